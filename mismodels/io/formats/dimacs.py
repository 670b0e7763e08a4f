"""DIMACS, in text and binary, and PACE, which is DIMACS without the `e`."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, check_size, from_arrays, pairs
from mismodels.graphs.weights import as_weight, total
from mismodels.io.scanning import check_count, check_range, scan
from mismodels.io.source import Source
from mismodels.notes import Note
from mismodels.runtime.arrays import Array

HEADER = re.compile(r"(?im)^[ \t]*p[ \t]+([a-z_]+)[ \t]+\d+[ \t]+\d+[ \t]*$")
FOR_DOMINATION = Note("'p ds' marks an instance of dominating set", "for-domination")
BINARY = re.compile(rb"[ \t]*(\d{1,9})[ \t]*\r?\n")


def _weight(
    source: Source, fields: list[str], line: int, weights: dict[int, float], n: int
) -> None:
    """Parse a DIMACS `n` line, and store the vertex weight that it gives in `weights`."""
    if len(fields) != 3:
        raise source.error("expected 'n VERTEX WEIGHT'", line)
    vertex = source.whole(fields[1], line)
    check_range(source, np.array([vertex]), n, np.ones(1), line)
    try:
        weight = as_weight(fields[2], vertex)
    except InputError as error:
        raise source.error(str(error), line) from None
    if weights.setdefault(vertex, weight) != weight:
        raise source.error(f"vertex {vertex} is given two different weights", line)


def _header(source: Source, line: str, number: int) -> tuple[int, int]:
    """Parse a DIMACS `p` line, and return its vertex and edge counts."""
    fields = line.lower().split()
    if fields[0] != "p" or len(fields) != 4:
        raise source.error(f"expected 'p edge VERTICES EDGES', found {line[:40]!r}", number)
    if fields[1] in ("cnf", "wcnf", "hs", "sat"):
        raise source.error(f"'p {fields[1]}' files do not hold a graph", number)
    n, m = (source.whole(field, number) for field in fields[2:])
    check_size(n, m // 2, source.name)
    return n, m


def _bulk_edges(source: Source, offset: int, line: int, n: int) -> Array | None:
    """Parse the rest of a DIMACS file, from `offset`, as edge lines in one vectorised pass.

    Return the endpoints as a flat array, or None if any line is not a plain edge.
    """
    body = ("\n" + source.text[offset:]).replace("\ne ", "\n")[1:]
    numbers = scan(body)
    if numbers is None or not np.isin(numbers.per_line, (0, 2)).all():
        return None
    check_range(source, numbers.values, n, numbers.per_line, line)
    return numbers.values


def _graph(n: int, ends: Array, weights: dict[int, float], source: Source) -> Graph:
    if 0 < len(weights) < n:
        source.notes.append(f"{n - len(weights):,} vertices have no 'n' line and weigh 1")
    given = [weights.get(v, 1.0) for v in range(1, n + 1)] if weights else None
    return from_arrays(range(1, n + 1), ends[::2] - 1, ends[1::2] - 1, given)


def _one_graph(source: Source) -> Source:
    """Cut a DIMACS file with several graphs down to the one that the option `pick` selects.

    Line numbers are preserved.
    """
    if source.text.count("p") + source.text.count("P") < 2 and source.hints.pick is None:
        return source
    headers = [m.start() for m in re.finditer(r"\n[ \t]*[pP][ \t]", "\n" + source.text)]
    starts = [0, *headers[1:]]
    index = source.pick(len(starts))
    if len(starts) == 1:
        return source
    start, stop = [*starts, len(source.text)][index : index + 2]
    text = "\n" * source.text.count("\n", 0, start) + source.text[start:stop]
    return replace(source, data=text.encode(), hints=replace(source.hints, encoding=None))


def read(source: Source) -> Graph:
    """Read a graph from a text file in the DIMACS or the PACE challenge format."""
    source = _one_graph(source)
    lines = source.lines("cC#%")
    header_line, header, _ = next(lines, (1, "", 0))
    if not header:
        raise source.error("no 'p edge VERTICES EDGES' line was found")
    n, declared = _header(source, header, header_line)
    if header.lower().split()[1] == "ds":
        source.notes.append(FOR_DOMINATION)
    weights: dict[int, float] = {}
    listed: list[int] = []
    bulk, unused = None, ["d", "x"]
    for number, line, offset in lines:
        fields = line.split()
        kind = fields[0].lower()
        if kind in unused:  # after a `d` line, which gives a dimension, `v` lines are coordinates
            if kind == "d":
                unused.append("v")
            source.choose("the lines that describe its geometry or its generator are not used")
            continue
        if kind in ("n", "v"):
            _weight(source, fields, number, weights, n)
            continue
        if not listed and (bulk := _bulk_edges(source, offset, number, n)) is not None:
            break
        if kind == "a":
            source.ignore_direction()
        ends = fields[1:] if kind in ("e", "a") else fields
        if len(ends) not in (2, 3):
            raise source.error(f"expected 'e VERTEX VERTEX', found {line[:40]!r}", number)
        if len(ends) == 3:
            source.choose("the edges' weights are not used")
        for token in ends[:2]:
            listed.append(source.whole(token, number))
            if not 1 <= listed[-1] <= n:
                raise source.error(f"vertex {token} is outside 1..{n}", number)
    values = np.array(listed, np.int64) if bulk is None else bulk
    graph = _graph(n, values, weights, source)
    check_count(source, declared, len(values) // 2, graph.m, header_line)
    return graph


def is_binary(data: bytes) -> bool:
    """Return whether the data start with a length and then that many bytes of DIMACS preamble."""
    match = BINARY.match(data)
    if not match:
        return False
    preamble = data[match.end() : match.end() + int(match[1])].decode("latin-1")
    return bool(HEADER.search(preamble.replace("\r", "")))


def read_binary(source: Source) -> Graph:
    """Read binary DIMACS: a preamble, and the lower triangle with i // 8 + 1 bytes for row i."""
    match = BINARY.match(source.data)
    if not match or not is_binary(source.data):
        raise source.error("expected the length of a preamble with a 'p edge' line", 1)
    start = match.end() + int(match[1])
    preamble = Source(source.name, b"\n" + source.data[match.end() : start])
    lines = preamble.lines("cC")
    header_line, header, _ = next(lines)
    n, declared = _header(source, header, header_line)
    weights: dict[int, float] = {}
    for number, line, _ in lines:
        if line[0] in "nN":
            _weight(source, line.split(), number, weights, n)
    blocks, rest = divmod(n, 8)
    needed = 4 * blocks * (blocks + 1) + rest * (blocks + 1)
    if len(source.data) - start < needed:
        raise source.error(f"the matrix needs {needed:,} bytes: the file looks cut off")
    bits = np.bitwise_count(np.frombuffer(source.data, np.uint8, needed, start))
    check_size(n, int(bits.sum(dtype=np.int64)) - 8 * n, source.name)  # less loops and padding
    rows = [np.zeros((0, 2), np.int64)]
    for i in range(n):
        row = np.frombuffer(source.data, np.uint8, i // 8 + 1, start)
        near = np.flatnonzero(np.unpackbits(row)[: i + 1])
        rows.append(np.column_stack((np.full(len(near), i), near)))
        start += len(row)
    ends = np.concatenate(rows).ravel() + 1
    graph = _graph(n, ends, weights, source)
    check_count(source, declared, len(ends) // 2, graph.m, header_line)
    return graph


def write(graph: Graph) -> Iterator[str]:
    yield f"p edge {graph.n} {graph.m + len(graph.looped)}\n"
    if graph.weighted:
        yield from (f"n {i + 1} {total(graph.weights[i : i + 1])}\n" for i in range(graph.n))
    yield from (f"e {i + 1} {j + 1}\n" for i, j in pairs(graph))
    yield from (f"e {i + 1} {i + 1}\n" for i in graph.looped.tolist())
