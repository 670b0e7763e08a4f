"""The kernel of the dynamic program, which makes each table from the one or two before it.

A table holds only the states that occur, each with its best value. The kernel also writes down how
the states arose, as a circuit of sums and products. Each state is a *node*, and each *arc*
(target, left, right) adds the product of two nodes to a third. Node 0 is the number one, and nodes
2v + 1 and 2v + 2 stand for skipping and for taking variable v. Evaluating the circuit in a semiring
gives counts, marginals or samples. For the optimum, only the best arc into each state is kept.
"""

import math

import numpy as np

from mismodels.kernels.kernel import ONE, Kernel, bit_count, inline, lowest_bit
from mismodels.search.decomposition import dominance
from mismodels.search.decomposition.bounds import Bounds
from mismodels.search.decomposition.dominance import DOMINATED, Index
from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.decomposition.program import (
    AGREE,
    CARRY,
    OPEN,
    REQUIRED,
    SKIP_FORBIDS,
    SKIP_SETS,
    BitProgram,
)
from mismodels.search.decomposition.steps import JOIN, START
from mismodels.search.decomposition.work import (
    ALL_ARCS,
    ARCS,
    BLOCK,
    CURSOR,
    CUTOFF,
    DROPPED,
    EFFORT,
    END,
    HASH_BITS,
    HEIGHT,
    MIX,
    NEEDS_CHAIN,
    NEEDS_INDEX,
    NEEDS_SLOTS,
    NODES,
    PHASE,
    REST,
    RESTED,
    STEP,
    STOP,
    Work,
    add_arc,
    home_slot,
    make_room,
)

_BEGIN, _EXPAND, _BOUND, _INDEX, _FILTER, _FINISH = range(6)  # the phases of a step
_LEAST_FILTERED = 24  # states
_GROWTH = 1.7  # the factor by which a table must grow between two dominance passes
_LONGEST_REST = 32  # dominance passes that are skipped after one that dropped few states


@inline
def _decide(w: Work, model: BinaryModel, p: BitProgram, words: int, begin: int, end: int) -> None:
    """Extend a block of the dynamic program's states by setting one binary variable to 0 and to 1.

    The block runs from `begin` to `end` in the input table. The feasible results go into the table
    that is being built.
    """
    masks, v = p.masks[w.at[STEP]], int(p.earner[w.at[STEP]])
    for taken in range(2):
        forbids, sets = (SKIP_FORBIDS + 2 * taken) * words, (SKIP_SETS + 2 * taken) * words
        gain = model.gains[v] if taken and v >= 0 else 0
        literal = 2 * v + 1 + taken if v >= 0 and (taken or w.at[ALL_ARCS]) else 0
        adds, count = ~np.uint64(0) if taken else np.uint64(0), 0
        for state in range(begin, end):  # with no branch on the key, which would be mispredicted
            wrong = np.uint64(0)
            for k in range(words):
                old = w.keys[state * words + k]
                key = old | masks[sets + k] | ((old << ONE) & masks[CARRY * words + k] & adds)
                wrong |= (old & masks[forbids + k]) | (~key & masks[REQUIRED * words + k])
                w.block_keys[count * words + k] = key & masks[OPEN * words + k]
            w.block_states[count] = state
            count += 0 if wrong else 1
        fetched = np.uint64(0)
        for i in range(count):  # these loads overlap, and bring into the cache what `add_arc` reads
            other = w.slots[home_slot(w.block_keys, words, i, w.at[HASH_BITS])]
            fetched ^= w.keys[max(other, 0) * words]
        w.block_keys[count * words] = fetched
        for i in range(count):
            for k in range(words):
                w.keys[w.at[END] * words + k] = w.block_keys[i * words + k]
            state = w.block_states[i]
            add_arc(w, words, w.values[state] + gain, w.left[state], literal)


