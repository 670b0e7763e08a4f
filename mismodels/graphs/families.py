"""Lattices and random graphs, which `builtin.py` gives their names.

A name must give the same graph on every machine and in every version. So these functions draw only
from `numpy.random.RandomState`, whose streams numpy has frozen, and no edge depends on a platform's
`pow` or `log`. The tests hold a hash of each family: never change what a function draws.
"""

import math
from decimal import Context, Decimal, localcontext

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, check_size, from_arrays
from mismodels.runtime.arrays import Array

# Points of a disk graph have whole coordinates below this, so that squared distances are exact.
DISK_SIDE = 2**26


def _stream(seed: int) -> np.random.RandomState:
    return np.random.RandomState([seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64)])


def _graph(n: int, u: Array, v: Array) -> Graph:
    return from_arrays(range(1, n + 1), u, v)


def _lattice(occupied: Array, diagonals: bool) -> Graph:
    """Return the graph of a board's occupied cells, in which cells that touch are adjacent.

    A shared corner counts only with `diagonals`. Cells are numbered row by row.
    """
    number = np.where(occupied, np.cumsum(occupied).reshape(occupied.shape) - 1, -1)
    touching = [(number[:, :-1], number[:, 1:]), (number[:-1], number[1:])]
    if diagonals:
        touching += [(number[:-1, :-1], number[1:, 1:]), (number[:-1, 1:], number[1:, :-1])]
    u = np.concatenate([first.ravel() for first, _ in touching])
    v = np.concatenate([second.ravel() for _, second in touching])
    both = (u >= 0) & (v >= 0)
    return _graph(int(occupied.sum()), u[both], v[both])


def grid(rows: int, columns: int) -> Graph:
    """Return the square lattice, with its vertices numbered row by row."""
    if rows < 1 or columns < 1:
        raise InputError("grid-ROWS-COLUMNS needs at least one row and one column")
    check_size(rows * columns, 2 * rows * columns - rows - columns)
    return _lattice(np.ones((rows, columns), bool), diagonals=False)


def kings_board(side: int, fill: float, seed: int) -> Array:
    """Return a square mask in which the share `fill` of the cells is set, at random."""
    occupied = np.zeros(side * side, bool)
    occupied[_stream(seed).permutation(side * side)[: round(fill * side * side)]] = True
    return occupied.reshape(side, side)


def kings(side: int, fill: float, seed: int) -> Graph:
    """Return a king's graph on a random part of a board: cells that share a corner are adjacent."""
    if side < 1 or fill > 1:
        raise InputError(
            f"kings-SIDE-FILL-SEED needs a SIDE of 1 or more and a FILL from 0 to 1, "
            f"not {side} and {fill:g}"
        )
    check_size(side * side)
    return _lattice(kings_board(side, fill, seed), diagonals=True)


