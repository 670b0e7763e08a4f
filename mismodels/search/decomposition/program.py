"""The steps of a decomposition as bit masks, which is the form that the kernels run.

A state is a key of one or more 64-bit words, in which each open flag has its own bits. A row with
a demand of k has k adjacent bits, and counts in unary. A shared flag has two: the lower says that
its variable is taken, and the higher that it is skipped. A flag keeps its bits for as long as it is
open, in all tables. So two states are joined by a bitwise or.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import offsets
from mismodels.runtime.arrays import Ids, Ints, WordGrid
from mismodels.runtime.clock import watched
from mismodels.search.decomposition import steps as s
from mismodels.search.decomposition.model import BinaryModel

# The masks of a step. An outcome is possible if the key has none of the bits that it FORBIDS, and
# then it SETS some. CARRY has all but the lowest bit of each counter that is added to. The new key
# must have all of REQUIRED, and keeps only what is OPEN. Joined keys must be equal in AGREE.
SKIP_FORBIDS, SKIP_SETS, TAKE_FORBIDS, TAKE_SETS, CARRY, REQUIRED, OPEN = range(7)
AGREE, MASKS = SKIP_FORBIDS, 7
MOST_DEMAND = 62  # a counter lies within one word


class BitProgram(NamedTuple):
    """The steps of a dynamic program over a tree decomposition, compiled to bit masks.

    A flag is the field of a state's key that tracks one vertex, row or shared variable. The arrays
    have an entry for each step, unless they say otherwise.

    Attributes:
        earner: the variable whose objective coefficient the step adds, or -1.
        masks: each of the step's masks in turn, in `words` words.
        opened_bit, opened_flag: from `opened_from[step]` on, the bits that a decision
            starts to use. The flag is -1 unless it is a node of the model that has just
            this one bit.
        bit_of: for each node of the model, the lowest bit of its flag, or -1.
        first_step: for each variable, the first step that decides it.
        depth: the most tables on the stack.
    """

    kind: Ids
    earner: Ids
    masks: WordGrid
    opened_from: Ints
    opened_bit: Ids
    opened_flag: Ids
    bit_of: Ids
    first_step: Ids
    words: int
    depth: int


def _free_bits(used: int, count: int) -> int:
    """Return a mask of the lowest `count` adjacent bits that are clear in the integer `used`.

    The bits lie within one 64-bit word.
    """
    run = ((1 << count) - 1) * (~used & (used + 1))
    while run & used or (run.bit_length() - 1) % 64 < count - 1:
        run <<= 1
    return run


def _masks_of_decision(step: s.Step, field: dict[int, int]) -> list[int]:
    masks = [0] * MASKS
    for flag, role in step.touches:
        bits = field[flag]
        low = bits & -bits
        if role == s.SETS:
            masks[TAKE_SETS] |= bits
        elif role == s.ADDS:
            masks[TAKE_SETS] |= low
            masks[CARRY] |= bits ^ low
        elif role == s.NEEDS_CLEAR:
            masks[TAKE_FORBIDS] |= low
        elif role == s.SETS_IF_SKIPPED:
            masks[SKIP_SETS] |= low
        else:
            masks[TAKE_SETS] |= low
            masks[SKIP_FORBIDS] |= low
            masks[SKIP_SETS] |= bits ^ low
            masks[TAKE_FORBIDS] |= bits ^ low
    return masks


def compiled(model: BinaryModel, steps: list[s.Step]) -> BitProgram:
    """Compile a tree decomposition's steps to the bit masks that the dynamic program runs.

    Each tracked vertex, row or variable gets its bits in the state keys, from the root of the tree
    down.
    """
    sizes = np.r_[np.maximum(model.demand, 1), np.full(model.n, 2)].tolist()
    rows = range(model.n, model.nodes)
    lives, right_flags, table_before = [], {}, dict[int, int]()
    for i, (opened, closed, table) in enumerate(s.lifetimes(steps)):
        lives.append((opened, closed))
        if steps[i].kind == s.JOIN:
            right_flags[i] = list(table_before)
        table_before = table
    field: dict[int, int] = {}
    stack, all_masks, depth = [0], [], 1  # the stack has the open bits of the tables to come
    for i in watched(range(len(steps) - 1, -1, -1)):
        (opened, closed), masks = lives[i], [0] * MASKS
        used = still_open = stack.pop()
        for flag in closed:
            field[flag] = _free_bits(used, sizes[flag] if flag < len(sizes) else 1)
            used |= field[flag]
        before = used & ~sum(field[flag] for flag in opened)
        if steps[i].kind == s.DECIDE:
            masks = _masks_of_decision(steps[i], field)
            stack.append(before)
        elif steps[i].kind == s.JOIN:
            for flag in right_flags[i]:
                if model.nodes <= flag < len(sizes):
                    masks[AGREE] |= field[flag] & before
                else:
                    masks[CARRY] |= field[flag] & (field[flag] - 1) & before
            stack += [before, sum(field[flag] for flag in right_flags[i])]
            depth = max(depth, len(stack))
        masks[REQUIRED] = sum(field[flag] for flag in closed if flag in rows)
        masks[OPEN] = still_open
        all_masks.append(masks)
    return _packed(model, steps, all_masks[::-1], [opened for opened, _ in lives], field, depth)


def _packed(
    model: BinaryModel,
    steps: list[s.Step],
    masks: list[list[int]],
    opened: list[list[int]],
    field: dict[int, int],
    depth: int,
) -> BitProgram:
    words = (max(field.values(), default=1).bit_length() + 63) // 64
    text = b"".join(mask.to_bytes(8 * words, "little") for own in watched(masks) for mask in own)
    bit_of, first_step = [-1] * model.nodes, [0] * model.n
    counts, bits, owners, nodes = [], list[int](), list[int](), model.nodes
    for step, flags in watched(zip(steps, opened, strict=True)):
        before = len(bits)
        for flag in flags if step.kind == s.DECIDE else ():
            end, size = field[flag].bit_length(), field[flag].bit_count()
            bits += range(end - size, end)
            owners += [flag if size == 1 and flag < nodes else -1] * size
            if flag < nodes:
                bit_of[flag] = end - size
        counts.append(len(bits) - before)
    for i, step in reversed(list(enumerate(steps))):
        if step.kind == s.DECIDE:
            first_step[step.variable] = i
    return BitProgram(
        kind=np.array([step.kind for step in steps], np.int32),
        earner=np.array([step.variable if step.earns else -1 for step in steps], np.int32),
        masks=np.frombuffer(text, "<u8").astype(np.uint64).reshape(len(steps), -1),
        opened_from=offsets(np.array(counts)),
        opened_bit=np.array(bits, np.int32),
        opened_flag=np.array(owners, np.int32),
        bit_of=np.array(bit_of, np.int32),
        first_step=np.array(first_step, np.int32),
        words=words,
        depth=depth,
    )
