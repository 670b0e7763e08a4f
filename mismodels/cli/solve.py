"""The `solve` command."""

from typing import TYPE_CHECKING, Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import joined, say, show_facts, show_json
from mismodels.cli.plugin import plugin
from mismodels.errors import InputError, Interrupted
from mismodels.runtime.files import check_writable

if TYPE_CHECKING:
    from mismodels.core.result import Result
    from mismodels.graphs.graph import Graph

_SHOWN = 200  # labels


def _save(graph: "Graph", result: "Result", path: str, form: str) -> None:
    from mismodels.io.solution_writing import write_solution

    if result.value is None and form != "json":
        say(f"there is no set, so {path} is not written")
    else:
        write_solution(graph, result, path, form)


def _show(graph: "Graph", result: "Result") -> None:
    from mismodels.core.explanation import sentences
    from mismodels.core.problem_table import problem_named

    on_sets = problem_named(result.problem).on_sets
    many, links = ("sets", "elements") if on_sets else ("vertices", "edges")
    about = f"{result.problem} on {graph.name} ({result.n:,} {many}, {result.m:,} {links})"
    facts: list[tuple[str, str | None]] = [("problem", about), *result.summary().items()]
    for text, use in result.details.get("rules", {}).items():
        facts.append(("rule", f"{text} (has {use})"))
    for priority in result.details.get("then", ()):
        facts.append(("then", f"{priority['by']} (has {priority['value']})"))
    facts += sentences(result.details)
    labels = None if result.value is None else joined(result.vertices, _SHOWN)
    show_facts([*facts, ("vertices", labels)])
    for note in result.notes:
        if note not in graph.notes:  # those were printed when the graph was read
            say(f"note: {note}")


@o.command(
    "solve petersen",
    "solve karate --problem clique -m clique-ilp --time-limit 10 -o clique.txt",
)
@click.argument("graph")
@o.option("-m", "--method", default="auto", metavar="METHOD", text="See: mismodels list.")
@o.option("-o", "--output", metavar="FILE", text="Write a label a line, or JSON for a .json name.")
@o.option(
    "--to", metavar="labels|json|pace|rows", text="The form of FILE; by default its name decides."
)
@o.option("--plot", metavar="FILE", text="Draw the graph with its set: .png, .svg or .pdf.")
@o.option("--initial", metavar="FILE", text="A valid set to start from.")
@o.flag("--log", text="Show each better set or bound, and who found it.")
@o.group(o.problem, o.size, o.forcing, o.demand, o.require, o.then)
@o.group(o.settings, o.effort, o.target, o.scheduler)
@o.group(o.extras, o.relax, o.proof, o.as_json, plugin, reading.options)
def solve(
    graph: str, method: str, output: str | None, plot: str | None, as_json: bool, **given: Any
) -> int:
    """Find an optimal set, by default a maximum independent set."""
    from mismodels.io.solution_writing import solution_form

    if given["to"] and not output:
        raise InputError("--to says how to write the file that -o names")
    if graph == given["initial"] == "-":
        raise InputError("standard input can hold the graph or the initial set, but not both")
    if output:
        check_writable(output)
    read, interrupted = reading.graph(graph, given), False
    form = solution_form(read, given["problem"] or "mis", output or "", given.pop("to"))
    if plot:
        from mismodels.harness import plots

        plots.check_drawable(read, plot)
    try:
        result = mm.solve(read, method, progress=o.watching(), **o.arguments(given, method))
    except Interrupted as stop:
        result, interrupted = stop.result, True
    try:
        if output:
            _save(read, result, output, form)
    finally:
        if as_json:
            show_json(result.to_dict())
        else:
            _show(read, result)
    if plot and not interrupted:
        title = f"{read.name}: {result.problem} of weight {result.value} ({result.status})"
        plots.draw(read, result.vertices, title, plot, result.point)
    unproved = given["proof"] and "proof_bound" not in result.details
    undecided = result.status == "unknown" and result.stopped != "target"
    return 130 if interrupted else 3 if undecided or unproved else 0
