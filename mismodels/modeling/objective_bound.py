"""Decides whether an exact solver's bound proves a solution optimal for a user's own objective."""

import math
from fractions import Fraction

import numpy as np

from mismodels.core.run import Run
from mismodels.core.sums import in_units
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.quadratics import Quadratics
from mismodels.solvers.outcome import Bound

_ROUNDING = 4e-15  # relative, in the value of an objective
_MOST_STEPS = 2**50  # in one coefficient; with more, its last digits are only those of a float
_FLOAT_GAP = 1e-9  # relative; what counts as no gap between sums of such floats


def _discrete_coefficients(program: Program) -> Array | None:
    """Return the coefficients of a linear or quadratic objective in integer variables only.

    Return None for any other objective.
    """
    linear = program.objective.linear
    coefficients, used = [linear.data], [linear.indices]
    for part in program.objective.parts:
        if not isinstance(part, Quadratics):
            return None
        _, first, second, products = part.entries
        coefficients.append(products)
        used += [first, second]
    return np.concatenate(coefficients) if program.integer[np.concatenate(used)].all() else None


def _step(coefficients: Array) -> Fraction | None:
    """Return the step between the possible values of an objective in integer variables.

    It is the greatest common divisor of the coefficients, or None if that is too small for floats
    to resolve.
    """
    if not len(coefficients):
        return Fraction(1)
    units, unit = in_units(np.unique(np.abs(coefficients)))
    divisor = math.gcd(*units.tolist()) or 1
    return unit * divisor if units.max() // divisor < _MOST_STEPS else None


class ObjectiveBound:
    """Tracks the dual bound on a user's own objective, and whether it proves optimality.

    It updates the result's `objective_bound` and `objective_status`. If the objective can only take
    multiples of a step, the bound is rounded to one, and it must then equal the objective.
    Otherwise the two must agree within the solver's tolerance.
    """

    def __init__(self, run: Run, program: Program) -> None:
        self._run, self._sign = run, 1 if program.maximise else -1
        self._constant = float(program.objective.constants[0])
        self._bound: Bound | None = None
        self._discrete = _discrete_coefficients(program)
        self._step = None if self._discrete is None else _step(self._discrete)
        linear = program.objective.linear
        self._least_integer_cost = float(
            np.abs(linear.data[program.integer[linear.indices]]).min(initial=math.inf)
        )

    def enter(self, bound: Bound) -> None:
        """Record a solver's dual bound on a user-defined objective, if it is the tightest yet.

        The result's optimality status is then updated.
        """
        if self._bound is None or self._sign * bound.value < self._sign * self._bound.value:
            self._bound = bound
        self.update()

    def _noise(self, bound: Bound) -> float:
        return _ROUNDING * (abs(bound.value) + abs(self._constant))

    def _rounded(self, bound: Bound) -> float:
        if self._step is None:
            return bound.value
        gain = Fraction(self._sign * (bound.value - self._constant) + self._noise(bound))
        return self._constant + self._sign * float(gain // self._step * self._step)

    def _is_closed(self, gap: float, bound: Bound) -> bool:
        if self._step is not None:
            return gap + self._noise(bound) < self._step
        if self._discrete is not None and gap > _FLOAT_GAP * np.abs(self._discrete).max():
            return False
        # A tolerance that could hide a whole unit of an integer variable proves nothing.
        return gap <= 2 * bound.margin and gap < self._least_integer_cost / 2

    def update(self) -> None:
        """Update a result's status and bound for a user-defined objective, from the current gap.

        The status is "optimal" if the dual bound meets the incumbent's objective, and else
        "feasible". Call this after either has changed.
        """
        run, bound = self._run, self._bound
        objective = run.objective
        if objective is None and run.best is not None:
            objective = run.best.objective
        status, shown = "feasible", None if bound is None else self._rounded(bound)
        if bound is not None and objective is not None:
            gap = self._sign * (bound.value - objective)
            if gap < -bound.margin:  # a checked point beats the bound, so the solver was wrong
                shown = None
            elif self._is_closed(gap, bound):
                status, shown = "optimal", objective
        run.objective_status = None if objective is None else status
        run.objective_bound = shown
        if shown is None:
            run.details.pop("objective_bound", None)
        else:
            run.details["objective_bound"] = shown
