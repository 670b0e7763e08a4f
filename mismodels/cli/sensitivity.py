"""The `sensitivity` command."""

import math
from typing import TYPE_CHECKING, Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import say, show_json, show_table
from mismodels.errors import Interrupted

if TYPE_CHECKING:
    import pandas

_COLUMNS = ("vertex", "chosen", "best_with", "best_without", "role", "proved")
_LARGEST_WHOLE = 2**53


def _number(value: float) -> float | None:
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) < _LARGEST_WHOLE else value


def _records(table: "pandas.DataFrame") -> list[tuple[Any, ...]]:
    return [
        (label, bool(chosen), _number(inside), _number(outside), role, bool(proved))
        for label, chosen, inside, outside, role, proved in table.itertuples()
    ]


def _show(table: "pandas.DataFrame") -> None:
    lines: list[tuple[Any, ...]] = [_COLUMNS]
    for label, chosen, inside, outside, role, proved in _records(table):
        missing = "none" if proved else "?"
        values = (missing if value is None else value for value in (inside, outside))
        lines.append((label, "yes" if chosen else "no", *values, role, "yes" if proved else "no"))
    show_table(lines, right=(2, 3))


@o.command(
    "sensitivity cycle6 --require 'count <= 2'",
    "sensitivity karate --problem dominating-set --of 1,34 --plot roles.png",
)
@click.argument("graph")
@o.option("--plot", metavar="FILE", text="Draw the graph with the roles: .png, .svg or .pdf.")
@o.option("--time-limit", default=60.0, metavar="SECONDS", text="For the whole table: 60, or inf.")
@o.group(o.of, o.problem, o.size, o.forcing, o.demand, o.require, o.seed, o.jobs)
@o.group(o.as_json, reading.options)
def sensitivity(graph: str, of: list[str], plot: str | None, as_json: bool, **given: Any) -> int:
    """Find the optimum with each vertex forced in, and forced out."""
    read, interrupted = reading.graph(graph, given), False
    if plot:
        from mismodels.harness import plots

        plots.check_drawable(read, plot)
    asked = {key: value for key, value in given.items() if value not in (None, [])}
    try:
        table = mm.sensitivity(read, of=of or None, **asked)
    except Interrupted as stop:
        table, interrupted = stop.result, True
    about, unproved = table.attrs, int((~table["proved"]).sum())
    if as_json:
        rows = [dict(zip(_COLUMNS, record, strict=True)) for record in _records(table)]
        show_json({**about, "vertices": rows})
    else:
        _show(table)
        for note in about["notes"]:
            if note not in read.notes:  # those were printed when the graph was read
                say(f"note: {note}")
    if unproved:
        say(f"note: {unproved:,} of {len(table):,} rows are not proved")
    if plot and not interrupted:
        from mismodels.harness.role_plot import draw_roles

        draw_roles(read, table, plot)
    return 130 if interrupted else 3 if unproved else 0
