"""For one part of an instance: the best set that differs from an optimal set in a given vertex.

To *flip* a vertex is to force it out if the optimal set has it, and to force it in if not. Its
*loss* is how much worse the best set then is. A loop would make one solve for each vertex. Here:

- Every set that is found bounds the loss of all the vertices that it flips.
- A solve starts from a repair of the optimal set, and stops once it reaches the optimum.
- With no rules and no size, two passes over a narrow tree decomposition give every loss.
- The branch-and-bound solvers of `restarting` are set up once, and used where they beat `auto`.
- In a packing with no rules and no size, the losses of the independent set's own vertices follow
  from those of their neighbours.
"""

import time
from fractions import Fraction
from functools import cached_property

import numpy as np

from mismodels.core.fitting import mended
from mismodels.core.instance import Instance
from mismodels.core.run import Run
from mismodels.engine.counting import forced_optima, within_time
from mismodels.engine.restarting import Restartable, restartable_searches
from mismodels.engine.what_if import solve_quietly, with_conditions
from mismodels.errors import CheckError
from mismodels.graphs.graph import mask_of, scale
from mismodels.proofs.relaxation import Unsolved
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.constrained.model import ConstrainedModel, model_of
from mismodels.search.decomposition.circuit import NO_VALUE

_MOST_FOR_RESTARTS = 2000  # vertices; beyond them `auto`'s presolve matters more than its set-up
_DENSEST_FOR_DECOMPOSITION = 16  # the mean degree
_PATIENCE = 2  # a restartable search may take this many times as long as `auto` does
_LEAST_SOLVE = 0.005  # seconds; the floor on the first estimate of a solve's time


