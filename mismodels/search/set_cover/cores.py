"""Core-guided MaxSAT for a covering: a bound that rises until a cover meets it.

The rows are clauses of a SAT solver. An assumption is a literal that costs something if it is
false; at first, that a column stays out. A core is a set of assumptions that cannot all hold. Its
least cost goes into the bound and off each of its members, and a new assumption says that only one
of them fails. This is OLL: see Morgado, Dodaro and Marques-Silva, "Core-guided MaxSAT with soft
cardinality constraints". Every cover costs at least `bound` plus that of the assumptions it breaks.

Small cores keep the later proofs short, so most of the effort goes on shrinking them.
"""

import random
from collections.abc import Generator, Iterator
from typing import Any, TypeAlias, TypeVar

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.search.set_cover.covering import Covering

T = TypeVar("T")
Pausing: TypeAlias = Generator[None, None, T]  # work that yields often, and returns a T

# Efforts are in propagations, so that the search does not depend on the speed of the machine.
_SEEKING = 1_000_000  # for one look for a core
_SHRINKING = 1000  # to tell whether a core needs an assumption
_COUNTING = 10_000  # to tell whether a new assumption can hold at all
_TRIES = 3  # cores to choose from
_SMALL_ENOUGH = 4  # assumptions in a core that is taken at once
_HARD = 15  # conflicts before a core is found


class _Oracle:
    """A SAT solver: MiniSat while unsatisfiable cores are easy to find, and then Glucose.

    MiniSat stops the moment that its propagation budget is spent, which makes easy cores cheap to
    shrink in a large instance. Glucose goes on to its next restart, and is much better at hard
    ones.
    """

    def __init__(self) -> None:
        from pysat.solvers import Minisat22

        self._sat: Any = Minisat22()
        self._clauses: list[list[int]] | None = []  # kept for Glucose, until it takes over
        self._hard = False

    def add(self, clauses: list[list[int]]) -> None:
        self._sat.append_formula(clauses)
        if self._clauses is not None:
            self._clauses += clauses

    def allows(self, assumptions: list[int], effort: int) -> bool | None:
        """Return whether the SAT formula is satisfiable under these assumptions.

        Return None if `effort` propagations cannot tell.
        """
        self._sat.prop_budget(effort)
        met: bool | None = self._sat.solve_limited(
            assumptions, expect_interrupt=True
        )  # frees the GIL
        return met

    def seek(self, assumptions: list[int]) -> bool | None:
        """Test the assumptions with a large effort, in the search for a new unsatisfiable core."""
        if self._hard and self._clauses is not None:
            from pysat.solvers import Glucose4

            self._sat, self._clauses = Glucose4(bootstrap_with=self._clauses), None
        before = self._sat.accum_stats()["conflicts"]
        met = self.allows(assumptions, _SEEKING)
        self._hard = not met and self._sat.accum_stats()["conflicts"] - before > _HARD
        return met

    def core(self) -> list[int]:
        """Return the unsatisfiable core of the last call that failed."""
        return list(self._sat.get_core())

    def model(self, count: int) -> Array:
        """Return the values of the first `count` variables in the last satisfying assignment."""
        return np.array(self._sat.get_model()[:count]) > 0


