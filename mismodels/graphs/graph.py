"""The immutable graph that every layer works on."""

import hashlib
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.indexing import distinct as distinct
from mismodels.graphs.indexing import mask_of as mask_of
from mismodels.graphs.indexing import offsets as offsets
from mismodels.graphs.indexing import spans as spans
from mismodels.graphs.intervals import Intervals
from mismodels.graphs.sets import Sets
from mismodels.graphs.size import check_size as check_size
from mismodels.graphs.weights import Scale, as_weights, scale_of
from mismodels.notes import Note
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.runtime.limits import enforce
from mismodels.spelling import spelled

MERGED = "merged"  # the kind of the note that counts repeated edges
_EDGES = ("indptr", "indices")


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An immutable, simple, undirected graph with vertex weights.

    Get one from `read_graph` or `Graph.from_edges`. Vertices are the positions 0 to n - 1. A graph
    of `intervals` or `sets` makes its edges only when they are first asked for. `subgraph` and
    `altered` keep the intervals or sets, and `dataclasses.replace`, which may change the edges,
    does not.

    Attributes:
        labels: the caller's name for each position.
        indptr: where each vertex's neighbours begin in `indices`.
        indices: the edges, in compressed sparse row form. The neighbours of i are
            `indices[indptr[i]:indptr[i + 1]]`, in increasing order.
        weights: a float for each vertex.
        name: the input's name.
        format: the format that it was read in.
        looped: the positions of the vertices whose loops were dropped.
        bars_loops: whether those vertices are barred from independent sets.
        notes: what the reader chose, left unused or warned of.
        attributes: an array in vertex order for each name. It holds floats, with NaN for a missing
            value, if every value is a number, and else objects, with None. Attributes are no part
            of the fingerprint, and complements and subgraphs do not carry them.
        spellings: the text of each attribute whose cells write one number in two ways.
        rows: a function from some positions to the input's own rows for them.
        intervals: the intervals that the graph was made from, or None.
        sets: the sets that the graph was made from, or None.

    Examples:
        >>> import mismodels as mm
        >>> graph = mm.Graph.from_edges([("a", "b"), ("b", "c")], weights={"a": 2, "b": 4, "c": 3})
        >>> graph.n, graph.m, graph.labels
        (3, 2, ('a', 'b', 'c'))
        >>> graph.neighbours(graph.position["b"]).tolist()
        [0, 2]
        >>> list(graph.complement().edges())
        [('a', 'c')]
    """

    labels: Sequence[Hashable]
    indptr: Array
    indices: Array
    weights: Array
    name: str = "graph"
    format: str = "python"
    looped: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    bars_loops: bool = False
    notes: tuple[str, ...] = ()
    attributes: Mapping[str, Array] = field(default_factory=dict)
    spellings: Mapping[str, Array] = field(default_factory=dict)
    rows: Callable[[Array], Any] | None = None
    intervals: Intervals | None = field(default=None, init=False)
    sets: Sets | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        edges = [vars(self)[name] for name in _EDGES if name in vars(self)]
        for array in (*edges, self.weights, self.looped, *self.attributes.values()):
            array.flags.writeable = False

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Array:
            if name not in _EDGES or not (origin := self.intervals or self.sets):
                raise AttributeError(f"'Graph' object has no attribute {name!r}")
            made = from_arrays(range(self.n), *origin.edges())
            vars(self).update(indptr=made.indptr, indices=made.indices)
            return getattr(made, name)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"rows": None}  # worker processes have no use for the input file

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Kernels are compiled for read-only arrays, and unpickled ones come back writable.
        self.__dict__.update({"attributes": {}, "spellings": {}} | state)
        self.__post_init__()

    def __deepcopy__(self, memo: object) -> "Graph":
        return self

    def __repr__(self) -> str:
        if self.sets:
            return f"<Graph {self.name}: {self.n:,} sets of {len(self.sets.elements):,} elements>"
        return f"<Graph {self.name}: {self.n:,} vertices, {self.m:,} edges>"

    @staticmethod
    def from_edges(
        edges: Iterable[Sequence[Hashable]],
        vertices: Iterable[Hashable] = (),
        weights: Mapping[Any, float] | Iterable[float] | None = None,
    ) -> "Graph":
        """Make a graph from pairs of labels. Repeated edges merge, and loops are dropped.

        Args:
            edges: pairs of labels.
            vertices: labels that come first, in this order. They may be isolated.
            weights: a mapping by label, or a sequence in vertex order. By default each is 1.

        Raises:
            InputError: if an edge is no pair, or a weight is missing or no finite number.
        """
        position = {label: i for i, label in enumerate(dict.fromkeys(vertices))}
        ends = []
        for edge in edges:
            try:
                u, v = () if isinstance(edge, str) else edge
                ends += [position.setdefault(end, len(position)) for end in (u, v)]
            except (TypeError, ValueError):
                raise InputError(f"an edge must be a pair of labels, not {edge!r}") from None
        return from_arrays(tuple(position), np.array(ends[::2]), np.array(ends[1::2]), weights)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return (int(self.degrees.sum()) if self.intervals else len(self.indices)) // 2

    @cached_property
    def weighted(self) -> bool:
        """Whether some vertex has a weight other than 1."""
        return bool((self.weights != 1).any())

    @cached_property
    def degrees(self) -> Array:
        """The degree of each vertex, as an array in vertex order."""
        return self.intervals.degrees() if self.intervals else np.diff(self.indptr)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        """A mapping from each vertex's label to its index, from 0 to n - 1."""
        return {label: i for i, label in enumerate(self.labels)}

    def neighbours(self, i: int) -> Array:
        """Return the indices of the neighbours of the vertex with index i, in increasing order."""
        if self.intervals and "indices" not in vars(self):
            return self.intervals.neighbours(i)
        return self.indices[self.indptr[i] : self.indptr[i + 1]]

    def edges(self) -> Iterator[tuple[Hashable, Hashable]]:
        """Yield each edge once, as a pair of labels."""
        return ((self.labels[i], self.labels[j]) for i, j in pairs(self))

    def adjacency(self) -> Any:
        """Return the 0/1 adjacency matrix, as a scipy CSR array."""
        from scipy.sparse import csr_array

        data = np.ones(len(self.indices))
        return csr_array((data, self.indices, self.indptr), shape=(self.n, self.n), copy=True)

    def complement(self) -> "Graph":
        """Return the graph with the same vertices and weights, and exactly the other edges."""
        missing = self.n * (self.n - 1) // 2 - self.m
        enforce(
            "complement",
            missing,
            f"the complement of {self.name} has {missing:,} edges",
            f"use {spelled('method', 'auto')}, which finds cliques without it",
        )
        arcs = tails(self), self.indices
        absent = np.ones((self.n, self.n), bool)
        absent[arcs] = False
        np.fill_diagonal(absent, False)
        indices = np.broadcast_to(np.arange(self.n, dtype=np.int32), absent.shape)[absent]
        return Graph(self.labels, offsets(absent.sum(axis=1)), indices, self.weights, self.name)

    @cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256(repr([str(label) for label in self.labels]).encode())
        digest.update(self.weights.astype("<f8").tobytes())
        if self.sets:
            edges = self.sets.starts, self.sets.members, np.array([len(self.sets.elements)])
        else:
            edges = self.indptr, self.indices, self.looped[: None if self.bars_loops else 0]
        for array in edges:
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()

    @cached_property
    def _scale(self) -> Scale:
        return scale_of(self.weights)


