"""Reads an edge list: a table with a row for each pair of vertices."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mismodels.graphs.graph import Graph, from_arrays, offsets
from mismodels.io.cells import FAILED
from mismodels.io.grids import warn_if_complete
from mismodels.io.numbered import numbered, sized
from mismodels.io.source import Source
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import Block, Table
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

_ZERO = re.compile(r"[-+]?0*[.,]?0+(e.*)?|false|no", re.IGNORECASE)


def whole_ends(table: Table, rows: Sequence[int], ends: Sequence[int]) -> Block | None:
    """Parse the endpoint columns of an edge list in bulk, if all its cells are digits.

    Return a `Block` whose `codes` are the integer labels themselves, or else None.
    """
    numbers = table.integers(rows)
    if numbers is None or not ((numbers.per_line > max(ends)) | (numbers.per_line == 1)).all():
        return None
    widths, none = numbers.per_line, np.zeros((len(rows), 0))
    if list(ends) == [0, 1] and widths.min() == widths.max() > 1:
        return Block(numbers.values.reshape(len(rows), -1)[:, :2], [], none, widths)
    places = offsets(widths)[:-1, None] + np.outer(widths > 1, ends)
    return Block(numbers.values[places], [], none, widths)


def _lone_rows(table: Table, rows: Sequence[int], block: Block, ends: Sequence[int]) -> Array:
    """Return a mask of the rows of an edge list that hold a single vertex and no edge.

    Raise an error for any other row that lacks an endpoint.
    """
    empty = np.isin(block.codes[:, :2], [i for i, v in enumerate(block.values) if v in ("", None)])
    alone = block.widths == 1
    if (broken := np.where(alone, min(ends) > 0, empty[:, 0] | empty[:, 1])).any():
        raise table.error("one end of the edge is missing", rows[int(broken.argmax())])
    widths = block.widths[~alone]
    if table.delimiter is None and (widths[1:] != widths[-1:]).any():
        at = int(np.flatnonzero(~alone)[1 + (widths[1:] != widths[-1]).argmax()])
        raise table.error(
            f"{block.widths[at]} fields, where the last edge has {widths[-1]}: quote labels that "
            f"hold spaces, or name another format, such as {spelled('format', 'adjlist')}",
            rows[at],
        )
    if alone.any():
        table.source.warn(f"read {alone.sum():,} rows of one label as vertices", "gaps")
    return np.asarray(alone)


def _qualified(source: Source, block: Block) -> tuple[Array, list[Any]]:
    """Label the endpoints in an edge list that also has family or chromosome columns.

    Use the bare names if those are unique, and otherwise FAMILY:SAMPLE or CHROMOSOME:PLACE.
    """
    samples, families = block.codes[:, :2], block.codes[:, 2:]
    family_of = np.zeros(len(block.values), np.int32)
    family_of[samples] = families
    if (family_of[samples] == families).all():
        return samples, block.values
    keys, codes = np.unique(families.astype(np.int64) << 32 | samples, return_inverse=True)
    names = [f"{block.values[key >> 32]}:{block.values[key & 0xFFFFFFFF]}" for key in keys.tolist()]
    source.choose(f"families or chromosomes share names, so labels are as in {names[0]!r}")
    return codes.reshape(samples.shape), names


def _warn_of_odd_labels(source: Source, labels: list[Any]) -> None:
    """Warn of suspicious vertex labels in an edge list.

    These are spreadsheet error values such as #REF!, and a few words among mostly integer labels.
    """
    if failed := next(filter(FAILED.fullmatch, labels), None):
        source.warn(f"the label {failed!r} is a spreadsheet's error, and no name", "labels")
    odd = [label for label in labels if not (label.isascii() and label.isdigit())]
    if odd and 2 * len(odd) < len(labels):
        note = f"most labels are whole numbers, but not {odd[0]!r}, so all are read as text"
        source.warn(note, "labels")


def _labelled(table: Table, codes: Array, values: list[Any]) -> tuple[Array, list[Any]]:
    """Number the vertices of an edge list in order of first occurrence.

    `codes` are the endpoints, as indices into `values`. Return the vertex number of each value, and
    the labels in vertex order.
    """
    first = np.full(len(values), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    order = np.argsort(first)
    used = order[: (first < len(codes)).sum()].tolist()
    return np.argsort(order), table.labels([values[code] for code in used])


def _accepted(table: Table, reading: Reading, block: Block, pairs: Array) -> Array:
    """Return a mask of the rows of an edge list that pass all `edge_if` thresholds.

    A row that pairs a vertex with itself never does.
    """
    source, columns, kept = table.source, reading.columns("scores"), pairs[:, 0] != pairs[:, 1]
    for rule, column in zip(source.hints.edge_if or (), columns, strict=False):
        scores = block.numbers[:, sorted(set(columns)).index(column)]
        kept &= rule.accepts(scores)
        if unknown := int((np.isnan(scores) & (block.widths > 1)).sum()):
            name = reading.header.name(column)
            source.warn(f"{unknown:,} rows have no number in column {name}, and no edge", "gaps")
    source.choose(f"{kept.sum():,} of {len(kept):,} rows have {source.hints.edge_if}")
    return np.asarray(kept)


def _warn_of_scores(table: Table, reading: Reading, scores: list[int], graph: Graph) -> None:
    """Warn if an edge list with scores seems to need an `edge_if` threshold that was not given.

    The signs are that every pair became an edge, or that a pair with the score 0 did.
    """
    name = reading.header.name(scores[-1] if reading.header.names else scores[0])
    warn_if_complete(table.source, graph, f"{name} > 0.5")
    whole = table.integers(reading.rows)
    rows = reading.rows[: len(table.sample)] if len(scores) == 1 else ()
    if rows and whole and (whole.per_line == 3).all():  # then every row can be looked at
        rows = [reading.rows[int(whole.values[scores[0] :: 3].argmin())]]
    for at in rows:
        if _ZERO.fullmatch(cell := table.rows[at].at(scores[0])):
            note = f"rows with {cell} in column {name}, such as {table.place(at)}, became edges"
            return table.source.warn(
                f"{note}; {spelled('edge_if', f'{name} != 0')} leaves them out", "scores"
            )


def read_pairs(table: Table, reading: Reading) -> Graph:
    """Make a graph from a table with a row for each edge.

    A row that fails the `edge_if` threshold makes no edge, but its vertices stay in the graph.
    """
    source, rows, ends = table.source, reading.rows, reading.columns("ends")
    texts, scores = reading.columns("ends", "families"), sorted(set(reading.columns("scores")))
    whole = whole_ends(table, rows, ends) if texts == ends and not scores else None
    block = whole or table.block(rows, texts, scores, reading.decimal)
    alone = _lone_rows(table, rows, block, ends)
    pairs, values = (block.codes, block.values) if texts == ends else _qualified(source, block)
    kept = (_accepted(table, reading, block, pairs) if scores else ~alone)[~alone]
    lone, pairs = pairs[alone, ends.index(min(ends))], pairs[~alone] if alone.any() else pairs
    named = None
    if not whole:
        position, labels = _labelled(table, np.concatenate((pairs.ravel(), lone)), values)
        if table.headed or not labels or not isinstance(labels[0], int):
            named = from_arrays(tuple(labels), *position[pairs[kept]].T)
            _warn_of_odd_labels(source, [] if table.headed else labels)
        else:
            lone = np.array(labels, np.int64)
            pairs = lone[position[pairs]]
    if reading.sizes and (named is None or not rows):
        graph = sized(source, *reading.sizes, pairs.ravel(), kept)
    else:
        graph = named or numbered(source, (pairs[kept] if scores else pairs).ravel(), lone)
    if idle := reading.columns("unused scores"):
        _warn_of_scores(table, reading, idle, graph)
    return graph
