"""`verify_all`: checking a table of solutions, with each problem instance solved only once."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from mismodels.core.instance import Instance
from mismodels.core.method import Method
from mismodels.core.problem_table import MIS, ProblemName, problem_named
from mismodels.core.request import Demand, Question, Then
from mismodels.core.rules import Require, digest
from mismodels.errors import (
    InputError,
    Interrupted,
    LimitError,
    MissingFileError,
    UnsupportedError,
)
from mismodels.graphs.graph import Graph, fingerprint
from mismodels.harness.answer_table import beside, problems_of, read_answers, solution_of
from mismodels.harness.judging import (
    VerifyArguments,
    invalidity,
    judge,
    question_of,
    read_back,
    read_call,
)
from mismodels.harness.progress import progress_bar
from mismodels.io.options import Loops, Weights
from mismodels.io.reading import read_for
from mismodels.io.solutions import IN_MEMORY, AmbiguousSolutionError, Solution, read_solution
from mismodels.io.solver_files import ModelAnswer
from mismodels.keywords import checks_keywords
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import PathLike

ADDED = ("verdict", "value", "optimum", "gap", "reason")
Finding = dict[str, Any]  # the added columns of one row


@dataclass
class _Group:
    """The rows of a user's table of solutions to verify that are for the same problem instance.

    `rows` are their indices, and `valid` holds the vertex sets of those that are feasible.
    """

    question: Question
    instance: Instance
    rows: list[int] = field(default_factory=list)
    valid: dict[int, tuple[Array, ModelAnswer | None]] = field(default_factory=dict)


def _content(instance: Instance) -> Hashable:
    """Return a hashable key that is equal for identical problem instances.

    It covers the graph, the problem, the constraints and the tie-breaking objectives.
    """
    graph, arrays = instance.source, (instance.include, instance.exclude, instance.demand)
    return (
        (fingerprint(graph), type(next(iter(graph.labels), None))),
        (instance.problem, instance.size, digest(instance.rules)),
        tuple(array.tobytes() for array in arrays),
        tuple(tuple(priority.units.tolist()) for priority in instance.priorities),
    )


class _Rows:
    """Reads a user's table of solutions to verify, and groups its rows by problem instance.

    Each row has a graph and a vertex set. A graph that several rows name is read only once.
    """

    def __init__(self, call: VerifyArguments, folder: Path, read_as: str | None) -> None:
        self._call, self._folder, self._read_as = call, folder, read_as
        self._graphs: dict[Hashable, Graph] = {}
        self._plain_groups: dict[tuple[int, str], _Group] = {}  # by graph and problem
        self.groups: dict[Hashable, _Group] = {}  # by content
        self.findings: list[Finding] = []

    def _graph(self, cell: Any, problem: str | None) -> Graph:
        if pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == ""):
            raise InputError("it names no graph")
        kind = MIS if problem is None else problem_named(problem)
        name = os.fspath(cell) if isinstance(cell, str | os.PathLike) else id(cell)
        if (key := (name, kind.default_format)) not in self._graphs:
            self._graphs[key] = read_for(kind, beside(cell, self._folder), **self._call.reading)
        return self._graphs[key]

    def _solution(self, cell: Any, graph: Graph, problem: str | None) -> Solution | Finding:
        """Read the vertex set in one cell of a user's table of solutions to verify.

        If it is unreadable or is for another problem, return instead the verdict for its row,
        "invalid" or "undecided", with the reason.
        """
        try:
            solution = solution_of(cell, graph, self._folder)
            given = read_solution(graph, solution, read_back, self._read_as)
        except (MissingFileError, LimitError):
            raise
        except InputError as error:
            verdict = "undecided" if isinstance(error, AmbiguousSolutionError) else "invalid"
            return {"verdict": verdict, "reason": str(error).removeprefix(f"{IN_MEMORY}: ")}
        if problem is not None and given.problem not in (None, problem):
            return {"verdict": "undecided", "reason": f"the set is for the problem {given.problem}"}
        return given

    def _group(self, graph: Graph, question: Question) -> _Group:
        question, instance = self._call.pose(graph, question)
        return self.groups.setdefault(_content(instance), _Group(question, instance))

    def _plain_group(self, graph: Graph, problem: str) -> _Group:
        """Return the group of a solution table's rows that are for this graph and problem.

        The group and its problem instance are created on first use. A solution of an exported model
        is not looked up here, since that model brings constraints of its own.
        """
        if (key := (id(graph), problem)) not in self._plain_groups:
            self._plain_groups[key] = self._group(graph, Question(problem))
        return self._plain_groups[key]

    def add(self, graph_cell: Any, set_cell: Any, problem: str | None) -> None:
        """Read one row of a table of solutions, and record its set's weight and feasibility.

        No solver runs, so optimality is left undecided.
        """
        row, graph = len(self.findings), self._graph(graph_cell, problem)
        given = self._solution(set_cell, graph, problem)
        if not isinstance(given, Solution):
            self._plain_group(graph, problem or MIS.name).rows.append(row)
            self.findings.append(given)
            return
        if given.model is None:
            group = self._plain_group(graph, given.problem or problem or MIS.name)
        else:
            group = self._group(graph, question_of(given, problem))
        group.rows.append(row)
        answer = given.answer(group.instance, ask=True)
        finding = {"verdict": "undecided", "reason": "its graph was not solved"}
        if invalid := invalidity(group.instance, answer, given.model):
            finding = {"verdict": invalid.verdict, "reason": invalid.reason}
        else:
            group.valid[row] = answer, given.model
        self.findings.append({**finding, "value": group.instance.value(answer)})


def _settle(call: VerifyArguments, group: _Group, findings: list[Finding]) -> None:
    """Solve one problem instance, and judge the optimality of a table's feasible solutions to it.

    The solve starts from the best of those solutions. The optimum, verdict, gap and reason for each
    of their rows go to `findings`.
    """
    instance, sign = group.instance, group.instance.kind.sign
    answers = (answer for answer, _ in group.valid.values())
    best = max(answers, key=lambda answer: sign * instance.value(answer), default=None)
    reference = call.reference(instance.source, group.question, best)
    for row in group.rows:
        findings[row]["optimum"] = reference.value if reference.status == "optimal" else None
    for row, (answer, model) in group.valid.items():
        found = judge(instance, answer, reference, model)
        gap = None if found.bound is None else sign * (found.bound - found.value)
        gap = 0 if found.verdict == "optimal" else gap
        findings[row] |= {"verdict": found.verdict, "gap": gap, "reason": found.reason}


def _with_findings(frame: pd.DataFrame, findings: list[Finding]) -> pd.DataFrame:
    for name in ADDED:
        if name in frame.columns:
            kept = f"given_{name}"
            while kept in frame.columns:
                kept = f"given_{kept}"
            frame = frame.rename(columns={name: kept})
        cells = [finding.get(name) for finding in findings]
        numeric = name not in ("verdict", "reason")
        frame[name] = pd.to_numeric(np.array(cells, object)) if numeric else cells
    return frame


@checks_keywords
def verify_all(
    table: PathLike | pd.DataFrame | Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    method: str | Method = "auto",
    *,
    problem: ProblemName | None = None,
    read_as: Literal["labels", "vector"] | None = None,
    time_limit: float | None = 60.0,
    size: int | None = None,
    include: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | None = None,
    demand: Demand = None,
    require: Require = None,
    then: Then = None,
    weights: Weights | None = None,
    loops: Loops | None = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Judge each row of a table of answers, as `verify` would.

    Rows that ask the same question of the same graph share one solve. Every row is read before
    the first solve. The keywords apply to all rows.

    Args:
        table: a DataFrame, a list of mappings, a mapping of columns, or the path of a CSV, .xlsx,
            JSON or JSON Lines file. Its column `graph` holds anything that `read_graph` takes.
            `vertices` holds any solution that `verify` takes, or one as text, such as "1 4 7".
            Paths are relative to the file.
        method: the reference, which solves each question.
        problem: by default the row's own, from a column `problem` or from its solution, and else
            "mis".
        read_as: "labels" or "vector", where a set could be either.
        time_limit: the seconds for each solve, or None for no limit.
        size: the number of vertices that each set must have.
        include: vertices that each set must hold.
        exclude: vertices that no set may hold.
        demand: for domination, how many chosen neighbours each other vertex needs.
        require: rules that each set must satisfy.
        then: what decides between sets of equal weight, as in `solve`.
        weights: the vertex weights, as in `read_graph`.
        loops: what to do with loops, as in `read_graph`.
        progress: whether to show a progress bar on stderr.
        **options: the method's options, the other keywords of `read_graph`, and those of `solve`,
            such as `seed` and `jobs`, except `initial` and `proof`.

    Returns:
        A copy of the table with the further columns `verdict`, `value`, `optimum` (if it is
        proved), `gap` (to the optimum, or else to the bound) and `reason`. A column of yours with
        such a name gets the prefix `given_`. A set that cannot be read is "invalid".

    Raises:
        InputError: if the table or a graph cannot be read, or a row names an unknown problem.
        UnsupportedError: if the method cannot honour a part of a question.
        Interrupted: on Ctrl-C. The table is in the exception's `result`, and the rows that were
            not reached are "undecided".

    Examples:
        >>> import mismodels as mm
        >>> table = {"graph": ["cycle5"] * 3, "vertices": [[1, 3], [1], "1 2"]}
        >>> mm.verify_all(table)["verdict"].tolist()
        ['optimal', 'suboptimal', 'invalid']
    """
    if read_as not in (None, "labels", "vector"):
        raise InputError(f"a table's sets are read as labels or as a vector, not as {read_as!r}")
    asked = {"size": size, "include": include, "exclude": exclude, "demand": demand}
    options |= asked | {"problem": problem, "require": require}
    if then is not None:  # a registered method may have an option of this name
        options["then"] = then
    call = read_call(
        "verify_all", method, time_limit=time_limit, weights=weights, loops=loops, **options
    )
    if call.request.strategy.proof is not None:
        raise UnsupportedError("verify_all takes no proof, which is for one solution: use verify")
    frame, folder = read_answers(table, call.reading.get("encoding"))
    rows = _Rows(call, folder, read_as)
    cells = zip(frame["graph"], frame["vertices"], problems_of(frame, problem), strict=True)
    for number, row in enumerate(cells, 1):
        try:
            rows.add(*row)
        except InputError as error:
            error.args = (f"row {number}: {error}",)
            raise
    try:
        with progress_bar("graphs", len(rows.groups), progress) as advance:
            for group in rows.groups.values():
                _settle(call, group, rows.findings)
                advance()
    except KeyboardInterrupt:
        raise Interrupted(_with_findings(frame, rows.findings)) from None
    return _with_findings(frame, rows.findings)