def scale(graph: Graph) -> Scale:
    """Return a graph's vertex weights as integer multiples of a common unit. This is cached."""
    return graph._scale


def from_arrays(labels: Sequence[Hashable], u: Array, v: Array, weights: Any = None) -> Graph:
    """Make a graph whose edges join the vertex indices u[k] and v[k].

    Repeated edges merge. Loops are dropped, and their vertices are recorded in `looped`.
    """
    n = len(labels)
    check_size(n, len(u))
    u, v = u.astype(np.int64, copy=False), v.astype(np.int64, copy=False)
    loop = u == v
    looped = distinct(u[loop])
    if len(looped):
        u, v = u[~loop], v[~loop]
    arcs = distinct(np.concatenate((u << 32 | v, v << 32 | u)))
    indptr = np.searchsorted(arcs, np.arange(n + 1, dtype=np.int64) << 32).astype(np.int64)
    repeats = len(u) - len(arcs) // 2
    notes = (Note(f"merged {repeats:,} repeated or reversed edges", MERGED),) if repeats else ()
    indices = (arcs & 0xFFFFFFFF).astype(np.int32)
    return Graph(labels, indptr, indices, as_weights(weights, labels), looped=looped, notes=notes)


def implied(labels: Sequence[Hashable], **origin: Any) -> Graph:
    """Make the intersection graph of the given `intervals=` or `sets=`.

    Its edges are listed only when they are first needed.
    """
    check_size(len(labels))
    graph = Graph(labels, np.zeros(0), np.zeros(0), np.ones(len(labels)))
    for name in _EDGES:
        del vars(graph)[name]
    vars(graph).update(origin)
    return graph


def altered(graph: Graph, **changes: Any) -> Graph:
    """Copy a graph with some fields replaced, such as its labels or weights, but the same edges.

    If it is the intersection graph of intervals or of sets, the copy keeps those too.
    """
    own = {entry.name for entry in fields(graph)}
    assert own.difference(_EDGES) >= changes.keys()
    other = object.__new__(Graph)
    other.__setstate__({k: v for k, v in vars(graph).items() if k in own} | changes)
    return other