def _regular_edges(n: int, degree: int, rng: np.random.RandomState) -> Array:
    """Return the edges of a regular graph, each as the number `lower * n + higher`.

    Each vertex has `degree` stubs, and the stubs are paired at random. Those that would make a loop
    or a repeated edge are paired again. If a round adds no edge, one edge is taken apart, so that
    the last stubs cannot get stuck. The graph is close to uniform, but not exactly so.
    """
    stubs, edges = np.repeat(np.arange(n, dtype=np.int64), degree), np.zeros(0, np.int64)
    while len(stubs):
        pairs = np.sort(stubs[rng.permutation(len(stubs))].reshape(-1, 2), axis=1)
        drawn, first = np.unique(pairs[:, 0] * n + pairs[:, 1], return_index=True)
        place = np.searchsorted(edges, drawn)
        is_new = (drawn // n != drawn % n) & (place == np.searchsorted(edges, drawn, "right"))
        edges = np.insert(edges, place[is_new], drawn[is_new])
        stubs = np.delete(pairs, first[is_new], axis=0).ravel()
        if not is_new.any() and len(edges):
            undone = int(rng.random_sample() * len(edges))
            stubs = np.append(stubs, divmod(edges[undone], n))
            edges = np.delete(edges, undone)
    return edges


def regular(n: int, degree: int, seed: int) -> Graph:
    """Return a random graph in which every vertex has the same degree."""
    if degree >= n or n * degree % 2:
        raise InputError(
            f"regular-N-DEGREE-SEED needs a DEGREE below N, and N times DEGREE even, "
            f"not {n} and {degree}"
        )
    check_size(n, n * degree // 2)
    sparser = min(degree, n - 1 - degree)  # pairing rarely ends on a dense graph
    edges = _regular_edges(n, sparser, _stream(seed))
    if sparser < degree:
        present = np.triu(np.ones((n, n), bool), 1).ravel()
        present[edges] = False
        edges = np.flatnonzero(present)
    return _graph(n, edges // n, edges % n)


def barabasi_albert(n: int, m: int, seed: int) -> Graph:
    """Return a preferential-attachment graph.

    It begins as a star with m leaves. Each later vertex is joined to m earlier ones, which are
    drawn with a chance in proportion to their degrees.
    """
    if not 1 <= m < n:
        raise InputError(f"ba-N-M-SEED needs an M from 1 to N - 1, not N = {n} and M = {m}")
    check_size(n, m * (n - m))
    rng = _stream(seed)
    ends = [end for leaf in range(1, m + 1) for end in (0, leaf)]  # two entries for each edge
    for vertex in range(m + 1, n):
        targets: set[int] = set()
        while len(targets) < m:
            draws = rng.random_sample(m - len(targets)).tolist()
            targets.update(ends[int(draw * len(ends))] for draw in draws)
        for target in sorted(targets):
            ends += (target, vertex)
    return _graph(n, np.array(ends[::2]), np.array(ends[1::2]))


def _chance_within(r: float) -> float:
    """Return the chance that two uniform points of the unit square are within r <= 1."""
    return r * r * (math.pi - r * 8 / 3 + r * r / 2)


def disk_layout(n: int, degree: float, seed: int) -> tuple[Array, int]:
    """Draw n uniform integer points in a square, and choose a radius for their unit-disk graph.

    Return the points, and the least integer radius at which the expected mean degree is at least
    `degree`.
    """
    low, high = 0, DISK_SIDE
    while low < high:
        middle = (low + high) // 2
        if (n - 1) * _chance_within(middle / DISK_SIDE) < degree:
            low = middle + 1
        else:
            high = middle
    return (_stream(seed).random_sample((n, 2)) * DISK_SIDE).astype(np.int64), low


def disk(n: int, degree: float, seed: int) -> Graph:
    """Return a unit-disk graph on uniform points of a square, of this expected mean degree."""
    from scipy.spatial import KDTree

    if n < 1 or degree > (n - 1) * _chance_within(1):
        raise InputError(
            f"disk-N-DEGREE-SEED needs an N of 1 or more and a DEGREE of at most 97% of N - 1, "
            f"not {n} and {degree:g}"
        )
    check_size(n, round(n * degree / 2))
    points, radius = disk_layout(n, degree, seed)
    u, v = KDTree(points).query_pairs(radius + 1, output_type="ndarray").T
    near = ((points[u] - points[v]) ** 2).sum(axis=1) <= radius**2
    return _graph(n, u[near], v[near])


def model_rb(n: int, seed: int) -> Graph:
    """Return a graph of Xu and Li's model RB, whose largest independent set has exactly n vertices.

    There are n disjoint cliques of d = n^0.8 vertices, and one vertex of each is planted. Then
    r n ln n times, two cliques are drawn and a quarter of the d^2 pairs between them become edges,
    but never the planted pair. With r = 0.8 / ln(4/3) this is the phase transition, where the
    graphs are hardest.
    """
    if n < 1:
        raise InputError("rb-N-SEED needs an N of 1 or more")
    with localcontext(Context(prec=28)):  # Decimal's ln and exp are the same everywhere
        log_d = Decimal("0.8") * Decimal(n).ln()
        d, constraints = round(log_d.exp()), round(n * log_d / (Decimal(4) / 3).ln())
    each = d * d // 4
    check_size(n * d, n * d * (d - 1) // 2 + constraints * each)
    rng = _stream(seed)
    planted = (rng.random_sample(n) * d).astype(np.int64)
    lower, higher = np.triu_indices(d, 1)
    edges = [(clique * d + lower) << 32 | (clique * d + higher) for clique in range(n)]
    for _ in range(constraints):
        a, b = sorted(rng.permutation(n)[:2].tolist())
        pairs = rng.permutation(d * d).astype(np.int64)
        pairs = pairs[pairs != planted[a] * d + planted[b]][:each]
        edges.append((a * d + pairs // d) << 32 | (b * d + pairs % d))
    merged = np.unique(np.concatenate(edges))
    return _graph(n * d, merged >> 32, merged & 0xFFFFFFFF)
