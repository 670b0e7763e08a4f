"""A random walk among the sets that take exactly one column from each of some disjoint rows.

With equal costs, a cover needs one column for each of the disjoint rows. If there are nearly as
many such rows as the best cover has columns, the covering is really a satisfiability problem: each
of those rows is a variable, its columns are the values, and every other row is a clause. Hitting
sets that were made from SAT formulas are of this kind.

The walk is probSAT, from Balint and Schöning, "Choosing probability distributions for stochastic
local search and the role of make versus break". It picks an unmet row at random, and then one of
its columns, with a probability that falls with the number of rows that the swap would leave unmet.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, draw, inline, random_state
from mismodels.runtime.arrays import Array, Flags, Floats, Ids, Ints, Words
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.set_cover.covering import Covering
from mismodels.search.set_cover.covers import greedy_cover
from mismodels.search.set_cover.state import CoverState

_TURN, _INTERPRETED_TURN = 3_000_000, 10_000  # entries visited; some milliseconds
_MOST_BREAKS = 63  # swaps that break more rows are all equally unlikely
_RESOLUTION = 1 << 30  # of a random fraction
# probSAT's parameters: an exponent for rows of three columns, and a base by length for longer ones.
_EXPONENT = 2.38
_BASES = {4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}


class _Walk(NamedTuple):
    group: Ids  # of each column: the disjoint row that it is in, or -1
    odds: Floats  # of a swap, by the number of rows that it breaks
    picked: Ids  # of each disjoint row: its chosen column
    supply: Ids  # of each row: how many of its columns are chosen
    unmet: Ids
    place: Ids  # of a row in `unmet`
    missed: Ints  # the number of unmet rows
    cumulative: Floats  # scratch space for the odds of one row's columns
    random: Words


@inline
def _choose(p: Covering, s: _Walk, r: int) -> tuple[int, int]:
    """Draw the column that a probSAT random walk for set cover swaps in to cover row r.

    The more rows a swap would uncover, the less likely it is. Return the column and the number of
    matrix entries visited.
    """
    first, total, steps = p.indptr[r], 0.0, 0
    for e in range(first, p.indptr[r + 1]):
        if s.group[p.indices[e]] >= 0:
            leaving, breaks = s.picked[s.group[p.indices[e]]], -1  # its own row stays met
            for f in range(p.indptr[leaving], p.indptr[leaving + 1]):
                breaks += int(s.supply[p.indices[f]] == 1)
            total += s.odds[min(breaks, _MOST_BREAKS)]
            steps += p.indptr[leaving + 1] - p.indptr[leaving]
        s.cumulative[e - first] = total
    drawn, at = total * (draw(s.random, _RESOLUTION) + 0.5) / _RESOLUTION, 0
    while s.cumulative[at] < drawn:
        at += 1
    return int(p.indices[first + at]), steps


@Kernel
def _walk(p: Covering, s: _Walk, enough: int, budget: int) -> None:
    """Run a probSAT random walk for set cover, which swaps one column for another in each move.

    It stops once at most `enough` rows are uncovered, or after about `budget` visits to entries.
    """
    while budget > 0 and s.missed[0] > enough:
        entering, steps = _choose(p, s, s.unmet[draw(s.random, s.missed[0])])
        leaving = s.picked[s.group[entering]]
        s.picked[s.group[entering]] = entering
        for e in range(p.indptr[entering], p.indptr[entering + 1]):
            r = p.indices[e]
            s.supply[r] += 1
            if s.supply[r] == 1:
                s.missed[0] -= 1
                last = s.unmet[s.missed[0]]
                s.unmet[s.place[r]], s.place[last] = last, s.place[r]
        for e in range(p.indptr[leaving], p.indptr[leaving + 1]):
            r = p.indices[e]
            s.supply[r] -= 1
            if s.supply[r] == 0:
                s.unmet[s.missed[0]], s.place[r] = r, s.missed[0]
                s.missed[0] += 1
        budget -= 2 * steps + 20


def _odds(length: int) -> Array:
    breaks = np.arange(_MOST_BREAKS + 1.0)
    if length <= 3:
        return (1 + breaks) ** -_EXPONENT
    return np.asarray(_BASES[min(length, max(_BASES))] ** -breaks)


def _chosen(p: Covering, s: _Walk, packed: Array) -> Flags:
    chosen = np.zeros(p.n, bool)
    chosen[s.picked[packed]] = True
    return chosen


def _start(state: CoverState, seed: int, copy: int) -> _Walk:
    """Create the arrays of a probSAT random walk for set cover.

    It starts with one random column from each of a set of disjoint rows.
    """
    p, packed, rng = state.covering, state.packed, np.random.default_rng([seed, copy])
    sizes, picked = p.sizes, np.full(p.nodes, -1, np.int32)
    picked[packed] = p.indices[p.indptr[packed] + rng.integers(sizes[packed])]
    chosen = np.zeros(p.n, bool)
    chosen[picked[packed]] = True
    supply = p.supply(chosen).astype(np.int32)
    missed = p.n + np.flatnonzero(supply[p.n :] == 0)
    unmet, place = np.zeros((2, p.nodes), np.int32)
    unmet[: len(missed)], place[missed] = missed, np.arange(len(missed))
    return _Walk(
        group=state.disjoint,
        odds=_odds(round(float(np.median(sizes[p.n :])))),
        picked=picked,
        supply=supply,
        unmet=unmet,
        place=place,
        missed=np.array([len(missed)], np.int64),
        cumulative=np.zeros(int(sizes[p.n :].max())),
        random=random_state(seed, copy),
    )


class RandomWalk(Subsolver[CoverState]):
    """A subsolver for set cover that runs a probSAT random walk over partial covers.

    The best of those are completed greedily. Its share of the time is high while its best cover is
    as good as the incumbent, and otherwise falls with time.
    """

    name = "random-walk"

    @staticmethod
    def applies(state: CoverState) -> bool:
        return state.uniform

    def steps(self) -> Steps:
        state, p = self.state, self.state.covering
        packed = state.packed
        s = _start(state, self.seed, self.copy)
        fewest, cost, turns = p.height + 1, p.n + 1, 0
        while fewest:
            turns += 1
            budget = _TURN if _walk.ready() else _INTERPRETED_TURN
            # It stops early at a set that one more column for each unmet row makes a better cover.
            enough = max(0, min(fewest - 1, state.cost - len(packed) - 1))
            _walk.sized(budget)(p, s, enough, budget)
            if s.missed[0] < fewest:
                fewest = int(s.missed[0])
                cover = greedy_cover(p, _chosen(p, s, packed))
                cost = min(cost, p.cost(cover))
                self.offer(cover)
            yield 4 if cost <= state.cost else min(1.0, 30 / turns)
