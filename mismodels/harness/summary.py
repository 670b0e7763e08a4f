"""`summarize`: the runs of a comparison or a study, condensed into a DataFrame."""

import ast
import contextlib
import json
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING

from mismodels.errors import InputError, unknown
from mismodels.graphs import builtin
from mismodels.harness.cells import RunRecord, contests
from mismodels.harness.standings import AGAINST_BASELINE, Standing, baseline_label, standings
from mismodels.harness.study_runner import load_results
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike

if TYPE_CHECKING:
    import pandas as pd

_NEEDED = ("graph", "problem", "status", "value", "seconds")


def _as_settings(cell: object) -> dict[str, object]:
    """Parse a cell of the column `settings` into a dict.

    results.csv has them as JSON, and pandas writes them as Python literals.
    """
    for parse in (json.loads, ast.literal_eval):
        if isinstance(cell, str):
            with contextlib.suppress(ValueError, SyntaxError, TypeError):
                cell = parse(cell)
    if not isinstance(cell, dict):
        raise InputError(f"the column 'settings' must hold each run's settings, not {cell!r:.60}")
    return cell


def _as_rows(frame: "pd.DataFrame", groups: list[str]) -> list[RunRecord]:
    """Convert a DataFrame of runs to a list of dicts, with None for missing values."""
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
    rows: list[RunRecord] = chosen.where(chosen.notna(), None).to_dict("records")
    for row in rows:
        row["group"] = tuple(row[column] for column in groups)
        row["graph"] = row["graph"], row["graph_hash"]  # joined frames may use one name twice
        row["settings"] = _as_settings(row["settings"] or {})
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
        {'graphs': 6.0, 'value': 3.5, 'best': 1.0, 'ties': 6.0, 'p': 1.0}
    """
    import pandas as pd

    if isinstance(results, str | os.PathLike):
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
    return frame if baseline is not None else frame.drop(columns=list(AGAINST_BASELINE))
