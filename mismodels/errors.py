"""The package's exceptions and its one warning class."""

import difflib
from collections.abc import Iterable
from typing import Any


class MisError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(MisError, ValueError):
    """A file, argument or option is wrong. The message names the cause."""


class MissingFileError(InputError, FileNotFoundError):
    """A path names no file."""


class UnsupportedError(InputError):
    """A method, solver or format cannot honour what was asked of it."""


class LimitError(UnsupportedError):
    """The job is beyond one of the adjustable size limits."""


class SolverError(MisError, RuntimeError):
    """A solver is missing, crashed, or failed on every start."""


class CheckError(MisError, RuntimeError):
    """A method gave an invalid set, or a set that beats its own bound."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve or a comparison. `result` holds what was found until then."""

    def __init__(self, result: Any) -> None:
        super().__init__("the best answer so far is in this exception's .result")
        self.result = result


class GraphWarning(UserWarning):
    """Part of the input was dropped, or read in one of several possible ways."""


def suggestion(name: object, known: Iterable[str]) -> str:
    """The tail of a message about a mistyped name: the nearest known one, or a short list."""
    choices = list(known)
    near = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.55)
    if near:
        return f"; did you mean '{near[0]}'?"
    return f"; choose from: {', '.join(choices)}" if 0 < len(choices) <= 30 else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {name!r}{suggestion(name, known)}")
