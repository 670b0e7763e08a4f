"""Dominance pruning for the dynamic program: drops states that another beats in every completion.

Call a bit of a state a *burden* if it restricts the completions: a blocked vertex of a packing, or
an unmet row of a covering. A completion of state S can be repaired to suit state T by dealing with
each burden that only T has. In a packing that removes the blocked vertex, and in a covering it
adds an undecided variable of the row. T dominates S if

    value(T) - cost of that repair >= value(S).

One repair may serve several burdens: a completion holds at most one vertex of a clique, and one
variable meets all of its rows. Dropping dominated states keeps an optimal solution, but not all.

The states are put in a k-d tree, and each looks there, with a fixed effort, for one that dominates
it. Keys of up to two words are handled.
"""

from typing import Any, NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, bit_count, inline, lowest_bit
from mismodels.runtime.arrays import IdGrid, Ids, IntGrid, Ints, WordGrid
from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.decomposition.program import BitProgram

BITS, REPAIRS = 128, 4  # the longest key, and the repairs that are kept for each bit
DOMINATED = -(2**62)  # the value that marks a state as dropped
BYTES_A_STATE = 48
STACK = 2 * BITS + 8
_NO_REPAIR = 2**61
_PATIENCE = 40  # the nodes and states that one search looks at
_LEAF = 8  # states
_ZERO = np.uint64(0)


class Index(NamedTuple):
    """A k-d tree of a dynamic programming table's states, for finding dominated ones.

    A burden is a bit that restricts a state's completions: a blocked vertex or an unmet row. A
    repair changes a completion so that it allows for some burdens, at a cost.

    Attributes:
        burdens, value, entry: for each state, in the order of the tree.
        common, best: for each node, the burdens that all its states have, and their best
            value.
        tree: for each node, its first state, the end of its states, its first child or 0,
            and the bit that its second child has and its first child lacks.
        mends, cost: for each bit, `REPAIRS` rows: the burdens that a repair removes, and
            its cost.
    """

    burdens: WordGrid
    value: Ints
    entry: Ids
    common: WordGrid
    best: Ints
    tree: IdGrid
    mends: WordGrid
    cost: IntGrid
    stack: Ids


def new_index(states: int) -> Index:
    nodes = states // 2 + 2
    return Index(
        burdens=np.empty((states, 2), np.uint64),
        value=np.empty(states, np.int64),
        entry=np.empty(states, np.int32),
        common=np.empty((nodes, 2), np.uint64),
        best=np.empty(nodes, np.int64),
        tree=np.empty((nodes, 4), np.int32),
        mends=np.empty((BITS * REPAIRS, 2), np.uint64),
        cost=np.empty((BITS, REPAIRS), np.int64),
        stack=np.empty(STACK, np.int32),
    )


@inline
def _bit_in(p: BitProgram, owner: Ids, node: int) -> int:
    """Return the position of a vertex or covering row in the bit strings that encode the states of
    the current dynamic programming table, or -1 if they do not track it.
    """
    bit = int(p.bit_of[node])
    return bit if bit >= 0 and owner[bit] == node else -1


@inline
def _adjacent(model: BinaryModel, u: int, v: int) -> bool:
    low, high = model.indptr[u], model.indptr[u + 1]
    while low < high:
        middle = (low + high) >> 1
        if model.indices[middle] < v:
            low = middle + 1
        else:
            high = middle
    return bool(low < model.indptr[u + 1] and model.indices[low] == v)


@inline
def _mend(index: Index, repair: int, bit: int) -> None:
    index.mends[repair, bit >> 6] |= ONE << np.uint64(bit & 63)


@inline
def _list_cliques(index: Index, model: BinaryModel, p: BitProgram, owner: Ids, bit: int) -> None:
    """List a few greedy cliques through the vertex at position `bit` of the dynamic program's
    states, for the test of dominance between states.

    An independent set has at most one vertex of a clique, so losing all of them costs at most the
    clique's largest weight. Only vertices that the states track are used, and each clique grows
    from a neighbour that is in none so far.
    """
    v, members = owner[bit], index.stack
    start, end = model.indptr[v], min(model.indptr[v + 1], model.indptr[v] + BITS)
    index.cost[bit, 0], count, seen0, seen1 = max(model.gains[v], 0), 1, _ZERO, _ZERO
    for seed in range(start, end):
        first = _bit_in(p, owner, model.indices[seed])
        if first < 0 or count == REPAIRS:
            continue
        if ((seen0 if first < 64 else seen1) >> np.uint64(first & 63)) & ONE:
            continue
        size, cost, repair = 0, index.cost[bit, 0], bit * REPAIRS + count
        for e in range(seed, seed + end - start):
            u = model.indices[e if e < end else e - (end - start)]
            fits = _bit_in(p, owner, u) >= 0
            for i in range(size):
                fits = fits and _adjacent(model, u, members[i])
            if fits:
                members[size], cost = u, max(cost, model.gains[u])
                size += 1
                _mend(index, repair, int(p.bit_of[u]))
        seen0, seen1 = seen0 | index.mends[repair, 0], seen1 | index.mends[repair, 1]
        index.cost[bit, count] = cost
        count += 1