def with_isolated(graph: Graph, labels: Sequence[Hashable]) -> Graph:
    """Return a copy of a graph with an extra isolated vertex of weight 1 for each of `labels`.

    If it is the intersection graph of a family of sets, each new vertex is an empty set.
    """
    more, every = (0, len(labels)), (*graph.labels, *labels)
    changes: dict[str, Any] = {"labels": every, "weights": np.r_[graph.weights, [1] * len(labels)]}
    if graph.sets:
        sets = replace(graph.sets, starts=np.pad(graph.sets.starts, more, mode="edge"))
        return altered(implied(every, sets=sets), format=graph.format, **changes)
    return replace(graph, indptr=np.pad(graph.indptr, more, mode="edge"), **changes)


def known_cliques(graph: Graph) -> list[list[int]] | None:
    """Return cliques that cover every edge of an intersection graph of intervals or of sets.

    For intervals they are the maximal cliques. For sets, each clique consists of the sets that
    contain one element. Return None if the graph was not made from either.
    """
    origin = graph.intervals or graph.sets
    if origin is None:
        return None
    starts, members = (array.tolist() for array in origin.cliques())
    each = (tuple(members[a:b]) for a, b in itertools.pairwise(starts) if b - a > 1)
    return [list(clique) for clique in dict.fromkeys(each)]


def tails(graph: Graph) -> Array:
    """Return the tail vertex of each arc in the CSR adjacency array `graph.indices`."""
    degrees = np.diff(graph.indptr)  # asking for the edges of intervals checks their number
    return np.repeat(np.arange(graph.n, dtype=np.int32), degrees)


def ends(graph: Graph) -> tuple[Array, Array]:
    """Return the edges as two arrays of vertex indices, u and v, with u < v."""
    tail = tails(graph)
    forward = tail < graph.indices
    return tail[forward], graph.indices[forward]


def pairs(graph: Graph) -> Iterator[tuple[int, int]]:
    """Yield each edge as a pair of vertex indices, and stop if the solve's time limit passes."""
    u, v = ends(graph)
    return watched(zip(u.tolist(), v.tolist(), strict=True))


def around(graph: Graph, vertices: Array) -> Array:
    """Return the adjacency lists of these vertices, concatenated into one array."""
    return graph.indices[spans(graph.indptr[vertices], graph.degrees[vertices])]


def chosen_neighbours(graph: Graph, chosen: Array) -> Array:
    """Count, for each vertex, its neighbours in the boolean mask `chosen`."""
    if graph.intervals:
        return graph.intervals.chosen_neighbours(chosen)
    return np.bincount(graph.indices[np.repeat(chosen, graph.degrees)], minlength=graph.n)


def labels_of(graph: Graph, members: Array) -> list[Hashable]:
    """Return the labels of the vertices with these indices."""
    return [graph.labels[i] for i in members.tolist()]


def subgraph(graph: Graph, kept: Array) -> Graph:
    """Return the subgraph induced by the vertex indices `kept`, which must be increasing."""
    if len(kept) == graph.n:
        return graph
    labels = tuple(labels_of(graph, kept))
    if origin := graph.intervals or graph.sets:
        part = implied(labels, **{"sets" if graph.sets else "intervals": origin.restricted(kept)})
        return altered(part, weights=graph.weights[kept], name=graph.name)
    heads = around(graph, kept)
    if len(heads) * 8 < graph.n:  # a table of all n vertices would cost more than searching
        renamed: Array = np.searchsorted(kept, heads)
        inside = kept[np.minimum(renamed, len(kept) - 1)] == heads
    else:
        table = np.full(graph.n, -1, np.int32)
        table[kept] = np.arange(len(kept))
        renamed = table[heads]
        inside = renamed >= 0
    indptr = offsets(inside)[offsets(graph.degrees[kept])]
    return Graph(labels, indptr, renamed[inside].astype(np.int32), graph.weights[kept], graph.name)


def unlabelled(graph: Graph) -> Graph:
    """Return the graph with its vertices relabelled 0 to n - 1."""
    return replace(graph, labels=range(graph.n))


def bit_rows(graph: Graph) -> list[int]:
    """Return each vertex's neighbours as the bits of a Python integer."""
    if graph.m < 4 * graph.n:
        return [sum(1 << j for j in graph.neighbours(i).tolist()) for i in watched(range(graph.n))]
    rows = (mask_of(graph.n, graph.neighbours(i)) for i in watched(range(graph.n)))
    return [int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little") for row in rows]


def bits(word: int) -> Iterator[int]:
    """Yield the positions of the set bits, lowest first."""
    while word:
        low = word & -word
        yield low.bit_length() - 1
        word ^= low


def fingerprint(graph: Graph) -> str:
    """Return a SHA-256 hash that identifies a graph by its vertex labels, weights and edges."""
    return graph._fingerprint


def reverse_arcs(graph: Graph) -> Array:
    """Return, for each arc (u, v) in the CSR array `graph.indices`, the index of the arc (v, u)."""
    keys = graph.indices.astype(np.int64) << 32 | np.arange(len(graph.indices))
    return np.sort(keys) & 0xFFFFFFFF
