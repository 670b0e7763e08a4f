"""Decodes each point that a solver returns, submits its set as an incumbent, and logs the start."""

import math
from dataclasses import dataclass
from fractions import Fraction

from mismodels.core.run import Run
from mismodels.modeling.models import Built
from mismodels.modeling.reported_point import ReportedPoint
from mismodels.modeling.side_constraints import Acceptor
from mismodels.modeling.start_control import ControlOf
from mismodels.runtime.arrays import Array
from mismodels.solvers.outcome import Point


def note_implied_value(run: Run, built: Built, objective: float) -> None:
    """Record the vertex set weight that a solver's converged objective value corresponds to.

    The formulation defines the conversion, such as 1 / f for a Motzkin-Straus minimum f. The
    result's details keep the best such weight, as "implied_value".
    """
    score = built.reading.score(objective)
    if score is not None and math.isfinite(score) and not built.reading.method.needs_size:
        implied = float(run.instance.value_at(Fraction(score)))
        best = min if run.instance.kind.minimises else max
        run.details["implied_value"] = best(implied, run.details.get("implied_value", implied))


@dataclass(frozen=True)
class PointIntake:
    """Decodes a solver's points to vertex sets, and submits them as candidate incumbents.

    Attributes:
        acceptor: the check of each set against a model that the user may have changed.
        control_of: by start number, the baseline set decoded from the start point alone.
    """

    run: Run
    built: Built
    reported: ReportedPoint
    acceptor: Acceptor | None
    control_of: ControlOf

    def is_fractional(self, point: Point) -> bool:
        x = point.x
        return x is not None and self.built.reading.is_fractional(x[self.built.columns["x"]])

    def _offer(self, point: Point) -> Array | None:
        assert point.x is not None
        if self.acceptor is not None:
            return self.acceptor(point)
        chosen = self.built.decode(point.x)
        if chosen is None:
            return None
        return self.run.offer(chosen, point.objective, point=point.x[self.built.columns["x"]])

    def take(self, point: Point) -> Array | None:
        """Decode a solver's point to a vertex set, and submit that as a candidate incumbent.

        Return the set, or None if there is none.
        """
        run, chosen = self.run, None
        if point.x is not None:
            with self.reported.decoding(point):
                chosen = self._offer(point)
        if point.converged and point.objective is not None:
            note_implied_value(run, self.built, point.objective)
        if point.start is not None:
            index = len(run.attempts) if self.built.reading.method.needs_size else point.start
            fractional, control = self.is_fractional(point), self.control_of(point.start)
            run.record(
                index, chosen, point.objective, point.status, fractional, point.seconds, control
            )
        return chosen

    def prefer(self, chosen: Array, point: Point) -> None:
        """Put a solver's variable values in the result, with the vertex set decoded from them.

        That set replaces the incumbent even if it is only equally good.
        """
        if self.acceptor is None:
            self.run.offer(chosen, point.objective, complete=False, on_ties=True)
        else:
            self.acceptor.prefer(chosen, point)
        self.reported.report(point)

    def take_lp_point(self, point: Point) -> None:
        """Put an LP's optimum in the result, and submit the set decoded from it as a candidate.

        The optimum is reported even if no set can be decoded from it.
        """
        assert point.x is not None
        self.reported.report_lp(point)
        chosen = self.take(point)
        if chosen is not None and self.reported.own_objective:
            self.prefer(chosen, point)
        if self.acceptor is not None:
            if values := self.built.describe(point.x).get("values"):
                self.run.details["values"] = values
            if self.acceptor.objective_bound is not None:
                self.acceptor.objective_bound.update()
