"""The subsolvers that run core-guided MaxSAT: one long search, and restarted ones."""

import bisect
import itertools
from collections.abc import Iterator

from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.set_cover.cores import Cores
from mismodels.search.set_cover.state import CoverState

_STEP, _STALLED_AFTER = 0.02, 1.0  # seconds
_NEAR = 3  # columns; a gap this small is always thought likely to close
_UNDERSTUDY = 0.15  # the factor on a restart's share of time, until the first search stalls


class MaxSat(Subsolver[CoverState]):
    """A subsolver that runs one core-guided MaxSAT search on a set cover problem.

    Its share of the time depends on how much of the gap it has closed lately.
    """

    name = "maxsat"

    def _search(self, *seed: int) -> Iterator[tuple[float, int]]:
        """Run a core-guided MaxSAT search in short time slices.

        After each, yield the seconds spent so far and the lower bound.
        """
        cores, spent, offered = Cores(self.state.covering, self.seed, *seed), 0.0, None
        work, ended = cores.work(), False
        while not ended:
            step = self.step_of(_STEP)
            ended = all(not step.expired for _ in work)
            if cores.cover is not offered:
                self.offer(offered := cores.cover)
            self.prove(-cores.bound)
            spent += step.elapsed
            yield spent, cores.bound

    def steps(self) -> Steps:
        state, times, bounds = self.state, [0.0], [0]
        state.cores_gain = True
        for spent, bound in self._search():
            times.append(spent)
            bounds.append(bound)
            gained, near = (
                bound - bounds[bisect.bisect(times, spent / 2) - 1],
                _NEAR * state.column_cost,
            )
            state.cores_hope = min(1.0, (gained + near) / max(state.cost - bound, 1))
            state.cores_stalled = gained < near and spent > _STALLED_AFTER
            state.cores_gain &= state.cores_hope >= 0.5 and not state.cores_stalled
            yield state.cores_hope**2


class RestartedMaxSat(MaxSat):
    """A core-guided MaxSAT subsolver that restarts with a new seed when its bound stalls.

    How hard the last unsatisfiable cores are depends on which were found first, so a restart can
    help.
    """

    def steps(self) -> Steps:
        state = self.state
        for attempt in itertools.count():
            gained_at, best = 0.0, 0
            for spent, bound in self._search(self.copy, attempt):
                if bound > best:
                    gained_at, best = spent, bound
                if spent > max(gained_at, _STALLED_AFTER / 2) * (1.5 + attempt / 4):
                    break
                yield state.cores_hope**2 * (1.0 if state.cores_stalled else _UNDERSTUDY)
            else:
                return
