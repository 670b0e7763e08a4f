"""The vertices that `include` and `exclude` name: by their labels, or by a boolean mask."""

import itertools
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from mismodels.errors import GraphWarning, InputError
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import as_mask
from mismodels.runtime.arrays import Array

_BOOLEAN = (bool, np.bool_)


@dataclass(frozen=True)
class Mask:
    """A boolean mask of vertices to force in or out, as the user gave it.

    Its entries are matched to vertices later, once the graph is known.

    Attributes:
        keys: the label of each flag, from a mapping or a Series; None if they go by position.
        numbered: whether those keys may be only row numbers, as in an unnamed index of integers.
    """

    flags: tuple[bool, ...]
    keys: tuple[Hashable, ...] | None = None
    numbered: bool = False


Forced: TypeAlias = tuple[Hashable, ...] | Mask


def read_forced(given: Any, keyword: str) -> Forced:
    """Normalise a user's argument that names vertices to force into or out of the solution.

    Return a tuple of vertex labels, or a `Mask` if it holds booleans. The result is a copy, so an
    iterator is read only once.
    """
    if type(given) in (list, tuple) and not (given and isinstance(given[0], _BOOLEAN)):
        return tuple(given)  # the usual case comes first, since `Solver` calls this in its loop
    if given is None:
        return ()
    if isinstance(given, Mask):
        return given
    if not isinstance(given, Iterable):
        raise InputError(f"{keyword} takes a list of vertices, such as [{given!r}], not {given!r}")
    items = tuple(given)
    flags = tuple(given.values()) if isinstance(given, Mapping) else items
    if not flags or not all(isinstance(flag, _BOOLEAN) for flag in flags):
        return items
    if not hasattr(given, "keys"):
        return Mask(tuple(map(bool, flags)))
    keys = tuple(given.keys())
    is_unnamed = not isinstance(given, Mapping) and getattr(given.keys(), "name", None) is None
    numbered = is_unnamed and all(isinstance(key, Integral) for key in keys)
    return Mask(tuple(map(bool, flags)), keys, numbered)


def _is_ambiguous(graph: Graph, mask: Mask) -> bool:
    """Return whether a user's boolean vertex mask could be indexed by label or by position.

    That is so if its indices may be mere row numbers, and reading them as the graph's labels would
    match them to other vertices.
    """
    if mask.keys is not None:
        return mask.numbered and list(mask.keys) != list(graph.labels)
    labels, positions = list(graph.labels), list(range(graph.n))
    return labels != positions and set(labels) == set(positions)


def _matched(graph: Graph, mask: Mask, keyword: str) -> Array:
    if mask.keys is None and len(mask.flags) != graph.n:
        raise InputError(
            f"{keyword} is a mask of {len(mask.flags)} booleans, but {graph.name} has {graph.n} "
            "vertices: give the labels of the vertices instead"
        )
    if _is_ambiguous(graph, mask):
        raise InputError(
            f"{keyword} is a mask, and it is not clear which vertex each entry belongs to: give "
            "the labels of the vertices, or a dict from label to boolean"
        )
    if mask.keys is None:
        return np.array(mask.flags)
    as_mask(graph, mask.keys)  # refuses a key that is no vertex, even if its flag is false
    return as_mask(graph, itertools.compress(mask.keys, mask.flags))


def forced_mask(graph: Graph, given: Any, keyword: str) -> Array:
    """Return the vertices that `include` or `exclude` names, as a mask over the graph."""
    forced = read_forced(given, keyword)
    if not forced:
        return np.zeros(graph.n, bool)
    if not isinstance(forced, Mask):
        mask = as_mask(graph, forced)
        if len(forced) == graph.n > 2 and set(forced) <= {0, 1}:
            warnings.warn(
                f"{keyword} has a 0 or a 1 for each vertex, and these were read as labels: "
                "a mask must hold booleans",
                GraphWarning,
                stacklevel=2,
            )
        return mask
    if forced.keys is None and any(isinstance(label, _BOOLEAN) for label in graph.labels):
        return as_mask(graph, forced.flags)
    return _matched(graph, forced, keyword)
