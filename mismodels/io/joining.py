"""Applies the user's vertex attribute tables, labels and weights to a graph that was read."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, cast

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, altered
from mismodels.graphs.weights import as_weights
from mismodels.io.account import account, accounted
from mismodels.io.attributes import (
    Described,
    hint_at_names,
    relabelled,
    weighed_by,
    weighed_by_default,
)
from mismodels.io.detection.dialect import open_table
from mismodels.io.detection.formats import is_parquet
from mismodels.io.detection.vertices import detect_vertices
from mismodels.io.foreign import as_pandas, frame_of, read_parquet
from mismodels.io.formats.attributed import Attributed, assemble
from mismodels.io.source import Source, load
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import Table, is_pandas, listed
from mismodels.io.tables.vertices import UnmatchedError, read_weights, with_vertices
from mismodels.runtime.arrays import Array


def side_table(origin: Source, given: Any, what: str) -> Table:
    """Open an extra table of vertex attributes or weights, from a path or a DataFrame.

    Its warnings and notes are added to those of the graph's own input, `origin`.
    """
    if isinstance(given, str | os.PathLike):
        file = load(given)
        if not is_parquet(source := origin.beside(file.name, file.data, file.sheet)):
            return open_table(source)
        given, what = read_parquet(source), file.name
    given = frame_of(origin, given) if isinstance(given, Mapping) else as_pandas(origin, given)
    if not (is_pandas(given) or is_pandas(given, "Series")):
        raise InputError(f"{what} must be a path or a DataFrame, not {type(given).__name__}")
    from mismodels.io.tables.frames import frame_table, has_labels

    return frame_table(origin.beside(what), given, has_labels(given) or is_pandas(given, "Series"))


def _with_tables(source: Source, own: Described, tables: list[Table]) -> Described:
    both = [(table, detect_vertices(table, own.graph)) for table in tables]
    with contextlib.ExitStack() as stack:
        for table, reading in both:
            stack.enter_context(accounted(table.source, reading))
        return with_vertices(source, own, both) if both else own


def _joined(source: Source, own: Described, vertices: list[Any]) -> Described:
    """Join tables of vertex attributes to a graph, and relabel it if the option `labels` asks.

    A table may name the vertices by their old labels or by their new ones.
    """
    name, tables = (
        source.hints.labels,
        [side_table(source, x, "the table of vertices") for x in vertices],
    )
    if name is not None and own.find(name) is not None:
        with contextlib.suppress(UnmatchedError):
            return _with_tables(source, relabelled(source, own, name), tables)
    joined = _with_tables(source, own, tables)
    return joined if name is None else relabelled(source, joined, name)


def _say_order(source: Source, graph: Graph, weights: Array) -> None:
    """Warn if a plain list of vertex weights is ambiguous.

    The list is taken in the graph's vertex order. It is ambiguous if the order of the sorted labels
    would assign the weights differently.
    """
    kinds = set(map(type, graph.labels[:1000]))
    numbered = all(issubclass(kind, Integral) for kind in kinds)
    with contextlib.suppress(TypeError):
        order = sorted(range(graph.n), key=cast(Any, graph.labels).__getitem__)
        if (weights[order] != weights).any():
            first = listed(map(repr, graph.labels[:5]))
            note = f"the weights follow the vertices' order, {first}, and not their sorted labels"
            doubtful = numbered or source.readings[0].layout == "pairs"
            source.found("order", "guess", f"{note}; a mapping by label is sure", doubtful)
            account(source, Reading.of(source, "weights"))


def _given_weights(source: Source, graph: Graph, weights: Any, has_table: bool) -> Array:
    """Convert user-supplied vertex weights (a table, mapping or list) to an array by vertex."""
    if isinstance(weights, str | os.PathLike) or is_pandas(weights := as_pandas(source, weights)):
        table = side_table(source, weights, "the table of weights")
        with accounted(table.source, reading := detect_vertices(table, graph, for_weights=True)):
            return np.array(read_weights(table, reading, graph))
    if isinstance(weights, Mapping) or is_pandas(weights, "Series"):
        others = (key for key, _ in weights.items() if key not in graph.position)
        if strangers := [repr(key) for key in others if str(key) not in source.left_out]:
            note = f"weights are given for {listed(strangers)}, which are no vertices"
            source.warn(f"{note}; vertices= takes a table that adds isolated ones", "vertices")
        return as_weights(weights, graph.labels)
    if has_table:
        raise InputError("with vertices=, give weights by label, or name a column of the table")
    _say_order(source, graph, given := as_weights(weights, graph.labels))
    return given


def finished(
    source: Source, read: Graph | Attributed | Described, weights: Any, vertices: list[Any]
) -> Graph:
    """Complete a parsed graph with the user's vertex attribute tables, labels and weights."""
    if isinstance(read, Graph):
        if weights is None and not vertices and source.hints.labels is None:
            return read
        own = Described(read, read.attributes)
    else:
        own = assemble(source, read) if isinstance(read, Attributed) else read
    if isinstance(read, Attributed):
        own = replace(own, graph=weighed_by_default(source, own)) if weights is None else own
        if source.data and source.hints.labels is None:
            hint_at_names(source, own)
    described = _joined(source, own, vertices)
    graph = described.graph
    if source.hints.weights is not None:
        graph = weighed_by(source, described, source.hints.weights, strict=bool(vertices))
    elif weights is False:
        graph = altered(graph, weights=np.ones(graph.n))
    elif weights is not None:
        graph = altered(graph, weights=_given_weights(source, graph, weights, bool(vertices)))
    return replace(described, graph=graph).finished()
