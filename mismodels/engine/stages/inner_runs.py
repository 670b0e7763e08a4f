"""How a nested solve passes its sets and bounds to the solve that started it.

The nested solve is either of the same problem, or of a reduced one that needs a postsolve.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from mismodels.core.control import lifted
from mismodels.core.instance import Instance
from mismodels.core.records import Best
from mismodels.core.run import Run
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock

# What a solver says about its own model. It means nothing once the graph has been reduced.
_ABOUT_THE_MODEL = (
    "point", "objective", "duals", "reduced_costs", "objective_status", "objective_bound", "matrix"
)  # fmt: skip


class Lifting:
    """Passes each incumbent and bound of a nested solve on to the solve that started it.

    An example is the postsolve from a presolved graph to the original one.

    Args:
        lift: maps a solution of the nested solve to one of the outer solve.
        offset: what to add to a bound of the nested solve.
    """

    def __init__(
        self, outer: Run, lift: Callable[[Array], Array], offset: Fraction = Fraction(0)
    ) -> None:
        self.outer, self._lift, self._offset = outer, lift, offset
        self._relayed: Best | None = None

    def _offer(self, best: Best, by: str) -> None:
        self.outer.offer(self._lift(best.chosen), best.objective, on_ties=True, by=by)

    def _bound(self, inner: Run) -> Fraction | None:
        return None if inner.bound is None else inner.bound + self._offset

    def _prover(self, inner: Run) -> str:
        return str(inner.proved_by)

    def relay(self, inner: Run, by: str) -> None:
        bound = self._bound(inner)
        self.outer.withdraw_beyond(bound)  # a solver may have withdrawn what was passed on before
        if inner.best is not None and inner.best is not self._relayed:
            self._relayed = inner.best
            self._offer(inner.best, by)
        if (bound := self._bound(inner)) is not None:
            self.outer.prove(bound, self._prover(inner), by)

    def finish(self, inner: Run) -> None:
        outer = self.outer
        outer.solver = inner.solver
        outer.notes += inner.notes
        outer.details |= inner.details
        self.relay(inner, inner.name)
        for attempt in list(inner.attempts):
            chosen = None if attempt.chosen is None else self._lift(attempt.chosen)
            control = lifted(attempt.control, self._lift)
            outer.attempts.append(replace(attempt, chosen=chosen, control=control))


class _SameProblem(Lifting):
    """Passes the incumbents and bounds of a nested solve on to an outer solve of the same problem.

    The nested solve differs only in its time limit, and may lack vertices that improve no set.
    """

    def __init__(self, outer: Run, instance: Instance) -> None:
        super().__init__(outer, lambda core: outer.instance.to_core(instance.lift(core, False)))

    def _offer(self, best: Best, by: str) -> None:
        chosen = self._lift(best.chosen)
        self.outer.offer(chosen, best.objective, complete=False, on_ties=True, by=by)

    def _bound(self, inner: Run) -> Fraction | None:
        # The two runs may round fractional weights on different scales.
        own, outer = inner.best, self.outer.best
        if own is None or outer is None or own is not self._relayed:
            return inner.bound
        return outer.score if inner.optimal and not inner.rules_out(own.score) else inner.bound

    def finish(self, inner: Run) -> None:
        super().finish(inner)
        outer = self.outer
        if inner.infeasible:
            outer.refute(self._prover(inner))
        if outer.best is not None and inner.best is not None and not outer.observer.stopped:
            outer.best = replace(outer.best, objective=inner.best.objective)
        outer.point_labels = inner.point_labels or inner.instance.base.labels
        for name in _ABOUT_THE_MODEL:
            setattr(outer, name, getattr(inner, name))


def on_a_share_of_the_time(run: Run, instance: Instance, share: float) -> Run:
    """Create a nested solve of the same problem as the solve `run`, with a shorter time limit.

    It gets the fraction `share` of the time that is left, and starts from the incumbent. A method
    that overruns can then be abandoned with the nested solve, while later stages, such as local
    search, go on with `run`.
    """
    clock = Clock(share * run.clock.remaining, run.clock)
    inner = run.child(instance, clock, _SameProblem(run, instance))
    inner.target, inner.start_points = run.target, run.start_points
    if run.best is not None:
        start = instance.to_core(run.instance.lift(run.best.chosen, extend=False))
        inner.offer(start, by="initial")
    return inner
