"""The numbers behind each chart. They are drawn by `charts.py`, and written as CSV."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, TypeAlias

from mismodels.core.problem_table import problem_named
from mismodels.harness.cells import Contest, RunRecord
from mismodels.harness.reporting.overview import Overview

INSTANT = 1e-3  # seconds; shorter times are noise
MOST_GRAPHS = 6  # that get charts of their own
Curves: TypeAlias = dict[str, list[float]]  # by label: a number for each case, inf if it has none


def trace_of(row: RunRecord) -> list[Any]:
    """Return a run's progress as a list of (seconds, incumbent value, bound).

    A run that was stored without a trace gives one entry, for its final set.
    """
    if row["trace"] or row["value"] is None:
        return list(row["trace"])
    return [(row["found_at"] or row["seconds"], row["value"], None)]


def times_to_target(rows: list[RunRecord]) -> dict[str, dict[Any, float]]:
    """Return the seconds that each benchmark run took to reach its target objective value.

    The result is keyed by the method's label, and then by (graph, seed). A run that never reached
    it has inf. The target of a run that was given none is the best value of any run on its graph.
    """
    sign = problem_named(rows[0]["problem"]).sign
    best: dict[Any, float] = defaultdict(lambda: -math.inf)
    for row in rows:
        if row["value"] is not None:
            question = row["graph"], row["settings"].get("size")
            best[question] = max(best[question], sign * row["value"])
    times: dict[str, dict[Any, float]] = defaultdict(dict)
    for row in rows:
        own = row["settings"].get("target")
        goal = best[row["graph"], row["settings"].get("size")] if own is None else sign * own
        least = goal - 1e-10 * abs(goal)
        hits = (at for at, value, _ in trace_of(row) if value is not None and sign * value >= least)
        times[row["label"]][row["graph"], row["seed"]] = max(next(hits, math.inf), INSTANT)
    return times


def time_ratios(times: dict[str, dict[Any, float]]) -> Curves:
    """Return each time as a multiple of the quickest method's on the same graph and seed."""

    def ratio(case: Any, seconds: float) -> float:
        quickest = min(own.get(case, math.inf) for own in times.values())
        return seconds / quickest if math.isfinite(seconds) else math.inf

    return {label: [ratio(*item) for item in own.items()] for label, own in times.items()}


def deviations(overview: Overview) -> Curves:
    """Return each method's distance from the best known value on each graph, in percent.

    Graphs on which no method found a set are left out.
    """
    curves: Curves = defaultdict(list)
    for graph, label in itertools.product(overview.graphs.values(), overview.labels):
        if graph.best_known is not None and graph.cells[label].runs:
            share = graph.deviation(label)
            curves[label].append(math.inf if share is None else 100 * share)
    return dict(curves)


def distribution(values: list[float]) -> list[tuple[float, float]]:
    """Return each finite value, in rising order, with the share of values that are at most it."""
    counts = sorted(Counter(filter(math.isfinite, values)).items())
    reached = itertools.accumulate(count for _, count in counts)
    return [(x, total / len(values)) for (x, _), total in zip(counts, reached, strict=True)]


def against_control(overview: Overview) -> Iterator[tuple[str, str, float, float]]:
    """Yield the points of a chart that shows how much a local solver adds to its random starts.

    Each is (method, graph, baseline, mean). `mean` is the mean weight of the sets that a multistart
    method's starts gave, and `baseline` is the same for the start points rounded to sets with no
    solver. Both are in percent of the best known value.
    """
    for label, (name, graph) in itertools.product(overview.labels, overview.graphs.items()):
        best, cell = graph.best_known, graph.cells[label]
        control, mean = cell.mean("control"), cell.mean("mean")
        if best is not None and best > 0 and control is not None and mean is not None:
            yield label, name, 100 * control / best, 100 * mean / best


def first_traces(graph: Contest) -> list[RunRecord]:
    """Pick one benchmark run of each method on a graph, for a chart of progress over time.

    It is the method's first run that recorded an incumbent or a bound.
    """
    firsts = (next(filter(trace_of, cell.runs), None) for cell in graph.cells.values())
    return [run for run in firsts if run is not None]


def start_values(graph: Contest) -> dict[str, Counter[float]]:
    """Count, for each multistart method on one graph, how many starts ended with each value."""
    counts: dict[str, Counter[float]] = {
        label: sum((run["start_values"] for run in cell.runs), Counter())
        for label, cell in graph.cells.items()
        if any(run["start_values"].total() > 1 for run in cell.runs)
    }
    return counts


def sample_graphs(overview: Overview) -> list[Contest]:
    """Pick the few graphs of a benchmark for which its report has individual charts.

    They are taken from each family of graphs in turn.
    """
    rounds = itertools.zip_longest(*overview.families.values())
    return list(itertools.islice(filter(None, itertools.chain(*rounds)), MOST_GRAPHS))
