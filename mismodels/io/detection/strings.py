"""Detect how to parse a table with a row for each string, such as a barcode."""

import re
from dataclasses import replace

import numpy as np

from mismodels.io.cells import plain
from mismodels.io.detection.headers import (
    TITLES,
    column_flag,
    columns_named,
    commented_header,
    data_rows,
    find_column,
    flagged_header,
    header_at,
    own_header,
)
from mismodels.io.detection.names import HEADING
from mismodels.io.detection.records import find_within, own_label, records_reading
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Block, Table, listed
from mismodels.spelling import spelled

_STRINGS = re.compile(r"(i[57]|dna)?(barcode|bc|seq|sequence|umi|oligo|primer|string|word|code)s?")
_BASES = re.compile(r"[ACGTUN]{2,}|", re.IGNORECASE)
_OTHER_NAMES = ("index", "tag", "i5", "i7")  # which may also number or label the rows


def _header(table: Table) -> Header:
    """Find the header of a table whose rows are strings to compare, such as DNA barcodes.

    A row is the header if it has a familiar name such as "barcode". So is a first row whose
    characters mostly do not occur in the strings below it.
    """
    rows, hints = table.sample, table.source.hints
    if table.headed:
        return own_header(table)
    wanted = set(map(plain, hints.column_names))
    if not wanted and (flagged := flagged_header(table)) is not None:
        return header_at(table, flagged)
    for i, row in enumerate(rows[:TITLES] if hints.header is not False else ()):
        names = set(map(plain, row.cells))
        known = any(
            _STRINGS.fullmatch(x) or x in _OTHER_NAMES or (x[1:] and HEADING.fullmatch(x))
            for x in names
        )
        if (wanted <= names if wanted else known) and len(row.cells) >= len(rows[-1].cells) - 1:
            return header_at(table, i)
    if (commented := commented_header(table)) or hints.header is not None:
        return commented or (header_at(table, 0) if hints.header else Header())
    for j, cell in enumerate(rows[0].cells):
        below = [row.at(j) for row in rows[1:]]
        foreign = 2 * len(set(cell.lower()) - set("".join(below).lower())) > len(set(cell))
        if foreign and len(below) > 1 and len({*map(len, below)}) == 1 and len(below[0]) > 3:
            table.source.guess(
                "header", f"took {table.place(0)} for a header; {spelled('header', False)} reads it"
            )
            return header_at(table, 0)
    return Header()


def _column(table: Table, header: Header) -> int:
    """Find the column of a table that holds the strings to compare by Hamming distance.

    The option `columns` decides, or else the columns' names or contents.
    """
    source, body = table.source, table.sample[header.start :]
    if wanted := source.hints.columns:
        if len(wanted) != 1:
            raise source.error(
                f"{spelled('metric', 'hamming')} compares one column: name it with "
                f"{spelled('columns')}"
            )
        source.found("strings", "flag")
        return find_column(table, header, wanted[0])
    columns = [[row.at(j) for row in body] for j in range(table.width)]
    named = [j for j, name in enumerate(header.names) if _STRINGS.fullmatch(plain(name))]
    bases = [j for j, own in enumerate(columns) if any(own) and all(map(_BASES.fullmatch, own))]
    even = [j for j, own in enumerate(columns) if len({*map(len, own)} - {0}) == 1]
    every = list(range(table.uncounted, table.width))
    taken = columns_named(header, [source.hints.weights])
    taken += [find_column(table, header, name) for name in source.hints.within]
    if len(set(bases or named) - set(taken)) > 1:  # the strings may well be the labels too
        taken += columns_named(header, [source.hints.labels])
    named, bases, even, every = (
        [j for j in x if j not in taken] for x in (named, bases, even, every)
    )
    for found, evidence in (
        (every, "structure"),
        ([j for j in named if j in bases or not bases], "name"),
        ([] if named else bases, "structure"),
        ([] if bases or named else even, "guess"),
    ):
        if len(found) == 1:
            note = (
                f"took column {header.name(found[0])} for the strings; {spelled('columns')} names "
                "another"
            )
            source.found(
                "strings", evidence, note if evidence == "guess" else "", evidence == "guess"
            )
            return found[0]
    rivals = listed(map(header.name, sorted({*bases, *named}) or even or every))
    raise source.error(
        f"which of the columns {rivals} holds the strings? Name it with {spelled('columns')}"
    )


def _has_no_repeats(strings: Block) -> bool:
    counts = np.bincount(strings.codes[:, 0])
    return all(strings.values[code] in ("", None) for code in np.flatnonzero(counts > 1).tolist())


def detect_strings(table: Table) -> Reading:
    """Detect the header, the string column and the label column of a table of strings.

    If there is no label column and the strings are distinct, they serve as the vertex labels.
    """
    header = _header(table)
    column, rows = _column(table, header), data_rows(table, header)
    within = find_within(table, header, [column]) if table.source.hints.within else []
    label = own_label(table, header, [column, *within])
    if not label and _has_no_repeats(table.distinct(column, rows)):
        label = [column]
    flags = {"columns": column_flag(table, header, [column])}
    roles = {"strings": [column], "label": label, "within": within}
    reading = records_reading(table, "strings", header, roles, flags=flags)
    return reading if table.headed else replace(reading, flags={**flags, "header": header.in_row})
