"""Runs as a DataFrame and as CSV, and a plain table of their values."""

import csv
import io
import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from mismodels.harness.cells import Cell, RunRecord, contests, labels_of_runs
from mismodels.harness.reporting import markup
from mismodels.text import number, printable

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    "graph", "method", "label", "seed", "status", "value", "bound", "optimum", "gap", "published",
    "hit_rate", "seconds", "found_at", "objective", "proved_by", "solver", "stopped", "reason",
    "notes", "problem", "n", "m", "options", "settings", "graph_hash", "mean", "control",
    "published_mean", "effort", "published_effort", "effort_unit", "relaxation", "nodes",
    "proved_at", "family",
)  # fmt: skip


def average(value: float | None) -> str:
    """Format a mean with three significant digits, or with one decimal if it is large."""
    if value is None:
        return ""
    return f"{value:.1f}" if 10 <= abs(value) < 1e9 else f"{value:.3g}"


def as_frame(rows: list[RunRecord]) -> "pd.DataFrame":
    import pandas as pd

    nested = "vertices", "details", "starts", "versions", "trace", "point", "machine"
    return pd.DataFrame(rows, columns=[*COLUMNS, *nested])


def csv_text(lines: Iterable[Iterable[Any]]) -> str:
    """Format rows of values as CSV text.

    A list of strings is joined by semicolons, and any other list or dict is written as JSON.
    """

    def cell(value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            value = "; ".join(value)
        elif isinstance(value, list | dict):
            value = json.dumps(value)
        if not isinstance(value, str):
            return value
        # A spreadsheet would run a cell that starts with one of these as a formula.
        is_formula = value.lstrip().startswith(tuple("=+-@"))
        return f"'{printable(value)}" if is_formula else printable(value)

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, line) for line in lines)
    return text.getvalue()


def as_csv(rows: list[RunRecord]) -> str:
    return csv_text([COLUMNS, *(map(row.get, COLUMNS) for row in rows)])


def _cell_text(cell: Cell) -> str:
    """Format one method's benchmark runs on one graph as the text of a table cell.

    It gives the best objective value, followed where they apply by the mean over the seeds and the
    results that a paper published.
    """
    if cell.value is None:
        return cell.why_no_value
    first, extras = cell.runs[0], []
    if cell.value != cell.best_value:
        extras.append(f"mean of seeds {cell.value:.5g}")
    if cell.unanswered:
        extras.append(f"no set in {cell.unanswered} of {len(cell.runs)} runs")
    if first.get("published") is not None:
        extras.append(f"paper {number(first['published'])}")
    texts = [number(cell.best_value) + (f" ({', '.join(extras)})" if extras else "")]
    if (mean := cell.mean("mean")) is not None and first.get("published_mean") is not None:
        texts.append(f"mean of starts {mean:.2f}, paper {first['published_mean']:.2f}")
    if (spent := cell.mean("effort")) is not None:
        paper = first["published_effort"]
        beside = "" if paper is None else f", paper {paper:,}"
        texts.append(f"{first['effort_unit'].replace('_', ' ')} {spent:,.0f}{beside}")
    return "; ".join(texts)


def value_lines(rows: list[RunRecord]) -> list[list[str]]:
    """Tabulate benchmark runs as rows of text: a header, and then a row for each graph.

    A row has the graph's name, its optimum if known, and each method's best objective value.
    """
    lines = [
        [name, number(graph.optimum), *map(_cell_text, graph.cells.values())]
        for name, graph in contests(rows).items()
    ]
    return [["graph", "optimum", *labels_of_runs(rows)], *lines]


def as_markdown(rows: list[RunRecord]) -> str:
    header, *lines = (list(map(markup.markdown, line)) for line in value_lines(rows))
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, rule, *lines))


def as_latex(rows: list[RunRecord]) -> str:
    """Format each method's best value on each graph as a LaTeX tabular that needs no package."""
    table = value_lines(rows)
    header, *lines = (" & ".join(map(markup.latex, line)) + r" \\" for line in table)
    opening = rf"\begin{{tabular}}{{l{'r' * (len(table[0]) - 1)}}}"
    parts = opening, r"\hline", header, r"\hline", *lines, r"\hline", r"\end{tabular}"
    return "\n".join(parts) + "\n"
