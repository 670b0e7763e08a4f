"""How each method did over a group of graphs, alone and against a baseline."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mismodels.errors import InputError, unknown
from mismodels.harness.cells import FAILED, Contest, RunRecord, mean_of, same
from mismodels.harness.significance import LEAST_GRAPHS, holm, signed_rank_p

SHIFT = 1.0  # seconds, of the shifted geometric mean
AGAINST_BASELINE = ("wins", "ties", "losses", "p", "note")


@dataclass(kw_only=True)
class Standing:
    """One method's summary statistics over a group of graphs. `summarize` describes the fields."""

    method: str
    graphs: int
    proved: int
    value: float | None
    gap: float | None
    best: float
    seconds: float | None
    wins: int | None = None
    ties: int | None = None
    losses: int | None = None
    p: float | None = None
    deviation: float | None
    answered: int
    runs: int
    failed: int
    skipped: int
    timed_out: int
    no_answer: int
    note: str = ""


def _shifted_geometric_mean(times: list[float]) -> float | None:
    if not times:
        return None
    return math.exp(statistics.fmean(math.log(time + SHIFT) for time in times)) - SHIFT


def _standing(label: str, graphs: list[Contest]) -> Standing:
    cells = [graph.cells[label] for graph in graphs]
    return Standing(
        method=label,
        graphs=len(graphs),
        proved=sum(cell.proved for cell in cells),
        value=mean_of(cell.value for cell in cells),
        gap=mean_of(cell.mean("gap") for cell in cells),
        best=sum(label in graph.winners for graph in graphs) / len(graphs),
        seconds=_shifted_geometric_mean([c.seconds for c in cells if c.seconds is not None]),
        deviation=mean_of(graph.deviation(label) for graph in graphs),
        answered=sum(cell.unanswered < len(cell.runs) for cell in cells),
        runs=sum(len(cell.runs) for cell in cells),
        failed=sum(cell.count(*FAILED) for cell in cells),
        skipped=sum(cell.count("skipped") for cell in cells),
        timed_out=sum(cell.count("time-limit") for cell in cells),
        no_answer=sum(cell.unanswered for cell in cells),
    )


def _differences(label: str, baseline: str, graphs: Sequence[Contest]) -> list[float]:
    """Return by how much a method's mean objective value beats a baseline method's, per graph.

    Only graphs on which both ran count. The difference is infinite if only one of them has an
    answer.
    """
    shared = [g for g in graphs if all(k in g.cells and g.cells[k].runs for k in (label, baseline))]
    pairs = [(graph.scores[label], graph.scores[baseline]) for graph in shared]
    return [0.0 if same(own, other) else own - other for own, other in pairs]


def _hold_against(baseline: str, table: list[Standing], graphs: Sequence[Contest]) -> None:
    """Fill in each method's wins, ties and losses against the baseline method, and its p-value.

    The p-value is from Wilcoxon's signed-rank test, with Holm's correction.
    """
    p_values = {}
    for standing in table:
        if standing.method == baseline:
            standing.note = "the baseline"
            continue
        differences = _differences(standing.method, baseline, graphs)
        standing.wins = sum(difference > 0 for difference in differences)
        standing.ties = sum(difference == 0 for difference in differences)
        standing.losses = sum(difference < 0 for difference in differences)
        if len(differences) >= LEAST_GRAPHS:
            p_values[standing.method] = signed_rank_p(differences)
        else:
            standing.note = f"too few graphs for a test: {len(differences)} of {LEAST_GRAPHS}"
    adjusted = holm(p_values)
    for standing in table:
        standing.p = adjusted.get(standing.method)


def standings(graphs: Sequence[Contest], baseline: str | None = None) -> list[Standing]:
    """Compute each method's benchmark statistics over these graphs, such as mean value and time.

    Methods that ran on none of the graphs are left out. With `baseline`, each method is also
    compared with that one.
    """
    entered = {label: [g for g in graphs if g.cells[label].runs] for label in graphs[0].cells}
    table = [_standing(label, own) for label, own in entered.items() if own]
    if baseline is not None:
        _hold_against(baseline, table, graphs)
    return table


def baseline_label(rows: list[RunRecord], baseline: str | None) -> str | None:
    """Resolve `baseline` to the label of one of the compared methods.

    It may be a label, or the name of a method that ran under only one label.
    """
    names = {row["label"]: row["method"] for row in rows}
    if baseline is None or baseline in names:
        return baseline
    labels: list[str] = [label for label, name in names.items() if name == baseline]
    if len(labels) > 1:
        raise InputError(f"the baseline {baseline} has several labels: name one of {labels}")
    if not labels:
        raise unknown("baseline", baseline, names)
    return labels[0]


def as_records(table: list[Standing], with_baseline: bool) -> list[dict[str, Any]]:
    """Convert the summary statistics of benchmarked methods to a dict for each method.

    Wins, ties, losses and the significance test against a baseline method are left out unless
    `with_baseline`.
    """
    unused = () if with_baseline else AGAINST_BASELINE
    return [{k: v for k, v in asdict(own).items() if k not in unused} for own in table]
