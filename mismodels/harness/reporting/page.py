"""The HTML report: one file that needs no network, with the summary first."""

import base64
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2

from mismodels.core.method import Formulation
from mismodels.engine import catalogue
from mismodels.formulations.typesetting import mathml
from mismodels.harness.cells import Cell, Contest
from mismodels.harness.reporting import numbers, summary_tables
from mismodels.harness.reporting.chart_data import MOST_GRAPHS
from mismodels.harness.reporting.charts import Chart, rendered
from mismodels.harness.reporting.method_text import method_paragraph
from mismodels.harness.reporting.overview import Overview
from mismodels.harness.reporting.table import Column, Entry, ReportTable
from mismodels.text import printable

_MOST_REASONS = 30


def _mean(column: str) -> Callable[[Cell], str]:
    return lambda cell: "" if (mean := cell.mean(column)) is None else numbers.plain(mean)


def _mean_of_starts(column: str) -> Callable[[Cell], str]:
    def text(cell: Cell) -> str:
        mean = cell.mean(column)
        return "" if mean is None else numbers.alike([mean], whole=False)[0]

    return text


def _mean_time(column: str) -> Callable[[Cell], str]:
    return lambda cell: "" if (mean := cell.mean(column)) is None else numbers.seconds(mean)


def _range_over_seeds(cell: Cell) -> str:
    values = {run["value"] for run in cell.runs} - {None}
    return f"{numbers.plain(min(values))} to {numbers.plain(max(values))}" if values else ""


def _effort(column: str) -> Callable[[Cell], str]:
    def text(cell: Cell) -> str:
        mean = cell.mean(column)
        return (
            "" if mean is None else f"{mean:,.0f} {cell.runs[0]['effort_unit']}".replace("_", " ")
        )

    return text


# The columns of the table of details on one graph: heading, meaning, and the text of a cell.
DETAILS: dict[str, tuple[str, Callable[[Cell], str]]] = {
    "value": (
        "The weight of the method's set.",
        lambda cell: cell.why_no_value if cell.value is None else numbers.plain(cell.value),
    ),
    "range": (
        "The least and the greatest value over the seeds.",
        lambda cell: _range_over_seeds(cell) if cell.value != cell.best_value else "",
    ),
    "bound": ("The bound that the method itself proved.", _mean("bound")),
    "gap": ("The distance from the value to the tightest bound of any method.", _mean("gap")),
    "proved": (
        "How many runs proved their answer.",
        lambda cell: f"{cell.proofs} of {len(cell.runs)}" if cell.proofs else "",
    ),
    "time": (
        "The seconds of the whole run. One that failed counts as its time limit.",
        lambda cell: numbers.seconds(cell.seconds) if cell.value is not None or cell.proofs else "",
    ),
    "found at": ("The seconds until the set was found.", _mean_time("found_at")),
    "proved at": (
        "The seconds until the set met the bound, if every run came so far.",
        lambda cell: _mean_time("proved_at")(cell) if cell.proved else "",
    ),
    "mean start": ("The mean value over the starts of a multistart.", _mean_of_starts("mean")),
    "control": (
        "The mean value that the same start points give with no solver.",
        _mean_of_starts("control"),
    ),
    "relaxation": ("The LP bound of an integer model.", _mean("relaxation")),
    "nodes": ("The nodes of the search tree.", _mean("nodes")),
    "variables": ("The variables of the model.", _mean("variables")),
    "constraints": ("The constraints of the model.", _mean("constraints")),
    "effort": ("The work done, in the unit that the study names.", _effort("effort")),
    "paper": ("The published value.", _mean("published")),
    "paper's mean": ("The published mean over the starts.", _mean("published_mean")),
    "paper's effort": ("The published work done.", _effort("published_effort")),
}


