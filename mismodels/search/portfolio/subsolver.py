"""A subsolver, and its row in a model's table."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeAlias, TypeVar

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.portfolio.state import State

S = TypeVar("S", bound=State)
# Each step yields its promise, a factor on the subsolver's share of the time. It is usually 1, less
# if the subsolver expects to gain little, and 0 if it has no work at the moment.
Steps: TypeAlias = Iterator[float]

_LAST_STEP = 0.8  # of the time left, so that what a long step finds can still be offered


class Subsolver(Generic[S]):
    """Base class of an algorithm that the portfolio runs on one connected component.

    A subclass defines either `steps`, which yields often, or `hold` if it cannot pause.

    Attributes:
        proves_as: what `Result.proved_by` calls its bounds, if not by its name.
        copy: tells apart the copies that run side by side. They should differ in
            their seeds.
        wanted: returns whether its condition for running, `Row.when`, is still true.
    """

    name: ClassVar[str]
    proves_as: ClassVar[str] = ""

    def __init__(self, state: S, copy: int = 0, wanted: Callable[[], bool] = lambda: True) -> None:
        self.state, self.copy, self.wanted, self.seed = state, copy, wanted, state.context.seed
        self.gave_way = False

    @staticmethod
    def applies(state: S) -> bool:
        """Return whether this subsolver can work on the given component at all.

        The table of subsolvers decides whether running it is worth the time.
        """
        return True

    def steps(self) -> Steps:
        """Run this subsolver as a generator, which yields to the scheduler every few milliseconds.

        Each yielded number is a factor on its share of the time, and 0 means that it has no work
        now.
        """
        raise NotImplementedError

    def hold(self, clock: Clock) -> None:
        """Run a subsolver that cannot pause, until it is done or `clock` runs out.

        If it is cut short, the scheduler may call it again.
        """
        raise NotImplementedError

    def replay(self) -> Array | None:
        """Try to find a solution of the incumbent's value again, by a deterministic search.

        Return None if a fixed amount of work finds none.
        """
        return None

    def offer(self, chosen: Array | None) -> int:
        return 0 if chosen is None else self.state.offer(chosen, self.name)

    def prove(self, bound: int, prover: str = "") -> None:
        self.state.prove(bound, self.name, prover or self.proves_as or self.name)

    def gives_way(self) -> bool:
        """Return whether a subsolver that cannot pause should stop and free its thread.

        It should once the gap is closed or its condition for running is false. It is run again when
        that condition is true.
        """
        self.gave_way = self.gave_way or not self.wanted()
        return self.gave_way or self.state.closed

    def step_of(self, seconds: float) -> Clock:
        """Return a clock that ends one time slice of a subsolver after at most `seconds`.

        It is for work that has no natural point at which to pause.
        """
        return Clock(min(seconds, _LAST_STEP * self.state.clock.remaining), self.state.clock)


def each_worker(state: State) -> int:
    return state.context.jobs


@dataclass(frozen=True)
class Row(Generic[S]):
    """The scheduling rules of one subsolver in a portfolio: when it runs, and for how long.

    Attributes:
        when: the condition for running it, tested before each call of the subsolver.
        after: the seconds that other subsolvers get first.
        share: its relative share of the time. The number that its last step yielded scales this.
        probe: how many time slices it gets before any thread starts. Most components
            are solved within those.
        slot, most_seconds: the time limits of a subsolver that cannot pause, as a
            share of the time left and in seconds.
    """

    subsolver: type[Subsolver[S]]
    when: Callable[[S], object] = lambda state: True
    after: float = 0.0
    share: float = 1.0
    copies: Callable[[S], int] = lambda state: 1
    probe: int = 0
    slot: float = 1.0
    most_seconds: float = math.inf

    @property
    def holds(self) -> bool:
        return self.subsolver.hold is not Subsolver.hold

    @property
    def replays(self) -> bool:
        return self.subsolver.replay is not Subsolver.replay
