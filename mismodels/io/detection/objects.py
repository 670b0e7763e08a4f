"""Detect how a dict, a list or an array represents a graph, by its type and its shape."""

import dataclasses
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.io.cells import plain
from mismodels.io.detection.names import axis_columns, named_ends
from mismodels.io.foreign import frame_of, library
from mismodels.io.source import Source

_GRAPH_KEYS = {
    "nodes",
    "vertices",
    "edges",
    "links",
    "adjacency",
    "directed",
    "multigraph",
    "graph",
}
_Shaped = tuple[str, Any]  # a layout, and the object in the form that its reader takes


def _is_list(thing: Any) -> bool:
    return isinstance(thing, Iterable) and not isinstance(thing, str | bytes)


def _is_graph(thing: Mapping[Any, Any]) -> bool:
    """Return whether a dict is a graph in node-link form, with keys such as "nodes" and "edges".

    An adjacency dict whose vertices merely have such names does not count.
    """
    links = next((thing[key] for key in ("edges", "links", "adjacency") if key in thing), None)
    listed = isinstance(links, Sequence | Set | np.ndarray) and all(map(_is_list, links))
    return listed and (thing.keys() <= _GRAPH_KEYS or bool(thing.keys() & {"nodes", "vertices"}))


def _are_columns(source: Source, thing: Mapping[Any, Any]) -> bool:
    """Return whether a dict's keys name the columns of a table, and not vertices or points."""
    hints, names, lists = source.hints, list(thing), list(thing.values())
    ordered = all(_is_list(x) and hasattr(x, "__len__") and not isinstance(x, Set) for x in lists)
    if not (ordered and all(isinstance(x, str) for x in names) and len({*map(len, lists)}) == 1):
        return False
    if (wanted := {*map(plain, hints.column_names)}) and wanted <= {*map(plain, names)}:
        return True
    columns = [x.values() if isinstance(x, Mapping) else x for x in lists]
    doubt = f"took the keys {names[0]!r} and so on for %s; a DataFrame makes them columns"
    if hints.radius is not None:
        if any(isinstance(cell, str) for column in columns for cell in column):
            return True
        named, short = len(axis_columns(names)) > 1, len(lists[0]) <= 3
        if named and not (short and {*names} <= {*"xyz"}):
            return True
        if named or len(lists[0]) > max(3, len(names)):
            source.guess("format", doubt % "the labels of points")
        return False
    if any(_is_list(x) or x in thing for own in (*lists, *columns) for x in own):
        return False
    if not named_ends(names) and len(names) > 1 and len(lists[0]) > 1:
        source.guess("format", doubt % "vertices with their neighbours")
    return bool(named_ends(names))


def _are_scored(source: Source, thing: Mapping[Any, Any]) -> bool:
    """Return whether the entries of an adjacency dict are (neighbour, score) pairs.

    The alternative is that they are vertex labels that are tuples, such as (0, 1).
    """
    entries = [x for near in thing.values() for x in near]
    paired = all(isinstance(x, tuple | list) and len(x) == 2 for x in entries)
    if not (entries and paired and all(isinstance(x[1], Number | Mapping) for x in entries)):
        return False
    known = any(isinstance(x[0], Hashable) and x[0] in thing for x in entries)
    if any(isinstance(key, tuple) for key in thing) and not known:
        return False
    if known or source.hints.edge_if or not all(isinstance(x[1], Integral) for x in entries):
        return True
    note = f"took {entries[0]!r} for a label; with edge_if= it is a (neighbour, score) pair"
    source.guess("format", note)
    return False


def _one_neighbour(source: Source, thing: Mapping[Any, Any], text: str) -> Iterable[str]:
    """Return a vertex's neighbours when an adjacency dict gives them as a string, not a list.

    The string is one neighbour, unless all keys are single characters. Then each character is one.
    """
    if all(isinstance(key, str) and len(key) == 1 for key in thing):
        if len(text) > 1 and not thing.keys() & {*text}:
            source.guess(
                "format", f"took the string {text!r} for a list of letters; pass a list to be sure"
            )
        return text
    if text not in thing and re.search(r"[,;]|\s", text):
        source.guess("format", f"took the string {text!r} for one neighbour; a list holds several")
    return [text] if text else []


