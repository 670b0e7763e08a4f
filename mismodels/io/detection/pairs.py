"""Detect how to parse an edge list: a table with a row for each pair of vertices."""

import ast
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mismodels.io.cells import FAILED, SAMPLE, cut, is_integer, is_number, plain
from mismodels.io.detection.dialect import decimal_mark
from mismodels.io.detection.ends import find_ends
from mismodels.io.detection.headers import (
    ask_about_header,
    column_flag,
    data_rows,
    find_column,
    find_header,
)
from mismodels.io.detection.names import INDEX, TOTAL, chromosome_columns, family_columns, twins
from mismodels.io.edge_rule import EdgeRule
from mismodels.io.tables.pairs import whole_ends
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import DASHES, is_quantity, is_value
from mismodels.spelling import spelled


def _without_hashed_rows(table: Table) -> Table:
    """Reclassify an edge list's rows that start with # or %, such as `#a,b`, as comments.

    This is done only if the other rows hold only integers, so that `#a` is unlikely to be a vertex.
    """
    marked = {i: row for i, row in enumerate(table.sample) if re.match(r"[#%]", row.at(0))}
    rest = (x for i, row in enumerate(table.sample) if i not in marked for x in row.cells)
    if table.headed or table.source.hints.edge_if or not 0 < len(marked) < len(table):
        return table
    if not all(map(is_integer, rest)):
        return table
    header = table.source.hints.header
    heads = header or (header is None and table.width > 2)
    marked = {i: x for i, x in marked.items() if (i or not heads) and not FAILED.match(x.at(0))}
    more = [(row.line, (table.delimiter or " ").join(row.cells)) for row in marked.values()]
    return replace(table.without(list(marked)), comments=sorted(table.comments + more))


def _with_hashed_rows(table: Table, header: Header) -> Table:
    """Restore the lines of an edge list that were mistaken for comments.

    These are edges whose first label starts with a comment mark, such as `#red`. Return the table
    with them.
    """
    source, body = table.source, table.sample[header.start :]
    rows = [
        cut(text, line, table.delimiter)
        for line, text in table.comments
        if re.match(r"\s*[#%][^\s#%]", text) and line != header.comment
    ]
    rows = [row for row in rows if len(row.cells) == max(2, table.width)]
    labels = {cell for row in body for cell in row.cells[:2]}
    if not rows or (labels and all(map(is_integer, labels))):
        return table
    hashed = any(label[:1] in "#%" for label in labels - {""})
    like = [r for r in rows if r.data or r.cells[1] in labels or r.cells[1][:1] in "#%"]
    strange = [row for row in like if row.cells[0][1:] not in labels]
    if hashed or (strange and (source.hints.header is False or all(row.data for row in strange))):
        note = f"labels such as {rows[0].cells[0]!r} start with a comment mark, and are read"
        source.guess("comments", note)
        return Table(source, sorted([*table.rows, *rows], key=lambda r: r.line), table.delimiter)
    if strange:
        raise source.error(
            f"this may be a comment, or an edge from {strange[0].cells[0]!r}: put a space after "
            f"the mark of a comment, or say {spelled('header', False)} to read it",
            strange[0].line,
        )
    if like:
        source.guess("comments", f"skipped {len(like):,} comments that look like edges")
    return table


def _with_edge_data(table: Table, header: Header) -> tuple[Table, Header]:
    """Turn the attribute dicts of a networkx edge list, such as {'weight': 2}, into columns.

    Only the attributes by which the user filters edges (`edge_if`) get a column. Return the new
    table and its header.
    """
    rules, rows = table.source.hints.edge_if, []
    if not rules or not any(row.data.startswith("{") for row in table.sample):
        return table, header
    names = list(dict.fromkeys(rule.column or "weight" for rule in rules))
    for i, row in enumerate(table.rows):
        try:
            data = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", row.data or "{}"))
            rows.append(
                replace(row, cells=[*row.cells[:2], *(str(data.get(x, "")) for x in names)])
            )
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            raise table.error(f"cannot read the edge's data, {row.data[:40]}", i) from None
    return Table(table.source, rows, None), Header(["", "", *names], header.start, 0)


