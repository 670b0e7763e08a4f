"""A subproblem's LP relaxation, whose duals become the `cover` steps of a proof.

HiGHS only suggests dual values. The bound is worked out from them in whole numbers, as the checker
will do it, so no tolerance enters a proof.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mismodels.graphs.cliques import edge_cover, greedy_violated
from mismodels.graphs.graph import offsets
from mismodels.proofs.cuts import halved, odd_sums
from mismodels.proofs.drafts import Draft
from mismodels.proofs.parts import Inequality, Part
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum

_MOST_CUTS = 40  # in one round
_SLICE = 0.3  # seconds of HiGHS between checks of the time limit
_RULE_PENALTY = 100.0  # for each vertex, on the slack of a rule whose largest amount is 1
_PRECISION: int = 2**60  # duals are multiplied as whole numbers, since weights may be huge


class DualCover(NamedTuple):
    """An LP's dual solution in integers, which proves an upper bound as a proof's `cover` step.

    The reduced costs `debts` and the bound `total` are in units of 1 / `denominator`.
    """

    denominator: int
    terms: str
    size_term: str
    debts: dict[int, int]  # the reduced cost of each vertex of the pool, of either sign
    total: int  # the bound on the pool before rounding

    @property
    def step(self) -> str:
        return f"cover {self.denominator}{self.terms}{self.size_term}"

    @property
    def bound(self) -> int:
        return self.total // self.denominator

    def excess(self, claim: int) -> int:
        """Return how far an LP's dual bound must fall to prove that no set outweighs `claim`.

        It is in units of 1 / `denominator`, and is 0 or less if the bound proves that already.
        """
        return self.total - ((claim + 1) * self.denominator - 1)

    def fixing_step(self, claim: int) -> str:
        return f"fix {claim} {self.denominator}{self.terms}{self.size_term}"

    def fix(self, part: Part, claim: int, pool: Array, chosen: Array) -> list[int]:
        """Apply reduced-cost fixing: fix each vertex on which, by these LP duals, all sets heavier
        than `claim` agree.

        The masks of undecided (`pool`) and chosen vertices are updated in place, just as the proof
        checker does for `fixing_step`. Return the vertices newly fixed to 1.
        """
        excess, taken = self.excess(claim), []
        settled = [v for v, debt in self.debts.items() if abs(debt) >= excess]
        for v in sorted(settled, key=part.names.__getitem__):
            if pool[v] and self.debts[v] > 0:
                pool[part.rivals.neighbours(v)], chosen[v] = False, True
                taken.append(v)
            pool[v] = False
        return taken


class Unsolved(Exception):
    """Raised when an LP solve is interrupted, or when HiGHS fails on the LP."""


def _group_rows(part: Part, groups: list[list[int]]) -> list[Inequality]:
    return [Inequality(part.group(group), dict.fromkeys(group, 1), 1) for group in groups]


def defining_rows(part: Part) -> list[Inequality]:
    """Return the initial rows of a subproblem's LP relaxation: clique inequalities that cover all
    edges or, if it has no edges, its covering constraints.

    Its size and side constraints are left out.
    """
    if not part.rivals.m:
        return list(part.demands)
    cover = edge_cover(part.rivals)
    # A cover can be lured into small cliques, so start with any larger ones that are near.
    near, largest = greedy_violated(part.rivals, np.ones(part.rivals.n), 2), max(map(len, cover))
    return _group_rows(part, cover + [group for group in near if len(group) > largest])


class ProofLp:
    """The LP relaxation of a subproblem in HiGHS, whose duals become proof steps.

    It has the size and side constraints, the given rows, and the cutting planes that `cut` adds.
    """

    def __init__(self, part: Part, stop: Callable[[], bool], rows: list[Inequality]) -> None:
        self.part, self.n, self._stop = part, len(part.units), stop
        self.rows: list[Inequality] = []
        self.derivations, self.derived = Draft(), 0
        self.x = np.zeros(self.n)
        self._columns = np.arange(self.n, dtype=np.int32)
        self.highs: Any = load(LinearProgram.on_cube(part.costs, []), {"presolve": "off"})
        # Row 0 is the size. Its slacks have a penalty that no set repays, so each LP is feasible.
        size = (-np.inf, np.inf) if part.size is None else (part.size, part.size)
        count = 0 if part.size is None else self.n
        self.highs.addRow(*size, count, self._columns, np.ones(self.n))
        for sign in (1.0, -1.0):
            self.highs.addCol(-3.0 * self.n, 0, np.inf, 1, np.zeros(1, np.int32), np.array([sign]))
        self._rules = [(rule, rule.largest) for rule in part.rules or ()]
        self._first = 1 + len(self._rules)  # the place in the LP of the first of `rows`
        for rule, largest in self._rules:
            self._add_rule(rule, largest)
        self._add(rows)
        self._lasting = len(rows)

    def _add_rule(self, rule: Inequality, largest: int) -> None:
        """Add a side constraint to the LP, scaled to coefficients of absolute value at most 1.

        Like the size constraint, it has a penalised slack.
        """
        members, row = np.fromiter(rule.times, np.int32), self.highs.getNumRow()
        amounts = np.array([times / largest for times in rule.times.values()])
        self.highs.addRow(-np.inf, rule.most / largest, len(members), members, amounts)
        penalty, place = _RULE_PENALTY * self.n, np.array([row], np.int32)
        self.highs.addCol(-penalty, 0, np.inf, 1, place, np.array([-1.0]))

    def _add(self, rows: list[Inequality]) -> None:
        indptr = offsets(np.array([len(row.times) for row in rows], np.int64))
        members = np.fromiter(itertools.chain.from_iterable(row.times for row in rows), np.int32)
        times = np.fromiter((k for row in rows for k in row.times.values()), np.float64)
        most = np.array([row.most for row in rows], np.float64)
        Rows(indptr, members, times, np.full(len(rows), -np.inf), most).add_to(self.highs)
        self.rows += rows

    def solve(self, pool: Array, chosen: Array) -> float:
        """Solve the LP relaxation at a branch-and-bound node, and return its optimum divided by the
        largest absolute vertex weight.

        `pool` marks the node's undecided vertices, and `chosen` those fixed to 1.
        """
        self.highs.changeColsBounds(self.n, self._columns, chosen * 1.0, (pool | chosen) * 1.0)
        while not self._stop():
            checkpoint()
            if (x := optimum(self.highs, _SLICE)) is not None:
                self.x = x[: self.n]
                return float(self.highs.getObjectiveValue())
            if self.highs.getModelStatus().name != "kTimeLimit":
                break
        raise Unsolved

    def _slacks(self) -> Array:
        most = np.array([row.most for row in self.rows], np.float64)
        slacks: Array = most - self.highs.getSolution().row_value[self._first :]
        return slacks

    def cut(self, rounding: bool) -> bool:
        """Add cuts that the last LP solution violates, and return whether there were any.

        They are clique inequalities and, with `rounding`, {0, 1/2}-Chvatal-Gomory cuts.
        """
        groups = greedy_violated(self.part.rivals, self.x) if self.part.rivals.m else []
        groups.sort(key=lambda group: -self.x[group].sum())
        rows = []
        if rounding and len(groups) < _MOST_CUTS:
            for terms in odd_sums(self.part, self.rows, self._slacks(), self.x, _MOST_CUTS):
                self.derivations.write("row 2" + "".join(f" 1:{row.name}" for row in terms))
                self.derived += 1
                rows.append(halved(terms, f"#{self.derived}"))
        self._add(_group_rows(self.part, groups[: self.n]) + rows)
        return bool(groups or rows)

    def prune(self) -> None:
        """Delete from the LP the cutting planes that are slack at its last solution."""
        loose = self._slacks() > 1e-3
        loose[: self._lasting] = False
        places = np.flatnonzero(loose).astype(np.int32) + self._first
        self.highs.deleteRows(len(places), places)
        self.rows = list(itertools.compress(self.rows, ~loose))

    def _whole(self, dual: float, largest: int = 1) -> int:
        """Round a dual value of the scaled LP to an integer, in units of 1 / denominator.

        `largest` is the number by which its row was divided.
        """
        scaled = round(dual * _PRECISION) * self.part.top * self.part.denominator // largest
        return (scaled + _PRECISION // 2) // _PRECISION

    def multipliers(self) -> list[tuple[int, Inequality]]:
        """Return the Lagrangian multipliers of the side constraints, from the last LP solution.

        Each positive dual value is scaled to an integer, and paired with its constraint.
        """
        if not self._rules:
            return []
        duals = self.highs.getSolution().row_dual[1 : self._first]
        return [
            (self._whole(dual, largest), rule)
            for dual, (rule, largest) in zip(duals, self._rules, strict=True)
            if dual > 1e-12
        ]

    def duals(self, pool: Array, chosen: Array) -> DualCover:
        """Round the last LP's duals to integers, and compute the exact bound and reduced costs.

        `pool` marks the node's undecided vertices, and `chosen` those fixed to 1.
        """
        part, duals = self.part, np.array(self.highs.getSolution().row_dual)
        taken, denominator = set(np.flatnonzero(chosen).tolist()), part.denominator
        shift = 0 if part.size is None else self._whole(duals[0])
        debts = {v: part.units[v] * denominator - shift for v in np.flatnonzero(pool).tolist()}
        terms, total = [], shift * ((part.size or 0) - len(taken))
        used = np.flatnonzero(duals[self._first :] > 1e-12).tolist()
        priced = [(self._whole(duals[self._first + i]), self.rows[i]) for i in used]
        for price, row in self.multipliers() + priced:
            terms.append(f" {price}:{row.name}")
            total += price * row.most
            for v, times in row.times.items():
                if v in debts:
                    debts[v] -= price * times
                elif v in taken:
                    total -= price * times
        total += sum(debt for debt in debts.values() if debt > 0)
        return DualCover(
            denominator, "".join(terms), f" {shift}:size" if shift else "", debts, total
        )
