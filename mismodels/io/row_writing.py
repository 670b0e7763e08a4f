"""Writes the input table's rows for a solution's vertices as CSV, Excel or Parquet."""

import contextlib
import csv
import datetime
import io
import re
from numbers import Number
from typing import Any

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph
from mismodels.graphs.rows import ChosenRows
from mismodels.io.cells import is_number
from mismodels.io.formats import by_suffix
from mismodels.io.source import Source, text_output
from mismodels.io.tables.rows import TableRows
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import PathLike, atomic

_SHEET_ROWS = 1_048_576
_DIGITS = 15  # that a spreadsheet keeps of a number
_Lines = list[list[Any]]


def _lines(frame: Any) -> _Lines:
    """Convert a DataFrame to a list of rows, with the header first.

    The index becomes a column, unless it only numbers the rows.
    """
    named = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    frame = frame.reset_index() if named else frame
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), "").to_numpy().tolist()]


def _sheet_cell(sheet: Any, value: Any) -> Any:
    """Prepare a value for writing to an Excel sheet.

    A number or a time is returned as it is. Anything else becomes a cell that Excel keeps as text.
    """
    from openpyxl.cell.cell import WriteOnlyCell

    timed = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    long = isinstance(value, int) and abs(value) >= 10**_DIGITS
    if (timed and not getattr(value, "tzinfo", None)) or (isinstance(value, Number) and not long):
        return value
    cell = WriteOnlyCell(sheet, str(value) or None)
    cell.data_type, cell.number_format = "s", "@"  # never a formula, a number or a date
    return cell if str(value) else None


def write_sheet(lines: _Lines, path: PathLike, title: str = "Rows") -> None:
    """Write rows to an Excel workbook of one sheet, marking text so that Excel keeps it as text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(lines) > _SHEET_ROWS:
        raise UnsupportedError(f"a sheet cannot hold {len(lines):,} rows: write a .csv file")
    if any(ILLEGAL_CHARACTERS_RE.search(x) for line in lines for x in line if isinstance(x, str)):
        raise UnsupportedError("a sheet cannot hold control characters: write a .csv file")
    book, packed = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet(title)
    with atomic(path) as draft:
        try:
            for line in lines:  # openpyxl keeps these in a temporary file
                sheet.append([_sheet_cell(sheet, value) for value in line])
            sheet.close()
        except OSError:
            # Its open streams would fail again when they are collected, and print tracebacks.
            for stream in filter(None, (sheet._rows, sheet._writer)):
                with contextlib.suppress(OSError, ValueError):
                    stream.close()
            raise
        book.save(packed)
        draft.write_bytes(packed.getvalue())


def _write_parquet(frame: Any, path: PathLike) -> None:
    try:
        with atomic(path) as draft:
            frame.rename(columns=str).to_parquet(draft)
    except ImportError:
        raise UnsupportedError("Parquet needs `pip install pyarrow`") from None


def _delimiter(target: Source, own: str | None) -> str | None:
    """Choose an output file's delimiter by its extension, or else keep the input's, `own`."""
    if by_suffix(target.suffix) == "bed":
        return "\t"
    return {".csv": ";" if own == ";" else ",", ".tsv": "\t"}.get(target.suffix, own)


def _warn_of_formulas(target: Source, lines: _Lines) -> None:
    texts = (x for line in lines for x in line if isinstance(x, str))
    risky = (x for x in texts if re.match(r"[-+=@]\W*\w", x) and not is_number(x))
    if target.suffix == ".csv" and (cell := next(risky, None)):
        target.warn(f"a spreadsheet would run the cell {cell[:30]!r}; in .xlsx it stays text")


def _write_cells(target: Source, lines: _Lines, mark: str) -> None:
    """Write rows of cells to a delimited text file such as CSV, quoting cells where needed.

    A BED file (genomic intervals) has no quoting, so a cell with a tab or line break is an error.
    """
    _warn_of_formulas(target, lines)
    with text_output(target.name) as file:
        if by_suffix(target.suffix) != "bed":
            csv.writer(file, delimiter=mark, lineterminator="\n").writerows(lines)
            return
        for cells in ([str(cell) for cell in line] for line in lines):
            if cell := next((x for x in cells if re.search(r"[\t\r\n]", x)), None):
                raise UnsupportedError(f"BED cannot hold the cell {cell[:30]!r}: write a .csv file")
            file.write("\t".join(cells) + "\n")


def _write_own_text(target: Source, own: TableRows, members: Array) -> None:
    """Write a solution's vertices by copying their rows from the input text table to a file.

    Their text is unchanged, unless the output needs another delimiter.
    """
    table, header = own.table, own.header
    rows = [table.rows[i] for i in own.chosen(members)]
    lines = [[*row.cells, *[""] * (row.fields - len(row.cells))] for row in rows]
    if header.names and header.comment != 0:
        lines.insert(0, list(header.names))
    if header.in_row:
        rows.insert(0, table.rows[header.start - 1])
    mark, stays_bed = _delimiter(target, table.delimiter), table.is_bed
    stays_bed &= target.suffix != ".csv" and (target.suffix != ".tsv" or mark == table.delimiter)
    gains_quotes = by_suffix(target.suffix) == "bed" and table.quoted
    if not (stays_bed or mark == table.delimiter) or gains_quotes or not all(r.text for r in rows):
        return _write_cells(target, lines, mark or " ")
    _warn_of_formulas(target, lines)
    # A track's line says how to read the rows below it, and a comment may be the header.
    comments = [own for own in table.comments if stays_bed or own[0] == header.comment]
    with text_output(target.name) as file:
        texts = sorted([*comments, *((row.line, row.text) for row in rows)])
        return file.writelines(f"{text}\n" for _, text in texts)


def write_frame(frame: Any, path: PathLike) -> None:
    """Write a DataFrame as a workbook, as Parquet or as delimited text, by the file's name."""
    target = Source(str(path), b"")
    if target.suffix == ".parquet":
        _write_parquet(frame, path)
    elif target.suffix == ".xlsx":
        write_sheet(_lines(frame), path)
    else:
        _write_cells(target, _lines(frame), _delimiter(target, ",") or ",")


def write_rows(graph: Graph, members: Array, path: str) -> None:
    """Write the input table's rows for the selected vertices, `members`, to a file."""
    target, own = Source(path, b""), graph.rows
    as_text = target.suffix not in (".xlsx", ".parquet")
    if as_text and isinstance(own, TableRows) and not (own.table.headed or own.rowless(members)):
        _write_own_text(target, own, members)
    else:
        write_frame(ChosenRows.of(graph, np.sort(members)).frame(), path)
