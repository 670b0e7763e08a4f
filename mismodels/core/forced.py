"""The vertices that `include` and `exclude` name: by their labels, or by a boolean mask."""

import itertools
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mismodels.errors import GraphWarning, InputError
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import as_mask
from mismodels.runtime.arrays import Array

_BOOLEAN = (bool, np.bool_)


@dataclass(frozen=True)
class Mask:
    """True or False for each vertex. It is matched to a graph's vertices once that is known.

    Attributes:
        keys: the label of each flag, from a mapping or a Series; None if they go by position.
        numbered: whether those keys are only the row numbers that pandas gives by default.
    """

    flags: tuple[bool, ...]
    keys: tuple[Hashable, ...] | None = None
    numbered: bool = False


Forced: TypeAlias = tuple[Hashable, ...] | Mask


def read_forced(given: Any, keyword: str) -> Forced:
    """Copy the labels or the mask that a caller gave, so that an iterator is read only once."""
    if given is None or (type(given) is tuple and not given):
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
    numbered = not isinstance(given, Mapping) and keys == tuple(range(len(keys)))
    return Mask(tuple(map(bool, flags)), keys, numbered)


def _by_position(graph: Graph, mask: Mask, keyword: str) -> Array:
    if len(mask.flags) != graph.n:
        raise InputError(
            f"{keyword} is a mask of {len(mask.flags)} booleans, but {graph.name} has {graph.n} "
            "vertices: give the labels of the vertices instead"
        )
    labels = list(graph.labels)
    in_order = labels == list(range(graph.n))
    if not in_order and (mask.numbered or set(labels) == set(range(graph.n))):
        raise InputError(
            f"{keyword} is a mask, and it is not clear which vertex each entry belongs to: give "
            "the labels of the vertices, or a mask that is indexed by label"
        )
    return np.array(mask.flags)


def forced_mask(graph: Graph, given: Any, keyword: str) -> Array:
    """Return the vertices that `include` or `exclude` names, as a mask over the graph."""
    forced = read_forced(given, keyword)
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
    if forced.keys is not None and not forced.numbered:
        return as_mask(graph, itertools.compress(forced.keys, forced.flags))
    if any(isinstance(label, _BOOLEAN) for label in graph.labels):
        return as_mask(graph, forced.flags)
    return _by_position(graph, forced, keyword)
