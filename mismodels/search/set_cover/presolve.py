"""Presolve for a covering: rounds of the reduction rules, and their postsolve."""

from dataclasses import dataclass

import numpy as np

from mismodels.graphs.graph import spans
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.set_cover import rules as kernels
from mismodels.search.set_cover.covering import Covering, restricted, with_entries
from mismodels.search.set_cover.rules import (
    FOLD,
    INHERIT,
    LOGGED,
    OFFSET,
    STEPS,
    WAITING,
    RuleBuffers,
)

RULES = {
    "forced": kernels.FORCED,
    "dominated-rows": kernels.ROWS,
    "dominated-columns": kernels.COLUMNS,
    "replaceable": kernels.REPLACEABLE,
    "degree-one": kernels.DEGREE_ONE,
    "degree-two": kernels.DEGREE_TWO,
}
EVERY_RULE = sum(RULES.values())

_TURN = 5_000_000  # steps between looks at the clock
_STEPS_PER_ENTRY = 40  # in one round; around hubs, the rules could take quadratic time
_LARGE = 200_000  # entries, from which a round must remove a hundredth to earn another


@dataclass(frozen=True)
class ReducedCovering:
    """A presolved set cover problem, with the data that postsolve needs.

    The least cost of the original problem is `offset` plus that of `covering`.

    Attributes:
        names: for each row and column of `covering`, its number in the original.
        log: the reductions in order, as rules.py describes them, in the original's numbering.
        n: the original's number of columns.
    """

    covering: Covering
    offset: int
    names: Array
    log: Array
    n: int

    def lift(self, chosen: Array) -> Array:
        """Postsolve: map a cover of the reduced covering to a cover of the original."""
        whole = np.zeros(self.n, bool)
        whole[self.names[: len(chosen)]] = chosen
        kernels.undo.sized(len(self.log))(self.log, whole)
        return whole

    def project(self, cover: Array) -> Array:
        """Map a cover of the original problem to columns of the presolved problem.

        The result may leave some rows uncovered.
        """
        cover = cover.copy()
        kernels.follow.sized(len(self.log))(self.log, cover)
        return cover[self.names[: self.covering.n]]


def _fresh_state(covering: Covering) -> RuleBuffers:
    nodes = covering.nodes
    return RuleBuffers(
        alive=np.ones(nodes, bool),
        size=covering.sizes.astype(np.int32),
        queue=np.arange(nodes, dtype=np.int32)[::-1].copy(),  # rows first
        queued=np.ones(nodes, bool),
        log=np.empty((nodes + covering.n, 3), np.int32),
        counts=np.array([0, nodes, 0, 0, 0], np.int64),
    )


def _shrink(covering: Covering, state: RuleBuffers, rules: int) -> None:
    most = _STEPS_PER_ENTRY * covering.entries + 4 * _TURN
    shrink = kernels.shrink.sized(50 * covering.entries)
    while state.counts[WAITING] and state.counts[STEPS] < most:
        checkpoint()
        shrink(covering, state, rules, int(state.counts[STEPS]) + _TURN)
    state.alive[covering.n :] &= covering.demand[covering.n :] > 0


def _remainder(covering: Covering, state: RuleBuffers, log: Array) -> tuple[Covering, Array]:
    """Return the set cover problem that is left after a round of presolve.

    Also return the numbers that its rows and columns had before the round.
    """
    kept = np.flatnonzero(state.alive)
    folded = np.searchsorted(kept, log[log[:, 0] == FOLD, 2])
    givers, heirs = np.searchsorted(kept, log[log[:, 0] == INHERIT, 1:]).T
    covering = restricted(covering, kept)
    if not len(folded):
        return covering, kept
    counts = covering.sizes[givers]
    rows = covering.indices[spans(covering.indptr[givers], counts)]
    covering = with_entries(covering, rows, np.repeat(heirs, counts))
    rest = np.delete(np.arange(covering.nodes), folded)
    return restricted(covering, rest), kept[rest]


def presolve(
    covering: Covering, include: Array, exclude: Array, rules: int = EVERY_RULE
) -> ReducedCovering:
    """Presolve a set cover problem, with the columns `include` forced and `exclude` forbidden.

    Such a cover must exist. In the reduced problem, every cost and demand is positive, and no
    column is fixed.
    """
    n, names, offset, logs = covering.n, np.arange(covering.nodes), 0, []
    costs, demand, own = covering.costs.copy(), covering.demand.copy(), covering.own.copy()
    covering = covering._replace(costs=costs, demand=demand, own=own)
    state = _fresh_state(covering)
    kernels.impose.sized(covering.entries)(covering, state, include | (costs <= 0), exclude)
    while True:
        uniform = not covering.n or covering.costs.min() == covering.costs.max()
        covered = uniform and rules & kernels.COLUMNS  # dominance is then as strong, and faster
        _shrink(covering, state, rules & ~kernels.REPLACEABLE if covered else rules)
        if rules & kernels.DEGREE_TWO and not state.counts[WAITING]:
            kernels.fold.sized(covering.entries)(covering, state, np.zeros(covering.n, bool))
        log, before = state.log[: state.counts[LOGGED]], covering.nodes
        offset += int(state.counts[OFFSET])
        logs.append(np.column_stack((log[:, 0], np.where(log[:, 1:] < 0, -1, names[log[:, 1:]]))))
        covering, kept = _remainder(covering, state, log)
        names = names[kept]
        worthwhile = before // 100 if covering.entries > _LARGE else 0
        if before - covering.nodes <= worthwhile or not covering.nodes:
            return ReducedCovering(
                covering, offset, names, np.concatenate(logs).astype(np.int32), n
            )
        state = _fresh_state(covering)
