"""Whole runs of the dynamic program, for a caller that waits for them.

Where only the best solutions are wanted, a quick first run finds the optimum. The second run then
drops the states that the LP's bound shows to be too far below it.
"""

import math
from functools import cached_property

import numpy as np

from mismodels.search.decomposition.bounds import LpDuals
from mismodels.search.decomposition.circuit import Circuit, optimal_part
from mismodels.search.decomposition.counting import counts_by_value
from mismodels.search.decomposition.estimate import Decomposition
from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.decomposition.optimum import relaxed
from mismodels.search.decomposition.planning import finished
from mismodels.search.decomposition.program import compiled
from mismodels.search.decomposition.tables import Tables

LEAST_BOUNDED = 3e6  # arcs; a run with fewer does not repay an LP
_FARTHEST = 4  # mean gains between the LP's bound and a cutoff, beyond which few states are dropped
_FIRST_DEPTH = 1 / 16  # of a mean gain


class Runs:
    """Runs the dynamic program on one decomposition, to optimise, count or record solutions.

    `OutOfRoom` is raised if the tables need more than `memory` bytes.
    """

    def __init__(self, model: BinaryModel, decomposition: Decomposition, memory: float) -> None:
        self._model, self._decomposition, self._memory = model, decomposition, memory
        self._program = compiled(model, decomposition.steps)
        self._gain = float(np.abs(model.gains).sum()) / max(model.n, 1)

    @cached_property
    def _relaxation(self) -> LpDuals | None:
        if self._decomposition.cost < LEAST_BOUNDED:
            return None
        return finished(relaxed(self._model, self._decomposition, self._program, self._memory))

    def _pays(self, cutoff: int) -> bool:
        """Return whether pruning solutions below `cutoff` would speed up the dynamic program.

        It does if the cutoff is near the LP bound, since many states are then dropped.
        """
        relaxation = self._relaxation
        return relaxation is not None and cutoff >= relaxation.bound - _FARTHEST * self._gain

    def _tables(self, all_arcs: bool, cutoff: int | None, share: float = 1) -> Tables:
        tables = Tables(
            self._model,
            self._program,
            all_arcs=all_arcs,
            memory=share * self._memory,
            size=self._decomposition.cost,
            bounds=self._relaxation.bounds if cutoff is not None and self._relaxation else None,
        )
        if cutoff is not None:
            tables.cut_off_below(cutoff)
        return tables

    @cached_property
    def optimum(self) -> int | None:
        """The model's optimal value, found by a run of the dynamic program with LP pruning.

        It is None if there is no LP bound, or if the optimum is too far below that bound for such
        pruning to help.
        """
        if self._relaxation is None:
            return None
        cutoff = math.floor(self._relaxation.bound - (_FARTHEST - 1) * self._gain)
        (tables := self._tables(False, cutoff)).run()
        root = tables.root()
        return root[1] if root is not None and root[1] >= cutoff else None

    def counts(self, best: int | None) -> dict[int, int]:
        """Return the number of solutions of each objective value, best first.

        With `best`, only that many values are returned.
        """
        size = self._decomposition.cost
        if best is not None and self.optimum is not None:
            depth = best - 1  # the best values lie at least this far below the optimum
            while self._pays(cutoff := self.optimum - depth):
                counts = counts_by_value(self._tables(True, cutoff), best, size)
                if len(counts) == best and min(counts) >= cutoff:
                    return counts
                # Below the cutoff some solutions were lost, but the values that came out do occur.
                enough = self.optimum - min(counts) if len(counts) == best else 0
                depth = enough or max(4 * depth, math.ceil(_FIRST_DEPTH * self._gain), 1)
        return counts_by_value(self._tables(True, None), best, size)

    def circuit(self, optimal: bool) -> Circuit:
        """Return a sum-product circuit that represents all solutions, or only the optimal ones.

        The model must be feasible.
        """
        # Half of the memory is kept for evaluating the circuit.
        (tables := self._tables(True, self.optimum if optimal else None, share=0.5)).run()
        circuit = Circuit.of(tables)
        assert circuit is not None
        return optimal_part(circuit, self._model.gains) if optimal else circuit