class Cores:
    """Solves a set cover problem by the core-guided MaxSAT algorithm OLL.

    Iterating over `work()` runs it. The lower `bound` and the last `cover` found are valid at all
    times.
    """

    def __init__(self, covering: Covering, *seed: int) -> None:
        self.bound = 0
        self.cover: Array | None = None
        self._covering, self._random = covering, random.Random(str(seed))
        self._assumptions = {-c: cost for c, cost in enumerate(covering.costs.tolist(), 1)}
        self._counted: dict[
            int, tuple[Any, int]
        ] = {}  # an assumption's counter, and the most it allows
        self._unrelaxed: list[tuple[list[int], int]] = []  # cores and their costs
        self._top = covering.n  # the highest variable
        self._oracle = _Oracle()

    def work(self) -> Iterator[None]:
        oracle = self._oracle
        yield from self._add_rows()
        least = max(self._assumptions.values(), default=0)  # costly assumptions come first
        while True:
            assumptions = [literal for literal, cost in self._assumptions.items() if cost >= least]
            met = oracle.seek(assumptions)
            if met is False:
                self._pay((yield from self._small_core(assumptions)))
            elif met:
                self.cover = oracle.model(self._covering.n)
            if met is not False and self._unrelaxed:  # left until now, so that cores lie apart
                yield from self._relax()
            elif met and len(assumptions) == len(self._assumptions):
                return
            elif met:
                least = max(cost for cost in self._assumptions.values() if cost < least) // 2
            yield

    def _add_rows(self) -> Pausing[None]:
        from pysat.card import CardEnc

        p = self._covering
        rows = list(zip(p.rows(), p.demand[p.n :].tolist(), p.own[p.n :].tolist(), strict=True))
        self._random.shuffle(rows)
        for columns, demand, own in sorted(rows, key=lambda row: len(row[0])):
            literals = [c + 1 for c in columns]
            self._oracle.add([literals])
            if demand > 1:
                others, instead = [x for x in literals if x != own + 1], [own + 1] * (own >= 0)
                clauses: list[list[int]] = [[]]
                if len(others) >= demand:
                    enough = CardEnc.atleast(others, demand, self._top)
                    clauses, self._top = enough.clauses, max(self._top, enough.nv)
                self._oracle.add([clause + instead for clause in clauses])
            yield

    def _small_core(self, assumptions: list[int]) -> Pausing[list[int]]:
        """Minimise the unsatisfiable core just found and a few others, and return the smallest."""
        best = yield from self._shrunk(self._oracle.core())
        for _ in range(_TRIES - 1):
            if len(best) > _SMALL_ENOUGH:
                self._random.shuffle(assumptions)
                if self._oracle.allows(assumptions, _SHRINKING + 3 * len(assumptions)) is False:
                    best = min(best, (yield from self._shrunk(self._oracle.core())), key=len)
        return best

    def _shrunk(self, core: list[int]) -> Pausing[list[int]]:
        """Minimise an unsatisfiable core by deletion, with a small effort for each SAT call."""
        self._random.shuffle(core)
        needed: list[int] = []
        while core and len(core) + len(needed) > 1:
            literal = core.pop()
            if self._oracle.allows(needed + core, _SHRINKING) is False:
                used = set(self._oracle.core())
                core = [other for other in core if other in used]
            else:
                needed.append(literal)
            yield
        return needed + core

    def _pay(self, core: list[int]) -> None:
        """Raise the lower bound by the least cost of an assumption in an unsatisfiable core.

        That cost is subtracted from each assumption of the core.
        """
        cost = min(self._assumptions[literal] for literal in core)
        self.bound += cost
        for literal in core:
            self._assumptions[literal] -= cost
            if not self._assumptions[literal]:
                del self._assumptions[literal]
        self._oracle.add([[-literal for literal in core]])
        self._unrelaxed.append((core, cost))

    def _relax(self) -> Pausing[None]:
        """Relax each unsatisfiable core that the MaxSAT algorithm OLL has not relaxed yet.

        It adds a totalizer that counts the core's violated assumptions, and assumes that there is
        at most one.
        """
        from pysat.card import ITotalizer

        while self._unrelaxed:
            core, cost = self._unrelaxed.pop()
            for literal in core:
                if literal in self._counted:
                    counter, most = self._counted[literal]
                    self._assume_at_most(counter, most + 1, cost)
            if len(core) > 1:
                counter = ITotalizer([-literal for literal in core], 1, self._top)
                self._top = counter.top_id
                self._oracle.add(counter.cnf.clauses)
                self._assume_at_most(counter, 1, cost)
            yield

    def _assume_at_most(self, counter: Any, most: int, cost: int) -> None:
        """Add a soft constraint in core-guided MaxSAT: at most `most` totalizer inputs are true.

        Its weight is `cost`. If the SAT solver quickly refutes it, the lower bound rises by `cost`
        and the next higher limit is tried.
        """
        for count in range(most, len(counter.lits)):
            if count > counter.ubound:
                known = len(counter.cnf.clauses)
                counter.increase(count, self._top)
                self._top = max(self._top, counter.top_id)
                self._oracle.add(counter.cnf.clauses[known:])
            literal = -counter.rhs[count]
            if (
                literal in self._assumptions
                or self._oracle.allows([literal], _COUNTING) is not False
            ):
                self._assumptions[literal] = self._assumptions.get(literal, 0) + cost
                self._counted[literal] = counter, count
                return
            self.bound += cost
            self._oracle.add([[-literal]])