@inline
def _bucket(w: Work, p: BitProgram, state: int, buckets: int) -> int:
    """Return a state's bucket in the hash join of two tables of the dynamic program.

    It is a hash of the bits on which the states of both tables must agree.
    """
    mixed = np.uint64(0)
    for k in range(p.words):
        shared = w.keys[state * p.words + k] & p.masks[w.at[STEP], AGREE * p.words + k]
        mixed = (mixed ^ shared) * MIX
        mixed ^= mixed >> np.uint64(29)
    return int(np.int64((((mixed * MIX) >> np.uint64(32)) * np.uint64(buckets)) >> np.uint64(32)))


@inline
def _join(w: Work, p: BitProgram, state: int) -> int:
    """Combine one state with all compatible ones, at a join node of a tree decomposition.

    The state is from the left child's table, and the others are from the right child's. Return the
    work done.
    """
    words, masks = p.words, p.masks[w.at[STEP]]
    first, count = w.starts[w.at[HEIGHT] - 1], w.starts[w.at[HEIGHT]] - w.starts[w.at[HEIGHT] - 1]
    link, effort = w.chain[count + _bucket(w, p, state, 2 * count)], 1
    while link >= 0:
        other, wrong, new = first + link, np.uint64(0), w.at[END]
        for k in range(words):
            a, b = w.keys[state * words + k], w.keys[other * words + k]
            key, carry = a | b, masks[CARRY * words + k]
            while carry:  # add the counters, one by one
                low = ONE << np.uint64(lowest_bit(carry) - 1)
                field = (carry & ~(carry + low + low)) | low
                count_b = np.uint64(bit_count(b & field))
                key |= (((a & field) << count_b) | ((low << count_b) - low)) & field
                carry &= ~field
            wrong |= ((a ^ b) & masks[AGREE * words + k]) | (~key & masks[REQUIRED * words + k])
            w.keys[new * words + k] = key & masks[OPEN * words + k]
        if not wrong:
            add_arc(w, words, w.values[state] + w.values[other], w.left[state], w.left[other])
        link, effort = w.chain[link], effort + 1
    return effort


@inline
def _begin(w: Work, p: BitProgram) -> bool:
    """Initialise the next step of the dynamic program, hashing the right table if it is a join.

    Return False if a buffer is too short.
    """
    at, step = w.at, w.at[STEP]
    height = at[HEIGHT]
    end = w.starts[height]
    at[END], at[HASH_BITS], at[NEEDS_SLOTS], at[DROPPED], at[PHASE] = end, 0, 4, 0, _EXPAND
    if p.kind[step] == START:
        return True
    begin = w.starts[height - 1]
    at[CURSOR], at[NEEDS_SLOTS] = begin, 3 * (end - begin) + 4
    if p.kind[step] == JOIN:
        count = end - begin
        at[CURSOR], at[NEEDS_CHAIN] = w.starts[height - 2], 3 * count + 1
        if at[NEEDS_CHAIN] > len(w.chain):
            at[PHASE] = _BEGIN
            return False
        w.chain[count : 3 * count + 1] = -1
        for link in range(count):
            head = count + _bucket(w, p, begin + link, 2 * count)
            w.chain[link], w.chain[head] = w.chain[head], link
    return True


@inline
def _expand(w: Work, model: BinaryModel, p: BitProgram) -> bool:
    """Generate the next batch of states of the dynamic program's new table.

    Return False if a buffer is too short.
    """
    at = w.at
    kind, height, cursor = p.kind[at[STEP]], at[HEIGHT], at[CURSOR]
    if kind == START:
        if not make_room(w, p, 1):
            return False
        w.keys[at[END] * p.words : (at[END] + 1) * p.words] = 0
        add_arc(w, p.words, 0, 0, 0)
        at[PHASE] = _INDEX
        return True
    last = w.starts[height - 1] if kind == JOIN else w.starts[height]
    if cursor == last:
        at[PHASE], at[CURSOR] = _BOUND, w.starts[height]
    elif kind == JOIN:
        if not make_room(w, p, w.starts[height] - last + 1):
            return False
        at[EFFORT] += _join(w, p, cursor)
        at[CURSOR] += 1
    else:
        end = min(cursor + BLOCK, last)
        if not make_room(w, p, 2 * (end - cursor)):
            return False
        if p.words == 1:  # a constant lets the compiler remove the loops over words
            _decide(w, model, p, 1, cursor, end)
        else:
            _decide(w, model, p, p.words, cursor, end)
        at[EFFORT] += 2 * (end - cursor)
        at[CURSOR] = end
    return True


