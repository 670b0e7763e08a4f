"""Detect the header and labels of a table whose rows are points, intervals or strings."""

import re
from collections.abc import Sequence
from typing import Any

from mismodels.io.cells import TextRow, is_integer, plain
from mismodels.io.detection.dialect import attribute_marks, decimal_mark
from mismodels.io.detection.headers import (
    TITLES,
    ask_about_header,
    columns_named,
    commented_header,
    data_rows,
    find_column,
    flagged_header,
    guess_title,
    header_at,
    own_header,
)
from mismodels.io.detection.names import (
    HEADING,
    INDEX,
    TOTAL,
    WEIGHTS,
    chromosome_columns,
    coordinate_columns,
    is_numbering,
)
from mismodels.io.tables.gaps import is_gap
from mismodels.io.tables.moments import CLOCK, ISO
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import VERBATIM, Table, listed
from mismodels.io.tables.values import TIME, is_quantity, is_value
from mismodels.spelling import spelled

_ID = re.compile(r"(?i)[\W_](id|no|nr)$|^(booking|job|task|event|request|record|meeting)$")
_TOTALS = ("total", "totals", "grandtotal")  # in a first column that does not label the rows
_NEARBY = 200  # rows to search for a typical one with no missing values
_DISTINCT = 0.75  # the share of distinct words at which a first column is labels, not categories


def records_header(table: Table, times: bool = False) -> Header:
    """Find the header of a table of points or intervals: the row above the first with numbers.

    With `times`, dates and times of day count as numbers.
    """
    rows, hint = table.sample, table.source.hints.header
    if table.headed:
        return own_header(table)
    if hint is False:
        return commented_header(table) or Header([], 0)
    wanted = set(map(plain, table.source.hints.column_names))
    for i, row in enumerate(rows[:TITLES] if wanted else ()):
        if wanted <= set(map(plain, row.cells)):
            return header_at(table, i)
    if (flagged := flagged_header(table)) is not None:
        return header_at(table, flagged)

    def is_time(cell: str) -> bool:
        written_out = re.search(r"\b\d{4}\b|\d ?[apAP]\.?[mM]", cell)
        return times and bool(written_out or any(x.fullmatch(cell) for x in (TIME, CLOCK, ISO)))

    def measures(row: TextRow) -> list[int]:
        return [j for j, cell in enumerate(row.cells) if is_quantity(cell) or is_time(cell)]

    at = len(rows) // 2 if len(rows) > TITLES else len(rows) - 1
    usual = rows[at]
    if any(map(is_gap, usual.cells)) or len(usual.cells) < usual.fields or not measures(usual):
        usual = max([usual, *rows[1:][:_NEARBY]], key=lambda row: len(measures(row)))
    numeric = measures(usual)

    def has_numbers(row: TextRow) -> bool:
        cells = filter(None, map(row.at, numeric))
        return any((is_value(cell) and not cell.isalpha()) or is_time(cell) for cell in cells)

    start = next((i for i, row in enumerate(rows[:TITLES]) if has_numbers(row)), 0)
    named = [i for i in range(start) if len(rows[i].cells) >= len(usual.cells) - 1]
    known = [i for i in named if coordinate_columns(rows[i].cells)]
    as_wide = [i for i in named if len(rows[i].cells) == len(usual.cells)]
    index = next(iter(known or as_wide or named), None)
    first = rows[start].cells
    numbered_columns = len(first) > 1 and (not first[0] or HEADING.fullmatch(plain(first[0])))
    if index is None and len(rows) > 1 and (hint or numbered_columns):
        index = start
    counts = len(first) > 1 and first == [str(j) for j in range(len(first))]  # as pandas names them
    if counts and index is None and not all(is_integer(c) for row in rows for c in row.cells):
        raise table.error(
            f"this may be a point, or the numbers of the columns: {ask_about_header()}", start
        )
    guess_title(table, start if index is None else index)
    if index is None:
        return Header([], start) if start else commented_header(table) or Header([], 0)
    corner = [""] if rows[index].fields < len(usual.cells) else []  # above R's row names
    return Header(corner + rows[index].cells, index + 1)


