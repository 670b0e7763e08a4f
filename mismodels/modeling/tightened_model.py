"""The model that an exact solver is given, and the constraints added when its answer is wrong.

Rows with large or fractional numbers are first relaxed to small integers by `whole_rows.coarse`.
When the solver's set fails the check in exact arithmetic, the violated row is added exactly, as one
row for each digit, or else the set is cut off. No valid set is removed, except those that
`best_removed` accounts for.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.core.method import Model
from mismodels.graphs.graph import chosen_neighbours, pairs
from mismodels.modeling.exact_rows import ExactRow
from mismodels.modeling.feasibility import Breach, FeasibilityCheck, memberships
from mismodels.modeling.models import Built
from mismodels.modeling.ranges import reach
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.solvers import whole_rows
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.screening import new_block
from mismodels.solvers.whole_rows import WholeRow


class TightenedModel:
    """A Pyomo model for an exact solver, to which rows are added to cut off answers that fail a
    check in exact arithmetic.

    `model` is copied before its first change. The added rows are over integers t_k >= 0. For k < n,
    t_k says whether vertex k is chosen, and for k = n + j it is the user's integer variable j less
    its lower bound. The rest are the carries of rows that are stated digit by digit.

    Attributes:
        best_removed: the best score among the sets that were cut off and may be valid.
    """

    def __init__(self, built: Built, model: Model, check: FeasibilityCheck | None) -> None:
        self.model = model
        self.best_removed: Fraction | None = None
        self._built, self._check, self._n = built, check, len(built.columns["x"])
        self._block: Any = None
        self._in_digits: set[int] = set()
        if check is not None:
            self._coarsen(check)

    def _open(self) -> None:
        """Clone the Pyomo model and give it a block for added constraints, unless that is done."""
        if self._block is not None:
            return
        self.model = self.model.clone()
        self._rows = list(self.model.component_data_objects(pyo.Constraint, active=True))
        unknowns, encode = variables(self.model), self._built.reading.encode
        self._block = block = new_block(self.model, "tightened")
        block.rows, block.carries = (
            pyo.ConstraintList(),
            pyo.VarList(domain=pyo.NonNegativeIntegers),
        )
        outside, inside = (encode(np.full(self._n, flag))["x"].tolist() for flag in (False, True))
        own = zip(self._built.columns["x"].tolist(), outside, inside, strict=True)
        self._t = [(unknowns[j] - low) / (high - low) for j, low, high in own]
        for j in range(self._built.count):
            left = self._check.ranges.get(j) if self._check else None
            self._t.append(unknowns[j] - int(left.lower) if self._is_whole(j) and left else None)

    def _is_whole(self, column: int) -> bool:
        left = self._check.ranges.get(column) if self._check else None
        return left is not None and left.whole and math.isfinite(left.lower)

    def _add(self, row: WholeRow) -> None:
        self._open()
        total = pyo.quicksum(slope * self._t[k] for k, slope in row.slopes.items())
        self._block.rows.add(total <= row.most if row.slopes else 0 * self._t[0] <= row.most)

    def _add_exactly(self, row: WholeRow) -> None:
        self._open()
        rows = whole_rows.in_digits(row, len(self._t))
        self._t += [self._block.carries.add() for _ in rows[1:]]
        for digit in rows:
            self._add(digit)

    def _sides(self, check: FeasibilityCheck, row: ExactRow) -> Iterator[WholeRow]:
        """Yield a ranged linear constraint as up to two <= rows on its integer variables alone.

        Each other variable is replaced by the bound that makes that side easiest to satisfy.
        """
        slopes = dict(zip(row.vertices.tolist(), row.gains.tolist(), strict=True))
        whole = {j: a for j, a in row.others.items() if self._is_whole(j)}
        slopes |= {self._n + j: a for j, a in whole.items()}
        base = sum(a * check.ranges[j].lower for j, a in whole.items())
        least, most = reach({j: a for j, a in row.others.items() if j not in whole}, check.ranges)
        for sign, limit in ((1, row.upper - least - base), (-1, most + base - row.lower)):
            if not isinstance(limit, float):  # which is infinite
                side = whole_rows.whole({k: sign * a for k, a in slopes.items()}, limit)
                yield self._capped(side)

    def _capped(self, row: WholeRow) -> WholeRow:
        """Clip the right side of a <= constraint on binary variables to the range of its left side.

        A solver might take a larger number for infinity. Other constraints are returned as they
        are.
        """
        if any(k >= self._n for k in row.slopes):
            return row
        span = sum(map(abs, row.slopes.values()))
        return row._replace(most=min(max(row.most, -span - 1), span))

    def _coarsen(self, check: FeasibilityCheck) -> None:
        """Replace each row with large or fractional numbers by a relaxation in small integers."""
        for i, row in watched(check.exact.items()):
            if all(map(self._is_whole, row.others)) and (len(row.vertices) or len(row.others) > 1):
                for side in self._sides(check, row):
                    self._add(whole_rows.coarse(side))
                self._open()
                self._rows[i].deactivate()

    def _cut_off(self, chosen: Array) -> None:
        """Add a no-good cut, which says that at least one vertex must leave or join the set."""
        slopes = {v: 1 if inside else -1 for v, inside in enumerate(chosen.tolist())}
        self._add(WholeRow(slopes, int(chosen.sum()) - 1))

    def _allow_for(self, chosen: Array) -> None:
        """Record the objective value of a vertex set that may be feasible but is being cut off.

        The solver's later bounds omit that set, so they must be combined with the best such value.
        """
        score = self._built.reading.instance.score(chosen)
        self.best_removed = score if self.best_removed is None else max(self.best_removed, score)

    def _set_at(self, x: Array) -> Array | None:
        """Decode a solver's point to a mask of chosen vertices, or None if it is fractional."""
        reading, own = self._built.reading, x[self._built.columns["x"]]
        return None if reading.is_fractional(own) else reading.nearest(own)

    def sharpen(self, x: Array) -> bool:
        """Add the exact form of a constraint that was relaxed to small integers, if x violates it.

        Return whether a constraint was added.
        """
        check, chosen = self._check, self._set_at(x)
        if check is None or chosen is None or not check.exact:
            return False
        breach = check(chosen, x)
        if not isinstance(breach, Breach) or breach.row is None or breach.row not in check.exact:
            return False
        due = {breach.row} - self._in_digits
        if not due and check.exact[breach.row].others:  # the error is in a row that it relies on
            due = {i for i, row in check.exact.items() if row.others} - self._in_digits
        self._in_digits |= due
        for i in watched(sorted(due)):
            for side in self._sides(check, check.exact[i]):
                self._add_exactly(side)
        return bool(due)

    def cut_if_invalid(self, x: Array) -> bool:
        """Cut off the vertex set that x encodes if it is invalid in the graph or the exact model.

        Return whether it was cut off.
        """
        check, chosen, instance = self._check, self._set_at(x), self._built.reading.instance
        if check is None or chosen is None or not check.own:
            return False
        if instance.fault(instance.lift(chosen, extend=False)):
            if instance.dominating or not chosen_neighbours(instance.core, chosen)[chosen].any():
                self._cut_off(chosen)
                return True
            # The model only penalises edges inside the set, and a constraint has forced one in.
            for u, v in watched(pairs(instance.core)):
                self._add(WholeRow({u: 1, v: 1}, 1))
            return True
        breach = check(chosen, x)
        if not isinstance(breach, Breach):
            return False
        if not breach.certain:
            self._allow_for(chosen)
        self._cut_off(chosen)
        return True

    def set_aside(self, x: Array) -> bool:
        """Add a no-good cut against the feasible vertex set that the solver's point x encodes.

        The next solve then bounds all other sets. Return False, and add nothing, if x is
        fractional.
        """
        chosen = self._set_at(x)
        if chosen is None:
            return False
        self._allow_for(chosen)
        if memberships(self._built):
            self._cut_off(chosen)
        else:  # on the simplex, where weights are positive and t is at least 1 for a member
            self._add(WholeRow(dict.fromkeys(np.flatnonzero(~chosen).tolist(), -1), -1))
        return True
