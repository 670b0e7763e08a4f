"""The log and the user's callback, which are told of each improvement in a run."""

import contextvars
import logging
import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from mismodels.text import printable

_LOGGER = logging.getLogger("mismodels")
_COLUMNS = ("seconds", "steps", "solutions", "bounds")


@dataclass(frozen=True)
class Incumbent:
    """A new best set, as a callback receives it. It has been checked against the graph.

    Attributes:
        vertices: the labels of the set's vertices.
        value: the set's weight.
        bound: the proven bound when it was found, or None.
        seconds: the time since the solve began.
        found_by: the method, solver or subsolver that found it.

    Examples:
        >>> import mismodels as mm
        >>> seen = []
        >>> result = mm.solve("petersen", callback=seen.append)
        >>> seen[-1].value
        4
    """

    vertices: list[Hashable]
    value: float
    bound: float | None
    seconds: float
    found_by: str


Callback = Callable[[Incumbent], object]


class Observer:
    """The log and the callback of one solve.

    Attributes:
        error: what the callback raised, kept for the thread that began the solve.
        stopped: whether the callback has asked to stop, or has raised.
    """

    def __init__(self, log: bool = False, callback: Callback | None = None) -> None:
        self.logging, self.callback = log, callback
        self.error: BaseException | None = None
        self.stopped = False
        # The callback runs on a worker, whose time limit must not unwind the user's code.
        self._context = contextvars.copy_context()

    def log(self, text: str) -> None:
        if self.logging:
            for line in map(printable, text.splitlines()):
                sys.stderr.write(line + "\n")
                _LOGGER.info("%s", line)

    def log_step(
        self, seconds: float, event: str, value: float | None, bound: float | None, by: str
    ) -> None:
        """Log one line with the present value and bound, and what has just changed."""
        best, limit = ("-" if number is None else f"{number:.12g}" for number in (value, bound))
        self.log(f"{seconds:8.3f}s  {event:<5}  best {best:<12} bound {limit:<12} {by}")

    def log_subsolvers(self, subsolvers: Mapping[str, Mapping[str, Any]]) -> None:
        """Log a table of statistics on the searches that ran side by side in a portfolio solve.

        Each row gives one search's seconds, and its numbers of steps, solutions and bounds.
        """
        width = max(map(len, ["subsolver", *subsolvers]))
        self.log(f"{'subsolver':<{width}}" + "".join(f"{column:>11}" for column in _COLUMNS))
        for name, row in subsolvers.items():
            counts = "".join(f"{row[column]:>11}" for column in _COLUMNS[1:])
            self.log(f"{name:<{width}}{row['seconds']:>11.3f}{counts}")

    def call_back(self, incumbent: Callable[[], Incumbent]) -> None:
        """Call the user's callback with the incumbent that `incumbent()` builds.

        If the callback raises, or the set fails its check, the error is kept and the solve stops.
        """
        if self.callback is None or self.stopped:
            return
        try:
            self.stopped = bool(self._context.run(lambda f: f(incumbent()), self.callback))
        except BaseException as error:
            self.error, self.stopped = error, True
