"""Detect how to parse a table of sets for set cover: rows of `set,element`, or a 0/1 matrix."""

import re

from mismodels.io.cells import TextRow, plain
from mismodels.io.detection.dialect import attribute_marks, decimal_mark
from mismodels.io.detection.headers import (
    TITLES,
    column_flag,
    columns_named,
    data_rows,
    find_column,
    find_header,
    flagged_header,
    guess_title,
    header_at,
    own_header,
)
from mismodels.io.detection.names import INDEX, TOTAL, WEIGHTS, is_numbering
from mismodels.io.detection.pairs import check_first_row, rule_column, score_columns
from mismodels.io.detection.scored_sets import CLIENT, FACILITY, detect_score_matrix, lists_pairs
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import is_value, value
from mismodels.spelling import spelled

_SET = re.compile(r"((sub)?set|test|testcase|bundle|bid|route|shift|pairing)s?(id|name)?")
_ELEMENT = re.compile(r"(element|elem|item|member|line|requirement|covers|task|flight)s?(id|name)?")


def _is_bit(cell: str) -> bool:
    return not cell or value(cell.replace(",", ".")) in (0, 1) or cell == "-"


def _named(names: list[str], kinds: tuple[re.Pattern[str], ...] = (_SET, _ELEMENT)) -> list[int]:
    """Find the set column and the element column of a table by their header names.

    Return an empty list unless both are found.
    """
    found = [[j for j, x in enumerate(names) if kind.fullmatch(plain(x))] for kind in kinds]
    return [own[0] for own in found] if all(len(own) == 1 for own in found) else []


