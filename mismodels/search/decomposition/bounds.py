"""Upper bounds on what the undecided variables can add to a state, from the duals of an LP.

A state is dropped if its value and this bound stay below a cutoff. Any dual values y >= 0 give a
valid bound, so the solver's tolerances cannot make it wrong.

- In a packing, each clique with an undecided, unblocked vertex can add its y. A vertex whose
  cliques pay less than its gain counts as one more clique.
- In a covering, each unmet row costs its y, less what the rows of a variable overpay its cost.

So the bound is a constant for each step, less the *prices* of some groups of flags that are all
burdens of the state (see `dominance`). Only the tables at the bottom of the stack get a bound. They
are the largest, and they stand for all the steps so far.
"""

import math
from typing import NamedTuple

import numpy as np

from mismodels.graphs.cliques import edge_cover
from mismodels.graphs.graph import offsets, spans
from mismodels.runtime.arrays import Array, Floats, Ints, WordGrid
from mismodels.runtime.clock import watched
from mismodels.search.decomposition import steps as s
from mismodels.search.decomposition.estimate import Decomposition
from mismodels.search.decomposition.model import Model
from mismodels.search.decomposition.program import Program

LEAST_STATES = 500  # a table that is expected to be smaller gets no bound
_EVERY = 3  # steps
_MOST_ENTRIES = 60_000  # of a model whose LP is solved
_LP_OPTIONS = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
_ROUNDING = 1e-9  # of all the amounts that a bound adds up


class Bounds(NamedTuple):
    """For each step, its `constant`, and its groups from `groups_from[step]` on.

    A step without a bound has the constant infinity. A group is a mask of two words, and a price.
    """

    constant: Floats
    groups_from: Ints
    masks: WordGrid
    prices: Floats


class _Group(NamedTuple):
    """Flags whose price applies from the step `start` until just before the step `end`."""

    start: int
    end: int
    mask: int
    price: float


def no_bounds(steps: int) -> Bounds:
    groups = np.zeros((0, 2), np.uint64), np.zeros(0)
    return Bounds(np.full(steps, math.inf), np.zeros(steps + 1, np.int64), *groups)


def _duals(gains: Array, groups: list[list[int]], packing: bool) -> Array:
    """Solve the LP in which each group sums to at most 1 in a packing, and else to at least 1.

    An interior point spreads the duals over all the groups that can bind, which prunes most.
    """
    from mismodels.solvers.linear import LinearProgram, Rows, load, optimum

    rows, top = Rows.packing(groups), float(np.abs(gains).max(initial=0)) or 1.0
    if not packing:
        rows = Rows(rows.indptr, rows.indices, -rows.values, rows.lower, -rows.upper)
    limits = np.zeros(len(gains)), np.where(packing | (gains < 0), np.inf, 1.0)
    highs = load(
        LinearProgram(gains / top, limits, [rows], np.zeros(len(gains), bool)), _LP_OPTIONS
    )
    if not groups or optimum(highs) is None:
        return np.zeros(len(groups))
    return np.maximum(np.nan_to_num(np.array(highs.getSolution().row_dual), posinf=0), 0) * top


def _totals(n: int, groups: list[list[int]], duals: Array) -> Array:
    """Return for each variable the sum of the duals of its groups."""
    members = np.fromiter((v for group in groups for v in group), np.int64)
    return np.bincount(members, np.repeat(duals, [len(group) for group in groups]), n)


class _Timeline:
    """The step that earns each variable's gain, and the first and last that touch each flag."""

    def __init__(self, model: Model, steps: list[s.Step], program: Program) -> None:
        self.model, self.bit = model, program.bit_of.tolist()
        self.decided, self.first, self.last = [0] * model.n, dict[int, int](), dict[int, int]()
        for i, step in enumerate(watched(steps)):
            if step.kind == s.DECIDE and step.earns:
                self.decided[step.variable] = i
            for flag, _ in step.touches:
                self.first.setdefault(flag, i)
                self.last[flag] = i

    def of_packing(self) -> tuple[list[tuple[int, float]], list[_Group]]:
        """Return the amounts of the constant, each with the step that ends it, and the groups."""
        model = self.model
        cliques = edge_cover(model.graph) + [[v] for v in range(model.n)]
        duals = _duals(model.gains, cliques, True)
        duals[-model.n :] += np.maximum(model.gains - _totals(model.n, cliques, duals), 0)
        amounts, groups = [], []
        for clique, price in watched(zip(cliques, duals.tolist(), strict=True)):
            members = sorted(clique, key=self.decided.__getitem__, reverse=True)
            amounts.append((self.decided[members[0]], price))
            mask, opened = 0, 0
            for i, v in enumerate(members):
                if v not in self.first:
                    break
                mask, opened = mask | 1 << self.bit[v], max(opened, self.first[v])
                before = self.decided[members[i + 1]] if i + 1 < len(members) else 0
                groups.append(_Group(max(opened, before), self.decided[v], mask, price))
        return amounts, groups

    def of_covering(self) -> tuple[list[tuple[int, float]], list[_Group]]:
        """Return the same as `of_packing`. Rows with a demand above 1 are left out."""
        model, around = self.model, s.adjacency_lists(self.model.graph)
        rows = np.flatnonzero(model.demand == 1).tolist()
        columns = [around[row] for row in rows]
        duals = _duals(model.gains, columns, False)
        overpaid = np.maximum(_totals(model.n, columns, duals) + model.gains, 0)
        amounts, groups = list(zip(self.decided, overpaid.tolist(), strict=True)), []
        for row, price in zip(rows, duals.tolist(), strict=True):
            amounts.append((self.first[row], -price))
            groups.append(_Group(self.first[row], self.last[row], 1 << self.bit[row], price))
        return amounts, groups


def lp_bounds(model: Model, decomposition: Decomposition, program: Program) -> tuple[Bounds, float]:
    """Return the bounds of the steps, and the bound on the whole model."""
    count = len(decomposition.steps)
    height = np.cumsum((program.kind == s.START).astype(int) - (program.kind == s.JOIN))
    checked = np.flatnonzero((height == 1) & (decomposition.states >= LEAST_STATES))[::_EVERY]
    if not len(checked) or program.words > 2 or not 0 < len(model.indices) <= _MOST_ENTRIES:
        return no_bounds(count), math.inf
    timeline = _Timeline(model, decomposition.steps, program)
    amounts, groups = timeline.of_packing() if model.packing else timeline.of_covering()
    ends, sizes = (np.array(column) for column in zip(*amounts, strict=True))
    margin = _ROUNDING * float(np.abs(sizes).sum() + np.abs(model.gains).sum())
    remaining = np.cumsum(np.bincount(ends, sizes, count + 1)[::-1])[::-1] + margin
    constant = np.full(count, math.inf)
    constant[checked] = remaining[checked + 1]
    least = 1e-4 * float(np.abs(model.gains).mean())  # leaving out a price only weakens the bound
    groups = [group for group in groups if group.price > least and group.start < group.end]
    first = np.searchsorted(checked, [group.start for group in groups])
    lengths = np.searchsorted(checked, [group.end for group in groups]) - first
    at = checked[spans(first, lengths)]
    owners = np.repeat(np.arange(len(groups)), lengths)[np.argsort(at, kind="stable")]
    masks = np.array([divmod(group.mask, 2**64)[::-1] for group in groups], np.uint64).reshape(
        -1, 2
    )
    prices = np.array([group.price for group in groups], np.float64)
    starts = offsets(np.bincount(at, minlength=count))
    return Bounds(constant, starts, masks[owners], prices[owners]), float(remaining[0])
