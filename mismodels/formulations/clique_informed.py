"""The clique-informed quadratic: a penalty on edges, and a reward on non-adjacent pairs.

The objective is linear in each x_i, with slope w_i - g (Ax)_i + h (Cx)_i. Let a be the size of a
largest independent set, and W the largest weight.

At a maximal set, a member's slope is positive. Any other vertex has a neighbour in the set, so its
slope is at most W - g + h (a - 1). With g above W + h (a - 1), the set is a strict local maximum.

At a 0/1 point that is not an independent set, take a member with the most neighbours in the set,
say d >= 1. Greedy colouring shows that there are at most a (d + 1) members, so its slope is at most
W - g d + h (a - 1)(d + 1). With g above W + 2 h (a - 1) that is negative for each d, and the
maximal sets are then the only local maxima among the corners.
"""

import math

import numpy as np

from mismodels.core.method import Formulation, Model, Option, Options
from mismodels.formulations.algebra import dot, maximise, new_model, summed
from mismodels.formulations.typesetting import statement
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, pairs

_REWARD = 0.05  # h a / W at most. A larger h needs a larger g, and that makes the landscape rougher


def coefficients(graph: Graph, penalty: float, reward: float) -> tuple[float, float]:
    """Return the coefficients g and h of the clique-informed quadratic for independent sets.

    Its objective subtracts g for each adjacent pair of chosen vertices, and adds h for each
    non-adjacent pair. If `penalty` (g) or `reward` (h) is 0, it is chosen from an upper bound on
    the size of an independent set.
    """
    if penalty and reward:
        return penalty, reward
    most, heaviest = greedy.cover_bound(graph, np.ones(graph.n, np.int64)), graph.weights.max()
    reward = reward or float(_REWARD * heaviest / most)
    return penalty or float(heaviest + 2 * reward * most), reward


def pcqo(graph: Graph, penalty: float = 0, reward: float = 0) -> Model:
    """max w'x - (g/2) x'Ax + (h/2) x'Cx, 0 <= x <= 1
    with x'Cx = (e'x)^2 - x'x - x'Ax, the form of the complement
    g is the penalty for an edge, and h the reward for a pair that is no edge.
    """
    g, h = coefficients(graph, penalty, reward)
    model, x = new_model(graph, graph.m, bounds=(0, 1))
    clashes = summed(x[i] * x[j] for i, j in pairs(graph))
    all_pairs = (summed(x) ** 2 - summed(x_i**2 for x_i in x)) / 2
    model.objective = maximise(dot(graph.weights, x) - (g + h) * clashes + h * all_pairs)
    return model


def _size(objective: float, graph: Graph, options: Options) -> float:
    """Convert an objective value of the clique-informed quadratic to an independent set's size.

    A set of k vertices has the objective k + h k (k - 1) / 2, where h is the reward for a
    non-adjacent pair. With vertex weights the objective does not bound the set's weight, so the
    result is infinite.
    """
    if graph.weighted or objective < 0:
        return math.inf
    h = coefficients(graph, options["penalty"], options["reward"])[1]
    return 2 * objective / (1 - h / 2 + math.sqrt((1 - h / 2) ** 2 + 2 * h * objective) or 1)


PCQO = Formulation(
    name="pcqo",
    summary="Quadratic on the cube with a reward from the complement",
    source="Alkhouri et al., Differentiable quadratic optimization for the maximum independent set "
    "problem",
    kind="QP",
    options=(
        Option("penalty", 0.0, "g, on an edge in the set; 0 chooses a safe one", least=0),
        Option("reward", 0.0, "h, on any other pair in the set; 0 chooses a small one", least=0),
    ),
    solver="gradient",
    starts=32,
    rules="repairable",
    build=pcqo,
    implies=_size,
    latex=statement(
        r"\max & w^\top x - \frac{g}{2} x^\top A x + \frac{h}{2} x^\top C x",
        r"x \in [0, 1]^n",
        where=r"C = e e^\top - I - A",
    ),
)