@inline
def _list_columns(
    index: Index, model: BinaryModel, p: BitProgram, owner: Ids, bit: int, step: int
) -> None:
    """List the cheapest undecided variables that cover the row at position `bit` of the dynamic
    program's states, for the test of dominance between states.

    Each is stored with its cost and all the rows that it covers.
    """
    row = owner[bit]
    for e in range(model.indptr[row], min(model.indptr[row + 1], model.indptr[row] + BITS)):
        v, worst = model.indices[e], 0
        for k in range(REPAIRS):
            if index.cost[bit, k] > index.cost[bit, worst]:
                worst = k
        if p.first_step[v] > step and max(-model.gains[v], 0) < index.cost[bit, worst]:
            repair = bit * REPAIRS + worst
            index.cost[bit, worst] = max(-model.gains[v], 0)
            index.mends[repair, 0] = index.mends[repair, 1] = _ZERO
            for f in range(model.indptr[v], min(model.indptr[v + 1], model.indptr[v] + BITS)):
                other = _bit_in(p, owner, model.indices[f])
                if other >= 0:
                    _mend(index, repair, other)


@inline
def list_repairs(index: Index, model: BinaryModel, p: BitProgram, owner: Ids, step: int) -> None:
    """Prepare the test of dominance between the states of a dynamic programming table, by listing
    what each blocked vertex or unmet covering row can cost a state.

    A vertex with a chosen neighbour gets cliques through it, and a row gets variables that cover
    it. `owner` has the vertex or row of each state bit after `step`, or -1.
    """
    for bit in range(64 * p.words):
        for k in range(REPAIRS):
            index.cost[bit, k] = _NO_REPAIR
            index.mends[bit * REPAIRS + k, 0] = index.mends[bit * REPAIRS + k, 1] = _ZERO
        if owner[bit] >= 0 and model.packing:
            _list_cliques(index, model, p, owner, bit)
        elif owner[bit] >= 0:
            _list_columns(index, model, p, owner, bit, step)


@inline
def _affords(index: Index, low: Any, high: Any, allowance: int) -> bool:
    """Test dominance between two states of the dynamic program: return whether one's lead in value,
    `allowance`, pays for the vertices that only it blocks or the rows that only it leaves unmet.

    Those are the bits of `low` and `high`. Their cost is bounded by covering them greedily with the
    cliques or variables listed in `index`.
    """
    while allowance >= 0 and (low | high):
        bit = lowest_bit(low) if low else 64 + lowest_bit(high)
        if low:
            low &= low - ONE
        else:
            high &= high - ONE
        best, cost, most = 0, _NO_REPAIR, 0
        for k in range(REPAIRS):
            own = index.cost[bit, k]
            if own > allowance:
                continue
            repair = bit * REPAIRS + k
            count = 1 + bit_count(low & index.mends[repair, 0])
            count += bit_count(high & index.mends[repair, 1])
            if float(own) * most < float(cost) * count:
                best, cost, most = repair, own, count
        low, high = low & ~index.mends[best, 0], high & ~index.mends[best, 1]
        allowance -= cost
    return allowance >= 0


