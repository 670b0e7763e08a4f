"""Find the two endpoint columns of an edge list, and refuse tables that are no edge lists."""

import itertools
import re

from mismodels.errors import InputError
from mismodels.io.cells import TextRow, is_integer, plain
from mismodels.io.detection.headers import find_column
from mismodels.io.detection.matrices import NARROW, not_square
from mismodels.io.detection.names import (
    INDEX,
    coordinate_columns,
    interval_columns,
    is_numbering,
    named_ends,
    twins,
)
from mismodels.io.tables.reading import Header
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import ARROW, TIME, is_fraction, is_quantity, is_value, value
from mismodels.spelling import spelled

_LISTED = re.compile(r"[\s,;|]+")
_EDGE_LISTS = (".edgelist", ".edges", ".el", ".ncol")
_RELATIONS = ("pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interactswith")
_Columns = list[set[str]]  # the distinct cells of each column


def _is_worded(cells: set[str]) -> bool:
    return not all(map(is_value, cells))


def _which(
    table: Table, header: Header, seen: str, ends: tuple[int, int], more: str = ""
) -> InputError:
    """Build the error that asks the user which two columns hold the endpoints of edges.

    It suggests the columns `ends` as an example.
    """
    first, second = map(header.name, ends)
    return table.source.error(
        f"{seen}, so which columns hold an edge's ends? Name them, as in "
        f"{spelled('columns', f'{first},{second}')}{more}"
    )


def _refuse_points(
    table: Table, header: Header, body: list[TextRow], ends: tuple[int, int]
) -> None:
    """Raise an error if a supposed edge list seems to hold coordinates, not vertex labels."""
    named = coordinate_columns(header.names)
    if len(named) > 1 and all(is_quantity(row.at(j)) for row in body for j in named):
        seen = f"the columns {listed(map(header.name, named))} look like coordinates"
    elif table.source.suffix in _EDGE_LISTS:
        return
    else:
        for j in ends:
            cells = [row.at(j) for row in body if len(row.cells) > 1]
            fractions = sum(map(is_fraction, cells))
            if 2 * fractions > len(cells) or (fractions and all(map(is_value, cells))):
                seen = f"column {header.name(j)} holds fractions, which look like no labels"
                break
        else:
            return
    raise table.source.error(
        f"{seen}: give points a distance with {spelled('radius')}, or name the ends of edges with "
        f"{spelled('columns', f'{ends[0] + 1},{ends[1] + 1}')}"
    )


