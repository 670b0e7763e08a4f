"""Explains why a model that the user changed is infeasible, by naming rows that conflict."""

from functools import partial

from mismodels.core.explanation import listed
from mismodels.core.method import Model
from mismodels.core.run import Run
from mismodels.engine.conflicts import explain, minimal_conflict, patience
from mismodels.errors import UnsupportedError
from mismodels.modeling.added_rows import as_rules
from mismodels.modeling.row_trials import RowTrials
from mismodels.solvers.profiles import Profile


def _by_solver(run: Run, model: Model, profile: Profile) -> None:
    """Find an irreducible infeasible subset of the rows, by calling the solver again."""
    clock, trials = patience(run), RowTrials(model, profile)
    is_infeasible = partial(trials.is_infeasible, clock=clock)
    # The rows alone may be feasible, if each solution failed only the graph's check or the exact
    # check of the rows.
    if not is_infeasible([name for block in trials.blocks for name in block]):
        return
    conflict, is_minimal = minimal_conflict(trials.blocks, is_infeasible, clock)
    if not conflict:
        run.notes.append("the bounds and fixed values of the variables alone leave no valid set")
        return
    together = " together" if len(conflict) > 1 else ""
    names = listed([repr(name) for name in conflict])
    run.notes.append(f"within the variables' bounds, no valid set satisfies {names}{together}")
    if not is_minimal:
        run.notes.append("time ran out, so the conflict may hold more rows than it needs")
    run.details.update(conflict=conflict, repairs=[])


def explain_model(run: Run, model: Model, profile: Profile) -> None:
    """Find an irreducible infeasible subset of a Pyomo model's rows, and report it.

    It goes into the solve's notes and details. If the user's rows are linear in x alone, they are
    diagnosed as side constraints, with the changes to their bounds that restore feasibility.
    Otherwise the solver is called on subsets of the rows.
    """
    if run.stopped == "interrupted":
        return
    try:
        instance = as_rules(model, profile.name)
    except UnsupportedError:
        try:
            _by_solver(run, model, profile)
        except KeyboardInterrupt:
            run.stopped = "interrupted"
    else:
        explain(run, instance)
    run.seconds = run.clock.elapsed
