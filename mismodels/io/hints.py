"""Validates the options that say how to read an input, such as `header` and `edge_if`."""

import contextlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mismodels.errors import InputError, unknown
from mismodels.io.edge_rule import Rules, parse_rule
from mismodels.spelling import spelled

# The topics of `--accept`: the guesses and warnings that no other flag can settle.
TOPICS = (
    *("title", "totals", "comments", "labels", "gaps", "scores", "direction", "encoding"),
    *("vertices", "order", "flags", "format"),
)
_KM = {"m": 0.001, "km": 1, "ft": 0.0003048, "mi": 1.609344, "nmi": 1.852}
_CHOICES = {
    "decimal": (".", ","),
    "metric": ("euclidean", "haversine", "hamming"),
    "dates": ("dmy", "mdy"),
}


@dataclass(frozen=True)
class Hints:
    """The user's options for parsing an input, validated and normalised.

    `read_graph` documents them.
    """

    header: bool | None = None
    columns: tuple[str, ...] | None = None
    pick: int | None = None
    encoding: str | None = None
    decimal: str | None = None
    edge_if: Rules | None = None
    radius: float | None = None
    weights: str | None = None  # the names of attributes
    labels: str | None = None
    metric: str | None = None
    within: tuple[str, ...] = ()
    intervals: tuple[str, ...] = ()  # a start and an end for each axis
    dates: str | None = None
    strict: bool = False
    accept: tuple[str, ...] = ()

    @property
    def by_rows(self) -> bool:
        """Whether the reading options make each row of the input table a vertex.

        That is so with `radius`, for points or strings, and with `intervals`.
        """
        return self.radius is not None or bool(self.intervals)

    @property
    def attributes(self) -> list[str]:
        return [name for name in (self.weights, self.labels) if name]

    @property
    def column_names(self) -> list[str]:
        """The columns of the input table that the user's reading options refer to by name.

        Those options are `columns`, `within`, `intervals` and `edge_if`.
        """
        names = [
            *(self.columns or ()),
            *self.within,
            *self.intervals,
            *(self.edge_if.columns if self.edge_if else ()),
        ]
        return [name for name in names if not name.strip().isdecimal()]


def several(given: Any, split: bool = False) -> list[Any]:
    """Normalise a keyword argument that may be None, one value or several values to a list.

    With `split`, each value becomes text and is also split at its commas.
    """
    many = isinstance(given, list | tuple) and not (given and isinstance(given[0], Mapping))
    each = [] if given is None else list(given) if many else [given]
    if not split:
        return each
    parts = (one if isinstance(one, list | tuple) else str(one).split(",") for one in each)
    return [str(word) for own in parts for word in own]


def _is_given(value: Any) -> bool:
    return bool(value) if isinstance(value, tuple) else value is not None


def _radius(given: Any, metric: str | None) -> tuple[float, str | None]:
    """Parse the option `radius`, and return its value and the distance metric.

    A radius with a unit, such as "500m", is converted to km and implies the haversine metric.
    """
    radius = float(str(given)) if isinstance(given, np.floating) else given  # a 32-bit 0.7 is 0.7
    if isinstance(given, str) and (parts := re.fullmatch(r"([-+\d.eE]+) ?([a-z]*)", given.strip())):
        if parts[2] and parts[2] not in _KM:
            raise unknown("unit of the radius", parts[2], _KM)
        if parts[2] and (metric := metric or "haversine") != "haversine":
            raise InputError(
                f"a radius in {parts[2]} is for {spelled('metric', 'haversine')}: leave the unit "
                "out"
            )
        with contextlib.suppress(ValueError):
            radius = float(parts[1]) * _KM.get(parts[2], 1)
    if isinstance(radius, bool) or not (isinstance(radius, Real) and 0 <= float(radius) < math.inf):
        raise InputError(f"the radius must be a finite number, 0 or more, not {given!r}")
    return float(radius), metric


def as_hints(**how: Any) -> Hints:
    """Validate and normalise the options of `read_graph`, alone and in combination."""
    how = {key: value for key, value in how.items() if value is not None}
    for key, allowed in _CHOICES.items():
        if how.get(key, allowed[0]) not in allowed:
            raise InputError(
                f"{spelled(key)} is {' or '.join(map(repr, allowed))}, not {how[key]!r}"
            )
    if isinstance(columns := how.get("columns"), str):
        columns = columns.split(",")
    how |= {key: tuple(several(how.get(key), True)) for key in ("within", "accept", "intervals")}
    how["columns"] = tuple(map(str, columns)) if columns else None
    how["edge_if"] = Rules(map(parse_rule, several(how.get("edge_if")))) or None
    if len(both := [k for k in ("edge_if", "radius", "intervals") if _is_given(how.get(k))]) > 1:
        flags = " and ".join(spelled(key) for key in both)
        raise InputError(f"{flags} each say what an edge is: give only one")
    if "radius" in how:
        how["radius"], how["metric"] = _radius(how["radius"], how.get("metric"))
    elif "metric" in how:
        raise InputError(
            f"{spelled('metric')} says how to measure the distance that {spelled('radius')} gives"
        )
    if len(how["intervals"]) % 2:
        raise InputError(
            f"{spelled('intervals')} takes two columns, as in {spelled('intervals', 'start,end')}"
        )
    if strange := [topic for topic in how["accept"] if topic not in TOPICS]:
        raise unknown(f"topic of {spelled('accept')}", strange[0], TOPICS)
    how["labels"] = str(how["labels"]) if "labels" in how else None
    return Hints(**how)