def label_column(table: Table, header: Header, body: list[TextRow], taken: list[int]) -> int | None:
    """Guess which column holds the vertex labels in a table of points, intervals or strings.

    Return its index, or None. The columns in `taken`, such as coordinates, are not candidates.
    """
    weights = columns_named(header, [table.source.hints.weights])
    free = [j for j in range(table.width) if j not in taken + weights]
    distinct = [j for j in free if len({row.at(j) for row in body} - {""}) == len(body)]
    words = [j for j in free if 2 * sum(is_quantity(row.at(j)) for row in body) <= len(body)]
    if (wanted := table.source.hints.labels) and plain(wanted) in map(plain, header.names):
        return find_column(table, header, wanted)
    for j in distinct:
        name = plain(header.given(j) or "")
        if name not in ("", "x", "value") and (HEADING.fullmatch(name) or INDEX.fullmatch(name)):
            return j
    mostly = len({row.at(0) for row in body}) >= _DISTINCT * len(body)
    if own := [j for j in words if j in distinct or (j == 0 and mostly)]:
        return own[0]
    if 0 not in distinct or not all(is_integer(row.cells[0]) for row in body):
        return None
    if header.names:
        return 0 if not header.names[0] else None
    if not taken and table.width > 2 and is_numbering([row.cells[0] for row in body], ""):
        rest = ",".join(map(str, range(2, table.width + 1)))
        raise table.source.error(
            "column 1 may number the points, or be a coordinate: name the coordinates with "
            f"{spelled('columns', rest)} or {spelled('columns', f'1,{rest}')}"
        )
    return 0 if taken else None


def find_within(table: Table, header: Header, taken: Sequence[int]) -> list[int]:
    """Return the columns that group a table's rows, such as intervals, so no edge joins groups.

    Each row is a vertex. The columns are those that the option `within` names, or else a chromosome
    column if there is one.
    """
    flagged = [find_column(table, header, name) for name in table.source.hints.within]
    if set(flagged) & set(taken):
        raise table.source.error(f"{spelled('within')} names a column that has another role")
    return flagged or sorted({*(chromosome_columns(header.names) or ())} - {*taken})


def names_every_row(table: Table, header: Header, column: int) -> bool:
    """Return whether a table column can label the rows: its cells are distinct and not empty."""
    rows = data_rows(table, header)
    names = table.distinct(column, rows).values
    return len(names) == len(rows) and "" not in names and None not in names


def own_label(table: Table, header: Header, taken: list[int]) -> list[int]:
    """Find a column of distinct vertex labels in a table with a row for each vertex.

    Return its index in a list, or an empty list if there is none. Columns in `taken` are excluded.
    """
    body, wanted = table.sample[header.start :], plain(table.source.hints.labels or "")
    taken = taken + columns_named(header, [table.source.hints.weights])
    found = label_column(table, header, body, taken)
    if found is None and any(re.fullmatch(r"0\d+", row.at(0)) for row in body):  # a code, as 007
        found = 0
    ids = (j for j, name in enumerate(header.names) if _ID.search(name))
    j = next((j for j in (found, *ids) if j is not None and j not in taken), None)
    if j is not None and (names_every_row(table, header, j) or wanted == plain(header.name(j))):
        return [j]
    return []


def records_reading(
    table: Table,
    layout: str,
    header: Header,
    roles: dict[str, list[int]],
    verbatim: Sequence[int] = (),
    **more: Any,
) -> Reading:
    """Assemble the parsing instructions for a table of points, intervals or strings.

    Each row is a vertex. `roles` maps roles such as "coordinates" and "label" to columns, and edges
    are computed from the first role. Other columns become vertex attributes, which stay text if
    they are in `verbatim`. The user is told of these decisions in notes.
    """
    source, rows = table.source, data_rows(table, header)
    main, label, within = next(iter(roles.values())), roles["label"], roles["within"]
    last = table.rows[-1].at(label[0]) if rows and label and not table.is_bed else ""
    if not last and len(rows) > 1 and plain(first := table.rows[-1].at(0)) in _TOTALS:
        last = first if first != table.rows[-2].at(0) else ""
    if TOTAL.fullmatch(plain(last)):
        raise table.error(f"{last!r} looks like a row of totals: take it out", rows[-1])
    if not rows:
        source.found("gaps", "structure", "the table has no rows below its header", warns=True)
    named = f"labelled by column {header.name(label[0])}" if label else ""
    note = f"{len(rows):,} {layout} in columns {listed(map(header.name, main))}"
    source.found("layout", "flag", f"{note}, {named or f'numbered from {table.first_number}'}")
    if within:
        note = f"only rows that agree in {listed(map(header.name, within))} can be adjacent"
        source.found("within", "flag" if source.hints.within else "name", note)
    others = [j for j in range(table.width) if j not in main + label]
    marks = attribute_marks(table, rows, (j for j in others if j not in verbatim))
    marks = {j: marks.get(j, VERBATIM) for j in others}
    for name in (header.name(j) for j in marks if source.hints.weights is None):
        if plain(name) in WEIGHTS[:2]:
            note = f"the attribute {name} is not used as weights without {spelled('weights', name)}"
            source.found("weights", "name", note)
    decimal = decimal_mark(table, rows, [] if layout == "strings" else main)
    return Reading.of(
        source, layout, header, rows, roles, decimal=decimal, attributes=marks, **more
    )
