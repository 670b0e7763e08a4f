"""Write a report on benchmark runs: its HTML page, LaTeX and Markdown summaries, and charts."""

from pathlib import Path

from mismodels.errors import InputError, unknown
from mismodels.harness.cells import RunRecord
from mismodels.harness.cross_validation import cross_validate
from mismodels.harness.reporting import charts
from mismodels.harness.reporting.documents import latex_document, markdown_document
from mismodels.harness.reporting.method_text import method_paragraph
from mismodels.harness.reporting.overview import Overview, abridged
from mismodels.harness.reporting.page import html_page
from mismodels.harness.reporting.summary_tables import summary_tables
from mismodels.harness.store import Store
from mismodels.harness.tables import csv_text
from mismodels.runtime.files import PathLike, atomic, check_writable, write_text

FIGURE_FORMATS = ("pdf", "svg", "png")


def write_page(path: PathLike, title: str, rows: list[RunRecord], disagreements: list[str]) -> None:
    """Write an HTML report on benchmark runs.

    `disagreements` describes any contradictions between the runs' values and proven bounds.
    """
    overview = Overview(title, list(map(abridged, rows)), disagreements)
    drawn = charts.overall_charts(overview), list(charts.graph_charts(overview))
    write_text(path, html_page(overview, *drawn))


def stored_overview(folder: PathLike, baseline: str | None = None) -> Overview:
    """Load the finished runs in a study's folder, as the `Overview` that a report is made from.

    Fields that no report shows are dropped as each run is read, so that large studies fit in
    memory.
    """
    store = Store(folder)
    plan = store.read_plan()
    rows = list(map(abridged, store.rows(plan)))
    if not rows:
        raise InputError(f"{folder} holds no finished run: run the study first")
    unfinished = len(plan["runs"]) - len(rows)
    return Overview(plan["title"], rows, cross_validate(rows), baseline, unfinished)


def write_report(overview: Overview, folder: PathLike, figures: str = "pdf") -> list[Path]:
    """Write a study's HTML report, LaTeX and Markdown summaries, and charts with their CSV data.

    Return the paths of the files.
    """
    if figures not in FIGURE_FORMATS:
        raise unknown("figure format", figures, FIGURE_FORMATS)
    folder = Path(folder)
    check_writable(folder / "report.html")
    try:
        (folder / "figures").mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder / 'figures'}: {error.strerror}") from None
    overall, single = charts.overall_charts(overview), list(charts.graph_charts(overview))
    contents = overview.title, [method_paragraph(overview)], summary_tables(overview)
    texts = {
        folder / "report.html": html_page(overview, overall, single),
        folder / "summary.tex": latex_document(*contents),
        folder / "summary.md": markdown_document(*contents),
    }
    for path, text in texts.items():
        write_text(path, text)
    written = list(texts)
    for chart in (*overall, *single):
        picture, data = (folder / "figures" / f"{chart.name}.{end}" for end in (figures, "csv"))
        with atomic(picture) as draft:
            draft.write_bytes(charts.rendered(chart.figure, figures))
        write_text(data, csv_text(chart.data))
        written += [picture, data]
    return written
