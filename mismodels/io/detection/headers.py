"""Find the header row of an input table, and look up its columns by name."""

import bisect
import itertools
import re
from collections.abc import Iterable, Sequence

from mismodels.errors import suggestion
from mismodels.io.cells import TextRow, cut, is_number, plain
from mismodels.io.detection.names import (
    HEADING,
    coordinate_columns,
    is_numbering,
    named_ends,
    twins,
)
from mismodels.io.tables.reading import Header
from mismodels.io.tables.table import Table
from mismodels.io.tables.values import is_quantity, is_value
from mismodels.spelling import spelled

TITLES = 10  # rows that may come before a header
_OTHER_COLUMNS = ("weight", "type", "label", "score", "relation", "interaction", "reason")


def ask_about_header() -> str:
    """Return advice for an error message: how to state whether a table has a header row."""
    return f"say which with {spelled('header', True)} or {spelled('header', False)}"


def _took_for_header(line: int) -> str:
    return f"took line {line} for a header; {spelled('header', False)} makes it an edge"


def own_header(table: Table) -> Header:
    """Return the column names of a table that always has them, such as a DataFrame."""
    table.source.found("header", "signature")
    return Header([table.rows[0].at(j) for j in range(table.rows[0].fields)], 1)


def guess_title(table: Table, start: int) -> None:
    if start:
        table.source.guess("title", f"took the text above {table.place(start)} for a title")


def data_rows(table: Table, header: Header) -> Sequence[int]:
    """Return the indices of a table's rows below the header.

    Repeats of the header, which concatenated files have, are skipped.
    """
    rows = range(header.start, len(table))
    if not header.in_row or table.headed or not (again := set(table.repeats(header.start - 1))):
        return rows
    table.source.guess("title", f"left out {table.place(min(again))}, which repeats the header")
    return [i for i in rows if i not in again]


def column_flag(table: Table, header: Header, columns: Sequence[int]) -> list[str]:
    """Return these columns as a user would write them in an option such as `columns`.

    Use their header names if those are unambiguous, and otherwise their numbers from 1.
    """
    names = [header.given(j) or "" for j in columns]
    clear = all(plain(x) and not x.isdecimal() and "," not in x for x in names)
    found = clear and [header.names.index(name) for name in names] == list(columns)
    return names if found else [str(j + 1 - table.uncounted) for j in columns]


def find_column(table: Table, header: Header, wanted: str) -> int:
    """Return the index of the table column that the user gave by name or by 1-based number.

    Raise an error if there is no such column.
    """
    wanted = wanted.strip()
    if wanted.isdecimal() and 0 < int(wanted) + table.uncounted <= max(
        table.width, len(header.names)
    ):
        return int(wanted) + table.uncounted - 1
    for key in (str, str.lower, plain):
        if key(wanted) and key(wanted) in (names := [key(name) for name in header.names]):
            return names.index(key(wanted))
    known = [name for name in header.names if name]
    if wanted.isdecimal() or not known:
        raise table.source.error(
            f"there is no column {wanted!r}: give a number, 1 to {table.width}"
        )
    raise table.source.error(f"no column is named {wanted!r}{suggestion(wanted, known)}")


def columns_named(header: Header, names: Iterable[str | None]) -> list[int]:
    """Return the indices of a table's columns with these names, ignoring case and punctuation."""
    wanted = {plain(name) for name in names if name} - {""}
    return [j for j, name in enumerate(header.names) if plain(name) in wanted]


def flagged_header(table: Table) -> int | None:
    """Find a table's header row by the column names that `weights` and `labels` specify.

    Return the row's index, or None.
    """
    wanted, rows = set(map(plain, table.source.hints.attributes)), table.sample
    if not wanted or table.source.hints.header is False or any(map(str.isdecimal, wanted)):
        return None
    for i, row in enumerate(rows[:TITLES]):
        whole = len(row.cells) >= max(2, table.width - 1)
        if whole and wanted <= set(map(plain, row.cells)) and not any(map(is_quantity, row.cells)):
            return i
    return None


def _wanted(table: Table) -> set[str]:
    return set(map(plain, table.source.hints.column_names))