def score_columns(table: Table, header: Header, others: list[int]) -> list[int]:
    """Return the columns among `others` that may hold numeric scores of edges.

    Id columns are excluded, and so are columns whose names come in pairs, such as pos1 and pos2.
    """
    body = [row for row in table.sample[header.start :] if row.cells != header.names]
    paired = {j for pair in twins(header.names).values() for j in pair}
    return [
        j
        for j in others
        if j not in paired
        and not (header.given(j) is not None and INDEX.fullmatch(plain(header.names[j])))
        and all(is_value(row.at(j)) for row in body)
        and any(row.at(j) not in ("", *DASHES) for row in body)
    ]


def rule_column(table: Table, header: Header, scores: list[int], rule: EdgeRule) -> int:
    """Return the column that an `edge_if` threshold tests.

    That is the column that it names, or else the table's only column of scores.
    """
    table.source.found("scores", "flag" if rule.column else "structure")
    if rule.column is not None:
        return find_column(table, header, rule.column)
    if not scores:
        raise table.source.error(
            f"the table has no column of numbers for the threshold '{rule.text}'"
        )
    if len(scores) > 1:
        raise table.source.error(
            f"which of the columns {listed(map(header.name, scores))} is to be tested? Name it, "
            f"as in {spelled('edge_if', rule.about(header.name(scores[-1])))}"
        )
    return scores[0]


def _data_rows(table: Table, header: Header, ends: tuple[int, int]) -> Sequence[int]:
    """Return the indices of an edge list's data rows.

    The header, any repeats of it, and a last row of totals are left out.
    """
    rows = data_rows(table, header)
    if table.headed or not rows:
        return rows
    last, others = table.rows[-1], table.sample[header.start : len(table) - 1]
    if TOTAL.fullmatch(plain(last.cells[0])) and last.cells[0] and others:
        new = not any(last.cells[0] in row.cells for row in others)
        second = last.at(ends[1])
        counted = is_quantity(second) and not any(is_quantity(r.at(ends[1])) for r in others)
        if new and (counted or (not second and len(last.cells) > 1)):
            note = f"left out line {last.line} ({last.cells[0]!r}): it holds totals"
            table.source.guess("totals", note)
            rows = rows[:-1]
    return rows


def check_first_row(table: Table, rows: Sequence[int], ends: tuple[int, int]) -> None:
    """Raise an error or warn if the first row of an edge list may be a header.

    The sign is that it shares no label with any other row.
    """
    names = [table.rows[rows[0]].at(j) for j in ends]
    if any(len(name) < 2 or is_number(name) for name in names):
        return
    for some in (rows[1 : len(table.sample)], rows[1:]):  # the head mostly settles it
        block = table.block(some, ends)
        if not set(names).isdisjoint(block.values):
            return
    doubt = f"{names[0]!r} and {names[1]!r} occur nowhere else"
    if (block.widths > 1).any() and table.delimiter is not None:
        raise table.error(
            f"{doubt}, so this may be a header or an edge: {ask_about_header()}", rows[0]
        )
    if (block.widths > 1).any() and not table.rows[rows[0]].data:
        table.source.guess(
            "header", f"{doubt}; {spelled('header', True)} makes them the header, and no edge"
        )


