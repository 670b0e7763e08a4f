"""Built-in graphs, generated from their names, and the catalogue that describes them."""

import functools
import itertools
import math
import os
import re
import tomllib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs import families, ranges
from mismodels.graphs.graph import Graph, check_size, from_arrays
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import packaged

_MOST_PAIRS = 50_000  # vertices, for families that look at every pair


def _numbered(n: int, edges: Iterable[tuple[int, int]], weights: Any = None) -> Graph:
    """Return a graph with the labels 1..n, as in a DIMACS file, from edges between positions."""
    u, v = np.array(list(edges), np.int64).reshape(-1, 2).T
    return from_arrays(range(1, n + 1), u, v, weights)


def _by_rule(n: int, adjacent: Callable[[int], Array]) -> Graph:
    """Build a graph on n vertices from a function that gives their neighbours.

    `adjacent(i)` returns a mask of the vertices before i that are adjacent to it.
    """
    if n > _MOST_PAIRS:
        raise InputError(f"this family is generated up to {_MOST_PAIRS:,} vertices, not {n:,}")
    rows, m = [np.zeros(0, np.int32)], 0
    for i in range(1, n):
        rows.append(np.flatnonzero(adjacent(i)).astype(np.int32))
        m += len(rows[-1])
        check_size(n, m)
    later = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return from_arrays(range(1, n + 1), later, np.concatenate(rows))


def _code(words: Array, distance: int) -> Graph:
    return _by_rule(len(words), lambda i: np.bitwise_count(words[:i] ^ words[i]) >= distance)


def hamming(length: int, distance: int) -> Graph:
    """Return the graph of binary words, adjacent if they differ in at least `distance` places."""
    check_size(2 ** min(length, 64))
    return _code(np.arange(2**length), distance)


def johnson(length: int, weight: int, distance: int) -> Graph:
    """Return the Johnson graph on the binary words of this length with `weight` ones.

    Two words are adjacent if they differ in at least `distance` places.
    """
    if length > 63:
        raise InputError("johnson graphs have words of at most 63 bits")
    check_size(math.comb(length, weight))
    words = (sum(1 << i for i in ones) for ones in itertools.combinations(range(length), weight))
    return _code(np.array(sorted(words), np.int64), distance)


