"""Families of sets: PACE 2025's hitting set, and set covering as in Beasley's OR-Library."""

import re

import numpy as np

from mismodels.graphs.graph import Graph, altered, check_size, implied, offsets, spans
from mismodels.graphs.sets import Sets
from mismodels.graphs.weights import as_weights
from mismodels.io.scanning import check_range, scan
from mismodels.io.source import Source
from mismodels.runtime.arrays import Array

HITTING = re.compile(r"(?im)^[ \t]*p[ \t]+hs[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$")


def _family(n: int, m: int, owner: Array, element: Array) -> Graph:
    return implied(range(1, n + 1), sets=Sets.of(n, owner, element, range(1, m + 1)))


def _numbers(source: Source, text: str, first_line: int) -> tuple[Array, Array]:
    """Parse the text of a set cover or hitting set file as whole numbers.

    Return them as one flat array, and how many are on each line. Any other word is an error.
    """
    if (numbers := scan(text)) is None:
        for number, line in enumerate(text.split("\n"), first_line):
            for word in line.split():
                source.whole(word, number)
        raise source.error("expected only whole numbers")
    return numbers.values, numbers.per_line


def read_hitting_set(source: Source) -> Graph:
    """Read a PACE hitting set file as a set cover instance.

    The file has `p hs N M` and then M lines of vertices. Each vertex becomes the set of the lines
    that contain it.
    """
    text = re.sub(r"(?m)^[ \t]*[cC#%].*", "", source.text)
    if not (header := HITTING.search(text)) or text[: header.start()].strip():
        raise source.error("expected 'p hs VERTICES SETS' at the top")
    n, m, line = int(header[1]), int(header[2]), text.count("\n", 0, header.end()) + 1
    check_size(n, where=source.name)
    vertices, per_line = _numbers(source, text[header.end() :], line)
    check_range(source, vertices, n, per_line, line)
    if len(sizes := per_line[per_line > 0]) != m:
        cause = "the file looks cut off, or a set is empty" if len(sizes) < m else "a line is extra"
        raise source.error(f"{m:,} sets are declared, but {len(sizes):,} are listed: {cause}", line)
    return _family(n, m, vertices - 1, np.repeat(np.arange(m), sizes))


def _lists(values: Array, at: int, count: int, lead: int) -> tuple[Array, Array] | None:
    """Locate `count` length-prefixed lists among the numbers of an OR-Library set cover file.

    They begin at `values[at]`, and each has `lead` other numbers before its length. Return their
    offsets and lengths, or None unless the last list ends exactly where `values` does.
    """
    starts = []
    for _ in range(count):
        if at + lead >= len(values):
            return None
        starts.append(at + lead + 1)
        at += lead + 1 + values.item(at + lead)
    first = np.array(starts, np.int64)
    return (first, values[first - 1]) if at == len(values) else None


def read_or_library(source: Source) -> Graph:
    """Read a set covering file of OR-Library.

    After `M N` it has N costs and then each row's columns, or as in the `rail` files each column's
    cost and rows.
    """
    values, per_line = _numbers(source, source.text, 1)
    m, n = values[:2].tolist() if len(values) > 1 else (1, 1)
    check_size(n, where=source.name)
    faults = []
    for by_rows in (True, False):
        if not (found := _lists(values, 2 + n * by_rows, m if by_rows else n, int(not by_rows))):
            continue
        places, most = spans(*found), n if by_rows else m
        members, own = values[places] - 1, np.repeat(np.arange(len(found[0])), found[1])
        if not (outside := places[(members < 0) | (members >= most)]).size:
            graph = _family(n, m, *((members, own) if by_rows else (own, members)))
            costs = values[2 : 2 + n] if by_rows else values[found[0] - 2]
            return altered(graph, weights=as_weights(costs, graph.labels))
        line = int(np.searchsorted(offsets(per_line), outside[0], side="right"))
        faults.append(source.error(f"{values[outside[0]]} is outside 1..{most}", line))
    size = f"{m:,} rows and {n:,} columns"
    raise (
        faults or [source.error(f"the numbers do not make {size} of OR-Library: it may be cut off")]
    )[0]


def looks_like_or_library(source: Source) -> bool:
    """Return whether a file looks like an OR-Library set covering instance.

    It must start with two numbers, followed by lines of numbers that are not all pairs.
    """
    if (numbers := scan(source.head.text)) is None or source.hints.columns:
        return False
    widths = numbers.per_line[numbers.per_line > 0]
    return len(widths) > 1 and widths[0] == 2 and bool((widths != 2).any())
