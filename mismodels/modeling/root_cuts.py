"""The cutting-plane loop at the root: solve the LP, add the violated cuts, and solve again."""

import itertools
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mismodels.errors import CheckError, GraphWarning
from mismodels.formulations.algebra import dot, rows
from mismodels.graphs.graph import labels_of, offsets
from mismodels.modeling import cut_families
from mismodels.modeling.cut_families import Cut, CutFamily
from mismodels.modeling.models import Built
from mismodels.modeling.origin import x_of
from mismodels.modeling.reading import ModelReading
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, supervise, watched
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.growing_lp import GrowingLP
from mismodels.solvers.linear import Rows
from mismodels.solvers.outcome import Bound, Point
from mismodels.spelling import spelled

# The most cuts that one family adds in a round: this many, and this many more for each vertex.
_MOST_CUTS, _MOST_CUTS_A_VERTEX = 10_000, 20


class CutRound(NamedTuple):
    """One cutting-plane round: the LP's optimal value, the number of cuts found, and the time."""

    objective: float
    cuts: int
    seconds: float


def families_of(reading: ModelReading) -> list[CutFamily]:
    """Return the cutting-plane families that the user selected with a model's option `cuts`."""
    return cut_families.chosen(reading.options["cuts"]) if reading.method.takes_cuts else []


def without_unproved_claims(reading: ModelReading) -> ModelReading:
    """Disable a model's dual bounds if it uses cutting planes that are not declared valid.

    Such cuts may remove feasible sets. `reading` describes how to interpret the model's solutions.
    It is returned unchanged, or as a copy in which the objective implies no bound.
    """
    unproved = tuple(family.name for family in families_of(reading) if not family.valid)
    if not unproved:
        return reading
    return replace(reading, method=replace(reading.method, implies=None), unproved_cuts=unproved)


def _as_rows(cuts: list[Cut], columns: Array) -> Rows:
    indptr = offsets(np.array([len(cut.vertices) for cut in cuts], np.int64))
    vertices = np.fromiter(itertools.chain.from_iterable(cut.vertices for cut in cuts), np.int64)
    values = np.fromiter(itertools.chain.from_iterable(cut.coefficients for cut in cuts), float)
    limits = np.array([cut.limit for cut in cuts])
    return Rows(indptr, columns[vertices], values, np.full(len(cuts), -np.inf), limits)


class RootCuts:
    """The cutting-plane loop on a model's LP relaxation.

    The model itself changes only in `add_to_model`.

    Attributes:
        cuts: each cut that was added, in order, with its family.
        rounds: a record of each round so far.
        is_finished: whether the last LP's optimum violates no cut of any family.
    """

    def __init__(self, built: Built) -> None:
        self.cuts: dict[Cut, CutFamily] = {}
        self.rounds: list[CutRound] = []
        self.is_finished = False
        self._built, self._families = built, families_of(built.reading)
        self._graph = built.reading.instance.core

    def _violated(self, x: Array) -> dict[Cut, CutFamily]:
        values, most = x.tolist(), _MOST_CUTS + _MOST_CUTS_A_VERTEX * len(x)
        found: dict[Cut, CutFamily] = {}
        for family in self._families:
            offered = watched(family.separate(self._graph, x))
            violated = (c for c in offered if c not in self.cuts and c.is_violated_by(values))
            for cut in itertools.islice(violated, most):
                found.setdefault(cut, family)
        return found

    def run(self, clock: Clock) -> Iterator[tuple[Point, Bound]]:
        """Solve the LP and add violated cuts in a loop, and yield each round's optimum and bound.

        Each is yielded before separation. The loop ends when no cut is violated, or when the LP has
        no optimum. At the time limit it raises `OutOfTime`.
        """
        began, columns = time.monotonic(), self._built.columns["x"]
        lp = GrowingLP(compile_model(self._built.model), clock)
        while (solved := lp.solve()) is not None:
            point = solved[0]
            assert point.x is not None and point.objective is not None
            self.rounds.append(CutRound(point.objective, 0, time.monotonic() - began))
            yield solved
            new = self._violated(point.x[columns])
            self.cuts = self.cuts | new  # a new dict, since another thread may be reading the old
            now = time.monotonic()
            self.rounds[-1], began = CutRound(point.objective, len(new), now - began), now
            if not new:
                self.is_finished = True
                return
            clock.check()
            lp.add(_as_rows(list(new), columns))
        clock.check()

    def details(self) -> list[dict[str, Any]]:
        """Return each cutting-plane round's objective, cut count and time, for `Result.details`."""
        return [each._asdict() for each in self.rounds]

    def check(self, chosen: Array) -> None:
        """Raise `CheckError` if an independent set violates a user's supposedly valid cut."""
        x = chosen.astype(np.float64).tolist()
        for cut, family in self.cuts.items():
            if family.valid and family.name not in cut_families.BUILT_IN and cut.is_violated_by(x):
                members = labels_of(self._graph, np.flatnonzero(chosen))
                raise CheckError(
                    f"the cuts of {family.name} were declared valid, but one of them removes the "
                    f"independent set {members[:20]}{'...' if len(members) > 20 else ''}: "
                    "audit finds a smallest counterexample"
                )

    def add_to_model(self) -> None:
        """Add the cutting planes found so far to the Pyomo model, as constraints `model.cuts`."""
        model = self._built.model
        x = x_of(model, self._built.reading)
        model.cuts = rows(
            dot(np.array(cut.coefficients), (x[v] for v in cut.vertices)) <= cut.limit
            for cut in self.cuts
        )


def run_supervised(built: Built, seconds: float) -> RootCuts:
    """Run the cutting-plane loop within a time limit, which holds even if a separator hangs."""
    loop, clock = RootCuts(built), Clock(seconds)

    def work() -> None:
        for _ in loop.run(clock):
            pass

    outcome = supervise(work, clock, lambda: None)
    if outcome == "interrupted":
        raise KeyboardInterrupt
    if outcome == "time-limit" and not loop.is_finished:
        warnings.warn(
            f"the time ran out after {len(loop.rounds)} rounds of cuts, so the model has only "
            f"those found so far: raise {spelled('time_limit')} for more",
            GraphWarning,
            stacklevel=2,
        )
    return loop


def cuts_of(built: Built, seconds: float = 60.0) -> list[tuple[str, Cut]]:
    """Run the cutting-plane loop on a model, and return each cut with the name of its family."""
    return [(family.name, cut) for cut, family in run_supervised(built, seconds).cuts.items()]
