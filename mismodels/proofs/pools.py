"""Proves a subproblem's bound by a cheap dual solution, or else by a portfolio of subsolvers."""

import math
from dataclasses import dataclass

import numpy as np

from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.fixing import root_duals, smaller
from mismodels.proofs.parts import Part, packing_cover, partition_covers, refutation, size_cover
from mismodels.proofs.portfolio import TABLE, ProofState, searched
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.search.portfolio import budgets, workers
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.scheduler import Component, Scheduler

_WEAKER_STEPS = 12  # from the best dual bound down to the incumbent's weight
_FIXING_VERTICES, _FIXING_EDGES = 40, 1_000_000  # the least, and the most, for an LP at the start
_WORTH_A_RESTART = 0.8  # the share of the vertices that fixing may leave


@dataclass
class ProofBudget:
    """The limits on writing a proof of optimality: time, threads, and bytes of proof (`room`).

    `doubted` says that the incumbent may not be optimal, so that a better one is worth looking for.
    """

    clock: Clock
    room: float = math.inf
    jobs: int = 1
    doubted: bool = True


def _weaker(state: ProofState, budget: ProofBudget) -> Argument:
    """Prove ever lower upper bounds by branch and bound, when optimality was not proved.

    Return the last proof that fitted the limits on time and size.
    """
    best, part = state.cover, state.part
    stride = -(-(best.bound - part.best) // _WEAKER_STEPS)
    while state.search and best.bound > part.best:
        if not (lower := searched(part, best.bound - stride, budget.clock, budget.room)):
            break
        best = lower
    return best


def _first_cover(part: Part) -> Argument:
    """Prove a first upper bound for a subproblem, by a greedy or trivial dual solution."""
    n = len(part.units)
    if part.may_fix:  # only rules and fixing leave rows that no set satisfies
        rows = *part.demands, *(part.rules or ())
        if refuted := refutation(part, rows, np.ones(n, bool), np.zeros(n, bool)):
            return refuted
        if not n:
            part.offer([])
    if part.size is not None:
        return size_cover(part.units, part.size, part.best)
    if part.rules is not None or not n:
        return Argument(Draft("cover 1"), sum(unit for unit in part.units if unit > 0))
    return packing_cover(part) if part.demands else next(partition_covers(part))


def _after_fixing(part: Part, budget: ProofBudget) -> Argument | None:
    """Prove a subproblem's bound by reduced-cost fixing at the root, and then a proof of the rest.

    Return None if the LP is not solved in time, or fixes too few vertices.
    """
    clock = budgets.for_fixing(budget.clock)
    if (duals := root_duals(part, lambda: clock.expired)) is None:
        return None
    if duals.bound <= part.best:
        budget.room -= len(duals.step)
        return Argument(Draft(duals.step), duals.bound)
    step, rest, chosen = smaller(part, duals)
    if len(rest.units) > _WORTH_A_RESTART * len(part.units):
        return None
    budget.room -= len(step)
    steps, argument = Draft(step), prove(rest, budget)
    steps.extend(argument.steps)
    gained = sum(part.units[v] for v in chosen)
    if rest.found is not None:
        part.best, part.found = gained + rest.best, rest.found | {part.names[v] for v in chosen}
    return Argument(steps, max(part.best, gained + argument.bound))


def _may_shrink(part: Part) -> bool:
    """Return whether reduced-cost fixing is allowed for a subproblem, and worth an LP solve."""
    suits_an_lp = len(part.units) >= _FIXING_VERTICES and part.rivals.m <= _FIXING_EDGES
    return part.may_fix and not part.plain and suits_an_lp


def prove(part: Part, budget: ProofBudget) -> Argument:
    """Prove that no feasible set of a subproblem weighs more than its incumbent, `part.best`.

    Return the proof steps and their bound, which is weaker if the time or the proof size runs out.
    """
    argument = _first_cover(part)
    is_open = argument.bound > part.best and not budget.clock.expired
    if is_open and _may_shrink(part) and (shorter := _after_fixing(part, budget)):
        return shorter
    if argument.bound > part.best and not budget.clock.expired:
        context = Context(budgets.for_full_proof(budget.clock), jobs=budget.jobs)
        state = ProofState(context, part, argument, budget.room, budget.doubted)
        scheduler = Scheduler(budget.jobs)
        scheduler.probe(Component(state, TABLE))
        if not state.closed:
            workers.work(context, scheduler)
        argument = state.winner() or _weaker(state, budget)
    budget.room -= argument.steps.size
    return argument


def prove_in_turn(
    opening: Argument, parts: list[Part], best: set[int], enough: int | None, budget: ProofBudget
) -> tuple[Argument, set[int]]:
    """Prove a bound for each connected component in `parts`, and join the proofs by `split` steps.

    They follow the steps in `opening`. A total bound of `enough` will do, where that is above the
    incumbent. If `enough` is None, there are further vertices, whose steps are to follow. Return
    the steps and the best set over the components.
    """
    (steps, bound), chosen = opening, set()
    budget.room -= steps.size
    for part in parts:
        checkpoint()
        if part is parts[-1] and enough is not None:
            part.best = max(part.best, enough - bound)
        else:
            steps.write("split " + " ".join(part.words))
        argument = prove(part, budget)
        steps.extend(argument.steps)
        bound += argument.bound
        chosen |= best.intersection(part.names) if part.found is None else part.found
    if not parts and enough is not None:
        steps.write("cover 1")
    return Argument(steps, bound), chosen
