"""The `count` and `sample` commands."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import joined, say, show_json
from mismodels.text import printable

_OUT_OF_TIME = 3  # the exit code
_time_limit = o.option("--time-limit", type=float, metavar="SECONDS", text="By default, none.")


@contextlib.contextmanager
def long_numbers() -> Iterator[None]:
    """Let integers of any length be printed. By default Python refuses more than 4,300 digits."""
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(before)


def _out_of_time(key: str, as_json: bool) -> int:
    if as_json:
        show_json({key: None, "stopped": "time-limit"})
    say(f"note: time ran out, so there are no {key}")
    return _OUT_OF_TIME


def _keywords(given: o.Given) -> o.Given:
    return {key: value for key, value in given.items() if value is not None}


@o.command("count petersen", "count grid-8-8 --problem dominating-set --best 2")
@click.argument("graph")
@o.option("--best", type=int, metavar="K", text="Count only the sets of the K best values.")
@o.group(o.problem, o.size, o.forcing, o.demand, _time_limit, o.as_json, reading.options)
def count(graph: str, as_json: bool, **given: Any) -> int:
    """Count the valid sets exactly. Each line has a value and its number of sets."""
    read = reading.graph(graph, given)
    try:
        counts = mm.count_sets(read, **_keywords(given))
    except TimeoutError:
        return _out_of_time("counts", as_json)
    with long_numbers():
        if as_json:
            show_json({"counts": {str(v): c for v, c in counts.items()}, "stopped": "finished"})
        else:
            for value, number in counts.items():
                print(value, number, sep="\t")
    if not counts:
        say("note: there is no valid set")
    return 0


@o.command("sample petersen 5", "sample kings-10-0.8-1 100 --optimal --seed 7")
@click.argument("graph")
@click.argument("k", type=int, default=1)
@o.flag("--optimal", text="Draw only from the optimal sets.")
@o.option("--fugacity", default=1.0, metavar="X", text="A set's chance goes as X ** size: 1.")
@o.group(o.problem, o.size, o.forcing, o.demand, o.seed, _time_limit, o.as_json, reading.options)
def sample(graph: str, k: int, as_json: bool, **given: Any) -> int:
    """Draw K valid sets at random, exactly and independently, and print one a line."""
    read = reading.graph(graph, given)
    try:
        sets = mm.sample_sets(read, k, **_keywords(given))
    except TimeoutError:
        return _out_of_time("sets", as_json)
    if as_json:
        show_json({"sets": sets, "stopped": "finished"})
    else:
        for labels in sets:
            print(printable(joined(labels)))
    return 0
