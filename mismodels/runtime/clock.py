"""Time limits. Code polls a `Clock`, and a supervising thread abandons code that does not."""

import atexit
import contextlib
import contextvars
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from mismodels.spelling import called_from, caller

T = TypeVar("T")

_PATIENCE = 1.2  # seconds that work may take to wind up once its clock has run out
OVERTIME = 0.9  # the part of that which may go on saving results
HORIZON = 3600  # seconds that count as left when there is no time limit
_PATIENCE_AT_EXIT = 10.0  # seconds
_THREAD = "mismodels-work"
# On Windows before Python 3.13, `time.monotonic` ticks only every 15.6 ms.
_HALF_A_TICK = time.get_clock_info("monotonic").resolution / 2


class OutOfTime(BaseException):
    """Raised at a checkpoint to stop a method whose time is up.

    It is not an `Exception`, so that no library's handler swallows it.
    """


class Clock:
    """A deadline that can also be cancelled. It runs out no later than its parent."""

    def __init__(
        self, seconds: float = math.inf, parent: "Clock | None" = None, started: float | None = None
    ) -> None:
        self.started = time.monotonic() if started is None else started
        self._deadline: float = min(
            self.started + seconds, parent._deadline if parent else math.inf
        )
        self._parent = parent
        self._cancelled = False

    def cancel(self) -> None:
        self._cancelled = True

    @property
    def cancelled(self) -> bool:
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    @property
    def elapsed(self) -> float:
        """The seconds since this clock started. It is never zero, so it is safe to divide by."""
        return max(time.monotonic() - self.started, _HALF_A_TICK)

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def overdue(self, grace: float) -> bool:
        """Return whether the clock is cancelled, or `grace` seconds past its deadline."""
        return self.cancelled or time.monotonic() >= self._deadline + grace

    @property
    def expired(self) -> bool:
        return self.overdue(0.0)

    def check(self) -> None:
        """Raise `OutOfTime` if the clock has run out."""
        if self.expired:
            raise OutOfTime


_current: contextvars.ContextVar[Clock | None] = contextvars.ContextVar("clock", default=None)
_grace = contextvars.ContextVar("grace", default=0.0)


def checkpoint() -> None:
    """Raise `OutOfTime` if the solve on this thread is past its time limit or is cancelled."""
    clock = _current.get()
    if clock is not None and clock.overdue(_grace.get()):
        raise OutOfTime


@contextlib.contextmanager
def overtime() -> Iterator[None]:
    """Extend this thread's time limit by `OVERTIME` seconds within a block, to save results."""
    token = _grace.set(OVERTIME)
    try:
        yield
    finally:
        _grace.reset(token)


def watched(items: Iterable[T]) -> Iterator[T]:
    """Yield the items, and before every 64th raise `OutOfTime` if the time limit has passed."""
    for count, item in enumerate(items):
        if not count & 63:
            checkpoint()
        yield item


class Background:
    """Runs a function on a daemon thread, with `clock` as the time limit that it polls."""

    def __init__(self, work: Callable[[], object], clock: Clock) -> None:
        self._error: BaseException | None = None
        self._caller, self.out_of_time = caller(), False
        # An event, because Ctrl-C inside Thread.join leaves the thread marked as ended.
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=(work, clock), name=_THREAD, daemon=True).start()

    def _run(self, work: Callable[[], object], clock: Clock) -> None:
        _current.set(clock)
        try:
            with called_from(self._caller):
                work()
        except OutOfTime:
            self.out_of_time = True
        except BaseException as error:
            self._error = error
        finally:
            self._ended.set()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait up to `seconds` for a background thread's function, and return whether it ended.

        If it raised an exception, that is raised again here.
        """
        ended = self._ended.wait(seconds)
        if self._error is not None:
            raise self._error
        return ended


def supervise(work: Callable[[], object], clock: Clock, tick: Callable[[], object]) -> str:
    """Run `work` on a thread until it ends, and return "finished", "time-limit" or "interrupted".

    The calling thread only waits, and calls `tick` about 20 times a second. So it takes Ctrl-C at
    once, and can abandon work that is stuck in a compiler or in a user's builder. Abandoned work
    ends at its next checkpoint.
    """
    background = Background(work, clock)
    try:
        while not background.wait(0.05):
            if clock.cancelled:
                background.wait(_PATIENCE / 2)
            if clock.overdue(_PATIENCE):
                return "time-limit"
            tick()
    except KeyboardInterrupt:
        clock.cancel()
        background.wait(_PATIENCE / 2)
        return "interrupted"
    except BaseException:
        clock.cancel()
        raise
    return "time-limit" if background.out_of_time or clock.expired else "finished"


def work_left_behind() -> bool:
    """Return whether any background thread of a solve still runs, even one that was abandoned."""
    return any(thread.name == _THREAD for thread in threading.enumerate())


@atexit.register
def _await_work_left_behind() -> None:
    """Wait at exit, for some seconds, for solver threads that were abandoned at a time limit.

    A thread that returns from HiGHS or LAPACK into a closing interpreter aborts the process.
    """
    patience = Clock(_PATIENCE_AT_EXIT)
    with contextlib.suppress(KeyboardInterrupt):
        while work_left_behind() and not patience.expired:
            time.sleep(0.01)
