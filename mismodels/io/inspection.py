"""`inspect`: reports how an input is parsed, why, and which options would avoid any guess."""

import itertools
import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from mismodels.errors import GraphWarning
from mismodels.graphs.graph import subgraph
from mismodels.io.hints import TOPICS
from mismodels.io.options import GraphSource, ReadingOptions
from mismodels.io.reading import read_source
from mismodels.keywords import checks_keywords


@dataclass(frozen=True)
class Inspection:
    """How an input is read, on what evidence, and the keywords that leave nothing to guess.

    Attributes:
        format: the name of the file's format.
        layout: the kind of table, such as "pairs", "matrix" or "points", or else "graph".
        header: the names of the columns.
        columns: the role of each column, such as "ends", "label", "attribute" or "unused".
        evidence: each decision's `subject` and `note`, and the `evidence` that it rests on: "flag",
            "name", "signature", "structure" or "guess".
        n: the number of vertices.
        edges: the first few edges, as pairs of labels.
        notes: the graph's notes and warnings.
        flags: keywords of `read_graph` that make the same graph with no guess and no warning.

    Examples:
        >>> import mismodels as mm
        >>> seen = mm.inspect({"site": ["A", "B"], "x": [0, 3], "y": [0, 4]}, radius=5)
        >>> seen.layout, seen.columns
        ('points', {'site': 'label', 'x': 'coordinates', 'y': 'coordinates'})
    """

    format: str
    layout: str
    header: list[str]
    columns: dict[str, str]
    evidence: list[dict[str, str]]
    n: int
    edges: list[tuple[Hashable, Hashable]]
    notes: list[str]
    flags: dict[str, Any]


@checks_keywords
def inspect(  # type: ignore[misc]  # `format` may also be given by position
    source: GraphSource, format: str | None = None, **how: Unpack[ReadingOptions]
) -> Inspection:
    """Describe how `read_graph` would read a file or an object, without raising its warnings.

    Args:
        source, format: as in `read_graph`.
        **how: the other keywords of `read_graph`.

    Returns:
        An `Inspection`. Pass its `flags` to `read_graph` with `strict=True` to pin the reading.

    Raises:
        InputError: if the input cannot be read.

    Examples:
        >>> import mismodels as mm
        >>> table = {"source": ["A", "B"], "target": ["B", "C"]}
        >>> seen = mm.inspect(table)
        >>> seen.edges
        [('A', 'B'), ('B', 'C')]
        >>> mm.read_graph(table, strict=True, **seen.flags).m
        2
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GraphWarning)
        origin, graph = read_source(source, format, **how)
    chosen, found = origin.readings[0], [f for each in origin.readings for f in each.evidence]
    doubts = origin.warned | {f.subject for f in found if f.evidence == "guess"}
    given = {key: x for key, x in {"format": format, **how}.items() if x is not None}
    flags = {**chosen.flags, **given, "strict": None}
    flags["accept"] = [
        topic for topic in TOPICS if topic in {*doubts, *origin.hints.accept}
    ] or None
    flags.setdefault("loops", "drop" if "loops" in doubts else None)
    roles = {**chosen.roles, "attribute": chosen.attributes, **chosen.roles}
    columns = {j: role for role, own in roles.items() for j in own if " " not in role}
    first = (
        subgraph(graph, np.arange(min(graph.n, 200))) if graph.sets or graph.intervals else graph
    )
    near = ((i, j) for i in range(min(first.n, 1000)) for j in first.neighbours(i)[:5] if i < j)
    return Inspection(
        graph.format,
        chosen.layout,
        list(chosen.header.names),
        {chosen.header.name(j): columns[j] for j in sorted(columns) if not chosen.matrix},
        [{"subject": f.subject, "evidence": f.evidence, "note": f.note} for f in found],
        graph.n,
        [(graph.labels[i], graph.labels[j]) for i, j in itertools.islice(near, 5)],
        list(graph.notes),
        {key: x for key, x in flags.items() if x is not None},
    )
