"""One kind of error for a keyword that a public function does not take."""

import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, TypeVar, cast

from mismodels.errors import KeywordError

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def keywords_of(function: Callable[..., Any]) -> tuple[frozenset[str], bool]:
    """Return the keywords that a function declares, and whether it takes others too.

    The keys of `**reading: Unpack[SomeTypedDict]` count as declared.
    """
    names, takes_others = set(), False
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            names.add(parameter.name)
        elif typing.get_origin(parameter.annotation) is typing.Unpack:
            names.update(typing.get_args(parameter.annotation)[0].__annotations__)
        else:
            takes_others = True
    return frozenset(names - {"self"}), takes_others


def checks_keywords(function: F) -> F:
    """Make a public function raise `KeywordError`, with a suggestion, for an unknown keyword.

    A function with `**options` hands its other keywords to a method. If the method refuses one,
    the function's own keywords are considered for the suggestion too.
    """

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if not keywords:
            return function(*arguments)
        known, takes_others = keywords_of(function)
        if not takes_others and not known.issuperset(keywords):
            name = min(keywords.keys() - known)
            raise KeywordError(function.__qualname__.removesuffix(".__init__"), name, known)
        try:
            return function(*arguments, **keywords)
        except KeywordError as error:
            if error.name not in keywords or error.name in known:
                raise
            raise error.also_knowing(known) from None

    return cast(F, checked)
