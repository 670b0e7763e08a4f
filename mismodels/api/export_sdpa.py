"""Theta's semidefinite program in the sparse SDPA format, which CSDP, SDPA and others read.

The file states: max <F0, X> such that <Fk, X> = c_k and X is positive semidefinite. F0 is the
matrix W of sqrt(w_i w_j), and F1 is the identity. Each edge has a constraint that sets its entry
of X to zero. For Schrijver's bound, the entry of every other pair is set equal to a nonnegative
slack variable. The slacks form a second, diagonal block.
"""

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mismodels.core.method import Method
from mismodels.core.request import Request
from mismodels.core.result import jsonable
from mismodels.engine import catalogue
from mismodels.engine.posing import pose_for
from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph, fingerprint, mask_of, pairs, scale
from mismodels.runtime.files import PathLike, atomic, check_writable, write_text
from mismodels.runtime.limits import enforce
from mismodels.search.independent_set.bounds.lovasz import SCHRIJVER_THETA, Semidefinite

SUFFIXES = (".dat-s", ".sdpa")
_MAP_VERSION = 1


def is_for_sdpa(method: str | Method, path: PathLike) -> bool:
    """Return whether to export in SDPA format: the method is an SDP, or the suffix is SDPA's."""
    semidefinite = isinstance(catalogue.lookup(method), Semidefinite)
    return semidefinite or Path(path).suffix.lower() in SUFFIXES


def _non_edges(graph: Graph) -> Iterator[tuple[int, int]]:
    for i in range(graph.n):
        others = np.flatnonzero(~mask_of(graph.n, graph.neighbours(i)))
        yield from ((i, j) for j in others[others > i].tolist())


def _lines(graph: Graph, schrijver: bool) -> Iterator[str]:
    n, roots = graph.n, [math.sqrt(weight) for weight in graph.weights.tolist()]
    slacks = n * (n - 1) // 2 - graph.m if schrijver else 0
    yield str(1 + graph.m + slacks)
    yield from ("2", f"{n} {-slacks}") if slacks else ("1", str(n))
    yield "1" + " 0" * (graph.m + slacks)
    for i in range(n):
        yield f"0 1 {i + 1} {i + 1} {graph.weights[i].item()!r}"
        yield from (f"0 1 {i + 1} {j + 1} {roots[i] * roots[j]!r}" for j in range(i + 1, n))
    yield from (f"1 1 {i} {i} 1" for i in range(1, n + 1))
    for row, (i, j) in enumerate(pairs(graph), 2):
        yield f"{row} 1 {i + 1} {j + 1} 0.5"
    for slack, (i, j) in enumerate(_non_edges(graph) if slacks else (), 1):
        row = 1 + graph.m + slack
        yield f"{row} 1 {i + 1} {j + 1} 0.5"
        yield f"{row} 2 {slack} {slack} -1"


def check_sdpa_target(request: Request, path: PathLike) -> None:
    """Raise an error unless the requested method can be exported to `path` in SDPA format.

    The method must be a semidefinite program with no fixed set size, and the path must be writable
    and have an SDPA suffix.
    """
    entry = request.strategy.method
    if not isinstance(entry, Semidefinite):
        raise UnsupportedError(f"{entry.name} is no semidefinite program: use lovasz-theta")
    if Path(path).suffix.lower() not in SUFFIXES:
        raise UnsupportedError(
            f"cannot export {entry.name} to {path}: the name must end in .dat-s or .sdpa"
        )
    if request.question.size is not None:
        raise UnsupportedError(f"the program of {entry.name} cannot honour size")
    for target in (path, f"{os.fspath(path)}.map.json"):
        check_writable(target)


def export_sdpa(source: Graph, request: Request, path: PathLike) -> Path:
    """Write the semidefinite program for a graph's theta bound in the sparse SDPA format.

    A JSON file beside it maps the matrix rows to vertices. Return the path of that file.
    """
    entry, settled = request.strategy.method, request.strategy.settled
    instance, side = pose_for(entry, source, request.question), Path(f"{os.fspath(path)}.map.json")
    schrijver = entry is SCHRIJVER_THETA or settled["schrijver"]
    if instance.impossible or not len(instance.free):
        raise UnsupportedError("no vertex is left to choose, so there is no program")
    entries = math.comb(len(instance.free) + 1, 2)
    enforce("complement", entries, f"the program's objective has {entries:,} entries")
    record = {
        "format_version": _MAP_VERSION,
        "graph_hash": fingerprint(source),
        "method": entry.name,
        "problem": instance.problem,
        "options": settled,
        "rows": list(instance.core.labels),
        "offset": float(scale(source).weigh(instance.taken)),
    }
    with atomic(path) as draft, open(draft, "w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _lines(instance.core, schrijver))
        write_text(side, json.dumps(jsonable(record)) + "\n")
    return side
