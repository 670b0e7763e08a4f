"""Which of a solver's points the result shows, with its objective, duals and reduced costs."""

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from mismodels.core.run import Run
from mismodels.modeling.models import Built
from mismodels.modeling.origin import active
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.outcome import Point


def _row_names(model: Any) -> list[str]:
    """Return the name of each active constraint of a Pyomo model, faster than `row.name` does."""
    names, stems = [], dict[int, str]()
    for row in active(model, pyo.Constraint):
        component, index = row.parent_component(), row.index()
        if id(component) not in stems:
            stems[id(component)] = component.name
        names.append(f"{stems[id(component)]}[{index}]" if type(index) is int else row.name)
    return names


class ReportedPoint:
    """Keeps a result's `point`, `objective`, `duals` and `reduced_costs` consistent.

    All four describe one solver solution. For a local solver it is the one that was decoded to the
    best vertex set. For an exact solver it is the final one, even if an earlier incumbent could be
    extended to a set that is as good.

    Attributes:
        own_objective: whether the model has the objective that its formulation gave it.
        point: the reported point over all the model's variables, once there is one.
    """

    def __init__(self, run: Run, built: Built, own_objective: bool = True) -> None:
        self.own_objective = own_objective
        self.point: Point | None = None
        self._run, self._built = run, built
        self._lp_optimum: Point | None = None

    @cached_property
    def _names(self) -> list[str]:
        return _row_names(self._built.model)

    @cached_property
    def _free_columns(self) -> dict[Hashable, int]:
        """A map from vertex label to the index of its model variable, for unfixed variables.

        A fixed variable is a constant to a solver, and so has no reduced cost.
        """
        unknowns, labels = variables(self._built.model), self._built.reading.instance.base.labels
        columns = zip(labels, self._built.columns["x"].tolist(), strict=True)
        return {label: j for label, j in columns if not unknowns[j].fixed}

    @cached_property
    def sign(self) -> int:
        """The sense of the Pyomo model's objective: 1 to maximise, and -1 to minimise."""
        return 1 if active(self._built.model, pyo.Objective)[0].sense == pyo.maximize else -1

    def _named_duals(self, duals: Array, cuts: int) -> dict[str, float]:
        names = self._names + [f"cuts[{k}]" for k in range(1, cuts + 1)]
        # Rows that a solver's adapter added come last. Adding 0.0 turns -0.0 into 0.0.
        return dict(zip(names, (duals + 0.0).tolist(), strict=False))

    def _describe(self, point: Point, cuts: int = 0) -> None:
        """Copy the objective, duals and reduced costs of a solver's point into the result."""
        run, duals, costs = self._run, None, None
        if point.duals is not None:
            duals = self._named_duals(point.duals, cuts)
        if point.reduced_costs is not None:
            values = (point.reduced_costs + 0.0).tolist()
            costs = {label: values[j] for label, j in self._free_columns.items()}
        self.point = point
        run.objective, run.duals, run.reduced_costs = point.objective, duals, costs

    def report(self, point: Point, cuts: int = 0) -> None:
        """Put a solver's point in the result, with its objective, duals and reduced costs.

        The last `cuts` duals belong to cutting planes that are not in the Pyomo model.
        """
        assert point.x is not None
        run, before = self._run, self._run.point
        run.report_point(point.x[self._built.columns["x"]], point.objective)
        if run.point is not before:  # which it still is if the run has ended
            self._describe(point, cuts)

    @property
    def has_lp_optimum(self) -> bool:
        return self._lp_optimum is not None

    def report_lp(self, point: Point) -> None:
        """Put an LP's optimal solution in the result, where later incumbents do not replace it."""
        self.report(point)
        self._lp_optimum = point

    @contextlib.contextmanager
    def decoding(self, point: Point) -> Iterator[None]:
        """Return a context that keeps a result's objective and duals in step with its point.

        Inside it, the caller submits the vertex set decoded from a solver's `point`. If that
        changes the result's point, the objective, duals and reduced costs are updated on exit. An
        LP optimum that was reported earlier is restored instead.
        """
        run = self._run
        before = run.point
        try:
            yield
        finally:
            if run.point is not before:
                if (optimum := self._lp_optimum) is not None and optimum.x is not None:
                    run.point = optimum.x[self._built.columns["x"]]
                    self._describe(optimum)
                elif self.own_objective:
                    self._describe(point)
                else:  # the objective is then that of the set's own point
                    self._describe(replace(point, objective=None))
