"""The `verify` command."""

import dataclasses
from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import joined, say, show_facts, show_json
from mismodels.cli.plugin import plugin
from mismodels.errors import InputError, Interrupted

_VERDICTS = {"optimal": 0, "invalid": 1, "suboptimal": 1, "undecided": 3}


def _verify_table(table: str, method: str, output: str | None, as_json: bool, given: Any) -> int:
    from mismodels.harness import verdict_files

    for key, flag in (("map_file", "--map"), ("proof", "--proof")):
        if given.pop(key) is not None:
            raise InputError(f"{flag} is for one solution, and not for --table")
    if given["unweighted"] and given["weights"] is not None:
        raise InputError("--weights and --unweighted contradict each other")
    if output:
        verdict_files.check_target(output)
    interrupted, arguments = False, o.arguments(given, method)
    try:
        frame = mm.verify_all(table, method, progress=o.watching(), **arguments)
    except Interrupted as stop:
        frame, interrupted = stop.result, True
    counts = {name: int((frame["verdict"] == name).sum()) for name in _VERDICTS}
    if output:
        verdict_files.write(frame, output)
    if as_json:
        show_json({"rows": verdict_files.records(frame), "counts": counts})
    elif not output:
        print(verdict_files.as_csv(frame), end="")
    say(", ".join(f"{count:,} {name}" for name, count in counts.items()))
    codes = {_VERDICTS[name] for name, count in counts.items() if count}
    if interrupted:
        return 130
    return 1 if 1 in codes else max(codes, default=0)


@o.command("verify petersen set.txt", "verify --table answers.csv -o verdicts.xlsx")
@click.argument("graph", required=False)
@click.argument("solution", required=False)
@o.option("--table", metavar="FILE", text="Many answers: rows with graph and vertices.")
@o.option(
    "-o", "--output", metavar="FILE", text="With --table, the verdicts as .csv, .xlsx or .json."
)
@o.option("-m", "--method", default="auto", metavar="METHOD", text="The exact reference: auto.")
@o.option(
    "--as", "read_as", metavar="labels|vector|counted", text="How to read SOLUTION, if in doubt."
)
@o.option("--map", "map_file", metavar="FILE", text="The .map.json of an exported model.")
@o.group(o.problem, o.size, o.forcing, o.demand, o.require, o.then)
@o.group(o.settings, o.effort, o.proof)
@o.group(plugin, o.as_json, reading.options)
def verify(
    graph: str | None, solution: str | None, method: str, as_json: bool, **given: Any
) -> int:
    """Check that any tool's answer is valid and optimal."""
    table, output = given.pop("table"), given.pop("output")
    for key in ("include", "exclude"):  # without the flag, those of an exported model apply
        given[key] = given[key] or None
    if table is not None and graph is None:
        return _verify_table(table, method, output, as_json, given)
    if table is not None or graph is None or solution is None:
        raise InputError("give GRAPH and SOLUTION, or else --table")
    if output:
        raise InputError("-o is for the verdicts of --table")
    if graph == solution == "-":
        raise InputError("standard input can hold the graph or the solution, but not both")
    how = {"encoding": given["encoding"], "progress": o.watching()}
    read, interrupted = reading.graph(graph, given), False
    try:
        found = mm.verify(read, solution, method, **how, **o.arguments(given, method))
    except Interrupted as stop:
        found, interrupted = stop.result, True
    if as_json:
        show_json(dataclasses.asdict(found))
    else:
        show_facts(
            {
                "verdict": f"{found.verdict}: {found.reason}",
                "problem": found.problem,
                "value": found.value,
                "bound": found.bound_basis and f"{found.bound} ({found.bound_basis})",
                "witness": (found.witness and joined(found.witness)) or None,
            }
        )
        for note in found.notes:
            say(f"note: {note}")
    return 130 if interrupted else _VERDICTS[found.verdict]
