"""The column `relaxation`: the bound that an integer model's LP gives."""

import contextlib
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.method import Formulation, Options
from mismodels.errors import MisError
from mismodels.modeling.models import Built, construct
from mismodels.modeling.root_cuts import RootCuts, families_of
from mismodels.runtime.clock import Clock, supervise
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.compile.reformulate import without_complementarity
from mismodels.solvers.highs import linearised
from mismodels.solvers.linear import load, optimum
from mismodels.solvers.screening import screened

_SECONDS = 10.0  # at most, and outside the run's own time
_DIGITS = 9  # significant; the rest is the solver's noise


def _lp_optimum(built: Built, clock: Clock) -> float | None:
    """Solve the LP relaxation of an integer Pyomo model, and return its optimal objective value.

    If the model's option `cuts` names separators, their cuts are added first. Return None if there
    is no integer variable, or if the solve does not finish.
    """
    if families_of(built.reading):
        loop = RootCuts(built)
        objectives = [point.objective for point, _ in loop.run(clock)]
        return objectives[-1] if loop.is_finished else None
    program = compile_model(without_complementarity(screened(built.model), "big-m"))
    if not program.integer.any():
        return None
    whole = linearised(program)
    costs = whole.costs / (np.abs(whole.costs).max() or 1)
    relaxed = replace(whole, costs=costs, integer=np.zeros(len(costs), bool))
    if (x := optimum(load(relaxed), clock.remaining)) is None:
        return None
    sign = 1 if program.maximise else -1
    return float(sign * whole.costs @ x + program.objective.constants[0])


def _solved(
    instance: Instance, method: Formulation, options: Options, clock: Clock
) -> float | None:
    built = construct(instance, method, options, instance.core_size)
    if (objective := _lp_optimum(built, clock)) is None:
        return None
    claim = method.claim or method.implies
    weight = claim(objective, instance.core, built.reading.options) if claim else objective
    if not math.isfinite(weight):
        return None
    value = instance.value_at(Fraction(-weight if instance.dominating else weight))
    return float(f"{float(value):.{_DIGITS}g}")


def relaxation(instance: Instance, method: Formulation, options: Options) -> float | None:
    """Solve a formulation's LP relaxation, and return its optimum converted to a set's weight.

    The model is the one that HiGHS gets, with the rows of the option `cuts` but none of the
    solver's own cuts. The result is None for a model with no integer variable or no linear form, or
    if it takes too long.
    """
    found: list[float | None] = [None]
    clock = Clock(_SECONDS)

    def work() -> None:
        with contextlib.suppress(MisError, ArithmeticError, ValueError):
            found.append(_solved(instance, method, options, clock))

    if not method.needs_size and supervise(work, clock, lambda: None) == "interrupted":
        raise KeyboardInterrupt
    return found[-1]
