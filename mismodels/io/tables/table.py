"""`Table`, the common interface of CSV files, Excel sheets and DataFrames."""

import itertools
import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.io.cells import SAMPLE, TextRow, as_labels
from mismodels.io.scanning import Numbers
from mismodels.io.source import Source
from mismodels.io.tables.values import is_value, plain_numbers, ungrouped, value
from mismodels.runtime.arrays import Array

VERBATIM = ""  # in place of a decimal mark, for a column whose commas are no part of numbers
_SAMPLE_CELLS = 40_000
_SAMPLE_LEAST = 12  # rows, however wide
_NAMED = 6  # items of a long list that a message shows


def listed(names: Iterable[object]) -> str:
    """Join the first few names for a message, and count the rest."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - _NAMED:,} more" if len(texts) > _NAMED + 1 else ""
    return ", ".join(texts[:_NAMED] if more else texts) + more


def is_pandas(thing: Any, kind: str = "DataFrame") -> bool:
    # A library that was never imported cannot have made the object, and need not be loaded.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, getattr(pandas, kind))


def _is_ruler(row: TextRow) -> bool:
    """Return whether a row is the line of dashes below the header of a Markdown table."""
    return "---" in row.at(1) and not "".join(row.cells).strip("-:=")


@dataclass(frozen=True)
class Block:
    """The parsed cells of selected rows and columns of a table.

    Text cells are stored as `codes`, which are positions in the list of distinct `values`. Numeric
    cells are in `numbers`.
    """

    codes: Array
    values: list[Any]
    numbers: Array
    widths: Array


@dataclass
class Table:
    """An input table, such as a CSV file or an Excel sheet, as rows of text cells.

    Subclasses parse large files and DataFrames in bulk, by columns.
    """

    source: Source
    rows: Sequence[TextRow]
    delimiter: str | None = ","  # None for white space, which cannot show an empty cell
    comments: list[tuple[int, str]] = field(default_factory=list)
    cropped: bool = False  # empty rows or columns were taken away
    headed: bool = False  # the first row is known to be a header
    first_number: int = 1  # the label of a first vertex that has no name
    uncounted: int = 0  # a DataFrame's index is a column here, but has no number in flags
    quoted: bool = True  # if not, a quotation mark is an ordinary character
    is_bed: bool = False  # its tracks may differ in width, and its comments belong with its rows
    known: dict[int, tuple[Sequence[int], Block]] = field(default_factory=dict, init=False)

    @staticmethod
    def of_rows(source: Source, rows: list[TextRow], *written: Any) -> "Table":
        """Make a table from rows of cells, dropping empty rows and empty leading columns."""
        rows = [row for row in rows if not _is_ruler(row)]
        full = [row for row in rows if row.cells]
        margin = 0
        while full and not any(row.cells[margin] for row in full):
            margin += 1
        if margin:
            full = [
                TextRow(x.line, x.cells[margin:], x.fields - margin, "", x.values[margin:])
                for x in full
            ]
        table = Table(source, full, *written)
        table.cropped = bool(margin) or len(full) < len(rows)
        return table

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def sample(self) -> list[TextRow]:
        """The first rows of a table, from which its layout is detected. A small table gives all."""
        rows, cells = [], 0
        for row in itertools.islice(self.rows, SAMPLE):
            rows.append(row)
            cells += len(row.cells)
            if cells > _SAMPLE_CELLS and len(rows) >= _SAMPLE_LEAST:
                break
        return rows

    @cached_property
    def width(self) -> int:
        last = [self.rows[i] for i in range(len(self))[-3:]]  # a triangle is widest there
        return max((len(row.cells) for row in self.sample + last), default=0)

    def place(self, row: int) -> str:
        return f"line {self.rows[row].line}"

    def error(self, message: str, row: int) -> InputError:
        return InputError(f"{self.source.name}, {self.place(row)}: {message}")

    def texts(self, column: int, rows: Sequence[int]) -> list[str]:
        return [self.rows[i].at(column) for i in rows]

    def repeats(self, row: int) -> list[int]:
        """Return the indices of the later rows of a table that are duplicates of the given row."""
        cells = self.rows[row].cells
        return [i for i in range(row + 1, len(self)) if self.rows[i].cells == cells]

    def without(self, rows: list[int]) -> "Table":
        return replace(self, rows=[row for i, row in enumerate(self.rows) if i not in rows])

    def first(self, rows: Sequence[int], width: int) -> list[TextRow]:
        """Return the first few of the given table rows, as a sample for detecting column types.

        The more columns there are, `width`, the fewer rows the sample has.
        """
        return [self.rows[i] for i in rows[: max(_SAMPLE_LEAST, _SAMPLE_CELLS // max(1, width))]]

    def integers(self, rows: Sequence[int]) -> Numbers | None:
        """Parse table rows that hold only digits as integers in bulk, or return None.

        Only the subclass for large text files has this fast path.
        """
        return None

    def ordered(self, rows: Sequence[int], columns: Sequence[int], decimal: str) -> Array | None:
        """Return table columns of numbers or times as an array that keeps their exact order.

        Return None if there is no fast way to get one.
        """
        return None

    def own_frame(self) -> Any:
        """Return the user's DataFrame if this input table wraps one, and else None."""
        return None

    def distinct(self, column: int, rows: Sequence[int]) -> Block:
        """Return a table column's distinct cells, and each row's index among them.

        The result is cached.
        """
        if column not in self.known or self.known[column][0] != rows:
            self.known[column] = rows, self.block(rows, [column])
        return self.known[column][1]

    def read_together(self, columns: Sequence[int], rows: Sequence[int]) -> None:
        """Prefetch and cache several columns of a table in one pass over its rows.

        This is an optional speed-up for subclasses, and does nothing here.
        """

    def given(self, column: int, rows: Sequence[int]) -> list[Any]:
        """Return a table column's cells in these rows, unconverted, with None for empty ones."""
        block = self.distinct(column, rows)
        values = [None if cell == "" else cell for cell in block.values]
        return [values[code] for code in block.codes[:, 0].tolist()]

    def column(self, column: int, rows: Sequence[int], decimal: str) -> Any:
        """Return a column's cells for use as a vertex attribute.

        If all are numbers, they are normalised to Python's notation, with a decimal point and no
        thousands marks.
        """
        if decimal == VERBATIM:
            return self.given(column, rows)
        block = self.distinct(column, rows)
        if len(rows) > SAMPLE and decimal == "." and not self.source.hints.labels:
            numbers = plain_numbers(block.values)
            if numbers is not None and len(np.unique(numbers)) == len(numbers):
                return numbers[block.codes[:, 0]]
        cells, texts = self.given(column, rows), [x for x in block.values if isinstance(x, str)]
        if not texts or not all(map(is_value, texts)):
            return cells
        plainly = {text: ungrouped(text, decimal) for text in texts}
        return [plainly.get(cell, cell) for cell in cells]

    def headings(self, row: int) -> list[Any]:
        return list(self.rows[row].cells)

    def labels(self, cells: list[Any]) -> list[Hashable]:
        return as_labels(cells)

    def block(
        self,
        rows: Sequence[int],
        texts: Sequence[int] = (),
        numbers: Sequence[int] = (),
        decimal: str = ".",
    ) -> Block:
        """Parse chosen rows of a table: the columns `texts` as labels, and `numbers` as floats.

        A missing number becomes NaN.
        """
        code: dict[str, int] = {}
        codes = np.empty((len(rows), len(texts)), np.int32)
        grid, widths = np.empty((len(rows), len(numbers))), np.empty(len(rows), np.int32)
        worth = cache(partial(value, decimal=decimal))
        for at, i in enumerate(rows):
            row = self.rows[i]
            widths[at] = len(row.cells)
            codes[at] = [code.setdefault(row.at(j), len(code)) for j in texts]
            if numbers:
                values = [worth(row.at(j)) for j in numbers]
                if None in values:
                    column = numbers[values.index(None)]
                    found = f"{row.at(column)[:30]!r} in column {column + 1}"
                    raise self.error(f"expected a number, found {found}", i)
                grid[at] = values
        return Block(codes, list(code), grid, widths)
