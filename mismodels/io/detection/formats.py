"""Which format a file is in. Content decides where it can, since extensions often mislead."""

import itertools
import re

from mismodels.errors import InputError
from mismodels.io.detection.bed import has_track_line
from mismodels.io.detection.layout import names_ends
from mismodels.io.detection.lists import NETWORKX, looks_like_lgl
from mismodels.io.detection.printed import NESTED
from mismodels.io.formats import (
    arrays,
    by_suffix,
    covering,
    dimacs,
    dot,
    gml,
    graph6,
    market,
    metis,
)
from mismodels.io.numbered import PLAIN
from mismodels.io.source import Source
from mismodels.io.tables.workbook import is_workbook

_BY_SUFFIX_ALONE = (
    *("graph6", "sparse6", "graphml", "gexf", "gml", "dot", "json"),
    *("matrix", "adjlist", "sif", "lgl"),
)
_NOT_READ = (".tgf", ".gdf", ".dl", ".vna", ".tsp", ".yaml", ".yml", ".mmd")  # and not tables


def is_parquet(source: Source) -> bool:
    return bool(re.match(rb"PAR1[\x00-\x1f]|ARROW1\x00", source.data))


def _binary(source: Source) -> str | None:
    """Identify a binary graph file's format, such as "npy" or "xlsx", by its magic bytes.

    Return None if it is in no known binary format.
    """
    if source.data.startswith(arrays.NUMPY):
        return "npy"
    if re.match(rb"MATLAB \d\.\d MAT", source.data):
        return "mat"
    if source.suffix == ".mat" and b"\0" in source.data[:4]:  # version 4 has no banner
        return "mat" if b"\0\0" in source.data[:8] else None
    if is_workbook(source):
        return "xlsx"
    if any(name.endswith(".npy") for name in source.members()):
        return "npz"
    return "dimacs-binary" if dimacs.is_binary(source.data) else None


def _marked(source: Source, first: str) -> str | None:
    """Identify a text graph file's format, such as GraphML or DIMACS, by its opening text.

    Return the format's name, or None if no format's signature is found.
    """
    head = source.text[:200_000]
    if market.BANNER.match(head):
        return "matrix-market"
    if re.match(r"<(\?xml|graphml|gexf|!--|!doctype)", first, re.IGNORECASE):
        return "gexf" if re.search(r"<(\w+:)?gexf\b", head[:5000]) else "graphml"
    if re.match(r'(\[\s*)?\{\s*("|$)|\[$', first):
        return "json"
    if re.match(r"\*(vertices|network)", first, re.IGNORECASE):
        return "pajek"
    if head.startswith(PLAIN) or NETWORKX.match(head):
        return None
    if dot.OPENING.match(head):
        return "dot"
    if gml.OPENING.search(head):
        return "gml"
    statement = next((line for _, line, _ in source.lines("cC#%")), "")
    if header := dimacs.HEADER.match(statement):
        if header[1].lower() == "hs":
            return "hitting-set"
        return "pace" if header[1].lower() in ("td", "tw", "ds", "vc") else "dimacs"
    if re.match(r"e\s+\d+\s+\d+$|p\s+(edges?|col|td)\s", statement) or dimacs.HEADER.search(head):
        return "dimacs"
    if head.startswith("# ") and looks_like_lgl(source):
        return "lgl"
    if graph6.looks_like(first):
        return "sparse6" if ":" in first else "graph6"
    return None


def _is_metis(source: Source, lines: list[str]) -> bool:
    """Return whether a file of numbers is in METIS format, and not an edge list.

    METIS has a line for each vertex, where an edge list has one for each edge.
    """
    header = metis.HEADER.fullmatch(lines[0])
    if not header or source.hints.header is not None or re.search(r"[^\d\s.eE+-]", "".join(lines)):
        return False
    if source.head.text.startswith(PLAIN) or NETWORKX.match(source.head.text):
        return False
    widths = [len(line.split()) for line in lines[1:]]
    ragged = len({width for width in widths if width > 1}) > 1
    has_zero = any("0" in line.split() for line in lines[1:])  # as a matrix has, or a weight
    if ragged and not has_zero:
        return True
    if not int(header[1]) <= source.text.count("\n") <= 2 * int(header[1]) + 100:
        return False
    try:
        found = metis.read(Source(source.name, source.data, source.hints, quiet=True))
    except InputError:
        return bool(widths) and widths[0] == 1 and not has_zero
    return ragged or (found.m == int(header[2]) and (bool(widths) or header[2] == "0"))


def recognise_sets(source: Source) -> str:
    """Return the format of a file that is known to hold a family of sets."""
    if binary := _binary(source):
        if binary != "xlsx":
            raise source.error(f"sets are not read from the format {binary}: save them as a table")
    elif covering.HITTING.search(source.head.text):
        return "hitting-set"
    elif not source.hints.edge_if and covering.looks_like_or_library(source):
        return "or-library"
    return "sets"


def recognise(source: Source) -> str | None:
    """Detect a graph file's format, and return its name.

    Return None for a text table. The module `layout` then decides what kind of table it is.
    """
    if binary := _binary(source):
        return binary
    head, named = source.head, by_suffix(source.suffix)
    lines = [line for _, line, _ in itertools.islice(head.lines("#%"), 200)]
    if not lines:
        if names_ends(head.text) or NETWORKX.match(head.text) or " {" in head.text:
            return None
        if head is source:
            raise source.error("the file holds no graph")
        head, lines = source, [line for _, line, _ in itertools.islice(source.lines("#%"), 200)]
    flagged = source.hints.columns or source.hints.by_rows or source.hints.edge_if
    if not flagged and (named == "bed" or has_track_line(source)):
        return "bed"
    if NESTED.match(head.text) or source.hints.metric == "hamming":
        return None
    if marked := _marked(head, lines[0] if lines else ""):
        return marked
    if source.suffix in _NOT_READ:
        raise source.error(f"{source.suffix} files are not read: save it as GraphML or CSV")
    if not lines or source.hints.by_rows:
        return None
    if named in _BY_SUFFIX_ALONE or (named == "metis" and metis.HEADER.fullmatch(lines[0])):
        return named
    if named == "matrix-market" and re.fullmatch(r"(\d+)\s+\1\s+\d+", lines[0]):
        return named if len(lines[-1].split()) == 3 else None
    if source.hints.edge_if is None and _is_metis(source, lines):
        return "metis"
    return named if named in ("dimacs", "pace") and not re.match(r"\d", lines[0]) else None
