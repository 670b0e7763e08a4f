"""graph6 and sparse6: one graph a line, decoded by networkx."""

import re

import numpy as np

from mismodels.graphs.graph import Graph, check_size, from_arrays
from mismodels.io.source import Source

LINE = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)")


def _order(code: str) -> tuple[int, int]:
    """Decode the vertex count at the start of a graph in the graph6 or sparse6 format.

    Return the count, and the number of characters that encode it.
    """
    start, stop = (2, 8) if code.startswith("~~") else (1, 4) if code[0] == "~" else (0, 1)
    return sum((ord(c) - 63) << 6 * i for i, c in enumerate(reversed(code[start:stop]))), stop


def looks_like(line: str) -> bool:
    match = LINE.fullmatch(line)
    if not match:
        return False
    n, used = _order(match[2])
    return bool(match[1]) or line[0] == ">" or len(match[2]) - used == (n * (n - 1) // 2 + 5) // 6


def _edge_count(text: str) -> int:
    """Estimate the number of edges in a graph6 line by counting its set bits.

    The first few characters, which may encode the vertex count, are skipped.
    """
    body = np.frombuffer(text[8:].encode(), np.uint8)
    return int(np.bitwise_count(body - np.uint8(63)).sum(dtype=np.int64))


def read(source: Source) -> Graph:
    """Read one graph from a graph6 or sparse6 file. Of several, the option `pick` selects one."""
    import networkx as nx

    lines = list(source.lines())
    number, line, _ = lines[source.pick(len(lines))]
    match = LINE.fullmatch(line)
    if not match:
        raise source.error("this is neither graph6 nor sparse6", number)
    n = _order(match[2])[0]
    check_size(n, 0 if match[1] else _edge_count(match[2]), source.name)
    decode = nx.from_sparse6_bytes if match[1] else nx.from_graph6_bytes
    try:
        edges = list(decode((match[1] + match[2]).encode()).edges())
    except (nx.NetworkXError, ValueError, IndexError) as error:
        raise source.error(f"the line is damaged or cut off: {error}", number) from None
    u, v = np.array(edges, np.int64).reshape(-1, 2).T
    return from_arrays(range(n), u, v)
