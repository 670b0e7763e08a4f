"""Polynomials on the cube with no constraints: Harant's P1 and P2, and the QUBO."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.core.method import Formulation, Model, Option, Options
from mismodels.formulations.algebra import (
    ABELLO,
    dot,
    maximise,
    near,
    new_model,
    product,
    summed,
)
from mismodels.formulations.rounding import round_pairs, round_products, without_conflicts
from mismodels.formulations.typesetting import statement
from mismodels.graphs.graph import Graph, pairs, tails
from mismodels.runtime.arrays import Array


def harant_p1(graph: Graph, form: str = "plain") -> Model:
    """max sum_i w_i (1 - x_i) prod_{j in N(i)} x_j, 0 <= x <= 1; members have x_i = 0
    form=prime puts 1 - x for x, so that members have x_i = 1
    """
    model, x = new_model(graph, 2 * graph.m, bounds=(0, 1))
    flipped = [1 - x_i for x_i in x]
    member, outsider = (x, flipped) if form == "prime" else (flipped, x)
    terms = (product([member[i], *near(graph, outsider, i)]) for i in range(graph.n))
    model.objective = maximise(dot(graph.weights, terms))
    return model


def _unflipped(x: Array, options: Options) -> Array:
    """Convert a point between the two forms of Harant's polynomial for independent sets.

    Chosen vertices have x_i = 0 in the form P1, and x_i = 1 in P1'. So return 1 - x if the option
    `form` is "prime", and otherwise x.
    """
    return 1 - x if options["form"] == "prime" else x


def _penalised(graph: Graph, penalty: float, **domain: Any) -> Model:
    model, x = new_model(graph, graph.m, **domain)
    w = np.maximum(graph.weights, 0).tolist()
    clashes = summed(penalty * min(w[i], w[j]) * x[i] * x[j] for i, j in pairs(graph))
    model.objective = maximise(dot(graph.weights, x) - clashes)
    return model


def harant_p2(graph: Graph, penalty: float = 1) -> Model:
    """max w'x - p sum_{edges ij} min(w_i, w_j) x_i x_j, 0 <= x <= 1"""
    return _penalised(graph, penalty, bounds=(0, 1))


def qubo(graph: Graph, penalty: float = 2) -> Model:
    """max x'Qx = w'x - p sum_{edges ij} min(w_i, w_j) x_i x_j, x binary"""
    return _penalised(graph, penalty, domain=pyo.Binary)


def q_matrix(graph: Graph, penalty: float) -> Any:
    """Return the symmetric matrix Q of the independent set QUBO, as a scipy CSR array.

    Q_ii = w_i, and Q_ij = -penalty min(w_i, w_j) / 2 on an edge, where a negative weight counts as
    0.
    """
    from scipy.sparse import diags_array

    w = np.maximum(graph.weights, 0)
    q = graph.adjacency()
    q.data = -penalty / 2 * np.minimum(w[tails(graph)], w[graph.indices])
    return (q + diags_array(graph.weights)).tocsr()


def _penalty(default: float) -> Option:
    return Option("penalty", default, "the penalty p on an edge inside the set", least=1)


HARANT_P1 = Formulation(
    name="harant-p1",
    summary="Polynomial of degree Delta + 1 on the cube",
    source=f"{ABELLO}, P1 and P1'",
    kind="NLP",
    options=(
        Option(
            "form",
            "plain",
            "prime is P1', with 1 - x in place of x, so that members have x = 1",
            choices=("plain", "prime"),
        ),
    ),
    weights="any",
    rules="repairable",
    build=harant_p1,
    decode=lambda graph, x, options: round_products(graph, _unflipped(x, options)),
    encode=lambda graph, chosen, options: {"x": _unflipped(1.0 - chosen, options)},
    latex=statement(
        r"\max & \sum_{i \in V} w_i (1 - x_i) \prod_{j \in N(i)} x_j",
        r"x \in [0, 1]^n",
    ),
)
HARANT_P2 = Formulation(
    name="harant-p2",
    summary="Quadratic on the cube",
    source=f"{ABELLO}, P2 and Theorem 8",
    kind="QP",
    options=(_penalty(1.0),),
    weights="any",
    rules="repairable",
    build=harant_p2,
    decode=lambda graph, x, options: round_pairs(graph, x, options["penalty"]),
    latex=statement(
        r"\max & w^\top x - p \sum_{ij \in E} \min(w_i, w_j) x_i x_j",
        r"x \in [0, 1]^n",
    ),
)
QUBO = Formulation(
    name="qubo",
    summary="Unconstrained binary quadratic",
    source=f"Douiri and Elbernoussi, section 3; {ABELLO}, (5)",
    kind="QUBO",
    options=(_penalty(2.0),),
    weights="any",
    solver="highs",
    rules="repairable",
    build=qubo,
    decode=lambda graph, x, options: without_conflicts(graph, x > 0.5),
    latex=statement(
        r"\max & w^\top x - p \sum_{ij \in E} \min(w_i, w_j) x_i x_j",
        r"x \in \{0, 1\}^n",
    ),
)
