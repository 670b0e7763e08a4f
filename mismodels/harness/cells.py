"""Statistics of benchmark runs, by graph and by method. The report's tables are made of these."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

from mismodels.core.problem_table import problem_named

RunRecord: TypeAlias = dict[str, Any]  # one run, with the columns of `compare`

# The values of `stopped` for a run that broke off before its method or its time limit ended it.
FAILED = ("failed", "invalid", "interrupted")
_ROUNDING = 1e-12  # relative; means that differ by less are equal


def mean_of(values: Iterable[float | None]) -> float | None:
    """Return the mean of the numbers that are not None, or None if there are none.

    If they are all equal, that number is returned with no rounding error.
    """
    known = [value for value in values if value is not None]
    if len(set(known)) <= 1:
        return known[0] if known else None
    return statistics.fmean(known)


def same(first: float, second: float) -> bool:
    """Return whether two objective values, or means of them, are equal up to rounding.

    Two whole numbers are compared exactly.
    """
    if first % 1 == 0 and second % 1 == 0:
        return first == second
    return math.isclose(first, second, rel_tol=_ROUNDING)


def charged_seconds(run: RunRecord) -> float | None:
    """Return a run's time. One that failed or was skipped is charged its time limit, if it has one.

    Otherwise a method would look quicker for each run that it did not finish.
    """
    seconds: float = run["seconds"]
    if run["stopped"] not in (*FAILED, "skipped"):
        return seconds
    limit = run["settings"].get("time_limit")
    return None if limit is None else max(seconds, limit)


class Cell:
    """The runs of one method on one graph, which differ in their seeds. There may be none."""

    def __init__(self, runs: list[RunRecord]) -> None:
        self.runs = runs

    def mean(self, column: str) -> float | None:
        """Return the mean of one field of these benchmark runs, skipping those that lack it."""
        return mean_of(run.get(column) for run in self.runs)

    def count(self, *stopped: str) -> int:
        """Count the benchmark runs that stopped for one of these reasons, such as "time-limit"."""
        return sum(run["stopped"] in stopped for run in self.runs)

    @cached_property
    def sign(self) -> int:
        return problem_named(self.runs[0]["problem"]).sign if self.runs else 1

    @cached_property
    def value(self) -> float | None:
        """The mean solution weight over a method's benchmark runs on one graph that found a set."""
        return self.mean("value")

    @cached_property
    def best_value(self) -> float | None:
        values = (run["value"] for run in self.runs if run["value"] is not None)
        return max(values, key=lambda value: self.sign * value, default=None)

    @cached_property
    def seconds(self) -> float | None:
        return mean_of(map(charged_seconds, self.runs))

    @cached_property
    def proofs(self) -> int:
        """How many of these benchmark runs proved their set optimal or the problem infeasible."""
        return sum(run["status"] in ("optimal", "infeasible") for run in self.runs)

    @property
    def proved(self) -> bool:
        return 0 < self.proofs == len(self.runs)

    @property
    def unanswered(self) -> int:
        """How many of these benchmark runs neither found a set nor proved infeasibility."""
        return sum(run["value"] is None and run["status"] != "infeasible" for run in self.runs)

    @property
    def why_no_value(self) -> str:
        """The text for a results table if none of a method's runs on a graph found a solution.

        Examples are "infeasible" and "time limit".
        """
        if not self.runs:
            return "not run"
        if self.proofs:
            return "infeasible"
        words = {"finished": "no set", "target": "no set", "time-limit": "time limit"}
        reasons: list[str] = [run["stopped"] for run in self.runs]
        return ", ".join(dict.fromkeys(words.get(reason, reason) for reason in reasons))


class Contest:
    """The benchmark runs of all the compared methods on one graph.

    `cells` maps each method's label to its runs.
    """

    def __init__(self, cells: dict[str, Cell]) -> None:
        self.cells = cells
        self.first = next(cell.runs[0] for cell in cells.values() if cell.runs)

    @cached_property
    def scores(self) -> dict[str, float]:
        """A score for ranking each compared method on one graph, where higher is better.

        It is the mean weight of the method's sets, negated if the problem minimises. A method that
        found no set has -inf, or 0 if it proved infeasibility and no other method found a set.
        """
        has_set = any(cell.value is not None for cell in self.cells.values())

        def score(cell: Cell) -> float:
            if cell.value is not None:
                return cell.sign * cell.value
            return 0 if cell.proofs and not has_set else -math.inf

        return {label: score(cell) for label, cell in self.cells.items()}

    @cached_property
    def winners(self) -> set[str]:
        """The labels of the compared methods that tie for the best mean value on one graph."""
        top = max(self.scores.values())
        return {label for label, own in self.scores.items() if own > -math.inf and same(own, top)}

    @cached_property
    def best_known(self) -> float | None:
        """The best solution weight known for one graph of a benchmark.

        It is the best that any run found, or the proven optimum if that is better.
        """
        sign = problem_named(self.first["problem"]).sign
        values = [self.optimum, *(cell.best_value for cell in self.cells.values())]
        return max((v for v in values if v is not None), key=lambda v: sign * v, default=None)

    @cached_property
    def optimum(self) -> float | None:
        """The proven optimum that the benchmark runs on one graph record.

        It is None if they record none, or several different ones.
        """
        known = {run.get("optimum") for cell in self.cells.values() for run in cell.runs} - {None}
        return known.pop() if len(known) == 1 else None

    def deviation(self, label: str) -> float | None:
        """Return the relative gap between a method's mean value on a graph and the best known."""
        value, best = self.cells[label].value, self.best_known
        if value is None or best is None:
            return None
        return 0.0 if same(value, best) else abs(best - value) / abs(best or value)


def labels_of_runs(rows: Iterable[RunRecord]) -> list[str]:
    """Return the labels of the methods in some benchmark runs, in order of first appearance."""
    return list(dict.fromkeys(row["label"] for row in rows))


def contests(rows: list[RunRecord]) -> dict[Any, Contest]:
    """Group benchmark runs by graph, and within each graph by method.

    Return a mapping from each graph's name to a `Contest`, which holds its runs.
    """
    labels = labels_of_runs(rows)
    runs: dict[Any, dict[str, list[RunRecord]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        runs[row["graph"]][row["label"]].append(row)
    return {
        graph: Contest({label: Cell(own[label]) for label in labels}) for graph, own in runs.items()
    }
