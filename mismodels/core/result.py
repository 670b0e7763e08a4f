"""The answer to a solve, checked against the input graph."""

import functools
import html
import math
import platform
from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from importlib import metadata
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

import mismodels
from mismodels.core.explanation import sentences
from mismodels.core.problem_table import problem_named
from mismodels.graphs import drawing
from mismodels.graphs.graph import MERGED, Graph
from mismodels.graphs.rows import ChosenRows
from mismodels.notes import kind_of
from mismodels.runtime.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "pyomo", "highspy", "cyipopt", "casadi", "dimod")


@functools.cache
def _versions() -> dict[str, str]:
    found = {"mismodels": mismodels.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return found


@dataclass(frozen=True)
class Start:
    """One start of a multistart. `at` is when it ended, in seconds since the solve began."""

    index: int
    value: float | None
    objective: float | None
    status: str
    fractional: bool
    seconds: float
    at: float
    vertices: tuple[Hashable, ...] | None = field(repr=False)


class Improvement(NamedTuple):
    """One entry of a solve's history: the time, the incumbent's value and the proven bound.

    An entry is made when the value or the bound improves. Either is None until there is one.
    """

    seconds: float
    value: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of a solve: a set of vertices, and what has been proved about it.

    Attributes:
        problem: the problem that was solved.
        method: the method that solved it.
        status: "optimal" if a bound proves that no set is better, and else "feasible". Without a
            set it is "infeasible" if that is proved, and else "unknown".
        vertices: the set, in the caller's labels.
        value: the set's weight, recomputed from the input graph, or None without a set.
        bound: a proven bound on the optimum, or None.
        proved_by: what proved the bound, or that no set exists.
        bound_basis: "solver claim", or "checked proof" once a proof file has been checked.
        objective: the model's own objective at the solver's point, or None.
        objective_status: for a model with the user's own objective, "optimal" if an exact
            solver's bound meets that objective, and else "feasible". None for any other solve.
        objective_bound: the solver's bound on such an objective, or None.
        n: the number of vertices. For set cover it is the number of sets.
        m: the number of edges. For set cover it is the number of elements.
        seconds: how long the solve took, without reading the graph.
        seed: the random seed.
        solver: the name of the solver profile, for a formulation.
        stopped: why the solve ended: "finished", "time-limit", "target", "callback" or
            "interrupted".
        found_at: when the set was found, in seconds since the solve began.
        options: the method's options, with their defaults filled in.
        notes: what the reader chose or dropped, followed by the method's remarks.
        details: figures that belong to the method, such as its pivots or nodes. If there is no
            valid set, "conflict", "impossible_groups" and "repairs" say why, and what to change.
        starts: a record of each start, for a multistart.
        versions: the versions of this package and of the libraries that it uses.
        trace: `(seconds, value, bound)` at each improvement.
        point: the solver's own x by label, before it was decoded, or None for a method without one.
        duals: after an LP or a local solver, the dual value of each row, by its Pyomo name. It is
            the change in the objective for one unit more on the row's right side.
        reduced_costs: the same for each vertex's variable x, by label.
        matrix: the solution matrix of a semidefinite program, or None. JSON leaves it out.
        rows: the data behind `to_frame`.
        drawable: the graph, if it is small enough for a notebook to draw.

    Examples:
        >>> import mismodels as mm
        >>> result = mm.solve([("a", "b"), ("b", "c")])
        >>> result
        Result(mis, auto, optimal, value=2, bound=2, vertices=['a', 'c'])
        >>> result.to_dict()["stopped"]
        'finished'
    """

    problem: str
    method: str
    status: Status
    vertices: list[Hashable]
    value: float | None = None
    bound: float | None = None
    proved_by: str | None = None
    bound_basis: str | None = None
    objective: float | None = None
    objective_status: str | None = None
    objective_bound: float | None = None
    n: int
    m: int
    seconds: float
    seed: int
    solver: str | None = None
    stopped: str = "finished"
    found_at: float | None = None
    options: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    starts: list[Start] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=lambda: dict(_versions()))
    trace: list[Improvement] = field(default_factory=list)
    point: dict[Hashable, float] | None = None
    duals: dict[str, float] | None = None
    reduced_costs: dict[Hashable, float] | None = None
    matrix: Array | None = field(default=None, repr=False, compare=False)
    rows: ChosenRows | None = field(default=None, repr=False, compare=False)
    drawable: Graph | None = field(default=None, repr=False, compare=False)

    @property
    def hit_rate(self) -> float | None:
        """The fraction of a multistart's starts that reached the best value, or else None."""
        if not self.starts or self.value is None:
            return None
        return sum(start.value == self.value for start in self.starts) / len(self.starts)

    def distinct_sets(self) -> list[list[Hashable]]:
        """Return the distinct vertex sets that the starts of a multistart found, best first."""
        met = {s.vertices: s.value or 0 for s in self.starts if s.vertices is not None}
        ranked = sorted(met, key=met.__getitem__, reverse=not problem_named(self.problem).minimises)
        return [list(vertices) for vertices in ranked]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as a dict of JSON types, without each multistart run's vertex set."""
        plain = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        plain["starts"] = [
            {key: value for key, value in vars(start).items() if key != "vertices"}
            for start in self.starts
        ]
        result: dict[str, Any] = jsonable({"format_version": FORMAT_VERSION, **plain})
        return result

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame of the input table's whole rows for the chosen vertices."""
        if self.rows is None:
            import pandas as pd

            return pd.DataFrame({"label": self.vertices})
        return self.rows.frame()

    def summary(self) -> dict[str, str]:
        """Return a solve's status, value, bound and other main facts as text, by heading.

        These are the lines that the command line prints.
        """
        rows: dict[str, object] = {
            "status": self.status + ("" if self.stopped == "finished" else f" ({self.stopped})"),
            "value": self.value,
        }
        if self.bound is not None:
            rows["bound"] = f"{self.bound} ({self.proved_by}, {self.bound_basis})"
        if self.status == "infeasible":
            rows["proved by"] = self.proved_by
        rows.update(self._about_the_model())
        rows["method"] = self.method + (f" on {self.solver}" if self.solver else "")
        if self.hit_rate is not None:
            rows["starts"] = f"{len(self.starts)}, of which {self.hit_rate:.0%} reached the value"
        rows["seconds"] = f"{self.seconds:.2f}"
        return {name: str(text) for name, text in rows.items() if text is not None}

    def _about_the_model(self) -> dict[str, str]:
        """Return the result summary's lines about a Pyomo model, by heading.

        They give its objective, its rounds of cuts, and the vertex set of each of its Pyomo blocks.
        """
        rows = {}
        if self.objective is not None:
            rows["objective"] = f"{self.objective:.6g}"
            if self.objective_status == "feasible" and self.objective_bound is not None:
                rows["objective"] += f" (feasible, bound {self.objective_bound:.6g})"
            elif self.objective_status is not None:
                rows["objective"] += f" ({self.objective_status})"
        if rounds := self.details.get("rounds"):
            cuts = sum(each["cuts"] for each in rounds)
            first, last = rounds[0]["objective"], rounds[-1]["objective"]
            rows["cuts"] = f"{cuts} in {len(rounds)} rounds, from {first:.6g} to {last:.6g}"
        if self.objective_status is not None:
            for name, labels in self.details.get("sets", {}).items():
                rows[f"set {name}"] = "no valid set" if labels is None else _preview(labels)
        return rows

    def __repr__(self) -> str:
        return (
            f"Result({self.problem}, {self.method}, {self.status}, value={self.value}, "
            f"bound={self.bound}, vertices=[{_preview(self.vertices)}])"
        )

    def _repr_html_(self) -> str:
        rows = {"problem": self.problem, **self.summary(), "vertices": _preview(self.vertices)}
        notes = [("note", note) for note in self.notes]
        cells = (
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in [*rows.items(), *sentences(self.details), *notes]
        )
        return f"<table>{''.join(cells)}</table>{drawing.svg(self.drawable, self.vertices)}"


def _preview(labels: list[Hashable]) -> str:
    more = f", ... {len(labels):,} in all" if len(labels) > 20 else ""
    return ", ".join(map(repr, labels[:20])) + more


def jsonable(value: Any) -> Any:
    """Convert a nested Python or numpy value to types that `json.dumps` accepts.

    NaN and infinity become None, and an object of any other type becomes its `str`.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def reading_notes(graph: Graph) -> list[str]:
    """Return the notes that were made while a graph's input was parsed.

    The note that repeated edges were merged is left out, since that changes no solution.
    """
    return [note for note in graph.notes if kind_of(note) != MERGED]
