"""Build a graph from an adjacency or score matrix, dense or sparse."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from mismodels.graphs.graph import Graph, check_size, from_arrays, offsets
from mismodels.io.edge_rule import Rules
from mismodels.io.source import Source
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

_NEARLY_ALL = 0.9  # of the pairs; a few scores may happen to be 0


def warn_if_complete(source: Source, graph: Graph, example: str, share: float = 1) -> None:
    """Warn if a table of scores, read without an `edge_if` threshold, gave a near-complete graph.

    That means that at least the fraction `share` of all vertex pairs became edges.
    """
    pairs = graph.n * (graph.n - 1) // 2
    if graph.n > 2 and graph.m >= share * pairs:
        source.warn(
            f"{'every' if graph.m == pairs else 'nearly every'} pair became an edge, whatever its "
            f"score; {spelled('edge_if')} sets a threshold, as in {spelled('edge_if', example)}",
            "scores",
        )


def _rule(source: Source) -> Rules | None:
    """Return the `edge_if` thresholds to apply to a matrix's entries.

    Raise an error if one of them names a column.
    """
    for rule in source.hints.edge_if or ():
        if rule.column is not None:
            bare = rule.about("")
            advice = f"write {spelled('edge_if', bare)}"
            raise source.error(f"a threshold for a matrix names no column: {advice}")
    return source.hints.edge_if


def _account(source: Source, graph: Graph, scores: Array) -> Graph:
    """Note how many pairs of a score matrix passed the `edge_if` threshold.

    Warn if no threshold was given and nearly every pair became an edge. Return the graph unchanged.
    """
    if rule := source.hints.edge_if:
        source.choices.append(f"{graph.m:,} pairs have {rule}")
    elif ((scores != 0) & (scores != 1) & (scores == scores)).any():
        example = "abs > 0.7" if len(graph.looped) else "< 0.05"
        warn_if_complete(source, graph, example, _NEARLY_ALL)
    return graph


def _from_mask(source: Source, edge: Array, labels: Sequence[Hashable]) -> Graph:
    """Make a graph from a boolean matrix, in which either direction makes an edge."""
    looped = np.flatnonzero(edge.diagonal())
    edge = edge | edge.T
    np.fill_diagonal(edge, False)
    degrees = edge.sum(axis=1)
    check_size(len(edge), int(degrees.sum()) // 2, source.name)
    indices = np.broadcast_to(np.arange(len(edge), dtype=np.int32), edge.shape)[edge]
    return Graph(labels, offsets(degrees), indices, np.ones(len(edge)), looped=looped)


def _idle_triangle(grid: Array, missing: Array) -> Array | None:
    """Find the unused half of a square matrix of which only one triangle is filled in.

    Return a mask of the triangle that holds only blanks or zeros while the other holds more, or
    None.
    """
    lower = np.tri(len(grid), k=-1, dtype=bool)
    for telling in (~missing & (grid != 0), ~missing):
        below, above = (telling & lower).any(), (telling & lower.T).any()
        if below != above:
            return lower.T if below else lower
    return None


def from_grid(
    source: Source, grid: Array, labels: Sequence[Hashable], on_gap: Callable[[int, int], str]
) -> Graph:
    """Make a graph from a dense adjacency or score matrix, in which NaN is an empty cell.

    An entry makes an edge if it passes the `edge_if` threshold or, without one, if it is not zero.
    `on_gap` is called with the first empty cell that does not simply stand for zero. It raises an
    error, or returns the cell's place for a warning.
    """
    rule, missing = _rule(source), np.isnan(grid)
    edge = rule.accepts(grid) if rule else (grid != 0) & ~missing
    apart = ~np.eye(len(grid), dtype=bool)
    counted = apart.copy()
    idle = _idle_triangle(grid, missing)
    if idle is not None and (rule or missing[idle].all()):
        source.choices.append(f"only its {'lower' if idle[0, 1] else 'upper'} triangle is filled")
        counted &= ~idle
    gaps = missing & counted
    if not rule and not ((grid == 0) & counted).any():  # then empty is how this table writes 0
        gaps[:] = False
    if not rule and not missing.diagonal().all() and (grid.diagonal() == 0).any():
        gaps |= missing & ~apart
    if gaps.any():
        where = on_gap(*divmod(int(gaps.argmax()), len(grid)))
        note = f"{gaps.sum():,} cells hold no number and make no edge; the first is {where}"
        source.warn(note, "gaps")
    edge &= counted if rule else counted | ~apart
    counted &= ~gaps
    if ((edge != edge.T) & counted & counted.T).any():
        source.ignore_direction()
    return _account(source, _from_mask(source, edge, labels), grid)


def _from_sparse(source: Source, matrix: Any, labels: Sequence[Hashable]) -> Graph:
    """Build a graph from a scipy sparse adjacency matrix.

    A stored entry makes an edge if it passes the user's threshold, `edge_if`, or without one if it
    is not zero.
    """
    rule, entries = _rule(source), matrix.tocoo()
    if rule:  # sum duplicate entries first, since the threshold applies to their total
        entries = entries.tocsr().tocoo()
    u, v = entries.row.astype(np.int64), entries.col.astype(np.int64)
    if not rule and not np.isfinite(entries.data).all():
        raise source.error("an adjacency matrix must hold finite numbers only")
    if rule and rule.accepts(np.zeros(1))[0]:
        source.warn(
            f"0 satisfies {rule}, but entries that a sparse matrix leaves out make no edge", "gaps"
        )
    kept = rule.accepts(entries.data) & (u != v) if rule else entries.data != 0
    u, v = u[kept], v[kept]
    graph = from_arrays(labels, u, v)
    if len(u) < 2 * graph.m + len(graph.looped):
        source.ignore_direction()
    else:
        graph = from_arrays(labels, u[u <= v], v[u <= v])
    return _account(source, graph, entries.data)


def from_matrix(source: Source, matrix: Any, first: int = 0) -> Graph:
    """Read a numpy or scipy array as an adjacency matrix, with vertices numbered from `first`."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise source.error(
            f"an adjacency matrix must be square, not of shape {matrix.shape}; pass edges as a "
            f"list of pairs, or points with {spelled('radius')}"
        )
    check_size(matrix.shape[0], where=source.name)
    labels, rule = range(first, first + matrix.shape[0]), source.hints.edge_if
    if matrix.dtype.kind not in ("biuf" if rule else "biufc"):
        raise source.error("an adjacency matrix must hold finite numbers only")
    if hasattr(matrix, "tocoo"):
        return _from_sparse(source, matrix, labels)
    if not rule and not (np.isfinite(matrix) | np.eye(len(matrix), dtype=bool)).all():
        raise source.error(
            f"an adjacency matrix must hold finite numbers only, or have {spelled('edge_if')}"
        )
    return from_grid(source, matrix, labels, lambda i, j: f"at ({labels[i]}, {labels[j]})")
