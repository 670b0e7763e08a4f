"""Turns an exact solver's dual bounds into bounds on sets, and checks them against known sets."""

import math
from fractions import Fraction

import numpy as np

from mismodels.core.fitting import mended
from mismodels.core.instance import Instance
from mismodels.core.run import Run
from mismodels.errors import UnsupportedError
from mismodels.graphs import greedy
from mismodels.graphs.graph import scale
from mismodels.modeling.models import Built
from mismodels.modeling.side_constraints import Acceptor
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.outcome import Bound

_FINEST_STEP = 10**5  # parts of the lightest weight
_ROUNDING = 1e-15  # relative, in a weight such as 5 * 1e-6
_TOLERANCE_GAP = 30  # a gap within this many margins may be the solver's tolerances alone


def _objective_step(weights: Array) -> float | None:
    """Return the greatest common divisor of float vertex weights, up to rounding, or None.

    For the weights 0.25 and 1/3 it is 1/12. A dual bound can be rounded down to a multiple of it.
    """
    sizes = np.unique(np.abs(weights[weights != 0]))
    parts = 1
    while len(sizes) and parts <= _FINEST_STEP and sizes[-1] < sizes[0] * 1e9:
        multiples = sizes / sizes[0] * parts
        odd = multiples[np.abs(multiples - np.round(multiples)) > _ROUNDING * multiples]
        if not len(odd):
            return float(sizes[0]) / parts
        parts *= max(2, Fraction(float(odd[0])).limit_denominator(1000).denominator)
    return None


def _plain_sets(instance: Instance) -> list[Array]:
    """Return a few greedy or trivial independent sets or covers of an instance, the best first.

    They serve to check a solver's claims, and as a fallback. Some may be infeasible.
    """
    graph = instance.core
    if instance.dominating:
        allowed = ~instance.exclude
        sets = [instance.demands.pruned(allowed, ~instance.include), allowed]
        missing = (instance.size or 0) - int(sets[0].sum())
        sets[0][np.flatnonzero(allowed & ~sets[0])[: max(missing, 0)]] = True
    else:
        sets = [instance.complete(greedy.extend(graph)), np.zeros(graph.n, bool)]
    if instance.rules:
        preference = graph.weights * (-1 if instance.dominating else 1)
        return [s for chosen in sets if (s := mended(instance, chosen, preference)) is not None]
    return sets


