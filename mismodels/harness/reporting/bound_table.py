"""The table of bounds, for a study that compares relaxations."""

from mismodels.harness.cells import Cell, Contest
from mismodels.harness.reporting import numbers
from mismodels.harness.reporting.overview import Overview
from mismodels.harness.reporting.table import Column, Entry, ReportTable

_DIGITS = 6  # significant; beyond these, two bounds differ only by their solvers' tolerances


def _bound(cell: Cell) -> float | None:
    """Return the bound on the optimum that a report shows for one method on one graph.

    It is the mean over the method's runs. Where they record it, the value of the LP relaxation or
    of Lovász's theta is used, which is not yet rounded to a weight that a set can have.
    """
    is_relaxed = any(run["settings"].get("relax") for run in cell.runs)
    columns = ("relaxation", "bound") if is_relaxed else ("theta", "bound")
    bound = next((mean for mean in map(cell.mean, columns) if mean is not None), None)
    return None if bound is None else float(f"{bound:.{_DIGITS}g}")


def _line(name: str, graph: Contest) -> list[Entry]:
    bounds = [_bound(cell) for cell in graph.cells.values()]
    entries = []
    for bound, text in zip(bounds, numbers.alike(bounds, whole=False), strict=True):
        is_tight = bound is not None and graph.optimum is not None and bound == graph.optimum
        entries.append(Entry(text, bold=is_tight))
    return [Entry(name), Entry(numbers.plain(graph.optimum)), *entries]


def bound_tables(overview: Overview) -> list[ReportTable]:
    """Build the report's table of the bound on the optimum that each method gives on each graph.

    Return it in a list, which is empty unless some run had the setting `relax`, for solving LP
    relaxations.
    """
    if not any(row["settings"].get("relax") for row in overview.rows):
        return []
    side = "a lower" if overview.problem.minimises else "an upper"
    explanation = (
        f"Each number is {side} bound on the optimum: the optimum of a relaxed model or of a "
        "semidefinite program, or else the bound that the method proved."
    )
    columns = [Column("graph", is_text=True), Column("optimum"), *map(Column, overview.labels)]
    lines = [_line(name, graph) for name, graph in overview.graphs.items()]
    bold = "A bound that meets the optimum is in bold."
    return [ReportTable("bounds", "Bounds", explanation, columns, [lines], 2, bold)]