def _details(graph: Contest) -> dict[str, Any]:
    """Return the table of all methods' statistics on one graph, and the runs' notes and errors."""
    cells = {label: cell for label, cell in graph.cells.items() if cell.runs}
    texts = {name: [show(cell) for cell in cells.values()] for name, (_, show) in DETAILS.items()}
    texts = {name: column for name, column in texts.items() if any(column)}
    columns = [Column("method", is_text=True), *map(Column, texts)]
    lines = [list(map(Entry, line)) for line in zip(cells, *texts.values(), strict=True)]
    remarks: dict[str, dict[str, None]] = defaultdict(dict)
    for label, cell in cells.items():
        for run in cell.runs:
            for text in filter(None, (run["reason"], *run["notes"])):
                remarks[text][label] = None
    table = ReportTable("", graph.first["graph"], "", columns, [lines])
    return {"table": table, "remarks": remarks, "used": list(texts)}


def _stacked(table: ReportTable) -> ReportTable:
    """Narrow a report's table of results by graph to one column for each method.

    A method's time and any published value go beneath its objective value, in the same cell. Twelve
    methods then fit across a screen.
    """
    units = [[i] for i in range(table.leading)] + list(table.units())
    words = {"time": "{} s", "paper": "paper {}"}

    def merged(line: list[Entry], unit: list[int]) -> Entry:
        shown = [i for i in unit[1:] if line[i].text != numbers.MISSING]
        texts = {i: words[table.columns[i].heading].format(line[i].text) for i in shown}
        return replace(line[unit[0]], beneath=tuple(replace(line[i], text=texts[i]) for i in shown))

    firsts = (table.columns[unit[0]] for unit in units)
    columns = [Column(column.group) if column.group else column for column in firsts]
    blocks = [[[merged(line, unit) for unit in units] for line in block] for block in table.blocks]
    return replace(table, columns=columns, blocks=blocks)


def _reasons(overview: Overview) -> Counter[tuple[str, str, str]]:
    """Count the runs that failed, were skipped or gave no set, by method and reason."""
    return Counter(
        (row["label"], row["stopped"], row["reason"]) for row in overview.rows if row["reason"]
    )


def _methods(overview: Overview) -> list[dict[str, Any]]:
    """Return the name, catalogue entry and mathematical formulation of each method in a report.

    The entry is None if the method is no longer registered.
    """
    described = []
    for name in dict.fromkeys(row["method"] for row in overview.rows):
        method = catalogue.lookup(name) if name in catalogue.names() else None
        typeset = mathml(method.latex) if method and method.latex else ""
        typeset = re.sub(r' xmlns="[^"]*"', "", typeset)  # HTML needs no namespace
        equations = method.equations if isinstance(method, Formulation) else ""
        described.append({"name": name, "entry": method, "mathml": typeset, "text": equations})
    return described


def _image(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(chart.figure, "svg")).decode()


def _spans(columns: list[Column]) -> list[tuple[str, int]]:
    """Return the headings that span groups of a table's columns, each with its number of
    columns.
    """
    groups = [(name, len(list(own))) for name, own in itertools.groupby(c.group for c in columns)]
    return groups if any(name for name, _ in groups) else []


def html_page(overview: Overview, charts: Sequence[Chart], graph_charts: Sequence[Chart]) -> str:
    """Render a study's report as HTML.

    `charts` aggregate over all graphs, and `graph_charts` each show one graph.
    """
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(image=_image, text=printable, spans=_spans, counted=numbers.counted)
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    details = [_details(graph) for family in overview.families.values() for graph in family]
    used = {name for graph in details for name in graph["used"]}
    tables = {table.name: table for table in summary_tables.summary_tables(overview)}
    return template.render(
        overview=overview,
        tables=tables | {"graphs": _stacked(tables["graphs"])},
        method=method_paragraph(overview),
        reasons=_reasons(overview).most_common(),
        most_reasons=_MOST_REASONS,
        charts=charts,
        graph_charts=graph_charts,
        most_graphs=MOST_GRAPHS,
        details=details,
        glossary={name: meaning for name, (meaning, _) in DETAILS.items() if name in used},
        methods=_methods(overview),
    )
