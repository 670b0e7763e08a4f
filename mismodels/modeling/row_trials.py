"""Tests of whether a changed model is infeasible with only some of its rows."""

import contextlib
from typing import Any

import pyomo.environ as pyo

from mismodels.core.method import Model
from mismodels.modeling.origin import active, built_blocks, origin_of
from mismodels.runtime.clock import Clock, OutOfTime
from mismodels.solvers import dispatch
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.outcome import Infeasible, Point, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.screening import new_block, screened

_SHARE = 1 / 3  # of the time left, for one trial


class RowTrials:
    """Tests a copy of a model for feasibility under subsets of its side constraints.

    The formulations' own rows and the variables' bounds hold in every test.

    Attributes:
        blocks: the names of the other rows, in one list for each Pyomo component.
    """

    def __init__(self, model: Model, profile: Profile) -> None:
        self._model, self._profile = model.clone(), profile
        blocks = built_blocks(self._model)
        defining = {id(each) for block in blocks for each in origin_of(block).defining}
        rows = [row for row in active(self._model, pyo.Constraint) if id(row.expr) not in defining]
        self._rows = {row.name: row for row in rows}
        by_component: dict[int, list[str]] = {}
        for name, row in self._rows.items():
            by_component.setdefault(id(row.parent_component()), []).append(name)
        self.blocks = list(by_component.values())
        for objective in active(self._model, pyo.Objective):
            objective.deactivate()
        new_block(self._model, "trial").objective = pyo.Objective(
            expr=0 * variables(self._model)[0]
        )

    def is_infeasible(self, names: list[str], clock: Clock) -> bool | None:
        """Return whether the model is infeasible with only the named side constraints active.

        Return None if the solver cannot tell in time.
        """
        kept = set(names)
        for name, row in self._rows.items():
            if name in kept:
                row.activate()
            else:
                row.deactivate()
        inputs = SolverInput(Clock(_SHARE * clock.remaining, clock))
        outcomes: Any = dispatch.solve(screened(self._model), self._profile, inputs)
        with contextlib.closing(outcomes), contextlib.suppress(OutOfTime):
            for outcome in outcomes:
                if isinstance(outcome, Infeasible):
                    return True
                if isinstance(outcome, Point) and outcome.converged:
                    return False
        return None
