"""A family of sets in a table: rows of `set,element`, or a 0/1 matrix with a row for each set."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mismodels.graphs.graph import altered, implied
from mismodels.graphs.labels import look_alike
from mismodels.graphs.sets import Sets
from mismodels.io.attributes import Described
from mismodels.io.cells import FAILED, plain
from mismodels.io.edge_rule import EdgeRule, Rules
from mismodels.io.source import Source
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.records import check_widths, described, row_labels
from mismodels.io.tables.rows import TableRows
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import UNKNOWN
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled


def passing(source: Source, scores: Array, rules: Sequence[EdgeRule], unknown: str = "") -> Array:
    """Return a mask of the (set, element) scores that pass the user's thresholds for membership.

    The thresholds come from the option `edge_if`. Missing scores cause a warning, for which
    `unknown` says where the first one is.
    """
    if missing := int(np.isnan(scores).sum()):
        note = f"{missing:,} cells hold no number, so their sets do not hold their elements"
        source.warn(f"{note}; the first is {unknown}" if unknown else note, "gaps")
    return Rules(rules).accepts(scores)


def note_membership(source: Source, held: int, scored: int, sets: Sets) -> None:
    """Note how many (set, element) pairs passed the `edge_if` threshold.

    Also name the elements that are left in no set.
    """
    source.choose(f"{held:,} of {scored:,} pairs have {source.hints.edge_if}")
    unreached = sets.uncovered(np.ones(len(sets.starts) - 1, bool)).tolist()
    if unreached:
        source.choose(f"no set holds {listed(repr(sets.elements[k]) for k in unreached)}")


def _bits(table: Table, reading: Reading, numbers: Array) -> Array:
    """Check that a set-element incidence matrix holds only 0 and 1, and return it.

    Empty cells count as 0 only if the table has no explicit zeros.
    """
    rows, columns = reading.rows, reading.columns("entries")
    grid, gaps = np.nan_to_num(numbers), np.isnan(numbers)
    wrong = ((grid != 0) & (grid != 1)) | (gaps & (numbers == 0).any())
    if wrong.any():
        i, k = divmod(int(wrong.argmax()), len(columns))
        name = reading.header.name(columns[k])
        found = f"{table.rows[rows[i]].at(columns[k])!r} in column {name}"
        raise table.error(
            f"expected 0 or 1, found {found}; {spelled('edge_if')} sets a threshold", rows[i]
        )
    return np.asarray(grid)


def _matrix(table: Table, reading: Reading) -> Described:
    """Make a set cover instance from a matrix with sets as rows and elements as columns.

    Its entries are 0 and 1, or scores that the `edge_if` threshold turns into membership.
    """
    rows, columns, header = reading.rows, reading.columns("entries"), reading.header
    source, rules = table.source, table.source.hints.edge_if
    usual_mark = "," if table.delimiter == ";" else "."
    block = table.block(rows, (), columns, reading.decimal if rules else usual_mark)
    if table.delimiter is None or (
        header.names and block.widths.max(initial=0) > len(header.names)
    ):
        check_widths(table, reading, block.widths)
    if rules:
        i, k = divmod(int(np.isnan(block.numbers).argmax()), len(columns))
        unknown = f"in {table.place(rows[i])}, column {header.name(columns[k])}"
        grid = passing(source, block.numbers, rules, unknown)
    else:
        grid = _bits(table, reading, block.numbers)
    numbers = range(table.first_number, table.first_number + len(columns))
    elements = table.labels([header.name(j) for j in columns]) if header.names else numbers
    owner, element = grid.nonzero()
    sets = Sets.of(len(rows), owner, element, elements)
    if rules:
        note_membership(source, len(owner), grid.size, sets)
    return described(table, reading, implied(row_labels(table, reading), sets=sets), {})


def _side(table: Table, reading: Reading, column: int) -> tuple[Array, list[Any]]:
    """Encode one column of a set cover table of (set, element) rows as integers.

    Return each row's index among the distinct labels, or -1 for an empty cell, and those labels.
    """
    block = table.distinct(column, reading.rows)
    filled = np.array([cell not in ("", None) for cell in block.values], bool)
    labels = table.labels([cell for cell in block.values if cell not in ("", None)])
    return np.where(filled, np.cumsum(filled) - 1, -1)[block.codes[:, 0]], labels


def _attribute(
    table: Table, reading: Reading, column: int, owner: Array, n: int
) -> list[Any] | None:
    """Read one attribute of each set, such as its cost, from a table of (set, element) rows.

    Return None if it differs among the rows of one set, or raise an error if that column gives the
    weights or the labels.
    """
    name, own = reading.header.name(column), [None] * n
    cells = table.column(column, reading.rows, reading.attributes[column])
    for row, at, cell in zip(reading.rows, owner.tolist(), cells, strict=True):
        if at < 0 or cell is None or own[at] == cell:
            continue
        if own[at] is not None:
            fault = f"this set has the {name} {own[at]} in an earlier row, and {cell} here"
            if name.lower() in map(str.lower, table.source.hints.attributes):
                if not table.source.hints.columns:
                    sets = reading.header.name(reading.columns("members")[0])
                    fault += f"; unless the sets are in column {sets}, give {spelled('columns')}"
                raise table.error(fault, row)
            table.source.choose(f"column {name} differs within a set, and is not used")
            return None
        own[at] = cell
    return own


def _ruled_in(table: Table, reading: Reading, paired: Array) -> Array:
    """Return a mask of the (set, element) rows whose scores pass all `edge_if` thresholds."""
    source, rows, kept = table.source, reading.rows, paired.copy()
    for rule, j in zip(source.hints.edge_if or (), reading.columns("scores"), strict=True):
        scores = np.where(paired, table.block(rows, (), [j], reading.decimal).numbers[:, 0], 0)
        unknown = f"in {table.place(rows[int(np.isnan(scores).argmax())])}"
        kept &= passing(source, scores, [rule], unknown)
    return kept


def _warn_of_odd_elements(source: Source, elements: list[Any], one_row_each: bool) -> None:
    """Warn of suspicious element labels in a set cover table.

    These are labels that look alike, mean a missing value, or seem to list several elements.
    """
    if pair := look_alike(elements):
        source.warn(
            f"elements such as {pair[0]!r} and {pair[1]!r} look alike, but differ", "labels"
        )
    for text in (x for x in elements if isinstance(x, str)):
        several = one_row_each and re.search(r"\w[,;| ]+\w", text)
        if text.lower() in UNKNOWN or FAILED.match(text) or several:
            source.warn(f"{text!r} is taken for one element: each needs a row of its own", "labels")
            break


def _warn_of_own_labels(
    source: Source, labels: list[Any], sets: Sets, owner: Array, element: Array
) -> None:
    """Warn if most sets of a set cover table are also elements, but no row pairs one with itself.

    This is typical of a table of distances between places, in which no place would cover itself.
    """
    place = {label: k for k, label in enumerate(sets.elements)}
    shared = [label for label in labels if isinstance(label, str) and label in place]
    itself = np.array([place.get(label, -1) for label in labels], np.int64)
    if 2 * len(shared) > len(labels) and not (itself[owner] == element).any():
        source.warn(
            f"{shared[0]!r} is both a set and an element, but no row pairs it with itself; the "
            "problem dominating-set lets each place cover itself, and each row count both ways",
            "labels",
        )


def read_sets(table: Table, reading: Reading) -> Described:
    """Make a set cover instance from a table, with one vertex for each set.

    A (set, element) row that fails the `edge_if` threshold gives no membership, but its set and its
    element still exist.
    """
    if reading.style == "matrix":
        return _matrix(table, reading)
    source, columns = table.source, reading.columns("members")
    (owner, labels), (element, elements) = (_side(table, reading, j) for j in columns)
    widths = table.distinct(columns[0], reading.rows).widths
    check_widths(table, reading, np.where(widths == 1, widths.max(initial=0), widths))
    if unheld := np.flatnonzero((owner < 0) | (element < 0)).tolist():
        where = f"{len(unheld):,} rows, such as {table.place(reading.rows[unheld[0]])}"
        source.warn(f"read {where}, as an empty set or an element of no set", "gaps")
    _warn_of_odd_elements(source, elements, len(labels) == len(owner))
    held = paired = (owner >= 0) & (element >= 0)
    if ruled := bool(reading.columns("scores") and reading.rows):
        held = _ruled_in(table, reading, paired)
    sets, shown = Sets.of(len(labels), owner[held], element[held], elements), owner
    if ruled:
        note_membership(source, int(held.sum()), int(paired.sum()), sets)
        _warn_of_own_labels(source, labels, sets, owner[paired], element[paired])
        shown = np.where(held | (np.diff(sets.starts)[owner] == 0), owner, -1)
    found = {j: _attribute(table, reading, j, owner, len(labels)) for j in reading.attributes}
    idle = [j for j in reading.columns("unused scores") if found[j] is None]
    if idle and len(labels) > 1 and len(sets.members) == len(labels) * len(elements):
        name = reading.header.name(idle[0])
        note = f"every set holds every element, whatever its {name}"
        source.warn(
            f"{note}; {spelled('edge_if')} sets a threshold, as in "
            f"{spelled('edge_if', f'{name} <= 15')}",
            "scores",
        )
    attributes = {reading.header.name(j): own for j, own in found.items() if own is not None}
    if source.hints.labels and plain(source.hints.labels) == plain(reading.header.name(columns[0])):
        attributes[source.hints.labels] = labels
    graph = altered(implied(tuple(labels), sets=sets), rows=TableRows.of(table, reading, shown))
    return Described(graph, attributes)
