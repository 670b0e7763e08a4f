"""A sheet of an .xlsx workbook as a table, read by openpyxl."""

import collections
import datetime
import io
import itertools
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from mismodels.errors import UnsupportedError, suggestion
from mismodels.io.cells import TextRow, trimmed
from mismodels.io.source import Source
from mismodels.io.tables.table import Table, listed
from mismodels.runtime.limits import enforce

_SPARSE = 10  # cells for each byte of the file
_CELL = 8  # bytes that a cell counts for; an empty one takes none in the file


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in source.members()


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return "" if cell is None else str(cell).replace("\xa0", " ").strip()


def _cells(source: Source, sheet: Any) -> Iterator[tuple[Any, ...]]:
    """Yield an Excel sheet's rows, and raise an error once they exceed the limit on input size."""
    sheet.reset_dimensions()  # some programs declare a wrong size, which would hide rows
    count = 0
    for row in sheet.iter_rows():
        count += len(row) + 1
        enforce("bytes", _CELL * count, f"{source.name} holds {_CELL * count:,} bytes of cells")
        yield row


def _all_cells(source: Source, sheet: Any) -> list[tuple[Any, ...]]:
    """Return all rows of an Excel sheet.

    If it has far more cells than the file has bytes, they are first counted against the size limit
    without being stored.
    """
    rows, count, stream = [], 0, _cells(source, sheet)
    for row in stream:
        rows.append(row)
        count += len(row)
        if count > _SPARSE * len(source.data):
            collections.deque(stream, maxlen=0)
            return list(_cells(source, sheet))
    return rows


def _sheet_name(source: Source, book: Any) -> str:
    """Return the name of the sheet to read from an Excel workbook.

    It is the one that the user selected by name or number, or else the only non-empty one.
    """
    names = [
        sheet.title
        for sheet in book.worksheets
        if any(_text(cell.value) for row in _cells(source, sheet) for cell in row)
    ]
    if source.sheet is not None:
        found = [name for name in names if name.lower() == source.sheet.lower()]
        if not found:
            raise source.error(
                f"no sheet is named {source.sheet!r}{suggestion(source.sheet, names)}"
            )
        return str(found[0])
    what = f"sheets ({listed(names)}). Add #NAME to the file's name, or for a graph"
    name = names[source.pick(len(names), what)]
    if len(names) > 1:
        source.choices.append(f"sheet {name!r}")
    return str(name)


def _result(source: Source, written: Any, stored: Any) -> str:
    """Return an Excel cell as text. A formula gives its cached result, if the workbook has one."""
    if written.data_type != "f" or stored.value is not None or stored.data_type != "n":
        return _text(stored.value)
    advice = "open the workbook in a spreadsheet and save it"
    if not isinstance(written.value, str):  # an array formula, which fills other cells too
        raise source.error(f"the formula in {written.coordinate} has no result: {advice}")
    source.warn(f"formulas have no results, and are read as text: {advice}")
    return _text(written.value)


def sheet_table(source: Source) -> Table:
    """Read one sheet of a workbook as a table."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise UnsupportedError(f"{source.name}: a workbook needs `pip install openpyxl`") from None

    with source.parsing("a workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book = load_workbook(io.BytesIO(source.data), read_only=True)
        name = _sheet_name(source, book)
        written = stored = _all_cells(source, book[name])
        if any(cell.data_type == "f" for row in written for cell in row):
            results = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            stored = list(_cells(source, results[name]))
    texts = (list(map(partial(_result, source), *row)) for row in zip(written, stored, strict=True))
    if not (rows := [row for row in map(trimmed, itertools.count(1), texts) if row.cells]):
        raise source.error(f"the sheet {name!r} is empty")
    width = max(len(row.cells) for row in rows)
    table = Table.of_rows(
        source,
        [TextRow(x.line, x.cells, width, "", [c.value for c in stored[x.line - 1]]) for x in rows],
    )
    table.cropped |= rows[-1].line > len(rows)
    return table
