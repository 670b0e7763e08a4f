"""Converts Python dicts, lists and arrays to graphs, once their layout has been detected."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, altered, implied
from mismodels.graphs.labels import look_alike
from mismodels.graphs.sets import Sets
from mismodels.io.edge_rule import Rules
from mismodels.io.formats import nodelink
from mismodels.io.formats.attributed import Attributed
from mismodels.io.grids import from_matrix
from mismodels.io.source import Source
from mismodels.io.tables.records import from_array
from mismodels.io.tables.sets import note_membership, passing


def _scored(triples: Iterable[Any], vertices: Iterable[Any] = ()) -> Attributed:
    """Make a graph with edge attributes from Python triples (u, v, weight or attribute dict)."""
    edges, data = [], []
    for triple in triples:
        own = [*triple] if isinstance(triple, Iterable) and not isinstance(triple, str) else []
        if len(own) != 3:
            raise InputError(f"edge_if needs two labels and a number for each edge, not {triple!r}")
        edges.append((own[0], own[1]))
        data.append(own[2] if isinstance(own[2], Mapping) else {"weight": own[2]})
    labels = Graph.from_edges(edges, vertices).labels
    return Attributed({label: {} for label in labels}, edges, edge_data=data)


def _node_link(source: Source, thing: Mapping[Any, Any]) -> Attributed:
    """Read a graph from a node-link dict, which has the key `edges` and perhaps `nodes`."""
    key = next(key for key in ("adjacency", "links", "edges") if key in thing)
    links = [x if isinstance(x, Mapping) else list(x) for x in thing[key]]
    pairs = (x[:2] if isinstance(x, list) else (x.get("source"), x.get("target")) for x in links)
    nodes = thing.get("nodes", thing.get("vertices"))
    if isinstance(nodes, int):
        raise InputError("give the nodes as a list of labels, and not as their number")
    nodes = list(Graph.from_edges(pairs).labels if nodes is None else nodes)
    return nodelink.from_content(source, {**thing, "nodes": nodes, key: links})


def _family(source: Source, sets: Mapping[Any, Any]) -> Graph:
    """Make a set cover instance from a mapping of each set's label to its elements."""
    place: dict[Any, int] = {}
    lists = [
        [own] if isinstance(own, str) or not isinstance(own, Iterable) else own
        for own in sets.values()
    ]
    with source.parsing("sets of labels"):
        pairs = [(i, place.setdefault(x, len(place))) for i, own in enumerate(lists) for x in own]
    if pair := look_alike(list(place)):
        source.warn(
            f"elements such as {pair[0]!r} and {pair[1]!r} look alike, but differ", "labels"
        )
    owner, element = np.array(pairs, np.int64).reshape(-1, 2).T
    return implied(tuple(sets), sets=Sets.of(len(sets), owner, element, tuple(place)))


def _scored_family(source: Source, scores: Mapping[Any, Any]) -> Graph:
    """Make a set cover instance from each set's list of (element, score) pairs.

    A set contains the elements whose scores pass the `edge_if` threshold.
    """
    place: dict[Any, int] = {}
    rules = source.hints.edge_if or Rules()
    with source.parsing("pairs of an element and a number, as edge_if needs"):
        found = [
            (i, place.setdefault(x, len(place)), y)
            for i, own in enumerate(scores.values())
            for x, y in own
        ]
        owner, element, numbers = np.array(found, float).reshape(-1, 3).T
    held = passing(source, numbers, rules)
    sets = Sets.of(len(scores), owner[held], element[held].astype(np.int64), tuple(place))
    note_membership(source, int(held.sum()), len(held), sets)
    return implied(tuple(scores), sets=sets)


def _scored_incidence(source: Source, matrix: Any, rules: Rules) -> Graph:
    """Make a set cover instance from a score matrix with sets as rows and elements as columns.

    A set contains the elements whose scores pass the `edge_if` thresholds, `rules`.
    """
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise source.error("a matrix of sets holds numbers, with a row for each set")
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocsr().tocoo()
        if rules.accepts(np.zeros(1))[0]:
            note = f"0 satisfies {rules}, but entries that a sparse matrix leaves out are in no set"
            source.warn(note, "gaps")
        held = passing(source, entries.data, rules)
        owner, element = entries.row[held], entries.col[held]
    else:
        held = passing(source, np.asarray(matrix), rules)
        owner, element = held.nonzero()
    n, m = matrix.shape
    source.choose(f"a matrix with rows for {n:,} sets and columns for {m:,} elements")
    note_membership(source, len(owner), held.size, sets := Sets.of(n, owner, element, range(m)))
    return implied(range(n), sets=sets)


def _incidence(source: Source, matrix: Any) -> Graph:
    """Make a set cover instance from a matrix with sets as rows and elements as columns."""
    if rules := source.hints.edge_if:
        return _scored_incidence(source, matrix, rules)
    cells = matrix.tocsr().data if hasattr(matrix, "tocoo") else matrix
    if matrix.ndim != 2 or not np.isin(cells, (0, 1)).all():
        raise source.error("a matrix of sets holds only 0 and 1, with a row for each set")
    n, m = matrix.shape
    owner, element = matrix.nonzero()
    return implied(range(n), sets=Sets.of(n, owner, element, range(m)))


def read_object(source: Source, thing: Any, layout: str) -> Graph | Attributed:
    """Make a graph or a family of sets from a Python dict, list or array.

    `layout` says what the object holds, such as "pairs" or "matrix", as `detect_object` found.
    """
    ruled = source.hints.edge_if is not None
    if layout in ("family", "incidence"):
        return _family(source, thing) if layout == "family" else _incidence(source, thing)
    if layout == "scored family":
        return _scored_family(source, thing)
    if layout == "points":
        if isinstance(thing, Mapping):
            return altered(from_array(source, list(thing.values())), labels=tuple(thing))
        return from_array(source, thing)
    if layout in ("matrix", "node-link"):
        return from_matrix(source, thing) if layout == "matrix" else _node_link(source, thing)
    if layout == "pairs":
        return _scored(thing) if ruled else Graph.from_edges(thing)
    if layout == "scored lists":
        if ruled:
            return _scored(((u, *entry) for u in thing for entry in thing[u]), thing)
        if any(isinstance(x, Number) and not x for near in thing.values() for _, x in near):
            note = "neighbours with the number 0 became edges; edge_if='!= 0' leaves them out"
            source.warn(note, "scores")
        thing = {u: [v for v, _ in near] for u, near in thing.items()}
        source.choose("the neighbours' scores are not used (edge_if= chooses pairs by them)")
    elif ruled:
        raise InputError("lists of neighbours hold no numbers for edge_if")
    return Graph.from_edges(((u, v) for u in thing for v in thing[u]), thing)
