"""Cliques for clique inequalities: all maximal ones, a cover of the edges, or violated ones."""

import itertools
from collections.abc import Iterator

import numpy as np

from mismodels.graphs.graph import Graph, bit_rows, bits, subgraph, unlabelled
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import (
    Array,
    Floats,
    Ids,
    IntGrid,
    Ints,
    Marks,
)
from mismodels.runtime.clock import checkpoint, watched
from mismodels.runtime.limits import enforce, limit

_LOCAL_ABOVE = 5000  # vertices; beyond it bitsets are made for one neighbourhood at a time


def bron_kerbosch(rows: list[int], candidates: int, done: int = 0) -> Iterator[list[int]]:
    """Yield the maximal cliques within `candidates` that no vertex of `done` extends.

    This is the Bron-Kerbosch algorithm with pivoting. Sets of vertices are the bits of integers.
    """
    clique: list[int] = []
    stack: list[list[int]] = []
    for step in itertools.count():
        if not step & 255:
            checkpoint()
        if candidates:
            pivot = max(bits(candidates | done), key=lambda u: (rows[u] & candidates).bit_count())
            stack.append([candidates, done, candidates & ~rows[pivot], len(clique)])
        elif not done:
            yield list(clique)
        while stack and not stack[-1][2]:
            stack.pop()
        if not stack:
            return
        frame = stack[-1]
        low = frame[2] & -frame[2]
        v = low.bit_length() - 1
        clique[frame[3] :] = [v]
        candidates, done = frame[0] & rows[v], frame[1] & rows[v]
        frame[:3] = frame[0] ^ low, frame[1] | low, frame[2] ^ low


def maximal_cliques(graph: Graph) -> Iterator[list[int]]:
    """Yield every maximal clique of a graph once, as a list of vertex indices."""
    if graph.n <= _LOCAL_ABOVE:
        yield from bron_kerbosch(bit_rows(graph), (1 << graph.n) - 1)
        return
    graph = unlabelled(graph)
    rank = np.argsort(np.argsort(graph.degrees, kind="stable"))
    for v in range(graph.n):
        near = graph.neighbours(v)
        later = sum(1 << i for i in np.flatnonzero(rank[near] > rank[v]).tolist())
        if later or not len(near):
            rows = bit_rows(subgraph(graph, near))
            for clique in bron_kerbosch(rows, later, later ^ ((1 << len(near)) - 1)):
                yield [v, *near[clique].tolist()]


def all_cliques(graph: Graph, advice: str) -> list[list[int]]:
    """List the maximal cliques of two or more vertices.

    If there are too many, raise an error whose message ends with `advice`.
    """
    rows = (clique for clique in maximal_cliques(graph) if len(clique) > 1)
    cliques = list(itertools.islice(rows, limit("cliques") + 1))
    what = f"{graph.name} has at least {len(cliques):,} maximal cliques"
    enforce("cliques", len(cliques), what, advice)
    return cliques


@Kernel
def _cover_edges(
    indptr: Ints, indices: Ids, covered: Marks, work: IntGrid, out: Ints, first: int
) -> tuple[int, int]:
    """Cover the edges with maximal cliques, growing one greedily from each uncovered edge.

    Each step adds the vertex that covers most new edges. Cliques go to `out`, each ended by -1,
    until it is full. Return the vertex to resume from and the length written.
    """
    pool, gain, seen, inside = work[0], work[1], work[2], work[3]
    written = 0
    for u in range(first, len(indptr) - 1):
        for seed in range(indptr[u], indptr[u + 1]):
            if covered[seed]:
                continue
            count = indptr[u + 1] - indptr[u]
            if written + count + 2 > len(out):
                return u, written
            for i in range(count):
                pool[i] = indices[indptr[u] + i]
                gain[pool[i]] = 1 - covered[indptr[u] + i]
            start, v = written, np.int64(indices[seed])
            out[written] = u
            written += 1
            while v >= 0:
                out[written] = v
                written += 1
                for e in range(indptr[v], indptr[v + 1]):
                    seen[indices[e]] = 2 - covered[e]
                kept, best = 0, np.int64(-1)
                for i in range(count):
                    w = pool[i]
                    if seen[w]:
                        gain[w] += seen[w] - 1
                        pool[kept] = w
                        kept += 1
                        if best < 0 or gain[w] > gain[best]:
                            best = w
                for e in range(indptr[v], indptr[v + 1]):
                    seen[indices[e]] = 0
                count, v = kept, best
            for i in range(start, written):
                inside[out[i]] = 1
            for i in range(start, written):
                for e in range(indptr[out[i]], indptr[out[i] + 1]):
                    covered[e] |= inside[indices[e]]
            for i in range(start, written):
                inside[out[i]] = 0
            out[written] = -1
            written += 1
    return len(indptr) - 1, written


def unpacked(flat: Array) -> list[list[int]]:
    """Split a flat array, in which -1 ends each group of vertices, into lists."""
    values, stops = flat.tolist(), np.flatnonzero(flat < 0).tolist()
    return [values[a + 1 : b] for a, b in itertools.pairwise([-1, *stops])]


