"""Compatibility for a registered method whose option has the name of a newer keyword.

Such a method worked with an earlier release, so the keyword must still reach it.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

from mismodels.core.method import Option
from mismodels.engine import catalogue

F = TypeVar("F", bound=Callable[..., Any])

# Heuristics, which may take any keyword through `**options`, have been registered since 0.3.0.
_SINCE_0_3 = (
    "then", "log", "target", "callback", "start_points",
    "metric", "within", "strict", "accept", "intervals", "dates",
)  # fmt: skip
_SINCE_0_4 = ("relax", "unweighted")
LATER_KEYWORDS = frozenset(_SINCE_0_3 + _SINCE_0_4)


def own_options_first(call: F) -> F:
    """Decorate an API function to resolve name clashes between its keywords and a method's options.

    The function is called as `(graph, method, ...)`. If a method that the user registered has an
    option named like one of the API's newer keywords, `LATER_KEYWORDS`, the method gets the value.
    """

    @functools.wraps(call)
    def routed(*given: Any, **keywords: Any) -> Any:
        name = given[1] if len(given) > 1 else keywords.get("method")
        if not isinstance(name, str) or name in catalogue.BUILT_IN:
            return call(*given, **keywords)
        entry = catalogue.lookup(name)
        options = tuple(
            replace(option, default=option.accept(keywords.pop(option.name)))
            if option.name in LATER_KEYWORDS and option.name in keywords
            else option
            for option in entry.options
        )
        if entry.any_option:
            options += tuple(
                Option(key, keywords.pop(key)) for key in _SINCE_0_4 if key in keywords
            )
        if options == entry.options:
            return call(*given, **keywords)
        keywords.pop("method", None)
        if not given:
            return call(method=replace(entry, options=options), **keywords)
        return call(given[0], replace(entry, options=options), *given[2:], **keywords)

    return cast(F, routed)
