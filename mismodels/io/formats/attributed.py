"""Build a `Graph` from the nodes and edges of a format that has node attributes."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mismodels.errors import suggestion
from mismodels.graphs.graph import Graph
from mismodels.io.attributes import Described, as_attribute
from mismodels.io.cells import as_labels
from mismodels.io.edge_rule import Rules
from mismodels.io.source import Source


@dataclass(frozen=True)
class Attributed:
    """The raw content of a graph from a format such as GraphML or a library such as networkx.

    `nodes` maps each node's id to its attributes, and `edges` holds pairs of those ids.
    """

    nodes: Mapping[Hashable, Mapping[str, Any]]
    edges: Iterable[tuple[Hashable, Hashable]]
    directed: bool = False
    names: list[str] | None = None  # from a file: labels as text, in place of the identifiers
    edge_data: Iterable[Mapping[str, Any]] = ()  # for each edge; read only for `edge_if`


def _ruled(source: Source, rules: Rules, edges: list[Any], data: list[Any]) -> list[Any]:
    """Return the edges whose attributes satisfy all `edge_if` thresholds.

    A threshold tests the attribute `weight`, unless it names another.
    """
    known = {str(name).lower(): name for own in data for name in own}
    accepted = np.array([u != v for u, v in edges], bool)
    for rule in rules:
        wanted = rule.column or "weight"
        if edges and wanted.lower() not in known:
            raise source.error(f"no edge has the attribute {wanted!r}{suggestion(wanted, known)}")
        scores = as_attribute([own.get(known.get(wanted.lower(), wanted)) for own in data])
        if scores.dtype == object:
            raise source.error(f"the edges' {wanted!r} is not always a number")
        if unknown := int(np.isnan(scores).sum()):
            source.warn(f"{unknown:,} edges have no {wanted!r}, and are left out", "gaps")
        accepted &= rule.accepts(scores)
    source.choose(f"{accepted.sum():,} of {len(edges):,} edges have {rules}")
    return list(itertools.compress(edges, accepted))


def assemble(source: Source, parts: Attributed) -> Described:
    """Build a graph from the nodes and edges parsed from a format such as GraphML.

    Return it with a list of values for each node attribute. Edges that fail the user's threshold,
    `edge_if`, are left out.
    """
    if parts.directed:
        source.ignore_direction()
    edges = list(parts.edges)
    for edge in edges:
        for end in edge:
            if end not in parts.nodes:
                raise source.error(f"an edge uses the undeclared vertex {end!r}")
    if source.hints.edge_if is not None:
        edges = _ruled(source, source.hints.edge_if, edges, list(parts.edge_data))
    graph = Graph.from_edges(edges, parts.nodes)
    known = {name: None for attributes in parts.nodes.values() for name in attributes}
    columns = {str(name): [node.get(name) for node in parts.nodes.values()] for name in known}
    if parts.names is not None and len(set(parts.names)) < graph.n:
        source.warn("labels repeat, so vertices go by their identifiers")
    elif parts.names is not None:
        graph = replace(graph, labels=tuple(as_labels(parts.names)))
    return Described(graph, columns)
