"""METIS: a header `n m [fmt [ncon]]`, then one line for each vertex."""

import re
from collections.abc import Iterator

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph, check_size, distinct, from_arrays, offsets, tails
from mismodels.io.scanning import Numbers, check_count, check_range, scan
from mismodels.io.source import Source
from mismodels.runtime.arrays import Array

HEADER = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+0*([01]{1,3})(?:\s+(\d{1,4}))?)?")


def _body(source: Source, offset: int, header_line: int) -> tuple[str, Array]:
    """Return the text of a METIS graph file after its header, without comment lines.

    Also return the original line number of each line that remains.
    """
    text = source.text[offset:].partition("\n")[2]
    numbers = header_line + 1 + np.arange(text.count("\n") + 1)
    if "%" in text or "#" in text:
        lines = text.split("\n")
        kept = [i for i, line in enumerate(lines) if not line.lstrip().startswith(("%", "#"))]
        return "\n".join(lines[i] for i in kept), numbers[kept]
    return text, numbers


def _scan_slowly(source: Source, text: str, numbers: Array, lead: int, step: int) -> Numbers:
    """Parse the vertex lines of a METIS graph file one field at a time.

    This is the fallback for files that hold more than plain digits, such as fractional weights.
    Only the neighbours are parsed, and every weight is returned as 0.
    """
    values, per_line = [], []
    for line, number in zip(text.split("\n"), numbers.tolist(), strict=False):
        fields = line.split()
        per_line.append(len(fields))
        for i, field in enumerate(fields):
            is_vertex = i >= lead and (i - lead) % step == 0
            values.append(source.whole(field, number) if is_vertex else 0)
    return Numbers(np.array(values, np.int64), np.array(per_line), False)


def read(source: Source) -> Graph:
    """Read a METIS file: a header, and then a line with each vertex's weights and neighbours."""
    header_line, header, offset = next(source.lines("%#"), (1, "", 0))
    match = HEADER.fullmatch(header)
    if not match:
        raise source.error(f"expected 'n m [fmt [ncon]]', found {header[:40]!r}", header_line)
    n, declared = int(match[1]), int(match[2])
    check_size(n, declared // 2, source.name)
    sizes, weighted, edge_weights = (int(flag) for flag in (match[3] or "").zfill(3))
    weight_count = weighted * max(1, int(match[4] or 1))
    lead, step = sizes + weight_count, 1 + edge_weights

    text, numbers = _body(source, offset, header_line)
    fast = scan(text)
    scanned = fast or _scan_slowly(source, text, numbers, lead, step)
    if scanned.per_line[n:].any():
        line = numbers[n + int((scanned.per_line[n:] > 0).argmax())]
        raise source.error(f"more than the {n} vertex lines that the header declares", line)
    # Editors strip the empty lines of isolated vertices from the end of a file.
    counts = np.pad(scanned.per_line[:n], (0, max(0, n - len(scanned.per_line))))
    degrees, odd = np.divmod(counts - lead, step)
    cut_off = len(scanned.per_line) <= n and degrees.sum() < 2 * declared
    if cut_off and not counts[-1:].any():
        raise source.error(f"{n} vertex lines are declared: the file looks cut off", header_line)
    if (wrong := (degrees < 0) | (odd != 0)).any():
        line = numbers[min(int(wrong.argmax()), len(numbers) - 1)]
        raise source.error(f"the count of numbers does not fit fmt {match[3]}", line)

    starts = offsets(counts)[:-1]
    v = scanned.values
    if lead or edge_weights:
        place = np.arange(len(v)) - np.repeat(starts + lead, counts)
        v = v[(place >= 0) & (place % step == 0)]
    per_line = np.bincount(numbers[:n] - header_line, degrees[: len(numbers)])
    check_range(source, v, n, per_line, header_line)
    u, v = np.repeat(np.arange(n), degrees), v - 1

    weights = None
    if weighted and fast:
        weights = scanned.values[starts + sizes]
    elif weighted:
        weights = np.array([line.split()[sizes] for line in text.split("\n")[:n]], object)
    graph = from_arrays(range(1, n + 1), u[u <= v], v[u <= v], weights)
    arcs = distinct((u << 32 | v)[u != v])
    if not np.array_equal(arcs, tails(graph).astype(np.int64) << 32 | graph.indices):
        a, b = divmod(int(np.setdiff1d(arcs, v << 32 | u)[0]), 1 << 32)
        raise source.error(f"{a + 1} lists {b + 1}, but {b + 1} does not list {a + 1}", numbers[a])
    with_repeats = int((u <= v).sum())
    listed = with_repeats if declared == with_repeats else graph.m + len(graph.looped)
    check_count(source, declared, listed, graph.m, header_line)
    if weight_count > 1:
        source.warn(f"each vertex has {weight_count} weights; the first is used")
    if edge_weights:
        source.choose("the edges' weights are not used")
    return graph


def write(graph: Graph) -> Iterator[str]:
    """Yield the lines of a METIS file."""
    if (graph.weights != np.floor(graph.weights)).any() or (graph.weights < 0).any():
        raise UnsupportedError("METIS holds only whole weights of 0 or more: write DIMACS instead")
    yield f"{graph.n} {graph.m}{' 10' if graph.weighted else ''}\n"
    for i in range(graph.n):
        lead = [int(graph.weights[i])] if graph.weighted else []
        yield " ".join(map(str, lead + (graph.neighbours(i) + 1).tolist())) + "\n"
