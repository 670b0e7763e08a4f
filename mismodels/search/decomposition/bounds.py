"""Upper bounds on what the undecided variables can add to a state, from the duals of an LP.

A state is dropped if its value and this bound stay below a cutoff. Any dual values y >= 0 give a
valid bound, so the solver's tolerances cannot make it wrong.

- In a packing, each clique with an undecided, unblocked vertex can add its y. A vertex whose
  cliques pay less than its gain counts as one more clique.
- In a covering, each unmet row costs its y, less what the rows of a variable overpay its cost.

So the bound is a constant for each step, less the *prices* of some groups of flags that are all
burdens of the state (see `dominance`). Only the tables at the bottom of the stack get a bound. They
are the largest, and they stand for all the steps so far.

The LP overestimates the part of the model that the run has not yet reached. `LpDuals.remainder`
gives that part as a model of its own, whose exact optimum lowers the constants of all earlier
steps. That is the idea of Verfaillie, Lemaître and Schiex, "Russian doll search for solving
constraint optimization problems".
"""

import math
from typing import NamedTuple

import numpy as np

from mismodels.graphs.cliques import edge_cover
from mismodels.graphs.graph import around, offsets, spans
from mismodels.runtime.arrays import Array, Floats, Ints, WordGrid
from mismodels.runtime.clock import watched
from mismodels.search.decomposition import steps as s
from mismodels.search.decomposition.estimate import Decomposition
from mismodels.search.decomposition.model import BinaryModel, restricted
from mismodels.search.decomposition.program import BitProgram

LEAST_STATES = 500  # a table that is expected to be smaller gets no bound
_EVERY = 3  # steps
_MOST_ENTRIES = 60_000  # of a model whose LP is solved
_LP_OPTIONS = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
_FINE = 256  # the gains of a remainder are rounded up to this fraction of a unit
_ROUNDING = 1e-9  # of all the amounts that a bound adds up


class Bounds(NamedTuple):
    """LP bounds that prune the dynamic program over a tree decomposition, by limiting what the
    undecided variables can add to a state's value.

    A state has a bit for each vertex that a chosen neighbour blocks, or each covering row that is
    unmet. The bound at a step is its `constant`, less the dual value in `prices` of each group of
    bits that are all blocked or unmet in the state. A group is a mask of two words, and a step's
    groups begin at `groups_from[step]`. A step without a bound has the constant infinity.
    """

    constant: Floats
    groups_from: Ints
    masks: WordGrid
    prices: Floats


class _Group(NamedTuple):
    """One LP dual value's term in the bound that prunes states of the dynamic program.

    A state's bound falls by `price` if all the vertices in `mask` have a chosen neighbour, or if
    the covering row in `mask` is unmet. That applies from step `start` until just before step
    `end`.
    """

    start: int
    end: int
    mask: int
    price: float


def no_bounds(steps: int) -> Bounds:
    groups = np.zeros((0, 2), np.uint64), np.zeros(0)
    return Bounds(np.full(steps, math.inf), np.zeros(steps + 1, np.int64), *groups)


