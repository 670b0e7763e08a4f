"""Detect whether a table holds adjacency lists, and in which notation."""

import re

from mismodels.io.cells import plain
from mismodels.io.detection.names import HEADING
from mismodels.io.source import Source
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table
from mismodels.io.tables.values import is_quantity
from mismodels.spelling import spelled

NETWORKX = re.compile(r"#.*\n# GMT .*\n#.*\n")  # how its writers of adjacency lists begin
_NEIGHBOURS = re.compile(r"neighbou?rs?|adjacent(to)?|conflicts?(with)?|clashes(with)?|adjacency")


def _has_colons(table: Table) -> bool:
    """Return whether a table's rows are adjacency lists with a colon after the vertex.

    They may have the form `a: b c`, or `a:b,c` provided that b has a row too.
    """
    parts = [" ".join(row.cells).split(":") for row in table.sample]
    if not parts or any(len(part) != 2 for part in parts):
        return False
    heads = {head for head, _ in parts}
    spaced = all(near[:1] in " " for _, near in parts)
    return spaced or (
        len(heads) == len(parts) and any(heads & {*near.split()} for _, near in parts)
    )


def looks_like_lgl(source: Source) -> bool:
    """Return whether a graph file looks like the LGL (Large Graph Layout) format.

    In it, each line `# VERTEX` is followed by that vertex's neighbours, one on each line.
    """
    lines = [line.split() for _, line, _ in source.head.lines()]
    heads = [words for words in lines if words[0] == "#"]
    rest = [words for words in lines if words[0] != "#"]
    weighted = all(len(words) == 2 and is_quantity(words[1]) for words in rest)
    # With weights, only a `#` line below the first rows tells it from an edge list with comments.
    later = any(words[0] == "#" for words in lines[lines.index(rest[0]) :]) if rest else False
    shaped = (weighted and later) or all(len(words) == 1 for words in rest)
    return len(heads) > 1 and lines[0] == heads[0] and all(len(w) == 2 for w in heads) and shaped


def detect_lists(table: Table, forced: bool) -> Reading | None:
    """Detect whether a table holds adjacency lists, and return how to parse them, or None."""
    source, headed = table.source, table.headed or table.source.hints.header
    by_networkx = table.comments and NETWORKX.match(source.head.text)
    colons = (forced or not table.headed) and _has_colons(table)
    if not (by_networkx or colons or forced):
        return None
    style = "networkx" if by_networkx else "colons" if colons else "plain"
    if source.hints.edge_if is not None:
        raise source.error(f"adjacency lists hold no numbers for {spelled('edge_if')}")
    note = "adjacency lists: each row gives a vertex and its neighbours"
    source.found("layout", "flag" if forced else "signature", note)
    if style == "plain" and headed is None and len(table) > 1:
        first, *rest = table.rows
        names = [plain(cell) for cell in first.cells]
        named = HEADING.fullmatch(names[0]) or _NEIGHBOURS.match("".join(names[1:2]))
        if headed := bool(named) and not any(first.cells[0] in row.cells for row in rest):
            source.found("header", "name", f"{table.place(0)} is a header")
    header = Header(table.rows[0].cells, 1) if headed and len(table) else Header()
    rows = range(header.start, len(table))
    return Reading.of(source, "adjlist", header, rows, flags={"format": "adjlist"}, style=style)
