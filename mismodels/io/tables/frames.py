"""A DataFrame as a table. Its labels keep their types."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mismodels.io.cells import TextRow, trimmed
from mismodels.io.source import Source
from mismodels.io.tables.table import Block, Table
from mismodels.runtime.arrays import Array


def _text(cell: Any) -> str:
    if isinstance(cell, float | np.floating) and cell.is_integer() and abs(float(cell)) < 2**53:
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell).strip()


def _widened(column: Array) -> Array:
    """Return 32-bit floats as the 64-bit floats of the same decimals: 0.1 stays 0.1."""
    return column.astype(str).astype(float) if column.dtype == np.float32 else column


def _ranked_times(columns: list[Array]) -> Array:
    """Replace the timestamps in columns of different resolutions by their ranks in time order.

    They are not converted to one unit, since the finer unit may be unable to hold the coarser
    times.
    """
    parts = []
    for times in columns:
        unit = np.datetime_data(times.dtype)[0]
        ticks = int(np.timedelta64(1, "s") / np.timedelta64(1, unit))  # type: ignore[call-overload]
        seconds, rest = np.divmod(times.view(np.int64), ticks)
        parts.append(np.column_stack((seconds, rest * (10**9 // ticks))))
    ranks = np.unique(np.concatenate(parts), axis=0, return_inverse=True)[1]
    return np.asarray(ranks.reshape(len(columns), -1).T)


@dataclass
class _Rows(Sequence[TextRow]):
    """A DataFrame as a sequence of text rows, of which the first holds the column names."""

    frame: Any

    def __post_init__(self) -> None:
        columns = [column for _, column in self.frame.items()]
        self.columns = [c.to_numpy(None if c.dtype.kind in "biuf" else object) for c in columns]

    def __len__(self) -> int:
        return len(self.frame) + 1

    def __getitem__(self, index: Any) -> Any:
        at = range(len(self))[index]
        if isinstance(at, range):
            return [self[i] for i in at]
        if at == 0:  # read_csv gives an empty heading such a name
            return trimmed(0, [re.sub(r"^Unnamed: \d+$", "", _text(c)) for c in self.frame.columns])
        return trimmed(at, [_text(column[at - 1]) for column in self.columns])


class FrameTable(Table):
    """A DataFrame as a table. Row 0 is the header, and cells keep their types."""

    rows: _Rows
    original: Any = None

    def own_frame(self) -> Any:
        return self.original

    def ordered(self, rows: Sequence[int], columns: Sequence[int], decimal: str) -> Array | None:
        own = self.rows.frame.iloc[np.asarray(rows) - 1, list(columns)]
        kinds = {(kind.kind, getattr(kind, "tz", None) is None) for kind in own.dtypes}
        if len(kinds) > 1 or (kind := kinds.pop()[0]) not in "iufmM" or own.isna().any(axis=None):
            return None
        if kind == "M":
            own = own.apply(lambda times: pd.to_datetime(times, utc=True).dt.tz_localize(None))
        arrays = [column.to_numpy() for _, column in own.items()]
        if len({array.dtype for array in arrays}) > 1:
            if kind in "mM":
                return _ranked_times(arrays)
            arrays = list(map(_widened, arrays))
        return np.column_stack(arrays)

    def place(self, row: int) -> str:
        return f"row {self.rows.frame.index[row - 1]}" if row else "the header"

    def texts(self, column: int, rows: Sequence[int]) -> list[str]:
        return [_text(self.rows.columns[column][i - 1]) if i else "" for i in rows]

    def headings(self, row: int) -> list[Any]:
        return list(self.rows.frame.columns.tolist()) if row == 0 else super().headings(row)

    def labels(self, cells: list[Any]) -> list[Hashable]:
        return cells

    def block(
        self,
        rows: Sequence[int],
        texts: Sequence[int] = (),
        numbers: Sequence[int] = (),
        decimal: str = ".",
    ) -> Block:
        at, columns = np.asarray(rows, np.int64) - 1, self.rows.columns
        kinds = {columns[j].dtype for j in texts}
        cells = np.empty((len(at), len(texts)), kinds.pop() if len(kinds) == 1 else object)
        for k, j in enumerate(texts):
            cells[:, k] = _widened(columns[j][at]) if cells.dtype == object else columns[j][at]
        try:
            codes, distinct = pd.factorize(cells.ravel())
        except TypeError as error:
            raise self.source.error(f"a cell cannot be a label: {error}") from None
        values = distinct.tolist()
        if codes.min(initial=0) < 0:
            codes[codes < 0] = len(values)
            values.append(None)
        single = all(columns[j].dtype == np.float32 for j in numbers)
        grid = np.empty((len(at), len(numbers)), np.float32 if single else float, order="F")
        if written := [k for k, j in enumerate(numbers) if columns[j].dtype.kind not in "biuf"]:
            grid[:, written] = (
                super().block(rows, (), [numbers[k] for k in written], decimal).numbers
            )
        for k, j in enumerate(numbers):
            if columns[j].dtype.kind in "biuf":
                grid[:, k] = columns[j][at] if single else _widened(columns[j][at])
        return Block(codes.reshape(cells.shape), values, grid, np.full(len(at), len(columns)))


def has_labels(frame: Any) -> bool:
    """Return whether a DataFrame's index is named, or differs from the default 0, 1, 2, ..."""
    return frame.index.name is not None or not frame.index.equals(pd.RangeIndex(len(frame)))


def frame_table(source: Source, frame: Any, index: bool = False) -> Table:
    """Wrap a pandas DataFrame or Series in the table interface that the graph readers use.

    With `index`, its index becomes the first column.
    """
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    original = frame.copy(deep=False)
    if index:
        first = frame.index.to_flat_index().to_frame(name=frame.index.name or "")
        first.index = frame.index
        frame = pd.concat([first, frame], axis=1)
    table = FrameTable(source, _Rows(frame), headed=True, first_number=0, uncounted=int(index))
    table.original = original
    return table
