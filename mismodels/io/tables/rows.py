"""Returns the rows of the input table that belong to the vertices of a solution."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mismodels.io.cells import is_integer, is_number
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table
from mismodels.runtime.arrays import Array


def as_number(cell: str) -> int | float | None:
    """Parse a table cell as a number if printing that number gives the same text, or return None.

    So 007 and 1.10 are not converted.
    """
    if is_integer(cell):
        return int(cell)
    return (
        float(cell) if is_number(cell) and "," not in cell and repr(float(cell)) == cell else None
    )


def _stacked(frames: list[Any], keeps_index: bool = False) -> Any:
    """Concatenate DataFrames vertically without rounding their integers.

    pandas would turn an integer column into floats if another frame lacks it.
    """
    import pandas as pd

    def safe(frame: Any) -> Any:
        lacking = {name for other in frames for name in frame.columns if name not in other.columns}
        return frame.astype({x: object for x in lacking if frame[x].dtype.kind in "iu"})

    return pd.concat(map(safe, frames), ignore_index=not keeps_index)


@dataclass(frozen=True, eq=False)
class TableRows:
    """The rows of a table that stand for a graph's vertices.

    Attributes:
        owner: the vertex of each row, or -1. Without it, row i is vertex i.
        label: the column that holds the vertices' labels, if there is one.
        added: the labels of further vertices, which a table of vertices added. They have no row.
    """

    table: Table
    header: Header
    rows: Sequence[int]
    owner: Array | None = None
    label: int | None = None
    added: Sequence[Hashable] = ()

    @staticmethod
    def of(table: Table, reading: Reading, owner: Array | None = None) -> "TableRows":
        label = next(iter(reading.columns("label")), None)
        return TableRows(table, reading.header, reading.rows, owner, label)

    def rowless(self, members: Array) -> list[Hashable]:
        """Return the labels of those vertices in `members` that have no row in the input table."""
        beyond = members[members >= len(self.rows)].tolist() if self.added else []
        return [self.added[i - len(self.rows)] for i in sorted(beyond)]

    def chosen(self, members: Array) -> list[int]:
        members = members[members < len(self.rows)] if self.owner is None else members
        own = members if self.owner is None else np.flatnonzero(np.isin(self.owner, members))
        return [self.rows[i] for i in np.sort(own).tolist()]

    def cells(self, members: Array) -> list[list[Any]]:
        """Return the input table's rows for the vertices `members`, as equally long cell lists.

        The cells are text, except that those of an Excel workbook keep their types.
        """
        rows = [self.table.rows[i] for i in self.chosen(members)]
        width = max([len(self.header.names) or self.table.width, *(len(r.cells) for r in rows)])
        return [[*(r.values or r.cells), *[""] * width][:width] for r in rows]

    def __call__(self, members: Array) -> Any:
        """Return the input table's rows for the vertices `members`, as a DataFrame.

        A vertex with no row gets one with its label alone.
        """
        import pandas as pd

        frame = self._frame(members)
        if not (labels := self.rowless(members)):
            return frame
        column = None if self.label is None else self.label - self.table.uncounted
        if column is not None and column >= 0:
            return _stacked([frame, pd.DataFrame({frame.columns[column]: labels})])
        if self.table.headed:  # the index labels the rows
            bare = pd.DataFrame(index=pd.Index(labels, name=frame.index.name))
            return _stacked([frame, bare], keeps_index=True)
        return _stacked([frame, pd.DataFrame({"vertex": labels})])

    def _frame(self, members: Array) -> Any:
        """Make a DataFrame of the rows that the input table has for the vertices `members`.

        A text column is converted to numbers only if every cell would be written back the same.
        """
        import pandas as pd

        if (own := self.table.own_frame()) is not None:
            return own.iloc[[i - 1 for i in self.chosen(members)]]
        cells, head = self.cells(members), self.table.first(self.rows, self.table.width)
        width, columns = len(cells[0]) if cells else len(self.header.names) or self.table.width, {}
        for j in range(width):
            column = [None if row[j] == "" else row[j] for row in cells]
            judged = filter(None, {*column, *(row.at(j) for row in head)})
            if not any(row.values for row in head) and None not in map(as_number, judged):
                column = [cell and as_number(cell) for cell in column]
            rounds = any(isinstance(cell, int) and abs(cell) > 2**53 for cell in column)
            columns[j] = pd.Series(column, dtype=object if rounds else None)
        return pd.DataFrame(columns).rename(columns=self.header.name)


@dataclass(frozen=True, eq=False)
class JoinedRows:
    """Looks up a solution's vertices in several attribute tables, and gives one DataFrame.

    A vertex that is in no table gets a row with only its label.
    """

    parts: Sequence[TableRows]
    key: str
    labels: Sequence[Any]

    def __call__(self, members: Array) -> Any:
        import pandas as pd

        frames, rest = [], members
        for part in self.parts:
            frames.append(part(rest))
            rest = np.setdiff1d(rest, np.asarray(part.owner))
        frames.append(pd.DataFrame({self.key: [self.labels[i] for i in rest.tolist()]}))
        return _stacked([own for own in frames if len(own)] or frames[:1])