def _bit_columns(table: Table, body: list[TextRow]) -> list[int]:
    """Return the columns of a table that hold only 0 and 1.

    A column with a few other values counts too, so that the parser can report them as errors.
    """
    slips = [sum(not _is_bit(row.at(j)) for row in body) for j in range(table.width)]
    return [j for j, count in enumerate(slips) if count <= (len(body) > 2) + len(body) // 10]


def _matrix(table: Table, top: int) -> Reading | None:
    """Detect a 0/1 set-element incidence matrix that starts at row `top` of a table.

    Return how to parse it, or None if the table is not such a matrix.
    """
    source, first, hint = table.source, table.rows[top], table.source.hints.header
    bits = _bit_columns(table, table.sample[top + 1 :] or [first])
    if 2 * len(bits) < table.width or len(bits) < 2:
        return None
    corner = not first.at(0) and 0 not in bits
    numbered = table.width > 2 and is_numbering([x for x in first.cells if x])
    words = sum(not _is_bit(first.at(j)) for j in bits)
    headed = hint if hint is not None else bool(corner or numbered or 2 * words >= len(bits))
    header = (
        own_header(table) if table.headed else header_at(table, top) if headed else Header((), top)
    )
    rows, body = data_rows(table, header), table.sample[header.start :]
    kept = {*map(plain, source.hints.attributes), *WEIGHTS[:2], "cost"}
    bits = [j for j in _bit_columns(table, body) if plain(header.name(j)) not in kept]
    left = int(0 in columns_named(header, [source.hints.weights]))  # where any labels stand
    name = plain(header.given(left) or "")
    by_name = header.names and (INDEX.fullmatch(name) or _SET.fullmatch(name))
    label = [left] if by_name or not all(_is_bit(row.at(left)) for row in body) else []
    if label and len({row.at(left) for row in body}) < len(body):
        return None
    bits = [j for j in bits if j not in label]
    others = [j for j in range(table.width) if j not in bits + label]
    for j in others:  # counts are no attributes unless their column says so
        counts = all(is_value(row.at(j)) for row in body) and any(_is_bit(r.at(j)) for r in body)
        if not header.names or (counts and plain(header.name(j)) not in kept):
            bits.append(j)
    if totals := [name for name in map(header.name, bits) if TOTAL.fullmatch(plain(name))]:
        raise source.error(f"the column {totals[0]!r} looks like totals: take it out")
    if rows and label and TOTAL.fullmatch(plain(table.rows[-1].at(left))):
        raise table.error(f"{table.rows[-1].at(left)!r} looks like totals: take it out", rows[-1])
    source.found(
        "layout", "structure", f"a matrix of {len(rows):,} sets and {len(bits):,} elements"
    )
    marks = attribute_marks(table, rows, (j for j in others if j not in bits))
    roles = {"entries": sorted(bits), "label": label}
    return Reading.of(source, "sets", header, rows, roles, attributes=marks, style="matrix")


def _free_columns(table: Table, header: Header, body: list[TextRow]) -> list[int]:
    """Return the candidates for the set and element columns in a table of (set, element) rows.

    A column of row names is excluded, and so are those that the user named as weights, labels or
    scores.
    """
    hints = table.source.hints
    taken = columns_named(header, [hints.weights])
    taken += [
        find_column(table, header, x) for x in (hints.edge_if.columns if hints.edge_if else ())
    ]
    free = [j for j in range(table.width) if j not in taken]
    if len(free) > 2 and header.given(free[0]) == "":
        del free[0]
    rest = [j for j in free if j not in columns_named(header, [hints.labels])]
    worded = [j for j in rest if not all(is_value(row.at(j)) for row in body)]
    if len(worded) > 1:  # else the labels' column is that of the sets
        free = rest
    return worded if hints.edge_if and len(worded) == 2 else free


def _pair_columns(table: Table, header: Header, body: list[TextRow]) -> list[int]:
    """Find the set column and the element column in a table of (set, element) pairs."""
    source = table.source
    if wanted := source.hints.columns:
        columns = [find_column(table, header, name) for name in wanted]
        if len(columns) != 2 or columns[0] == columns[1]:
            raise source.error(
                f"{spelled('columns')} takes two columns: that of the sets, then the elements"
            )
        source.found("members", "flag")
        return columns
    named = _named(list(header.names))
    if not named and source.hints.edge_if:
        named = _named(list(header.names), (FACILITY, CLIENT))
    if named and not set(named) & set(columns_named(header, [source.hints.weights])):
        source.found("members", "name")
        return named
    free = _free_columns(table, header, body)
    if len(free) < 2 or (table.width > 2 and not header.names and not source.hints.edge_if):
        raise source.error(
            "sets need rows of set,element or a matrix of 0 and 1; if two of the columns hold "
            f"those, name them as in {spelled('columns', '1,2')}"
        )
    first, second = map(header.name, free[:2])
    note = f"took the columns {first},{second} for set and element; {spelled('columns')} names them"
    bits = all(_is_bit(row.at(free[1])) for row in body)
    swapped = _ELEMENT.fullmatch(plain(first)) or _SET.fullmatch(plain(second))
    rivals = any(not is_value(row.at(j)) for row in body for j in free[2:])
    # A table of distances looks the same whichever side is to be covered.
    if bits or swapped or rivals or INDEX.fullmatch(plain(first)) or source.hints.edge_if:
        source.guess("members", note)
    else:
        source.found("members", "structure")
    return free[:2]


def _pairs_header(table: Table) -> Header:
    """Find the header of a table whose rows are (set, element) pairs."""
    if not table.headed and table.source.hints.header is not False:
        for i, row in enumerate(table.sample[:TITLES]):
            by_sides = table.source.hints.edge_if and _named(row.cells, (FACILITY, CLIENT))
            if by_sides or _named(row.cells):
                return header_at(table, i)
        if (flagged := flagged_header(table)) is not None:
            return header_at(table, flagged)
    header = find_header(table)
    if header.names or table.source.hints.header is not None or len(table) < header.start + 2:
        return header
    first, *rest = table.sample[header.start :]
    shapes = [{any(map(str.isdecimal, row.at(j))) for row in rest} for j in (0, 1)]
    if {True} in shapes and not any(map(str.isdecimal, "".join(first.cells))):
        table.source.guess(
            "header", f"took line {first.line} for a header; {spelled('header', False)} reads it"
        )
        return header_at(table, header.start)
    if not table.source.hints.columns:
        check_first_row(table, range(header.start, len(table)), (0, 1))
    return header


def detect_sets(table: Table) -> Reading:
    """Detect how a table gives a family of sets, and return how to parse it.

    It may have rows of (set, element) pairs, a 0/1 incidence matrix or a matrix of scores.
    """
    source, hints, rows = table.source, table.source.hints, table.sample
    wide = (i for i, row in enumerate(rows[:TITLES]) if row.cells[1:] or not row.at(0)[1:])
    top = 0 if table.headed else next(wide, 0)
    if hints.edge_if and not (lists_pairs(table) or _named(rows[top].cells)):
        return detect_score_matrix(table)
    if not (hints.columns or hints.edge_if or _named(rows[top].cells)):
        earlier = list(source.findings)
        guess_title(table, top)
        if reading := _matrix(table, top):
            return reading
        source.findings = earlier
    header = _pairs_header(table)
    members, data = _pair_columns(table, header, rows[header.start :]), data_rows(table, header)
    if not data:
        source.found("gaps", "structure", "the table has no rows below its header", warns=True)
    if data and TOTAL.fullmatch(plain(table.rows[-1].at(members[0]))):
        raise table.error(
            f"{table.rows[-1].at(members[0])!r} looks like totals: take it out", data[-1]
        )
    source.found(
        "layout", "flag", f"sets and elements in columns {listed(map(header.name, members))}"
    )
    flags: dict[str, object] = {"columns": column_flag(table, header, members)}
    if ("title", "guess") in [finding[:2] for finding in source.findings]:
        flags = {"columns": column_flag(table, Header(), members)}
    elif not table.headed:
        flags["header"] = header.in_row
    others = [j for j in range(table.width) if j not in members]
    costs = columns_named(header, [hints.weights])
    numeric = score_columns(table, header, [j for j in others if j not in costs] or others)
    numeric = [j for j in numeric if header.given(j) != ""]
    ruled = [rule_column(table, header, numeric, rule) for rule in hints.edge_if or ()]
    if set(ruled) & set(members):
        raise source.error(f"{spelled('edge_if')} names the column of the sets or of the elements")
    marks = attribute_marks(table, data, (j for j in others if j in costs or j not in ruled))
    roles = {"members": members, "scores": ruled, "unused scores": [] if ruled else numeric}
    decimal = decimal_mark(table, data, sorted(set(ruled)))
    return Reading.of(source, "sets", header, data, roles, flags, decimal, marks)
