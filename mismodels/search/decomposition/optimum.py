"""The settings for choosing a decomposition when only the optimum is wanted, and LP pruning."""

from collections.abc import Generator
from dataclasses import replace

from mismodels.search.decomposition.bounds import LpDuals
from mismodels.search.decomposition.estimate import Decomposition
from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.decomposition.planning import Aims, TooWide, planning
from mismodels.search.decomposition.program import BitProgram, compiled
from mismodels.search.decomposition.tables import OutOfRoom, Tables

# Dominance tests slow each transition, but shrink a table of s states to s ** discount. That power
# is about a half in lattices and unit-disk graphs, and three quarters in the domination of grids.
AIMS = Aims(widest_tree=32, widest_sweep=120, arc_effort=5, most_effort=1e7, hopeless=1e11)
_LEFT_IN_PACKING, _LEFT_IN_COVERING = 0.6, 0.72
LEAST_FOR_REMAINDERS = 2e6  # arcs of the main run
_REMAINDERS = 8  # their first steps divide the run into this many parts
_REMAINDER_SHARE, _MOST_FOR_REMAINDER = 0.1, 5e6  # of the main run's arcs; arcs
_EFFORT_AN_ARC = 15  # a remainder that takes more than its share at this rate is abandoned


def aims_for(model: BinaryModel) -> Aims:
    return replace(AIMS, discount=_LEFT_IN_PACKING if model.packing else _LEFT_IN_COVERING)


def _optimum_within(
    model: BinaryModel, arcs: float, memory: float
) -> Generator[None, None, int | None]:
    """Return the optimal value of a feasible model, by dynamic programming.

    Return None if that would take more than about `arcs` transitions, or too much memory.
    """
    try:
        decomposition = yield from planning(model, replace(aims_for(model), most_effort=0))
        if decomposition.cost > arcs:
            return None
        program = compiled(model, decomposition.steps)
        tables = Tables(model, program, all_arcs=False, memory=memory, size=decomposition.cost)
        while not tables.done and tables.effort < _EFFORT_AN_ARC * arcs + 1e6:
            yield
            tables.turn()
    except (TooWide, OutOfRoom):
        return None
    root = tables.root() if tables.done else None
    return None if root is None else root[1]


def relaxed(
    model: BinaryModel, decomposition: Decomposition, program: BitProgram, memory: float
) -> Generator[None, None, LpDuals | None]:
    """Compute LP bounds that prune the states of a dynamic program over a tree decomposition.

    Return None if they would not repay their cost. They are tightened by solving exactly the
    subproblems that remain after ever earlier steps, while that is cheap.
    """
    if not LpDuals.applies(model, decomposition, program):
        return None
    relaxation = LpDuals(model, decomposition, program)
    if decomposition.cost >= LEAST_FOR_REMAINDERS:
        arcs = min(_REMAINDER_SHARE * decomposition.cost, _MOST_FOR_REMAINDER)
        for part in range(_REMAINDERS - 1, 0, -1):
            step = part * len(decomposition.steps) // _REMAINDERS
            remainder = relaxation.remainder(step)
            optimum = yield from _optimum_within(remainder.model, arcs, memory)
            if optimum is None:
                break
            relaxation.tighten(step, remainder, optimum)
    return relaxation
