"""Reading a solution table: a column of labels, and perhaps one that says which are chosen."""

from numbers import Real
from typing import Any

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import find_written
from mismodels.io.cells import is_number
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import value
from mismodels.runtime.arrays import Array

_TOLERANCE = 1e-5  # a solver's 0 and 1 are only nearly so


def as_bit(cell: Any) -> bool | None:
    """Return a cell that is 0, 1, true or false as a bool, and None for any other cell."""
    if isinstance(cell, str):
        if cell.lower() in ("true", "false"):
            return cell.lower() == "true"
        cell = float(cell.replace(",", ".")) if is_number(cell) else None
    near = isinstance(cell, Real | np.bool_) and abs(abs(float(cell) - 0.5) - 0.5) < _TOLERANCE
    return float(cell) > 0.5 if near else None


def as_tick(cell: str) -> bool | None:
    """Parse a cell as a bool: 0, 1, true, false, or a mark such as x or yes.

    Return None for any other cell.
    """
    return as_bit(value(cell.replace(",", ".")))


def read_chosen(table: Table, reading: Reading, graph: Graph) -> Array:
    """Read a solution from a table, and return it as a mask over the graph's vertices.

    One column holds vertex labels. Another may say with 0 or 1 which are chosen, and otherwise all
    the listed vertices are.
    """
    names, rows, flag = reading.header.names, reading.rows, reading.columns("chosen")
    chosen, seen = np.zeros(graph.n, bool), np.zeros(graph.n, bool)
    for i, name in zip(rows, table.given(reading.columns("label")[0], rows), strict=True):
        row = table.rows[i]
        if (position := find_written(graph, name)) is None:
            fault = "the label is empty" if name is None else f"{graph.name} has no vertex {name!r}"
            raise table.error(fault, i)
        if names and len(row.cells) > len(names):
            raise table.error(f"{len(row.cells)} cells in a table of {len(names)} columns", i)
        cell = row.at(flag[0]) if flag else "1"
        if not cell and reading.style == "ticked":  # only the chosen rows have a mark
            cell = "0"
        if (bit := as_tick(cell)) is None:
            found = f"holds {cell!r}" if cell else "is empty"
            raise table.error(f"the cell for {name!r} {found}: expected 0 or 1", i)
        if seen[position]:
            raise table.error(
                f"{graph.name} has vertex {name!r} only once, but the table repeats it", i
            )
        chosen[position], seen[position] = bit, True
    if not flag and (unused := reading.columns("unused")) and seen.all() and graph.m:
        raise table.source.error(
            "the table lists every vertex, and none of the columns "
            f"{listed(map(reading.header.name, unused))} says with 0 or 1 who is chosen; "
            "if one does, call it 'chosen'"
        )
    return chosen