@inline
def _even_bit(index: Index, begin: int, end: int, word: int, varying: Any) -> tuple[int, int]:
    """Choose the bit on which a k-d tree node splits its bit strings: the one in the 64-bit word
    `word` that divides a sample of 15 of them most evenly.

    Return the split's distance from a half, and the bit. The four words c0 to c3 hold a binary
    counter for each bit of the word.
    """
    c0 = c1 = c2 = c3 = _ZERO
    for k in range(15):
        carry = index.burdens[begin + k * (end - begin) // 15, word]
        c0, carry = c0 ^ carry, c0 & carry
        c1, carry = c1 ^ carry, c1 & carry
        c2, c3 = c2 ^ carry, c3 | (c2 & carry)
    distance = 0
    for counter in (c2, c1, c0):
        near = varying & (counter ^ c3)
        distance = 2 * distance + (0 if near else 1)
        varying = near if near else varying
    return distance, 64 * word + lowest_bit(varying)


@inline
def _partition(index: Index, begin: int, end: int, bit: int) -> int:
    """Partition a range of the dynamic program's states in place, to split a node of a k-d tree.

    Those in which `bit` is 0 come first. Return the index at which the others begin.
    """
    word, shift, b = bit >> 6, np.uint64(bit & 63), index.burdens
    for i in range(begin, end):
        lacks = 1 - int(np.int64((b[i, word] >> shift) & ONE))
        b[i, 0], b[begin, 0] = b[begin, 0], b[i, 0]
        b[i, 1], b[begin, 1] = b[begin, 1], b[i, 1]
        index.value[i], index.value[begin] = index.value[begin], index.value[i]
        index.entry[i], index.entry[begin] = index.entry[begin], index.entry[i]
        begin += lacks
    return begin


@inline
def build(index: Index, count: int) -> None:
    """Build a k-d tree over the first `count` states of a dynamic programming table, for finding
    dominated ones. The states are bit strings, which must all differ.
    """
    index.tree[0, 0], index.tree[0, 1], index.stack[0] = 0, count, 0
    nodes, height = 1, 1
    while height:
        height -= 1
        node = index.stack[height]
        begin, end = int(index.tree[node, 0]), int(index.tree[node, 1])
        all0, all1, any0, any1, best = ~_ZERO, ~_ZERO, _ZERO, _ZERO, DOMINATED
        for i in range(begin, end):
            all0, any0 = all0 & index.burdens[i, 0], any0 | index.burdens[i, 0]
            all1, any1 = all1 & index.burdens[i, 1], any1 | index.burdens[i, 1]
            best = max(best, index.value[i])
        index.common[node, 0], index.common[node, 1] = all0, all1
        index.best[node], index.tree[node, 2] = best, 0
        if end - begin <= _LEAF or nodes + 2 > len(index.best):
            continue
        distance, bit = 8, 0
        for word in range(2):
            varying = any1 ^ all1 if word else any0 ^ all0
            if varying:
                own_distance, own_bit = _even_bit(index, begin, end, word, varying)
                if own_distance < distance:
                    distance, bit = own_distance, own_bit
        middle = _partition(index, begin, end, bit)
        index.tree[node, 2], index.tree[node, 3] = nodes, bit
        index.tree[nodes, 0], index.tree[nodes, 1] = begin, middle
        index.tree[nodes + 1, 0], index.tree[nodes + 1, 1] = middle, end
        index.stack[height], index.stack[height + 1] = nodes, nodes + 1
        nodes, height = nodes + 2, height + 2


@inline
def look_for_better(index: Index, state: int) -> int:
    """Search a k-d tree for a state of the dynamic program that dominates `state`, and mark `state`
    as `DOMINATED` if one is found.

    Return the number of nodes and states examined, which is limited. A marked state dominates no
    other, so two that tie cannot drop each other.
    """
    lacks0, lacks1 = ~index.burdens[state, 0], ~index.burdens[state, 1]
    needed, effort, height = index.value[state], 0, 1
    index.stack[0] = 0
    while height and effort < _PATIENCE:
        height -= 1
        node = index.stack[height]
        effort += 1
        extra0, extra1 = index.common[node, 0] & lacks0, index.common[node, 1] & lacks1
        if not _affords(index, extra0, extra1, index.best[node] - needed):
            continue
        child, bit = index.tree[node, 2], int(index.tree[node, 3])
        if child:
            side = int(np.int64((index.burdens[state, bit >> 6] >> np.uint64(bit & 63)) & ONE))
            index.stack[height], index.stack[height + 1] = child + 1 - side, child + side
            height += 2
            continue
        for other in range(index.tree[node, 0], index.tree[node, 1]):
            if index.value[other] >= needed and other != state:
                effort += 1
                extra0, extra1 = index.burdens[other, 0] & lacks0, index.burdens[other, 1] & lacks1
                if _affords(index, extra0, extra1, index.value[other] - needed):
                    index.value[state] = DOMINATED
                    return effort
    return effort