class Flips:
    """Sensitivity analysis: how much worse the optimum gets when each vertex is flipped.

    To flip a vertex is to force it out if the optimal set has it, and else to force it in. The
    objective's loss is counted in whole multiples of `unit`.

    Args:
        optimal: an optimal set, as a mask.
        gains: each vertex's weight in that unit, negated if the problem is a minimisation.
        wanted: a mask of the vertices to flip.
        run: the solve that found the optimal set. Its time limit, seed and jobs apply here too.

    Attributes:
        loss: the loss of the best set found that flips each vertex, or `never` if there is none.
        proved: a mask of the vertices for which no set has a smaller loss.
        waiting: a mask of the vertices that are wanted, and for which more time could help.
    """

    def __init__(
        self,
        instance: Instance,
        optimal: Array,
        gains: Array,
        unit: Fraction,
        wanted: Array,
        run: Run,
    ) -> None:
        self.instance, self._optimal, self._gains, self._unit = instance, optimal, gains, unit
        self.never = sum(map(abs, gains.tolist())) + 1
        self.loss = np.full(len(gains), self.never, gains.dtype)
        self.proved = instance.include | instance.exclude
        self.waiting = wanted & ~self.proved
        self._score = int(gains[optimal].sum())
        self._run, self._solve_seconds = run, [max(run.seconds or 0.0, _LEAST_SOLVE)]
        self._witness: list[Array | None] = [None] * len(gains)
        self._is_plain = instance.size is None and not instance.rules

    def _settle(self, vertices: Array | int) -> None:
        self.proved[vertices], self.waiting[vertices] = True, False

    def _record(self, answer: Array) -> None:
        """Use a feasible set to update the best known objective loss of forcing vertices in or out.

        It applies to each vertex in which the set differs from the optimal one.
        """
        loss = self._score - int(self._gains[answer].sum())
        improved = np.flatnonzero((answer != self._optimal) & (self.loss > loss))
        self.loss[improved] = loss
        for v in improved.tolist():
            self._witness[v] = answer
        self._settle(self.waiting & (self.loss <= 0))

    def _start(self, flipped: Instance, v: int) -> Array | None:
        """Return a warm start for a re-solve in sensitivity analysis, or None if none is found.

        The instance `flipped` forces vertex v out if the optimal set has it, and else in. The start
        is the best known set that does so, or else a greedy repair of the optimal set.
        """
        if (witness := self._witness[v]) is not None:
            return flipped.to_core(witness)
        chosen: Array | None = flipped.to_core(self._optimal ^ mask_of(len(self._optimal), [v]))
        assert chosen is not None
        if flipped.dominating:
            chosen = flipped.demands.greedy(chosen, ~flipped.exclude)
        if chosen is None or self._is_plain:
            return chosen
        return mended(flipped, chosen, flipped.base.weights * (-1 if flipped.dominating else 1))

    @cached_property
    def _is_solved_as_written(self) -> bool:
        """Whether the solvers' integer-scaled vertex weights equal the user's intended fractions.

        They differ for a weight such as 1/3, which solvers see as a float. Sensitivity analysis
        then cannot pass its exact optimum to a re-solve as a bound.
        """
        weights, unit = scale(self.instance.source), self._unit * self.instance.kind.sign
        pairs = set(zip(weights.units.tolist(), self._gains.tolist(), strict=True))
        return weights.exact and all(own * weights.unit == gain * unit for own, gain in pairs)

    def _solve(self, posed: Instance, start: Array | None, clock: Clock) -> Run:
        run = Run(posed, clock, self._run.seed, self._run.jobs)
        if start is not None:
            run.offer(start, by="initial")
        if self._is_solved_as_written:
            best = self._score * self._unit * posed.kind.sign
            run.prove(posed.score_at(best), "sensitivity")
        if (answer := solve_quietly(run)) is not None:
            self._record(answer)
        self._solve_seconds.append(clock.elapsed)
        return run

    def _from_neighbours(self, v: int) -> bool:
        """Derive how much weight is lost if v is forced out of a maximum weight independent set.

        The best set without v contains a neighbour of v, or else v could be added to it. So no
        solve is needed once the loss from forcing in each neighbour is proved. Return whether the
        loss could be derived.
        """
        kind, graph = self.instance.kind, self.instance.source
        if not (self._is_plain and kind.is_packing) or self._optimal[v] == kind.complements_set:
            return False
        rivals = mask_of(graph.n, graph.neighbours(v)) != kind.complements_graph
        rivals[v] = False
        if not self.proved[rivals].all():
            return False
        self.loss[v] = min([abs(self._gains[v]), *self.loss[rivals].tolist()])
        self._settle(v)
        return True

    @cached_property
    def _model(self) -> ConstrainedModel | None:
        """The instance as an independent set problem with linear side constraints, or None.

        Sensitivity analysis sets up branch and bound on it once, for all its re-solves. It is None
        if the instance is unsuitable, such as a large one or one with inexact weights.
        """
        graph = self.instance.source
        if graph.n > _MOST_FOR_RESTARTS or graph.intervals or not scale(graph).exact:
            return None
        return model_of(self.instance)

    @cached_property
    def _searches(self) -> list[Restartable]:
        if self._model is None:
            return []
        return restartable_searches(self._model, self._run.clock, int(self.waiting.sum()))

    def _search(self, search: Restartable, v: int, clock: Clock) -> bool:
        """Re-solve by branch and bound with vertex v forced, for sensitivity analysis.

        v is forced out if the optimal set has it, and else in. The solver `search` is reused from
        one vertex to the next. Record the sets that it finds, and return whether it finished in
        time.
        """
        instance, model, witness = self.instance, self._model, self._witness[v]
        assert model is not None
        place = int(np.searchsorted(model.kept, v))
        optimal = instance.to_core(self._optimal)[model.kept]
        pool, chosen = np.ones(len(optimal), bool), np.zeros(len(optimal), bool)
        pool[place], chosen[place] = False, not optimal[place]
        if chosen[place]:
            pool[model.graph.neighbours(place)] = False
        cutoff = model.lightest - 1
        if witness is not None:
            cutoff = int(model.units[instance.to_core(witness)[model.kept]].sum())
        try:
            for found in search.steps(pool, chosen, cutoff):
                if found is not None:
                    answer = instance.lift(model.lift(found), extend=False)
                    if fault := instance.fault(answer):
                        raise CheckError(f"sensitivity found an invalid set: {fault.reason}")
                    self._record(answer)
                if not self.waiting[v]:
                    break
                if clock.expired:
                    return False
        except Unsolved:
            return False
        return True

    def _by_restarting(self, v: int, clock: Clock) -> bool:
        """Try a sensitivity re-solve for vertex v on a branch-and-bound solver kept for reuse.

        v is forced out if the optimal set has it, and else in. The quickest such solver is chosen,
        and only if it has been quicker than solving from scratch. Return whether it finished.
        """
        usual = sum(self._solve_seconds) / len(self._solve_seconds)
        search = min(self._searches, key=lambda search: search.cost, default=None)
        if search is None or search.cost >= usual:
            return False
        if not search.set_up():
            self._searches.remove(search)
            return self._by_restarting(v, clock)
        began = time.thread_time()
        finished = self._search(search, v, Clock(_PATIENCE * usual, clock))
        search.seconds += time.thread_time() - began
        search.successes += finished
        return finished

    def flip_all(self, seconds: float, clock: Clock) -> None:
        """Compute the objective loss of forcing each vertex in or out, in one dynamic program.

        Do nothing if that is not expected to take under `seconds`.
        """
        instance, weights = self.instance, scale(self.instance.source)
        kind, graph = instance.kind, instance.source
        if not self._is_plain or kind.complements_graph or graph.intervals:
            return
        if not self._is_solved_as_written:
            return
        if not kind.on_sets and 2 * graph.m > _DENSEST_FOR_DECOMPOSITION * graph.n:
            return
        try:
            scores = within_time(
                lambda: forced_optima(instance, seconds), Clock(2 * seconds, clock)
            )
        except TimeoutError:
            return
        if scores is not None:
            inside = instance.to_core(self._optimal)
            same, other = np.where(inside, *scores), np.where(inside, *scores[::-1])
            for v in np.flatnonzero(other != NO_VALUE).tolist():
                self.loss[v] = int(same[v] - other[v]) * weights.unit // self._unit
            self._settle(np.arange(len(inside)))

    def in_order(self) -> list[int]:
        """Return the vertices that the sensitivity analysis has yet to force in or out, in order.

        Members of the optimal independent set come last, since the loss from forcing one out may
        follow from its neighbours' losses. For covering problems, the cover's members come first.
        """
        late = self._optimal != self.instance.kind.minimises
        return [*np.flatnonzero(self.waiting & ~late), *np.flatnonzero(self.waiting & late)]

    def flip(self, v: int, clock: Clock) -> None:
        """Compute and store how much worse the optimum gets if vertex v is forced to change sides.

        This step of sensitivity analysis forces v out if the optimal set has it, and else in. It
        does nothing if the loss is known already.
        """
        if not self.waiting[v] or self._from_neighbours(v):
            return
        if self._by_restarting(v, clock):
            self._settle(v)
            return
        instance, clock = self.instance, Clock(parent=clock)
        include, exclude = instance.include.copy(), instance.exclude.copy()
        (exclude if self._optimal[v] else include)[v] = True
        flipped = with_conditions(instance, include, exclude, instance.size, instance.rules)
        if flipped.impossible:
            self._settle(v)
            return
        flipped = flipped.positive()
        run = self._solve(flipped, self._start(flipped, v), clock)
        if run.settled:
            self._settle(v)
        elif not clock.expired:  # the weights are beyond the solver's precision
            self.waiting[v] = False
