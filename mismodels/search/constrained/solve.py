"""`auto` under side constraints, from a model to the run's best set and bound."""

from collections.abc import Callable

import numpy as np

from mismodels.core.run import Run
from mismodels.runtime.workers import warm
from mismodels.search.constrained import table
from mismodels.search.constrained.model import ConstrainedModel, model_of, reduced
from mismodels.search.constrained.state import ConstrainedState, Plain
from mismodels.search.independent_set.solve import Presolved
from mismodels.search.portfolio import workers
from mismodels.search.portfolio.assembly import Assembly, Parent
from mismodels.search.portfolio.context import Context


def parent_of(
    run: Run, model: ConstrainedModel, prove: Callable[[int, str, str], object]
) -> Parent:
    """Return the callbacks by which the search on a presolved model reports to the whole solve.

    Vertex sets are postsolved and offered to `run` as incumbents, and bounds go to `prove`.
    """
    return Parent(
        lambda chosen, by, _: run.offer(model.lift(chosen), complete=False, by=by),
        prove,
        lambda: run.settled,
    )


def solve_state(state: ConstrainedState, parent: Parent) -> None:
    """Run the portfolio of subsolvers on one presolved model with side constraints.

    Incumbents and bounds are reported to `parent`.
    """
    if state.model.graph.n > table.LP_FIRST:  # HiGHS will be needed, and is slow to start
        warm(1, "highspy")
    whole = Assembly(parent, [state], lambda sets: sets[0])
    workers.solve(state.context, whole, table.TABLE, replay=False)


def solve_constrained(run: Run, context: Context, plain: Plain) -> None:
    """Presolve and solve an instance that has side constraints.

    `plain` solves an instance without side constraints. Subsolvers call it for bounds and for sets
    to repair.
    """
    with context.charging("presolve"):
        model = reduced(model_of(run.instance))
    if model is None:
        run.refute("presolve")
        return

    def prove(bound: int, prover: str, by: str) -> None:
        if bound < model.lightest:
            run.refute(prover)
        else:
            run.prove((model.offset + bound) * model.unit, prover, finder=by)

    parent = parent_of(run, model, prove)
    if not len(model.sums):  # whatever the problem was, this is an independent set
        Presolved(context, model.graph, model.units, parent).solve()
        return
    context.details["kernel_vertices"] = model.graph.n
    state = ConstrainedState(context, run.instance, model, plain, None)
    if run.best is not None:
        state.offer(run.best.chosen[model.kept], "initial")
    state.offer(np.zeros(model.graph.n, bool), "presolve")
    solve_state(state, parent)
