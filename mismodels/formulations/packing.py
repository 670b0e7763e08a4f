"""Models with a constraint for each edge or clique: two ILPs, Heal and Li's, and Shor's."""

import pyomo.environ as pyo

from mismodels.core.method import CUTS, Formulation, Model, Option
from mismodels.formulations.algebra import ABELLO, dot, fix_size, maximise, new_model, rows, summed
from mismodels.formulations.typesetting import statement
from mismodels.graphs.cliques import all_cliques, edge_cover, violated_cliques
from mismodels.graphs.graph import Graph, pairs
from mismodels.runtime.limits import enforce
from mismodels.spelling import spelled


def edge_ilp(graph: Graph, size: int | None = None) -> Model:
    """max w'x
    s.t. x_i + x_j <= 1 for each edge, x binary
    """
    model, x = new_model(graph, 2 * graph.m, domain=pyo.Binary)
    model.objective = maximise(dot(graph.weights, x))
    model.edges = rows(x[i] + x[j] <= 1 for i, j in pairs(graph))
    return fix_size(model, size)


def _clique_rows(model: Model, graph: Graph, cliques: str, advice: str) -> Model:
    """Add the constraint x(C) <= 1 to a model for each clique C of a list.

    The list has all maximal cliques, or enough of them to cover every edge. `advice` ends the error
    message if there are too many.
    """
    listed = all_cliques(graph, advice) if cliques == "all" else edge_cover(graph)
    terms = sum(map(len, listed))
    enforce("model", terms, f"the clique rows of {graph.name} would have {terms:,} terms", advice)
    x = list(model.x.values())
    model.cliques = rows(summed(x[i] for i in clique) <= 1 for clique in listed)
    return model


def clique_ilp(graph: Graph, cliques: str = "cover", size: int | None = None) -> Model:
    """max w'x
    s.t. sum_{i in C} x_i <= 1 for each listed maximal clique C, x binary
    """
    model, x = new_model(graph, graph.m, domain=pyo.Binary)
    model.objective = maximise(dot(graph.weights, x))
    return fix_size(_clique_rows(model, graph, cliques, "use the option cliques=cover"), size)


def heal_li(graph: Graph, power: float = 2, cliques: str = "all", size: int | None = None) -> Model:
    """max sum_i w_i x_i^r
    s.t. sum_{i in C} x_i <= 1 for every maximal clique C, 0 <= x <= 1
    """
    model, x = new_model(graph, graph.m, bounds=(0, 1))
    r = int(power) if power == int(power) else power
    model.objective = maximise(dot(graph.weights, (x_i**r for x_i in x)))
    advice = f"use {spelled('solver', 'highs-slp')}, which adds rows as needed, or cliques=cover"
    return fix_size(_clique_rows(model, graph, cliques, advice), size)


def shor(graph: Graph, binary: bool = True, size: int | None = None) -> Model:
    """max w'x
    s.t. x_i x_j = 0 for each edge, 0 <= x <= 1, and if `binary`, x_i^2 = x_i for each vertex
    """
    model, x = new_model(graph, 2 * graph.m, bounds=(0, 1))
    model.objective = maximise(dot(graph.weights, x))
    model.edges = rows(x[i] * x[j] == 0 for i, j in pairs(graph))
    if binary:
        model.binary = rows(x_i**2 - x_i == 0 for x_i in x)
    return fix_size(model, size)


def _cliques(default: str) -> Option:
    about = "enough cliques to cover every edge, or all maximal ones"
    return Option("cliques", default, about, choices=("cover", "all"))


EDGE_ILP = Formulation(
    name="edge-ilp",
    summary="Binary program with a row for each edge",
    source=f"{ABELLO}, (2)",
    kind="ILP",
    options=(CUTS,),
    weights="any",
    solver="highs",
    rules="any",
    build=edge_ilp,
    latex=statement(
        r"\max & w^\top x",
        r"x_i + x_j \le 1 & ij \in E",
        r"x \in \{0, 1\}^n",
    ),
)
CLIQUE_ILP = Formulation(
    name="clique-ilp",
    summary="Binary program with a row for each clique",
    source=f"{ABELLO}, (3); Heal and Li, (1)",
    kind="ILP",
    options=(_cliques("cover"), CUTS),
    weights="any",
    solver="highs",
    rules="any",
    build=clique_ilp,
    latex=statement(
        r"\max & w^\top x",
        r"\sum_{i \in C} x_i \le 1 & C \text{ a listed maximal clique}",
        r"x \in \{0, 1\}^n",
    ),
)
HEAL_LI = Formulation(
    name="heal-li",
    summary="Convex powers maximised over the clique polytope",
    source="Heal and Li, (2)",
    kind="QP or NLP",
    options=(Option("power", 2.0, "the exponent r", above=1), _cliques("all")),
    weights="any",
    starts=100,
    rules="any",
    build=heal_li,
    lazy=({"cliques": "cover"}, violated_cliques),
    latex=statement(
        r"\max & \sum_{i \in V} w_i x_i^r",
        r"\sum_{i \in C} x_i \le 1 & C \text{ a maximal clique}",
        r"x \in [0, 1]^n",
    ),
)
SHOR = Formulation(
    name="shor",
    summary="Linear objective under quadratic equations",
    source=f"{ABELLO}, (4)",
    kind="QCP",
    options=(Option("binary", True, "false leaves out x_i^2 = x_i, which traps local solvers"),),
    weights="any",
    rules="any",
    build=shor,
    latex=statement(
        r"\max & w^\top x",
        r"x_i x_j = 0 & ij \in E",
        r"x_i^2 = x_i & i \in V",
        r"x \in [0, 1]^n",
    ),
)
