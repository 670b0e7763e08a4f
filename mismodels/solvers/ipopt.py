"""Ipopt as a library, on a compiled model."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.kernels.batches import LANES
from mismodels.runtime.arrays import Array
from mismodels.runtime.workers import Report
from mismodels.solvers.compile.functions import SLACKS, Program
from mismodels.solvers.compile.lifting import Lifted
from mismodels.solvers.ipopt_library import problem_class
from mismodels.solvers.lazy_rows import LazyRows, Separator
from mismodels.solvers.multistart import Pace, multistart, start_of
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile

_STATUS = {
    0: "solved",
    1: "acceptable",
    2: "locally infeasible",
    3: "step too small",
    4: "diverging",
    5: "stopped",
    6: "feasible point",
    -1: "iteration limit",
    -2: "restoration failed",
    -3: "step failed",
    -4: "time limit",
    -5: "time limit",
    -10: "too few degrees of freedom",
    -11: "invalid model",
    -13: "not a number",
    -102: "out of memory",
}
_CONVERGED = (0, 1)
# For a solve that goes on with more rows. A large barrier, or push from the bounds, would lose x.
_RESUMING = dict.fromkeys(("mu_init", "bound_push", "bound_frac"), 1e-3)
_DUALS = {"lagrange": "mult_g", "zl": "mult_x_L", "zu": "mult_x_U"}
_BASE_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or a file ipopt.opt in the working directory overrides the profile
    "mumps_permuting_scaling": 0,  # with many equations, its matching doubles a step's cost
    # QAMD. Left to itself, MUMPS may choose the METIS 4 of CasADi's wheel, whose licence restricts
    # commercial use and which is reported to crash on Apple silicon.
    "mumps_pivot_order": 6,
}


class Callbacks:
    """The objective, constraint and derivative callbacks through which Ipopt evaluates a model.

    They follow cyipopt's interface, and always state a minimisation. The current iterate is passed
    to `report` at intervals.
    """

    def __init__(self, program: Program, report: Report) -> None:
        self._program, self._report = program, report
        self._sign = -1.0 if program.maximise else 1.0
        self._latest = np.zeros(0)
        self._pace = Pace()

    def objective(self, x: Array) -> float:
        return self._sign * self._program.value(x)

    def gradient(self, x: Array) -> Array:
        self._latest = x  # Ipopt asks for a gradient only at a point that it has accepted
        return self._sign * self._program.gradient(x)

    def constraints(self, x: Array) -> Array:
        return self._program.constraints.values(x)

    def jacobian(self, x: Array) -> Array:
        return self._program.constraints.jacobian(x)

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._program.constraints.jacobian_pattern

    def hessian(self, x: Array, multipliers: Array, factor: float) -> Array:
        own = self._program.objective.hessian(x, np.array([self._sign * factor]))
        return np.concatenate(
            [np.zeros(1), *own, *self._program.constraints.hessian(x, multipliers)]
        )

    def hessianstructure(self) -> tuple[Array, Array]:
        """Return the rows and columns of the nonzeros in the Lagrangian's Hessian.

        One spare entry comes first, since cyipopt mishandles an empty structure.
        """
        own, rows = (
            self._program.objective.hessian_pattern,
            self._program.constraints.hessian_pattern,
        )
        return np.r_[0, own[0], rows[0]], np.r_[0, own[1], rows[1]]

    def intermediate(self, mode: int, iteration: int, *progress: float) -> bool:
        if iteration and self._pace.is_due():
            self._report(self._latest)
        return True


def _set_option(problem: Any, key: str, value: Any, profile: Profile) -> None:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    for candidate in (value, float(value)) if isinstance(value, int) else (value,):
        try:
            problem.add_option(key, candidate)
        except TypeError:
            continue
        return
    raise InputError(f"profile {profile.name}: Ipopt has no option {key!r} that takes {value!r}")


@dataclass(frozen=True)
class IpoptStart:
    """A task for a worker process that runs Ipopt on a model from one starting point.

    While its solution violates lazy constraints, it adds them and resumes.
    """

    program: Program
    profile: Profile
    seed: int
    callbacks: type[Callbacks] = Callbacks
    given: Sequence[Array] = ()
    separate: Separator | None = None
    _descended: dict[int, list[Point]] = field(default_factory=dict)  # the latest batch

    @cached_property
    def _lifted(self) -> Lifted:
        return Lifted(self.program)

    def _first_point(self, index: int) -> Array:
        """Return the random starting point number `index` for Ipopt.

        If the solver profile sets `gradient_steps`, the gradient solver improves it first.
        """
        steps = self.profile.settings.get("gradient_steps")
        if not steps:
            return start_of(self.program, self.profile, self.seed, index, self.given)
        from mismodels.solvers.gradient.backend import GradientBatch

        first = index - index % LANES
        if first not in self._descended:
            settings = {"start": self.profile.start, "steps": steps, "restarts": 0, "settle": 0}
            profile = Profile(self.profile.name, "gradient", {}, settings)
            self._descended.clear()
            self._descended[first] = GradientBatch(
                self.program, profile, self.seed, self.separate, self.given
            )(first, lambda points: None)
        x = self._descended[first][index - first].x
        assert x is not None
        return x

    def _point(self, x: Array, status: str) -> Point:
        x = x[: self.program.n]
        return Point(x, self.program.value(x), status)

    def _solved(
        self, lifted: Lifted, x: Array, options: dict[str, Any], report: Report
    ) -> tuple[Array, int, Array]:
        """Run Ipopt from x, and return its point, its status and the constraints' multipliers.

        If some constraints leave no interior, it solves once for each amount in the solver
        profile's `relaxation`, with those constraints relaxed by that much.
        """
        program, x = lifted.program, lifted.point(x)
        callbacks = self.callbacks(program, lambda x: report(self._point(x, "cut off")))
        if options.get("hessian_approximation") == "limited-memory":
            vars(callbacks).update(hessian=None, hessianstructure=None)  # or cyipopt works it out
        loose = program.degenerate
        duals: dict[str, list[float]] = {}
        for slack in self.profile.settings.get("relaxation", SLACKS) if loose.any() else [0.0]:
            if duals:
                options = options | {"warm_start_init_point": "yes", "mu_init": max(slack, 1e-6)}
            lower, upper = program.ranges[0] - slack * loose, program.ranges[1] + slack * loose
            limits = *program.bounds, lower, upper
            problem = problem_class()(program.n, len(lower), callbacks, *limits)
            with contextlib.closing(problem):
                for key, value in options.items():
                    _set_option(problem, key, value, self.profile)
                x, info = problem.solve(x, **duals)
            # Lists, since cyipopt 1.5 compares them with [].
            duals = {argument: info[key].tolist() for argument, key in _DUALS.items()}
        return x[: lifted.n], info["status"], info["mult_g"]

    def __call__(self, index: int, report: Report) -> Point:
        began, variants = time.monotonic(), self.profile.settings.get("variants", [{}])
        options = _BASE_OPTIONS | self.profile.options | variants[index % len(variants)]
        x, lazy = self._first_point(index), LazyRows(self.separate)
        if self.profile.settings.get("gradient_steps"):  # a factorisation may outlast the limit
            report(self._point(x, "cut off"))
        x, code, multipliers = self._solved(self._lifted, x, options, report)
        while code in _CONVERGED and lazy.look_at([x]):
            lifted = Lifted(lazy.added_to(self.program))
            x, code, multipliers = self._solved(lifted, x, options | _RESUMING, report)
        if code == -12:
            raise InputError(f"profile {self.profile.name}: Ipopt refused the options")
        status = _STATUS.get(code, f"Ipopt's status {code}")
        if code <= -10 or not np.isfinite(x).all():
            return Point.failed(status)
        converged, duals = code in _CONVERGED, None
        if converged and self.separate is None:  # or else some multipliers are of rows not stated
            # Ipopt minimises, and its Lagrangian adds each row times its multiplier.
            sign = 1.0 if self.program.maximise else -1.0
            duals = sign * multipliers[: self.program.constraints.count]
        seconds = time.monotonic() - began
        return replace(self._point(x, status), converged=converged, seconds=seconds, duals=duals)


def solve(program: Program, profile: Profile, inputs: SolverInput) -> Iterator[Point]:
    """Run Ipopt on a model from several starting points, and yield the solution from each."""
    if inputs.log is not None:
        profile = replace(profile, options={"print_level": 5} | profile.options)
    task = IpoptStart(
        program, profile, inputs.seed, Callbacks, inputs.start_points, inputs.separate
    )
    return multistart(task, inputs, maximise=program.maximise)
