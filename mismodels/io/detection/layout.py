"""Detect a table's layout: adjacency matrix, adjacency lists, edge list or one the user names.

Each layout needs evidence of its own. If the evidence is mixed, the error names the option that
decides.
"""

from dataclasses import replace
from typing import Any

from mismodels.io.detection.bed import bed_table, detect_bed, holds_features
from mismodels.io.detection.dialect import open_table
from mismodels.io.detection.intervals import detect_intervals, detect_timetable
from mismodels.io.detection.lists import detect_lists
from mismodels.io.detection.matrices import detect_matrix, not_square
from mismodels.io.detection.names import named_ends
from mismodels.io.detection.pairs import detect_pairs
from mismodels.io.detection.points import detect_points
from mismodels.io.detection.printed import cut_further, nested_lists
from mismodels.io.detection.scored_sets import lists_pairs
from mismodels.io.detection.sets import detect_sets
from mismodels.io.detection.strings import detect_strings
from mismodels.io.formats import by_suffix
from mismodels.io.numbered import PLAIN
from mismodels.io.source import Source
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import Table, is_pandas
from mismodels.io.tables.workbook import is_workbook
from mismodels.spelling import spelled

Detected = tuple[Table, Reading]


def names_ends(text: str) -> bool:
    """Return whether a comment line in the text is an edge list's header, naming two endpoints.

    PLINK writes nothing but that header if no pair of samples is related.
    """
    return any(named_ends(line.lstrip("#% ").split()) for line in text.splitlines())


def _detect(table: Table, kind: str | None) -> Detected:
    """Detect whether a table is an edge list, a matrix, adjacency lists or another layout.

    Return the table and a `Reading`, which says how to parse it.
    """
    source, hints = table.source, table.source.hints
    if not len(table) and not table.comments:
        raise source.error("the file holds no graph")
    if len(table) and (hints.by_rows or kind == "sets"):
        by_metric = detect_strings if hints.metric == "hamming" else detect_points
        detect = (
            detect_intervals if hints.intervals else by_metric if hints.by_rows else detect_sets
        )
        return table, detect(table)
    may_be_lists = kind == "adjlist" or (kind is None and hints.columns is None)
    if may_be_lists and (reading := detect_lists(table, forced=bool(kind))):
        return table, reading
    if not len(table):
        if not names_ends(source.text):
            raise source.error("the file holds no graph")
        if source.text != PLAIN:
            source.found("gaps", "structure", "the table has no rows below its header", warns=True)
        return table, Reading.of(source, "pairs", roles={"ends": (0, 1)})
    if kind != "edgelist" and (reading := detect_matrix(table, forced=kind == "matrix")):
        if hints.columns is None or kind == "matrix":
            return table, reading
        raise source.error(
            f"this is a matrix: leave out {spelled('columns')}, or add "
            f"{spelled('format', 'edgelist')}"
        )
    if kind == "matrix":
        raise not_square(table)
    if not (kind or hints.columns or hints.edge_if) and (reading := detect_timetable(table)):
        return table, reading
    return detect_pairs(table, forced=kind == "edgelist")


def detect_file(source: Source, kind: str | None = None) -> Detected:
    """Open a text file or a workbook as a table, and detect its layout, header and columns.

    Return the table and a `Reading` of those decisions. `kind` is a format that fixes the layout,
    such as "matrix".
    """
    if is_workbook(source):
        return _detect(open_table(source), kind)
    if kind == "bed":
        return detect_bed(source)
    if source.hints.by_rows and by_suffix(source.suffix) == "bed" and holds_features(source):
        return _detect(bed_table(source), kind)
    pairs = kind in (None, "edgelist") and not source.hints.by_rows
    if pairs and source.head.text.startswith(PLAIN):
        kind, source.hints = "edgelist", replace(source.hints, header=bool(source.hints.header))
    whole = nested_lists(source) or open_table(source)
    table, reading = _detect(whole if kind == "sets" else cut_further(whole), kind)
    if any(finding.subject == "cells" for finding in reading.evidence):  # --header would undo that
        reading = replace(reading, flags={"format": "edgelist"})
    return table, reading


def detect_frame(source: Source, frame: Any, kind: str | None = None) -> Detected:
    """Wrap a DataFrame as a table, and detect its layout and the roles of its columns.

    A Series of scores indexed by pairs of vertices is accepted too. Return the table and a
    `Reading` of the decisions.
    """
    from mismodels.io.tables.frames import frame_table, has_labels

    by_pair = frame.index.nlevels == 2 and not source.hints.by_rows
    if by_pair and (frame.ndim == 1 or len(frame.columns) == 1):
        frame = frame.rename_axis(["source", "target"]).reset_index(allow_duplicates=True)
    if not (is_pandas(frame) or source.hints.by_rows):
        raise source.error("a Series must hold a score for each pair of labels in its index")
    labelled = has_labels(frame)
    if source.hints.by_rows or kind == "sets":
        filtered = frame.index.name is None and frame.index.dtype.kind in "iu"
        pairs = kind == "sets" and filtered and not frame.isin((0, 1)).all(axis=None)
        if pairs and source.hints.edge_if:
            pairs = lists_pairs(frame_table(source, frame))
        return _detect(frame_table(source, frame, labelled and not pairs), kind)
    two_columns = not labelled and len(frame.columns) == 2 and not frame.isin((0, 1)).all(axis=None)
    if two_columns and kind is None and source.hints.edge_if is None:
        table = frame_table(source, frame)
        reading = None if source.hints.columns else detect_timetable(table)
        return (table, reading) if reading else detect_pairs(table)
    own_index = labelled or set(frame.columns) == set(frame.index[: len(frame.columns) + 1])
    if kind in (None, "matrix") and own_index and source.hints.columns is None:
        table = frame_table(source, frame, index=True)
        if reading := detect_matrix(table, forced=kind == "matrix"):
            return table, reading
    if labelled and not (kind or source.hints.columns or source.hints.edge_if):
        table = frame_table(source, frame, index=True)
        if reading := detect_timetable(table):
            return table, reading
    if len(frame.columns) < 2:
        raise source.error("an edge table needs two columns, such as 'source' and 'target'")
    table, reading = _detect(frame_table(source, frame), kind)
    return table, replace(reading, flags={}) if reading.matrix and own_index else reading
