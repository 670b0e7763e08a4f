"""What differs between outside solvers: their tolerances, and what their options mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

_SAFE_TOLERANCES = (1e-9, 1e-6)  # looser ones lose solutions; tighter ones are below rounding


def _matches(pattern: str, key: str) -> bool:
    return bool(pattern and re.search(pattern, key, re.IGNORECASE))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class SolverDialect:
    """What is known of one solver: its numerical tolerances, and what its options mean.

    Options are named by regular expressions, since CBC takes any abbreviation.

    Attributes:
        precision: how far, relative to the objective, it may prune a better integer point.
        resolution: the least relative difference between coefficients at which it stays reliable.
        top: the power of two to which the greatest cost of a linear model is scaled.
        own_bound: on which models the bound that it reports allows for any gap that it left.
        unstated_gap: the relative gap that it may leave unless it is told otherwise.
        split_seconds: whether its time limit may be a fraction.
        interior: whether it is an interior-point method for continuous models alone.
            Rows that leave no interior are then relaxed.
        duals: on which continuous models Pyomo's interface to it gives dual values.
        defaults: options that it gets unless the profile sets them.
        redefining: options with which its answer is no longer about the model.
        tolerances, gaps, absolute_gaps: options of those kinds.
        levels: options that are values of the objective.
    """

    precision: float = 1e-6
    resolution: float = 1e-4
    top: int = 13
    own_bound: Literal["all", "integer", "none"] = "none"
    unstated_gap: float = 0.0
    split_seconds: bool = True
    interior: bool = False
    duals: Literal["all", "linear", "none"] = "none"
    defaults: Mapping[str, Any] = field(default_factory=dict)
    redefining: str = "cutoff|increment"
    tolerances: str = "tol(?!.*gap)"
    gaps: str = "gap"
    absolute_gaps: str = "abs.*gap|gap.*abs"
    levels: str = "cutoff"

    def unsafe_option(self, options: Mapping[str, Any]) -> str | None:
        """Return the name of one of a solver's `options` that makes its bounds unsafe, or None."""
        least, most = _SAFE_TOLERANCES
        for key, value in options.items():
            if _matches(self.redefining, key) and value is not False:
                return key
            if _matches(self.tolerances, key) and not (
                _is_number(value) and least <= value <= most
            ):
                return key
        return None

    def allowed_gap(self, options: Mapping[str, Any], incumbent: float) -> float:
        """Return how far above its incumbent the optimum may be when the solver says "optimal"."""
        stated, absolute = [], 0.0
        for key, value in options.items():
            try:
                if _matches(self.absolute_gaps, key):
                    absolute = max(absolute, float(value))
                elif _matches(self.gaps, key):
                    stated.append(float(value))
            except (TypeError, ValueError):
                return float("inf")
        relative = max(stated, default=self.unstated_gap)
        if relative >= 1:
            return float("inf")
        return max(absolute, abs(incumbent) * relative / (1 - relative))

    def scaled(self, options: Mapping[str, Any], factor: float) -> dict[str, Any]:
        """Return a solver's options, adapted to an objective that was multiplied by `factor`.

        Absolute gaps and objective values, such as cutoffs, are rescaled. The factor may be
        negative. Default options are filled in.
        """
        scaled = {**self.defaults, **options}
        for key, value in options.items():
            if _is_number(value) and _matches(self.absolute_gaps, key):
                scaled[key] = value * abs(factor)
            elif _is_number(value) and _matches(self.levels, key):
                scaled[key] = value * factor
        return scaled


HIGHS = SolverDialect(
    precision=0.0,
    resolution=1e-5,
    top=19,
    own_bound="all",
    redefining="objective_bound|user_.*_scale|solve_relaxation|matrix_value|infinite_",
    tolerances="tolerance",
    levels="objective_(target|bound)",
)
_OUTSIDE = {
    "cbc": SolverDialect(
        duals="linear",
        defaults={"timeMode": "elapsed"},  # it counts processor time otherwise, and overruns
        redefining="^(cuto|inc|dir|max$|maximi|objectives)",
        tolerances="^(integert|primalt|dualt|pret)",
        gaps="^ratio",
        absolute_gaps="^allow",
        levels="^cuto",
    ),
    "glpk": SolverDialect(
        duals="linear", split_seconds=False, redefining="^(max|nomip|minisat|objbnd)$"
    ),
    "gurobi_direct": SolverDialect(
        duals="linear",
        resolution=1e-5,
        own_bound="integer",  # on others Pyomo gives the incumbent in the bound's place
        unstated_gap=1e-4,
        defaults={"MIPGapAbs": 0},
        tolerances="tol$",
        levels="cutoff|best(obj|bd)stop",
    ),
    # Unless its bounds hold exactly, a fractional power of x >= 0 can be undefined.
    "ipopt": SolverDialect(
        unstated_gap=1e-4, interior=True, duals="all", defaults={"bound_relax_factor": 0}
    ),
    "scip_direct": SolverDialect(
        own_bound="all",
        # SCIP holds the interpreter's lock, so nothing would empty the pipe that Pyomo logs to.
        defaults={"display/verblevel": 0},
        redefining="^numerics/(?!.*feastol)",
        tolerances="feastol",
        levels="limits/(primal|dual|objectivestop)",
    ),
}
_UNKNOWN = SolverDialect(unstated_gap=1e-4, split_seconds=False)  # the gap is the usual default


def dialect_of(solver: str) -> SolverDialect:
    """Look up a solver's tolerances and option names, by its name in Pyomo's SolverFactory."""
    return _OUTSIDE.get(solver, _UNKNOWN)
