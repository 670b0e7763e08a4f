"""The buffers of the dynamic program's kernel, and the hash table of the states that it makes."""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import inline
from mismodels.runtime.arrays import Floats, IdGrid, Ids, Ints, Words
from mismodels.search.decomposition.dominance import DOMINATED
from mismodels.search.decomposition.program import BitProgram

# The places in `Work.at`. The settings: whether to keep ALL_ARCS, the step to STOP before, and the
# CUTOFF, which is the least value of a solution that is still wanted.
ALL_ARCS, STOP, CUTOFF = range(3)
# Where the run is: the new table ends at END, and its hash table has 2 ** HASH_BITS slots.
STEP, PHASE, CURSOR, HEIGHT, END, HASH_BITS, ARCS, NODES, EFFORT = range(3, 12)
# How many new states the bound has DROPPED. REST dominance passes are skipped, RESTED so far.
DROPPED, REST, RESTED = range(12, 15)
# The lengths that the arrays need, if the kernel has returned for lack of room.
NEEDS_STATES, NEEDS_SLOTS, NEEDS_CHAIN, NEEDS_ARCS, NEEDS_INDEX, PLACES = range(15, 21)

BLOCK = 512  # states that are handled together
MIX = np.uint64(0x9E3779B97F4A7C15)


class Work(NamedTuple):
    """The working arrays of the dynamic program over a tree decomposition.

    They hold a stack of tables of states, end to end, followed by the table that is being built.

    Attributes:
        keys, values: each state's key, in `BitProgram.words` words, and its best value.
        left, right: the two circuit nodes of the best arc into a new state. In a finished
            table, `left` is the state's own node.
        slots: the hash table of the new states.
        chain: in a join, a hash table of linked lists of the right table's states.
        starts: where each table begins, and where the last one ends.
        filtered: each table's least size since dominated states were last dropped.
        owner: for each table, the flag of each bit, as in `BitProgram.opened_flag`.
        sizes: for each finished step, the number of states that it made.
        block_keys, block_states, block_spare: scratch space for a block of states.
    """

    keys: Words
    values: Ints
    left: Ids
    right: Ids
    slots: Ids
    chain: Ids
    arcs: IdGrid
    starts: Ints
    filtered: Ints
    owner: IdGrid
    sizes: Ints
    block_keys: Words
    block_states: Ids
    block_spare: Floats
    at: Ints


@inline
def home_slot(keys: Words, words: int, state: int, bits: int) -> int:
    """Hash the key of a dynamic programming state to a slot of a table with 2 ** bits slots.

    Linear probing starts at that slot.
    """
    mixed = keys[state * words] * MIX
    for k in range(1, words):
        mixed = (mixed ^ (mixed >> np.uint64(29)) ^ keys[state * words + k]) * MIX
    return int(np.int64(((mixed ^ (mixed >> np.uint64(32))) * MIX) >> np.uint64(64 - bits)))


@inline
def _slot(w: Work, words: int, state: int, bits: int) -> int:
    """Look up a state's key in the hash table of the states that the dynamic program is building.

    Return the slot of the state with an equal key, or else the empty slot where it belongs.
    """
    slot = home_slot(w.keys, words, state, bits)
    while w.slots[slot] >= 0:
        other, same = int(w.slots[slot]), True
        for k in range(words):
            same = same and w.keys[other * words + k] == w.keys[state * words + k]
        if same:
            break
        slot = (slot + 1) & ((1 << bits) - 1)
    return slot


@inline
def add_arc(w: Work, words: int, value: int, left: int, right: int) -> None:
    """Record a transition of the dynamic program, adding its target state if that is new.

    The target's key must have been written just past the end of the new table. The state keeps the
    best value that reaches it.
    """
    at = w.at
    state = int(at[END])
    slot = _slot(w, words, state, int(at[HASH_BITS]))
    if w.slots[slot] < 0:
        w.slots[slot], w.values[state] = state, DOMINATED
        at[END] += 1
    state = int(w.slots[slot])
    if at[ALL_ARCS]:
        arc = at[ARCS]
        w.arcs[arc, 0] = at[NODES] + state - w.starts[at[HEIGHT]]
        w.arcs[arc, 1], w.arcs[arc, 2] = left, right
        w.values[state] = max(w.values[state], value)
        at[ARCS] += 1
    elif value > w.values[state]:
        w.values[state], w.left[state], w.right[state] = value, left, right


@inline
def make_room(w: Work, p: BitProgram, more: int) -> bool:
    """Return whether the dynamic program's buffers can take `more` further states and transitions.

    The hash table of the new states is enlarged and rebuilt if needed.
    """
    at, begin = w.at, w.starts[w.at[HEIGHT]]
    count, bits = at[END] - begin + more, int(at[HASH_BITS])
    while 1 << bits < 2 * max(count, at[NEEDS_SLOTS] // 2):
        bits += 1
    at[NEEDS_STATES], at[NEEDS_SLOTS] = begin + count, 1 << bits
    at[NEEDS_ARCS] = at[ARCS] + (more if at[ALL_ARCS] else count)
    if begin + count > len(w.values) or 1 << bits > len(w.slots) or at[NEEDS_ARCS] > len(w.arcs):
        return False
    if bits > at[HASH_BITS]:
        at[HASH_BITS] = bits
        w.slots[: 1 << bits] = -1
        for state in range(begin, at[END]):
            w.slots[_slot(w, p.words, state, bits)] = state
    return True
