"""`inspect`: how an input is read, on what evidence, and the flags that leave nothing to guess."""

import itertools
import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from mismodels.errors import GraphWarning
from mismodels.graphs.graph import subgraph
from mismodels.io.hints import TOPICS
from mismodels.io.options import ReadingOptions
from mismodels.io.reading import read_source
from mismodels.keywords import checks_keywords


@dataclass(frozen=True)
class Inspection:
    """`evidence` has each decision with what it rests on, and `columns` each column's role.

    `flags` are keywords of `read_graph` that make the same graph with no guess and no warning.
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
    source: Any, format: str | None = None, **how: Unpack[ReadingOptions]
) -> Inspection:
    """Say how `read_graph` reads this, given any of its keywords. Nothing is warned of."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GraphWarning)
        origin, graph = read_source(source, format, **how)
    reading, found = origin.readings[0], [f for each in origin.readings for f in each.evidence]
    doubts = origin.warned | {f.subject for f in found if f.evidence == "guess"}
    given = {key: x for key, x in {"format": format, **how}.items() if x is not None}
    flags = {**reading.flags, **given, "strict": None}
    flags["accept"] = [
        topic for topic in TOPICS if topic in {*doubts, *origin.hints.accept}
    ] or None
    flags.setdefault("loops", "drop" if "loops" in doubts else None)
    roles = {**reading.roles, "attribute": reading.attributes, **reading.roles}
    columns = {j: role for role, own in roles.items() for j in own if " " not in role}
    first = (
        subgraph(graph, np.arange(min(graph.n, 200))) if graph.sets or graph.intervals else graph
    )
    near = ((i, j) for i in range(min(first.n, 1000)) for j in first.neighbours(i)[:5] if i < j)
    return Inspection(
        graph.format,
        reading.layout,
        list(reading.header.names),
        {reading.header.name(j): columns[j] for j in sorted(columns) if not reading.matrix},
        [{"subject": f.subject, "evidence": f.evidence, "note": f.note} for f in found],
        graph.n,
        [(graph.labels[i], graph.labels[j]) for i, j in itertools.islice(near, 5)],
        list(graph.notes),
        {key: x for key, x in flags.items() if x is not None},
    )
