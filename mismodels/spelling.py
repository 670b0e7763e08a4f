"""Naming an option in a message as its caller writes it: a keyword, a flag or a study's key."""

import contextlib
import json
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal, TypeAlias

Caller: TypeAlias = Literal["python", "command line", "study file"]

_caller: ContextVar[Caller] = ContextVar("caller", default="python")
_IRREGULAR_FLAGS = {"method": "-m", "output": "-o", "read_as": "--as", "map_file": "--map"}
_TAKE_YES_OR_NO = ("header",)  # every other boolean flag is a switch


def caller() -> Caller:
    """Return how the user called the package: "python", "command line" or "study file".

    Messages use it to name an option as a keyword, a flag or a TOML key. The value must be passed
    on to any thread or worker that does part of the work.
    """
    return _caller.get()


@contextlib.contextmanager
def called_from(where: Caller) -> Iterator[None]:
    """Make messages inside this `with` block spell options for the interface `where`.

    That is as Python keywords, as command-line flags, or as keys of a study file.
    """
    token = _caller.set(where)
    try:
        yield
    finally:
        _caller.reset(token)


def _as_flag(keyword: str, value: object) -> str:
    flag = _IRREGULAR_FLAGS.get(keyword, "--" + keyword.replace("_", "-"))
    if isinstance(value, bool) and keyword in _TAKE_YES_OR_NO:
        return f"{flag} {'yes' if value else 'no'}"
    if value is None or value is True:
        return flag
    needs_quotes = any(character in str(value) for character in " <>()|;*")
    return f"{flag} {value!r}" if needs_quotes else f"{flag} {value}"


def spelled(keyword: str, value: str | float | bool | None = None) -> str:
    """Return an option, and perhaps a value for it, as the caller would write them.

    Examples:
        >>> spelled("edge_if"), spelled("format", "sets")
        ('edge_if=', "format='sets'")
        >>> with called_from("command line"):
        ...     spelled("edge_if"), spelled("format", "sets"), spelled("header", False)
        ('--edge-if', '--format sets', '--header no')
        >>> with called_from("study file"):
        ...     spelled("edge_if"), spelled("unweighted", True)
        ('the key edge_if', 'unweighted = true')
    """
    match caller():
        case "command line":
            return _as_flag(keyword, value)
        case "study file":
            return f"the key {keyword}" if value is None else f"{keyword} = {json.dumps(value)}"
        case "python":
            return f"{keyword}=" if value is None else f"{keyword}={value!r}"
