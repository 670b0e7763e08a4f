"""Detect the header and label column of a table of vertex attributes or weights."""

import re
from collections.abc import Sequence

from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import find_written
from mismodels.io.cells import TextRow, cut, is_integer, plain
from mismodels.io.detection.dialect import attribute_marks, decimal_mark
from mismodels.io.detection.headers import TITLES, data_rows, guess_title, own_header
from mismodels.io.detection.names import (
    HEADING,
    LABELS,
    TOTAL,
    WEIGHTS,
    chromosome_columns,
    family_columns,
)
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import is_quantity, is_value
from mismodels.io.tables.vertices import row_names
from mismodels.spelling import spelled


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _names_weights(table: Table, row: TextRow) -> bool:
    wanted = {*map(plain, table.source.hints.attributes), *WEIGHTS}
    named = len(row.cells) > 1 and any(plain(cell) in wanted for cell in row.cells)
    return named and not any(map(is_quantity, row.cells))


def _is_header(table: Table, graph: Graph, row: TextRow, below: list[TextRow]) -> bool | None:
    """Judge whether `row` is the header of a table of vertex attributes or weights.

    It is compared with the rows `below` and the graph's vertex labels. Return None if it is
    unclear.
    """
    words = {plain(cell) for cell in row.cells}
    if _names_weights(table, row):
        return True
    for j, cell in enumerate(row.cells):
        cells = [other.at(j) for other in below]
        numeric = any(map(is_quantity, cells)) and all(map(is_value, cells))
        if numeric and not is_value(cell) and (j or find_written(graph, cell) is None):
            return True
    if not row.cells[0] and all(row.cells[1:]):
        return True
    if any(find_written(graph, cell) is not None for cell in row.cells):
        return False
    if any(HEADING.fullmatch(word) for word in words):
        return True
    if any(map(is_quantity, row.cells)) or _shape(row.cells[0]) in {_shape(r.at(0)) for r in below}:
        return False
    return True if len(row.cells) > 1 else None


def _header(table: Table, graph: Graph) -> Header:
    """Find the header of a table of vertex attributes or weights, skipping any title lines."""
    rows = table.sample
    if table.headed:
        return own_header(table)
    start, widths = 0, [len(row.cells) for row in rows]
    usual = max(widths[-TITLES:], key=widths.count)
    while start < min(TITLES, len(rows) - 1) and widths[start] < max(usual, widths[start + 1]):
        row = rows[start]
        if any(find_written(graph, c) is not None for c in row.cells) or widths[start] > 1:
            break
        start += 1
    while table.delimiter is None and start < min(TITLES, len(rows) - 1) and widths[start] > usual:
        start += 1
    if start + 1 < len(rows) and _names_weights(table, rows[start + 1]):  # a header in two rows
        start += not any(find_written(graph, cell) is not None for cell in rows[start].cells)
    guess_title(table, start)
    top, below = rows[start], rows[start + 1 :]
    for line, text in reversed([c for c in table.comments if c[0] < rows[0].line]):
        names = cut(text.lstrip("#% "), line, table.delimiter).cells
        headed = _is_header(table, graph, TextRow(line, names or [""]), rows)
        if len(names) == table.width and headed and not _is_header(table, graph, top, below):
            return Header(names, start, line)
    is_header = _is_header(table, graph, top, below)
    if is_header is None:
        raise table.error(
            f"{top.cells[0]!r} may be a heading or a vertex: begin with the heading 'label'",
            start,
        )
    if not is_header:
        return Header([], start)
    short = below and all(len(row.cells) == top.fields + 1 for row in below)
    numbered = short and all(is_integer(row.cells[0]) for row in below)
    by_r = numbered or (short and not HEADING.fullmatch(plain(top.cells[0])))
    return Header(["", *top.cells] if by_r else top.cells, start + 1)


def _data_rows(table: Table, header: Header, graph: Graph) -> list[int]:
    """Return the indices of the data rows in a table of vertex attributes or weights.

    The header, any repeats of it, and a last row of totals are left out.
    """
    rows = list(data_rows(table, header))
    if not rows:
        raise table.source.error("the table has no rows")
    last = table.rows[-1]
    words = [cell for cell in last.cells if not is_value(cell)]
    total = next((word for word in words if TOTAL.fullmatch(plain(word))), None)
    if total is None or len(rows) == 1 or total in table.rows[-2].cells:
        return rows
    if any(map(is_quantity, last.cells)) and all(find_written(graph, w) is None for w in words):
        table.source.guess(
            "totals", f"left out {table.place(rows[-1])} ({total!r}): it holds totals"
        )
        rows.pop()
    return rows


def _rank(header: Header, column: int) -> int:
    """Return how strongly a column's name suggests that it holds labels. Higher is stronger."""
    name = plain(header.given(column) or "")
    if name in LABELS:
        return len(LABELS) + 2 - LABELS.index(name)
    is_first = column == 0 and bool(name or not header.names)
    return 2 if HEADING.fullmatch(name) and name not in WEIGHTS else int(is_first)