class DualBoundCheck:
    """Records a solver's dual bounds, and withdraws them all if a feasible set beats one.

    Attributes:
        trusted: whether the solver's bounds and proofs of infeasibility are still used. They
            never are if the model has cuts that were not declared valid.
    """

    def __init__(
        self, run: Run, built: Built, solver: str, acceptor: Acceptor | None, trusted: bool
    ) -> None:
        self.trusted = trusted and not built.reading.unproved_cuts
        self._run, self._built, self._solver, self._acceptor = run, built, solver, acceptor
        self._before = run.bound, run.proved_by, run.infeasible
        self._last: Bound | None = None
        self._objective_step = _objective_step(run.instance.base.weights)

    def _score(self, objective: float) -> float:
        score = self._built.reading.score(objective)
        return math.inf if score is None or math.isnan(score) else score

    def _rounded_down(self, score: Fraction) -> Fraction:
        if self._objective_step is None:
            return score
        step, weights = Fraction(self._objective_step), self._run.instance.base.weights
        noise = Fraction(4 * _ROUNDING * float(np.abs(weights).sum()))
        return min(score, (score + noise) // step * step + noise)

    def bound(self, bound: Bound, best_removed: Fraction | None) -> None:
        """Record a solver's dual bound, converted to a bound on the weight of the vertex set.

        If feasible sets were cut off from the model, `best_removed` is the best of their scores
        (weights, signed so that higher is better). The recorded bound is no lower than that.
        """
        if not self.trusted:
            return
        if self._acceptor and self._acceptor.objective_bound:
            if best_removed is None:
                self._acceptor.objective_bound.enter(bound)
            return
        self._last, score = bound, self._score(bound.value)
        if math.isfinite(score):
            proved = self._rounded_down(Fraction(score))
            self._run.prove(
                proved if best_removed is None else max(proved, best_removed), self._solver
            )
            self.audit()

    def infeasible(self, best_removed: Fraction | None) -> None:
        """Record what follows for the graph problem when a solver reports its model infeasible.

        If the model asks for a set of size k, that is the bound k - 1. If feasible sets were cut
        off from it, the bound is their best value, `best_removed`. Otherwise the problem is
        infeasible.
        """
        run, reading = self._run, self._built.reading
        changed = self._acceptor is not None and not self._acceptor.own_objective
        if not self.trusted or (reading.method.implies is None and not changed):
            self.fall_back()
            return
        if reading.method.needs_size:
            run.prove(
                max(Fraction(reading.options["size"] - 1), best_removed or Fraction(-1)),
                self._solver,
            )
        elif best_removed is None:
            run.refute(self._solver)
        elif not changed:
            run.prove(best_removed, self._solver)
        self._last = None
        self.audit()

    @property
    def expects_proof(self) -> bool:
        """Whether an exact solve of the Pyomo model should prove the incumbent set optimal.

        That needs a trusted solver, and an objective that bounds the weight of the set.
        """
        method = self._built.reading.method
        return self.trusted and method.implies is not None and not method.needs_size

    @property
    def within_tolerance(self) -> bool:
        """Whether the gap from the incumbent to the last dual bound is within solver tolerances.

        It is False if the search can already stop, or if this model cannot prove optimality.
        """
        best, last = self._run.best, self._last
        if not self.expects_proof or best is None or last is None or self._run.settled:
            return False
        ends = [self._score(last.value + side * _TOLERANCE_GAP * last.margin) for side in (-1, 1)]
        return min(ends) <= best.score

    def _is_ruled_out(self, score: Fraction) -> bool:
        run = self._run
        beaten = run.bound is not None and not scale(run.instance.base).meets(run.bound, score)
        return beaten or run.infeasible

    def _beats_in_model(self, chosen: Array, bound: Bound) -> bool:
        """Return whether a vertex set is feasible in the Pyomo model and beats a solver's bound.

        The set is known to contradict that dual bound. If it does so in the model too, the solver
        is wrong, and otherwise the formulation misstates the problem.
        """
        if self._acceptor is not None or self._built.reading.method.needs_size:
            return True
        try:
            program = compile_model(self._built.model)
        except UnsupportedError:
            return False
        x, sign = self._built.point(chosen), 1 if program.maximise else -1
        excess = sign * (program.value(x) - bound.value)
        return program.is_feasible(x, 1e-6) and excess > -bound.margin

    def _withdraw(self) -> None:
        run = self._run
        run.bound, run.proved_by, run.infeasible = self._before
        run.notes.append(f"{self._solver} ruled out a valid set, so nothing that it claims is used")
        self.trusted = False

    def audit(self) -> None:
        """Withdraw the solver's bound or proof of infeasibility if a feasible set contradicts it.

        The incumbent is tried first. A proof of infeasibility is also tested against a few greedy
        sets.
        """
        run = self._run
        if not self.trusted or (run.bound, run.proved_by, run.infeasible) == self._before:
            return
        if run.best is not None and self._is_ruled_out(run.best.score):
            # A formulation that misstates the problem is left to fail the result's check.
            if self._last is None or self._beats_in_model(run.best.chosen, self._last):
                self._withdraw()
        elif run.infeasible or self._last is None:
            found = self._plain_set()
            if found is not None and self._is_ruled_out(run.instance.score(found[0])):
                self._withdraw()
                self.fall_back()

    def _plain_set(self) -> tuple[Array, Array | None] | None:
        """Find a feasible vertex set greedily, without the solver, or return None.

        The result is (set, x). If the user may have changed the Pyomo model, x holds its variable
        values for that set, and otherwise x is None.
        """
        instance = self._run.instance
        for chosen in _plain_sets(instance):
            if self._acceptor is not None:
                if (x := self._acceptor.point_of(chosen)) is not None:
                    return chosen, x
            elif instance.fault(instance.lift(chosen, extend=False)) is None:
                return chosen, None
        return None

    def fall_back(self) -> None:
        """Submit a greedy vertex set as a candidate incumbent, if the solver gave no usable one."""
        run, found = self._run, self._plain_set()
        if found is None:
            return
        before, (chosen, x) = run.best, found
        if self._acceptor is None or x is None:
            run.offer(chosen)
        else:
            self._acceptor.offer(chosen, x)
        if run.best is not before:
            run.notes.append(f"the set is a greedy one, since {self._solver} gave none as good")
