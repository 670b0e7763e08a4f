"""Finding a graph's vertices by the labels that users give."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array

_WRITTEN_OUT = re.compile(
    r"\x00(?=[-+0-9])(?!-?[1-9][0-9]*\x00)([-+]?[0-9]{1,15}(\.[0-9]{1,9})?(e\+[0-9]{1,2})?)(?=\x00)"
)


def find_label(graph: Graph, label: Any) -> int | None:
    """Return the index of the vertex with this label, or None.

    A string also matches a label that prints as that string, so "3" finds the label 3.
    """
    try:
        if label in graph.position:
            return graph.position[label]
    except TypeError:
        return None
    return _by_text(graph).get(label) if isinstance(label, str) else None


def find_written(graph: Graph, cell: Any) -> int | None:
    """Return the index of the vertex that a table's cell names, or None.

    It allows for a spreadsheet having turned the label 3 into "3.0", or the label "3" into a
    number.
    """
    position = find_label(graph, cell)
    if position is None and isinstance(cell, str) and re.fullmatch(r"-?\d{1,18}[.,]0+", cell):
        return find_label(graph, re.split(r"[.,]", cell)[0])
    return find_label(graph, str(cell)) if position is None and type(cell) is int else position


def _by_text(graph: Graph) -> dict[str, int]:
    if "_by_text" not in vars(graph):
        vars(graph)["_by_text"] = {str(label): i for i, label in enumerate(graph.labels)}
    table: dict[str, int] = vars(graph)["_by_text"]
    return table


def _spellings(texts: list[str]) -> list[str]:
    """Normalise the texts of vertex labels, so that spellings of the same name become equal.

    This drops case, surrounding spaces, trailing dots, and zeros that do not change a number.
    """
    text = "\0".join(["", *texts, ""])  # one long string is much quicker than many short ones
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()
    if any(mark in text for mark in " \t\n."):
        text = re.sub(r" ?\.* ?\x00 ?", "\0", " ".join(text.split()))
    text = _WRITTEN_OUT.sub(lambda number: f"\0{Decimal(number[1]).normalize():f}", text)
    return text.split("\0")[1:-1]


def _spaces(text: str) -> set[int]:
    """Return, for each space in a text, how many characters other than spaces precede it."""
    return set(itertools.accumulate(map(len, text.split(" ")[:-1])))


def _apart_by_spaces(keys: list[str]) -> tuple[int, int] | None:
    """Find two vertex labels that are equal but for omitted spaces, like "Hall A" and "HallA".

    Return their indices, or None. Labels with the spaces in other places, such as "1 11" and "11
    1", do not count.
    """
    first: dict[str, int] = {}
    for j, key in enumerate(keys):
        i = first.setdefault(key.replace(" ", ""), j)
        if i != j and not (_spaces(keys[i]) - _spaces(key) and _spaces(key) - _spaces(keys[i])):
            return i, j
    return None


def look_alike(labels: Sequence[Hashable]) -> tuple[Hashable, Hashable] | None:
    """Find two different vertex labels that are probably spellings of the same name.

    Examples are 2 and '2', North and north, 1.1 and 1.10, and Hall A and HallA. Return the pair, or
    None.
    """
    kinds = set() if isinstance(labels, range) else set(map(type, labels))
    if not any(issubclass(kind, str) for kind in kinds):
        return None
    texts: list[Any] = list(labels if kinds == {str} else map(str, labels))
    keys = _spellings(texts)
    if len(keys) != len(texts):
        return None
    unchanged = kinds == {str} and keys == texts
    if " " not in "".join(keys) and (unchanged or len({*keys}) == len(keys)):
        return None
    places = _apart_by_spaces(keys)
    return None if places is None else (labels[places[0]], labels[places[1]])


def as_mask(graph: Graph, labels: Iterable[Hashable]) -> Array:
    """Return a mask of the vertices with these labels. An unknown label is an `InputError`."""
    mask = np.zeros(graph.n, bool)
    for label in labels:
        position = find_label(graph, label)
        if position is None:
            raise InputError(f"{graph.name} has no vertex {label!r}")
        mask[position] = True
    return mask
