"""Detect whether a solution file is a table, and which columns name and select the vertices."""

import itertools
import re

from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import find_written
from mismodels.io.cells import TextRow, is_number, plain
from mismodels.io.detection.headers import TITLES, data_rows
from mismodels.io.detection.names import HEADING, INDEX, LABELS, TOTAL, WEIGHTS
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.solutions import as_bit, as_tick
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import is_quantity

_FLAGS = re.compile(r"(is)?(x|chosen|selected|picked|kept|keep|in(the)?(set|solution)|solution)")


def _header(table: Table, graph: Graph) -> Header:
    """Find the header of a solution file that is a table of vertices, if it has one.

    It is the first row of several cells that is about as wide as the rows below, and comes before
    any row with a vertex label or a 0/1 value.
    """
    rows = table.sample
    if table.headed:
        return Header(rows[0].cells, 1)
    for i, (row, after) in enumerate(itertools.pairwise(rows[:TITLES])):
        data = [c for c in row.cells if find_written(graph, c) is not None or as_bit(c) is not None]
        named = any(HEADING.fullmatch(plain(cell)) for cell in row.cells if cell not in data)
        indexed = not row.cells[0] and after.cells[0]
        if data and not indexed and not (named and data == ["x"]):
            break
        below = max(len(other.cells) for other in rows[i + 1 : i + TITLES])
        fits = len(row.cells) > 1 and 1 < below <= len(row.cells) + 1
        is_title = all(HEADING.fullmatch(plain(cell)) for cell in after.cells)
        if fits and not is_title and (table.delimiter or named or below == len(row.cells)):
            return Header(
                ["", *row.cells] if below > row.fields and not named else row.cells, i + 1
            )
    return Header([], 0)


def _label_column(graph: Graph, header: Header, body: list[TextRow], width: int) -> int:
    """Return the index of the column of a solution table that holds the graph's vertex labels.

    It is judged by its header name, and by how many of its cells are vertices of the graph.
    """

    def merit(j: int) -> tuple[bool, bool, int, bool]:
        name, cells = plain(header.name(j)), [row.at(j) for row in body]
        known = len({find_written(graph, cell) for cell in cells} - {None})
        other = _FLAGS.fullmatch(name) or name in WEIGHTS or header.given(j) == ""
        named = name in LABELS or (HEADING.fullmatch(name) and not INDEX.fullmatch(name))
        return bool(known and not other), bool(known and named), known, not other

    return max(range(width), key=merit)


def _flag_columns(header: Header, body: list[TextRow], others: list[int]) -> list[int]:
    """Return the columns of a solution table that may mark which vertices are selected.

    Columns with the same marks count as one.
    """
    found = []
    for j in others:
        flags = [as_tick(row.at(j)) for row in body if row.at(j)]
        name = plain(header.name(j))
        if _FLAGS.fullmatch(name):
            return [j]
        is_other = name in WEIGHTS[:3] or header.given(j) == ""
        mostly = flags and flags.count(None) <= (False in flags and len(flags) > 3)
        if mostly and not is_other:
            found.append(j)
    return list({tuple(as_tick(row.at(j)) for row in body): j for j in found}.values())


def _is_table(graph: Graph, body: list[TextRow], label: int, flag: int | None) -> bool:
    """Return whether a solution file with no header is a table with one vertex in each row.

    The alternative is a plain list with several vertex labels on each line.
    """
    two_wide = len(body) > 2 and all(len(row.cells) == 2 for row in body)
    if two_wide and flag is not None and (label == 0 or len(body) == graph.n):
        return True
    rest = [cell for row in body for j, cell in enumerate(row.cells) if j != label and cell]
    labelled = sum(find_written(graph, row.at(label)) is not None for row in body)
    named = not any(is_quantity(row.at(label)) for row in body)
    strangers = all(find_written(graph, cell) is None for cell in rest)
    numbers = all(is_quantity(cell) or as_tick(cell) is not None for cell in rest)
    return named and 2 * labelled > len(body) > 1 and strangers and numbers


def detect_solution(table: Table, graph: Graph) -> Reading | None:
    """Detect which columns of a solution table name the vertices and mark the selected ones.

    Return how to parse the table, or None if the solution is not laid out as a table.
    """
    if table.width < 2:
        return None
    header = _header(table, graph)
    rows = data_rows(table, header)
    body = [table.rows[i] for i in rows]
    if not header.names and len(body) < 2:
        return None
    label = _label_column(graph, header, body, table.width)
    others = [j for j in range(table.width) if j != label]
    flags = _flag_columns(header, body, others)
    flag = flags[0] if flags else None
    if not header.names and not _is_table(graph, body, label, flag):
        return None
    if len(flags) > 1:
        raise table.source.error(
            f"which of the columns {listed(map(header.name, flags))} says who is chosen? "
            "Call that column 'chosen'"
        )
    for i, row in zip(rows, body, strict=True):
        unknown = find_written(graph, row.at(label)) is None and not table.headed
        if unknown and any(TOTAL.fullmatch(plain(cell)) for cell in row.cells):
            raise table.error(
                f"{graph.name} has no vertex {row.at(label)!r}: take out the row of totals", i
            )
    if unused := [j for j in others if j != flag and header.given(j) != ""]:
        marks = "" if flag is None else f", chosen by column {header.name(flag)}"
        table.source.found("label", "structure", f"labels in column {header.name(label)}{marks}")
    ticked = not any(is_number(r.at(j)) or as_tick(r.at(j)) is False for r in body for j in flags)
    roles = {"label": [label], "chosen": flags, "unused": unused}
    return Reading.of(
        table.source, "solution", header, rows, roles, style="ticked" if ticked else ""
    )