def mycielski(k: int) -> Graph:
    """Return Mycielski's triangle-free graph of chromatic number k + 1."""
    check_size(3 * 2 ** min(k, 64) // 2, 3 ** min(k, 64))
    n, edges = 2, [(0, 1)]
    for _ in range(k - 1):
        edges += [edge for u, v in edges for edge in ((u, v + n), (v, u + n))]
        edges += [(n + i, 2 * n) for i in range(n)]
        n = 2 * n + 1
    return _numbered(n, edges)


def c_fat(n: int, c: float) -> Graph:
    """Return a ring of n / (c ln n) cliques, each wholly joined to the next."""
    if n < 2 or c <= 0:
        raise InputError("c-fatN-C needs N of 2 or more, and C above 0")
    groups = max(1, int(n / (c * math.log(n))))
    return _by_rule(n, lambda i: (i - np.arange(i) + 1) % groups <= 2)


def gnp(n: int, p: float, seed: int) -> Graph:
    """Return a random graph in which each pair is an edge with probability p."""
    if p > 1:
        raise InputError(f"gnp-N-P-SEED needs a probability P from 0 to 1, not {p}")
    rng = np.random.RandomState(seed % 2**32)  # the one numpy stream that is frozen for good
    return _by_rule(n, lambda i: rng.random_sample(i) < p)


def circulant(n: int, steps: Iterable[int]) -> Graph:
    """Return the graph in which vertex i is adjacent to i + step modulo n, for each step."""
    check_size(n)
    return _numbered(n, ((i, (i + step) % n) for step in steps for i in range(n)))


def petersen() -> Graph:
    rings = ((i, (i + 1) % 5, 5 + i, 5 + (i + 2) % 5) for i in range(5))
    return _numbered(10, (e for a, b, c, d in rings for e in ((a, b), (a, c), (c, d))))


def hoffman_singleton() -> Graph:
    """Return the Hoffman-Singleton graph, built from five pentagons and five pentagrams.

    Vertex j of pentagon h is adjacent to vertex h * i + j (mod 5) of pentagram i.
    """
    edges = []
    for h, j in itertools.product(range(5), repeat=2):
        edges += [(5 * h + j, 5 * h + (j + 1) % 5), (25 + 5 * h + j, 25 + 5 * h + (j + 2) % 5)]
        edges += [(5 * h + j, 25 + 5 * i + (h * i + j) % 5) for i in range(5)]
    return _numbered(50, edges)


def unitary() -> Graph:
    """Return the orthogonality graph of the Hermitian plane over GF(16).

    Its vertices are the 208 nonisotropic points. A field element is a polynomial over GF(2) modulo
    t^4 + t + 1, stored in four bits.
    """
    powers = [1]
    for _ in range(14):
        doubled = powers[-1] << 1
        powers.append(doubled ^ 0b10011 if doubled & 0b10000 else doubled)
    # The form is the sum of a_i b_i^4, and each of its terms is looked up here.
    term = np.zeros((16, 16), np.int64)
    for i, j in itertools.product(range(15), repeat=2):
        term[powers[i], powers[j]] = powers[(i + 4 * j) % 15]

    def form(a: Any, b: Any) -> Any:
        return np.bitwise_xor.reduce(term[a, b], axis=-1)

    vectors = itertools.product(range(16), repeat=3)
    leading_one = (v for v in vectors if next(filter(None, v), 0) == 1)
    points = np.array([v for v in leading_one if form(v, v)])
    return _by_rule(len(points), lambda i: form(points[:i], points[i]) == 0)


def karate() -> Graph:
    import networkx as nx

    return _numbered(34, nx.karate_club_graph().edges)


_REAL = r"(\d{1,9}(?:\.\d+)?|\.\d+)"
_WHOLE = r"(\d{1,12})"
_FAMILIES: dict[str, Callable[..., Graph]] = {
    "petersen": petersen,
    "hoffman-singleton": hoffman_singleton,
    "unitary-208": unitary,
    "karate": karate,
    "ramsey-3-9": lambda: circulant(35, (1, 7, 11, 16)),
    r"cycle([3-9]|[1-9]\d{1,11})": lambda n: circulant(int(n), (1,)),
    r"hamming(\d{1,9})-(\d{1,9})": lambda n, d: hamming(int(n), int(d)),
    r"johnson(\d{1,9})-(\d{1,9})-(\d{1,9})": lambda *sizes: johnson(*map(int, sizes)),
    r"myciel([1-9]\d{0,8})": lambda k: mycielski(int(k)),
    rf"c-fat(\d{{1,12}})-{_REAL}": lambda n, c: c_fat(int(n), float(c)),
    rf"grid-{_WHOLE}-{_WHOLE}": lambda rows, columns: families.grid(int(rows), int(columns)),
}
# The name of a random graph is one of these patterns, and then its seed.
_RANDOM: dict[str, Callable[..., Graph]] = {
    rf"gnp-{_WHOLE}-{_REAL}": lambda n, p, seed: gnp(int(n), float(p), seed),
    rf"kings-{_WHOLE}-{_REAL}": lambda n, fill, seed: families.kings(int(n), float(fill), seed),
    rf"regular-{_WHOLE}-{_WHOLE}": lambda n, d, seed: families.regular(int(n), int(d), seed),
    rf"ba-{_WHOLE}-{_WHOLE}": lambda n, m, seed: families.barabasi_albert(int(n), int(m), seed),
    rf"disk-{_WHOLE}-{_REAL}": lambda n, d, seed: families.disk(int(n), float(d), seed),
    rf"rb-{_WHOLE}": lambda n, seed: families.model_rb(int(n), seed),
}
_SEED = r"-(\d{1,20})"


@functools.cache
def catalogue() -> dict[str, Any]:
    """Load the catalogue of built-in graphs.

    It has `graphs` by name, with their known optima, and `families` by name pattern. Listings and
    tests read the optima, but no solver does.
    """
    return tomllib.loads((packaged("instances") / "catalogue.toml").read_text(encoding="utf-8"))


def _generator(name: str) -> Callable[[], Graph] | None:
    """Return the function that makes the built-in graph of this name, if there is one."""
    name = name.lower()
    for pattern, family in _FAMILIES.items():
        if match := re.fullmatch(pattern, name):
            return functools.partial(family, *match.groups())
    for pattern, family in _RANDOM.items():
        if match := re.fullmatch(pattern + _SEED, name):
            *parameters, seed = match.groups()
            return functools.partial(family, *parameters, int(seed))
    entry = catalogue()["graphs"].get(name, {})
    if "edges" not in entry:
        return None
    edges = [(u - 1, v - 1) for u, v in entry["edges"]]
    return functools.partial(_numbered, entry["n"], edges, entry.get("weights"))


def is_built_in(name: str) -> bool:
    """Return whether this is the name of one built-in graph. The graph is not generated."""
    return _generator(name) is not None


def generate(name: str) -> Graph | None:
    """Return the built-in graph of this name, or None if there is none."""
    if generator := _generator(name):
        return generator()
    if ranges.has_braces(name) and is_built_in(ranges.first(name)):
        raise InputError(
            f"{name} stands for a list of graphs, and one graph is taken here: "
            "give it to compare, or to a study"
        )
    return None


def family_of(name: str) -> str:
    """Return a built-in name without its seed, such as `gnp-50-0.2` for `gnp-50-0.2-7`."""
    if any(re.fullmatch(pattern + _SEED, name.lower()) for pattern in _RANDOM):
        return name.rpartition("-")[0]
    return name


def expand_names(graphs: Iterable[Any]) -> list[Any]:
    """Expand the lists and ranges in graph names, such as `cycle{5..7}`, into single names.

    A file whose name has braces, and anything that is not text, is left as it is.
    """

    def is_pattern(graph: object) -> bool:
        return isinstance(graph, str) and ranges.has_braces(graph) and not os.path.exists(graph)

    graphs = list(graphs)
    ranges.check_count(filter(is_pattern, graphs))
    return [one for g in graphs for one in (ranges.expand(g) if is_pattern(g) else [g])]