@inline
def _bound(w: Work, model: BinaryModel, p: BitProgram, bounds: Bounds) -> None:
    """Prune the next batch of states in the table that the dynamic program is building.

    A state is dropped if its upper bound is below the least objective value that is still wanted.
    """
    at, step = w.at, w.at[STEP]
    end = min(at[CURSOR] + BLOCK, at[END])
    if at[CURSOR] == end or bounds.constant[step] == math.inf:
        at[PHASE] = _INDEX
        return
    flip = ~np.uint64(0) if model.packing else np.uint64(0)  # so that the burdens are clear
    begin, count, dropped = at[CURSOR], end - at[CURSOR], 0
    spare, low, high = w.block_spare[:count], w.block_keys[:count], w.block_keys[BLOCK:]
    for i in range(count):
        spare[i] = bounds.constant[step] + (w.values[begin + i] - at[CUTOFF])
        low[i] = w.keys[(begin + i) * p.words] ^ flip
        high[i] = w.keys[(begin + i + 1) * p.words - 1] ^ flip
    for group in range(bounds.groups_from[step], bounds.groups_from[step + 1]):
        mask0, mask1, price = bounds.masks[group, 0], bounds.masks[group, 1], bounds.prices[group]
        for i in range(count):
            spare[i] -= 0.0 if (low[i] & mask0) | (high[i] & mask1) else price
    for i in range(count):
        w.values[begin + i] = DOMINATED if spare[i] < 0 else w.values[begin + i]
        dropped += 1 if spare[i] < 0 else 0
    at[EFFORT] += end - at[CURSOR]
    at[CURSOR], at[DROPPED] = end, at[DROPPED] + dropped


@inline
def _level(w: Work, p: BitProgram) -> int:
    """Return the index that the new table will have in the dynamic program's stack of tables."""
    kind = p.kind[w.at[STEP]]
    return int(w.at[HEIGHT]) - (0 if kind == START else 2 if kind == JOIN else 1)


@inline
def _update_owners(w: Work, p: BitProgram, level: int) -> None:
    step = w.at[STEP]
    for e in range(p.opened_from[step], p.opened_from[step + 1]):
        w.owner[level, p.opened_bit[e]] = p.opened_flag[e]
    for bit in range(64 * p.words):
        word, shift = OPEN * p.words + (bit >> 6), np.uint64(bit & 63)
        if not (p.masks[step, word] >> shift) & ONE:
            w.owner[level, bit] = -1
        elif p.kind[step] == JOIN and w.owner[level + 1, bit] >= 0:
            w.owner[level, bit] = w.owner[level + 1, bit]


@inline
def _index(w: Work, model: BinaryModel, p: BitProgram, index: Index) -> bool:
    """Build a k-d tree for dominance tests among the states of the dynamic program's new table.

    It is built only if the table has grown enough to repay the work. Return False if a buffer is
    too short.
    """
    at, level, begin = w.at, _level(w, p), w.starts[w.at[HEIGHT]]
    count = at[END] - begin - at[DROPPED]
    if at[ALL_ARCS] or 64 * p.words > dominance.BITS:
        at[PHASE] = _FINISH
        return True
    _update_owners(w, p, level)
    least = 1 if p.kind[at[STEP]] == START else min(w.filtered[level], count)
    if count < _LEAST_FILTERED or count < _GROWTH * least:
        w.filtered[level], at[PHASE] = least, _FINISH
        return True
    if at[RESTED] < at[REST]:
        at[RESTED], at[PHASE] = at[RESTED] + 1, _FINISH
        return True
    at[NEEDS_INDEX] = count
    if count > len(index.value):
        return False
    i = 0
    for state in range(begin, at[END]):
        if w.values[state] != DOMINATED:
            index.value[i], index.entry[i], index.burdens[i, 1] = w.values[state], state, 0
            for k in range(p.words):
                key = w.keys[state * p.words + k]
                index.burdens[i, k] = key if model.packing else ~key
            i += 1
    dominance.list_repairs(index, model, p, w.owner[level], at[STEP])
    dominance.build(index, count)
    at[EFFORT] += 8 * count + 200
    at[CURSOR], at[PHASE], w.filtered[level] = 0, _FILTER, count
    return True


