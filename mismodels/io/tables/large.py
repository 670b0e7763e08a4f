"""Parses a large text table. Rows are split on demand, and pandas reads columns in bulk.

A chunk of the file that pandas might read differently falls back to the row-by-row parser,
`Table.block`.
"""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mismodels.io.cells import Dialect, TextRow, cut, declared_delimiter
from mismodels.io.quoting import multiline_rows
from mismodels.io.scanning import Numbers, scan
from mismodels.io.source import Source
from mismodels.io.tables.table import Block, Table
from mismodels.runtime.arrays import Array

PIECE = 1 << 25  # bytes that are parsed at once
_FEW = 50  # rows; not worth a call to pandas
_MANY_COLUMNS = 20  # more are quicker to read row by row than by a pass of pandas for each
_WORD = 8  # bytes of a label that are compared at once
_LONGEST = 256  # bytes of a label that is read in bulk
_MAYBE_NO_ROW = re.compile(rb'\n(?=[ \t,;|"\r]*(?:\n|\Z)|[ \t]*[#%/]|track\b|browser\b)')
_MISSING = ("", "NA", "NaN", "nan", "-nan")


@dataclass
class IndexedLines(Sequence[TextRow]):
    """The rows of a large text file, indexed by byte offset and split into cells on demand."""

    source: Source
    starts: Array  # of every line of the file, and then one past its end
    kept: Array  # the lines on which rows begin
    dialect: Dialect
    lasts: dict[int, int] = field(default_factory=dict)  # of the rows that span several lines

    def __len__(self) -> int:
        return len(self.kept)

    def text(self, line: int) -> str:
        data = self.source.utf8[self.starts[line] : self.starts[self.lasts.get(line, line) + 1]]
        return data.decode().lstrip("\ufeff").rstrip("\r\n\x1a").replace("\r\n", "\n")

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        line = int(self.kept[index])
        try:
            return cut(self.text(line), line + 1, self.dialect.mark, self.dialect.quoted)
        except csv.Error as error:
            raise self.source.error(str(error), line + 1) from None

    def joined(self, lines: Array) -> bytes:
        """Concatenate the raw bytes of the rows of a large CSV file that begin on these lines."""
        data, starts = self.source.utf8, self.starts
        if not self.lasts and (np.diff(lines) == 1).all():
            return data[starts[lines[0]] : starts[lines[-1] + 1]]
        lasts = np.array([self.lasts.get(i, i) for i in lines.tolist()]) if self.lasts else lines
        spans = zip(starts[lines].tolist(), starts[lasts + 1].tolist(), strict=True)
        whole = b"\n".join(data[start:stop].rstrip(b"\n") for start, stop in spans)
        return whole.replace(b"\r\n", b"\n") if self.lasts else whole


class _Piece(NamedTuple):
    """The parsed columns of one chunk of a large CSV file.

    Text cells are stored as `codes`, which are positions in `values`, an array of distinct byte
    strings. Numeric cells are in `numbers`.
    """

    codes: Array
    values: Array
    numbers: Array
    widths: Array | int