def edge_cover(graph: Graph) -> list[list[int]]:
    """Return maximal cliques that together contain every edge."""
    covered = np.zeros(2 * graph.m, np.int8)
    work = np.zeros((4, graph.n), np.int64)
    out = np.empty(int(graph.degrees.max(initial=0)) + 20_000, np.int64)
    cover = _cover_edges.sized(int((graph.degrees**2).sum()))
    cliques: list[list[int]] = []
    vertex = 0
    while vertex < graph.n:
        checkpoint()
        vertex, written = cover(graph.indptr, graph.indices, covered, work, out, vertex)
        cliques += unpacked(out[:written])
    return cliques


@Kernel
def _heavy_cliques(
    indptr: Ints, indices: Ids, x: Floats, score: Floats, work: IntGrid, out: Ints
) -> int:
    """Find violated clique inequalities, x(C) > 1, by growing a clique from each vertex with x > 0.

    Each step adds the candidate of highest `score`, until the clique is maximal. Violated cliques
    go to `out`, each ended by -1. Return the length written.
    """
    pool, seen = work[0], work[1]
    written = 0
    for u in range(len(x)):
        count = indptr[u + 1] - indptr[u]
        if x[u] < 1e-6 or written + count + 2 > len(out):
            continue
        for i in range(count):
            pool[i] = indices[indptr[u] + i]
        start, load, v = written, 0.0, np.int64(u)
        while v >= 0:
            out[written] = v
            written += 1
            load += x[v]
            for e in range(indptr[v], indptr[v + 1]):
                seen[indices[e]] = 1
            kept, best = 0, np.int64(-1)
            for i in range(count):
                w = pool[i]
                if seen[w]:
                    pool[kept] = w
                    kept += 1
                    if best < 0 or score[w] > score[best]:
                        best = w
            for e in range(indptr[v], indptr[v + 1]):
                seen[indices[e]] = 0
            count, v = kept, best
        out[written] = -1
        written = written + 1 if load > 1 + 1e-6 else start
    return written


def overfull_cliques(graph: Graph, x: Array, score: Array) -> tuple[Array, Array]:
    """Find violated clique inequalities, x(C) > 1, by growing cliques greedily by `score`.

    Return an array of the cliques' sizes, and one of all their vertices, clique after clique.
    """
    work = np.zeros((2, graph.n), np.int64)
    out = np.empty(2 * graph.m + 2 * graph.n + 2, np.int64)
    written = _heavy_cliques.sized(6 * graph.m)(graph.indptr, graph.indices, x, score, work, out)
    is_end = out[:written] < 0
    return np.diff(np.flatnonzero(is_end), prepend=-1) - 1, out[:written][~is_end]


def greedy_violated(graph: Graph, x: Array, tries: int = 4) -> list[list[int]]:
    """Separate the clique inequalities x(C) <= 1 heuristically, by a few randomised greedy passes.

    Return distinct maximal cliques C that the point x violates.
    """
    work = np.zeros((2, graph.n), np.int64)
    out = np.empty(2 * graph.m + 2 * graph.n + 2, np.int64)
    grow = _heavy_cliques.sized(tries * 6 * graph.m)
    rng = np.random.default_rng(0)
    found: dict[tuple[int, ...], None] = {}
    for attempt in range(tries):
        score = (x + 1e-6) * rng.uniform(0.99 - 0.9 * attempt / tries, 1.0, graph.n)
        written = grow(graph.indptr, graph.indices, x, score, work, out)
        found.update((tuple(sorted(clique)), None) for clique in unpacked(out[:written]))
    return [list(clique) for clique in found]


def violated_cliques(graph: Graph, x: Array) -> list[list[int]]:
    """Separate the clique inequalities exactly: an empty list proves that x satisfies them all."""
    return greedy_violated(graph, x) or list(itertools.islice(_search_violated(graph, x), 20))


def _search_violated(graph: Graph, x: Array) -> Iterator[list[int]]:
    """Yield the cliques with x(C) > 1 that a branch and bound with a colouring bound finds."""
    support = np.flatnonzero(x > 1e-7)
    rows, load = bit_rows(subgraph(unlabelled(graph), support)), x[support].tolist()

    def reach(candidates: int) -> float:
        """Return an upper bound on x(C) over the cliques C within the bitset `candidates`.

        It colours them greedily, since a clique has at most one vertex of each colour.
        """
        most = 0.0
        while candidates:
            free, heaviest = candidates, 0.0
            while free:
                v = free.bit_length() - 1
                heaviest = max(heaviest, load[v])
                candidates ^= 1 << v
                free &= candidates & ~rows[v]
            most += heaviest
        return most

    stack: list[tuple[list[int], float, int]] = [([], 0.0, (1 << len(support)) - 1)]
    for _ in watched(iter(lambda: len(stack), 0)):
        clique, weight, candidates = stack.pop()
        if weight > 1 + 1e-6:
            yield support[clique].tolist()
        elif weight + reach(candidates) > 1 + 1e-6:
            for v in bits(candidates):
                stack.append(([*clique, v], weight + load[v], candidates & rows[v] & (1 << v) - 1))
