"""A small graph with a set of its vertices, as inline SVG for a notebook."""

import html
from collections.abc import Collection, Hashable

import numpy as np

from mismodels.graphs.graph import Graph, pairs
from mismodels.runtime.arrays import Array
from mismodels.text import printable

MOST_VERTICES, MOST_EDGES = 100, 1000  # beyond which a drawing shows nothing
_LONGEST_LABEL = 14
_SPACING, _LARGEST, _MARGIN, _RADIUS = 72, 620, 40, 8  # pixels
_INK, _GREY = "#2b7bd6", "#8b949e"  # both show on a light page and on a dark one


def if_drawable(graph: Graph) -> Graph | None:
    """Return the graph if it is small enough to draw and not empty, and otherwise None.

    A result stores this, so that it does not keep a large graph in memory.
    """
    return graph if 0 < graph.n <= MOST_VERTICES else None


def _places(graph: Graph) -> Array:
    """Lay out a graph, and return each vertex's coordinates in pixels from the top left.

    Each connected component is laid out alone, and the components are arranged in rows.
    """
    import networkx as nx

    whole = nx.empty_graph(graph.n)
    whole.add_edges_from(pairs(graph))
    places = np.zeros((graph.n, 2))
    left = top = bottom = 0.0
    for component in sorted(nx.connected_components(whole), key=len, reverse=True):
        members = sorted(component)
        layout = nx.kamada_kawai_layout(whole.subgraph(members))
        points = np.array([layout[v] for v in members])
        points -= points.mean(axis=0)
        points = points @ np.linalg.svd(points)[2].T  # the long side lies level
        points -= points.min(axis=0)
        if len(members) > 1:
            gaps = np.linalg.norm(points[:, None] - points, axis=2)
            nearest = np.median(np.sort(gaps)[:, 1])
            points *= _LARGEST / max(points.max(), nearest * _LARGEST / _SPACING)
        width, height = points.max(axis=0)
        if left and left + width > _LARGEST:
            left, top = 0.0, bottom + _SPACING
        places[members] = np.add(points, (left, top))
        left, bottom = left + width + _SPACING, max(bottom, top + height)
    return places


def _vertex(x: float, y: float, label: Hashable, chosen: bool) -> str:
    name = printable(label)
    shown = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
    fill, rim, weight = (_INK, _INK, "bold") if chosen else ("white", _GREY, "normal")
    return (
        f"<g><title>{html.escape(name)}</title>"
        f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{_RADIUS}" fill="{fill}" stroke="{rim}"/>'
        f'<text x="{x:.0f}" y="{y - _RADIUS - 4:.0f}" fill="currentColor" '
        f'font-weight="{weight}">{html.escape(shown)}</text></g>'
    )


def svg(graph: Graph | None, vertices: Collection[Hashable]) -> str:
    """Return an SVG drawing of the graph with these vertices filled in.

    Return "" if the graph is None or has too many edges.
    """
    if graph is None or graph.m > MOST_EDGES:
        return ""
    places, chosen = _places(graph) + _MARGIN, set(vertices)
    width, height = places.max(axis=0) + _MARGIN
    points = [f"{x:.0f} {y:.0f}" for x, y in places]
    edges = "".join(f"M{points[u]}L{points[v]}" for u, v in pairs(graph))
    dots = "".join(
        _vertex(x, y, label, label in chosen)
        for (x, y), label in zip(places, graph.labels, strict=True)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" '
        f'width="{width:.0f}" style="max-width:100%;height:auto" role="img" '
        'aria-label="The graph, with the set filled in" '
        'font-family="sans-serif" font-size="12" text-anchor="middle">'
        f'<path d="{edges}" stroke="{_GREY}" fill="none"/>{dots}</svg>'
    )
