"""`summarize`: how each method did over a group of graphs."""

import json
import math
import os
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from mismodels.errors import InputError, unknown
from mismodels.graphs import builtin
from mismodels.harness.cells import FAILED, Contest, Row, contests, mean_of, same
from mismodels.harness.significance import LEAST_GRAPHS, holm, signed_rank_p
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike

if TYPE_CHECKING:
    import pandas as pd

SHIFT = 1.0  # seconds, of the shifted geometric mean
_NEEDED = ("graph", "problem", "status", "value", "seconds")
_AGAINST_BASELINE = ("wins", "ties", "losses", "p", "note")


@dataclass(kw_only=True)
class Standing:
    """How one method did on a group of graphs. `summarize` describes the fields."""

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
    """Return by how much a method beats the baseline, on each graph where both have runs."""
    shared = [g for g in graphs if all(k in g.cells and g.cells[k].runs for k in (label, baseline))]
    pairs = [(graph.scores[label], graph.scores[baseline]) for graph in shared]
    return [0.0 if same(own, other) else own - other for own, other in pairs]


def _hold_against(baseline: str, table: list[Standing], graphs: Sequence[Contest]) -> None:
    """Fill in each method's wins, ties, losses and p."""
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
    """Return a standing for each method that has runs on any of these graphs."""
    entered = {label: [g for g in graphs if g.cells[label].runs] for label in graphs[0].cells}
    table = [_standing(label, own) for label, own in entered.items() if own]
    if baseline is not None:
        _hold_against(baseline, table, graphs)
    return table


def baseline_label(rows: list[Row], baseline: str | None) -> str | None:
    """Return the label that `baseline` names. A method's name will do if it has only one label."""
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
    """Return standings as dicts. The fields about a baseline are left out if there is none."""
    unused = () if with_baseline else _AGAINST_BASELINE
    return [{k: v for k, v in asdict(own).items() if k not in unused} for own in table]


def _as_rows(frame: "pd.DataFrame", groups: list[str]) -> list[Row]:
    """Return the runs in a DataFrame, with None for what is missing."""
    if "label" not in frame and "method" in frame:
        frame = frame.assign(label=frame["method"])
    for column in (*_NEEDED, "label"):
        if column not in frame:
            raise InputError(f"the results have no column {column!r}, as those of compare have")
    if "family" not in frame:
        frame = frame.assign(family=[builtin.family_of(str(name)) for name in frame["graph"]])
    for column in groups:
        if column not in frame:
            raise unknown("column", column, map(str, frame.columns))
    optional = ("method", "gap", "optimum", "stopped", "settings", "graph_hash")
    columns = list(dict.fromkeys([*_NEEDED, "label", *optional, *groups]))
    chosen = frame.reset_index(drop=True).reindex(columns=columns).astype(object)
    rows: list[Row] = chosen.where(chosen.notna(), None).to_dict("records")
    for row in rows:
        row["group"] = tuple(row[column] for column in groups)
        row["graph"] = row["graph"], row["graph_hash"]  # joined frames may use one name twice
        settings = row["settings"] or {}
        row["settings"] = json.loads(settings) if isinstance(settings, str) else settings
    return rows


@checks_keywords
def summarize(
    results: "pd.DataFrame | PathLike",
    *,
    by: str | Sequence[str] | None = "family",
    baseline: str | None = None,
) -> "pd.DataFrame":
    """Summarize runs, with a row for each group of graphs and each method.

    The unit of comparison is the graph. A method's runs on a graph are first averaged over the
    seeds, and then every graph counts once.

    Args:
        results: a DataFrame from `compare`, `run_study` or `load_results`, or a study's folder.
        by: the column that groups the graphs, a list of columns, or None for one group.
        baseline: the label of a method to hold the others against.

    Returns:
        A DataFrame with the columns of `by`, and then these.

        - `method`: the method's label.
        - `graphs`: on how many graphs it has runs.
        - `proved`: on how many of them every run proved its answer.
        - `value`, `gap`: the mean value, and the mean distance to the tightest proven bound. They
          are over the runs that gave a set, so read them together with `answered`.
        - `best`: the share of graphs on which no method has a better mean value.
        - `seconds`: the geometric mean, shifted by 1 s. A run that failed or was skipped counts as
          its time limit.
        - `deviation`: the mean distance to the best known value, as a share of that value.
        - `answered`: on how many graphs a run gave a set, or proved that there is none.
        - `runs`, `failed`, `skipped`, `timed_out`, `no_answer`: counts of runs.

        With a baseline there are also `wins`, `ties` and `losses`, which count graphs, and `p`.
        No answer loses to any answer. `p` is from Wilcoxon's two-sided signed-rank test of the
        values, with Holm's correction over the methods of the group. With fewer than six graphs
        there is no `p`, and `note` says so.

    Raises:
        InputError: if a column or the baseline is unknown, or a group mixes several problems.

    Examples:
        >>> import mismodels as mm
        >>> runs = mm.compare("cycle{5..10}", ["auto", "min-degree"], jobs=1)
        >>> table = mm.summarize(runs, by=None, baseline="auto").set_index("method")
        >>> table.loc["min-degree", ["graphs", "value", "best", "ties", "p"]].to_dict()
        {'graphs': 6, 'value': 3.5, 'best': 1.0, 'ties': 6, 'p': 1.0}
    """
    import pandas as pd

    if isinstance(results, str | os.PathLike):
        from mismodels.harness.study_runner import load_results

        results = load_results(results)
    if not isinstance(results, pd.DataFrame):
        raise InputError(f"results must be a DataFrame or a study's folder, not {results!r:.60}")
    groups = [by] if isinstance(by, str) else list(by or ())
    columns = [entry.name for entry in fields(Standing)]
    for column in set(groups) & {"label", *columns}:
        raise InputError(f"by names what groups the graphs, such as family or n, and not {column}")
    rows = _as_rows(results, groups)
    baseline = baseline_label(rows, baseline)
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["group"]].append(row)
    records = []
    for group, own in grouped.items():
        if len(problems := {row["problem"] for row in own}) > 1:
            raise InputError(
                f"the results mix {' and '.join(sorted(problems))}: add 'problem' to by"
            )
        table = standings(list(contests(own).values()), baseline)
        records += [dict(zip(groups, group, strict=True)) | asdict(entry) for entry in table]
    types = dict.fromkeys(("value", "gap", "seconds", "deviation", "p"), "float64")
    types |= dict.fromkeys(("wins", "ties", "losses"), "Int64")
    frame = pd.DataFrame(records, columns=[*groups, *columns]).astype(types)
    return frame if baseline is not None else frame.drop(columns=list(_AGAINST_BASELINE))
