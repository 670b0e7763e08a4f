"""Finds multipliers at which the Lagrangian relaxation of the side constraints proves optimality.

The proof is then a `relax` step and the steps for the problem without side constraints. Its
presolve takes apart graphs that are far too large for branch and bound with them. The multipliers
come from the method of Kelley, "The cutting-plane method for solving convex programs". In each
round, `auto` solves the relaxed problem. Nothing here is trusted: the steps that follow prove the
bound again.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.run import Run
from mismodels.graphs.graph import altered
from mismodels.proofs.parts import Inequality
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.auto import AUTO
from mismodels.search.portfolio import budgets

MOST_ROWS = 40  # Kelley's method needs several solves for each
_RESOLUTION = 1000  # a multiplier's rounding moves no set's weight by more than 1 / this
_LARGEST_MULTIPLIER = 1000.0  # in units of the largest weight over the row's largest coefficient


class Relaxed(NamedTuple):
    """A Lagrangian relaxation: its proof line, the modified weights, and the best set for those."""

    step: str
    denominator: int
    right_side: int
    units: list[int]
    heaviest: set[int]


def _heaviest(instance: Instance, units: list[int], clock: Clock, jobs: int) -> tuple[Array, bool]:
    """Solve an instance with these weights, and without its size and side constraints.

    Return a mask of the solution, or of its complement for a minimisation problem, and whether it
    is proved optimal.
    """
    shift = max(0, max(map(abs, units)).bit_length() - 40)
    source = altered(instance.source, weights=np.array([u >> shift for u in units], np.float64))
    plain = replace(instance, source=source, size=None, rules=()).positive()
    run = Run(plain, budgets.for_multiplier_round(clock), jobs=jobs)
    budgets.within(run.clock, lambda: AUTO.run(run))
    run.close()
    if run.best is None:
        return np.zeros(len(units), bool), False
    return plain.lift(run.best.chosen, extend=False) != instance.kind.minimises, run.optimal


def _relaxed(units: list[int], rules: Sequence[Inequality], multipliers: list[float]) -> Relaxed:
    """Build the Lagrangian relaxation of the side constraints for these multipliers.

    The multipliers are rounded to integers over one denominator, and applied to the weights.
    """
    used = [(y, rule) for y, rule in zip(multipliers, rules, strict=True) if y > 0]
    spread = sum(sum(map(abs, rule.times.values())) + abs(rule.most) for _, rule in used)
    denominator = _RESOLUTION * spread or 1
    gains, terms, total = [denominator * unit for unit in units], "", 0
    for y, rule in used:
        whole = round(y * denominator)
        terms, total = f"{terms} {whole}:{rule.name}", total + whole * rule.most
        for v, times in rule.times.items():
            gains[v] -= whole * times
    return Relaxed(f"relax {denominator}{terms}", denominator, total, gains, set())


def closing_relaxation(
    instance: Instance,
    free: Array,
    units: list[int],
    rules: Sequence[Inequality],
    best: set[int],
    clock: Clock,
    jobs: int,
) -> Relaxed | None:
    """Search for a Lagrangian relaxation whose optimum proves the set `best` optimal.

    Return None if none turns up in time. The side constraints `rules`, and `best`, are over the
    `free` vertices, by their positions in the graph.
    """
    from scipy.optimize import linprog  # which takes longer to load than most proofs take

    top = max(map(abs, units)) or 1
    scales = [rule.largest for rule in rules]
    weight, cuts, limits = sum(units[v] for v in best), list[list[float]](), list[float]()

    def add_cut(kept: set[int]) -> None:
        """Add a vertex set's cut to the LP of Kelley's method for the Lagrangian dual.

        The cut says that the dual function is at least this set's Lagrangian value. The incumbent's
        weight is subtracted from both sides.
        """
        slacks = (rule.most - sum(rule.times.get(v, 0) for v in kept) for rule in rules)
        cuts.append([slack / scale for slack, scale in zip(slacks, scales, strict=True)] + [-1.0])
        limits.append((weight - sum(units[v] for v in kept)) / top)

    add_cut(best)
    multipliers, seen = [0.0] * len(rules), set[bytes]()
    while not clock.expired:
        relaxed = _relaxed(units, rules, multipliers)
        mask, proved = _heaviest(instance, relaxed.units, clock, jobs)
        kept = set(np.flatnonzero(mask & free).tolist())
        total = sum(relaxed.units[v] for v in kept) + relaxed.right_side
        if total // relaxed.denominator <= weight:
            return relaxed._replace(heaviest=kept) if proved else None
        if mask.tobytes() in seen:
            break
        seen.add(mask.tobytes())
        add_cut(kept)
        bounds = [(0.0, _LARGEST_MULTIPLIER)] * len(rules) + [(-np.inf, np.inf)]
        master = linprog([0.0] * len(rules) + [1.0], cuts, limits, bounds=bounds)
        if not master.success or master.fun >= (1 - 1e-6) / top:
            break  # there is a duality gap
        multipliers = [y * (top / scale) for y, scale in zip(master.x, scales, strict=False)]
    return None
