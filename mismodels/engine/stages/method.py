"""The `method` stage: hand the instance to an algorithm, or to a formulation on a solver."""

import warnings
from fractions import Fraction
from functools import partial

import numpy as np

from mismodels.core.fitting import mended
from mismodels.core.instance import Instance
from mismodels.core.method import Algorithm, Formulation
from mismodels.core.request import Request, Strategy
from mismodels.core.run import Run
from mismodels.engine.posing import formulation
from mismodels.engine.supervision import Work
from mismodels.errors import GraphWarning, UnsupportedError
from mismodels.graphs import greedy
from mismodels.solvers.profiles import load_profile
from mismodels.spelling import spelled


def check(instance: Instance, request: Request) -> None:
    """Raise an error if the user asked for presolve or a final local search that cannot be done.

    Neither handles a required size, side constraints, domination or set cover. Also warn if a warm
    start was requested for a method that has no solver to use it.
    """
    strategy = request.strategy
    has_conditions = instance.dominating or instance.size is not None or instance.rules
    if (strategy.presolve or strategy.polish) and has_conditions:
        raise UnsupportedError(
            "presolve and polish cannot honour size, rules, domination or set cover"
        )
    if strategy.warm_start and isinstance(strategy.method, Algorithm):
        warnings.warn(
            f"{spelled('warm_start')} has no effect on {strategy.method.name}, which has no "
            f"solver: give it a set with {spelled('initial')}",
            GraphWarning,
            stacklevel=2,
        )


def _offer_greedy_set(run: Run) -> None:
    instance = run.instance
    chosen = None
    if not instance.dominating:
        chosen = greedy.extend(run.graph)
    elif instance.size is None:
        chosen = instance.demands.greedy(instance.include, ~instance.exclude)
    if chosen is not None and instance.rules:
        chosen = mended(instance, chosen, run.graph.weights * (-1 if instance.dominating else 1))
    if chosen is not None:
        run.offer(chosen, by="greedy")


def _is_exact(strategy: Strategy) -> bool:
    method = strategy.method
    if isinstance(method, Formulation):
        return not load_profile(strategy.solver or method.solver or "ipopt").is_local
    return isinstance(method, Algorithm) and method.exact


def _decide_empty_core(run: Run, strategy: Strategy) -> None:
    """Solve an instance in which forced vertices or a required size leave nothing to choose.

    No model is built. The set of the forced vertices is either feasible, and becomes the incumbent,
    or the instance is infeasible.
    """
    instance = run.instance
    nothing = np.zeros(len(instance.free), bool)
    if instance.fault(instance.lift(nothing)) is None:
        run.offer(nothing, by="inspection")
    else:
        run.refute("inspection")
    if _is_exact(strategy):
        run.prove(Fraction(0), "inspection")


def apply_method(run: Run, strategy: Strategy) -> None:
    """Solve an instance with the algorithm or Pyomo formulation that the user chose.

    Presolve and the final local search are left to the caller.
    """
    method = strategy.method
    if not len(run.instance.free) or run.size == 0:
        _decide_empty_core(run, strategy)
    elif isinstance(method, Algorithm):
        method.run(run, **strategy.settled)
    else:
        from mismodels.modeling.pipeline import solve_formulation

        if strategy.warm_start:
            _offer_greedy_set(run)
        profile = None if strategy.solver is None else load_profile(strategy.solver)
        solve_formulation(run, formulation(method), strategy.settled, profile)


def work_of(strategy: Strategy) -> Work:
    """Return a function that solves an instance with the user's chosen algorithm or formulation.

    It includes presolve before the method and local search after it, if they were requested.
    """
    method = strategy.method
    work: Work = partial(apply_method, strategy=strategy)
    if strategy.presolve and not (isinstance(method, Algorithm) and method.reduces):
        from mismodels.engine.stages.presolve import with_presolve

        work = partial(with_presolve, work)
    if strategy.polish:
        from mismodels.engine.stages.polish import with_polish

        work = partial(with_polish, work)
    return work


def opening_of(strategy: Strategy) -> Work | None:
    """Return the function with which the chosen algorithm tries to solve an instance quickly.

    It runs in the calling thread, and may finish an easy solve before any other thread starts.
    Return None if the method has no such function.
    """
    method = strategy.method
    if isinstance(method, Algorithm) and method.opening is not None:
        return partial(method.opening, **strategy.settled)
    return None
