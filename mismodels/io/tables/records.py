"""Tables with a row for each vertex, whose edges follow from a distance or an overlap."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mismodels.graphs import proximity
from mismodels.graphs.distances import pairs_within
from mismodels.graphs.graph import Graph, altered, from_arrays, implied
from mismodels.graphs.intervals import Intervals
from mismodels.graphs.labels import look_alike
from mismodels.io.attributes import Described
from mismodels.io.source import Source
from mismodels.io.tables.coordinates import array_points, check_coordinates, table_points
from mismodels.io.tables.gaps import gap_error, without_gaps
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.rows import TableRows
from mismodels.io.tables.table import Block, Table
from mismodels.io.tables.times import read_axis, row_of
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled


def _near(source: Source, pairs: Array, labels: Sequence[Hashable], unit: str = "") -> Graph:
    source.choose(f"{len(pairs):,} pairs are within {source.hints.radius:g}{unit}")
    return from_arrays(labels, pairs[:, 0], pairs[:, 1])


def from_array(source: Source, array: Any, first: int = 0) -> Graph:
    """Make a graph that joins the points of an array or nested lists within the option `radius`.

    The vertices are numbered from `first`.
    """
    points = array_points(source, array)
    source.choose(f"{len(points):,} points in {points.shape[1]} dimensions")
    pairs = pairs_within(points, source.hints.radius or 0.0, None, source.name)
    return _near(source, pairs, range(first, first + len(points)))


def row_labels(table: Table, reading: Reading, block: Block | None = None) -> Sequence[Hashable]:
    """Return the vertex labels of a table in which each row is a vertex.

    They come from its label column, or else are the row numbers. An empty or repeated label is an
    error.
    """
    rows, column = reading.rows, reading.columns("label")
    if not column and reading.places is not None:
        return tuple(table.first_number + place for place in reading.places)
    if not column:
        return range(table.first_number, table.first_number + len(rows))
    block = block or table.distinct(column[0], rows)
    if len(block.values) < len(rows) or "" in block.values or None in block.values:
        repeats = np.flatnonzero(block.codes[:, 0] != np.arange(len(rows))).tolist()
        at = min(repeats + [i for i, v in enumerate(block.values) if v in ("", None)])
        name, kind = reading.header.name(column[0]), reading.layout.removesuffix("s")
        raise table.error(f"each {kind} needs its own label in column {name}", rows[at])
    return tuple(table.labels(block.values))


def _groups(table: Table, reading: Reading) -> Array | None:
    """Number the groups of table rows that agree in all the columns of the option `within`.

    Each row is a vertex, and edges join only rows of one group. Return each row's group number, or
    None if the option is not given.
    """
    group = None
    for j in reading.columns("within"):
        block, name = table.distinct(j, reading.rows), reading.header.name(j)
        if gaps := [i for i, cell in enumerate(block.values) if cell in ("", None)]:
            raise gap_error(table, row_of(block, reading.rows, gaps[0]), f"column {name} is empty")
        if pair := look_alike(block.values):
            note = f"{name} {pair[0]!r} and {name} {pair[1]!r} look alike, but are two groups"
            table.source.warn(note, "labels")
        own = block.codes[:, 0].astype(np.int64)
        group = own if group is None else np.unique(group << 32 | own, return_inverse=True)[1]
    return group


def check_widths(table: Table, reading: Reading, widths: Array) -> None:
    """Raise an error for a row with an unexpected number of cells.

    Its cells may have shifted into other columns.
    """
    if table.delimiter and reading.header.names:
        odd = widths > max(len(reading.header.names), np.median(widths) if len(widths) else 0)
    else:
        odd = widths != widths[:1]
    if odd.any():
        fault = "a cell is missing, or the row has too many: quote cells that hold the delimiter"
        raise table.error(fault, reading.rows[int(odd.argmax())])


def described(table: Table, reading: Reading, graph: Graph, known: dict[str, Any]) -> Described:
    """Attach a table's remaining columns to the graph made from it, as vertex attributes.

    The graph also keeps the table's rows, so that those of a solution can be written out.
    """
    header, rows = reading.header, reading.rows
    if twice := [name for name in header.names if name and header.names.count(name) > 1]:
        raise table.source.error(f"two columns are named {twice[0]!r}")
    table.read_together(list(reading.attributes), rows)
    columns = {header.name(j): table.column(j, rows, x) for j, x in reading.attributes.items()}
    for name in filter(None, map(header.given, reading.columns("label"))):
        known[name] = np.fromiter(graph.labels, object, graph.n)
    table.known.clear()
    return Described(altered(graph, rows=TableRows.of(table, reading)), columns | known)


def _on_sphere(table: Table, rows: Sequence[int], degrees: Array) -> tuple[Array, float]:
    """Convert latitudes and longitudes to points in 3D space.

    Return them, and the chord length that corresponds to the great-circle distance `radius`.
    """
    for k, (name, least, most) in enumerate((("latitude", -90, 90), ("longitude", -180, 360))):
        if (outside := (degrees[:, k] < least) | (degrees[:, k] > most)).any():
            at = int(outside.argmax())
            fault = f"the {name} {degrees[at, k]:g} is outside {least} to {most}"
            advice = f"{spelled('columns')} takes latitude and then longitude"
            raise table.error(f"{fault}; {advice}", rows[at])
    return proximity.on_sphere(degrees[:, 0], degrees[:, 1], table.source.hints.radius or 0.0)


def read_points(table: Table, reading: Reading) -> Described:
    """Make a graph from a table of points, joining those within `radius` of each other.

    Distances are Euclidean, or measured on the globe.
    """
    reading = without_gaps(table, reading)
    source, rows, axes = table.source, reading.rows, reading.columns("coordinates")
    block = table.block(rows, reading.columns("label"), axes, reading.decimal)
    check_coordinates(table, rows, axes, block)
    check_widths(table, reading, block.widths)
    labels, group = row_labels(table, reading, block), _groups(table, reading)
    if globe := reading.style == "globe":
        points, chord = _on_sphere(table, rows, block.numbers.astype(float))
        pairs = proximity.close_pairs(points, chord, group, source.name)
    else:
        points = table_points(table, rows, axes, block, reading.decimal)
        pairs = pairs_within(points, source.hints.radius or 0.0, group, source.name)
    named = {reading.header.name(j): block.numbers[:, k] for k, j in enumerate(axes)}
    graph = _near(source, pairs, labels, " km" if globe else "")
    return described(table, reading, graph, named if reading.header.names else {})


def read_strings(table: Table, reading: Reading) -> Described:
    """Make a graph from a table of strings, joining those within Hamming distance `radius`."""
    reading = without_gaps(table, reading)
    source, rows = table.source, reading.rows
    block = table.distinct(reading.columns("strings")[0], rows)
    check_widths(table, reading, block.widths)
    texts = ["" if cell is None else str(cell) for cell in block.values]
    if "" in texts:
        raise gap_error(table, row_of(block, rows, texts.index("")), "the string is missing")
    lengths = np.array([len(text) for text in texts], np.int64)
    usual = max(1, int(np.bincount(lengths[block.codes[:, 0]], minlength=1).argmax()))
    if (lengths != usual).any():
        odd = int((lengths != usual).argmax())
        fault = f"the string {texts[odd][:40]!r} has {lengths[odd]} letters, and others {usual}"
        raise table.error(
            f"{fault}: Hamming distance needs equal lengths", row_of(block, rows, odd)
        )
    letters = np.array(texts, f"U{usual}").view(np.uint32).reshape(-1, usual)
    if pair := look_alike(sorted(set("".join(texts)))):
        source.warn(f"the letters {pair[0]!r} and {pair[1]!r} count as different", "labels")
    radius, group = int(source.hints.radius or 0), _groups(table, reading)
    pairs = proximity.hamming_pairs(letters[block.codes[:, 0]], radius, group, source.name)
    return described(table, reading, _near(source, pairs, row_labels(table, reading)), {})


def read_intervals(table: Table, reading: Reading) -> Described:
    """Make a graph from a table of intervals or boxes, joining those that overlap on every axis."""
    reading = without_gaps(table, reading)
    rows, ends, axes = reading.rows, reading.columns("intervals"), []
    labels, group = row_labels(table, reading), _groups(table, reading)
    any_read = [*reading.columns("label", "within"), *reading.attributes, ends[0]][0]
    if not table.is_bed:
        check_widths(table, reading, table.distinct(any_read, rows).widths)
    for k, style in enumerate(reading.style.split()):
        axis = ends[2 * k : 2 * k + 2]
        start, end = read_axis(table, rows, axis, style, reading.decimal).T
        if (end < start).any():
            at = int((end < start).argmax())
            first, last = map(table.rows[rows[at]].at, axis)
            advice = "; past midnight, give dates too, or write 25:00" if style == "clock" else ""
            raise table.error(f"the end {last} is before the start {first}{advice}", rows[at])
        axes.append(Intervals.of(start, end, group))
    if len(axes) == 1:
        return described(table, reading, implied(labels, intervals=axes[0]), {})
    pairs = proximity.box_pairs(axes, table.source.name)
    return described(table, reading, from_arrays(labels, pairs[:, 0], pairs[:, 1]), {})
