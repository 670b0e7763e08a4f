"""Bitset branch and bound under side constraints, which writes a proof line for each node.

It is the tree of search/constrained/branching.py. A set that beats the incumbent must satisfy
several rows, gain . x >= need: one for its weight, one for its Lagrangian weight, and one for each
side constraint. Each unmet row gives some vertices of which such a set must have one, and a node
branches on the shortest of those lists. checker/exhaust.py describes the lines.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, Kernel, inline, lowest_bit
from mismodels.proofs.checker.replay import MOST_VERTICES, MOST_WEIGHT
from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.logged_search import (
    BUFFER,
    DEPTH,
    FRESH,
    NEWLINE,
    SPACE,
    WRITTEN,
    BitsetTree,
    BitsetWriter,
    LoggedStack,
    Node,
    next_child,
    write,
    write_conflicts,
)
from mismodels.proofs.parts import Part
from mismodels.runtime.arrays import IntGrid, Ints, WordGrid, Words
from mismodels.search.independent_set.exact.bitset_search import search_order
from mismodels.search.independent_set.exact.pruning import (
    Workspace,
    partition_and_propagate,
    split_weights,
)
from mismodels.search.primitives.views import (
    View,
    bit,
    copy,
    count_common,
    packed_rows,
    table,
    whole_view,
)

_MOST_CELLS = 4_000_000  # rules times vertices, which is the checker's limit too
_MOST_SPENT = MOST_WEIGHT // 2 + MOST_VERTICES  # no row's gains add up to more


class _Rows(NamedTuple):
    gain: IntGrid
    gainers: WordGrid  # for each row, the vertices of positive gain
    worst: Ints  # the lowest gain of a rule that has no positive one, and 0 for other rows
    counts: bool  # whether the first row gains 1 from every vertex


class _Loads(NamedTuple):
    need: Ints
    load: IntGrid  # for each depth, the path's gain in each row
    named: Words  # scratch


@inline
def _strike(d: _Rows, row: int, short: int, candidates: Words) -> None:
    """Remove from a branch-and-bound node's candidates each vertex whose choice would violate the
    side constraint `row`, which is an upper limit on a sum.

    The proof checker removes the same vertices, so the proof need not list them.
    """
    for i in range(len(candidates)):
        rest = candidates[i]
        while rest:
            v = 64 * i + lowest_bit(rest)
            rest &= rest - ONE
            if d.gain[row, v] < short:
                candidates[i] ^= bit(v)


@inline
def _expand(s: Workspace, view: View, t: LoggedStack, d: _Rows, u: _Loads, depth: int) -> bool:
    """Choose the branching vertices at a node of the branch and bound under side constraints, and
    write the node's line of the proof.

    Return True if the node's chosen vertices are feasible and outweigh the bound to be proved.
    """
    candidates, branch, named = t.candidates[depth], t.branch[depth], u.named
    best, spent, fewest, conflicts = -1, 0, view.size + 1, 0
    for row in range(len(u.need) - 1, -1, -1):
        allowance = min(u.need[row] - u.load[depth, row] - 1, _MOST_SPENT)
        if allowance < 0 or not fewest:
            continue
        found = 0
        if row == 0 and d.counts:
            found = partition_and_propagate(s, view, candidates, allowance, named)
        else:
            for i in range(len(named)):
                named[i] = candidates[i] & d.gainers[row, i]
            gains = View(view.adjacent, d.gain[row], view.name, view.size, view.words)
            split_weights(s, gains, named, allowance, named)
        count = count_common(named, named, view.words)
        if count < fewest:
            best, spent, fewest, conflicts = row, allowance, count, found
            copy(branch, named, view.words)
    write(t, 0, best + 1)
    if best < 0:
        copy(branch, candidates, view.words)
    else:
        write(t, SPACE, spent)
        write_conflicts(s, view, t, spent, conflicts)
    t.text[t.counters[WRITTEN]] = NEWLINE
    t.counters[WRITTEN] += 1
    return best < 0


@Kernel
def _search(s: Workspace, view: View, t: LoggedStack, d: _Rows, u: _Loads, nodes: int) -> bool:
    """Run branch and bound under side constraints for up to `nodes` nodes, logging each.

    Return True, early, at a set that satisfies every constraint and beats the bound.
    """
    depth, found = t.counters[DEPTH], False
    while depth >= 0 and nodes and not found and t.counters[WRITTEN] < BUFFER:
        if not t.counters[FRESH]:
            v = next_child(view, t, depth)
            if v < 0:
                depth -= 1
                continue
            depth += 1
            for row in range(len(u.need)):
                u.load[depth, row] = u.load[depth - 1, row] + d.gain[row, v]
        for row in range(len(u.need)):
            short = u.need[row] - u.load[depth, row]
            changed = not depth or u.load[depth, row] != u.load[depth - 1, row]
            if changed and d.worst[row] < min(0, short):
                _strike(d, row, short, t.candidates[depth])
        t.counters[FRESH], nodes = 0, nodes - 1
        found = _expand(s, view, t, d, u, depth)
    t.counters[DEPTH] = depth
    return found


class RuledSearch(BitsetTree):
    """A bitset branch-and-bound tree under side constraints, written out as a proof.

    It shows that no feasible set weighs more than the incumbent, or `claim` if that is more.
    """

    def __init__(self, part: Part, claim: int) -> None:
        assert part.rules is not None
        self._rules, self._terms = part.rules, part.multipliers
        n, denominator = len(part.units), part.denominator if part.multipliers else 1
        gains = [part.units, [denominator * unit for unit in part.units]]
        for multiplier, rule in self._terms:
            for v, times in rule.times.items():
                gains[1][v] -= multiplier * times
        gains += [[-rule.times.get(v, 0) for v in range(n)] for rule in self._rules]
        self._denominator = denominator
        # The checker makes each row fit 64 bits in this way, and the two must agree.
        self._units = [sum(map(abs, row)) // (MOST_WEIGHT // 2) + 1 for row in gains]
        gain = np.array(
            [[-(-g // unit) for g in row] for row, unit in zip(gains, self._units, strict=True)],
            np.int64,
        )
        order = search_order(part.rivals, np.maximum(gain[0], 0))
        super().__init__(part, claim, order, whole_view(part.rivals, order, gain[0]))
        gain = np.ascontiguousarray(gain[:, order])
        worst = np.where((gain > 0).any(axis=1), 0, gain.min(axis=1))
        worst[:2] = 0
        self.rows = _Rows(gain, packed_rows(gain > 0), worst, bool((gain[0] == 1).all()))

    @staticmethod
    def fits(part: Part) -> bool:
        """Return whether bitset branch and bound can prove a subproblem that has side constraints.

        The subproblem must have no covering constraints, and must not be too large.
        """
        n = len(part.units)
        return not part.demands and n <= MOST_VERTICES and n * len(part.rules or ()) <= _MOST_CELLS

    def needs(self) -> list[int]:
        """Return the right sides of the >= constraints with which branch and bound prunes, scaled
        to fit 64-bit integers.

        The first two ask that a vertex set's weight and its Lagrangian weight beat the bound to be
        proved. The others are the side constraints.
        """
        least, given = self.claim + 1, sum(y * rule.most for y, rule in self._terms)
        exact = [least, least * self._denominator - given, *(-rule.most for rule in self._rules)]
        needs = [-(-need // unit) for need, unit in zip(exact, self._units, strict=True)]
        if not self._terms:
            needs[1] = -MOST_WEIGHT  # the row repeats the first, so no time is spent on it
        return [max(-MOST_WEIGHT, min(MOST_WEIGHT, need)) for need in needs]

    def writer(self) -> "RuledWriter":
        return RuledWriter(self)

    def argument(self) -> Argument:
        terms = "".join(f" {multiplier}:{rule.name}" for multiplier, rule in self._terms)
        steps = Draft(
            f"exhaust {self.claim} {self._denominator}{terms}",
            " ".join(["rows", *(rule.name for rule in self._rules)]),
            f"order {self.listed_order}",
        )
        return Argument(self.append_to(steps), self.claim)


class RuledWriter(BitsetWriter):
    """One thread's stack in a proof-logging branch and bound with side constraints."""

    def __init__(self, search: RuledSearch) -> None:
        super().__init__(search)
        self._ruled, (rows, n) = search, search.rows.gain.shape
        need, load = np.zeros(rows, np.int64), np.zeros((n + 1, rows), np.int64)
        self._loads = _Loads(need, load, table(1, n)[0])

    def take_up(self, work: Node) -> None:
        super().take_up(work)
        self._loads.load[0] = self._ruled.rows.gain[:, work.chosen].sum(axis=1)

    def _search_on(self, cost: float, nodes: int) -> bool:
        search, loads = self._ruled, self._loads
        loads.need[:] = search.needs()
        loop = _search.sized(cost)
        return bool(loop(self._space, search.view, self._stack, search.rows, loads, nodes))