def _is_mostly_bits(table: Table, body: list[TextRow], start: int) -> bool:
    """Return whether a table's cells from column `start` on are all 0 or 1.

    A few other cells are tolerated, since they may be typos or totals.
    """
    cells = [cell for row in body for cell in row.cells[start:]]
    others = [cell for cell in cells if cell and value(cell.replace(",", ".")) not in (0, 1)]
    allowed = int(len(body) > 2)
    if table.width > NARROW and all(map(is_value, others)):
        allowed += max(table.width, len(body))
    return len(others) <= min(allowed, len(cells) // 5)


def _refuse_matrix(table: Table, body: list[TextRow]) -> None:
    """Raise an error if a supposed edge list looks like a damaged 0/1 adjacency matrix.

    Its rows would otherwise be read as edges between the vertices 0 and 1.
    """
    if len(body) < 2 or table.width < 3:
        return
    labelled = len({row.cells[0] for row in body}) == len(body) and (
        table.width > 3 or len(body) > 2
    )
    if _is_mostly_bits(table, body, 0) or (labelled and _is_mostly_bits(table, body, 1)):
        raise not_square(table, f"; if it lists edges, say {spelled('columns', '1,2')}")


def _refuse_lists(table: Table, header: Header, body: list[TextRow]) -> None:
    """Raise an error if a supposed edge list looks like adjacency lists.

    In those, a row gives a vertex and then all its neighbours.
    """
    lists = {row.cells[0]: row.cells[1:] for row in body}
    if len(lists) < len(body):
        return
    if table.width == 2:
        joined = [near[0] for near in lists.values() if near and near[0] not in lists]
        words = [[w for w in _LISTED.split(c.strip("[]{}").replace("'", "")) if w] for c in joined]
        seen = any(len(own) > 1 and any(w in lists for w in own) for own in words)
    else:
        beyond = [cell for near in lists.values() for cell in near[1:]]
        ragged = len({len(near) for near in lists.values()}) > 1
        mutual = all(head in lists.get(cell, ()) for head in lists for cell in lists[head])
        mutual &= not any(head in near for head, near in lists.items())
        seen = mutual or (ragged and any(cell in lists for cell in beyond))
    if seen:
        more = f", or say {spelled('format', 'adjlist')}"
        raise _which(table, header, "a row seems to list several neighbours", (0, 1), more)


def _overlap(first: set[str], second: set[str]) -> float:
    return len(first & second) / max(1, len(first | second))


def _after_row_numbers(
    table: Table, header: Header, full: list[TextRow], columns: _Columns
) -> bool:
    """Return whether an edge list's first column only numbers its rows.

    The edges' endpoints are then in the second and third columns. Raise an error if it is unclear.
    """
    firsts, worded = (
        [row.cells[0] for row in full],
        _is_worded(columns[1]) and _is_worded(columns[2]),
    )
    if header.given(0) == header.given(1) == "":
        return False
    if header.names and INDEX.fullmatch(plain(header.names[0])):
        numbers = all(map(is_integer, firsts)) and len(columns[0]) == len(firsts)
        if header.names[0] and not (numbers and worded):
            raise _which(table, header, f"{header.names[0]!r} may number the rows", (1, 2))
        return True
    if not is_numbering(firsts, ""):
        return False
    later = _overlap(columns[1], columns[2]) > _overlap(columns[0], columns[1])
    if worded and later:
        return True
    if worded or (later and table.delimiter is not None and len(full) > 2):
        raise _which(table, header, "column 1 may number the rows", (1, 2))
    return False


def _refuse_rivals(table: Table, header: Header, body: list[TextRow], columns: _Columns) -> None:
    """Raise an error if an edge list's endpoints may well be outside its first two columns."""
    words = [j for j, cells in enumerate(columns) if _is_worded(cells)]
    labels = columns[0] | columns[1] | {row.cells[0] for row in body}
    apart = columns[0].isdisjoint(columns[1])
    for j in (j for j in words if j > 1):
        shared = any(not is_quantity(cell) for cell in columns[j] & labels)
        # In SIF the second column names a relation, and has fewer words than the third.
        varied = len(columns[j]) > len(columns[1]) or len(columns[j]) == len(body) > 1
        relation = set(map(plain, columns[1])) <= {*_RELATIONS} or (varied and not header.names)
        if shared or (j == 2 and 1 in words and apart and relation):
            other = int(bool(columns[1] & columns[j]) and not columns[0] & columns[j])
            more = f", or say {spelled('format', 'adjlist')}"
            if (other, j) == (0, 2):
                more += f" or {spelled('format', 'sif')}"
            raise _which(
                table, header, f"column {header.name(j)} holds labels too", (other, j), more
            )
    for j, k in itertools.combinations(words, 2):
        many = len(columns[j] | columns[k]) > max(2, len(columns[0]))
        if k > 1 and apart and many and columns[j] & columns[k]:
            seen = f"columns {header.name(j)} and {header.name(k)} hold the same labels"
            raise _which(table, header, seen, (j, k), f", or say {spelled('intervals')}")
    if words == [0] and len(columns[0]) == len(body) > 1 and apart:
        raise table.source.error(
            "each row has a new label and then only numbers, as points, a table of vertices or a "
            f"matrix that is not square have: give {spelled('radius')} or {spelled('intervals')}, "
            f"pass it with {spelled('vertices')}, or name the ends of edges with "
            f"{spelled('columns', '1,2')}"
        )


def _beside_scores(table: Table, header: Header, columns: _Columns) -> tuple[int, int] | None:
    """Find the endpoint columns of an edge list that has a score in column 1 or 2.

    The score is the column that an `edge_if` threshold names. Return the other two of the three
    columns, or None if they do not look like endpoints.
    """
    rules = table.source.hints.edge_if
    scores = {find_column(table, header, name) for name in (rules.columns if rules else ())}
    free = [j for j in range(table.width) if j not in scores]
    if len(free) != 2 or free == [0, 1]:
        return None
    first, second = (columns[j] for j in free)
    worded = _is_worded(first) and _is_worded(second)
    closer = _overlap(first, second) > _overlap(columns[0], columns[1])
    return (free[0], free[1]) if worded or closer else None


def _unnamed_ends(table: Table, header: Header, body: list[TextRow]) -> tuple[int, int]:
    """Infer an edge list's two endpoint columns from its cells, when no header names them.

    They are usually the first two.
    """
    full = [row for row in body if len(row.cells) > 1]
    if table.width < 3 or not full:
        table.source.found("ends", "structure")
        return 0, 1
    columns = [{row.at(j) for row in full} - {""} for j in range(table.width)]
    if columns[1] and all(map(ARROW.fullmatch, columns[1])):
        if any(">" in cell and "<" not in cell for cell in columns[1]):
            note = "the graph is directed; direction is ignored"
            table.source.found("direction", "signature", note, warns=True)
        table.source.found("ends", "signature")
        return 0, 2
    if (free := _beside_scores(table, header, columns)) is not None:
        table.source.found("ends", "structure")
        return free
    numbered = _after_row_numbers(table, header, full, columns)
    if not numbered:
        _refuse_rivals(table, header, body, columns)
    u, v = int(numbered), numbered + 1
    words = [j for j, cells in enumerate(columns) if _is_worded(cells)]
    shared, worded = not columns[u].isdisjoint(columns[v]), {u, v} <= {*words}
    if (worded and (shared or len(words) == 2)) or (shared and not header.names[1:]):
        table.source.found("ends", "structure")
    else:
        note = (
            f"took columns {header.name(u)} and {header.name(v)} for the ends of edges; "
            f"{spelled('columns')} names them, and {spelled('intervals')} or {spelled('radius')} "
            "reads rows as intervals or points"
        )
        table.source.found(
            "ends", "guess", note, bool(header.names[1:]) or (u in words) != (v in words)
        )
    return u, v


def _doubt_intervals(
    table: Table, header: Header, body: list[TextRow], ends: tuple[int, int]
) -> None:
    """Warn if the supposed endpoint columns of an edge list look like start and end times."""
    cells = [(row.at(ends[0]), row.at(ends[1])) for row in body if len(row.cells) > 1]
    if tuple(interval_columns(header.names)) == ends:
        spans = [(value(a) or 0, value(b)) for a, b in cells]
        name = plain(header.name(ends[0]))
        usual = re.search(r"node|vertex|id$|name|label", name) or (name, *ends) == ("from", 0, 1)
        rising = not usual and all(b is not None and a <= b for a, b in spans)
    elif named_ends(header.names):
        return
    else:
        rising = False
    if cells and (rising or all(TIME.fullmatch(a) and TIME.fullmatch(b) for a, b in cells)):
        both = ",".join(map(header.name, ends))
        table.source.guess(
            "ends",
            f"took the columns {both} for the ends of edges, as {spelled('columns', both)} does; "
            f"{spelled('intervals', both)} reads the rows as intervals",
        )


def _refuse_split_labels(table: Table, body: list[TextRow], start: int) -> None:
    for i, row in enumerate(body, start):
        if row.data.startswith("{") and len(row.cells) > 2:
            raise table.error(f"{len(row.cells)} labels for one edge: quote those with spaces", i)
        if row.cells[0].count("(") > row.cells[0].count(")") and ")" in "".join(row.cells[1:]):
            raise table.error(f"{row.cells[0]!r} is half a tuple: quote labels with commas", i)


def find_ends(table: Table, header: Header, forced: bool) -> tuple[int, int]:
    """Return the two columns of a table that hold the endpoints of its edges.

    With `forced`, the table is taken for an edge list whatever else it looks like.
    """
    source, ends = table.source, named_ends(header.names)
    body = [row for row in table.sample[header.start :] if row.cells]
    if wanted := source.hints.columns:
        if len(wanted) != 2:
            raise source.error(
                f"{spelled('columns')} takes two names or numbers, as in "
                f"{spelled('columns', '2,3')}"
            )
        first, second = (find_column(table, header, name) for name in wanted)
        if first == second:
            raise source.error(f"{spelled('columns')} names the same column twice")
        source.found("ends", "flag")
        return first, second
    if ends:
        source.found("ends", "name")
    elif forced or not body or table.width < 2:
        source.found("ends", "flag" if forced else "structure")
        return (1, 2) if body and header.given(0) == "" and table.width > 2 else (0, 1)
    else:
        _refuse_split_labels(table, body, header.start)
        _refuse_matrix(table, body)
        pairs = list(twins(header.names).values())
        if len(pairs) > 1 and pairs[0] != (0, 1):
            raise _which(table, header, "several columns come in pairs", pairs[-1])
        if pairs and pairs[0] in ((0, 1), (1, 2)):
            source.found("ends", "name")
            ends = pairs[0]
        else:
            if all(row.cells[0] for row in body):
                _refuse_lists(table, header, body)
            ends = _unnamed_ends(table, header, body)
        _refuse_points(table, header, body, ends)
    if not forced:
        _doubt_intervals(table, header, body, ends)
    return ends