def _duals(gains: Array, groups: list[list[int]], packing: bool) -> Array:
    """Return the dual values of a packing or covering LP, with a constraint for each group.

    A group of variables sums to at most 1 in a packing, and to at least 1 in a covering. An
    interior point spreads the duals over all the constraints that can bind, which prunes most.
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
    found = np.nan_to_num(np.array(highs.getSolution().row_dual), posinf=0)
    duals: Array = found.clip(min=0) * top
    return duals


class Remainder(NamedTuple):
    """The part of a packing or covering problem that the dynamic program over a tree decomposition
    has not reached at some step, as a problem of its own.

    Its objective is multiplied by `scale`, and `share` is what it contributes to the LP's bound.
    """

    model: BinaryModel
    share: float
    scale: int


class LpDuals:
    """The duals of a model's LP relaxation, and the bounds that they give the dynamic program.

    The LP's constraints are cliques in a packing, and the rows of demand 1 in a covering.

    Attributes:
        bound: an upper bound on the value of any solution.
    """

    def __init__(
        self, model: BinaryModel, decomposition: Decomposition, program: BitProgram
    ) -> None:
        self._model, self._bit, steps = model, program.bit_of.tolist(), decomposition.steps
        # The step that earns each variable's gain, and the first and last that touch each flag.
        self._decided, self._first, self._last = [0] * model.n, dict[int, int](), dict[int, int]()
        for i, step in enumerate(watched(steps)):
            if step.kind == s.DECIDE and step.earns:
                self._decided[step.variable] = i
            for flag, _ in step.touches:
                self._first.setdefault(flag, i)
                self._last[flag] = i
        amounts, groups = self._of_packing() if model.packing else self._of_covering()
        ends, sizes = (np.array(column) for column in zip(*amounts, strict=True))
        margin = _ROUNDING * float(np.abs(sizes).sum() + np.abs(model.gains).sum())
        self._remaining = np.cumsum(np.bincount(ends, sizes, len(steps) + 1)[::-1])[::-1] + margin
        self.bound = float(self._remaining[0])
        height = np.cumsum((program.kind == s.START).astype(int) - (program.kind == s.JOIN))
        self._checked = np.flatnonzero((height == 1) & (decomposition.states >= LEAST_STATES))[
            ::_EVERY
        ]
        self.bounds = self._arranged(groups, len(steps))

    @staticmethod
    def applies(model: BinaryModel, decomposition: Decomposition, program: BitProgram) -> bool:
        """Return whether LP bounds are worth computing to prune the dynamic program.

        The LP must be small, and some table of states large enough to gain from it.
        """
        fits = program.words <= 2 and 0 < len(model.indices) <= _MOST_ENTRIES
        return fits and bool(decomposition.states.max() >= 4 * LEAST_STATES)

    def _solve(self, constraints: list[list[int]]) -> None:
        """Solve a packing or covering LP whose constraints are given as lists of variables.

        Store its dual values, and the row and the column of each nonzero of its matrix.
        """
        self._duals = _duals(self._model.gains, constraints, self._model.packing)
        self._owner = np.repeat(np.arange(len(constraints)), [len(each) for each in constraints])
        self._member = np.fromiter((v for each in constraints for v in each), np.int64)

    def _paid(self, duals: Array) -> Array:
        """Return A'y for a packing or covering LP: the sum of `duals` over each variable's rows."""
        return np.bincount(self._member, duals[self._owner], self._model.n)

    def _of_packing(self) -> tuple[list[tuple[int, float]], list[_Group]]:
        """Solve the clique LP of an independent set problem, and turn its duals into the terms of
        the bounds that prune the dynamic program.

        The first list pairs the step that decides each clique's last vertex with the clique's dual
        value. The second says when that value is subtracted: in the states where each undecided
        vertex of the clique has a chosen neighbour.
        """
        model, decided = self._model, self._decided
        self._solve(cliques := edge_cover(model.graph) + [[v] for v in range(model.n)])
        self._duals[-model.n :] += np.maximum(model.gains - self._paid(self._duals), 0)
        amounts, groups = [], []
        for clique, price in watched(zip(cliques, self._duals.tolist(), strict=True)):
            members = sorted(clique, key=decided.__getitem__, reverse=True)
            amounts.append((decided[members[0]], price))
            mask, opened = 0, 0
            for i, v in enumerate(members):
                if v not in self._first:
                    break
                mask, opened = mask | 1 << self._bit[v], max(opened, self._first[v])
                before = decided[members[i + 1]] if i + 1 < len(members) else 0
                groups.append(_Group(max(opened, before), decided[v], mask, price))
        return amounts, groups

    def _of_covering(self) -> tuple[list[tuple[int, float]], list[_Group]]:
        model, lists = self._model, s.adjacency_lists(self._model.graph)
        self._rows = np.flatnonzero(model.demand == 1)
        self._solve([lists[row] for row in self._rows.tolist()])
        self._overpaid = np.maximum(self._paid(self._duals) + model.gains, 0)
        amounts, groups = list(zip(self._decided, self._overpaid.tolist(), strict=True)), []
        for row, price in zip(self._rows.tolist(), self._duals.tolist(), strict=True):
            amounts.append((self._first[row], -price))
            groups.append(_Group(self._first[row], self._last[row], 1 << self._bit[row], price))
        return amounts, groups

    def _arranged(self, groups: list[_Group], steps: int) -> Bounds:
        """Pack the LP dual terms that bound the dynamic program's states into flat arrays, by step.

        Only the steps at which states are pruned get terms, and negligible terms are left out.
        """
        checked, constant = self._checked, np.full(steps, math.inf)
        constant[checked] = self._remaining[checked + 1]
        least = 1e-4 * float(np.abs(self._model.gains).mean())  # a lower price is not worth a test
        groups = [group for group in groups if group.price > least and group.start < group.end]
        first = np.searchsorted(checked, [group.start for group in groups])
        lengths = np.searchsorted(checked, [group.end for group in groups]) - first
        at = checked[spans(first, lengths)]
        order = np.repeat(np.arange(len(groups)), lengths)[np.argsort(at, kind="stable")]
        masks = np.array([divmod(group.mask, 2**64)[::-1] for group in groups], np.uint64)
        prices = np.array([group.price for group in groups], np.float64)
        starts = offsets(np.bincount(at, minlength=steps))
        return Bounds(constant, starts, masks.reshape(-1, 2)[order], prices[order])

    def remainder(self, step: int) -> Remainder:
        """Return the part of a packing or covering problem that the dynamic program over a tree
        decomposition has not touched up to `step`.

        The constraints that tie it to the rest are dualised: their LP duals go into its objective.
        """
        model, duals = self._model, self._duals
        is_later = np.array([self._first.get(node, step + 1) > step for node in range(model.nodes)])
        if model.packing:
            is_later &= np.array(self._decided) > step
            inside = np.bincount(self._owner, ~is_later[self._member], len(duals)) == 0
            gains, share = model.gains - self._paid(duals * ~inside), duals[inside].sum()
        else:
            inside, is_later[: model.n] = is_later[self._rows], False
            is_later[around(model.graph, np.flatnonzero(is_later))] = True
            gains = model.gains + self._paid(duals * ~inside)
            share = self._overpaid[is_later[: model.n]].sum() - duals[inside].sum()
        scale = _FINE if np.abs(gains).sum() < 2**50 / _FINE else 1
        rounded = np.ceil(scale * gains).astype(np.int64)
        part = restricted(model._replace(gains=rounded), np.flatnonzero(is_later))
        return Remainder(part, float(share), scale)

    def tighten(self, step: int, remainder: Remainder, optimum: int) -> None:
        """Tighten the LP bounds that prune the dynamic program's states, at all steps up to `step`.

        `remainder` is the part of the problem that comes after that step. Its exact `optimum`
        replaces its share of the LP bound.
        """
        saving = remainder.share - optimum / remainder.scale
        early, constant = self._checked[self._checked <= step], self.bounds.constant
        constant[early] = np.minimum(constant[early], self._remaining[early + 1] - saving)
        self.bound = min(self.bound, float(self._remaining[0]) - saving)
