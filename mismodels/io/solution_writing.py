"""Writing an answer: one label a line, JSON, the input's own rows, or a format of PACE."""

import json
import re
from collections.abc import Hashable
from pathlib import Path

import numpy as np

from mismodels.core.problem_table import problem_named
from mismodels.core.result import Result
from mismodels.errors import UnsupportedError, unknown
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import as_mask
from mismodels.io.row_writing import write_rows
from mismodels.runtime.files import write_text

FORMS = ("labels", "json", "pace", "rows")
_PACE_SUFFIXES = (".sol", ".vc", ".ds")


def solution_form(graph: Graph, problem: str, path: str, form: str | None = None) -> str:
    """Choose the output format of a solution: `form` if given, or else by the file's extension."""
    suffix = Path(path).suffix.lower()
    if form is None:
        for_judge = suffix in _PACE_SUFFIXES and graph.format in ("pace", "hitting-set")
        if for_judge and problem_named(problem).has_pace_format and not _is_renamed(graph):
            return "pace"
        return {".json": "json", ".xlsx": "rows", ".parquet": "rows"}.get(suffix, "labels")
    if form not in FORMS:
        raise unknown("form of solution", form, FORMS)
    if form == "pace" and _is_renamed(graph):
        raise UnsupportedError(
            f"a PACE solution needs the vertices 1 to {graph.n}: convert the graph to DIMACS first"
        )
    return form


def _is_renamed(graph: Graph) -> bool:
    """Return whether the vertex labels differ from 1 to n, the numbering that PACE requires."""
    return set(graph.labels) != set(range(1, graph.n + 1))


def solution_text(graph: Graph, result: Result, form: str) -> str:
    """Return an answer as text, in the form "labels", "json" or "pace".

    PACE's form starts with `s vc N K` for a vertex cover, as in 2019, and otherwise with the size
    K, as in 2025.
    """
    if form == "json":
        return json.dumps(result.to_dict(), allow_nan=False, indent=1) + "\n"
    lines: list[Hashable] = list(result.vertices)
    if broken := [label for label in lines if re.search(r"[\r\n]", str(label))]:
        raise UnsupportedError(
            f"the label {broken[0]!r} holds a line break, so it cannot be written as one line: "
            "write a .json file"
        )
    if form == "pace":
        is_cover = problem_named(result.problem).complements_set
        lines.insert(0, f"s vc {graph.n} {len(lines)}" if is_cover else len(lines))
    elif len(lines) > 1 and str(lines[0]) == str(len(lines) - 1):  # it would look like a count
        lines[:2] = lines[1], lines[0]
    return "".join(f"{line}\n" for line in lines)


def write_solution(graph: Graph, result: Result, path: str, form: str) -> None:
    if form != "rows":
        return write_text(path, solution_text(graph, result, form))
    return write_rows(graph, np.flatnonzero(as_mask(graph, result.vertices)), path)
