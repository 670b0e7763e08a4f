"""Table rows that lack a coordinate, time, string or group: an error, or skipped on request."""

from dataclasses import replace
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import DASHES, UNKNOWN
from mismodels.spelling import spelled

_NO_VALUE = {"", *DASHES, *UNKNOWN, "nat", "\\n"}  # databases write \N


def is_gap(cell: Any) -> bool:
    """Return whether a cell is a missing value, such as a blank, a dash or NA.

    It is meant for cells that should hold a number or a time.
    """
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _NO_VALUE)


def gap_error(table: Table, row: int, fault: str) -> InputError:
    """Build the error for a row with a missing value. It names the option that skips such rows."""
    return table.error(f"{fault}; {spelled('accept', 'gaps')} leaves such rows out", row)


def without_gaps(table: Table, reading: Reading) -> Reading:
    """Skip the rows of an input table that lack a needed value, if the user allows that.

    The user does so with `accept="gaps"`. Vertices that are labelled by row number keep their
    numbers. The skipped labels are recorded, so that a table of vertex attributes does not bring
    them back as isolated vertices.
    """
    source, rows = table.source, reading.rows
    if "gaps" not in source.hints.accept:
        return reading
    measures, lacking, columns = reading.columns("coordinates", "intervals"), [], []
    for j in (*measures, *reading.columns("strings", "within")):
        block = table.distinct(j, rows)
        empty = [is_gap(cell) if j in measures else cell in ("", None) for cell in block.values]
        if any(empty):
            lacking.append(np.array(empty)[block.codes[:, 0]])
            columns.append(reading.header.name(j))
    if not lacking:
        return reading
    has_gap = np.any(lacking, axis=0)
    gone, kept = np.flatnonzero(has_gap).tolist(), np.flatnonzero(~has_gap).tolist()
    if not kept:
        raise source.error(f"every row has a gap in the columns {listed(columns)}")
    labels: list[Any] = [table.first_number + at for at in gone]
    for j in reading.columns("label"):
        labels = table.given(j, [rows[at] for at in gone])
    source.left_out.update(map(str, labels))
    source.choose(
        f"left out {len(gone):,} of {len(rows):,} rows, which have no value in "
        f"{listed(columns)}: {listed(table.place(rows[at]) for at in gone[:3])}"
        f"{' and others' if len(gone) > 3 else ''}"
    )
    return replace(reading, rows=[rows[at] for at in kept], places=kept)