def _mapping(source: Source, thing: Mapping[Any, Any], kind: str | None) -> _Shaped:
    """Detect whether a dict is node-link data, a table, points, edges or adjacency lists.

    Return the name of that layout, and the data in the form that its reader takes.
    """
    if kind != "adjlist" and source.hints.radius is None and _is_graph(thing):
        return "node-link", thing
    if kind != "adjlist" and thing and _are_columns(source, thing):
        return "table", frame_of(source, dict(thing))
    if source.hints.radius is not None:
        return "points", thing
    by_pair = bool(thing) and all(isinstance(key, tuple) and len(key) == 2 for key in thing)
    if by_pair and all(isinstance(data, Mapping) for data in thing.values()):
        names = {name for data in thing.values() for name in data}
        if hasattr(thing, "data") or (names and all(isinstance(name, str) for name in names)):
            return "pairs", [
                (*pair, x) if source.hints.edge_if else pair for pair, x in thing.items()
            ]
    if not all(isinstance(near, Iterable) for near in thing.values()):
        if source.hints.edge_if:
            return "pairs", [(*k, x) if isinstance(k, tuple) else k for k, x in thing.items()]
        raise InputError(
            "a mapping must give each vertex its neighbours. For one from pairs to numbers, say "
            "which are edges, as in edge_if='> 0', or pass its keys alone; a QUBO is no graph"
        )
    if all(isinstance(near, Mapping) for near in thing.values()):
        return "scored lists", {u: list(near.items()) for u, near in thing.items()}
    lists = {
        u: list(_one_neighbour(source, thing, near) if isinstance(near, str) else near)
        for u, near in thing.items()
    }
    return "scored lists" if _are_scored(source, lists) else "adjlist", lists


def _doubt_pairs(source: Source, rows: list[Any]) -> None:
    """Warn if a list that is taken for edges may be a matrix or points, or start with a header."""
    head = [tuple(row) for row in rows[:50] if isinstance(row, Sequence) and len(row) == 2]
    cells = [cell for row in head for cell in row]
    if not head:
        return
    if all(isinstance(x, str) and x[1:] and x not in cells[2:] for x in head[0]) and named_ends(
        head[0]
    ):
        source.guess("format", f"took {head[0]!r} for an edge; leave it out if it is a header")
    elif len(rows) == 2 and cells == [0, 1, 1, 0] and isinstance(rows[0], list):
        source.found("format", "guess", "took two lists for pairs; a numpy array is a matrix")
    elif any(isinstance(x, Real) and not float(x).is_integer() for x in cells):
        source.guess("format", "took fractions for labels; with radius= the rows are points")
    elif all(isinstance(near, list | set | frozenset) for _, near in head):
        raise InputError("pass each vertex with its neighbours as a dict, and edges as pairs")


def _records(source: Source, thing: Any) -> Any:
    """Convert a dict, list or array of points, intervals or strings to a pandas DataFrame.

    Each of them is a vertex and gets a row. A dict's keys are column names or else vertex labels.
    """
    if not isinstance(thing, Mapping):
        return frame_of(source, thing if isinstance(thing, np.ndarray) else list(thing))
    listed, names = all(map(_is_list, thing.values())), list(map(str, thing))
    wanted = {*map(plain, source.hints.column_names)} or {
        plain(names[j]) for j in axis_columns(names)
    }
    by_column = wanted <= {*map(plain, names)} and bool(wanted)
    if listed and (by_column or source.hints.metric == "hamming"):
        return frame_of(source, dict(thing))
    return frame_of(source, list(thing.values())).set_axis(list(thing)).rename_axis("label")


def _scored_family(source: Source, thing: Any) -> _Shaped:
    """Normalise set cover input in which each (set, element) pair has a score, such as a distance.

    Return "incidence" and a matrix, or "scored family" and each set's (element, score) pairs. The
    user's threshold, `edge_if`, later decides which elements a set contains.
    """
    if isinstance(thing, Mapping):
        if all(isinstance(near, Mapping) for near in thing.values()):
            return "scored family", {name: list(near.items()) for name, near in thing.items()}
        if all(map(_is_list, thing.values())):
            return "scored family", {name: list(near) for name, near in thing.items()}
        rows: list[Any] = [
            (*pair, x) if isinstance(pair, tuple) else (pair, x) for pair, x in thing.items()
        ]
    else:
        rows = list(thing) if _is_list(thing) else [thing]
        if rows and all(_is_list(row) and not isinstance(row, tuple | Set) for row in rows):
            rows = [list(row) for row in rows]
            if all(isinstance(x, Number) for row in rows for x in row):
                if len(rows[0]) == 3:
                    source.guess(
                        "format",
                        "took lists of three for a matrix; pass tuples for (set, element, score)",
                    )
                with source.parsing("a matrix"):
                    return "incidence", np.array(rows, float)
    family: dict[Any, list[Any]] = {}
    for row in rows:
        if not (isinstance(row, tuple | list) and len(row) == 3 and isinstance(row[0], Hashable)):
            raise InputError(f"edge_if needs a set, an element and a number, not {row!r}")
        family.setdefault(row[0], []).append(row[1:])
    return "scored family", family


