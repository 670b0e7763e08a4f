"""What a solver prints or warns of in a worker process, passed on to the parent."""

import contextlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from mismodels.kernels import fallback
from mismodels.runtime.workers import Report, Task

_EVERY = 0.1  # seconds between two looks at what was printed
_CHUNK = 1 << 20  # bytes


@dataclass(frozen=True)
class Printed:
    """A worker process's message that carries whole lines of a solver's log to the parent."""

    text: str


@dataclass(frozen=True)
class Interpreted:
    """A worker's message that its hot loops run as plain Python, not machine code, and why."""

    cause: str


@contextlib.contextmanager
def _captured(report: Report) -> Iterator[None]:
    """Report what this process prints, from Python or from C.

    It goes through a file, since a solver that holds the interpreter's lock could fill a pipe.
    """
    ended, position = threading.Event(), 0

    def pass_on() -> None:
        nonlocal position
        sys.stdout.flush()
        os.lseek(file.fileno(), position, os.SEEK_SET)
        while lines := os.read(file.fileno(), _CHUNK).rpartition(b"\n")[0]:
            report(Printed(lines.decode(errors="replace")))
            position = os.lseek(file.fileno(), position + len(lines) + 1, os.SEEK_SET)

    def follow() -> None:
        while not ended.wait(_EVERY):
            pass_on()

    with tempfile.TemporaryFile("a+b") as file:
        before, follower = os.dup(1), threading.Thread(target=follow, daemon=True)
        os.dup2(file.fileno(), 1)
        follower.start()
        try:
            yield
        finally:
            ended.set()
            follower.join()
            pass_on()
            os.dup2(before, 1)
            os.close(before)


@dataclass(frozen=True)
class Forwarding:
    """Wraps a worker's task so that it sends warnings and output to the parent process.

    It reports if hot loops run without machine code and, if `logging`, all that the task prints.
    """

    task: Task
    logging: bool

    def __call__(self, item: Any, report: Report) -> Any:
        def checked(news: Any) -> Any:
            if cause := fallback.cause():
                report(Interpreted(cause))
            return news

        with _captured(report) if self.logging else contextlib.nullcontext():
            return checked(self.task(item, lambda news: report(checked(news))))


def passed_on(news: Any, log: Callable[[str], None] | None, prefix: str = "") -> bool:
    """Forward a worker's message if it is solver output or a warning, and return whether it was."""
    if isinstance(news, Interpreted):
        fallback.warn(news.cause)
    elif isinstance(news, Printed) and log is not None:
        lines = [prefix + line.rstrip() for line in news.text.splitlines() if line.strip()]
        if lines:
            log("\n".join(lines))
    return isinstance(news, Interpreted | Printed)
