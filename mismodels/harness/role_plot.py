"""A drawing of a graph whose vertices are coloured by their role in the optimal sets."""

from typing import TYPE_CHECKING

import networkx as nx
from matplotlib.lines import Line2D

from mismodels.graphs.graph import Graph, pairs
from mismodels.harness.plots import canvas, layout
from mismodels.runtime.files import PathLike, atomic
from mismodels.text import printable

if TYPE_CHECKING:
    import pandas

# Each role has a shape as well as a colour, so that a print in grey tells them apart.
_LOOKS = {
    "always": ("#1f5fa8", "s"),
    "sometimes": ("#f2b35c", "D"),
    "never": ("white", "o"),
    "not known": ("#c9ced4", "h"),
}
_MOST_LABELLED = 100  # vertices


def draw_roles(graph: Graph, table: "pandas.DataFrame", path: PathLike) -> None:
    """Draw a graph to a file, marking each vertex as always, sometimes or never in an optimum.

    These roles come from `table`, the result of a sensitivity analysis. A vertex whose role was not
    proved is marked "not known".
    """
    picture = nx.empty_graph(graph.n)
    picture.add_edges_from(pairs(graph))
    known = table["role"][table["proved"]].to_dict()
    roles = [known.get(label, "not known") for label in graph.labels]
    places, size, legend = layout(picture), min(420, 20_000 // max(graph.n, 1)), []
    with canvas(7, 7.4) as axes, atomic(path) as draft:
        nx.draw_networkx_edges(picture, places, ax=axes, edge_color="#9aa3ad", width=0.7)
        for role, (colour, shape) in _LOOKS.items():
            members = [v for v in picture if roles[v] == role]
            if members:
                nx.draw_networkx_nodes(
                    picture, places, members, size, colour, shape, edgecolors="#333", ax=axes
                )
                label = f"{role} ({len(members)})"
                legend.append(
                    Line2D([], [], ls="", marker=shape, ms=10, mfc=colour, mec="#333", label=label)
                )
        for v, name in enumerate(graph.labels if graph.n <= _MOST_LABELLED else ()):
            ink = "white" if roles[v] == "always" and len(str(name)) <= 4 else "black"
            axes.text(*places[v], printable(name)[:20], ha="center", va="center", size=8, c=ink)
        axes.figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
        axes.set_title(printable(f"{graph.name}: which vertices are in an optimal set"))
        axes.set_axis_off()
        axes.figure.savefig(draft, dpi=130)
