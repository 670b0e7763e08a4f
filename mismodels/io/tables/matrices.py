"""A table that is an adjacency matrix."""

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.io.grids import from_grid
from mismodels.io.tables.reading import Layout, Reading
from mismodels.io.tables.table import Table
from mismodels.io.tables.values import UNKNOWN
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

TOO_LONG = "the row is longer than the others"


def _check_spaced(table: Table, layout: Layout) -> None:
    """Raise an error if a space-separated matrix has short rows but is not a lower triangle.

    White space cannot show which cell is empty.
    """
    rows = [i for i in layout.rows if i >= 0][: len(table.sample)]
    widths = np.array([len(table.rows[i].cells) for i in rows])
    needed = max(layout.columns) + 1
    if (widths == widths[0]).all() and widths[0] >= needed:
        return
    if not (np.diff(widths) == 1).all():
        odd = int(np.argmax(widths != max(needed, np.median(widths))))
        raise table.error(
            f"{widths[odd] - layout.named_rows} entries in a matrix of {len(layout.rows)} rows: "
            "it is not square, or its empty cells need commas or tabs between them",
            rows[odd],
        )


def _check_unnamed(table: Table, grid: Array) -> None:
    """Raise an error if empty cells hide where an unlabelled adjacency matrix begins or ends.

    It is then unclear which cells of the table are its diagonal.
    """
    missing = np.isnan(grid)
    lower = np.tri(len(grid), k=-1, dtype=bool)
    if len(grid) > 1 and (missing[lower].all() or missing[lower.T].all()):
        diagonal = set(np.nan_to_num(grid.diagonal()).tolist())
        sure = diagonal == {0} or (diagonal == {1} and table.source.hints.edge_if is not None)
    else:
        sure = not (table.cropped and (missing.sum() > len(grid)))
    if not sure:
        raise table.source.error(
            "empty cells hide where this matrix begins or ends, and so which cells are its "
            "diagonal: name its rows and columns, or fill it with zeros"
        )


def read_matrix(table: Table, reading: Reading) -> Graph:
    """Make a graph from the adjacency matrix in a table, once its position has been detected."""
    source, layout = table.source, reading.matrix
    assert layout is not None
    if table.delimiter is None:
        _check_spaced(table, layout)
    block = table.block(reading.rows, (), reading.columns("entries"), reading.decimal)
    if block.widths.max(initial=0) > max(table.width, table.rows[0].fields):
        raise table.error(TOO_LONG, reading.rows[int(block.widths.argmax())])
    grid, n = block.numbers, len(layout.rows)
    if len(grid) < n:  # a triangle without its empty first or last line
        margins = [(int(side[0] < 0), int(side[-1] < 0)) for side in (layout.rows, layout.columns)]
        grid = np.pad(grid, margins, constant_values=np.nan)
    if layout.labels is None:
        _check_unnamed(table, grid)

    def on_gap(i: int, j: int) -> str:
        row, column = table.rows[layout.rows[i]], layout.columns[j]
        if column >= row.fields:
            message = f"{row.fields - layout.named_rows} entries in a matrix of {n} rows"
            raise table.error(f"{message}: the row is cut off", layout.rows[i])
        if row.at(column).lower() in UNKNOWN and source.hints.edge_if is None:
            found = f"{row.at(column)!r} in column {column + 1}"
            raise table.error(
                f"expected a number, found {found}; with {spelled('edge_if', '!= 0')} it makes no "
                "edge",
                layout.rows[i],
            )
        return f"in {table.place(layout.rows[i])}, column {column + 1}"

    numbers = range(table.first_number, table.first_number + n)
    labels = numbers if layout.labels is None else tuple(layout.labels)
    return from_grid(source, grid, labels, on_gap)
