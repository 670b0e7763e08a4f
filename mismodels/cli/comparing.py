"""The commands about many runs: compare, run and report."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import say, show_json, show_table
from mismodels.cli.plugin import plugin
from mismodels.text import number, printable

if TYPE_CHECKING:
    from mismodels.harness.cells import RunRecord
    from mismodels.harness.comparison import Comparison
    from mismodels.harness.reporting.overview import Overview

# The columns that only exact runs have, and the format of each.
_OF_EXACT_RUNS = {"relaxation": ".6g", "nodes": ",", "proved_at": ".2f"}
_MOST_LISTED = 30  # graphs; `run` shows only the summary of a larger study
_CAPTION_WIDTH = 100


def _line(row: "RunRecord", more: list[str]) -> list[str]:
    from mismodels.harness.tables import average

    hits = "" if row["hit_rate"] is None else f"{row['hit_rate']:.0%} of {len(row['starts'])}"
    status = row["stopped"] if row["status"] == "unknown" else row["status"]
    figures = (number(row[key]) for key in ("value", "bound", "gap"))
    starts = average(row["mean"]), average(row["control"]), hits
    line = [row["label"], row["solver"] or "", status, *figures, *starts, f"{row['seconds']:.2f}"]
    return line + [
        "" if row[key] is None else format(row[key], _OF_EXACT_RUNS[key]) for key in more
    ]


def _show_graph(rows: list["RunRecord"], references: list["RunRecord"]) -> None:
    first, everyone = rows[0], references + rows
    prover = next((row for row in everyone if row["status"] == "optimal"), None)
    proof = (
        f"optimum {prover['value']}, proved by {prover['proved_by']}" if prover else "not proved"
    )
    size = f"{first['n']:,} vertices, {first['m']:,} edges"
    print(printable(f"{first['problem']} on {first['graph']} ({size}): {proof}"), end="\n\n")
    several_seeds = len({row["seed"] for row in rows}) > 1
    header = ["method", "solver", "status", "value", "bound", "gap"]
    header += ["mean", "control", "hit best", "seconds"]
    shown = [key for key in _OF_EXACT_RUNS if any(row[key] is not None for row in rows)]
    header += [key.replace("_", " ") for key in shown]
    lines = [header, *(_line(row, shown) for row in rows)]
    if several_seeds:
        for line, seed in zip(lines, ["seed", *(str(row["seed"]) for row in rows)], strict=True):
            line.insert(3, seed)
    show_table(lines, right=range(3, len(header)))
    print()
    remarks = []
    for row in rows:
        cut_short = "stopped at the time limit" if row["stopped"] == "time-limit" else None
        texts = filter(None, (row["reason"] or cut_short, *row["notes"]))
        remarks += [f"{row['label']}: {text}" for text in texts]
    for remark in dict.fromkeys(remarks):
        print(printable(remark))


def _show_summary(overview: "Overview") -> None:
    from mismodels.harness.reporting.bound_table import bound_tables
    from mismodels.harness.reporting.summary_tables import overall_table

    bounds = bound_tables(overview) if len(overview.graphs) <= _MOST_LISTED else []
    for table in (overall_table(overview), *bounds):
        lines = [[entry.text + entry.marks for entry in line] for line in table.lines]
        show_table([table.headings, *lines], right=range(1, len(table.columns)))
        caption = textwrap.fill(printable(f"{table.title}. {table.explanation}"), _CAPTION_WIDTH)
        print(f"\n{caption}\n")


def _overview(done: "Comparison") -> "Overview":
    from mismodels.harness.reporting.overview import Overview, abridged

    return Overview("", list(map(abridged, done.rows)), done.disagreements)


def _show_disagreements(disagreements: list[str]) -> None:
    for line in [f"DISAGREEMENT {text}" for text in disagreements] or ["No disagreements."]:
        print(printable(line))


def _close(done: "Comparison", as_json: bool, **more: Any) -> int:
    """Print the disagreements of a comparison of methods, and return the exit code.

    With `as_json`, print the whole comparison as JSON instead.
    """
    if as_json:
        show_json({"rows": done.rows, "disagreements": done.disagreements, **more})
    else:
        _show_disagreements(done.disagreements)
    if done.interrupted:
        return 130
    answered = any(row["status"] != "unknown" for row in done.rows)
    return 1 if done.disagreements else 0 if answered else 3


def _seeds(context: object, option: object, text: str | None) -> list[int] | None:
    if text is None:
        return None
    from mismodels.errors import InputError
    from mismodels.graphs import ranges

    try:
        return [int(seed) for seed in ranges.expand(f"{{{text.strip('{}')}}}")]
    except (InputError, ValueError):
        raise click.BadParameter(f"write whole numbers, as 0,1,2 or 0..9, not {text!r}") from None


@o.command(
    "compare petersen -m edge-ilp,min-degree",
    "compare 'gnp-50-0.2-{1..6}' -m harant-p2,heal-li:power=4 --seeds 0..2 --report report.html",
)
@click.argument("graphs", metavar="GRAPH...", nargs=-1, required=True)
@o.option("--methods", "-m", metavar="A,B,...", text="Names, as NAME or NAME:KEY=VALUE; or all.")
@o.option("--reference", default="auto", metavar="METHOD", text="The exact method: auto, or none.")
@o.option("--report", metavar="FILE", text="Write an HTML report.")
@o.option("--seeds", metavar="A,B|A..B", callback=_seeds, text="Run each method with each seed.")
@o.option("--initial", metavar="FILE", text="A valid set that every method starts from.")
@o.group(o.problem, o.size, o.forcing, o.demand, o.require, o.then, o.settings, o.effort, o.target)
@o.group(o.scheduler, o.extras, o.relax, plugin, o.as_json, reading.options)
def compare(
    graphs: tuple[str, ...],
    methods: str | None,
    reference: str,
    report: str | None,
    as_json: bool,
    **given: Any,
) -> int:
    """Run methods side by side, and check their answers against each other."""
    from mismodels.core.problem_table import MIS
    from mismodels.graphs.builtin import expand_names
    from mismodels.harness.comparison import method_list, run_comparison

    names = tuple(expand_names(graphs))
    read = reading.graphs(names, given)
    listed = method_list(methods, given["problem"] or MIS.name)
    # Drop these flags if unset, since a registered method may have an option of the same name.
    given = {k: v for k, v in given.items() if k not in ("seeds", "then", "relax") or v}
    keywords = o.arguments(given) | {"progress": o.watching()}
    exact = None if reference == "none" else reference
    done = run_comparison(names, read, listed, keywords, exact, report)
    if not as_json:
        for name in dict.fromkeys(row["graph"] for row in done.rows):
            rows = [row for row in done.rows if row["graph"] == name]
            _show_graph(rows, [row for row in done.references if row["graph"] == name])
        if done.rows and len(names) > 1:
            _show_summary(_overview(done))
    return _close(done, as_json, references=done.references)


@o.command("run study.toml --out results", "run formulations --out results --jobs 4")
@click.argument("study")
@o.option("--out", required=True, metavar="DIR", text="Where runs are stored, and resumed from.")
@o.option("--graphs", metavar="DIR", text="Search this folder for the graph files.")
@o.option("--table", "tables", multiple=True, metavar="markdown|latex", text="Also write a table.")
@o.flag("--retry", text="Run again what failed, was skipped or cannot be checked.")
@o.group(o.jobs, o.scheduler, plugin, o.as_json, o.limit)
def run(
    study: str, out: str, jobs: int | None, scheduler: str | None, as_json: bool, **how: Any
) -> int:
    """Run a study file, or resume it."""
    from mismodels.core.request import Effort
    from mismodels.harness.study_runner import run_missing
    from mismodels.harness.tables import value_lines

    effort = Effort(jobs=jobs, scheduler=scheduler)
    done, stored = run_missing(study, out, effort, progress=o.watching(), **how)
    if done.rows and not as_json:
        header, *lines = value_lines(done.rows)
        if len(lines) <= _MOST_LISTED:
            show_table([header, *lines], right=range(1, len(header)))
            print()
        if len(lines) > 1:
            _show_summary(_overview(done))
    for text in dict.fromkeys(f"{r['label']}: {r['reason']}" for r in done.rows if r["reason"]):
        say(text)
    written = "results.csv" if done.interrupted else "report.html"
    say(f"runs: {len(done.rows) - stored} new, {stored} stored already; see {Path(out) / written}")
    return _close(done, as_json)


@o.command("report ./results", "report ./results --baseline auto --figures svg")
@click.argument("folder")
@o.option("--baseline", metavar="METHOD", text="Test each other method against this one.")
@o.option(
    "--figures",
    type=click.Choice(["pdf", "svg", "png"]),
    default="pdf",
    text="The format of the figures: pdf.",
)
@o.group(plugin, o.as_json)
def report(folder: str, baseline: str | None, figures: str, as_json: bool) -> int:
    """Write the tables and figures for a paper, from a study's stored runs."""
    from mismodels.harness.reporting.files import stored_overview, write_report
    from mismodels.harness.reporting.method_text import method_paragraph
    from mismodels.harness.standings import as_records

    overview = stored_overview(folder, baseline)
    written = write_report(overview, folder, figures)
    if as_json:
        compared = baseline is not None
        families = {name: as_records(own, compared) for name, own in overview.by_family.items()}
        show_json(
            {
                "overall": as_records(overview.overall, compared),
                "families": families,
                "method": method_paragraph(overview),
                "unfinished": overview.unfinished,
                "disagreements": overview.disagreements,
                "files": list(map(str, written)),
            }
        )
    else:
        _show_summary(overview)
        _show_disagreements(overview.disagreements)
    if overview.unfinished:
        say(f"warning: the study is not finished; runs that are missing: {overview.unfinished:,}")
    say(f"wrote report.html, summary.tex, summary.md and figures/ in {folder}")
    return 1 if overview.disagreements else 0
