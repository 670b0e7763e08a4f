"""Models of domination, in which each vertex i is chosen or has k_i chosen neighbours."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.core.instance import DOMINATION
from mismodels.core.method import Formulation, Model, Options
from mismodels.formulations.algebra import (
    ABELLO,
    dot,
    fix_size,
    minimise,
    near,
    new_model,
    rows,
    summed,
)
from mismodels.formulations.typesetting import statement
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array


def domination_ilp(graph: Graph, demand: Array, size: int | None = None) -> Model:
    """min w'x
    s.t. k_i x_i + sum_{j in N(i)} x_j >= k_i for each vertex, x binary
    k_i is the demand of vertex i: the chosen neighbours that it needs if it is not chosen.
    """
    model, x = new_model(graph, 2 * graph.m, domain=pyo.Binary)
    model.objective = minimise(dot(graph.weights, x))
    needs = enumerate(demand.tolist())
    model.dominated = rows(k * x[i] + summed(near(graph, x, i)) >= k for i, k in needs if k)
    return fix_size(model, size)


def _chances(model: Model, x: list[Any], k: int) -> list[Any]:
    """Return the probabilities that exactly 0, 1, ..., k - 1 of the given vertices are chosen.

    They are the convolution of those of each half, which avoids listing the subsets.
    """
    if len(x) < 2:
        return [1 - x[0], x[0]][:k] if x else [1]
    left, right = _chances(model, x[: len(x) // 2], k), _chances(model, x[len(x) // 2 :], k)
    chances = [
        summed(a * right[count - i] for i, a in enumerate(left) if 0 <= count - i < len(right))
        for count in range(min(k, len(x) + 1))
    ]
    if k == 1:
        return chances
    # Each is used up to k times. A name keeps file writers from repeating it.
    return [model.chances.add(len(model.chances), chance) for chance in chances]


def domination_polynomial(graph: Graph, demand: Array) -> Model:
    """min sum_i w_i (x_i + (1 - x_i) P_i(x)), 0 <= x <= 1
    P_i is the probability that vertex i is not dominated: that fewer of its neighbours than its
    demand are chosen, when each j is chosen with probability x_j.
    """
    terms = int((graph.degrees * np.minimum(demand, graph.degrees) * 3).sum())
    model, x = new_model(graph, terms, bounds=(0, 1))
    model.chances = pyo.Expression(pyo.Any)
    short = (
        (1 - x[i]) * summed(_chances(model, near(graph, x, i), k)) if k else 0
        for i, k in enumerate(demand.tolist())
    )
    model.objective = minimise(dot(graph.weights, x) + dot(np.maximum(graph.weights, 0), short))
    return model


def _above_half(graph: Graph, x: Array, options: Options) -> Array:
    return x > 0.5


DOMINATION_ILP = Formulation(
    name="domination-ilp",
    summary="Binary program for domination with demands",
    source=f"{ABELLO}, section 8",
    kind="ILP",
    problems=DOMINATION,
    weights="any",
    solver="highs",
    rules="any",
    build=domination_ilp,
    decode=_above_half,
    latex=statement(
        r"\min & w^\top x",
        r"k_i x_i + \sum_{j \in N(i)} x_j \ge k_i & i \in V",
        r"x \in \{0, 1\}^n",
    ),
)
DOMINATION_POLYNOMIAL = Formulation(
    name="domination-polynomial",
    summary="Expected size of a repaired random set, on the cube",
    source=f"{ABELLO}, (23) and Corollary 4",
    kind="NLP",
    problems=DOMINATION,
    weights="any",
    rules="repairable",
    build=domination_polynomial,
    decode=_above_half,
    latex=statement(
        r"\min & \sum_{i \in V} w_i (x_i + (1 - x_i) P_i(x))",
        r"x \in [0, 1]^n",
        where=r"P_i(x) = \sum_{S \subseteq N(i), {|S|} < k_i} \prod_{j \in S} x_j "
        r"\prod_{j \in N(i), j \notin S} (1 - x_j)",
    ),
)