def _is_title(table: Table, start: int) -> bool:
    """Return whether the rows above row `start` of a table can be a title.

    They can if they contain no number, and no cell that occurs again in the data below.
    """
    above = {cell for row in table.sample[:start] for cell in row.cells if cell}
    below = {cell for row in table.sample[start:] for cell in row.cells}
    return start < TITLES and above.isdisjoint(below) and not any(map(is_quantity, above))


def commented_header(table: Table) -> Header | None:
    """Find a table's column names in a comment above its rows, such as PLINK's `#FID1 IID1`.

    Return them as the table's header, or None if no comment looks like one.
    """
    lines, wanted = [row.line for row in table.sample[:TITLES]], _wanted(table)
    above = [(line, text) for line, text in table.comments if line < lines[-1]]
    for line, text in sorted(above, key=lambda c: (bisect.bisect(lines, c[0]), -c[0])):
        start = bisect.bisect(lines, line)
        names = cut(re.sub(r"^\s*[#%]+ *", "", text), line, table.delimiter).cells
        if len(names) not in (len(table.rows[start].cells), table.rows[start].fields):
            continue
        attached = re.match(r"\s*#[^\s#]", text)
        if any(map(is_quantity, names)) or (start and not (attached and _is_title(table, start))):
            continue
        known = wanted and wanted <= set(map(plain, names))
        asked = table.source.hints.header and (attached or table.delimiter)
        if known or asked or named_ends(names) or len(coordinate_columns(names)) > 1:
            if start:
                table.source.guess("title", f"took the text above line {line} for a title")
            return Header(names, start, line)
    return None


def header_at(table: Table, index: int) -> Header:
    """Take row `index` of an input table as its header, and return the column names.

    An empty name is put first if the header lacks a cell above the row names, as in the output of
    R's `write.table`.
    """
    top, body = table.rows[index], table.sample[index + 1 :]
    short = body and all(len(row.cells) == top.fields + 1 for row in body)
    unique = len({row.cells[0] for row in body}) == len(body)
    if index:
        table.source.found("title", "structure", f"the text above {table.place(index)} is a title")
    return Header(["", *top.cells] if short and unique else top.cells, index + 1)


def _named_row(table: Table) -> int | None:
    """Find an edge list's header row by familiar column names, such as `source` and `target`.

    Names that the user's options mention count too. Return the row's index, or None.
    """
    wanted, rows = _wanted(table), table.sample
    for i, row in enumerate(rows[:TITLES]):
        ends = named_ends(row.cells)
        if row.data.startswith("{"):
            return None
        if wanted and wanted <= set(map(plain, row.cells)):
            return i
        if ends is None:
            continue
        names = [row.cells[j] for j in ends]
        below = {
            cell for other in rows[i + 1 :] if other.cells != row.cells for cell in other.cells
        }
        letters = min(map(len, names)) == 1
        if letters and any(len(above.cells) >= len(row.cells) for above in rows[:i]):
            return None
        alike = letters and any(len(cell) == 1 and cell.isalpha() for cell in below)
        if alike and below.isdisjoint(names) and not table.source.hints.header:
            note = f"{table.place(i)} is a header, unless with {spelled('header', False)}"
            table.source.found("header", "guess", note)
        if below.isdisjoint(names) or not row.cells[0] or _is_unlike(row, rows[i + 1 :]):
            return i
        if i == 0 and table.source.hints.header is None and not letters:
            doubt = f"{names[0]!r} and {names[1]!r} look like a header, but are labels too"
            if table.delimiter is None:
                table.source.guess(
                    "header", f"{doubt}; {spelled('header', True)} makes them the header"
                )
            elif names == ["source", "target"]:
                table.source.guess(
                    "header", f"{doubt}; {spelled('header', False)} makes them an edge"
                )
                return i
            else:
                raise table.error(f"{doubt}: {ask_about_header()}", 0)
    return None


def _tops_numbers(first: TextRow, body: Sequence[TextRow]) -> bool:
    """Return whether an edge list's row `first` has a word above a numeric column, as headers do.

    The first two columns do not count, since they usually hold vertex labels.
    """
    return any(
        not is_value(name)
        and all(is_value(row.at(j)) for row in body)
        and any(is_quantity(row.at(j)) for row in body)
        for j, name in enumerate(first.cells[2:], 2)
    )


