"""Seeded cases of 60 to 200 vertices, on which a tree pauses often and moves between views.

Their optima come from a plain branch and bound with a colouring bound, which shares no code with
the package, or from the oracle's MILP where the graph is sparse. Cases are cached with their
optima, so that a long run can afford to ask each one many times.
"""

import functools
import random
from fractions import Fraction

import networkx as nx
import numba
import numpy as np

from tests.differential.cases import PACKING, Case, as_given
from tests.differential.oracle import Oracle

WEIGHTS = {
    "unit": lambda rng: 1,
    "whole": lambda rng: rng.randint(1, 100),
    "few": lambda rng: rng.randint(1, 3),
    "negative": lambda rng: rng.randint(-10, 60),
    "floats": lambda rng: Fraction(rng.randint(1, 2**40), 2**40),
}
_SPARSE = ("sparse", "points")


def _middling(n, rng):
    """Return a graph that is just dense enough for its tree to take milliseconds."""
    return nx.fast_gnp_random_graph(n, max(0.14, n / 420 - 0.09) * rng.uniform(1, 1.3), rng)


def _blocks(n, rng):
    """Return dense blocks with few edges between them, so that a tree's nodes fall apart."""
    sizes = [n // 3, n // 3, n - 2 * (n // 3)]
    return nx.random_partition_graph(sizes, 0.3, 0.004, rng)


# For each shape: its generator, and its most vertices.
SHAPES = {
    "middling": (_middling, 200),
    "blocks": (_blocks, 66),
    "sparse": (lambda n, rng: nx.gnm_random_graph(n, int(n * rng.uniform(2, 2.8)), rng), 90),
    "points": (lambda n, rng: nx.random_geometric_graph(n, (3 / n) ** 0.5, seed=rng), 200),
}


@numba.njit
def _extend(fits, weights, candidates, weight, chosen, best, record):
    """Search the sets that add some candidates to `chosen`, and keep the heaviest in `best`."""
    if weight > record[0]:
        record[0] = weight
        for v in range(len(best)):
            best[v] = chosen[v]
    # Colour greedily. A set takes at most one vertex of each colour, the heaviest at best.
    order, bounds, left = np.empty_like(candidates), np.empty_like(candidates), candidates.copy()
    placed, count, bound = 0, len(candidates), 0
    while count:
        first, kept = placed, 0
        bound += weights[left[0]]
        for v in left[:count]:
            joins = True
            for u in order[first:placed]:
                if fits[v, u]:
                    joins = False
                    break
            if joins:
                order[placed], bounds[placed] = v, bound
                placed += 1
            else:
                left[kept] = v
                kept += 1
        count = kept
    tried = np.zeros(len(weights), np.bool_)
    for i in range(placed - 1, -1, -1):
        if weight + bounds[i] <= record[0]:
            return
        v, count = order[i], 0
        for u in candidates:
            if fits[v, u] and not tried[u]:
                left[count] = u
                count += 1
        tried[v] = chosen[v] = True
        _extend(fits, weights, left[:count], weight + weights[v], chosen, best, record)
        chosen[v] = False


def heaviest_set(conflicts, weights):
    """Return a heaviest independent set, for an adjacency matrix and whole weights."""
    weights, fits = np.array(weights, np.int64), ~conflicts & ~np.eye(len(weights), dtype=bool)
    order = np.lexsort((conflicts.sum(axis=1), -weights))  # a colour's first is its heaviest
    chosen, best = np.zeros((2, len(weights)), bool)
    _extend(fits, weights, order[weights[order] > 0], 0, chosen, best, np.zeros(1, np.int64))
    return set(np.flatnonzero(best).tolist())


class LargeOracle(Oracle):
    """The oracle of a packing problem with no side constraints, on a graph of any size."""

    table = None

    def __init__(self, case):
        super().__init__(case.graph, case.problem, case.weights, None, [])
        self._is_sparse, matrix = case.shape in _SPARSE, self._adjacency > 0
        self._matrix = matrix ^ ~np.eye(self.n, dtype=bool) if case.problem == "clique" else matrix

    def _flipped(self, chosen):
        return set(range(self.n)) - chosen if self.problem == "vertex-cover" else chosen

    def is_valid(self, chosen):
        members = list(self._flipped(set(chosen)))
        return not self._matrix[members][:, members].any()

    @functools.cached_property
    def best(self):
        if self._is_sparse:
            return self._by_milp()
        return self._flipped(heaviest_set(self._matrix, [w * 2**40 for w in self.weights]))


class LargeCase(Case):
    @functools.cached_property
    def oracle(self):
        return LargeOracle(self)

    def __str__(self):
        return f"{self.shape} graph of {len(self.graph)}, {self.kind} weights, {self.problem}"


@functools.cache
def _unweighted(number):
    rng = random.Random(number)
    shape = rng.choice(["middling"] * 7 + ["blocks", *_SPARSE])
    generate, most = SHAPES[shape]
    low, high = rng.choice([(60, 100), (90, 128), (90, 128), (129, 200)])
    n, problem = rng.randint(*((low, high) if high <= most else (60, most))), rng.choice(PACKING)
    if shape != "middling" and problem == "clique":
        problem = "mis"
    graph = nx.empty_graph(n)
    graph.add_edges_from(generate(n, rng).edges)
    return nx.complement(graph) if problem == "clique" else graph, shape, problem


@functools.cache
def large_case(number, variant=0):
    """Return a case by its number. Its variants differ only in their weights."""
    (graph, shape, problem), rng = _unweighted(number), random.Random(f"{number} {variant}")
    kind = rng.choice([*WEIGHTS, "whole", "whole", "unit"])
    weights = [WEIGHTS[kind](rng) for _ in graph]
    return LargeCase(graph, shape, kind, problem, weights)


def weights_of(case):
    """Return a case's weights by vertex, as a user would give them. Its graph holds none."""
    return dict(enumerate(map(as_given, case.weights)))
