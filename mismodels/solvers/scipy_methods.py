"""L-BFGS-B and SLSQP from scipy, on a compiled model: outside baselines for the local solvers."""

import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from mismodels.errors import InputError, UnsupportedError
from mismodels.runtime.arrays import Array
from mismodels.runtime.limits import enforce
from mismodels.runtime.workers import Report
from mismodels.solvers.compile.functions import SLACKS, Program
from mismodels.solvers.multistart import Pace, multistart, start_of
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.spelling import spelled


def _sides(program: Program, slack: float) -> list[tuple[str, Array, int, Array]]:
    """Split a model's constraints into equations, lower limits and upper limits, for SLSQP.

    Each part has scipy's type, a mask of its rows, the sign that makes it ">= 0", and the limits.
    Degenerate constraints are relaxed by `slack`.
    """
    loose = slack * program.degenerate
    lower, upper = program.ranges[0] - loose, program.ranges[1] + loose
    sides = [
        ("eq", lower == upper, 1, lower),
        ("ineq", np.isfinite(lower) & (lower < upper), 1, lower),
        ("ineq", np.isfinite(upper) & (lower < upper), -1, upper),
    ]
    return [side for side in sides if side[1].any()]


def _constraints(program: Program, slack: float) -> list[dict[str, Any]]:
    """Return a model's constraints as the dictionaries that `scipy.optimize.minimize` takes."""
    rows = program.constraints

    def slopes(x: Array) -> Array:
        entries = coo_array((rows.jacobian(x), rows.jacobian_pattern), (rows.count, program.n))
        return np.asarray(entries.toarray())

    def side(kind: str, chosen: Array, sign: int, limit: Array) -> dict[str, Any]:
        return {
            "type": kind,
            "fun": lambda x: sign * (rows.values(x) - limit)[chosen],
            "jac": lambda x: sign * slopes(x)[chosen],
        }

    return [side(*each) for each in _sides(program, slack)]


def _duals(program: Program, slack: float, result: Any) -> Array | None:
    """Return the dual value of each row. SLSQP gives its multipliers from scipy 1.16 on."""
    duals, first = np.zeros(program.constraints.count), 0
    if not result.success or (len(duals) and "multipliers" not in result):
        return None
    for _, chosen, sign, _ in _sides(program, slack):
        duals[chosen] += sign * result.multipliers[first : first + chosen.sum()]
        first += chosen.sum()
    return -duals if program.maximise else duals


@dataclass(frozen=True)
class ScipyStart:
    """A task for a worker process that runs L-BFGS-B or SLSQP from one starting point."""

    program: Program
    profile: Profile
    seed: int
    given: Sequence[Array] = ()

    def _minimised(self, x: Array, slack: float, report: Report) -> Any:
        from scipy.optimize import Bounds, OptimizeWarning, minimize

        program, pace = self.program, Pace()
        sign = -1.0 if program.maximise else 1.0

        def on_step(x: Array) -> None:
            if pace.is_due():
                report(Point(x, program.value(x), "cut off"))

        with warnings.catch_warnings():
            warnings.simplefilter("error", OptimizeWarning)  # all it says of a mistyped option
            try:
                return minimize(
                    lambda x: (sign * program.value(x), sign * program.gradient(x)),
                    x,
                    jac=True,
                    method=self.profile.settings["method"],
                    bounds=Bounds(*program.bounds),
                    constraints=_constraints(program, slack),
                    options=self.profile.options,
                    callback=on_step,
                )
            except (OptimizeWarning, TypeError) as error:
                raise InputError(f"profile {self.profile.name}: {error}") from None

    def __call__(self, index: int, report: Report) -> Point:
        began, program = time.monotonic(), self.program
        x = start_of(program, self.profile, self.seed, index, self.given)
        for slack in SLACKS if program.degenerate.any() else (0.0,):
            result = self._minimised(x, slack, report)
            x = np.clip(result.x, *program.bounds)
        status = "solved" if result.success else str(result.message).lower().strip(": ")
        if not np.isfinite(x).all():
            return Point.failed(status)
        seconds, duals = time.monotonic() - began, _duals(program, slack, result)
        return Point(
            x, program.value(x), status, bool(result.success), seconds=seconds, duals=duals
        )


def solve(program: Program, profile: Profile, inputs: SolverInput) -> Iterator[Point]:
    if profile.settings["method"] == "SLSQP":
        entries = program.n * (program.n + program.constraints.count)
        what = f"the dense matrices of SLSQP would have {entries:,} entries"
        enforce("model", entries, what, f"use {spelled('solver', 'gradient')}")
    elif program.constraints.count:
        raise UnsupportedError(
            f"L-BFGS-B takes bounds but no rows: use {spelled('solver', 'gradient')}, ipopt "
            "or slsqp"
        )
    task = ScipyStart(program, profile, inputs.seed, inputs.start_points)
    return multistart(task, inputs, maximise=program.maximise)
