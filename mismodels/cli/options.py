"""The options that commands share, and what turns them into arguments of the library."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from mismodels.cli.help_page import Command
from mismodels.errors import InputError
from mismodels.runtime import limits

F = TypeVar("F", bound=Callable[..., Any])
Given = dict[str, Any]


def command(*examples: str, name: str | None = None) -> Callable[[F], Command]:
    """Make a command whose `--help` ends with these examples."""
    return click.command(name, cls=Command, examples=examples)


def group(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _pairs(context: object, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise click.BadParameter(f"expected {option.metavar}, not {text!r}")
        earlier = next(
            (found[k] for k in found if k.replace("-", "_") == key.replace("-", "_")), value
        )
        if earlier != value:
            raise click.BadParameter(
                f"{key} takes one value, but is given {earlier!r} and {value!r}"
            )
        found[key] = value
    return found


def _set_limits(context: object, option: click.Parameter, texts: tuple[str, ...]) -> None:
    for name, value in _pairs(context, option, texts).items():
        os.environ[limits.variable(name)] = value  # so that worker processes see it too
        limits.limit(name)


def _number(text: str) -> int | float:
    """Parse a number as an int if possible, and else as a float, which would round a large int."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    raise click.BadParameter(f"{text!r} is not a valid float.")


def _labels(context: object, option: object, texts: tuple[str, ...]) -> list[str]:
    import csv

    return [label for row in csv.reader(texts, skipinitialspace=True) for label in row]


def option(*names: str, text: str, **settings: Any) -> Callable[[F], F]:
    return click.option(*names, help=text, **settings)


def flag(*names: str, text: str) -> Callable[[F], F]:
    return click.option(*names, is_flag=True, help=text)


def repeatable(name: str, metavar: str, text: str) -> Callable[[F], F]:
    """Return a decorator that adds a command-line option which may be given several times.

    The option's value is the list of the texts given, or None if there are none.
    """
    return option(
        name,
        metavar=metavar,
        multiple=True,
        callback=lambda context, option, texts: list(texts) or None,
        text=f"{text}; repeatable.",
    )


limit = option(
    "--limit",
    metavar="NAME=N",
    multiple=True,
    callback=_set_limits,
    expose_value=False,
    text=f"Change a size limit: {', '.join(limits.DEFAULTS)}.",
)
problem = option(
    "--problem",
    metavar="NAME",
    text="mis (the default), clique, vertex-cover, dominating-set or set-cover.",
)
demand = option("--demand", metavar="K[,K...]", text="Chosen neighbours that domination asks for.")
size = option("--size", type=int, metavar="K", text="Ask for a set of exactly K vertices.")
require = repeatable("--require", "RULE", "As 'sum(cost) <= 100' or 'count <= 2 per room'")
forcing = group(
    *(
        option(
            name, metavar="A,B", multiple=True, callback=_labels, text=f"Force vertices {where}."
        )
        for name, where in (("--include", "into the set"), ("--exclude", "out of the set"))
    )
)
of = option(
    "--of", metavar="A,B", multiple=True, callback=_labels, text="Report on these vertices only."
)
settings = option(
    "--set",
    "settings",
    metavar="OPTION=VALUE",
    multiple=True,
    callback=_pairs,
    text="An option of the method; repeatable.",
)
target = option(
    "--target", type=_number, metavar="V", text="Stop once a set this good is found or ruled out."
)
jobs = option("--jobs", type=int, metavar="N", text="Cores to use; by default all.")
seed = option("--seed", default=0, metavar="N", text="The random seed: 0.")
scheduler = option("--scheduler", metavar="ADDRESS", text="Run on this Dask scheduler.")
effort = group(
    option("--solver", metavar="PROFILE", text="A solver profile's name or path."),
    option("--starts", type=int, metavar="N", text="Starts of a multistart."),
    option("--time-limit", default=60.0, metavar="SECONDS", text="For each run: 60, or inf."),
    seed,
    jobs,
)
extras = group(
    flag("--presolve", text="Reduce the graph first."),
    flag("--polish", text="Improve the answer by local search."),
    flag("--warm-start", text="Give an exact solver a greedy set."),
)
relax = flag("--relax", text="Take the LP relaxation of a linear formulation.")
then = repeatable("--then", "SUM", "Break ties by count or 'sum(cost)'; -count reverses the sense")
as_json = flag("--json", "as_json", text="Print one JSON object.")
proof = option("--proof", metavar="FILE", text="Write a certificate of the bound, and check it.")


def arguments(given: Given, method: str | None = None) -> Given:
    """Convert parsed command-line flags to keyword arguments for the Python API.

    Unset flags are dropped, and each method option from `--set NAME=VALUE` becomes a keyword.
    """
    from mismodels.engine import catalogue
    from mismodels.engine.own_options import LATER_KEYWORDS

    options = {key.replace("-", "_"): value for key, value in given.pop("settings").items()}
    if method is not None:
        catalogue.lookup(method).settle(options)
    flags = {*given, "progress", "report", "reference", "methods", "graphs"}
    for key in options.keys() & flags - (LATER_KEYWORDS if method else set()):
        raise InputError(f"{key} is no option of a method: see --help for its flag")
    return {key: v for key, v in given.items() if v is not None and v is not False} | options


def watching() -> bool:
    """Return whether stderr is a terminal, where a progress line can be shown."""
    return sys.stderr.isatty()
