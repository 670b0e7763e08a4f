"""Vertex attributes: from values as they were given to arrays, weights and labels."""

import datetime
import enum
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Number
from typing import Any

import numpy as np

from mismodels.errors import MissingFileError, suggestion
from mismodels.graphs.graph import Graph, altered
from mismodels.graphs.weights import as_weights
from mismodels.io.cells import as_labels
from mismodels.io.source import Source
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

# A graph travels to worker processes, so it keeps only values that are sure to survive the trip.
_KEPT = (str, bytes, Number, np.generic, tuple, list, set, frozenset, enum.Enum, type(None))
_TIMES = (datetime.date, datetime.time, datetime.timedelta)
_QUANTITY = re.compile(r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")  # 007 is a code
_CURRENCY = "[$\u00a3\u00a5\u20ac\u20b9]"
_PRICE = re.compile(
    rf"(?P<sign>-?)(?P<before>{_CURRENCY})? ?(?P<digits>\d(?:[\d., ]*\d)?)"
    rf"(?(before)| ?(?P<after>{_CURRENCY}))"
)
_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(("na", "n/a", "#n/a", "nan", "null"), np.nan)


def _is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return not value
    return value is None or (isinstance(value, float | np.floating) and bool(np.isnan(value)))


def _quantity(value: Any) -> float:
    """Return a value as a float.

    Raise an error if it is no number, or if a float would round it.
    """
    if _is_missing(value):
        return np.nan
    if isinstance(value, str) and not _QUANTITY.fullmatch(value := value.strip()):
        return _WORDS[value.lower()]
    if not isinstance(value, str | Number | np.bool_):
        raise TypeError(value)
    number = float(value)  # type: ignore[arg-type]
    whole = isinstance(value, Integral) or (isinstance(value, str) and value.lstrip("-").isdigit())
    if whole and int(value) != number:  # type: ignore[arg-type]
        raise ValueError(value)
    return number


def as_attribute(values: Sequence[Any] | Array) -> Array:
    """Return an attribute's values as an array.

    It holds floats, with NaN for a missing value, if all are numbers. Otherwise it holds objects,
    with None.
    """
    if isinstance(values, np.ndarray):
        return np.ascontiguousarray(values, object if values.dtype == object else np.float64)
    if set(map(type, values)) == {float}:
        return np.array(values)
    try:
        return np.array([_quantity(value) for value in values], np.float64)
    except (KeyError, TypeError, ValueError, OverflowError):
        return np.fromiter((None if _is_missing(v) else v for v in values), object, len(values))


@dataclass(frozen=True)
class Described:
    """A graph that is being read, with its vertex attributes still as the input gave them.

    `columns` maps each attribute's name to its values, in vertex order.
    """

    graph: Graph
    columns: Mapping[str, Sequence[Any] | Array]

    def finished(self) -> Graph:
        """Return the graph with its raw vertex attributes converted to numpy arrays.

        If distinct texts of an attribute become the same float, as "2" and "2.0" do, the texts are
        also kept, in the graph's `spellings`.
        """
        arrays, spellings = (
            {},
            {k: x for k, x in self.graph.spellings.items() if len(x) == self.graph.n},
        )
        for name, values in self.columns.items():
            kinds = set() if isinstance(values, np.ndarray) else set(map(type, values))
            if all(issubclass(kind, _KEPT + _TIMES) for kind in kinds):
                arrays[name] = own = as_attribute(values)
                if str in kinds and own.dtype != object and len(set(values)) > len(np.unique(own)):
                    spellings[name] = np.array(values, object)
        return altered(self.graph, attributes=arrays, spellings=spellings)

    def find(self, name: str) -> str | None:
        """Look up a vertex attribute's name, ignoring case. Return it as it is stored, or None."""
        if name in self.columns:
            return name
        return next((own for own in self.columns if own.lower() == name.lower()), None)


def _column(source: Source, described: Described, name: str) -> Sequence[Any]:
    """Return the values of the vertex attribute `name`, in vertex order.

    If the graph has no such attribute, raise an error that suggests a similar name.
    """
    own = described.find(name)
    if own is None and described.graph.n:
        hint = (
            suggestion(name, described.columns)
            or f"; {spelled('vertices')} gives a table of attributes"
        )
        raise source.error(f"no vertex has the attribute {name!r}{hint}")
    values = described.columns.get(own or name, [])
    return values.tolist() if isinstance(values, np.ndarray) else values


def _amount(source: Source, cell: str, symbol: str, digits: str) -> str:
    """Rewrite the digits of a price in Python's notation: 1,200.50 as 1200.50, 12,50 as 12.50.

    Raise an error if a separator could either mark decimals or group thousands.
    """
    mark = source.hints.decimal
    if mark is None and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
        if symbol not in "$\u00a3\u00a5" or "." in digits:  # with those a comma groups thousands
            raise source.error(
                f"the mark in {cell} may be decimal or group thousands: say which is decimal with "
                f"{spelled('decimal', '.')} or {spelled('decimal', ',')}"
            )
        mark = "."
    last = next((x for x in reversed(digits) if x in ".,"), ".")
    mark = mark or (last if digits.count(last) <= 1 else ".,".replace(last, ""))
    whole, _, fraction = digits.partition(mark)
    if not re.fullmatch(r"\d+|\d{1,3}([., ]\d{3})+", whole):
        return cell
    return f"{re.sub(r'[., ]', '', whole)}.{fraction}".removesuffix(".")


def without_currency(source: Source, values: Sequence[Any]) -> Sequence[Any]:
    """Return prices as plain numbers, if they are all in one currency. Else return the values."""
    prices = {x: match for x in values if isinstance(x, str) and (match := _PRICE.fullmatch(x))}
    if len(symbols := {match["before"] or match["after"] for match in prices.values()}) != 1:
        return values
    source.choose(f"the weights are amounts in {(symbol := symbols.pop())}")
    amounts = {
        cell: match["sign"] + _amount(source, cell, symbol, match["digits"])
        for cell, match in prices.items()
    }
    return [amounts.get(value, value) if isinstance(value, str) else value for value in values]


def weighed_by(source: Source, described: Described, name: str, strict: bool) -> Graph:
    """Return the graph with the vertex attribute `name` as its weights.

    A missing value is an error if `strict`, and otherwise counts as 1.
    """
    graph = described.graph
    if not described.columns and graph.n:
        raise MissingFileError(f"no such weight file or node attribute: {name}")
    own = described.columns.get(described.find(name) or "")
    if isinstance(own, np.ndarray) and own.dtype == np.float64:
        return altered(graph, weights=as_weights(own, graph.labels))
    values = _column(source, described, name)
    lacking = [i for i, value in enumerate(values) if value is None]
    if lacking and strict:
        raise source.error(f"vertex {graph.labels[lacking[0]]!r} has no {name!r}")
    if lacking:
        source.warn(f"{len(lacking):,} vertices have no {name!r} and weigh 1", "gaps")
    given = [1 if value is None else value for value in without_currency(source, values)]
    return altered(graph, weights=as_weights(given, graph.labels))


def weighed_by_default(source: Source, described: Described) -> Graph:
    name = described.find("weight")
    return described.graph if name is None else weighed_by(source, described, name, strict=False)


def hint_at_names(source: Source, described: Described) -> None:
    """Tell the user if an attribute `name` or `label` could serve as the vertices' labels.

    Files that igraph writes have such an attribute.
    """
    labels = [str(label) for label in described.graph.labels]
    for name in filter(None, map(described.find, ("name", "label"))):
        values = described.columns[name]
        texts = all(isinstance(value, str) for value in values)
        if texts and list(values) != labels and len(set(values)) == len(labels):
            source.choose(f"vertices go by their ids; {spelled('labels', name)} uses their names")
            return


def relabelled(source: Source, described: Described, name: str) -> Described:
    """Return a copy of a graph whose vertex labels are the values of the vertex attribute `name`.

    Raise an error if a value is missing or repeated.
    """
    graph, values = described.graph, _column(source, described, name)
    owner: dict[Hashable, Hashable] = {}
    for label, value in zip(graph.labels, values, strict=True):
        if _is_missing(value) or not isinstance(value, Hashable):
            raise source.error(f"vertex {label!r} has no {name!r} that can be its label")
        if owner.setdefault(value, label) != label:
            raise source.error(
                f"vertices {owner[value]!r} and {label!r} have the same {name!r}, {value!r}, "
                "so it cannot be their label"
            )
    labels = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    if all(isinstance(value, str) for value in values):
        labels = as_labels(values)
    return replace(described, graph=altered(graph, labels=tuple(labels)))
