"""Models that ask whether an independent set of k vertices exists."""

import math

import pyomo.environ as pyo

from mismodels.core.method import Formulation, Model, Options
from mismodels.formulations.algebra import maximise, minimise, new_model, rows, summed
from mismodels.formulations.bomze import decode_mass, on_simplex
from mismodels.formulations.typesetting import statement
from mismodels.graphs.graph import Graph, pairs

_NOISE = 1e-5  # how far past its ideal value a bound must be before it rules out k


def pardalos_sphere(graph: Graph, size: int) -> Model:
    """min x'Ax / 2 + (e'x - 1)^2
    s.t. x'x <= 1/k, x >= 0; the minimum is 0 exactly when alpha >= k
    """
    model, x = new_model(graph, graph.m, bounds=(0, 1))
    model.objective = minimise(summed(x[i] * x[j] for i, j in pairs(graph)) + (summed(x) - 1) ** 2)
    model.sphere = pyo.Constraint(expr=summed(x_i**2 for x_i in x) <= 1 / max(size, 1))
    return model


def karmarkar_qp(graph: Graph, size: int) -> Model:
    """max x'x
    s.t. x_i + x_j <= 0 for each edge, e'x >= 2k - n, -1 <= x <= 1
    The maximum is n exactly when alpha >= k.
    """
    model, x = new_model(graph, 2 * graph.m, bounds=(-1, 1))
    model.objective = maximise(summed(x_i**2 for x_i in x))
    model.edges = rows(x[i] + x[j] <= 0 for i, j in pairs(graph))
    model.size = pyo.Constraint(expr=summed(x) >= 2 * size - graph.n)
    return model


def _below_k(shortfall: float, options: Options) -> float:
    """Bound the independence number from a model that asks whether an independent k-set exists.

    `shortfall` is how far a solver's bound stays from the objective that such a set would reach. If
    it is above the tolerance, return k - 1. Otherwise nothing follows, so return infinity.
    """
    return options["size"] - 1 if shortfall > _NOISE else math.inf


PARDALOS_SPHERE = Formulation(
    name="pardalos-sphere",
    summary="Quadratic on a ball that is zero if a k-set exists",
    source="Heal and Li, section 2, after Pardalos, Gibbons and Hearn",
    kind="QCP",
    weights="none",
    build=pardalos_sphere,
    decode=decode_mass,
    encode=on_simplex,
    implies=lambda objective, graph, options: _below_k(objective, options),
    latex=statement(
        r"\min & \frac{1}{2} x^\top A x + (e^\top x - 1)^2",
        r"x^\top x \le 1 / k",
        r"x \ge 0",
    ),
)
KARMARKAR_QP = Formulation(
    name="karmarkar-qp",
    summary="Norm maximised over the k-set polytope",
    source="Karmarkar, Resende and Ramakrishnan, (3) and section 4",
    kind="QP",
    weights="none",
    build=karmarkar_qp,
    encode=lambda graph, chosen, options: {"x": 2.0 * chosen - 1},
    implies=lambda objective, graph, options: _below_k((graph.n - objective) / graph.n, options),
    latex=statement(
        r"\max & x^\top x",
        r"x_i + x_j \le 0 & ij \in E",
        r"e^\top x \ge 2 k - n",
        r"x \in [-1, 1]^n",
    ),
)
