"""Rows that give a vertex and its neighbours: adjacency lists, SIF and LGL."""

import re

from mismodels.graphs.graph import Graph
from mismodels.io.cells import TextRow, as_labels, cut
from mismodels.io.source import Source
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import Table
from mismodels.io.tables.values import ARROW

_Lists = list[tuple[str, list[str]]]


def _graph(lists: _Lists) -> Graph:
    texts = [head for head, _ in lists] + [other for _, near in lists for other in near]
    texts = list(dict.fromkeys(texts))
    label = dict(zip(texts, as_labels(texts), strict=True))
    edges = {frozenset((u, v)): (label[u], label[v]) for u, near in lists for v in near}
    return Graph.from_edges(edges.values(), label.values())


def _in_several_lines(rows: list[TextRow]) -> _Lists | None:
    """Parse networkx's multiline adjacency list format, or return None if the rows are not in it.

    A line with a vertex and a count is followed by a line for each neighbour.
    """
    lists, at = [], 0
    while at < len(rows):
        head = rows[at]
        if len(head.cells) != 2 or head.data or not re.fullmatch(r"[0-9]{1,9}", head.cells[1]):
            return None
        near = rows[at + 1 : at + 1 + int(head.cells[1])]
        if len(near) < int(head.cells[1]) or not all(r.data and len(r.cells) == 1 for r in near):
            return None
        lists.append((head.cells[0], [row.cells[0] for row in near]))
        at += 1 + len(near)
    return lists


def _from_networkx(table: Table) -> _Lists:
    """Parse adjacency lists as networkx writes them.

    Only the three opening lines are comments, and each vertex must have a row.
    """
    hashed = [cut(text, line, table.delimiter) for line, text in table.comments[3:]]
    rows = [*table.rows, *(row for row in hashed if re.match(r"[#%][^\s#%]", row.at(0)))]
    rows.sort(key=lambda row: row.line)
    lists = _in_several_lines(rows)
    if lists is None and (row := next((row for row in rows if row.data), None)):
        raise table.source.error("expected one neighbour: labels may hold no spaces", row.line)
    lists = lists or [(row.cells[0], row.cells[1:]) for row in rows]
    heads = {head for head, _ in lists}
    strays = [other for _, near in lists for other in near if other not in heads]
    if strays or len(heads) < len(lists):
        fault = f"{strays[0]!r} has no row of its own" if strays else "a vertex has two rows"
        raise table.source.error(f"{fault}: the file is cut off, or its labels hold spaces")
    return lists


def _neighbours(cells: list[str], heads: set[str]) -> list[str]:
    """Extract the neighbours' labels from the cells of one row of an adjacency list.

    A single cell may hold the whole list, as in "[a, b]".
    """
    cells = cells[1:] if cells and ARROW.fullmatch(cells[0]) else cells
    if len(cells) != 1 or cells[0] in heads:
        return [cell for cell in cells if cell]
    text = re.sub(r"^[\[{](.*)[\]}]$", r"\1", cells[0])
    words = re.split(r"[,;|]", text) if re.search(r"[,;|]", text) else [text]
    if len(words) == 1 and any(word in heads for word in text.split()):
        words = text.split()
    return [word.strip().strip("'\"") for word in words if word.strip()]


def _after_colons(table: Table) -> _Lists:
    """Parse an adjacency list whose lines have the form `VERTEX: NEIGHBOURS`."""
    parts = [re.split(r"\s*:\s*", line, maxsplit=1) for _, line, _ in table.source.lines("#%")]
    for i, part in enumerate(parts):
        if len(part) != 2:
            raise table.error("expected 'VERTEX: NEIGHBOURS'", i)
    heads = {head for head, _ in parts}
    commas = any("," in near for _, near in parts)
    return [
        (head, _neighbours([near] if commas or near[:1] == "[" else near.split(), heads))
        for head, near in parts
    ]


def read_lists(table: Table, reading: Reading) -> Graph:
    """Read a table in which each row gives a vertex and its neighbours."""
    if reading.style != "plain":
        return _graph(_after_colons(table) if reading.style == "colons" else _from_networkx(table))
    rows = {i: table.rows[i] for i in reading.rows}
    if nameless := [i for i, row in rows.items() if not row.at(0)]:
        raise table.error("the row names no vertex", nameless[0])
    heads = {row.cells[0] for row in rows.values()}
    return _graph([(row.cells[0], _neighbours(row.cells[1:], heads)) for row in rows.values()])


def read_sif(source: Source) -> Graph:
    """Read a graph in Cytoscape's simple interaction format (SIF).

    Each line has a vertex, a kind of relation and neighbours, separated by tabs or else spaces.
    """
    mark, lists = "\t" if "\t" in source.text else None, []
    for number, line, _ in source.lines():
        cells = [cell.strip() for cell in line.split(mark) if cell.strip()]
        if re.match(r"#(\s|$)", line):
            continue
        if len(cells) == 2:
            raise source.error("expected a vertex, a relation and at least one more vertex", number)
        lists.append((cells[0], cells[2:]))
    source.choices.append("SIF; the kinds of relation are not used")
    return _graph(lists)


def read_lgl(source: Source) -> Graph:
    """Read a graph in the Large Graph Layout (LGL) format.

    A line `# VERTEX` is followed by a line for each neighbour, perhaps with the edge's weight.
    """
    lists: _Lists = []
    for number, line, _ in source.lines():
        words = line.removeprefix("#").split()
        if line[0] == "#" and len(words) == 1:
            lists.append((words[0], []))
        elif line[0] != "#" and lists and len(words) <= 2:
            lists[-1][1].append(words[0])
        else:
            raise source.error("expected '# VERTEX', or a neighbour of that vertex", number)
    source.choices.append("LGL: each '#' line is a vertex, and its neighbours follow")
    return _graph(lists)