def _is_unlike(first: TextRow, body: Sequence[TextRow]) -> bool:
    """Return whether an edge list's row looks like a header, judging by the rows below it.

    It does if a cell after its first two is a name such as "weight" or a word above numbers, or if
    it lacks a cell above a column of row numbers.
    """
    below = {cell for row in body for cell in row.cells}
    if any(plain(name) in _OTHER_COLUMNS and name not in below for name in first.cells[2:]):
        return True
    if all(len(row.cells) == first.fields + 1 for row in body) and not is_number(first.cells[0]):
        return is_numbering([row.cells[0] for row in body], "")
    return _tops_numbers(first, body)


def _are_placeholders(names: Sequence[str], body: Sequence[TextRow]) -> bool:
    """Return whether the first two cells of an edge list's row look like generic column names.

    Examples are 0 and 1, or exam1 and exam2, provided that no vertex label below looks like them.
    """
    labels = [cell for row in body for cell in row.cells[:2]]
    if [*names[:2]] == ["0", "1"]:
        return not any(map(is_number, labels))
    if [name.lower() for name in names[:2]] == ["a", "b"]:
        return min(map(len, labels)) > 1 and len(body) > 1
    stem = next((stem for stem, pair in twins(names).items() if pair == (0, 1)), None)
    own = stem is None or any(plain(label).startswith(stem) for label in labels)
    return not own and (len(stem or "") > 1 or names[0] in ("V1", "X1")) and not is_number(names[0])


def _evident_row(table: Table) -> int | None:
    """Find an edge list's header row when it has no familiar column names.

    It is recognised by its contrast with the rows below, such as words above numbers. Return its
    index, or None.
    """
    rows, source = table.sample, table.source
    index = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0)
    first, body = rows[index], [row for row in rows[index + 1 :] if len(row.cells) > 1]
    is_edge = first.data.startswith("{")  # then `edge_if` names a dict key, not a column
    if source.hints.header or (_wanted(table) and not is_edge):
        return 0 if is_number(rows[0].cells[0]) else index
    if is_edge:
        return None
    if not first.cells[0] and len(first.cells) > 2 and all(first.cells[2:]):
        return index
    texts = list(itertools.takewhile(lambda row: not is_number(row.cells[0]), rows[:6]))
    rest = rows[len(texts) :]
    if texts and len(rest) > 1 and all(is_number(c) for row in rest for c in row.cells[:2]):
        if len(coordinate_columns(texts[-1].cells)) < 2 and (texts[1:] or not twins(first.cells)):
            sole = len(texts) == 1 and len(texts[0].cells) > 1  # else --header yes finds another
            source.guess("header" if sole else "title", _took_for_header(texts[-1].line))
        return len(texts) - 1
    if not body:
        wordy = (
            len(rows) == index + 1 and len(first.cells) > 2 and not any(map(is_value, first.cells))
        )
        if wordy and (len(first.cells) > 3 or HEADING.fullmatch(plain(first.cells[0]))):
            raise table.error(
                f"the only row may be a header or an edge: {ask_about_header()}", index
            )
        return None
    if _is_unlike(first, body):
        return index
    if not {cell for row in body for cell in row.cells}.isdisjoint(first.cells[:2]):
        return None
    if _are_placeholders(first.cells, body):
        source.guess("header", _took_for_header(first.line))
        return index
    return None


def find_header(table: Table) -> Header:
    """Find the header of an edge list. The result's `names` are empty if there is none."""
    if table.headed:
        return own_header(table)
    if table.source.hints.header is False:
        return commented_header(table) or Header([], 0)
    named = _named_row(table)
    if named is None and (commented := commented_header(table)):
        return commented
    index = _evident_row(table) if named is None else named
    if index is not None:
        return header_at(table, index)
    first = table.rows[0]
    if table.source.hints.header is None and len(first.cells) == 1:
        if is_number(first.cells[0]) or len(table) == 1 or len(table.rows[1].cells) == 1:
            raise table.error(f"this may be a lone vertex or a heading: {ask_about_header()}", 0)
        table.source.guess(
            "title",
            f"took line {first.line} for a title; {spelled('header', False)} makes it a vertex",
        )
        return Header([], 1)
    return Header([], 0)
