"""Annealed projected gradient ascent on one batch of starting points, from start to finish.

The batch makes *rounds*. In a round, noise and the homotopy fade, and then plain steps on the
model itself follow. Each round sets out from each start's best point so far. Rounds grow longer, so
that a good point is at hand whenever the time runs out. At the end the best points are *settled*
in double precision, until they are stationary and feasible.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mismodels.kernels.batches import LANES
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.gradient.complementarity import Penalised
from mismodels.solvers.gradient.region import region_of
from mismodels.solvers.gradient.scales import scales_of
from mismodels.solvers.gradient.swarm import Forces, Swarm
from mismodels.solvers.lazy_rows import LazyRows, Separator
from mismodels.solvers.profiles import Profile, load_profile

_SHORTEST_ROUND = 30  # steps
_GROWTH = 3  # of the length of a round
_FADE = 1 / 3  # what is left of the noise and homotopy at the end; below that a start is frozen
_PLAIN_STEPS = 30  # at the end of a round
_PLAIN_MOMENTUM = 0.5
_PLAIN_RATE = 0.1  # at which multipliers follow, once the noise is over
_VIOLATION_PENALTY = 3.0  # on a unit of scaled violation, in ranking points
_GAIN = 1e-3  # the least that counts as progress, in typical terms
_TOLERANCE = 1e-7
_BLOCK = 25  # steps between two looks at whether the starts have settled
_MOST_PENALTY = 1e3


@dataclass(frozen=True)
class GradientSettings:
    """The parameters of the gradient solver. docs/continuous.md says what each means."""

    steps: int
    restarts: int
    reheat: float
    patience: int
    momentum: float
    noise: float
    homotopy: float
    corners: float
    penalty: float
    multiplier_rate: float
    settle: int
    precision: str

    @staticmethod
    def of(profile: Profile) -> "GradientSettings":
        """Read the gradient solver's parameters from a solver profile.

        Those that it omits come from the shipped profile `gradient`.
        """
        given = load_profile("gradient").settings | profile.settings
        return GradientSettings(**{key.name: given[key.name] for key in fields(GradientSettings)})

    def rounds(self) -> list[tuple[int, float]]:
        """Return (steps, initial strength) for each round of annealed gradient ascent.

        The strength is a factor on the two things that annealing fades out: the noise, and the
        homotopy term that smooths the objective.
        """
        lengths = [self.steps]
        while lengths[0] >= _GROWTH * _SHORTEST_ROUND:
            lengths.insert(0, lengths[0] // _GROWTH)
        return [(steps, 1.0) for steps in lengths] + [(self.steps, self.reheat)] * self.restarts

    def schedule(self, steps: int, share: float) -> Iterator[Forces]:
        """Yield the momentum, noise and so on for each step of a round of annealed gradient ascent.

        Noise and homotopy fade from `share` of their full strength. Some steps without them follow.
        """
        steady = self.momentum, self.penalty, self.multiplier_rate
        for left in np.linspace(share, _FADE * share, steps).tolist():
            yield Forces(*steady, self.noise * left, self.homotopy * left, self.corners)
        yield from [Forces(_PLAIN_MOMENTUM, self.penalty, _PLAIN_RATE)] * _PLAIN_STEPS


class GradientSearch:
    """Runs annealed projected gradient ascent from a batch of starting points.

    Attributes:
        points: the best point of each start, one in each column.
        solved: which of those are stationary and feasible.
    """

    def __init__(
        self, program: Program, settings: GradientSettings, separate: Separator | None, seed: Any
    ) -> None:
        self._settings, self._rng = settings, np.random.default_rng(seed)
        self._lazy, self._penalised = LazyRows(separate), Penalised(program)
        self._multiplier = 1.0  # of the complementarity products
        self._adopt()
        self._best, self.solved = np.zeros((program.n, LANES)), np.zeros(LANES, bool)

    @property
    def points(self) -> Array:
        return self._penalised.restored(self._best)

    def _adopt(self) -> None:
        """Rebuild and rescale the model on which gradient ascent runs.

        That is needed when the penalty on complementarity changes, or lazy constraints are added.
        """
        self._program = program = self._lazy.added_to(self._penalised.program(self._multiplier))
        softened = self._penalised.softened
        added = np.zeros(program.constraints.count - len(softened), bool)
        self._scales = scales_of(program, np.r_[softened, added])
        self._region = region_of(program, self._scales.units)
        self._swarms: dict[Any, Swarm] = {}

    def _placed(self, kind: Any) -> Swarm:
        if kind not in self._swarms:
            self._swarms = {kind: Swarm(self._program, self._scales, self._region, kind)}
        self._swarms[kind].place(self._best, self._rng)
        return self._swarms[kind]

    def _violations(self, points: Array) -> Iterator[Array]:
        lower, upper = self._program.ranges
        for x in points.T:
            values = self._program.constraints.values(x)
            yield self._scales.row_factors * np.abs(values - np.clip(values, lower, upper))

    def _merits(self, points: Array) -> Array:
        """Return the merit by which the iterates of gradient ascent are ranked, for each point.

        It is the scaled objective, less a penalty on constraint violations.
        """
        values = np.array([self._program.value(x) for x in points.T.copy()])
        penalties = _VIOLATION_PENALTY * np.array([each.sum() for each in self._violations(points)])
        merits: Array = np.nan_to_num(self._scales.gain * values - penalties, nan=-np.inf)
        return merits

    def _added_rows(self, points: Array, every: bool) -> bool:
        """Add to a model the lazy constraints that `points` violate.

        Return whether any is new.
        """
        widest_first = np.argsort(-np.count_nonzero(points, axis=0), kind="stable")
        if found := self._lazy.look_at(np.ascontiguousarray(points.T[widest_first]), every):
            self._adopt()
        return found

    def _raised_multiplier(self) -> bool:
        """Raise the penalty on complementarity constraints if gradient ascent needs a higher one.

        It does if it has converged to a point that violates them. Return whether it was raised.
        """
        broken = self.solved & (self._penalised.violations(self._best) > 10 * _TOLERANCE)
        self.solved &= ~broken
        if broken.any():
            self._multiplier *= 4
            self._adopt()
        return bool(broken.any())

    def _round(self, steps: int, share: float) -> Swarm:
        settings = self._settings
        single = {"auto": self._scales.single, "single": True, "double": False}[settings.precision]
        swarm = self._placed(np.float32 if single else np.float64)
        for forces in settings.schedule(steps, share):
            swarm.step(forces)
        return swarm

    def _explore(self, on_progress: Callable[[], None]) -> None:
        merits, idle = np.full(LANES, -np.inf), 0
        for number, (steps, share) in enumerate(self._settings.rounds()):
            swarm = self._round(steps, share)
            points = swarm.points()
            if self._added_rows(points, every=False) and number:
                merits = self._merits(self._best)
            reached = self._merits(points)
            idle = 0 if (reached > merits + _GAIN * swarm.sizes**2).any() else idle + 1
            better = reached >= merits
            self._best[:, better], merits[better] = points[:, better], reached[better]
            on_progress()
            if idle >= self._settings.patience:
                return

    def _settle(self) -> None:
        left, penalty = self._settings.settle, 2 * self._settings.penalty
        swarm, violation = self._placed(np.float64), np.inf
        while left > 0:
            for _ in range(_BLOCK):
                swarm.step(Forces(_PLAIN_MOMENTUM, penalty, _PLAIN_RATE))
            left, moving = left - _BLOCK, ~self.solved
            self._best[:, moving] = swarm.points()[:, moving]
            worst = np.array([each.max(initial=0) for each in self._violations(self._best)])
            self.solved |= (worst <= _TOLERANCE) & (swarm.unrest() <= 10 * _TOLERANCE)
            if worst.max() > max(_TOLERANCE, 0.9 * violation):
                penalty = min(2 * penalty, _MOST_PENALTY)
            violation = worst.max()
            if self.solved.all() or left <= 0:
                raised = self._raised_multiplier()
                if not (self._added_rows(self._best[:, self.solved], every=True) or raised):
                    return
                swarm, self.solved = self._placed(np.float64), np.zeros(LANES, bool)

    def run(self, starts: Array, on_progress: Callable[[], None]) -> None:
        self._best = np.clip(starts.T, *self._program.bounds).T
        with np.errstate(all="ignore"):  # a start that meets an undefined value ranks last
            self._explore(on_progress)
            self._settle()
