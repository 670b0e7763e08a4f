"""Decoders that round a point to an independent set whose weight is at least its objective."""

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, ends, tails
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import (
    Array,
    FloatGrid,
    Floats,
    Ids,
    Ints,
)


@inline
def _account(indptr: Array, indices: Array, tally: Array, v: int, x: float, sign: int) -> None:
    """Update the neighbourhood products of Harant's polynomial, while a point is being rounded.

    Each vertex k has the product of x_j over its neighbours j. This puts the factor x_v into
    (`sign` 1), or takes it out of (-1), the product of each neighbour of v. `tally` stores a
    product as its count of zeros, its count of fractions and the sum of their logs, so that a
    factor can leave it without a division by zero or an underflow.
    """
    for e in range(indptr[v], indptr[v + 1]):
        k = indices[e]
        if x == 0:
            tally[0, k] += sign
        elif x < 1:
            tally[1, k] += sign
            tally[2, k] = tally[2, k] + sign * np.log(x) if tally[1, k] else 0.0


@Kernel
def _sweep_products(indptr: Ints, indices: Ids, w: Floats, x: Floats, tally: FloatGrid) -> None:
    for v in range(len(x)):
        _account(indptr, indices, tally, v, x[v], 1)
    for v in range(len(x)):
        _account(indptr, indices, tally, v, x[v], -1)
        own = 0.0 if tally[0, v] else w[v] * np.exp(tally[2, v])
        others = 0.0
        for e in range(indptr[v], indptr[v + 1]):
            k = indices[e]
            if not tally[0, k]:
                others += w[k] * (1 - x[k]) * np.exp(tally[2, k])
        x[v] = 0.0 if own - others > 1e-12 * abs(own) else 1.0  # logs blur an exact tie
        _account(indptr, indices, tally, v, x[v], 1)


def round_products(graph: Graph, x: Array) -> Array:
    """Round a point of [0, 1]^n to an independent set without lowering Harant's polynomial P1.

    P1 = sum_i w_i (1 - x_i) prod_{j in N(i)} x_j is linear in each x_i, so the coordinates are
    rounded one at a time, in vertex order.
    """
    x = np.clip(x, 0.0, 1.0)
    sweep = _sweep_products.sized(10 * graph.m)
    sweep(graph.indptr, graph.indices, graph.weights, x, np.zeros((3, graph.n)))
    members: Array = (x == 0) & (chosen_neighbours(graph, x == 0) == 0)
    return members


@Kernel
def _sweep_pairs(indptr: Ints, indices: Ids, w: Floats, penalty: float, x: Floats) -> None:
    for v in range(len(x)):
        load = 0.0
        for e in range(indptr[v], indptr[v + 1]):
            load += max(0.0, min(w[v], w[indices[e]])) * x[indices[e]]
        x[v] = 1.0 if penalty * load < w[v] else 0.0


def without_conflicts(graph: Graph, chosen: Array) -> Array:
    """Make a vertex set independent by dropping the lighter end of each edge inside it.

    This never lowers the objective w'x - p sum_{edges ij} min(w_i, w_j) x_i x_j, for p >= 1.
    """
    chosen = chosen.copy()
    u, v = ends(graph)
    inside = chosen[u] & chosen[v]
    for i, j in zip(u[inside].tolist(), v[inside].tolist(), strict=True):
        if chosen[i] and chosen[j]:
            chosen[i if graph.weights[i] < graph.weights[j] else j] = False
    return chosen


def round_pairs(graph: Graph, x: Array, penalty: float = 1.0) -> Array:
    """Round a point of [0, 1]^n to an independent set without lowering Harant's quadratic P2.

    P2 = w'x - p sum_{edges ij} min(w_i, w_j) x_i x_j is linear in each x_i, so the coordinates are
    rounded one at a time, in vertex order.
    """
    x = np.clip(x, 0.0, 1.0)
    _sweep_pairs.sized(2 * graph.m)(graph.indptr, graph.indices, graph.weights, float(penalty), x)
    return without_conflicts(graph, x == 1)


def bomze_entries(graph: Graph) -> tuple[Array, Array]:
    """Return the diagonal and the edge entries of Bomze's weighted Motzkin-Straus matrix B.

    B_ii = 1 / w_i, and B_ij = (B_ii + B_jj) / 2 on an edge. The edge entries are in the order of
    `graph.indices`.
    """
    diagonal = 1 / graph.weights
    return diagonal, (diagonal[tails(graph)] + diagonal[graph.indices]) / 2


def bomze_product(graph: Graph, x: Array) -> Array:
    """Return Bx, where B is Bomze's weighted Motzkin-Straus matrix of the graph."""
    diagonal, entries = bomze_entries(graph)
    product: Array = diagonal * x + np.bincount(tails(graph), entries * x[graph.indices], graph.n)
    return product


@inline
def _move_mass(
    indptr: Array, indices: Array, b: Array, x: Array, slope: Array, v: int, change: float
) -> None:
    x[v] += change
    slope[v] += change * b[v]
    for e in range(indptr[v], indptr[v + 1]):
        slope[indices[e]] += change * ((b[v] + b[indices[e]]) / 2)


@Kernel
def _empty_edges(
    indptr: Ints, indices: Ids, b: Floats, order: Ints, x: Floats, slope: Floats
) -> None:
    """Move mass between adjacent vertices, in place, until the support of x is independent.

    Each move takes a vertex off the support without raising x'Bx, where B is Bomze's weighted
    Motzkin-Straus matrix. `b` is the diagonal of B, and `slope` is kept equal to Bx.
    """
    for i in order:
        while x[i] > 0:
            j = -1
            for e in range(indptr[i], indptr[i + 1]):
                if x[indices[e]] > 0 and (j < 0 or slope[indices[e]] < slope[j]):
                    j = indices[e]
            if j < 0:
                break
            giver, taker = (i, j) if slope[j] <= slope[i] else (j, i)
            mass = x[giver]
            _move_mass(indptr, indices, b, x, slope, taker, mass)
            _move_mass(indptr, indices, b, x, slope, giver, -mass)


def shift_mass(graph: Graph, x: Array) -> Array:
    """Round a point x >= 0 to an independent set that weighs at least (e'x)^2 / x'Bx.

    B is Bomze's weighted Motzkin-Straus matrix. Along an edge x'Bx is linear, so all of one end's
    mass can move to the other without raising it, as in Abello et al.'s proof of Theorem 1.
    """
    x = np.where(x > 1e-12 * x.max(initial=0), x, 0.0)
    order, slope = np.argsort(x, kind="stable"), bomze_product(graph, x)
    empty = _empty_edges.sized(4 * int(graph.degrees[x > 0].sum()))
    empty(graph.indptr, graph.indices, 1 / graph.weights, order, x, slope)
    return x > 0
