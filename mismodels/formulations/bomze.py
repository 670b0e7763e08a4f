"""Models on Bomze's matrix B: Motzkin-Straus, two QPs, and two complementarity programs (MPLCCs).

B_ii = 1/w_i, and B_ij = (1/w_i + 1/w_j)/2 on edges. Without weights, B = A + I.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

from mismodels.core.method import Formulation, Model, Option, Options
from mismodels.formulations.algebra import (
    ABELLO,
    BRAS,
    dot,
    maximise,
    minimise,
    near,
    new_model,
    rows,
    summed,
)
from mismodels.formulations.rounding import bomze_entries, bomze_product, shift_mass
from mismodels.formulations.typesetting import statement
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, pairs
from mismodels.runtime.arrays import Array

_B = r"B = (D (A + I) + (A + I) D) / 2, \quad D = \text{diag}(w)^{-1}"


def _form(graph: Graph, x: list[Any]) -> Any:
    """Return the Pyomo expression x'Bx, where B is Bomze's matrix: A + I for unit weights."""
    b = (1 / graph.weights).tolist()
    edges = summed((b[i] + b[j]) * x[i] * x[j] for i, j in pairs(graph))
    return dot(1 / graph.weights, (x_i**2 for x_i in x)) + edges


def _image(graph: Graph, x: list[Any]) -> Iterator[Any]:
    """Yield the entries of Bx as Pyomo expressions. B is Bomze's matrix: A + I for unit weights."""
    diagonal, entries = bomze_entries(graph)
    for i, b_ii in enumerate(diagonal.tolist()):
        yield b_ii * x[i] + dot(entries[slice(*graph.indptr[i : i + 2])], near(graph, x, i))


def motzkin_straus(graph: Graph, regularization: float = 0) -> Model:
    """max x'(C + rho I)x / 2
    s.t. e'x = 1, x >= 0, with C the adjacency matrix of the complement
    With weights, C = ee' - B and I becomes diag(1/w).
    """
    absent = graph.n * (graph.n - 1) // 2 - graph.m
    sparse_complement = absent < graph.m and not graph.weighted
    model, x = new_model(graph, absent if sparse_complement else graph.m, bounds=(0, 1))
    if sparse_complement:
        form = 2 * summed(x[i] * x[j] for i, j in pairs(graph.complement()))
    else:
        form = summed(x) ** 2 - _form(graph, x)
    if regularization:
        form += dot(regularization / graph.weights, (x_i**2 for x_i in x))
    model.objective = maximise(form / 2)
    model.simplex = pyo.Constraint(expr=summed(x) == 1)
    return model


def _motzkin_straus_value(objective: float, graph: Graph, options: Options) -> float:
    """Convert an objective value of the Motzkin-Straus QP to an independent set's weight."""
    return float(1 - options["regularization"]) * _reciprocal(1 - 2 * objective)


def bomze_qp1(graph: Graph) -> Model:
    """max e'x - x'Bx / 2
    s.t. x >= 0; every stationary point has x <= w, which the model states
    B_ii = 1/w_i, B_ij = (1/w_i + 1/w_j)/2 on edges, and B_ij = 0 elsewhere.
    """
    model, x = new_model(graph, graph.m, domain=pyo.NonNegativeReals)
    _cap(x, graph.weights)
    model.objective = maximise(summed(x) - _form(graph, x) / 2)
    return model


def bomze_qp2(graph: Graph) -> Model:
    """min x'Bx / 2
    s.t. e'x = 1, x >= 0
    B_ii = 1/w_i, B_ij = (1/w_i + 1/w_j)/2 on edges, and B_ij = 0 elsewhere.
    """
    model, x = new_model(graph, graph.m, bounds=(0, 1))
    model.objective = minimise(_form(graph, x) / 2)
    model.simplex = pyo.Constraint(expr=summed(x) == 1)
    return model


def _cap(variables: list[Any], most: Array) -> None:
    """Set the upper bound of each Pyomo variable to the corresponding entry of `most`."""
    for variable, bound in zip(variables, most.tolist(), strict=True):
        variable.setub(bound)


def _complementary(model: Model, graph: Graph, level: Any, most: Array, slack: Array) -> Model:
    """Add the linear complementarity conditions 0 <= x, s >= 0, x's = 0 to a Pyomo model.

    Here s = Bx - `level` e, where B is Bomze's weighted Motzkin-Straus matrix of the graph and e is
    all ones. `most` and `slack` are upper bounds on x and s. They serve as M in the big-M
    reformulation.
    """
    model.s = pyo.Var(model.vertices, domain=pyo.NonNegativeReals)
    x, s = list(model.x.values()), list(model.s.values())
    _cap(x, most)
    _cap(s, slack)
    model.slack = rows(s_i == row - level for s_i, row in zip(s, _image(graph, x), strict=True))
    model.pairs = Complementarity(
        range(graph.n), rule=lambda _, i: complements(x[i] >= 0, s[i] >= 0)
    )
    return model


def mplcc1(graph: Graph) -> Model:
    """max e'x
    s.t. s = Bx - e, 0 <= x complementary to s >= 0
    B_ii = 1/w_i, B_ij = (1/w_i + 1/w_j)/2 on edges, and B_ij = 0 elsewhere.
    """
    model, x = new_model(graph, 2 * graph.m, domain=pyo.NonNegativeReals)
    model.objective = maximise(summed(x))
    # If x_i > 0 then x_i / w_i <= (Bx)_i = 1. If x_i = 0 then s_i is at most (Bw)_i - 2.
    slack = np.maximum(bomze_product(graph, graph.weights) - 2, 0) * (1 + 1e-12)
    return _complementary(model, graph, 1, graph.weights, slack)


