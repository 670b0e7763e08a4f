"""The `info` command."""

from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import say, show_facts, show_json
from mismodels.errors import UnsupportedError
from mismodels.text import number

_QUICK = 100_000  # edges (non-edges, for a clique); beyond them, bounds must be asked for


@o.command("info petersen", "info karate --problem clique --json")
@click.argument("graph")
@o.option("--bounds/--no-bounds", default=None, text="Bound the optimum; by default, if quick.")
@o.option("--time-limit", type=float, metavar="SECONDS", text="For the bounds: 3, or 60 if asked.")
@o.group(o.problem, o.as_json, reading.options)
def info(
    graph: str, bounds: bool | None, time_limit: float | None, as_json: bool, **given: Any
) -> None:
    """Say what was read, what was dropped, and bounds on the optimum."""
    from mismodels.core.problem_table import problem_named

    kind = problem_named(given["problem"] or "mis")
    problem = given["problem"] = kind.name
    read = reading.graph(graph, given)
    pairs, found = read.n * (read.n - 1) // 2, {}
    edges = pairs - read.m if kind.complements_graph else read.m
    if bounds or (bounds is None and edges <= _QUICK):
        try:
            seconds = (60 if bounds else 3) if time_limit is None else time_limit
            found = mm.bounds(read, problem=problem, time_limit=seconds)
        except UnsupportedError as error:
            say(f"note: no bounds: {error}")
    facts = {
        "graph": read.name,
        "format": read.format,
        "n": read.n,
        "m": read.m,
        "weighted": read.weighted,
        "density": read.m / (pairs or 1),
        "max_degree": int(read.degrees.max(initial=0)),
        "isolated": int((read.degrees == 0).sum()),
        "loops": len(read.looped),
    }
    if as_json:
        return show_json(facts | {"notes": read.notes, "problem": problem, "bounds": found})
    weights = f"{read.weights.min():g} to {read.weights.max():g}" if read.weighted else "no"
    facts |= {"weighted": weights, "density": f"{facts['density']:.4g}"}
    lines = [(key.replace("_", " "), value) for key, value in facts.items()]
    for name, value in found.items():
        sign = ">=" if (name == "caro_wei") != kind.minimises else "<="
        text = "not reached in time" if value is None else f"{problem} {sign} {number(value)}"
        lines.append((name.replace("_", "-"), text))
    return show_facts([*lines, *(("note", note) for note in read.notes)])
