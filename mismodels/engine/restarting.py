"""Exact searches that are set up once for a model, and then run with one vertex forced at a time.

A solve by `auto` spends most of its time on presolve, local search and the root's LP when the
instance is easy. These searches pay for their tables, their LP and its cuts only once.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from mismodels.graphs.graph import mask_of
from mismodels.proofs.drafts import Draft
from mismodels.proofs.lp_tree import LpTree, LpWriter
from mismodels.proofs.parts import Inequality, Part
from mismodels.proofs.relaxation import ProofLp, Unsolved, defining_rows
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.constrained import tree as bitset
from mismodels.search.constrained.linear import relaxation_of
from mismodels.search.constrained.model import ConstrainedModel
from mismodels.search.independent_set.exact.bitset_search import search_order
from mismodels.search.portfolio.trees import Subtree
from mismodels.search.primitives.multipliers import relaxed
from mismodels.search.small.solve import REPEATED
from mismodels.search.small.tree import LONG_SLICE, SmallTree, is_quick

_ROUNDS_OF_CUTS = 8
_WHOLE = 1e-6  # a value this near to 0 or 1 counts as that
_LEAST_FOR_LP = 40  # vertices; below this, Lagrangian multipliers are not worth their LP
_UNROUNDED = 2**50  # the small tree scales whole weights with a smaller sum exactly
_LP_SETUP, _LP_SETUP_EACH_EDGE, _LP_SEARCH = 0.05, 2e-4, 2e-3  # first guesses, in seconds
_FREE_FAILURES = 3  # a search's cost is estimated as if it had succeeded this often already


class Restartable(ABC):
    """An exact maximum weight independent set solver that is set up once and run many times.

    Each time, some vertices are forced in and the rest are drawn from a mask of candidates.

    Args:
        setting_up: the clock for the one-time setup.
        guess: its estimated seconds for a solve, before it has been tried.

    Attributes:
        seconds, successes: its time so far without setting up, and how often it has finished.
    """

    def __init__(self, model: ConstrainedModel, setting_up: Clock, guess: float = 0.0) -> None:
        self._model, self._setting_up = model, setting_up
        self.seconds, self.successes = _FREE_FAILURES * guess, 0

    @property
    def cost(self) -> float:
        """The estimated seconds that this reusable solver spends per solve that it finishes."""
        return self.seconds / (self.successes + _FREE_FAILURES)

    @abstractmethod
    def set_up(self) -> bool:
        """Build the tables or the LP that a reusable independent set solver keeps between solves.

        This is done only once. Return whether the solver can be used on its graph.
        """

    @abstractmethod
    def steps(self, pool: Array, chosen: Array, cutoff: int) -> Iterator[Array | None]:
        """Search for the heaviest independent set that extends `chosen` with vertices of `pool`.

        Only sets that weigh more than `cutoff` count. Every few milliseconds the search yields a
        new best set, or None, and it may be abandoned there. It ends once there is no better set.
        """


class PlainSearch(Restartable):
    """Reusable branch and bound for an independent set on a small graph.

    It takes no side constraints.
    """

    @cached_property
    def _tree(self) -> SmallTree:
        graph = self._model.graph
        tree = SmallTree(max(64, 1 << (graph.n - 1).bit_length()))
        tree.load(graph, complement=False)
        tree.weights[:] = self._model.units
        return tree

    def set_up(self) -> bool:
        n, total = self._model.graph.n, sum(map(abs, self._model.units.tolist()))
        return n <= REPEATED.vertices and total < _UNROUNDED and is_quick(n)

    def steps(self, pool: Array, chosen: Array, cutoff: int) -> Iterator[Array | None]:
        tree, given = self._tree, int(self._model.units[chosen].sum())
        tree.barred[:] = ~pool
        tree.begin()
        tree.cut_off(Fraction(cutoff - given))
        while not tree.advance(LONG_SLICE):
            yield None
        yield chosen | mask_of(len(pool), tree.members)


class BitsetSearch(Restartable):
    """Reusable bitset branch and bound for an independent set under side constraints.

    It suits small graphs and dense ones. The search itself is in search/constrained/.
    """

    @cached_property
    def _tree(self) -> bitset.ConstrainedTree:
        model, lagrangian = self._model, None
        if len(model.sums) and model.graph.n >= _LEAST_FOR_LP:
            lp = relaxation_of(model, self._setting_up)
            for _ in zip(range(_ROUNDS_OF_CUTS), lp.tighten(), strict=False):
                pass
            if lp.sums_bind:
                lagrangian = relaxed(model.units, lp.sums, lp.multipliers)
        order = search_order(model.graph, np.maximum(model.units, 0))
        tree = bitset.ConstrainedTree(model, order, lagrangian, 0)
        tree.cursor()
        return tree

    def set_up(self) -> bool:
        return bitset.fits(self._model) and bool(self._tree.cursors)

    def steps(self, pool: Array, chosen: Array, cutoff: int) -> Iterator[Array | None]:
        tree = self._tree
        (cursor,) = tree.cursors
        cursor.busy, tree.cutoff, tree.best = False, cutoff, None
        places = np.flatnonzero(chosen[tree.order]), np.flatnonzero(pool[tree.order])
        tree.open = [Subtree(*places, None, 1.0)]
        while not tree.exhausted:
            cursor.advance()
            found, tree.best = tree.best, None
            yield found


def _as_part(model: ConstrainedModel) -> Part:
    """Convert an independent set problem with side constraints for LP-based branch and bound.

    The result is a `Part`, the form that the code for optimality proofs takes. Each upper or lower
    bound of a side constraint becomes an inequality of its own.
    """
    sums, rows = model.sums, []
    vertices, amounts, starts = sums.vertex.tolist(), sums.amount.tolist(), sums.by_row.tolist()
    for row in range(len(sums)):
        entries = range(starts[row], starts[row + 1])
        if sums.capped[row]:
            rows.append(
                Inequality("", {vertices[k]: amounts[k] for k in entries}, int(sums.most[row]))
            )
        if sums.floored[row]:
            rows.append(
                Inequality("", {vertices[k]: -amounts[k] for k in entries}, -int(sums.least[row]))
            )
    names, units = list(range(model.graph.n)), model.units.tolist()
    return Part(model.graph, names, units, 0, rules=rows, may_fix=True)


class LpSearch(Restartable):
    """Reusable LP-based branch and bound for an independent set, which suits sparse graphs.

    Its LPs are warm-started. It shares its code with the search that writes optimality proofs, so
    its bounds are exact.
    """

    @cached_property
    def _writer(self) -> LpWriter | None:
        part, clock = _as_part(self._model), self._setting_up
        lp = ProofLp(part, lambda: clock.expired, defining_rows(part))
        pool, chosen = np.ones(len(part.units), bool), np.zeros(len(part.units), bool)
        try:
            lp.solve(pool, chosen)
            for _ in range(_ROUNDS_OF_CUTS):
                # Rounded sums are slow to find, and of little use, if most of x is fractional.
                fractional = np.minimum(lp.x, 1 - lp.x) > _WHOLE
                if not lp.cut(rounding=bool(fractional.mean() < 0.5)):
                    break
                lp.solve(pool, chosen)
        except Unsolved:
            return None
        return LpWriter(LpTree(lp), lambda: clock.expired)

    def set_up(self) -> bool:
        return self._writer is not None

    def steps(self, pool: Array, chosen: Array, cutoff: int) -> Iterator[Array | None]:
        writer = self._writer
        assert writer is not None
        part = writer.restart(pool, chosen)
        part.best, unfinished = cutoff, True
        while unfinished:
            part.found = None
            unfinished = writer.go_on(Draft())
            yield None if part.found is None else mask_of(len(pool), list(part.found))


def restartable_searches(model: ConstrainedModel, clock: Clock, count: int) -> list[Restartable]:
    """Return the reusable branch-and-bound solvers that may suit an independent set model.

    `count` is the expected number of solves, over which their setup cost is spread. `clock` limits
    the setup.
    """
    tree = BitsetSearch if len(model.sums) else PlainSearch
    setup = _LP_SETUP + _LP_SETUP_EACH_EDGE * model.graph.m
    return [tree(model, clock), LpSearch(model, clock, _LP_SEARCH + setup / max(count, 1))]
