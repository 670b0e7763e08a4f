"""The operators of Douiri and Elbernoussi's genetic algorithm, as one kernel.

An individual is a row of 0s and 1s, and its fitness is x'Qx = ones - 2 edges, for the edges inside
it. Beside each row lies its tally of those two counts, which every operator keeps true. Block
crossover and mutation also keep the count of ones. An operator's offspring takes its parent's
place unless it is less fit. See section 4 of "An unconstrained binary quadratic programming for
the maximum independent set problem".
"""

from typing import Annotated, NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, draw, inline
from mismodels.runtime.arrays import Array, Ids, Ints, Words

CROSSOVERS = ("block", "one-point", "two-point")
_BLOCK, _ONE_POINT = 0, 1
ONES, EDGES = 0, 1  # the places in a tally
CERTAIN = 1_000_000  # probabilities are given in millionths


class Population(NamedTuple):
    """The arrays of a genetic algorithm: the graph, the individuals and the random state.

    `tally` counts each individual's vertices and inner edges. On the first axis of `genes` and
    `tally`, 0 is the present generation and 1 is room for the next.
    """

    indptr: Ints
    indices: Ids
    genes: Annotated[Array, "int8", 3]
    tally: Annotated[Array, "int64", 3]
    random: Words


@inline
def _fitness(tally: Array) -> int:
    return int(tally[ONES] - 2 * tally[EDGES])


@inline
def _touching(s: Population, genes: Array, v: int) -> int:
    """Count the neighbours of vertex v in the vertex set that the 0/1 array `genes` encodes."""
    count = 0
    for e in range(np.uint64(s.indptr[v]), np.uint64(s.indptr[v + 1])):  # unsigned: no wraparound
        count += int(genes[np.uint32(s.indices[e])])
    return count


@inline
def _copy(target: Array, source: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inline
def _ones(genes: Array) -> int:
    count = 0
    for i in range(len(genes)):
        count += int(genes[i])
    return count


@inline
def _may_fit(s: Population, child: Array, at: int, own: Array, block: Array, allowed: int) -> bool:
    """Screen a crossover of the genetic algorithm: return False if a quick count shows that the
    child's vertex set would induce more than `allowed` edges.

    The crossover replaces the segment of genes `own`, at position `at`, with `block`.
    """
    clashes = 0
    _copy(child[at : at + len(block)], block)
    for i in range(len(block)):
        if block[i] > own[i]:
            clashes += _touching(s, child, at + i)
            if clashes > 2 * allowed:  # an edge is met from at most both its ends
                break
    _copy(child[at : at + len(block)], own)
    return clashes <= 2 * allowed


@inline
def _splice(
    s: Population, child: Array, tally: Array, parent: Array, at: int, block: Array
) -> None:
    """Apply a crossover: write the genes `block` into a copy of the parent, at position `at`.

    The change is undone if the child is less fit.
    """
    own = parent[at : at + len(block)]
    gained = _ones(block) - _ones(own)
    allowed = tally[EDGES] + gained // 2
    if not _may_fit(s, child, at, own, block, allowed):
        return
    edges = tally[EDGES]
    for i in range(len(block)):
        if block[i] != own[i]:
            edges += int(block[i] - own[i]) * _touching(s, child, at + i)
            child[at + i] = block[i]
    if edges <= allowed:
        tally[ONES] += gained
        tally[EDGES] = edges
    else:
        _copy(child[at : at + len(block)], own)


@inline
def _blocks(s: Population, a: Array, b: Array, crossover: int) -> tuple[int, int, int]:
    """Choose the segments of genes that two parents exchange in a crossover.

    Return the start in each parent and the length, which is 0 if no suitable segment exists.
    """
    n = len(a)
    one_end = draw(s.random, n)
    other_end = n - 1 if crossover == _ONE_POINT else draw(s.random, n)
    start = min(one_end, other_end)
    length = abs(one_end - other_end) + 1
    if crossover != _BLOCK:
        return start, start, length
    # Slide a window over b, from a random place and round again, until it holds as many ones.
    wanted, places = _ones(a[start : start + length]), n - length + 1
    first = draw(s.random, places)
    for low, high in ((first, places), (0, first)):
        count = _ones(b[low : low + length])
        for other in range(low, high):
            if count == wanted:
                return start, other, length
            count -= int(b[other])
            if other + length < n:
                count += int(b[other + length])
    return start, start, 0


@inline
def _mutate(s: Population, genes: Array, tally: Array) -> None:
    """Mutate an individual by swapping a random 1 and a random 0, unless that adds edges."""
    if not 0 < tally[ONES] < len(genes):
        return
    leaving = joining = draw(s.random, len(genes))
    while genes[leaving] == genes[joining]:
        joining = draw(s.random, len(genes))
    if genes[joining]:
        leaving, joining = joining, leaving
    genes[leaving] = 0
    change = _touching(s, genes, joining) - _touching(s, genes, leaving)
    if change > 0:
        genes[leaving] = 1
    else:
        genes[joining] = 1
        tally[EDGES] += change


@inline
def _tournament(s: Population, tally: Array) -> int:
    a = draw(s.random, len(tally))
    b = draw(s.random, len(tally))
    return a if _fitness(tally[a]) >= _fitness(tally[b]) else b


@inline
def _next_generation(s: Population, crossover: int, crossing: int, mutating: int) -> None:
    parents, children = s.genes[0], s.genes[1]
    parent_tally, child_tally = s.tally[0], s.tally[1]
    for pair in range(0, len(parents), 2):
        a = _tournament(s, parent_tally)
        b = _tournament(s, parent_tally)
        at_a = at_b = length = 0
        if draw(s.random, CERTAIN) < crossing:
            at_a, at_b, length = _blocks(s, parents[a], parents[b], crossover)
        for i in range(pair, min(pair + 2, len(parents))):
            child, tally = children[i], child_tally[i]
            _copy(child, parents[a])
            _copy(tally, parent_tally[a])
            if length:
                _splice(s, child, tally, parents[a], at_a, parents[b, at_b : at_b + length])
            if draw(s.random, CERTAIN) < mutating:
                _mutate(s, child, tally)
            a, b = b, a  # the second child is the first's mirror image
            at_a, at_b = at_b, at_a
    for i in range(len(parents)):
        _copy(parents[i], children[i])
        _copy(parent_tally[i], child_tally[i])


@Kernel
def evolve(
    s: Population, p: int, generations: int, crossover: int, crossing: int, mutating: int
) -> tuple[int, int]:
    """Run the genetic algorithm until an individual is an independent set of p or more vertices.

    Return its index in the population, or -1, and the number of generations that were bred.
    """
    tally = s.tally[0]
    for bred in range(generations + 1):
        for i in range(len(tally)):
            if tally[i, ONES] >= p and tally[i, EDGES] == 0:
                return i, bred
        if bred < generations:
            _next_generation(s, crossover, crossing, mutating)
    return -1, generations
