"""The table of graph formats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from mismodels.errors import unknown
from mismodels.graphs.graph import Graph
from mismodels.io.formats import (
    arrays,
    covering,
    dimacs,
    dot,
    edgelist,
    gexf,
    gml,
    graph6,
    graphml,
    market,
    metis,
    nodelink,
    pajek,
)
from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source
from mismodels.io.tables import lists

_RULE, _BOTH, _ANY = ("edge_if",), ("edge_if", "radius"), ("edge_if", "radius", "rows")


@dataclass(frozen=True)
class Format:
    """A graph file format: its description, extensions, reader and writer.

    `honours` lists the ways of defining edges that it supports: a score threshold ("edge_if"), a
    distance ("radius"), or any option that makes each row a vertex ("rows"). Table formats have no
    reader of their own, since their layout must be detected first.
    """

    about: str
    suffixes: str
    read: Callable[[Source], Graph | Attributed] | None
    write: Callable[[Graph], Iterator[str]] | None = None
    honours: tuple[str, ...] = ()


FORMATS = {
    "dimacs": Format("DIMACS text", ".clq .col .dimacs .mis .mwvc", dimacs.read, dimacs.write),
    "dimacs-binary": Format("DIMACS binary", ".b", dimacs.read_binary),
    "pace": Format("PACE challenge", ".gr", dimacs.read),
    "metis": Format("METIS, KaHIP, KaMIS", ".graph .metis .mgraph", metis.read, metis.write),
    "edgelist": Format(
        "Edge list: SNAP, KONECT", ".edges .edgelist .el .txt", None, edgelist.write, _RULE
    ),
    "csv": Format("Any table", ".csv", None, partial(edgelist.write, delimiter=","), _ANY),
    "tsv": Format("Any table", ".tsv", None, partial(edgelist.write, delimiter="\t"), _ANY),
    "xlsx": Format("Any table, in an Excel workbook", ".xlsx .xlsm", None, None, _ANY),
    "parquet": Format("Any table, as Parquet or Feather", ".parquet .feather", None, None, _ANY),
    "matrix": Format("Adjacency matrix", ".adj", None, None, _RULE),
    "adjlist": Format("Adjacency lists", ".adjlist", None),
    "bed": Format(
        "Genomic intervals", ".bed .bedgraph .bdg .bg .narrowpeak .broadpeak .gappedpeak", None
    ),
    "sets": Format("A family of sets, in a table or the next two", "", None, None, _RULE),
    "hitting-set": Format("PACE 2025 hitting set", ".hgr", covering.read_hitting_set),
    "or-library": Format("OR-Library set covering", "", covering.read_or_library),
    "sif": Format("Cytoscape's SIF", ".sif", lists.read_sif),
    "lgl": Format("LGL", ".lgl", lists.read_lgl),
    "matrix-market": Format("Matrix Market", ".mtx", market.read, None, _RULE),
    "npy": Format("A numpy array", ".npy", arrays.read_npy, None, _BOTH),
    "npz": Format("numpy arrays, or a sparse matrix", ".npz", arrays.read_npz, None, _BOTH),
    "mat": Format("MATLAB, up to version 7", ".mat", arrays.read_mat, None, _BOTH),
    "graph6": Format("graph6", ".g6", graph6.read),
    "sparse6": Format("sparse6", ".s6", graph6.read),
    "graphml": Format("GraphML", ".graphml", graphml.read, graphml.write, _RULE),
    "gexf": Format("GEXF", ".gexf", gexf.read, None, _RULE),
    "gml": Format("GML", ".gml", gml.read, None, _RULE),
    "dot": Format("Graphviz", ".dot .gv", dot.read, None, _RULE),
    "pajek": Format("Pajek", ".net .paj", pajek.read, None, _RULE),
    "json": Format("Node-link JSON", ".json", nodelink.read, None, _RULE),
}
_ALIASES = {"edge-list": "edgelist", "node-link": "json", "adjacency-list": "adjlist"}


def by_suffix(suffix: str) -> str | None:
    return next((name for name, f in FORMATS.items() if suffix in f.suffixes.split()), None)


def by_name(name: str) -> str:
    """Return the canonical name of a graph file format, given a name, an alias or an extension."""
    name = name.lower()
    found = name if name in FORMATS else _ALIASES.get(name) or by_suffix(f".{name}")
    if found is None:
        raise unknown("format", name, FORMATS)
    return found