def _family(source: Source, thing: Any) -> _Shaped:
    """Detect how a Python object represents the sets of a set cover instance.

    Return the representation's name, such as "incidence" for a matrix or "family" for a dict of
    sets, and the data converted to that form.
    """
    if hasattr(thing, "tocoo") or isinstance(thing, np.ndarray):
        return "incidence", thing
    if isinstance(thing, Mapping):
        columns = {plain(str(key)) for key in thing} >= (
            {*map(plain, source.hints.column_names)} or {"set", "element"}
        )
        if columns:
            return "table", frame_of(source, dict(thing))
    if source.hints.edge_if:
        return _scored_family(source, thing)
    if isinstance(thing, Mapping):
        return "family", thing
    rows = list(thing) if _is_list(thing) else [thing]
    if not all(map(_is_list, rows)):
        raise InputError("give sets as a dict, a list of sets, (set, element) pairs or a matrix")
    rows = [row if isinstance(row, Set) else list(row) for row in rows]
    if rows and not any(isinstance(row, Set) for row in rows) and len({*map(len, rows)}) == 1:
        if all(cell in (0, 1) for row in rows for cell in row):
            source.found("format", "guess", "took rows of 0 and 1 for a matrix", len(rows[0]) < 3)
            return "incidence", np.array(rows)
        if len(rows[0]) == 2:
            note = "took rows of two for (set, element) pairs; pass Python sets if they are sets"
            source.found("format", "guess", note, type(rows[0][0]) is type(rows[0][1]) is int)
            return "table", frame_of(source, rows).set_axis(["set", "element"], axis=1)
    return "family", dict(enumerate(rows))


def detect_object(source: Source, thing: Any, kind: str | None) -> _Shaped:
    """Detect how a Python object, such as a dict, list or array, represents a graph.

    Return the representation's name, such as "matrix", "pairs" or "adjlist", and the data converted
    to the form that its parser takes.
    """
    hints, what = source.hints, type(thing).__name__
    if kind == "sets":
        return _family(source, thing)
    if (hints.intervals or hints.metric in ("haversine", "hamming") or hints.within) and _is_list(
        thing
    ):
        return "table", _records(source, thing)
    if isinstance(thing, Mapping):
        return _mapping(source, thing, kind)
    if hasattr(thing, "tocoo") and hints.radius is None:
        return "matrix", thing
    if hasattr(thing, "columns") or hasattr(thing, "tocoo") or not _is_list(thing):
        raise InputError(
            f"cannot make a graph from {what}: give a path, a built-in name, a graph of networkx, "
            "igraph or rustworkx, an adjacency matrix, a table or a list of pairs"
        )
    if isinstance(thing, np.ndarray) or (
        getattr(thing, "ndim", 1) > 1 and "pandas" not in library(thing)
    ):
        return "matrix" if hints.radius is None else "points", np.asarray(thing)
    rows = list(thing)
    if rows and all(isinstance(row, Mapping) or dataclasses.is_dataclass(row) for row in rows):
        return "table", frame_of(source, rows)
    names = getattr(rows[0], "_fields", ()) if rows else ()
    if (
        names
        and (len(names) > 2 or hints.radius is not None)
        and not (hints.edge_if and len(names) == 3)
    ):
        return "table", frame_of(source, rows)
    if hints.radius is not None:
        return "points", rows
    if odd := next((row for row in rows if isinstance(row, Mapping)), None):
        raise InputError(f"an edge must be a pair of labels, not {odd!r}")
    _doubt_pairs(source, rows)
    return "pairs", rows
