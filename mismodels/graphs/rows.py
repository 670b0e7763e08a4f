"""The user's input data for the vertices of a solution, as a table."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mismodels.graphs.graph import Graph, labels_of
from mismodels.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class ChosenRows:
    """The labels, attributes and input table rows of the vertices in a solution.

    A result stores this in place of the whole graph, and `Result.to_frame` makes its DataFrame from
    it.
    """

    members: Array
    labels: Sequence[Hashable]
    attributes: Mapping[str, Array]
    table: Callable[[Array], Any] | None

    @staticmethod
    def of(graph: Graph, members: Array) -> "ChosenRows":
        own = {} if graph.rows else {name: x[members] for name, x in graph.attributes.items()}
        if graph.weighted and not graph.rows:
            own.setdefault("weight", graph.weights[members])
        return ChosenRows(members, labels_of(graph, members), own, graph.rows)

    def frame(self) -> Any:
        """Return a DataFrame with a row for each vertex of the solution.

        These are the input table's own rows if there was one, and otherwise the labels, attributes
        and weights.
        """
        import pandas as pd

        if self.table is not None:
            return self.table(self.members)
        name = "vertex" if "label" in self.attributes else "label"
        return pd.DataFrame({name: pd.Series(self.labels), **self.attributes})
