"""Tables of vertices joined to a graph: for their attributes, or for their weights alone."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, altered, check_size, with_isolated
from mismodels.graphs.labels import find_written
from mismodels.graphs.weights import as_weight
from mismodels.io.attributes import Described
from mismodels.io.cells import is_integer, spelling
from mismodels.io.source import Source
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.rows import JoinedRows, TableRows
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import ungrouped
from mismodels.spelling import spelled


class UnmatchedError(InputError):
    """A table of vertex attributes names no vertex of the graph that it is joined to."""


def row_names(table: Table, rows: Sequence[int], keys: Sequence[int]) -> list[Any]:
    """Return the vertex label in each of the given rows of a table of vertex attributes.

    `keys` are the one or two label columns. Two, such as a family ID and a sample ID, are joined by
    a colon.
    """
    cells = [table.given(j, rows) for j in keys]
    return [f"{a}:{b}" for a, b in zip(*cells, strict=True)] if len(keys) == 2 else cells[0]


def _named_rows(table: Table, reading: Reading, graph: Graph) -> list[tuple[int, Any, int | None]]:
    """Match the rows of a table of vertex attributes or weights to the graph's vertices.

    Return (row, label, vertex index) for each row. The index is None if the graph has no such
    vertex.
    """
    header, rows, keys = reading.header, reading.rows, reading.columns("label")
    most = len(header.names) or table.width
    for i in rows[: len(table.sample)] if header.names or table.delimiter is None else ():
        width = len(table.rows[i].cells)
        if width > most or (table.delimiter is None and 1 < width < most):
            advice = "quote labels that hold spaces, and decimal commas"
            raise table.error(f"{width} cells in a table of {most} columns: {advice}", i)
    if None in (names := row_names(table, rows, keys)):
        raise table.error(
            f"column {header.name(keys[-1])} names no vertex", rows[names.index(None)]
        )
    found = (
        range(graph.n) if reading.style == "in order" else (find_written(graph, x) for x in names)
    )
    return list(zip(rows, names, found, strict=True))


def _check_coverage(
    graph: Graph, found: set[Any], added: dict[Any, tuple[Table, int]], table: Table
) -> None:
    """Check that a table of vertex attributes matches the vertex labels of its graph.

    Raise an error if it names none of the vertices or seems to misspell one. Warn if some vertices
    have no row.
    """
    lacking = [label for i, label in enumerate(graph.labels) if i not in found]
    if lacking and len(lacking) == graph.n:
        rows = f"begins with {next(iter(added))!r}" if added else "has no row that is used"
        raise UnmatchedError(
            f"{table.source.name}: no column names the graph's vertices, such as {lacking[0]!r}; "
            f"the table {rows}"
        )
    spelled = {spelling(str(label)).lstrip("0"): label for label in lacking}
    for name, (own, row) in added.items():
        if (like := spelled.get(spelling(str(name)).lstrip("0"))) is not None:
            raise own.error(f"the graph has no vertex {name!r}, but it has {like!r}", row)
    if lacking:
        new = f", but adds {listed(map(repr, added))}" if added else ""
        table.source.warn(f"the table has no row for {listed(map(repr, lacking))}{new}", "vertices")
    if bare := [x for x, (own, i) in added.items() if len(own.rows[i].cells) == 1 < own.width]:
        note = f"took {listed(map(repr, bare))} for vertices with no attributes"
        table.source.warn(note, "vertices")


def with_vertices(
    source: Source, described: Described, tables: list[tuple[Table, Reading]]
) -> Described:
    """Join tables of vertex attributes to a graph, and return the result.

    Their columns become attributes, and labels that the graph lacks become isolated vertices.
    """
    graph, each = described.graph, [(*own, _named_rows(*own, described.graph)) for own in tables]
    added = {x: (table, i) for table, _, rows in each for i, x, at in rows if at is None}
    _check_coverage(graph, {at for *_, rows in each for *_, at in rows}, added, tables[0][0])
    numbered, new = not any(isinstance(label, str) for label in graph.labels), dict[Any, Hashable]()
    for name, (table, i) in added.items():
        new[name] = int(name) if numbered and not table.headed and is_integer(name) else name
        if numbered and graph.n and not table.headed and isinstance(new[name], str):
            raise table.error(f"the vertices are numbers, but not {name!r}", i)
    position = {label: graph.n + i for i, label in enumerate(dict.fromkeys(new.values()))}
    check_size(graph.n + len(position), where=source.name)
    if new and graph.weighted and not source.hints.weights:
        source.warn(f"the {len(position):,} vertices that the table adds weigh 1", "vertices")
    graph, columns = with_isolated(graph, list(position)) if new else graph, dict[str, list[Any]]()
    parts = []
    for table, reading, rows in each:
        places, seen = (
            [position[new[x]] if at is None else at for _, x, at in rows],
            dict[int, int](),
        )
        for (i, name, _), at in zip(rows, places, strict=True):
            if (first := seen.setdefault(at, i)) != i and table.rows[first].cells != table.rows[
                i
            ].cells:
                raise table.error(f"vertex {name!r} has another row, {table.place(first)}", i)
        key = reading.columns("label")[-1]
        parts.append(TableRows.of(table, reading, np.array(places)))
        for j in sorted([key, *reading.attributes]):
            if reading.header.names.count(name := reading.header.name(j)) > 1:
                raise table.source.error(f"two columns are named {name!r}")
            cells = (
                [x for _, x, _ in rows]
                if j == key
                else table.column(j, reading.rows, reading.attributes[j])
            )
            own = columns.setdefault(name, [None] * graph.n)
            for i, at, cell in zip(reading.rows, places, cells, strict=True):
                if own[at] is None:
                    own[at] = cell
                elif cell is not None and j != key and str(cell) != str(own[at]):
                    raise table.error(f"an earlier table gives this vertex the {name} {own[at]}", i)
    earlier = {name: [*cells, *[None] * len(position)] for name, cells in described.columns.items()}
    if graph.rows is None or graph.sets:
        whole = len(parts) == 1 and len(set(places)) == graph.n
        name = reading.header.name(key)
        graph = altered(graph, rows=parts[0] if whole else JoinedRows(parts, name, graph.labels))
    elif position and isinstance(graph.rows, TableRows):
        graph = altered(graph, rows=replace(graph.rows, added=(*graph.rows.added, *position)))
    return Described(graph, earlier | columns)


def read_weights(table: Table, reading: Reading, graph: Graph) -> list[float]:
    """Read a table of vertex labels and weights, and return the weights in vertex order."""
    (column,), weights = reading.columns("weights"), dict[int, float]()
    cells = table.given(column, reading.rows)
    for (row, name, position), cell in zip(_named_rows(table, reading, graph), cells, strict=True):
        if position is None:
            advice = (
                f"give the table with {spelled('vertices')} and "
                f"{spelled('weights', reading.header.name(column))}"
            )
            raise table.error(
                f"the graph has no vertex {name!r}; to add isolated ones, {advice}", row
            )
        if cell is None:
            raise table.error("expected a label and a weight", row)
        try:
            weight = as_weight(
                ungrouped(cell, reading.decimal) if isinstance(cell, str) else cell, name
            )
        except InputError as error:
            raise table.error(str(error), row) from None
        if weights.setdefault(position, weight) != weight:
            raise table.error(f"vertex {name} has two different weights", row)
    if lacking := [i for i in range(graph.n) if i not in weights]:
        raise table.source.error(f"no weight is given for vertex {graph.labels[lacking[0]]}")
    return [weights[position] for position in range(graph.n)]