class LargeTable(Table):
    """A large delimited text file as a table whose rows are parsed only on demand."""

    rows: IndexedLines
    _scanned: tuple[Sequence[int], Numbers | None] = ((), None)

    def texts(self, column: int, rows: Sequence[int]) -> list[str]:
        if column:
            return super().texts(column, rows)
        lines = (self.rows.text(line) for line in self.rows.kept[_as_index(rows)].tolist())
        return [cut(line[: 4 * _LONGEST], 0, self.delimiter, self.quoted).at(0) for line in lines]

    def repeats(self, row: int) -> list[int]:
        lines = self.rows
        line = re.escape(lines.text(int(lines.kept[row])).encode())
        found = [m.start() + 1 for m in re.finditer(rb"\n%b\r?(?=\n|\Z)" % line, self.source.utf8)]
        rows = np.searchsorted(lines.kept, np.searchsorted(lines.starts, found))
        return [i for i in rows.tolist() if i > row]

    def given(self, column: int, rows: Sequence[int]) -> list[Any]:
        if column or self.width <= _FEW:
            return super().given(column, rows)
        return [text or None for text in self.texts(column, rows)]  # spares parsing all the rest

    def read_together(self, columns: Sequence[int], rows: Sequence[int]) -> None:
        # pandas parses the whole file for each column, and leaves one with gaps to `Table.block`.
        head = self.first(rows, self.width)
        if len(columns) <= _MANY_COLUMNS:
            columns = [j for j in columns if not all(row.at(j) for row in head)]
        if len(columns) < 2:
            return
        block = Table.block(self, rows, columns)
        for k, j in enumerate(columns):
            codes, used = _factorised_codes(block.codes[:, k])
            values = [block.values[code] for code in used.tolist()]
            self.known[j] = rows, Block(codes[:, None], values, block.numbers, block.widths)

    def without(self, rows: list[int]) -> Table:
        return replace(self, rows=replace(self.rows, kept=np.delete(self.rows.kept, rows)))

    def integers(self, rows: Sequence[int]) -> Numbers | None:
        if not rows or not "".join(self.rows[rows[-1]].cells).isdecimal():
            return None
        if self._scanned[0] != rows:
            data, mark = self.rows.joined(self.rows.kept[_as_index(rows)]), self.delimiter or " "
            data, own = data.replace(b"\r", b"").rstrip(b"\n"), mark.encode()
            numbers = scan(data.replace(own, b" "))
            # As many delimiters as gaps between numbers, and no other gap: no cell is empty.
            tight = mark == " " or not any(gap in data for gap in {b" ", b"\t"} - {own})
            gaps = numbers and mark != " " and data.count(own) + len(rows) - len(numbers.values)
            self._scanned = (
                rows,
                numbers if tight and numbers and not (gaps or numbers.padded) else None,
            )
        return self._scanned[1]

    def ordered(self, rows: Sequence[int], columns: Sequence[int], decimal: str) -> Array | None:
        piece = self._parsed(rows, (), columns, decimal) if len(rows) > _FEW else None
        return piece.numbers if piece and piece.numbers.dtype.kind == "i" else None  # no rounding

    def _frame(self, data: bytes, kinds: dict[int, Any], decimal: str) -> Any:
        """Parse a chunk of delimited text with `pandas.read_csv`, or return None if that fails."""
        import pandas as pd

        try:
            return pd.read_csv(
                io.BytesIO(data),
                sep=self.delimiter or r"\s+",
                header=None,
                dtype=kinds,
                decimal=decimal,
                quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=_MISSING,
                low_memory=False,
            )
        except (ValueError, TypeError, OverflowError):
            return None

    def _parsed(
        self, rows: Sequence[int], texts: Sequence[int], numbers: Sequence[int], decimal: str
    ) -> _Piece | None:
        """Parse chosen rows and columns of a large delimited text file in bulk with pandas.

        Return None wherever the result might differ from that of the row-by-row parser,
        `Table.block`.
        """
        data, first = self.rows.joined(self.rows.kept[_as_index(rows)]), self.rows[rows[0]]
        width, spaced = first.fields, self.delimiter is None
        data = data.replace(b" {}", b"") if spaced else data
        odd = spaced and any(mark in data for mark in (b"{", b"(", b"#", b"'"))
        if odd or max([*texts, *numbers]) >= width or set(texts) & set(numbers):
            return None
        # Labels are read as bytes of a fixed length, since millions of strings are slow to make.
        longest = max((len(first.at(j).encode()) for j in texts), default=0)
        size = _WORD * (1 + (longest + 2) // _WORD)
        while True:
            kinds: dict[int, Any] = dict.fromkeys(set(range(width)) - set(numbers), "S1")
            frame = self._frame(data, kinds | dict.fromkeys(texts, f"S{size}"), decimal)
            if frame is None or frame.shape != (len(rows), width) or size > _LONGEST:
                return None
            cells = np.empty((len(rows), len(texts)), f"S{size}")
            for k, j in enumerate(texts):
                cells[:, k] = frame[j].to_numpy()
            if not cells.view(np.uint8)[:, size - 1 :: size].any():
                break
            size *= 2
        grid, last = frame[list(numbers)].to_numpy(), frame[width - 1].to_numpy()
        is_short = spaced and (last == b"" if width - 1 in kinds else last != last).any()
        if is_short or (numbers and grid.dtype.kind not in "iuf") or (cells == b"").any():
            return None
        codes, values = _factorised(cells.ravel())
        return _Piece(codes.reshape(cells.shape), values, grid, width)

    def block(
        self,
        rows: Sequence[int],
        texts: Sequence[int] = (),
        numbers: Sequence[int] = (),
        decimal: str = ".",
    ) -> Block:
        if len(rows) <= _FEW:
            return super().block(rows, texts, numbers, decimal)
        codes = np.empty((len(rows), len(texts)), np.int32)
        grid, widths = np.empty((len(rows), len(numbers))), np.empty(len(rows), np.int32)
        step = max(1, PIECE * len(self) // len(self.source.utf8))
        values: list[Array] = []
        for start in range(0, len(rows), step):
            some = slice(start, start + step)
            piece = self._parsed(rows[some], texts, numbers, decimal)
            if piece is None:
                slow = super().block(rows[some], texts, numbers, decimal)
                encoded = np.array([text.encode() for text in slow.values], object)
                piece = _Piece(slow.codes, encoded, slow.numbers, slow.widths)
            codes[some] = piece.codes + sum(len(earlier) for earlier in values)
            grid[some], widths[some] = piece.numbers, piece.widths
            values.append(piece.values)
        merged, distinct = _factorised(np.concatenate(values))
        text = b"\0".join(distinct.tolist()).decode()
        if not re.search(r"\s", text):  # else two cells may differ in their padding alone
            return Block(
                merged.astype(np.int32)[codes], text.split("\0")[: len(distinct)], grid, widths
            )
        code: dict[str, int] = {}
        stripped = [code.setdefault(cell.decode().strip(), len(code)) for cell in distinct.tolist()]
        return Block(np.array(stripped, np.int32)[merged][codes], list(code), grid, widths)


def _as_index(rows: Sequence[int]) -> slice | list[int]:
    return slice(rows.start, rows.stop) if isinstance(rows, range) else list(rows)


def _factorised_codes(codes: Array) -> tuple[Array, Array]:
    """Renumber integer codes from 0, in order of first occurrence.

    Return the new codes, and the distinct old ones in that order.
    """
    import pandas as pd

    own, used = pd.factorize(codes)
    return own.astype(np.int32), used


def _factorised(cells: Array) -> tuple[Array, Array]:
    """Encode an array of cells as integer codes, as `pandas.factorize` does.

    Return the codes, and the distinct cells in order of first occurrence.
    """
    import pandas as pd

    if cells.dtype != object and len(cells):
        mixed = np.zeros(len(cells), np.uint64)  # a hash, since pandas is slow on the bytes of text
        for word in cells.view(np.uint64).reshape(len(cells), -1).T:
            mixed = (mixed ^ word) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        codes = pd.factorize(mixed)[0]
        values = np.empty(codes.max() + 1, cells.dtype)
        values[codes] = cells
        if cells.itemsize == _WORD or (values[codes] == cells).all():
            return codes, values
    return pd.factorize(cells.astype(object))  # type: ignore[no-any-return]


def _line_starts(data: bytes) -> Array:
    raw = np.frombuffer(data, np.uint8)
    ends = [np.flatnonzero(raw[at : at + PIECE] == 10) + at for at in range(0, len(raw), PIECE)]
    return np.concatenate(([-1], *ends, [len(raw)])) + 1


def _multiline_rows(lines: IndexedLines) -> dict[int, int]:
    """Find the rows of a delimited file that span several lines because of a quoted line break.

    Return a mapping from each such row's first line to its last.
    """
    data, mark = lines.source.utf8, lines.dialect.mark
    if not (mark and lines.dialect.quoted and b'"' in data):
        return {}
    gap = re.escape(mark).encode()
    opening = re.compile(rb'"(?<![^%b\n ]")(?:[^"\n]|"")*+(?=\n|\Z)' % gap)
    offsets = [0, *(match.start() for match in opening.finditer(data))]
    found = (np.searchsorted(lines.starts, offsets, side="right") - 1).tolist()
    candidates = [line for line in found if not lines.dialect.skips(lines.text(line))]
    return multiline_rows(lines.source, lines.text, len(lines), candidates, mark)


def large_table(source: Source, dialect: Dialect) -> Table | None:
    """Open a large text file as a table whose rows are split into cells only on demand.

    Return None if its first column is empty, since such a table must be split at once to crop it.
    """
    starts = _line_starts(source.utf8)
    lines = IndexedLines(source, starts, np.arange(len(starts) - 1), dialect)
    lines.lasts = _multiline_rows(lines)
    inside = {i for first, last in lines.lasts.items() for i in range(first + 1, last + 1)}
    offsets = [0, *(match.end() for match in _MAYBE_NO_ROW.finditer(source.utf8))]
    found = np.searchsorted(starts, offsets).tolist()
    doubtful = {line: lines.text(line) for line in found if line not in inside}
    comments = [(line + 1, text) for line, text in doubtful.items() if dialect.skips(text)]
    empty = [line for line, text in doubtful.items() if not text.strip(' \t,;|"')]
    skipped = [*(number - 1 for number, _ in comments), *empty, *inside]
    lines.kept = np.delete(
        lines.kept, [*skipped, 0] if declared_delimiter(doubtful[0]) else skipped
    )
    cropped = any(doubtful[line].strip() for line in empty)
    table = LargeTable(source, lines, dialect.mark, comments, cropped, quoted=dialect.quoted)
    return table if any(row.at(0) for row in table.sample) else None
