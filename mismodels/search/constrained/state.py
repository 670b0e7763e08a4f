"""The shared state of a model with side constraints."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.run import Run
from mismodels.core.sums import Sums
from mismodels.graphs import greedy
from mismodels.graphs.graph import chosen_neighbours
from mismodels.runtime.arrays import Array
from mismodels.search.constrained.model import ConstrainedModel
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.state import State
from mismodels.search.primitives.cut_loop import CutLp
from mismodels.search.primitives.multipliers import Lagrangian

Plain: TypeAlias = Callable[[Run], object]  # `auto` on an instance with no side constraints

_MOST_HINTS = 2


@dataclass(frozen=True)
class Unconstrained:
    """The result of solving a problem without its side constraints.

    It has the best vertex set found, whether that was proved optimal, and the seconds taken.
    """

    chosen: Array
    optimal: bool
    seconds: float


class ConstrainedState(State):
    """The incumbent, bound and relaxations that subsolvers share under side constraints.

    Until a feasible set is found, `value` is below the weight of any set, or is the given `cutoff`.

    Attributes:
        hints: independent sets that may violate constraints, for annealing to repair.
        relaxation, lagrangian: the LP, and the Lagrangian relaxation at its dual values
            if any side constraint binds.
        mix: the sets in the last master LP's solution, once column generation has run.
    """

    def __init__(
        self,
        context: Context,
        instance: Instance,
        model: ConstrainedModel,
        plain: Plain,
        cutoff: int | None,
    ) -> None:
        self.instance, self.model, self.plain = instance, model, plain
        value = model.lightest - 1 if cutoff is None else max(model.lightest - 1, cutoff)
        bound = greedy.partition_bound(model.partition, model.units) if model.graph.n else 0
        super().__init__(context, model.graph.n + model.graph.m, None, value, bound, "clique-cover")
        self.hints: deque[Array] = deque(maxlen=_MOST_HINTS)
        self.relaxation: CutLp | None = None
        self.lagrangian: Lagrangian | None = None
        self.unconstrained: Unconstrained | None = None
        self.mix: list[Array] | None = None

    def candidate(self, chosen: Array) -> tuple[Array, int] | None:
        model = self.model
        if not model.sums.hold(chosen) or chosen_neighbours(model.graph, chosen)[chosen].any():
            return None
        return chosen, int(model.units[chosen].sum())

    @cached_property
    def side_rows(self) -> Sums:
        """The rows that Lagrangian relaxation dualises. Covering rows stay in the subproblem."""
        instance, model = self.instance, self.model
        if instance.dominating:
            model = replace(model, sums=instance.sums.within(model.kept, model.taken).binding())
        return model.machine_sums

    @property
    def gap(self) -> float:
        """The relative gap between the bound and the incumbent, or 0 if there is no incumbent.

        Twice the largest vertex weight is first taken off the difference, since integrality alone
        may cause that much.
        """
        sizes, best = np.abs(self.model.units), self.best
        slack = self.bound - self.value - 2 * int(sizes.max())
        return 0.0 if best is None else slack / max(int(sizes[best].sum()), 1)
