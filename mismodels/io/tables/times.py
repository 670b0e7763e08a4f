"""Parses interval endpoints (numbers, times of day or dates) to numeric sort keys."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from mismodels.io.tables.gaps import gap_error, is_gap
from mismodels.io.tables.moments import ENDLESS, parse_clock, parse_date
from mismodels.io.tables.table import Block, Table
from mismodels.io.tables.values import is_quantity, plain_numbers, ungrouped
from mismodels.runtime.arrays import Array

_MANY = 1000  # distinct dates; fewer are not worth a quicker way
_FOR_PANDAS = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,9})?)?(Z|-00:?00)?)?")
_Refuse = Callable[[int, str], Exception]  # makes an error from a cell's index and its fault


def row_of(block: Block, rows: Sequence[int], code: int) -> int:
    """Return the first table row in which a given cell value occurs, for an error message.

    The value is given by `code`, its index among the distinct values of the parsed cells, `block`.
    """
    return rows[int((block.codes == code).any(axis=1).argmax())]


def _ranks(values: Sequence[Any]) -> Array:
    """Return each value's rank, from 0, among the sorted distinct values of a sequence."""
    rank = {value: i for i, value in enumerate(sorted(set(values)))}
    return np.array([rank[value] for value in values], np.int64)


def _numbers(cells: list[str], decimal: str, refuse: _Refuse) -> Array:
    """Parse number strings to numeric keys that sort in the same order, even beyond 15 digits."""
    quick = plain_numbers(cells) if decimal == "." else None
    # Floats keep the order of the numbers, but may merge some that have more than 15 digits.
    if quick is not None and (max(map(len, cells)) <= 15 or len(np.unique(quick)) == len(cells)):
        return quick
    exact = []
    for i, cell in enumerate(cells):
        text = ungrouped(cell, decimal)
        if not (is_quantity(text) or ENDLESS.fullmatch(text)):
            raise refuse(i, "is no number")
        try:
            exact.append(Decimal(text))
        except InvalidOperation:
            raise refuse(i, "is no number") from None
    return _ranks(exact)


def _clocks(cells: list[str], refuse: _Refuse) -> Array:
    """Parse times of day such as "09:30", and return each one's rank in time order."""
    moments = []
    for i, cell in enumerate(cells):
        try:
            moments.append(parse_clock(cell))
        except ValueError:
            raise refuse(i, "is no time of day such as 09:30") from None
    return _ranks(moments)


def _uniform_dates(cells: list[str]) -> Array | None:
    """Parse ISO date strings in bulk with pandas, and return them as integer timestamps.

    Return None unless all have the same format and are within pandas' range.
    """
    import pandas as pd

    shapes = {*"\0".join(cells).translate(str.maketrans("123456789+", "000000000-")).split("\0")}
    if len(shapes) > 1 or not _FOR_PANDAS.fullmatch(shapes.pop()):
        return None
    moments = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce", cache=False)
    return None if moments.hasnans else np.asarray(moments.asi8)


def _dates(cells: list[str], order: str, refuse: _Refuse) -> Array:
    """Parse date strings to numeric keys that sort in time order.

    Raise an error if some have a time zone and others do not.
    """
    if len(cells) > _MANY and (quick := _uniform_dates(cells)) is not None:
        return quick
    moments, first = [], dict[bool | None, int]()  # the first cell with a zone, and with none
    for i, cell in enumerate(cells):
        try:
            moment, zoned = parse_date(cell.replace("\u2212", "-"), order)
        except ValueError:
            raise refuse(i, "is no date such as 2031-12-25 or 2031-12-25 09:30") from None
        moments.append(moment)
        first.setdefault(zoned, i)
    if True in first and False in first:
        usual, odd = sorted((first[True], first[False]))
        fault = f"has {'a' if odd == first[True] else 'no'} time zone, unlike {cells[usual]!r}"
        raise refuse(odd, f"{fault}: mixed time zones cannot be compared")
    return _ranks(moments)


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).replace("\u202f", " ").strip()


def read_axis(
    table: Table, rows: Sequence[int], axis: Sequence[int], style: str, decimal: str
) -> Array:
    """Parse the start and the end of each row's interval, from numbers, times of day or dates.

    Return them as numeric values that sort as the cells do.
    """
    if not rows:
        return np.zeros((0, 2))
    in_bulk = style == "numbers" or table.headed
    if in_bulk and (typed := table.ordered(rows, axis, decimal)) is not None:
        return typed
    block = table.block(rows, axis)
    cells = list(map(_text, block.values)) if table.headed else block.values

    def refuse(code: int, fault: str) -> Exception:
        row = row_of(block, rows, code)
        if is_gap(cells[code]):
            return gap_error(table, row, "a start or an end is missing")
        return table.error(f"{cells[code][:40]!r} {fault}", row)

    if style == "clock":
        values = _clocks(cells, refuse)
    elif style == "numbers":
        values = _numbers(cells, decimal, refuse)
    else:
        values = _dates(cells, style, refuse)
    return np.asarray(values[block.codes])
