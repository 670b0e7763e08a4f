"""Checks the `search` step: a branch-and-bound tree with one short line for each node.

Vertices are numbered from 0 in the step's order. A node has a pool of candidate vertices and a path
of chosen ones. A vertex's debt is the part of its weight that no clique (group) covers yet. The
node's line, `K v:g,g v:g,g ...`, sets aside vertices of which no set weighs more than K:

    K        is split among greedy cliques; each one's share (price) lowers its members' debts
    v:g,g    no set holds v and a member of each of these groups, so v's debt costs nothing

Each vertex that is left in debt gets a child node, the highest first, and then leaves the pool.

Nothing overflows: the weights total less than 2**60, a number in a line is less than that, and a
debt only falls from its vertex's weight to 0. Every index from the text is checked before use.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from mismodels.kernels.kernel import ONE, Kernel, bit_count, highest_bit, inline, lowest_bit
from mismodels.proofs.checker.lines import Invalid, ProofLines, require
from mismodels.runtime.arrays import Array, Ints, WordGrid, Words

Text: TypeAlias = Annotated[Array, "uint8", 1]

MOST_VERTICES = 10_000
MOST_WEIGHT = 2**60
_MOST_DIGITS = 18
_STEPS_A_VERTEX = 400  # a rough cost of a block, to choose between interpreting and compiling
LINES_A_CALL = 2000

NEWLINE, _SPACE, _COMMA, _ZERO, _NINE, _COLON = b"\n ,09:"
DEPTH, _GROUPS, START, AT, LINES, VISITED = range(6)
GO_ON, DONE, WEIGH, MALFORMED, OVERSPENT, _STRAY, _CHEAP, _NO_CONFLICT = range(8)
_FAULTS = {
    MALFORMED: "expected a node of the search",
    OVERSPENT: "the node's cliques weigh more than the bound allows",
    _STRAY: "a vertex or a group is repeated or out of place",
    _CHEAP: "a clique of the conflict weighs less than the vertex's residual",
    _NO_CONFLICT: "propagation finds no conflict",
}


class Replay(NamedTuple):
    """The arrays with which a proof's branch-and-bound tree is checked. `start_state` sets them."""

    rivals: WordGrid  # a bitset for each vertex
    weight: Ints
    pool: WordGrid  # this and the next three have a row for each depth
    owing: WordGrid
    path: Ints
    gained: Ints
    debt: Ints
    groups: WordGrid  # a bitset of members, then one of relaxation variables, by their conflict's v
    price: Ints
    live: Words  # laid out like a group
    numbers: Ints  # those of the word being read
    counters: Ints


@inline
def bit(v: int) -> np.uint64:
    return ONE << np.uint64(v & 63)


@inline
def read_word(s: Replay, text: Text) -> int:
    """Parse the next word of a proof file, which has integers in the form `a` or `a:b,c`, into the
    array `s.numbers`.

    Return how many numbers it has, or 0 if it is malformed.
    """
    at = s.counters[AT]
    for count in range(len(s.numbers)):
        number, start = 0, at
        while _ZERO <= text[at] <= _NINE and at < start + _MOST_DIGITS:
            number, at = 10 * number + int(text[at]) - _ZERO, at + 1
        s.numbers[count], mark = number, text[at]
        if at > start and mark in (_SPACE, NEWLINE):
            s.counters[AT] = at + 1
            return count + 1
        if at == start or mark != (_COMMA if count else _COLON):
            break
        at += 1
    return 0


@inline
def spend(s: Replay, weight: Ints, pool: Words, owing: Words, left: int) -> None:
    """Build the greedy weighted clique cover that bounds a node of an independent set search.

    It covers the weights of the vertices in `pool` by cliques of total weight up to `left`. The
    vertices whose weight is not fully covered are left in `owing`. Each clique grows by the lowest
    such vertex that is adjacent to all its members.
    """
    width, count = len(pool), 0
    for i in range(width):
        owing[i] = rest = pool[i]
        while rest:
            v = 64 * i + lowest_bit(rest)
            s.debt[v], rest = weight[v], rest & (rest - ONE)
    while left > 0:
        group, size, price = s.groups[count], 0, left
        for i in range(width):
            group[i], group[width + i] = owing[i], 0
        for i in range(width):
            rest = group[i]
            while rest:
                v = 64 * i + lowest_bit(rest)
                s.numbers[size], size, price = v, size + 1, min(price, s.debt[v])
                for j in range(i, width):
                    group[j] &= s.rivals[v, j]
                group[i] |= bit(v)
                rest &= s.rivals[v, i]
        if not size:
            break
        for k in range(size):
            v = s.numbers[k]
            s.debt[v] -= price
            if not s.debt[v]:
                owing[v >> 6] ^= bit(v)
        s.price[count], count, left = price, count + 1, left - price
    s.counters[_GROUPS] = count


