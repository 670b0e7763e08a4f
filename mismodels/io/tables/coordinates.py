"""The coordinates of points: floats where those lose nothing, and Decimals where they would."""

import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from mismodels.io.source import Source
from mismodels.io.tables.gaps import gap_error
from mismodels.io.tables.table import Block, Table
from mismodels.io.tables.values import is_quantity, ungrouped
from mismodels.runtime.arrays import Array

_FLOAT_DIGITS = 15  # that every float keeps
_SMALLEST = Decimal("1e-400")  # smaller numbers count as 0, or scaling would give huge integers
_JUDGED = 2000  # points that are sampled to decide whether floats are exact enough


def _decimal(cell: Any, mark: str = ".") -> Decimal:
    """Convert a coordinate, given as text or as a number, to an exact Decimal.

    A float is taken as the shortest decimal that rounds to it.
    """
    if isinstance(cell, str):
        number = Decimal(ungrouped(cell.strip(), mark))
    elif isinstance(cell, Integral | Decimal):
        number = Decimal(cell if isinstance(cell, Decimal) else int(cell))
    else:
        number = Decimal(repr(float(cell)))
    return number if number.copy_abs() > _SMALLEST else Decimal(0)


def _exceeds_a_float(number: Decimal) -> bool:
    """Return whether converting a Decimal to a float would lose some of its written digits."""
    digits = len(number.as_tuple().digits)
    if digits <= _FLOAT_DIGITS or Decimal(repr(float(number))) == number:
        return False
    return Decimal(f"{float(number):.{digits - 1}e}") != number


def array_points(source: Source, array: Any) -> Array:
    """Validate the coordinates in an array or nested lists, and return one row for each point.

    They are floats, or exact Decimals if floats would round them.
    """
    try:
        points = np.asarray(array, np.float32 if getattr(array, "dtype", 0) == "f4" else float)
    except (TypeError, ValueError, OverflowError):
        raise source.error("points must be rows of numbers, all of one length") from None
    points = points.reshape(-1, 1) if points.ndim == 1 else points
    if points.ndim != 2 or not points.shape[1] or not np.isfinite(points).all():
        raise source.error("points must be rows of finite numbers")
    if isinstance(array, np.ndarray) and array.dtype.kind not in "iuOU":
        return points
    head = np.array(array[:_JUDGED] if np.ndim(points) and len(points) > _JUDGED else array, object)
    written = (_decimal(cell) for cell in head.flat if isinstance(cell, str | Decimal))
    if np.abs(points).max(initial=0) < 2**53 and not any(map(_exceeds_a_float, written)):
        return points
    cells = np.array(array, object).reshape(points.shape)
    return np.asarray(np.vectorize(_decimal, [object])(cells))


def check_coordinates(table: Table, rows: Sequence[int], axes: list[int], block: Block) -> None:
    """Raise an error if a table of points has a missing, infinite or non-numeric coordinate.

    This catches words such as `x` or `no`, which the cell parser reads as 1 or 0.
    """
    if (broken := ~np.isfinite(block.numbers)).any():
        at, k = divmod(int(broken.argmax()), len(axes))
        if np.isnan(block.numbers[at, k]):
            raise gap_error(table, rows[at], "a coordinate is missing")
        raise table.error(
            f"the coordinate {table.rows[rows[at]].at(axes[k])} is too large", rows[at]
        )
    marked = np.argwhere((block.numbers == 0) | (block.numbers == 1))[:_JUDGED].tolist()
    for at, k in () if table.headed else marked:
        if not re.search(r"\d", cell := table.rows[rows[at]].at(axes[k])):
            raise table.error(
                f"expected a number, found {cell!r} in column {axes[k] + 1}", rows[at]
            )


def table_points(
    table: Table, rows: Sequence[int], axes: list[int], block: Block, mark: str
) -> Array:
    """Return the coordinates in a table of points as an array with a row for each point.

    They are the floats already parsed in `block`, or exact Decimals if floats would round them.
    """
    head = (row.at(j) for row in table.first(rows[:_JUDGED], len(axes)) for j in axes)
    long = (
        _decimal(cell, mark) for cell in head if len(cell) > _FLOAT_DIGITS and is_quantity(cell)
    )
    if np.abs(block.numbers).max(initial=0) < 2**53 and not any(map(_exceeds_a_float, long)):
        return block.numbers
    cells = table.block(rows, axes)
    with table.source.parsing("coordinates"):
        return np.asarray(np.array([_decimal(x, mark) for x in cells.values], object)[cells.codes])
