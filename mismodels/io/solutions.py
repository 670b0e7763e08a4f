"""Reads solutions, as users and other tools write them, into a mask over a graph's vertices."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.problem_table import VERTEX_COVER
from mismodels.core.result import FORMAT_VERSION, Result, jsonable
from mismodels.errors import InputError, unknown
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import find_label, find_written
from mismodels.io import sample_sets, solver_files
from mismodels.io.account import accounted
from mismodels.io.cells import TextRow, is_number, plain
from mismodels.io.detection.dialect import open_table
from mismodels.io.detection.names import HEADING
from mismodels.io.detection.solutions import detect_solution
from mismodels.io.foreign import as_pandas
from mismodels.io.formats.dimacs import FOR_DOMINATION
from mismodels.io.formats.nodelink import hashable, parse_json
from mismodels.io.hints import Hints
from mismodels.io.joining import side_table
from mismodels.io.source import Source, load
from mismodels.io.tables.solutions import as_bit, read_chosen
from mismodels.io.tables.table import Table, is_pandas
from mismodels.io.tables.workbook import is_workbook
from mismodels.notes import kind_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import PathLike
from mismodels.spelling import spelled

IN_MEMORY = "the solution"  # what messages call a solution that is no file
_KINDS = ("labels", "vector", "counted")
_Entry = tuple[Any, int | None]  # a cell, and its line


def _read_as(kind: str) -> str:
    return spelled("read_as", kind)


class AmbiguousSolutionError(InputError):
    """A solution can be interpreted in several ways, such as labels or a 0/1 vector.

    Only its author can say which is meant.
    """


@dataclass(frozen=True)
class Solution:
    """A vertex set that the user supplied, and the problem that its file says it solves.

    If the file's first line may be either a vertex or the count of those below, `chosen` includes
    that vertex and `counted` does not. `model` is set if the vertices come from a solver's solution
    of an exported model.
    """

    chosen: Array
    problem: str | None = None
    counted: Array | None = None
    source: Source | None = None
    model: solver_files.ModelAnswer | None = None

    def answer(self, instance: Instance, ask: bool = False) -> Array:
        """Return the vertex set of a solution file whose first line may be a vertex or a count.

        With `ask`, the set is to be verified, so the line is taken for a vertex with a warning.
        Otherwise the set is a warm start, and the better feasible interpretation is used. For
        PACE's hitting set and domination inputs the line is always a count.
        """
        if not ask and self.source and self.model and self.model.fault:
            self.source.warn(f"{self.model.fault.reason}; starting from the set decoded from it")
        if self.counted is None or self.source is None:
            return self.chosen
        if instance.source.format == "hitting-set" or (
            instance.dominating and instance.source.format == "pace"
        ):
            self.source.warn(
                "took the first line for the size of the set, as PACE does; "
                f"{_read_as('labels')} makes it a vertex"
            )
            return self.counted
        if ask:
            self.source.warn(
                f"took the first line for a vertex, as {_read_as('labels')} does; "
                f"{_read_as('counted')} makes it the size of the set"
            )
            return self.chosen
        valid = [own for own in (self.chosen, self.counted) if instance.fault(own) is None]
        best = min if instance.kind.minimises else max
        return best(valid, key=instance.value) if valid else self.chosen


def _as_labels(source: Source, graph: Graph, entries: list[_Entry]) -> Array:
    """Convert a solution's list of vertex labels to a mask over the graph's vertices.

    An unknown or repeated label is an error.
    """
    chosen = np.zeros(graph.n, bool)
    for cell, line in entries:
        position, hint = find_written(graph, cell), ""
        if position is None or chosen[position]:
            if len(entries) > 2 and all(as_bit(other) is not None for other, _ in entries):
                hint = f"; a 0/1 vector would need {graph.n} entries, not {len(entries)}"
            elif position is None and str(cell) == "0" and graph.n and graph.labels[0] == 1:
                hint = "; its labels start at 1"
            fault = (
                "has no vertex {!r}"
                if position is None
                else "has vertex {!r} only once, but the solution repeats it"
            )
            raise source.error(f"{graph.name} {fault.format(cell)}{hint}", line)
        chosen[position] = True
    return chosen


def _labels_or_vector(
    source: Source, graph: Graph, entries: list[_Entry], kind: str | None
) -> Array:
    """Convert a solution's entries, which are vertex labels or a 0/1 vector, to a vertex mask.

    Raise an error if both interpretations fit and `kind` does not choose one.
    """
    bits = [as_bit(cell) for cell, _ in entries] if len(entries) == graph.n else [None]
    if kind == "vector" and None in bits:
        raise source.error(f"a vector must have a 0 or a 1 for each of the {graph.n} vertices")
    if kind == "labels" or None in bits:
        return _as_labels(source, graph, entries)
    vector = np.array(bits, bool)
    positions = {find_written(graph, cell) for cell, _ in entries}
    flags = all(isinstance(cell, bool | np.bool_) for cell, _ in entries)
    if kind is None and not flags and len(positions - {None}) == graph.n and not vector.all():
        raise AmbiguousSolutionError(
            f"{source.name}: this may be labels or a 0/1 vector: "
            f"say {_read_as('labels')} or {_read_as('vector')}"
        )
    return vector


def _from_mapping(source: Source, graph: Graph, flags: Mapping[Any, Any]) -> Solution:
    for label, flag in flags.items():
        if as_bit(flag) is None:
            raise source.error(
                f"a mapping must give each of its labels a 0 or a 1, and {label!r} has {flag!r:.40}"
            )
    kept: list[_Entry] = [(label, None) for label, flag in flags.items() if as_bit(flag)]
    return Solution(_as_labels(source, graph, kept))


def _from_entries(
    source: Source, graph: Graph, entries: list[_Entry], kind: str | None
) -> Solution:
    """Read a solution from vertex labels or a 0/1 vector, which a line with a count may precede."""
    rest, lines = entries[1:], [line for _, line in entries]
    alone = bool(entries) and lines.count(lines[0]) == 1
    count = int(entries[0][0]) if alone and re.fullmatch(r"[0-9]{1,9}", entries[0][0]) else None
    bits = [as_bit(cell) for cell, _ in entries]
    is_vector = len(rest) == graph.n > 2 and None not in bits[1:]
    fits = count == len(rest) or (is_vector and count == sum(map(bool, bits[1:])))
    if kind == "counted" and not fits:
        raise source.error(f"the first line must be the count of the {len(rest)} labels below it")
    if kind not in (None, "counted") or (not kind and len(bits) == graph.n and None not in bits):
        return Solution(_labels_or_vector(source, graph, entries, kind))
    one_list = len(rest) > 1 and len(set(lines[1:])) == 1  # as contest judges want it
    if not fits:
        if count is not None and one_list:
            raise AmbiguousSolutionError(
                f"{source.name}, line {lines[0]}: {count} is not the count of the {len(rest)} "
                f"labels below it; if it is a vertex, say {_read_as('labels')}"
            )
        for_domination = FOR_DOMINATION.kind in map(kind_of, graph.notes)
        if source.suffix == ".sol" and for_domination and rest:
            source.warn(
                f"the first line does not count the {len(rest)} below it, so it is a vertex"
            )
        return Solution(_labels_or_vector(source, graph, entries, kind))
    counted = _labels_or_vector(source, graph, rest, "vector" if is_vector else "labels")
    first = find_written(graph, entries[0][0])
    if kind or one_list or is_vector or first is None or counted[first]:
        source.choose("the first line is the size of the set")
        return Solution(counted)
    return Solution(_as_labels(source, graph, entries), None, counted if rest else None, source)


def _from_json(source: Source, graph: Graph, content: Any, kind: str | None) -> Solution:
    """Read a solution from JSON: a list, a mapping from labels to 0 or 1, or a `solve` result."""
    problem = None
    if isinstance(content, dict):
        if not isinstance(content.get("vertices"), list):
            nested = [key for key, own in content.items() if isinstance(own, list | dict)]
            if not nested:
                return _from_mapping(source, graph, content)
            if len(nested) > 1:
                raise source.error(
                    "expected a JSON list, a mapping from labels to 0 or 1, or a result with the "
                    "key 'vertices'"
                )
            source.choose(f"the set is under the key {nested[0]!r}")
            return _from_json(source, graph, content[nested[0]], kind)
        if content.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise source.error("this result is from a newer mismodels: upgrade to read it")
        if content.get("value", 0) is None:
            raise source.error(f"the result holds no set: its status is {content.get('status')}")
        problem, content, kind = content.get("problem"), content["vertices"], "labels"
    cells = [hashable(cell) for cell in content]
    kind = "labels" if kind == "counted" else kind
    if kind == "labels" and any(find_label(graph, cell) is None for cell in cells):
        written = {hashable(jsonable(label)): label for label in graph.labels}
        cells = [written.get(cell, cell) for cell in cells]
    return Solution(_labels_or_vector(source, graph, [(c, None) for c in cells], kind), problem)


def _from_pace(source: Source, graph: Graph, header: list[str], rest: list[_Entry]) -> Solution:
    """Read a vertex cover in the format of PACE 2019, whose header is `s vc N K`."""
    if len(header) != 4 or header[2:] != [str(graph.n), str(len(rest))]:
        raise source.error(
            f"'{' '.join(header)}' does not fit: the graph has {graph.n} vertices and the file "
            f"lists {len(rest)}"
        )
    return Solution(_as_labels(source, graph, rest), VERTEX_COVER.name)


def _below_heading(source: Source, graph: Graph, rows: Sequence[TextRow]) -> Sequence[TextRow]:
    """Return the rows of a solution file without the title and header lines at its top."""
    numbered = not any(isinstance(label, str) and not is_number(label) for label in graph.labels)
    start = 0
    for i, row in enumerate(rows[:6]):
        if any(find_label(graph, c) is not None or as_bit(c) is not None for c in row.cells[:1]):
            break
        heading = all(HEADING.fullmatch(plain(cell)) for cell in row.cells)
        if heading or (numbered and not is_number(row.cells[0]) and i + 1 < len(rows)):
            start = i + 1
    if start and not HEADING.fullmatch(plain(rows[start - 1].cells[0])):
        source.warn(f"took the text down to line {rows[start - 1].line} for a title")
    return rows[start:]


def _from_text(source: Source, graph: Graph, kind: str | None) -> Solution:
    lines: list[_Entry] = [(line, number) for number, line, _ in source.lines()]
    if all(find_label(graph, line) is not None for line, _ in lines):
        return _from_entries(source, graph, lines, kind)
    statements = [(line, number) for line, number in lines if not re.match(r"[cC](\s|$)", line)]
    if statements and (header := statements[0][0].lower().split())[:2] == ["s", "vc"]:
        return _from_pace(source, graph, header, statements[1:])
    commented = len(statements) < len(lines) and not {"c", "C"} & graph.position.keys()
    if commented and all(line.isdecimal() for line, _ in statements):
        return _from_entries(source, graph, statements, kind)
    start = next((i for i, (x, _) in enumerate(lines) if find_label(graph, x) is not None), 0)
    known = all(find_label(graph, line) is not None for line, _ in lines[start:])
    if known and any(re.search(r"[\s,;]", line) for line, _ in lines[start:]):  # not to be cut up
        rows = [TextRow(number or 0, [line], 1) for line, number in lines]
        return _from_table(Table(source, rows), graph, kind)
    text = re.sub(r"\Asize=\d+, weight=\d+:", "", source.text.strip(" "))  # as cliquer prints it
    text = re.sub(r"\A(\s*)[\[{(](.*)[\]})]\s*\Z", r"\1\2", text, flags=re.DOTALL)
    if braced := re.search(r"(?m)^[^#%\n]*?(?<!\S)(\{.*\})[ \t]*$", text):
        line = text.count("\n", 0, braced.end()) + 1
        raise source.error(f"cannot place {braced[1][:40]!r}", line)
    bare = replace(source, data=text.encode(), hints=Hints())
    return _from_table(open_table(bare), graph, kind)


def _from_table(table: Table, graph: Graph, kind: str | None) -> Solution:
    """Read a solution from a table with a column of vertex labels.

    If it is not such a table, take all its cells as one list of labels or one 0/1 vector.
    """
    source = table.source
    if kind in (None, "labels") and (reading := detect_solution(table, graph)):
        with accounted(source, reading):
            return Solution(read_chosen(table, reading, graph))
    entries: list[_Entry] = []
    for row in _below_heading(source, graph, table.rows):
        for cell in filter(None, row.cells):
            whole = find_written(graph, cell) is not None or re.fullmatch(r"[01],0{2,}", cell)
            words = [cell] if whole else re.split(r"[\s,;]+", cell)
            if not whole and any(
                find_written(graph, w) is None and as_bit(w) is None for w in words if w
            ):
                words = [cell.strip("'")] if not is_number(words[0]) else words
            entries += [(word, row.line) for word in words if word]
    if len(entries) == 1 and re.fullmatch(rf"[01]{{{graph.n}}}", entries[0][0]):
        entries = [(digit, entries[0][1]) for digit in entries[0][0]]
    return _from_entries(source, graph, entries, kind)


def _from_file(source: Source, graph: Graph, kind: str | None) -> Solution:
    if is_workbook(source):
        return _from_table(open_table(source), graph, kind)
    if not source.text.strip():
        source.warn("the file is empty, so it was read as the empty set")
    text = re.sub(r"\A(\s*(//|# ).*\n)+", "", source.text)
    if re.match(r'\s*(\{\s*["}]|\[)', text):
        try:
            return _from_json(source, graph, json.loads(text), kind)
        except (json.JSONDecodeError, RecursionError):
            if source.suffix == ".json":
                parse_json(source)
    return _from_text(source, graph, kind)


def _from_pandas(source: Source, graph: Graph, given: Any) -> Any:
    """Convert a solution given as a pandas Series or DataFrame to plain Python data.

    The result is a mapping from vertex labels to 0 or 1, or else a list of the Series' values.
    """
    from mismodels.io.tables.frames import has_labels

    given = given.iloc[:, 0] if given.shape[1:] == (1,) else given
    if given.ndim == 2:
        table = side_table(source, given, source.name)
        reading = detect_solution(table, graph)
        chosen = read_chosen(table, reading, graph).tolist() if reading else []
        return dict(zip(graph.labels, chosen, strict=False))
    flags = all(as_bit(cell) is not None for cell in given)
    by_label = all(find_label(graph, label) is not None for label in given.index)
    numbers = all(find_label(graph, cell) is not None for cell in given) and len(given) <= 2
    if flags and by_label and (has_labels(given) or len(given) == graph.n) and not numbers:
        return dict(given.items())
    return given.tolist()


def _from_object(source: Source, graph: Graph, solution: Any, kind: str | None) -> Solution:
    """Convert a solution given as a Python object to a set of the graph's vertices.

    It may be a `Result`, a mapping from labels to 0 or 1, pandas data, labels or a 0/1 vector.
    """
    if is_pandas(solution := as_pandas(source, solution)) or (
        kind is None and is_pandas(solution, "Series")
    ):
        solution = _from_pandas(source, graph, solution)
    if isinstance(solution, Result):
        entries: list[_Entry] = [(label, None) for label in solution.vertices]
        return Solution(_as_labels(source, graph, entries), solution.problem)
    if isinstance(solution, Mapping):
        return _from_mapping(source, graph, solution)
    if not isinstance(solution, Iterable):
        raise InputError(f"a solution is a path or a collection of labels, not {solution!r}")
    kind = "labels" if isinstance(solution, set | frozenset) else kind
    cells = solution.tolist() if isinstance(solution, np.ndarray) else solution
    return Solution(_labels_or_vector(source, graph, [(cell, None) for cell in cells], kind))


def _from_model(source: Source, answer: solver_files.ModelAnswer) -> Solution:
    return Solution(answer.chosen, answer.question.problem, source=source, model=answer)


def read_solution(
    graph: Graph,
    solution: Any,
    read_back: solver_files.ReadBack,
    kind: str | None = None,
    map_file: PathLike | None = None,
    encoding: str | None = None,
) -> Solution:
    """Read a user's solution as a set of the graph's vertices.

    It may be a path, a Result, labels, a 0/1 vector, a mapping to 0 or 1, or a dimod SampleSet.

    Args:
        read_back: maps the variable values of an exported model to a vertex set.
        kind: "labels", "vector" or "counted", where the solution could be more than one.
        map_file: the exported model's .map.json file, if it is not beside the solver's file.
    """
    if kind not in (None, *_KINDS):
        raise unknown("kind of solution", kind, _KINDS)
    is_file = isinstance(solution, str | os.PathLike)
    source = load(solution, Hints(encoding=encoding)) if is_file else Source(IN_MEMORY, b"")
    if is_file and not is_workbook(source) and solver_files.recognised(source):
        return _from_model(source, solver_files.read(source, graph, map_file, read_back))
    if kind == "counted" and not is_file:
        raise InputError("only a file has a line that counts its labels")
    if (sample := sample_sets.best_sample(source, solution)) is not None:
        if map_file is None:
            return Solution(sample_sets.read_sample(source, graph, sample, kind))
        values = {str(name): value for name, value in sample.items()}
        answer = solver_files.read_values(source, graph, values, map_file, read_back)
        return _from_model(source, answer)
    if map_file is not None:
        source.warn("this is not a solver's own solution file, so the map was not used")
    if not is_file:
        return _from_object(source, graph, solution, kind)
    found = _from_file(source, graph, kind)
    source.report()
    return found
