"""A drawing of a graph with its set, as a file."""

import contextlib
import warnings
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph, pairs
from mismodels.graphs.labels import as_mask
from mismodels.runtime.files import PathLike, atomic, check_writable
from mismodels.spelling import spelled
from mismodels.text import printable

_STYLE: Any = {
    "text.parse_math": False,  # a $ in a label is a dollar sign
    "text.usetex": False,
    "svg.hashsalt": "mismodels",
    "font.size": 10,
}
_INK, _RING = "#1f5fa8", "#e07b00"
# A vertex that has no x, since it was forced, is grey.
_SHADES = LinearSegmentedColormap.from_list("x", ["white", _INK]).with_extremes(bad="#c9ced4")
_MOST_DRAWN = 500  # vertices


@contextlib.contextmanager
def canvas(width: float, height: float) -> Iterator[Any]:
    """Yield the axes of a new figure of this size in inches, in the package's style."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # glyphs that the font lacks
        yield Figure(figsize=(width, height), layout="constrained").subplots()


def check_drawable(graph: Graph, path: PathLike) -> None:
    """Refuse a graph that is too large to draw, or a path that cannot take the drawing."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UnsupportedError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf")
    if graph.n > _MOST_DRAWN:
        raise UnsupportedError(
            f"{spelled('plot')} draws up to {_MOST_DRAWN} vertices, not {graph.n:,}"
        )
    check_writable(path)


def layout(picture: Any) -> Any:
    """Compute plane coordinates for drawing each vertex of a networkx graph."""
    import networkx as nx

    connected = len(picture) > 1 and nx.is_connected(picture)
    return nx.kamada_kawai_layout(picture) if connected else nx.spring_layout(picture, seed=0)


def draw(
    graph: Graph,
    vertices: list[Hashable],
    title: str,
    path: PathLike,
    point: Mapping[Hashable, float] | None = None,
) -> None:
    """Draw a graph to an image file, with the vertices of a solution filled in.

    If a continuous solver's `point` is given, each vertex is shaded by its value there, and the
    solution's vertices are ringed instead.
    """
    import networkx as nx

    picture = nx.empty_graph(graph.n)
    picture.add_edges_from(pairs(graph))
    places, chosen = layout(picture), as_mask(graph, vertices)
    size = min(520, 24_000 // max(graph.n, 1))
    x = np.array([point.get(label, np.nan) for label in graph.labels]) if point else 1.0 * chosen
    low, high = np.nanmin(x, initial=0), np.nanmax(x, initial=0)
    shade = ScalarMappable(Normalize(low, high if high > low else low + 1), _SHADES)
    with canvas(7 + bool(point), 7) as axes, atomic(path) as draft:
        nx.draw_networkx_edges(picture, places, ax=axes, edge_color="#9aa3ad", width=0.7)
        ringed = chosen & bool(point)
        rims = {"edgecolors": np.where(ringed, _RING, "#333"), "linewidths": 1 + 2.2 * ringed}
        nx.draw_networkx_nodes(picture, places, None, size, shade.to_rgba(x), ax=axes, **rims)
        for v, label in enumerate(graph.labels if graph.n <= 100 else ()):
            ink = "white" if x[v] > low + 0.6 * (high - low) and len(str(label)) <= 4 else "black"
            axes.text(*places[v], printable(label)[:20], ha="center", va="center", size=8, c=ink)
        if point:
            axes.figure.colorbar(
                shade, ax=axes, shrink=0.6, label="the solver's x; the set is ringed"
            )
        axes.set_title(printable(title))
        axes.set_axis_off()
        axes.figure.savefig(draft, dpi=130)