@inline
def _filter(w: Work, p: BitProgram, index: Index) -> None:
    """Mark the dominated states in the next batch of the dynamic program's new table.

    After a pass over a table that drops few states, such passes become rarer.
    """
    at, level = w.at, _level(w, p)
    count = at[NEEDS_INDEX]
    end = min(at[CURSOR] + BLOCK, count)
    for i in range(at[CURSOR], end):
        at[EFFORT] += dominance.look_for_better(index, i)
        if index.value[i] == DOMINATED:
            w.values[index.entry[i]] = DOMINATED
            w.filtered[level] -= 1
    at[CURSOR] = end
    if end == count:
        dropped_few = 8 * w.filtered[level] > 7 * count
        at[REST] = min(2 * at[REST] + 1, _LONGEST_REST) if dropped_few else 0
        at[RESTED], at[PHASE] = 0, _FINISH


@inline
def _finish(w: Work, p: BitProgram) -> None:
    """Finish a step of the dynamic program: replace its input tables by the new table.

    Dropped states are left out, and each other state gets its node in the circuit that records the
    solutions.
    """
    at, level, begin = w.at, _level(w, p), w.starts[w.at[HEIGHT]]
    kept = w.starts[level]
    for state in range(begin, at[END]):
        if w.values[state] == DOMINATED:
            continue
        if at[ALL_ARCS]:
            node = at[NODES] + state - begin
        elif w.left[state] and w.right[state]:
            node, arc = at[NODES], at[ARCS]
            w.arcs[arc, 0], w.arcs[arc, 1], w.arcs[arc, 2] = node, w.left[state], w.right[state]
            at[NODES], at[ARCS] = node + 1, arc + 1
        else:
            node = w.left[state] + w.right[state]  # a product with one needs no arc
        w.left[kept], w.values[kept] = node, w.values[state]
        for k in range(p.words):
            w.keys[kept * p.words + k] = w.keys[state * p.words + k]
        kept += 1
    if at[ALL_ARCS]:
        at[NODES] += at[END] - begin
    w.sizes[at[STEP]], w.starts[level + 1] = at[END] - begin, kept
    at[HEIGHT], at[STEP], at[PHASE] = level + 1, at[STEP] + 1, _BEGIN
    at[EFFORT] += 20


@Kernel
def advance(
    w: Work, model: BinaryModel, p: BitProgram, bounds: Bounds, index: Index, budget: int
) -> bool:
    """Advance the dynamic program over a tree decomposition by about `budget` units of work.

    Return False if it stopped because a buffer must be enlarged.
    """
    at, until = w.at, w.at[EFFORT] + budget
    has_room = True
    while has_room and at[STEP] < at[STOP] and at[EFFORT] < until:
        if at[PHASE] == _BEGIN:
            has_room = _begin(w, p)
        elif at[PHASE] == _EXPAND:
            has_room = _expand(w, model, p)
        elif at[PHASE] == _BOUND:
            _bound(w, model, p, bounds)
        elif at[PHASE] == _INDEX:
            has_room = _index(w, model, p, index)
        elif at[PHASE] == _FILTER:
            _filter(w, p, index)
        else:
            _finish(w, p)
    return has_room
