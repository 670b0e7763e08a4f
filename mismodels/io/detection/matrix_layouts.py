"""Locate an adjacency matrix in a table, by its row and column names or else by its shape."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mismodels.io.cells import TextRow, is_integer, plain
from mismodels.io.detection.dialect import decimal_mark
from mismodels.io.detection.headers import TITLES, ask_about_header
from mismodels.io.detection.names import REMARK, TOTAL, is_numbering, match_names
from mismodels.io.tables.matrices import TOO_LONG
from mismodels.io.tables.reading import Layout
from mismodels.io.tables.table import Table
from mismodels.io.tables.values import is_fraction, is_quantity, is_value, value
from mismodels.runtime.arrays import Array

_CORNER = 60  # rows and columns that are looked at as text
_STRAY = 0.25  # the share of text cells up to which a table with names still counts as a matrix


def corner_cells(table: Table, rows: Sequence[int], columns: Sequence[int]) -> list[list[str]]:
    return [
        [row.at(j) for j in columns[:_CORNER]] for row in (table.rows[i] for i in rows[:_CORNER])
    ]


@dataclass(frozen=True)
class Heading:
    """A guess at which row and which column of a table hold an adjacency matrix's vertex names.

    `matched` maps the index of each row to that of the column with the same vertex name.
    """

    header: int
    column: int
    shift: int  # 1 if the header has no cell above the labels, as R's write.table leaves it
    names: list[str]  # by column of the table
    labels: dict[int, str]  # by row
    matched: dict[int, int]


def _lacks_corner(table: Table, header: int, labels: list[str]) -> bool:
    top, widths = table.rows[header], [row.fields for row in table.sample[header + 1 :]]
    longer = table.rows[-1].fields > top.fields or max(widths) > top.fields
    triangle = table.delimiter is None and len(widths) > 1 and set(np.diff(widths)) == {1}
    is_name = top.cells[0] not in top.cells[1:] and bool(match_names(labels, top.cells[:1]))
    return table.width > 2 and longer + triangle + is_name > 1


def _heading(table: Table, header: int, column: int) -> Heading:
    """Pair the rows of a supposed adjacency matrix with its columns, by their vertex names.

    The column names are taken from row `header` of the table, and the row names from `column`.
    """
    top, body = table.rows[header], range(header + 1, len(table))
    labels = dict(zip(body, table.texts(column, body), strict=True))
    shift = int(column == 0 and _lacks_corner(table, header, list(labels.values())))
    names = [""] * shift + top.cells
    names = ["" if j <= column < 2 or j == column else name for j, name in enumerate(names)]
    matched = match_names(list(labels.values()), names)
    return Heading(header, column, shift, names, labels, {body[i]: j for i, j in matched.items()})


def _are_scores(names: list[str]) -> bool:
    """Return whether a matrix's supposed row or column names are more likely numeric entries.

    That is so if most are fractions, and they are not in increasing order.
    """
    numbers = [float(name.replace(",", ".")) for name in names if is_fraction(name)]
    in_order = len(numbers) == len(names) > 2 and numbers == sorted(set(numbers))
    return 2 * len(numbers) > len(names) and not in_order


def _is_convincing(table: Table, found: Heading) -> bool:
    """Return whether a table is an adjacency matrix with vertex names where `found` puts them.

    `found` is a candidate header row and label column. Enough of the column names must match row
    labels, and the cells between them must be mostly numbers.
    """
    names, count = [name for name in found.names if name], len(found.matched)
    corner = "" if found.shift else table.rows[found.header].at(found.column)
    if count < 1 + bool(corner) or 2 * count < len(names) - 1 or 3 * count < len(found.labels) - 5:
        return False
    labels = [label for label in found.labels.values() if label]
    if len(labels) - len(set(labels)) > (count > 2) + len(names) - len(set(names)):
        return False  # ends of edges repeat, and names of rows do not
    rows, columns = list(found.matched), list(found.matched.values())
    cells = [cell for row in corner_cells(table, rows, columns) for cell in row]
    whole = count == len(names) == len(found.labels)
    worded = whole and count > 2 and set(cells).isdisjoint(names)  # to be refused as a matrix
    if not worded and sum(not is_value(cell) for cell in cells) > _STRAY * len(cells):
        return False
    if all(row.fields == 1 for row in table.sample[found.header + 1 :]):
        return False
    if count == 1:
        lone = len(names) == len(found.labels) == 1 or (len(names) == 2 and not is_numbering(names))
        return lone and not found.header and not table.rows[0].cells[0]
    if _are_scores(names) and not table.headed and not set(cells) <= {"0", "1"}:
        hint = table.source.hints.header
        if hint is None and not corner and cells[0]:
            raise table.error(
                f"these may be names, or entries after a gap: {ask_about_header()}", found.header
            )
        return bool(hint)
    if not is_quantity(corner) and not all(map(is_quantity, names)):
        return True
    # Numbers may name rows and columns, but they also fill edge lists and matrices without names.
    if is_quantity(corner):
        in_order = corner != "0" or is_numbering(names)
        bits = set(cells) <= {"0", "1"} and all(map(is_integer, names))
        return whole and count > 2 and in_order and bits and len(set(names)) == count
    return whole or count > 3


def find_heading(table: Table) -> Heading | None:
    """Find the header row and the label column that name an adjacency matrix's vertices.

    Return them with the matching of the table's rows to its columns by name, or None if too few
    names match.
    """
    for header in range(min(1 if table.headed else TITLES, len(table) - 1)):
        top = table.rows[header]
        widths = [len(row.cells) for row in table.sample]
        if any(
            max(3, widths[header]) <= above <= max(widths[header:]) for above in widths[:header]
        ):
            continue  # what stands above is no title
        for column in dict.fromkeys((0, max(widths[header:]) - 1, 1)):
            numbers = all(is_quantity(row.at(column)) for row in table.sample[header + 1 :])
            if len(top.cells) < 2 or (column and numbers and not any(map(is_integer, top.cells))):
                continue
            if column and is_quantity(top.at(column)):
                continue
            if _is_convincing(table, found := _heading(table, header, column)):
                return found
    return None


def _numbers(cells: list[str]) -> Array:
    return np.nan_to_num([value(cell.replace(",", ".")) or 0.0 for cell in cells])


def _grid(table: Table, rows: list[int], columns: list[int]) -> Array:
    decimal = decimal_mark(table, rows, columns, ask=False)
    return np.nan_to_num(table.block(rows, (), columns, decimal).numbers)


def _is_sum(cells: list[str], sums: Array) -> bool:
    return bool(sums.any() and np.allclose(_numbers(cells), sums, rtol=1e-3))


def _without_totals(table: Table, found: Heading) -> dict[int, int]:
    """Drop a last row and column of totals from an adjacency matrix with named vertices.

    Return a mapping from each remaining row to the column of the same name.
    """
    matched = dict(found.matched)
    last, column = matched.popitem()
    rows, columns = list(matched), list(matched.values())
    named = TOTAL.fullmatch(plain(found.labels[last]))
    *own, corner = map(table.rows[last].at, (*columns, column))
    grand = _numbers(own).sum() > 1 and _is_sum([corner], _numbers(own).sum(keepdims=True))
    if not rows or not (named or grand):
        return found.matched
    grid = _grid(table, rows, columns)
    if _is_sum(own, grid.sum(axis=0)) and (grand or not corner):
        return matched
    if named and _numbers(own).max() > max(1, grid.max()):
        raise table.error(f"the row {found.labels[last]!r} looks like totals: take it out", last)
    if named:
        table.source.guess("totals", f"{found.labels[last]!r} holds no totals, so it is a vertex")
    return found.matched


def _is_margin(name: str, cells: list[str], sums: Array) -> bool:
    """Return whether an extra row or column of an adjacency matrix is a margin, not a vertex.

    A margin holds totals, remarks or row numbers. `sums` is what the totals would be.
    """
    if TOTAL.fullmatch(plain(name)) or REMARK.fullmatch(plain(name)) or is_numbering(cells, ""):
        return True
    filled = [cell for cell in cells if cell]
    if filled and 2 * sum(map(is_value, filled)) < len(filled):
        return True
    return _is_sum(cells, sums) and sums.max() > 1


def _staggered(table: Table, found: Heading, row: int, column: int) -> bool:
    """Return whether a table is a triangular matrix that omits its empty row and column.

    R's `dist` prints such a matrix. The omission explains why `row` has no column of its name, and
    `column` no row.
    """
    rows, columns = sorted([*found.matched, row]), sorted([*found.matched.values(), column])
    cells = np.array(corner_cells(table, rows, columns)) != ""
    if (row, column) == (rows[0], columns[-1]):
        return not np.tril(cells, -1).any()
    return (row, column) == (rows[-1], columns[0]) and not np.triu(cells, 1).any()


def named_layout(table: Table, found: Heading) -> Layout:
    """Return the row, column and label of each vertex in an adjacency matrix with names.

    Any other row or column is recorded as unused, as totals are, or raises an error. An index of -1
    stands for an empty row or column that the table leaves out.
    """
    matched, top = _without_totals(table, found), table.rows[found.header]
    rows, columns = list(matched), list(matched.values())
    names = found.names + [""] * (table.width - len(found.names))
    spare_rows = [i for i in found.labels if i not in matched]
    spare_columns = sorted(set(range(len(names))) - {found.column, *columns})
    grid = _grid(table, rows, columns) if spare_rows or spare_columns else np.zeros((0, 0))
    odd_rows, odd_columns, unused = [], [], []
    if found.header:
        note = f"the text above {table.place(found.header)} is a title"
        table.source.found("title", "structure", note)
    for j in spare_columns:
        cells = table.texts(j, rows)
        if j in found.matched.values() or _is_margin(names[j], cells, grid.sum(axis=1)):
            unused.append(f"column {names[j] or j + 1!r}")
        elif names[j] or all(cells):
            odd_columns.append(j)
        elif any(cells):
            raise table.error(TOO_LONG, next(i for i, c in zip(rows, cells, strict=True) if c))
    for i in spare_rows:
        row = table.rows[i]
        cells = [row.at(j) for j in columns]
        remark = not odd_columns and not any(cells) and found.labels[i] not in names
        if remark or row.cells == top.cells or i in found.matched:
            unused.append(f"{table.place(i)} ({row.at(found.column)[:30]!r})")
        elif _is_margin(found.labels[i], cells, grid.sum(axis=0)) and not odd_columns:
            unused.append(f"row {found.labels[i]!r}")
        else:
            odd_rows.append(i)
    labels = table.given(found.column, rows)
    one_each = len(odd_rows) == len(odd_columns) == 1 and names[odd_columns[0]]
    if one_each and _staggered(table, found, *odd_rows, *odd_columns):
        by_row = *odd_rows, -1, *table.given(found.column, odd_rows)
        by_column = -1, *odd_columns, table.headings(found.header)[odd_columns[0] - found.shift]
        first, last = (by_row, by_column) if odd_rows[0] < rows[0] else (by_column, by_row)
        rows, columns = [first[0], *rows, last[0]], [first[1], *columns, last[1]]
        labels = [first[2], *labels, last[2]]
    elif odd_rows or odd_columns:
        _refuse_odd(table, found, odd_rows, [names[j] or j + 1 for j in odd_columns])
    if len(set(labels)) < len(labels):
        twice = next(i for i, label in enumerate(labels) if label in labels[:i])
        raise table.error(f"a second row and column are named {labels[twice]!r}", rows[twice])
    _note_names(table, found, matched)
    numbered = [name for name in names if name] == [str(i) for i in range(len(rows))]
    by_r = labels[0] == "[1,]"  # how it prints a matrix without names
    labels = list(range(1, len(rows) + 1)) if by_r else table.labels(labels)
    return Layout(rows, columns, labels, True, True, numbered, unused)


def _note_names(table: Table, found: Heading, matched: dict[int, int]) -> None:
    """Add a note if matching a matrix's columns to its rows changed their order or spelling."""
    if list(matched.values()) != sorted(matched.values()):
        table.source.found("labels", "name", "its columns are put in the order of its rows")
    pairs = ((found.labels[i], found.names[j]) for i, j in matched.items())
    if pair := next((pair for pair in pairs if pair[0] != pair[1]), None):
        note = f"columns are matched to rows, as {pair[1]!r} to {pair[0]!r}"
        table.source.found("labels", "name", note)


