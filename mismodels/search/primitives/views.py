"""Bitsets of vertices, and views: subgraphs renumbered so that their bitsets are short.

A view has vertices 0..size-1. A bitset over it uses `words` words, which leaves room past the last
vertex for *stand-ins*, the relaxation variables of pruning.py. Loops go four words at a time, so
every row of a table is padded to a multiple of four. The padding of a vertex set is zero. That of
an adjacency row may hold anything, and is only ever used to narrow a vertex set.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, tails
from mismodels.kernels.kernel import ONE, bit_count, inline, lowest_bit
from mismodels.kernels.lanes import LANES, load, no_lanes, nonzero, store
from mismodels.runtime.arrays import Array, Ints, WordGrid, Words

ALL = ~np.uint64(0)
_FEWEST_STAND_INS = 12


class View(NamedTuple):
    # A row for each of the 64 * words bits. A stand-in is its own neighbour, so that once one
    # clique has chosen it, it is lost to the others.
    adjacent: WordGrid
    weight: Ints
    name: Ints  # each vertex's number in the whole tree
    size: int
    words: int


@inline
def words_for(size: int) -> int:
    return (size + size // 32 + _FEWEST_STAND_INS + 63) >> 6


def table(rows: int, size: int) -> Array:
    """Allocate `rows` empty bitsets, each for a subgraph of `size` vertices.

    They are aligned so that no load spans two cache lines.
    """
    width = -(-words_for(size) // LANES) * LANES
    flat = np.zeros(rows * width + LANES, np.uint64)
    skipped = -(flat.ctypes.data // 8) % LANES
    return flat[skipped : skipped + rows * width].reshape(rows, width)


def adjacency(graph: Graph, order: Array) -> Array:
    """Return each vertex's neighbours as a bitset, with vertices numbered by place in `order`."""
    place, rows = np.argsort(order), table(64 * words_for(graph.n), graph.n)
    heads = place[graph.indices]
    words = place[tails(graph)] * rows.shape[1] + (heads >> 6)
    # No bit comes twice, so adding sets it, and numpy adds many times quicker than it takes an or.
    np.add.at(rows.reshape(-1), words, ONE << (heads & 63).astype(np.uint64))
    stand_ins = np.arange(graph.n, len(rows))
    rows[stand_ins, stand_ins >> 6] = ONE << (stand_ins & 63).astype(np.uint64)
    return rows


def whole_view(graph: Graph, order: Array, units: Array) -> View:
    """Return a whole graph as adjacency bitsets and weights, renumbered by `order`.

    Vertex i of the result is order[i] of the graph, and its entry in `name` is i.
    """
    weight = np.ascontiguousarray(units[order], np.int64)
    return View(adjacency(graph, order), weight, np.arange(graph.n), graph.n, words_for(graph.n))


def packed(members: Array, size: int) -> Array:
    """Return a bitset, as an array of 64-bit words, with the bits of these vertices set."""
    words: Array = table(1, size)[0]
    np.bitwise_or.at(words, members >> 6, ONE << (members & 63).astype(np.uint64))
    return words


def packed_rows(mask: Array) -> Array:
    """Return a bitset for each row of a boolean matrix."""
    rows, octets = table(*mask.shape), np.packbits(mask, axis=1, bitorder="little")
    rows.view(np.uint8)[:, : octets.shape[1]] = octets
    return rows


def unpacked(words: Array) -> Array:
    """Return the vertices of a bitset, in increasing order."""
    return np.flatnonzero(np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little"))


@inline
def bit(v: int) -> np.uint64:
    return ONE << np.uint64(v & 63)


@inline
def clear(target: Words, words: int) -> None:
    for i in range(0, words, LANES):
        store(target, i, no_lanes())


@inline
def fill(target: Words, size: int, words: int) -> None:
    """Make `target` the set of all vertices below `size`."""
    clear(target, words)
    for i in range(size >> 6):
        target[i] = ALL
    target[size >> 6] = bit(size) - ONE


@inline
def copy(target: Words, source: Words, words: int) -> None:
    for i in range(0, words, LANES):
        store(target, i, load(source, i))


@inline
def subtract(target: Words, source: Words, removed: Words, words: int) -> None:
    for i in range(0, words, LANES):
        store(target, i, load(source, i) & ~load(removed, i))


@inline
def meet(first: Words, second: Words, words: int) -> bool:
    common = no_lanes()
    for i in range(0, words, LANES):
        common |= load(first, i) & load(second, i)
    return bool(nonzero(common))


@inline
def count_common(first: Words, second: Words, words: int) -> int:
    count = 0
    for i in range(0, words, LANES):
        for j in range(LANES):
            at = np.uint64(i + j)
            count += bit_count(first[at] & second[at])
    return count


@inline
def list_members(members: Words, words: int, out: Ints) -> int:
    """Write a bitset's vertices to `out`, lowest first, and return their number."""
    count = 0
    for i in range(words):
        rest = members[i]
        while rest:
            out[np.uint64(count)] = 64 * i + lowest_bit(rest)
            rest &= rest - ONE
            count += 1
    return count


@inline
def _transpose(square: WordGrid, words: int) -> None:
    """In 64 rows, transpose each column of words as a 64 x 64 matrix of bits.

    It swaps ever smaller blocks, as in Warren, "Hacker's Delight", section 7-3.
    """
    step, low_halves = 32, ALL >> np.uint64(32)
    while step:
        shift = np.uint64(step)
        for i in range(0, words, LANES):
            row = 0
            while row < 64:
                upper, lower = square[np.uint64(row)], square[np.uint64(row + step)]
                swapped = ((load(upper, i) >> shift) ^ load(lower, i)) & low_halves
                store(upper, i, load(upper, i) ^ (swapped << shift))
                store(lower, i, load(lower, i) ^ swapped)
                row = (row + step + 1) & ~step
        step >>= 1
        low_halves ^= low_halves << np.uint64(step)


@inline
def renumber(old: View, order: Ints, new: View, square: WordGrid) -> None:
    """Copy an induced subgraph between two bitset adjacency matrices, renumbering its vertices.

    Vertex i of `new` is order[i] of `old`. The matrix is symmetric, so picking rows, transposing,
    and picking rows again picks columns too.
    """
    for word in range(new.words):
        for row in range(64):
            if 64 * word + row < new.size:
                copy(square[row], old.adjacent[order[64 * word + row]], old.words)
            else:
                clear(square[row], old.words)
        _transpose(square, old.words)
        for v in range(new.size):
            new.adjacent[v, word] = square[order[v] & 63, np.uint64(order[v] >> 6)]
    for v in range(new.size):
        new.weight[v], new.name[v] = old.weight[order[v]], old.name[order[v]]
    for stand_in in range(new.size, 64 * new.words):
        clear(new.adjacent[stand_in], new.words)
        new.adjacent[stand_in, stand_in >> 6] = bit(stand_in)