@inline
def _propagate(s: Replay, v: int, count: int) -> bool:
    """Return whether unit propagation shows that no independent set contains vertex v and a member
    of each clique that a proof line lists.
    """
    width = s.rivals.shape[1]
    for i in range(width):
        s.live[i], s.live[width + i] = ~s.rivals[v, i], ~np.uint64(0)
    s.live[width + (v >> 6)] ^= bit(v)
    while True:
        waiting = 1
        for k in range(1, count):
            g, members, word = s.numbers[k], 0, 0
            for i in range(2 * width):
                found = bit_count(s.groups[g, i] & s.live[i])
                members, word = members + found, word + i * found
            if not members:
                return True
            if members > 1:
                s.numbers[waiting], waiting = g, waiting + 1
            elif word >= width:  # a relaxation variable, which rules out the others of its conflict
                s.live[word] &= ~s.groups[g, word]
            else:
                last = 64 * word + lowest_bit(s.groups[g, word] & s.live[word])
                for i in range(width):
                    s.live[i] &= ~s.rivals[last, i]
        if waiting == count:
            return False
        count = waiting


@inline
def _excuse(s: Replay, owing: Words, count: int) -> int:
    """Check that no independent set holds a vertex v and a member of each of the listed cliques.

    If so, v needs no branch, and becomes a clique of its own. It and the listed cliques each get a
    relaxation variable, as in MaxSAT reasoning. Return a status code.
    """
    v, new, width = s.numbers[0], s.counters[_GROUPS], len(owing)
    if v >= len(s.weight) or not owing[v >> 6] & bit(v):
        return _STRAY
    for k in range(1, count):
        g = s.numbers[k]
        if g >= new or s.groups[g, width + (v >> 6)] & bit(v):
            return _STRAY
        if s.price[g] < s.debt[v]:
            return _CHEAP
        s.groups[g, width + (v >> 6)] |= bit(v)
    if not _propagate(s, v, count):
        return _NO_CONFLICT
    for i in range(2 * width):
        s.groups[new, i] = 0
    s.groups[new, v >> 6] = s.groups[new, width + (v >> 6)] = bit(v)
    s.price[new], s.counters[_GROUPS] = s.debt[v], new + 1
    owing[v >> 6] ^= bit(v)
    return GO_ON


@inline
def read_conflicts(s: Replay, text: Text, owing: Words) -> int:
    """Check the unit-propagation conflicts, `v:g,g,...`, in the rest of a tree node's proof line.

    Each removes its vertex v from `owing`, the vertices to branch on. Return a status code.
    """
    while text[s.counters[AT] - 1] != NEWLINE:
        count = read_word(s, text)
        fault = _excuse(s, owing, count) if count > 1 else MALFORMED
        if fault:
            return fault
    return GO_ON


@inline
def _visit(s: Replay, text: Text, claim: int) -> int:
    """Check the proof line of the current branch-and-bound node, and return a status code."""
    depth = s.counters[DEPTH]
    if read_word(s, text) != 1:
        return MALFORMED
    heavy = s.gained[depth] + s.numbers[0] > claim
    if heavy and s.numbers[0]:
        return OVERSPENT
    spend(s, s.weight, s.pool[depth], s.owing[depth], s.numbers[0])
    fault = read_conflicts(s, text, s.owing[depth])
    if fault:
        return fault
    return WEIGH if heavy else GO_ON


@inline
def descend(s: Replay) -> bool:
    """Advance a depth-first tree search to its next node. Return False if none is left."""
    width = s.pool.shape[1]
    for depth in range(s.counters[DEPTH], -1, -1):
        for i in range(width - 1, -1, -1):
            if s.owing[depth, i]:
                s.path[depth] = v = 64 * i + highest_bit(s.owing[depth, i])
                s.owing[depth, i] ^= bit(v)
                s.pool[depth, i] ^= bit(v)
                for j in range(width):
                    s.pool[depth + 1, j] = s.pool[depth, j] & ~s.rivals[v, j]
                s.gained[depth + 1], s.counters[DEPTH] = s.gained[depth] + s.weight[v], depth + 1
                return True
    return False


