"""Parses table cells: formatted numbers, marks such as x or yes, and missing values such as NA."""

import math
import re
from typing import Any

import numpy as np

from mismodels.io.cells import is_number
from mismodels.runtime.arrays import Array

DASHES = ("-", "--", ".", "\u2013", "\u2014")
UNKNOWN = ("na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "?")
_TRUE = "true x yes y t \u2713 \u2714 \u2717 \u00d7 \u2022 wahr vrai verdadero"
_FALSE = "false no n f falsch faux falso"
_WORDS = (
    dict.fromkeys(("", *DASHES, *UNKNOWN), math.nan)
    | dict.fromkeys(_TRUE.split(), 1.0)
    | dict.fromkeys(_FALSE.split(), 0.0)
    | {"inf": math.inf, "-inf": -math.inf}
)
TIME = re.compile(r"(\d{1,2}:\d\d|\d{1,4}([-/.])\d\d?\2\d{2,4})([-+:. TZAPMapm\d]*)")  # or date
ARROW = re.compile(r"<?[-=]{1,3}>?|[\u2013\u2014\u2192\u2194]|<>")


def ungrouped(cell: str, decimal: str) -> str:
    """Normalise a number's text: drop thousands separators, and make the decimal mark a point."""
    cell = cell.replace("\u2212", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,' \u202f]\d{3})+([.,]\d*)?", cell):
        cell = re.sub(rf"(?!\{decimal})[.,' \u202f](?=\d{{3}})", "", cell)
    return cell.replace(decimal, ".")


def value(cell: str, decimal: str = ".") -> float | None:
    """Parse a cell as a number, or return None if it is text.

    A mark such as x, yes or no gives 1 or 0. An empty cell or NA gives NaN.
    """
    if (word := _WORDS.get(cell.lower())) is not None:
        return word
    text = ungrouped(cell, decimal)
    return float(text) if is_number(text) and "," not in text else None


def is_value(cell: str) -> bool:
    return value(cell) is not None or value(cell, ",") is not None


def is_quantity(cell: str) -> bool:
    """Return whether a table cell is a number written in digits, with a decimal point or comma."""
    return is_number(cell) or any(is_number(ungrouped(cell, mark)) for mark in ".,")


def plain_numbers(cells: list[Any]) -> Array | None:
    """Return cells as floats in bulk, or None unless each is a plain number below 2**53."""
    try:
        text = "\n".join(["", *cells])
        if text.encode().translate(None, b"0123456789-.eE+\n") or re.search(r"\n[-+]?0\d", text):
            return None
        numbers = np.array(cells, float)
    except (TypeError, ValueError):
        return None
    return numbers if np.abs(numbers).max(initial=0) < 2**53 else None


def is_fraction(cell: str) -> bool:
    return is_number(cell) and not float(cell.replace(",", ".")).is_integer()
