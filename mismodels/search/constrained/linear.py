"""The constrained model on HiGHS: its LP, the integer program, and a recombination of sets."""

from dataclasses import replace

import numpy as np

from mismodels.core.sums import Sums
from mismodels.graphs import greedy
from mismodels.runtime import workers
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.constrained.model import ConstrainedModel, reduced
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.portfolio.subsolver import Subsolver
from mismodels.search.primitives.cut_loop import CutLp
from mismodels.search.primitives.mip import MipSearch, findings
from mismodels.search.primitives.multipliers import relaxed
from mismodels.solvers.linear import LinearProgram, Rows
from mismodels.solvers.whole_rows import SMALL, WholeRow, in_digits, whole

WIDE_GAP = 0.3  # at the root; beyond it neither more cuts nor HiGHS's tree are of use
_SOON = 0.5  # seconds; a tree that needs no more is not restarted for the LP's multipliers
_ANNEALING_SUFFICES = 1000  # vertices; up to here HiGHS's time is best spent on the bound
_FOR_THE_BOUND = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 0,  # on these models strong branching costs more than it saves
}


def relaxation_of(model: ConstrainedModel, clock: Clock) -> CutLp:
    lp = CutLp(model.graph, model.units, lambda: clock.expired, model.sums.coarsened(SMALL))
    order = np.argsort(model.partition, kind="stable")
    cliques = np.split(order, np.cumsum(np.bincount(model.partition))[:-1])
    lp.add([clique.tolist() for clique in cliques if len(clique) > 2])
    return lp


class ConstrainedLp(Subsolver[ConstrainedState]):
    """Solves the LP relaxation with cuts.

    Its rounded solution is queued for the repair heuristic. Its dual values give a Lagrangian
    inequality, with which branch and bound prunes.
    """

    name, proves_as = "lp", "highs"

    def hold(self, clock: Clock) -> None:
        state, model = self.state, self.state.model
        workers.warm(1, "highspy")
        state.relaxation = lp = relaxation_of(model, clock)
        try:
            for rounds, bound in enumerate(lp.tighten(), 1):
                self.prove(bound)
                if rounds > 2 and state.gap > WIDE_GAP:
                    break
        finally:
            if lp.sums_bind:
                state.lagrangian = relaxed(model.units, lp.sums, lp.multipliers)
            if lp.sums_bind and state.seconds_to_prove() > _SOON:
                state.trees.clear()
        order = np.argsort(-lp.x, kind="stable")
        state.hints.append(rounded := greedy.take_in_order(model.graph, order[lp.x[order] > 1 / 3]))
        self.offer(rounded)


def _made_exact(program: LinearProgram, sums: Sums, rows: Array) -> LinearProgram:
    """Return the integer program with the constraints in the mask `rows` added exactly.

    Large coefficients are split into digits, with one row for each digit and integer carry
    variables between the rows.
    """
    count, digits = len(program.costs), list[WholeRow]()
    for row in np.flatnonzero(rows).tolist():
        entries = slice(sums.by_row[row], sums.by_row[row + 1])
        slopes = dict(
            zip(sums.vertex[entries].tolist(), sums.amount[entries].tolist(), strict=True)
        )
        for sign, limit in ((1, sums.most[row]), (-1, sums.least[row])):
            side = whole({v: sign * amount for v, amount in slopes.items()}, sign * int(limit))
            written = in_digits(side, count)
            count, digits = count + len(written) - 1, digits + written
    added = Rows.packing([list(row.slopes) for row in digits], [row.most for row in digits])
    added = replace(
        added, values=np.array([s for row in digits for s in row.slopes.values()], float)
    )
    none, (lower, upper) = np.zeros(count - len(program.costs)), program.bounds
    limits = np.r_[lower, none], np.r_[upper, none + sums.n + 1]
    return LinearProgram(
        np.r_[program.costs, none], limits, [*program.rows, added], np.ones(count, bool)
    )


class ConstrainedHighs(MipSearch[ConstrainedState]):
    """Runs HiGHS on the integer program.

    The program's rows may be a little looser than the model's. If HiGHS finds sets that violate the
    true rows, it runs again with those rows stated exactly.
    """

    def found(self, chosen: Array) -> None:
        sums = self.state.model.sums
        self.offer(chosen[: sums.n])
        self._slipped |= sums.broken(chosen[: sums.n])

    def hold(self, clock: Clock) -> None:
        state, sums = self.state, self.state.model.sums
        assert state.relaxation is not None
        program, exact = state.relaxation.integer_program(), np.zeros(len(sums), bool)
        suffices = state.best is not None and sums.n <= _ANNEALING_SUFFICES and state.model.graph.m
        while not clock.expired and not self.gave_way:
            self._slipped: Array = np.zeros(len(sums), bool)
            self.solve(program, clock, _FOR_THE_BOUND if suffices else {})
            if not (loose := self._slipped & ~exact).any():
                return
            program, exact = _made_exact(program, sums, loose), exact | loose


class Recombination(Subsolver[ConstrainedState]):
    """A heuristic that recombines the sets in the column generation's master LP solution.

    It fixes the vertices on which those sets agree, and lets HiGHS decide the rest.
    """

    name = "recombination"

    def hold(self, clock: Clock) -> None:
        model, sets = self.state.model, self.state.mix or []
        part = reduced(model.deciding(np.all(sets, axis=0), ~np.any(sets, axis=0)))
        if part is not None and not part.graph.n:
            self.offer(part.taken[model.kept])
        elif part is not None:
            for found in findings(relaxation_of(part, clock).integer_program(), clock):
                if not isinstance(found, float):
                    self.offer(part.lift(found)[model.kept])
