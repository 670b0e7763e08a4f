"""`build` and `qubo_matrix`: a formulation as a model, or as a matrix, for the user to keep."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Unpack

from mismodels.core.instance import Instance
from mismodels.core.method import Method, Model
from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Question, Request, Strategy
from mismodels.core.rules import Require
from mismodels.engine.own_options import own_options_first
from mismodels.engine.posing import formulation, pose_for
from mismodels.errors import UnsupportedError
from mismodels.formulations.polynomial import QUBO, q_matrix
from mismodels.graphs.graph import Graph
from mismodels.io.options import GraphSource, Loops, OptionsBesideWeights, Weights
from mismodels.io.reading import read_for, read_graph, reading_keywords
from mismodels.keywords import checks_keywords
from mismodels.modeling import root_cuts
from mismodels.modeling.models import construct
from mismodels.modeling.origin import mark

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel
    from scipy.sparse import csr_array


def _refuse_if_impossible(instance: Instance) -> None:
    if instance.impossible:
        broken = [r.text for r in instance.rules if instance.on_core(r.sums).hopeless.any()]
        asked = f"keeps '{broken[0]}'" if broken else "has that size and those forced vertices"
        raise UnsupportedError(f"no set {asked}, so there is no model")


def model_for(graph: Graph, request: Request) -> Model:
    """Build the Pyomo model of the requested formulation, with any cuts that were asked for.

    The model is tagged with its graph and formulation, so that later calls can interpret it.
    """
    strategy = request.strategy
    method = formulation(strategy.method)
    instance = pose_for(method, graph, request.question)
    _refuse_if_impossible(instance)
    built = construct(instance, method, strategy.settled, instance.core_size, bool(strategy.relax))
    built.model.name = method.name
    if root_cuts.families_of(built.reading):
        root_cuts.run_supervised(built, request.effort.seconds).add_to_model()
    mark(built.model, root_cuts.without_unproved_claims(built.reading))
    return built.model


@checks_keywords
@own_options_first
def build(
    graph: GraphSource,
    method: str | Method = "clique-ilp",
    *,
    problem: ProblemName = "mis",
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    require: Require = None,
    weights: Weights | None = None,
    loops: Loops | None = None,
    relax: bool = False,
    time_limit: float | None = 60.0,
    **options: Any,
) -> "ConcreteModel":
    """Build a formulation as a plain Pyomo model, for you to inspect, change or solve.

    Args:
        graph: a networkx graph, a file, a table, a matrix or a built-in name. It is read by
            `read_graph`.
        method: the name of a formulation from `list_methods`.
        problem: as in `solve`. For vertex cover, x is the independent set that the cover leaves
            out. For a clique, the model is built on the complement of the graph.
        size: ask for a set of exactly this many vertices. It becomes the row `model.size`.
        include: vertices that the set must hold. The vertices that this decides get no variable,
            except in domination and set cover, where their bounds are fixed.
        exclude: vertices that the set must not hold, likewise.
        demand: for domination, the number of chosen neighbours that each other vertex needs.
        require: side constraints, as in `solve`. They become the rows `model.rules`.
        weights: the vertex weights, as `read_graph` takes them.
        loops: what a loop means for its vertex, as in `read_graph`.
        relax: make the integer variables of a linear model continuous.
        time_limit: the seconds for the rounds of the option `cuts`, or None for no limit. The
            cuts that were found by then become the rows `model.cuts`.
        **options: the formulation's own options, and the other keywords of `read_graph`.

    Returns:
        A Pyomo `ConcreteModel` with a variable `x[label]` for each vertex. `solve_model` and
        `export_model` take it, also after you have changed it or made it a block of another model.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        UnsupportedError: if the method has no model or cannot honour an argument, or if the
            arguments plainly leave no valid set.

    Examples:
        >>> import mismodels as mm
        >>> model = mm.build("cycle5", "edge-ilp")
        >>> print(model.edges[1].expr)
        x[1] + x[2]  <=  1
    """
    reading = reading_keywords(options)
    request = Request(
        Question(problem, size, include, exclude, demand, require),
        Strategy(formulation(method), options, relax=relax),
        Effort(time_limit),
    )
    return model_for(read_for(problem, graph, weights=weights, loops=loops, **reading), request)


@checks_keywords
def qubo_matrix(
    graph: GraphSource,
    *,
    penalty: float = 2,
    weights: Weights | None = None,
    **reading: Unpack[OptionsBesideWeights],
) -> "csr_array":
    """Return the symmetric matrix Q of the `qubo` formulation, max x'Qx over binary x.

    Args:
        graph: anything that `read_graph` reads.
        penalty: the formulation's option of that name, which scales the penalty on an edge.
        weights: the vertex weights, as `read_graph` takes them.
        **reading: the other keywords of `read_graph`.

    Returns:
        A scipy CSR array, whose rows and columns are in the order of the graph's vertices.

    Raises:
        InputError: if the graph cannot be read, or the penalty is out of range.

    Examples:
        >>> import mismodels as mm
        >>> mm.qubo_matrix([("a", "b")]).toarray().tolist()
        [[1.0, -1.0], [-1.0, 1.0]]
    """
    source = read_graph(graph, weights=weights, **reading)
    return q_matrix(source, QUBO.settle({"penalty": penalty})["penalty"])
