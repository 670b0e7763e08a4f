"""Checks the `exhaust` step: a tree which shows that no independent set satisfies several linear
constraints at once.

Row r asks that a set's coefficients (gains) in it add up to at least `need[r]`. Rows are numbered
from 1. A node's line is `R K v:g,g ...`, where the gain in row R of the vertices chosen so far,
plus K, falls short of the need. Cliques of total weight K, and the conflicts, cover the positive
gains of that row, as they cover weights in `replay`. So a set that satisfies the row has one of the
vertices whose gain is not fully covered, and each of those gets a child.

The line `0` gives every candidate vertex a child. That node's chosen vertices are checked
separately, in exact arithmetic. Nothing overflows: the gains of a row total less than 2**60 in
absolute value, and no need or K is larger.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, Kernel, inline, lowest_bit
from mismodels.proofs.checker.lines import ProofLines, require
from mismodels.proofs.checker.replay import (
    AT,
    DEPTH,
    DONE,
    GO_ON,
    LINES,
    LINES_A_CALL,
    MALFORMED,
    MOST_VERTICES,
    MOST_WEIGHT,
    NEWLINE,
    OVERSPENT,
    START,
    VISITED,
    WEIGH,
    Replay,
    Text,
    bit,
    descend,
    read_conflicts,
    read_tree,
    read_word,
    spend,
    start_state,
)
from mismodels.runtime.arrays import IntGrid, Ints, WordGrid, Words


class _Needs(NamedTuple):
    gain: IntGrid
    need: Ints
    gainers: WordGrid  # for each row, a bitset of the vertices whose gain is positive
    worst: Ints  # the lowest gain of a row that has no positive one, and 0 for other rows
    load: IntGrid  # for each depth, the path's gain in each row
    useful: Words  # scratch


@inline
def _enter(s: Replay, d: _Needs, depth: int) -> None:
    """Update each constraint's sum over the chosen vertices, on entering a node of a proof tree.

    The constraints read sum >= need. Where one has no positive coefficient, remove the candidates
    that would violate it.
    """
    pool = s.pool[depth]
    for row in range(len(d.need)):
        if depth:
            d.load[depth, row] = d.load[depth - 1, row] + d.gain[row, s.path[depth - 1]]
        short = d.need[row] - d.load[depth, row]
        changed = not depth or d.load[depth, row] != d.load[depth - 1, row]
        if changed and d.worst[row] < min(0, short):
            for i in range(len(pool)):
                rest = pool[i]
                while rest:
                    v = 64 * i + lowest_bit(rest)
                    rest &= rest - ONE
                    if d.gain[row, v] < short:
                        pool[i] ^= bit(v)


@inline
def _visit(s: Replay, d: _Needs, text: Text) -> int:
    """Check the proof line of the current branch-and-bound node, and return a status code."""
    depth = s.counters[DEPTH]
    _enter(s, d, depth)
    if read_word(s, text) != 1 or s.numbers[0] > len(d.need):
        return MALFORMED
    row, ended = s.numbers[0] - 1, text[s.counters[AT] - 1] == NEWLINE
    if row < 0:
        for i in range(len(d.useful)):
            s.owing[depth, i] = s.pool[depth, i]
        return WEIGH if ended else MALFORMED
    if ended or read_word(s, text) != 1:
        return MALFORMED
    if d.load[depth, row] + s.numbers[0] >= d.need[row]:
        return OVERSPENT
    for i in range(len(d.useful)):
        d.useful[i] = s.pool[depth, i] & d.gainers[row, i]
    spend(s, d.gain[row], d.useful, s.owing[depth], s.numbers[0])
    return read_conflicts(s, text, s.owing[depth])


@Kernel
def _follow(s: Replay, d: _Needs, text: Text) -> int:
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
        outcome = _visit(s, d, text)
        if outcome:
            return outcome
    return GO_ON


def _in_machine_words(gains: list[list[int]], needs: list[int], width: int) -> _Needs:
    """Scale down each constraint, sum of gains >= need, so that it fits 64-bit integers.

    Numbers are rounded up, so every set that satisfies a constraint still does.
    """
    rows, limits, n = [], [], len(gains[0])
    for row, need in zip(gains, needs, strict=True):
        unit = sum(map(abs, row)) // (MOST_WEIGHT // 2) + 1
        rows.append([-(-gain // unit) for gain in row])
        limits.append(max(-MOST_WEIGHT, min(MOST_WEIGHT, -(-need // unit))))
    gain, positive = np.array(rows, np.int64), np.zeros((len(rows), 64 * width), bool)
    positive[:, :n] = gain > 0
    worst = np.where(positive.any(axis=1), 0, gain.min(axis=1))
    worst[:2] = 0  # these needs depend on the claim, which may have risen while the tree grew
    gainers = np.packbits(positive, axis=1, bitorder="little").view("<u8")
    load, useful = np.zeros((n + 1, len(rows)), np.int64), np.zeros(width, np.uint64)
    return _Needs(gain, np.array(limits, np.int64), gainers, worst, load, useful)


def exhaust(
    lines: ProofLines,
    order: list[int],
    near: Iterable[set[int]],
    clique: bool,
    gains: list[list[int]],
    needs: list[int],
) -> None:
    """Check a proof's branch-and-bound tree which shows that some constraints cannot all hold.

    Constraint r asks that the sum of `gains[r]` over an independent set, or a clique if `clique`,
    is at least `needs[r]`.
    """
    require(len(order) <= MOST_VERTICES, f"a search holds up to {MOST_VERTICES:,} vertices")
    s = start_state(order, near, clique, [0] * len(order))
    d = _in_machine_words(gains, needs, s.pool.shape[1])
    for path in read_tree(lines, s, lambda cost, text: _follow.sized(cost)(s, d, text)):
        short = (sum(row[v] for v in path) < need for row, need in zip(gains, needs, strict=True))
        require(any(short), "the path is a valid set that outweighs the bound")
