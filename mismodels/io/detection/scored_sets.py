"""Detect how to parse a matrix of scores, such as distances, from which a threshold makes sets."""

import re

from mismodels.io.cells import TextRow, is_integer, plain
from mismodels.io.detection.dialect import attribute_marks, decimal_mark
from mismodels.io.detection.headers import (
    TITLES,
    columns_named,
    data_rows,
    flagged_header,
    guess_title,
    header_at,
    own_header,
)
from mismodels.io.detection.names import HEADING, INDEX, TOTAL, WEIGHTS, is_numbering, named_ends
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import is_quantity, is_value
from mismodels.spelling import spelled

# The two sides of a facility-location table.
FACILITY = re.compile(r"(facility|facilities|depot|site|store|station|warehouse|candidate)s?(id)?")
CLIENT = re.compile(r"(client|customer|demand(point)?)s?(id)?")
_MEASURE = re.compile(r"(travel|drive|driving)?(distance|dist|time|duration|minutes|km|miles)")
# Column names for a facility's own attributes, as opposed to the clients that it serves.
_PROPERTY = re.compile(
    r"(fixed|opening|setup|annual|unit|site)?(costs?|price|rent|capacity|population)"
    r"|lat|latitude|lon|lng|longitude"
)


def _is_worded(body: list[TextRow], column: int) -> bool:
    return 2 * sum(not is_value(row.at(column)) for row in body) > len(body)


def _is_corner(name: str) -> bool:
    """Return whether a column name, such as "id" or "site", suggests a column of row labels."""
    return any(kind.fullmatch(plain(name)) for kind in (FACILITY, CLIENT, HEADING, INDEX))


def _names_pairs(names: list[str]) -> bool:
    """Return whether a header suggests a table with one row for each (set, element) pair.

    It does if it names both sides, such as facility and client, or a measure such as `km`.
    """
    sides = [any(kind.fullmatch(plain(x)) for x in names) for kind in (FACILITY, CLIENT)]
    measured = any(_MEASURE.fullmatch(plain(x)) for x in names[2:])
    ends = named_ends(names)
    return all(sides) or measured or (ends is not None and all(names[j][1:] for j in ends))


def lists_pairs(table: Table) -> bool:
    """Return whether a set cover table has rows (set, element, score), and is not a matrix.

    A score is a number, such as a distance, that decides whether the set covers the element.
    """
    hints = table.source.hints
    if hints.columns or (hints.edge_if and hints.edge_if.columns):
        return True
    if any(_names_pairs(row.cells) for row in table.sample[: 1 if table.headed else TITLES]):
        return True
    first = int(not table.rows[0].at(0) and table.width > 3)  # beyond any row names
    body = [row for row in table.sample[1:] if len(row.cells) > 1]
    worded = [j for j in range(first, table.width) if _is_worded(body, j)]
    if len(worded) > 1:  # a matrix has more numbers, and a column that names each row
        names_rows = any(len({row.at(j) for row in body}) == len(body) for j in worded)
        return not (names_rows and table.width - first - len(worded) > 2)
    names = [row.at(first) for row in body]
    is_named = _is_worded(body, first) or (table.width == 3 and all(map(is_integer, names)))
    return is_named and len(set(names)) < len(names) and table.width - first <= 4


def _header(table: Table) -> Header:
    """Find the header of a score matrix whose rows are sets and whose columns are elements."""
    source, rows = table.source, table.sample
    if table.headed:
        return own_header(table)
    if (flagged := flagged_header(table)) is not None:
        return header_at(table, flagged)
    top = next((i for i, row in enumerate(rows[:TITLES]) if len(row.cells) > 1), 0)
    guess_title(table, top)
    first, headed = rows[top], source.hints.header
    if headed is None:
        headed = not first.at(0) or not all(map(is_value, first.cells[1:]))
        worded_corner = not is_value(first.at(0))
        if worded_corner and len(rows) > top + 1 and not _is_worded(rows[top + 1 :], 0):
            headed = True  # no set has a word for its first score
        if not headed and (worded_corner or is_numbering(first.cells, "")):
            # The elements' names may be numbers.
            headed = not worded_corner or _is_corner(first.at(0))
            role, other = ("the header", False) if headed else ("a set", True)
            note = f"took {table.place(top)} for {role}, unless with {spelled('header', other)}"
            source.guess("header", note)
    return header_at(table, top) if headed else Header((), top)


def _label(table: Table, header: Header, free: list[int]) -> list[int]:
    """Find the column of set names in a set cover matrix with a row of scores for each set.

    Return its index in a list, or an empty list if there is none.
    """
    j, body = free[0], table.sample[header.start :]
    if table.uncounted or _is_worded(body, j) or header.given(j) == "":
        return [j]
    for other in (k for k in free if _is_worded(body, k)):
        if len({row.at(other) for row in body}) == len(body) and not _is_corner(header.name(j)):
            return [other]
    cells = [row.at(j) for row in body]
    could_be = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    if not could_be or not header.names or is_quantity(name := header.name(j)):
        return []
    if not (_is_corner(name) or all(is_quantity(header.name(k)) for k in free[1:])):
        raise table.source.error(
            f"the column {name!r} may number the sets, or hold an element's scores: call it 'id' "
            "if it numbers them, or put a column of names before it"
        )
    return [j]


def detect_score_matrix(table: Table) -> Reading:
    """Detect the header, the label column and the score columns of a set cover matrix.

    Each row is a set, and each column of numbers is an element.
    """
    source, header = table.source, _header(table)
    rows, body = data_rows(table, header), table.sample[header.start :]
    costs = columns_named(header, [source.hints.weights, *WEIGHTS[:2], "cost"])
    if not rows or not (free := [j for j in range(table.width) if j not in costs]):
        raise source.error("the table holds no scores")
    label = _label(table, header, free)
    entries = [j for j in free if j not in label and not _is_worded(body, j)]
    if properties := [j for j in entries if _PROPERTY.fullmatch(plain(header.name(j)))]:
        entries = [j for j in entries if j not in properties]
        names = listed(map(header.name, properties))
        source.guess("format", f"took {names} for attributes of the sets, and not for elements")
    firsts = [row.at(free[0]) for row in body]
    if header.names and not label and all(map(is_integer, firsts)) and len({*firsts}) < len(firsts):
        note = "took the table for a matrix with a row for each set"
        source.guess("format", f"{note}; {spelled('columns')} reads its rows as pairs")
    if not entries:
        raise source.error(f"{spelled('edge_if')} needs scores, and the table has no numbers")
    for name in (*map(header.name, entries), *(table.rows[-1].at(j) for j in label)):
        if TOTAL.fullmatch(plain(name)):
            raise source.error(f"{name!r} looks like totals: take it out")
    if label and CLIENT.fullmatch(plain(header.name(label[0]))):
        note = f"the rows are the sets, though they are called {header.name(label[0])!r}"
        source.guess("format", f"{note}: transpose the table if they are what must be covered")
    note = f"a matrix with rows for {len(rows):,} sets and columns for {len(entries):,} elements"
    source.found("layout", "flag", note)
    others = (j for j in range(table.width) if j not in entries + label)
    return Reading.of(
        source,
        "sets",
        header,
        rows,
        {"entries": entries, "label": label},
        {} if table.headed else {"header": header.in_row},
        decimal_mark(table, rows, entries),
        attribute_marks(table, rows, others),
        style="matrix",
    )