@Kernel
def _follow(s: Replay, text: Text, claim: int) -> int:
    """Check a batch of branch-and-bound nodes from a proof's text, and return a status code.

    It stops when the tree ends, a node is faulty or needs an exact check, or the text runs out. The
    text must end with a newline.
    """
    for _ in range(LINES_A_CALL):
        if s.counters[VISITED] and not descend(s):
            return DONE
        s.counters[VISITED] = 0
        if s.counters[AT] == len(text):
            break
        s.counters[START], s.counters[VISITED] = s.counters[AT], 1
        s.counters[LINES] += 1
        outcome = _visit(s, text, claim)
        if outcome:
            return outcome
    return GO_ON


def start_state(
    order: list[int], near: Iterable[set[int]], clique: bool, units: list[int]
) -> Replay:
    """Create the bitsets and arrays for checking a branch-and-bound tree, set to its root.

    Vertices are numbered by their places in `order`.
    """
    n, width = len(order), len(order) // 64 + 1
    place = {v: i for i, v in enumerate(order)}
    rivals, pool, owing = (np.zeros((rows, width), np.uint64) for rows in (n, n + 1, n + 1))
    for i, adjacent in enumerate(near):
        row = np.full(64 * width, clique)
        row[[place[u] for u in adjacent]] = not clique
        row[i] = False
        rivals[i] = np.packbits(row, bitorder="little").view("<u8")
    pool[0] = np.packbits(np.arange(64 * width) < n, bitorder="little").view("<u8")
    # Each group but one clears a debt, so there are at most n + 1.
    path, gained, debt, price, numbers = np.zeros((5, n + 2), np.int64)
    groups, live = np.zeros((n + 2, 2 * width), np.uint64), np.zeros(2 * width, np.uint64)
    weight, counters = np.array(units, np.int64), np.zeros(VISITED + 1, np.int64)
    return Replay(
        rivals, weight, pool, owing, path, gained, debt, groups, price, live, numbers, counters
    )


def read_tree(
    lines: ProofLines, s: Replay, follow: Callable[[float, Text], int]
) -> Iterator[list[int]]:
    """Check the lines of a proof's branch-and-bound tree with the compiled loop `follow`.

    Yield the chosen vertices of each node that the caller must check in exact arithmetic.
    """
    n, outcome = len(s.weight), GO_ON
    cost = _STEPS_A_VERTEX * n * 1.1 ** min(n, 200)
    while outcome != DONE:
        more = lines.more()
        s.counters[[START, AT, LINES]] = lines.start, lines.at, lines.number
        outcome = follow(cost, np.frombuffer(lines.text, np.uint8))
        lines.start, lines.at, lines.number = s.counters[[START, AT, LINES]].tolist()
        if outcome in _FAULTS:
            raise Invalid(_FAULTS[outcome])
        if outcome == WEIGH:
            yield s.path[: s.counters[DEPTH]].tolist()
        require(more or outcome == DONE, "the proof is cut off")


def replay(
    lines: ProofLines,
    order: list[int],
    near: Iterable[set[int]],
    clique: bool,
    weights: list[int],
    claim: int,
    unit: int,
) -> None:
    """Check a proof's branch-and-bound tree which shows that no set weighs more than `claim`.

    The sets are the independent sets, or the cliques, among the vertices in `order`. The tree
    counts in multiples of `unit`, with weights rounded up and `claim` rounded down. A set that is
    too heavy only by that rounding is weighed exactly.
    """
    require(unit > 0, "the unit must be positive")
    units = [-(-weight // unit) for weight in weights]
    require(sum(units) < MOST_WEIGHT, "the unit is too small for these weights")
    require(len(order) <= MOST_VERTICES, f"a search holds up to {MOST_VERTICES:,} vertices")
    s, scaled = start_state(order, near, clique, units), min(claim // unit, MOST_WEIGHT)
    for path in read_tree(lines, s, lambda cost, text: _follow.sized(cost)(s, text, scaled)):
        require(sum(weights[v] for v in path) <= claim, "the path outweighs the bound")
