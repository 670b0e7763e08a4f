"""Burer, Monteiro and Zhang's formulation: theta's semidefinite program, held to rank 1 or 2.

With X = xx' + yy', vertex i has the vector (x_i, y_i) in the plane, and the vectors of adjacent
vertices are perpendicular. So each component of the support is bipartite, with one direction for
each side. By the Cauchy-Schwarz inequality the objective is at most the sum, over the components,
of the weight of the heavier side. Those sides form an independent set, which the decoder returns.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.core.method import Formulation, Model, Option, Options
from mismodels.formulations.algebra import dot, maximise, new_model, rows, summed
from mismodels.formulations.typesetting import statement
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, pairs, subgraph, unlabelled
from mismodels.graphs.structure import components
from mismodels.runtime.arrays import Array

_NOISE = 1e-3  # a vector that is shorter than this share of the longest counts as zero


def burer_monteiro_zhang(graph: Graph, rank: int = 2) -> Model:
    """max (s'x)^2 + (s'y)^2, with s = sqrt(w)
    s.t. x'x + y'y = 1, and x_i x_j + y_i y_j = 0 for each edge
    rank=1 leaves y out.
    """
    model, x = new_model(graph, 2 * rank * graph.m, bounds=(-1, 1))
    columns = [x]
    if rank == 2:
        model.y = pyo.Var(model.vertices, bounds=(-1, 1))
        columns.append(list(model.y.values()))
    model.objective = maximise(summed(dot(np.sqrt(graph.weights), z) ** 2 for z in columns))
    model.sphere = pyo.Constraint(expr=summed(z_i**2 for z in columns for z_i in z) == 1)
    model.edges = rows(sum(z[i] * z[j] for z in columns) == 0 for i, j in pairs(graph))
    return model


def _heavier_sides(graph: Graph, vectors: Array) -> Array:
    """Round a rank-2 solution of theta's semidefinite program to a vertex mask.

    Each component of the vertices with nonzero vectors splits into two sides with perpendicular
    directions. The heavier side of each is taken.
    """
    lengths = np.abs(vectors)
    support = np.flatnonzero(lengths > _NOISE * lengths.max())
    chosen = np.zeros(graph.n, bool)
    for part in components(subgraph(unlabelled(graph), support)) if len(support) else ():
        members = support[part]
        turned = vectors[members] / vectors[members[lengths[members].argmax()]]
        parallel = np.abs(turned.real) > np.abs(turned.imag)
        sides = members[parallel], members[~parallel]
        chosen[max(sides, key=lambda side: graph.weights[side].sum())] = True
    return chosen


def _decode_vectors(graph: Graph, vectors: Array) -> Array:
    """Round a rank-2 solution of the Lovász theta SDP to an independent set.

    Each vertex has a vector in the plane, given as x + iy. Two greedy orders are tried, and the
    heavier set is returned. One starts with the heavier side of each bipartite component of the
    support, which guarantees a weight of at least the objective at a feasible point. The other goes
    by falling projection on the direction (s'x, s'y), where s_i is the root of vertex i's weight,
    and is often better at an infeasible point.
    """
    roots = np.sqrt(graph.weights)
    projection = (vectors * np.conj(roots @ vectors)).real / roots
    by_projection = np.argsort(-projection, kind="stable")
    sides_first = np.lexsort((-projection, ~_heavier_sides(graph, vectors)))
    sets = (greedy.take_in_order(graph, order) for order in (sides_first, by_projection))
    return max(sets, key=lambda chosen: graph.weights[chosen].sum())


def _decode_x(graph: Graph, x: Array, options: Options) -> Array:
    return _decode_vectors(graph, x.astype(complex))


def _decode_x_and_y(graph: Graph, x: Array, options: Options, values: Mapping[str, Any]) -> Array:
    y = values.get("y")
    if y is None:
        return _decode_x(graph, x, options)
    return _decode_vectors(graph, x + 1j * np.fromiter(y.values(), np.float64))


def _on_sphere(graph: Graph, chosen: Array, options: Options) -> dict[str, Array]:
    weights = graph.weights * chosen
    return {"x": np.sqrt(weights / (weights.sum() or 1)), "y": np.zeros(graph.n)}


BURER_MONTEIRO_ZHANG = Formulation(
    name="burer-monteiro-zhang",
    summary="The semidefinite program of theta, held to rank 1 or 2",
    source='Burer, Monteiro and Zhang, "Maximum stable set formulations and heuristics based on '
    'continuous optimization"',
    kind="QCP",
    options=(Option("rank", 2, "the rank of the matrix: 1 or 2", least=1, most=2),),
    build=burer_monteiro_zhang,
    decode=_decode_x,
    decode_values=_decode_x_and_y,
    encode=_on_sphere,
    latex=statement(
        r"\max & (s^\top x)^2 + (s^\top y)^2",
        r"x^\top x + y^\top y = 1",
        r"x_i x_j + y_i y_j = 0 & ij \in E",
        where=r"s_i = \sqrt{w_i}",
    ),
)
