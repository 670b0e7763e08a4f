"""Reduced-cost fixing at the root, after which the proof goes on with a smaller subproblem.

With many more vertices than a good set has, as in set cover, the LP's duals fix most of them. The
same LP gives the Lagrangian multipliers with which branch and bound prunes under side constraints.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import subgraph
from mismodels.proofs.parts import Inequality, Part
from mismodels.proofs.relaxation import DualCover, ProofLp, Unsolved, defining_rows
from mismodels.runtime.arrays import Array

_ROUNDS_OF_CLIQUES = 5


class Smaller(NamedTuple):
    """The result of reduced-cost fixing: its proof line, the subproblem left, and vertices at 1."""

    step: str
    part: Part
    chosen: list[int]


def root_duals(part: Part, stop: Callable[[], bool]) -> DualCover | None:
    """Solve a subproblem's root LP with clique cuts, and return its duals, or None on timeout.

    The Lagrangian multipliers of the side constraints are stored in `part.multipliers`.
    """
    pool, chosen = np.ones(len(part.units), bool), np.zeros(len(part.units), bool)
    lp, duals = ProofLp(part, stop, defining_rows(part)), None
    try:
        for _ in range(_ROUNDS_OF_CLIQUES):
            lp.solve(pool, chosen)
            duals, part.multipliers = lp.duals(pool, chosen), lp.multipliers()
            if duals.excess(part.best) <= 0 or not lp.cut(rounding=False):
                break
    except Unsolved:
        pass
    return duals


def _restricted(
    rows: Sequence[Inequality], place: dict[int, int], chosen: Array
) -> list[Inequality]:
    """Restate inequalities after variable fixing, and drop those that no set can violate.

    `chosen` marks the vertices fixed to 1, and `place` gives the new index of each unfixed vertex.
    """
    taken, kept = set(np.flatnonzero(chosen).tolist()), []
    for row in rows:
        times = {place[v]: k for v, k in row.times.items() if v in place}
        most = row.most - sum(k for v, k in row.times.items() if v in taken)
        if sum(k for k in times.values() if k > 0) > most:
            kept.append(Inequality(row.name, times, most))
    return kept


def smaller(part: Part, duals: DualCover) -> Smaller:
    """Apply reduced-cost fixing to a subproblem, and return what is left with the proof step.

    It fixes every vertex on which, by these duals, all sets better than the incumbent agree.
    """
    pool, chosen = np.ones(len(part.units), bool), np.zeros(len(part.units), bool)
    taken = duals.fix(part, part.best, pool, chosen)
    left = np.flatnonzero(pool)
    place = {v: i for i, v in enumerate(left.tolist())}
    rest = Part(
        subgraph(part.rivals, left),
        [part.names[v] for v in place],
        [part.units[v] for v in place],
        part.best - sum(part.units[v] for v in taken),
        _restricted(part.demands, place, chosen),
        None if part.size is None else part.size - len(taken),
        None if part.rules is None else _restricted(part.rules, place, chosen),
        may_fix=True,
    )
    return Smaller(duals.fixing_step(part.best), rest, taken)
