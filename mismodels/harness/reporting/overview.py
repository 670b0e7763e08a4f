"""What a report is made from: the runs, grouped by graph and by family."""

from collections import Counter, defaultdict
from functools import cached_property

from mismodels.core.problem_table import problem_named
from mismodels.harness.cells import Contest, RunRecord, contests, labels_of_runs
from mismodels.harness.standings import Standing, baseline_label, standings

_UNUSED = ("vertices", "point", "starts", "details")
_SHOWN_DETAILS = ("variables", "constraints", "theta")


def abridged(row: RunRecord) -> RunRecord:
    """Copy a benchmark run's record without the bulky fields that no report shows.

    The list of a multistart's local solves, `starts`, is replaced by its length. The new field
    `start_values` counts how many of them ended with each objective value.
    """
    values = Counter(start["value"] for start in row["starts"] if start["value"] is not None)
    kept = {key: value for key, value in row.items() if key not in _UNUSED}
    details = {"implied_value": row["details"].get("implied_value")}
    shown = {key: row["details"].get(key) for key in _SHOWN_DETAILS}
    return kept | shown | {"details": details, "start_values": values, "starts": len(row["starts"])}


class Overview:
    """The data for a report: runs that were checked against each other, grouped by graph.

    Attributes:
        rows: the runs, without the fields that no report shows. There is at least one.
        baseline: the label of the method that the others are compared with, or None.
        unfinished: how many more runs the study asks for.
        graphs: the runs of all methods on each graph, by the graph's name.
    """

    def __init__(
        self,
        title: str,
        rows: list[RunRecord],
        disagreements: list[str],
        baseline: str | None = None,
        unfinished: int = 0,
    ) -> None:
        self.title, self.rows, self.disagreements = title, rows, disagreements
        self.baseline, self.unfinished = baseline_label(rows, baseline), unfinished
        self.problem = problem_named(rows[0]["problem"])
        self.labels = labels_of_runs(rows)
        self.graphs: dict[str, Contest] = contests(rows)
        self.seeds: list[int] = list(dict.fromkeys(row["seed"] for row in rows))

    @cached_property
    def families(self) -> dict[str, list[Contest]]:
        grouped = defaultdict(list)
        for graph in self.graphs.values():
            grouped[graph.first["family"]].append(graph)
        return dict(grouped)

    @cached_property
    def overall(self) -> list[Standing]:
        return standings(list(self.graphs.values()), self.baseline)

    @cached_property
    def by_family(self) -> dict[str, list[Standing]]:
        return {name: standings(own, self.baseline) for name, own in self.families.items()}
