"""`auto` for domination and set cover: converting a run to a covering, and its covers back."""

import numpy as np

from mismodels.core.run import Run
from mismodels.runtime.arrays import Array
from mismodels.search.portfolio.assembly import Parent, closing_gap
from mismodels.search.portfolio.context import Context
from mismodels.search.set_cover.covering import covering_of
from mismodels.search.set_cover.lagrangian import packing_bound
from mismodels.search.set_cover.presolve import EVERY_RULE, presolve
from mismodels.search.set_cover.solve import first_cover, solve_reduced


def hand_in(run: Run, chosen: Array, by: str | None = None, on_ties: bool = False) -> Array | None:
    """Make a dominating set minimal, and submit it as a candidate for the incumbent.

    If the user asked for a size, the set is first padded to that size. Returns the submitted set,
    or None if it cannot have that size.
    """
    instance = run.instance
    chosen = instance.demands.pruned(chosen, ~instance.include)
    if run.size is not None:
        spare, short = np.flatnonzero(~chosen & ~instance.exclude), run.size - int(chosen.sum())
        if not 0 <= short <= len(spare):
            return None
        chosen[spare[:short]] = True
    return run.offer(chosen, complete=False, on_ties=on_ties, by=by)


def first_answer(run: Run) -> None:
    """Submit a greedy dominating set or set cover, so that even a short solve has a solution."""
    instance = run.instance
    if run.size is not None and run.size > (~instance.exclude).sum():
        run.refute("inspection")
    chosen = instance.demands.greedy(instance.include, ~instance.exclude)
    if chosen is not None:
        hand_in(run, chosen, "greedy")


def solve_domination(run: Run, context: Context) -> None:
    """Find a dominating set or set cover of least weight, by presolve and the portfolio.

    If there are no weights and the user asked for a size, find one of that size.
    """
    instance, given = run.instance, None if run.best is None else run.best.chosen
    first_answer(run)
    covering, unit = covering_of(instance.demands)
    run.prove(-packing_bound(covering) * unit, "lagrangian")
    if run.settled:
        return
    with context.charging("presolve"):
        rules = 0 if "presolve" in context.without else EVERY_RULE
        reduced = presolve(covering, instance.include, instance.exclude, rules)
    del covering
    parent = Parent(
        lambda chosen, by, on_ties: hand_in(run, chosen, by, on_ties),
        lambda bound, prover, by: run.prove(bound * unit, prover, finder=by),
        lambda: run.settled,
    )
    cover = first_cover(reduced, given)
    solve_reduced(context, reduced, cover, parent, closing_gap(run.graph), run.size)
