"""The `enumerate` command."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.counting import long_numbers
from mismodels.cli.output import joined, say, show_json
from mismodels.errors import InputError, Interrupted
from mismodels.runtime.clock import Clock, checkpoint, supervise
from mismodels.text import number, printable

if TYPE_CHECKING:
    from mismodels.graphs.graph import Graph

_CODES = {"finished": 0, "time-limit": 3, "interrupted": 130}
_SHOWN = ("value", "status", "bound")


def _list_best(graph: "Graph", count: int, as_json: bool, given: o.Given) -> str:
    """Print the `count` best solutions with their values, and return why the search stopped."""
    from mismodels.api.best_sets import best_sets

    try:
        ranking = best_sets(graph, count, progress=o.watching(), **given)
    except Interrupted as stop:
        ranking = stop.result
    if as_json:
        columns = {key: [getattr(result, key) for result in ranking] for key in _SHOWN}
        sets = [result.vertices for result in ranking]
        show_json({"sets": sets, **columns, "stopped": ranking.stopped})
    for result in () if as_json else ranking:
        print(number(result.value), result.status, printable(joined(result.vertices)), sep="\t")
    for note in ranking.notes:
        say(f"note: {note}")
    if ranking.stopped == "finished" and 0 < len(ranking) < count:
        say("note: there is no further set")
    return ranking.stopped


def _list_all(listing: Callable[..., Any], flush: bool, as_json: bool, given: o.Given) -> str:
    """Print the vertex sets that `listing()` enumerates, one a line or together as JSON.

    Return why the enumeration stopped: "finished", "time-limit" or "interrupted".
    """
    from mismodels.core.request import Effort

    sets, kept = listing(), list[list[Hashable]]()

    def show(labels: list[Hashable]) -> None:
        print(printable(joined(labels)), flush=flush)

    def work() -> None:
        for labels in sets:
            checkpoint()
            (kept.append if as_json else show)(labels)

    stopped = supervise(work, Clock(Effort(given.get("time_limit")).seconds), bool)
    if as_json:
        show_json({"sets": list(kept)} | ({"stopped": stopped} if "time_limit" in given else {}))
    return stopped


def _count_all(listing: Callable[..., Any], as_json: bool, given: o.Given) -> str:
    """Print the number of vertex sets of an enumeration, and return why the counting stopped.

    A count that was cut short is not printed, as it would mislead.
    """
    count, stopped = None, "finished"
    try:
        count = listing(count=True, time_limit=given.get("time_limit"))
    except TimeoutError:
        stopped = "time-limit"
    except KeyboardInterrupt:
        stopped = "interrupted"
    with long_numbers():
        if as_json:
            show_json({"count": count, "stopped": stopped})
        elif count is not None:
            print(count)
    return stopped


def _listing(graph: "Graph", maximum: bool, most: int | None, given: o.Given) -> Callable[..., Any]:
    """Return `maximum_sets` or `maximal_sets`, with the command line's arguments bound to it.

    Raise an error for flags that do not go together.
    """
    asked = {key: given[key] for key in given.keys() - {"time_limit", "seed", "jobs"}}
    for key in sorted(asked.keys() - {"problem"}):
        if key == "differ":
            raise InputError(f"--{key} goes with --best K, the number of sets to list")
        if "size" not in asked and not maximum:
            raise InputError(f"--{key} goes with --size K, --maximum or --best K")
    return partial(mm.maximum_sets if maximum else mm.maximal_sets, graph, limit=most, **asked)


@o.command(
    "enumerate petersen --maximum", "enumerate karate --problem clique --best 3", name="enumerate"
)
@click.argument("graph")
@o.flag("--maximum", text="List only the optimal sets.")
@o.flag("--count", text="Print only how many sets there are.")
@o.option("--most", type=int, metavar="N", text="Stop after N sets.")
@o.option("--best", type=int, metavar="K", text="List the K best sets, with their values.")
@o.option("--differ", type=int, metavar="D", text="With --best: in D vertices or more.")
@o.option("--time-limit", type=float, metavar="SECONDS", text="For the list; 60 for best sets.")
@o.group(o.problem, o.size, o.forcing, o.demand, o.require, o.seed, o.jobs)
@o.group(o.as_json, reading.options)
def enumerate_sets(
    graph: str,
    maximum: bool,
    count: bool,
    most: int | None,
    best: int | None,
    as_json: bool,
    **given: Any,
) -> int:
    """List the maximal sets, the best ones, or all of one size, one a line."""
    read = reading.graph(graph, given)
    given = {key: value for key, value in given.items() if value not in (None, [])}
    if best is None:
        listing = _listing(read, maximum, most, given)
        if count:
            stopped = _count_all(listing, as_json, given)
        else:
            stopped = _list_all(listing, maximum, as_json, given)
    elif maximum or count or most is not None:
        raise InputError("--best goes with neither --maximum nor --most nor --count")
    else:
        stopped = _list_best(read, best, as_json, given)
    if stopped == "time-limit":
        say(f"note: time ran out, so {'there is no count' if count else 'sets may be missing'}")
    return _CODES[stopped]