def _sizes(table: Table, header: Header) -> tuple[int, int, int] | None:
    """Detect whether an edge list opens with its numbers of vertices and edges, not an edge.

    Return both counts and the line number, or None. Raise an error if it could be either.
    """
    source, hints, at = table.source, table.source.hints, header.start - header.in_row
    if table.headed or at >= len(table) or not "".join(table.rows[at].cells).isdecimal():
        return None
    first, rows = table.rows[at], _data_rows(table, Header((), at + 1), (0, 1))
    body = [table.rows[i] for i in rows[:SAMPLE]]
    cells = first.cells + [cell for row in body for cell in row.cells[:2]]
    widths, said = {len(row.cells) for row in body}, hints.header and not header.comment
    if 1 in widths or not all(x.isdecimal() and is_integer(x) for x in cells):
        return None
    n, m = int(first.cells[0]), int(first.cells[-1])
    if first.cells[1:] == [str(n), str(m)] and widths == {2}:  # Matrix Market with no banner
        return n, m, first.line
    if len(first.cells) != 2 or hints.header is False or (said and (hints.columns or m > n == 0)):
        return None
    certain = said or (widths and 2 not in widths)
    scored = hints.edge_if or not all(x.isdecimal() for row in body for x in row.cells)
    if (not certain or (said and scored)) and max(map(int, cells[2:]), default=0) > n:
        return None
    if not (block := whole_ends(table, rows, (0, 1))):
        block = table.block(rows, (0, 1))
        if not all(x.isdecimal() and is_integer(x) for x in block.values):
            return None
        block = replace(block, codes=np.array(block.values, np.int64)[block.codes])
    if certain:
        return n, m, first.line
    ends, count = block.codes, len(rows)
    fits = n > 0 and count > 0 and ends.max() < n + (ends.min() > 0)
    if fits and count in (m, 2 * m):
        repeated = (np.sort(ends) == sorted((n, m))).all(axis=1).any()
        if m >= n or repeated or count >= 20 or ends.max() < n or hints.header:
            note = (
                f"took '{n} {m}' for the vertex and edge counts; {spelled('header', False)} makes "
                "it an edge"
            )
            source.found("header", "flag" if hints.header else "guess", note, not hints.header)
            return n, m, first.line
    elif hints.header or not (
        fits and count >= 3 and m > max(n + 1, count) and ends.max() >= n - 1
    ):
        return None
    raise source.error(
        f"'{n} {m}' may be an edge, or the vertex and edge counts of {count} edges"
        f"{' in a file that was cut off' if m > count else ''}: {ask_about_header()}",
        first.line,
    )


def detect_pairs(table: Table, forced: bool = False) -> tuple[Table, Reading]:
    """Detect the header, the endpoint columns and the score columns of an edge list.

    Return the table and a `Reading` of those decisions. With `forced`, the table is taken for an
    edge list whatever it looks like.
    """
    table = _without_hashed_rows(table)
    source, hints, header = table.source, table.source.hints, find_header(table)
    if (whole := _with_hashed_rows(table, header)) is not table:
        table, header = whole, find_header(whole)
    even = len({len(row.cells) for row in table.sample[header.start + 1 :]}) < 2
    sizes = _sizes(table, header)
    ends = (0, 1) if sizes and even and not hints.columns else find_ends(table, header, forced)
    header = Header((), header.start + (not header.in_row)) if sizes else header
    flags = {
        "format": "edgelist",
        "columns": column_flag(table, header, ends),
        "header": header.in_row,
    }
    if sizes:
        flags = {"format": "edgelist", "header": True}
    elif table.width < 2 and (header.in_row or not header.start):
        flags = {"format": "edgelist", "header": header.in_row}
    elif ("title", "guess") in [finding[:2] for finding in source.findings]:
        flags = {"format": "edgelist", "columns": column_flag(table, Header(), ends)}
    elif table.headed:
        del flags["header"]
    table, header = _with_edge_data(table, header)
    families = family_columns(header.names) or chromosome_columns(header.names) or ()
    families = () if set(families) & set(ends) else families
    others = [j for j in range(table.width) if j not in ends]
    scores = score_columns(table, header, [j for j in others if j not in families])
    ruled = [rule_column(table, header, scores, rule) for rule in hints.edge_if or ()]
    rows = _data_rows(table, header, ends)
    if not rows:
        source.found("gaps", "structure", "the table has no rows below its header", warns=True)
    elif not header.names and hints.header is None:
        check_first_row(table, rows, ends)
    if others or ends != (0, 1):
        note = f"pairs in columns {header.name(ends[0])} and {header.name(ends[1])}"
        source.found("layout", "flag" if forced else "structure", note)
    roles = {"ends": ends, "scores": ruled, "unused": [j for j in others if j not in ruled]}
    roles |= {"families": families, "unused scores": [] if ruled else scores}
    decimal = decimal_mark(table, rows, sorted(set(ruled)))
    return table, Reading.of(source, "pairs", header, rows, roles, flags, decimal, sizes=sizes)
