"""The one place where an exact solver's report becomes a bound, or a proof of infeasibility.

A feasibility tolerance only admits more points, so it cannot make a bound too low. What can is a
solver that stops early, ignores small costs, prunes near ties, loses a small coefficient beside a
large one, or takes two close ones for equal. Each has a margin or a check here. `modeling` then
checks the bounds that pass against the solutions that are known.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.solvers.dialects import SolverDialect
from mismodels.solvers.linear import LinearProgram, Rows
from mismodels.solvers.outcome import Bound, Infeasible, NoAnswer, Remark
from mismodels.solvers.scaling import closest_tie, spread

TRUSTED_SPREAD = 1e6  # within a row; solvers hold rows, and whole numbers, to about 1e-6
_CONTINUOUS = 1e-6  # the relative error of an objective that rests on continuous variables
_ABSOLUTE = 5e-6  # in scaled units, on any bound
_WHOLE = 1e-3  # on a whole objective, where a wider margin costs nothing
_FAINT = 1e-5  # a scaled cost below this may be taken for zero
_PRINTED = 1e-5  # the relative error of a bound that was read from a log
_ROUNDING = 1e-14  # relative to the sum of the costs
_EACH_OPERATION = 2.0**-50  # relative: eight times the error of one operation on floats


def bound_from_duals(program: LinearProgram, duals: Array) -> Bound:
    """Return a bound on an LP that holds whatever the solver's tolerances were.

    Any multipliers y give the bound y'b + max (c - A'y)'x over the variables' bounds (Neumaier and
    Shcherbina, "Safe bounds in linear and mixed-integer linear programming"). Only the rounding of
    that sum needs a margin. The variables must have finite bounds.
    """
    rows, n = Rows.stacked(program.rows), len(program.costs)
    limits = np.where(duals > 0, rows.upper, rows.lower)
    usable = np.isfinite(limits)
    duals, limits = np.where(usable, duals, 0.0), np.where(usable, limits, 0.0)
    charges = duals[rows.owners] * rows.values
    reduced = program.costs - np.bincount(rows.indices, charges, n)
    lower, upper = program.bounds
    terms = np.r_[duals * limits, reduced * np.where(reduced > 0, upper, lower)]
    sizes = np.abs(program.costs) + np.bincount(rows.indices, np.abs(charges), n)
    sizes *= (np.bincount(rows.indices, minlength=n) + 2) * np.maximum(abs(lower), abs(upper))
    margin = _EACH_OPERATION * float(sizes.sum() + np.abs(terms).sum())
    return Bound(math.fsum(terms.tolist()) + margin, margin)


@dataclass(frozen=True)
class Claim:
    """The status, bound and incumbent that a solver reports, before they are checked.

    They refer to the scaled model, put as a maximisation.

    Attributes:
        status: "optimal" is within whatever gap it was allowed; "failed" is numerical trouble.
        bound: its dual bound, if it gives one.
        incumbent: the objective at its best point, if it has one.
        late: whether it reached its time limit, at which some solvers take an unsolved LP for
            infeasible.
        nodes: the size of its tree so far, if it says.
    """

    status: Literal["optimal", "stopped", "infeasible", "failed"]
    bound: float | None = None
    incumbent: float | None = None
    late: bool = False
    nodes: int | None = None


@dataclass(frozen=True)
class Judge:
    """Turns a solver's reported status and bound into a safe bound or proof of infeasibility.

    One instance serves one solver on one scaled model.

    Attributes:
        doubt: the reason, if this model or these options make its reports unreliable.
        own_bound: whether the dual bound that it reports can be used.
        relative, absolute: the margins that are added to a bound.
    """

    name: str
    dialect: SolverDialect
    options: Mapping[str, Any]
    doubt: str | None
    own_bound: bool
    relative: float
    absolute: float

    @staticmethod
    def of(
        name: str,
        dialect: SolverDialect,
        options: Mapping[str, Any],
        scaled: LinearProgram,
        linear: bool,
    ) -> "Judge":
        """Decide whether a solver's bounds on a model can be trusted, and with what margins.

        If the model is not `linear`, `scaled` holds typical values of its derivatives.
        """
        doubt = None
        if option := dialect.unsafe_option(options):
            doubt = f"with the option {option}, what {name} claims is no proof"
        elif not spread(scaled) <= TRUSTED_SPREAD:
            doubt = (
                f"the coefficients span too many orders of magnitude for {name} to prove a bound"
            )
        elif closest_tie(scaled) < dialect.resolution:
            doubt = f"some coefficients differ too little for {name} to prove a bound"
        costs = np.abs(scaled.costs)
        discrete = linear and not costs[~scaled.integer].any()
        relative = dialect.precision if discrete else max(dialect.precision, _CONTINUOUS)
        absolute = _ABSOLUTE + relative * costs.max(initial=0) + _ROUNDING * costs.sum()
        absolute += costs[costs < _FAINT].sum()
        if discrete and (costs == np.round(costs)).all():
            absolute = max(absolute, _WHOLE)
        branches = any(scaled.integer[rows.indices].any() for rows in scaled.rows)
        branches = branches or bool(costs[scaled.integer].any())
        own_bound = dialect.own_bound == "all" or (dialect.own_bound == "integer" and branches)
        return Judge(name, dialect, options, doubt, own_bound, relative, float(absolute))

    def rule(self, claim: Claim, factor: float) -> Bound | Infeasible | Remark | None:
        """Convert a solver's reported result to a safe bound or a proof of infeasibility.

        The bound is on the objective before its scaling by `factor`. If nothing is proved, return a
        note that says why, or None.
        """
        if claim.status == "failed":
            return NoAnswer(f"{self.name} ran into numerical trouble")
        if claim.status == "infeasible":
            if claim.late:
                return None
            return NoAnswer(self.doubt) if self.doubt else Infeasible()
        if self.doubt:
            return Remark(self.doubt)
        bound = self._supported(claim)
        if bound is None or not math.isfinite(bound):
            return None
        margin = self.absolute + self.relative * abs(bound)
        return Bound((bound + margin) / factor, margin / abs(factor), claim.nodes)

    def _supported(self, claim: Claim) -> float | None:
        """Return the tightest upper bound that follows from a solver's reported result, or None.

        No safety margin is added yet.
        """
        bound, incumbent = claim.bound, claim.incumbent
        if self.own_bound and bound is not None:
            return bound if incumbent is None else max(bound, incumbent)
        if incumbent is None:
            return None
        pruned = incumbent + self.dialect.allowed_gap(self.options, incumbent)
        if claim.status == "optimal" and not claim.late:
            return pruned if bound is None else max(bound, pruned)
        # An interface that knows no bound may put the incumbent in its place.
        if bound is None or bound - incumbent <= _PRINTED * (1 + abs(incumbent)):
            return None
        return max(bound + _PRINTED * abs(bound), pruned)