def mplcc2(graph: Graph) -> Model:
    """min u
    s.t. s = Bx - ue, e'x = 1, 0 <= x complementary to s >= 0
    B_ii = 1/w_i, B_ij = (1/w_i + 1/w_j)/2 on edges, and B_ij = 0 elsewhere.
    """
    model, x = new_model(graph, 2 * graph.m, domain=pyo.NonNegativeReals)
    # At a solution u = x'Bx, which lies between 1/alpha and B's largest entry.
    largest = 1 / graph.weights.min()
    model.u = pyo.Var(bounds=(1 / float(graph.weights.sum()), float(largest)))
    model.objective = minimise(model.u)
    model.simplex = pyo.Constraint(expr=summed(x) == 1)
    return _complementary(
        model, graph, model.u, np.ones(graph.n), (1 / graph.weights + largest) / 2
    )


def _reciprocal(number: float) -> float:
    return 1 / number if number > 0 else math.inf


def decode_mass(graph: Graph, x: Array, options: Options) -> Array:
    """Round a point x >= 0 of a Motzkin-Straus type of model to an independent set.

    Two roundings are tried, and the heavier set is returned. Moving mass along edges until the
    support is independent guarantees a weight. Taking vertices greedily by falling x_i / w_i
    sometimes does better.
    """
    sets = (greedy.extend(graph, shift_mass(graph, x)), greedy.by_score(graph, x / graph.weights))
    return max(sets, key=lambda chosen: graph.weights[chosen].sum())


def _on_orthant(graph: Graph, chosen: Array, options: Options) -> dict[str, Array]:
    """Encode an independent set as a point of Bomze's QP on x >= 0, or of its KKT conditions.

    A member has x_i = w_i, and any other vertex has x_i = 0. The slack is s = Bx - e, where B is
    the weighted Motzkin-Straus matrix. The formulations `bomze-qp1` and `mplcc1` use this.
    """
    x = graph.weights * chosen
    return {"x": x, "s": bomze_product(graph, x) - 1}


def on_simplex(graph: Graph, chosen: Array, options: Options) -> dict[str, Array]:
    """Encode a vertex set as a point on the simplex: a member's x_i is its share of the weight."""
    u = 1 / (graph.weights[chosen].sum() or 1)
    return {name: u * v for name, v in _on_orthant(graph, chosen, options).items()} | {
        "u": np.array([u])
    }


MOTZKIN_STRAUS = Formulation(
    name="motzkin-straus",
    summary="Quadratic form of the complement on the simplex",
    source=f"{ABELLO}, (6) and Theorem 4",
    kind="QP",
    options=(Option("regularization", 0.0, "rho; 0.5 makes maxima strict", least=0, most=0.999),),
    build=motzkin_straus,
    decode=decode_mass,
    encode=on_simplex,
    implies=_motzkin_straus_value,
    latex=statement(
        r"\max & \frac{1}{2} x^\top (C + \rho D) x",
        r"e^\top x = 1",
        r"x \ge 0",
        where=r"C = e e^\top - B, \quad " + _B,
    ),
)
BOMZE_QP1 = Formulation(
    name="bomze-qp1",
    summary="Quadratic on the nonnegative orthant",
    source=f"{BRAS}, QP1",
    kind="QP",
    build=bomze_qp1,
    decode=decode_mass,
    encode=_on_orthant,
    implies=lambda objective, graph, options: 2 * objective,
    latex=statement(
        r"\max & e^\top x - \frac{1}{2} x^\top B x",
        r"0 \le x \le w",
        where=_B,
    ),
)
BOMZE_QP2 = Formulation(
    name="bomze-qp2",
    summary="Quadratic form on the simplex",
    source=f"{BRAS}, QP2",
    kind="QP",
    build=bomze_qp2,
    decode=decode_mass,
    encode=on_simplex,
    implies=lambda objective, graph, options: _reciprocal(2 * objective),
    latex=statement(
        r"\min & \frac{1}{2} x^\top B x",
        r"e^\top x = 1",
        r"x \ge 0",
        where=_B,
    ),
)
MPLCC1 = Formulation(
    name="mplcc1",
    summary="Largest solution of a linear complementarity problem",
    source=f"{BRAS}, MPLCC1",
    kind="MPLCC",
    build=mplcc1,
    decode=decode_mass,
    encode=_on_orthant,
    latex=statement(
        r"\max & e^\top x",
        r"s = B x - e",
        r"0 \le x \ \perp \ s \ge 0",
        where=_B,
    ),
)
MPLCC2 = Formulation(
    name="mplcc2",
    summary="Linear complementarity on the simplex",
    source=f"{BRAS}, MPLCC2",
    kind="MPLCC",
    build=mplcc2,
    decode=decode_mass,
    encode=on_simplex,
    implies=lambda objective, graph, options: _reciprocal(objective),
    latex=statement(
        r"\min & u",
        r"s = B x - u e",
        r"e^\top x = 1",
        r"0 \le x \ \perp \ s \ge 0",
        where=_B,
    ),
)