def _refuse_odd(table: Table, found: Heading, rows: list[int], columns: list[object]) -> None:
    """Raise an error for an adjacency matrix whose row names and column names differ.

    It names the first row that has no column, or else the first column that has no row.
    """
    advice = "a matrix needs the same names for its rows and its columns"
    if not rows:
        message = f"the column {columns[0]!r} has no row: {advice}, and may be cut off"
        raise table.error(message, found.header)
    label = found.labels[rows[0]]
    if label in found.names and label:
        raise table.error(f"a second row is named {label!r}", rows[0])
    fault = f"is not the column {columns[0]!r}" if columns else "has no column"
    raise table.error(f"the row {label!r} {fault}: {advice}", rows[0])


def _is_text(row: TextRow) -> bool:
    return len(row.cells) == 1 and not is_value(row.cells[0])


def shaped_layouts(table: Table) -> Iterator[Layout]:
    """Yield each way to read an input table as a square adjacency matrix, by its shape alone.

    The candidates are with and without a header row, and with and without a column of row labels.
    """
    start, stop = 0, len(table)
    while not table.headed and start < min(TITLES, stop - 2):
        row, after = table.rows[start], table.rows[start + 1]
        is_size = row.cells[0] == str(stop - start - 1) and len(row.cells) < min(3, table.width)
        others = {len(other.cells) for other in table.sample[start + 1 :]}
        odd = not min(others) <= len(row.cells) <= max(others) and len(after.cells) > 2
        is_title = odd and not is_value(row.cells[0]) and len(row.cells) != stop - start - 1
        if not (is_size or is_title or (_is_text(row) and len(after.cells) > 2)):
            break
        start += 1
    width = max(len(row.cells) for row in (*table.sample[start:], table.rows[-1]))
    while stop > start + 1 and _is_text(table.rows[stop - 1]) and width > 2:
        if width >= stop - start and not is_value(table.rows[stop - 2].cells[0]):
            break  # the last row of a triangle, or of a vertex without edges
        stop -= 1
    unused = [table.place(i) for i in (*range(start), *range(stop, len(table)))]
    top = table.rows[start]
    for header, labelled in ((0, 0), (1, 0), (0, 1), (1, 1))[:: 1 if top.cells[0] else -1]:
        rows = range(start + header, stop)
        columns = range(labelled, labelled + len(rows))
        blank_ended = max(top.fields, table.rows[stop - 1].fields) == columns.stop > width
        no_diagonal = labelled and width == len(rows) and _is_text(table.rows[rows[0]])
        if not (width == columns.stop or blank_ended or no_diagonal) or not rows:
            continue
        if table.headed > header or (labelled and table.rows[stop - 1].fields == 1):
            continue
        skipped = labelled and len(top.cells) > len(rows)
        names = top.cells[skipped:] if header else []
        labels = table.texts(0, rows) if labelled else []
        if any(
            len(set(side) - {""}) != len(rows)
            for side in (names, labels)[1 - header : 1 + labelled]
        ):
            continue
        if _are_scores(names) or _are_scores(labels):
            continue
        given = None
        if labelled and not (header and is_numbering(labels) and not is_numbering(names)):
            given = table.labels(table.given(0, rows))
        elif header:
            given = table.labels(table.headings(start)[skipped:])
        numbered = all(is_numbering(side) for side in (names, labels) if side)
        clash = None
        if names and labels and not (is_numbering(names) or is_numbering(labels)):
            clash = next(((a, b) for a, b in zip(labels, names, strict=True) if a != b), None)
        yield Layout(rows, columns, given, bool(labelled), bool(header), numbered, unused, clash)