def _key(table: Table, header: Header, graph: Graph, rows: list[int]) -> int:
    """Return the index of the column that holds vertex labels in a table of vertex attributes.

    It is the column whose cells match the most vertices of the graph.
    """
    width, reserved = max(table.width, 1), {*WEIGHTS, plain(table.source.hints.weights or "weight")}
    columns = [j for j in range(width) if plain(header.name(j)) not in reserved] or [0]
    if len(columns) == 1:
        return columns[0]
    scores = {}
    for j in columns:
        cells = table.block(rows, [j]).values
        covered = len({find_written(graph, cell) for cell in cells} - {None})
        # Counts and ages match numbered vertices by chance, and then give way to a named column.
        chance = not _rank(header, j) and all(is_quantity(str(cell)) for cell in cells[:TITLES])
        scores[j] = (covered > 0 and not chance, covered, len(cells) == len(rows), _rank(header, j))
    return max(columns, key=scores.__getitem__)


def _keys(table: Table, header: Header, graph: Graph, rows: list[int]) -> list[int]:
    """Return the one or two columns that identify the vertex in each row of a table.

    A family or chromosome column comes before the name column if the graph's labels have the form
    FAMILY:NAME.
    """
    family = family_columns(header.names) or (
        (0,) if table.source.suffix in (".fam", ".id") else ()
    )
    first = family or chromosome_columns(header.names)
    if first and first[0] + 1 < table.width:
        both = [first[0], first[0] + 1]
        if any(find_written(graph, name) is not None for name in row_names(table, rows, both)):
            return both
        if family:
            return both[1:]
    return [_key(table, header, graph, rows)]


def _weight_column(table: Table, header: Header, rows: Sequence[int], others: list[int]) -> int:
    """Find the column of vertex weights in a table.

    It is the one with a name such as "weight", or else the only numeric one.
    """
    named = {plain(header.name(j)): j for j in reversed(others)}
    known = [named[name] for name in WEIGHTS if name in named]
    body = [table.rows[i] for i in rows[: len(table.sample)]]
    numeric = [j for j in others if any(is_quantity(row.at(j)) for row in body)]
    numeric = [j for j in numeric if header.given(j) != ""] or others
    if known and (len(known) == 1 or plain(header.name(known[0])) in WEIGHTS[:2]):
        return known[0]
    if not others:
        raise table.error("expected a label and a weight", rows[0])
    if len(others) > 1 and not header.names:
        raise table.error(
            "expected only a label and a weight: quote a decimal comma, or add a header "
            "that names the columns 'label' and 'weight'",
            next(i for i in rows if len(table.rows[i].cells) > 2),
        )
    if len(numeric) > 1:
        raise table.source.error(
            f"which of the columns {listed(map(header.name, numeric))} holds the weights? Give "
            f"the table with {spelled('vertices')} and name the column, as in "
            f"{spelled('weights', header.name(numeric[-1]))}"
        )
    return numeric[0]


def detect_vertices(table: Table, graph: Graph, for_weights: bool = False) -> Reading:
    """Detect the header and the label column of a table of vertex attributes or weights."""
    source = table.source
    if not len(table):
        raise source.error("the table has no rows")
    header = _header(table, graph)
    rows = _data_rows(table, header, graph)
    keys, file = _keys(table, header, graph, rows), source.name.rpartition("/")[2]
    if source.left_out:
        names = row_names(table, rows, keys)
        rows = [i for i, name in zip(rows, names, strict=True) if str(name) not in source.left_out]
    others = [j for j in range(max(table.width, len(header.names))) if j != keys[-1]]
    if for_weights:
        column = _weight_column(table, header, rows, others)
        roles = {"label": keys, "weights": [column], "unused": [j for j in others if j != column]}
        note = f"weights from column {header.name(column)} of {file}" if len(others) > 1 else ""
        source.found("weights", "structure", note)
        return Reading.of(
            source, "weights", header, rows, roles, {}, decimal_mark(table, rows, [column])
        )
    note = f"column {header.name(keys[-1])} of {file} names the vertices" if keys[-1] else ""
    source.found("label", "structure", note)
    for name in header.names if source.hints.weights is None else ():
        if plain(name) in WEIGHTS[:2]:
            note = f"the attribute {name} is not used as weights without {spelled('weights', name)}"
            source.found("weights", "name", note)
    in_order = isinstance(graph.labels, range) and len(rows) == graph.n
    if in_order and (names := row_names(table, rows, keys)):
        unknown = all(find_written(graph, name) is None for name in names)
        in_order = unknown and not all(is_quantity(str(name)) for name in names)
    if in_order:
        source.guess("order", "no column holds the vertices' numbers, so rows are matched in order")
    marks, style = attribute_marks(table, rows, others), "in order" if in_order else ""
    return Reading.of(
        source, "vertices", header, rows, {"label": keys}, {}, ".", marks, style=style
    )
