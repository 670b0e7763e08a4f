"""Edge lists of whole numbers: SNAP, KONECT, and those with an `n m` first line."""

import re

import numpy as np

from mismodels.graphs.graph import Graph, check_size, distinct, from_arrays, mask_of
from mismodels.io.scanning import check_count
from mismodels.io.source import Source
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

PLAIN = "# source target\n"  # a commented header, as our writer leaves: every row below is data


def sized(source: Source, n: int, m: int, line: int, ends: Array, kept: Array) -> Graph:
    """Make a graph from an integer edge list whose header declares n vertices and m edges.

    `ends` holds the endpoints, two for each edge. Only the edges in the mask `kept` are included.
    """
    check_size(n, where=source.name)
    base = 0 if (ends == 0).any() else 1
    if len(ends) and not 0 <= ends.min() <= ends.max() < n + base:
        raise source.error(f"{n} vertices are declared, but vertex {ends.max()} is used", line)
    u, v = ends[::2] - base, ends[1::2] - base
    graph = from_arrays(range(base, n + base), u, v)
    check_count(source, m, len(u), graph.m, line)
    return graph if kept.all() else from_arrays(graph.labels, u[kept], v[kept])


def numbered(source: Source, ends: Array, others: Array) -> Graph:
    """Make a graph from an integer edge list, with its vertices in increasing order of label.

    `ends` holds the endpoints, two for each edge. `others` are further vertices, which may be
    isolated.
    """
    head = source.head.text[:300] if source.data and not source.members() else ""
    if re.match(r"%\s*bip\b", head):  # KONECT numbers each side of a bipartite graph from 1
        if source.hints.edge_if is not None:
            raise source.error(f"{spelled('edge_if')} does not apply to KONECT's bipartite files")
        sides = np.tile(["L", "R"], len(ends) // 2)
        source.warn("the two sides are numbered apart, so labels start with L or R", "labels")
        return Graph.from_edges(np.char.add(sides, ends.astype(str)).reshape(-1, 2).tolist())
    if re.match(r"%\s*asym\b|#\s*Directed", head):
        source.ignore_direction()
    every = np.concatenate((ends, others))
    if len(ends) and every.min() >= 0 and every.max() < 4 * len(ends):
        occurs = mask_of(every.max() + 1, every)
        labels, positions = np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[ends]
    else:
        labels = distinct(every)
        positions = np.searchsorted(labels, ends)
    return from_arrays(tuple(labels.tolist()), positions[::2], positions[1::2])
