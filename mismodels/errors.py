"""The package's exceptions and its one warning class."""

import difflib
from collections.abc import Iterable
from typing import Any


class MisError(Exception):
    """The base class of every error that the package raises on purpose.

    Examples:
        >>> import mismodels as mm
        >>> try:
        ...     mm.solve("petersen", problem="cliqe")
        ... except mm.MisError as error:
        ...     print(error)
        unknown problem 'cliqe'; did you mean 'clique'?
    """


class InputError(MisError, ValueError):
    """A file, argument or option is wrong. The message names the cause.

    Examples:
        >>> import mismodels as mm
        >>> try:
        ...     mm.solve("petersen", include=[99])
        ... except mm.InputError as error:
        ...     print(error)
        petersen has no vertex 99
    """


class MissingFileError(InputError, FileNotFoundError):
    """An error for an input file that does not exist."""


class KeywordError(InputError, TypeError):
    """A function or a method was given a keyword that it does not take."""

    def __init__(self, owner: str, name: str, known: Iterable[str], noun: str = "keyword") -> None:
        self.owner, self.name, self.known, self.noun = owner, name, sorted(known), noun
        hint = suggestion(name, self.known) if self.known else "; it has none"
        super().__init__(f"{owner} has no {noun} {name!r}{hint}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.owner, self.name, self.known, self.noun)

    def also_knowing(self, others: Iterable[str]) -> "KeywordError":
        """Return this unknown-keyword error with a better "did you mean" hint, if there is one.

        The hint may then also name one of the keywords `others`.
        """
        nearest = _nearest(self.name, [*self.known, *others])
        if nearest is None or nearest in self.known:
            return self
        return KeywordError(self.owner, self.name, [*self.known, nearest], self.noun)


class UnsupportedError(InputError):
    """A method, solver or format cannot honour what was asked of it.

    Examples:
        >>> import mismodels as mm
        >>> try:
        ...     mm.solve("petersen", "edge-ilp", problem="dominating-set")
        ... except mm.UnsupportedError as error:
        ...     print(error)
        edge-ilp cannot solve dominating-set: use domination-ilp
    """


class LimitError(UnsupportedError):
    """The input or the model is beyond one of the size limits. The message says how to raise it.

    Examples:
        >>> import pathlib
        >>> import mismodels as mm
        >>> _ = pathlib.Path("huge.clq").write_text("p edge 1000000000 0")
        >>> try:
        ...     mm.read_graph("huge.clq")
        ... except mm.LimitError as error:
        ...     print(type(error).__name__)
        LimitError
    """


class SolverError(MisError, RuntimeError):
    """A solver is missing, crashed, or failed on every start.

    Examples:
        >>> import mismodels as mm
        >>> issubclass(mm.SolverError, RuntimeError)
        True
    """


class CheckError(MisError, RuntimeError):
    """A method gave an invalid set, or a set that beats its own bound. No result is returned.

    Examples:
        >>> import mismodels as mm
        >>> mm.register_method("everything", lambda graph, seed, time_limit: graph.labels)
        >>> try:
        ...     mm.solve("petersen", "everything")
        ... except mm.CheckError as error:
        ...     print(type(error).__name__)
        CheckError
    """


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve or a comparison.

    Attributes:
        result: what the call would have returned, as far as it had come.

    Examples:
        >>> import mismodels as mm
        >>> try:
        ...     result = mm.solve("petersen")
        ... except mm.Interrupted as stop:
        ...     result = stop.result
    """

    def __init__(self, result: Any) -> None:
        super().__init__("the best answer so far is in this exception's .result")
        self.result = result


class GraphWarning(UserWarning):
    """Part of the input was dropped, had no effect, or was read in one of several possible ways.

    Examples:
        >>> import warnings
        >>> import mismodels as mm
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always")
        ...     graph = mm.read_graph([(1, 1), (1, 2)])  # the loop is dropped
        >>> caught[0].category is mm.GraphWarning
        True
    """


def _nearest(name: object, choices: list[str]) -> str | None:
    near = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.55)
    return near[0] if near else None


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return a hint to append to an error about a mistyped name, such as "; did you mean 'x'?".

    If none of the `known` names is close, the hint lists them all, or is empty if they are many.
    """
    choices = list(known)
    if nearest := _nearest(name, choices):
        return f"; did you mean '{nearest}'?"
    return f"; choose from: {', '.join(choices)}" if 0 < len(choices) <= 30 else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return an `InputError` such as "unknown problem 'cliqe'; did you mean 'clique'?".

    `kind` says what the name should stand for, and `known` are the valid names.
    """
    return InputError(f"unknown {kind} {name!r}{suggestion(name, known)}")
