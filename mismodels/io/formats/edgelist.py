"""Writing edge lists. They are read as tables."""

import itertools
import re
from collections.abc import Hashable, Iterator

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph
from mismodels.io.numbered import PLAIN
from mismodels.spelling import spelled


def _cell(label: Hashable) -> str:
    text = str(label)
    if text != text.strip() or not text or re.search(r"[\n\r]", text):
        raise UnsupportedError(f"an edge list cannot hold the label {text!r}: write GraphML")
    return text if re.fullmatch(r"[\w.-]+", text) else '"' + text.replace('"', '""') + '"'


def write(graph: Graph, delimiter: str = " ") -> Iterator[str]:
    """Yield a line for each edge, and then a line for each isolated vertex."""
    if graph.weighted:
        raise UnsupportedError(
            "an edge list cannot hold vertex weights: write DIMACS or GraphML, or use "
            f"{spelled('unweighted', True)}"
        )
    yield PLAIN if delimiter == " " else f"source{delimiter}target\n"
    loops = ((graph.labels[i],) * 2 for i in graph.looped.tolist())
    for u, v in itertools.chain(graph.edges(), loops):
        yield f"{_cell(u)}{delimiter}{_cell(v)}\n"
    for i in np.setdiff1d(np.flatnonzero(graph.degrees == 0), graph.looped).tolist():
        yield f"{_cell(graph.labels[i])}\n"
