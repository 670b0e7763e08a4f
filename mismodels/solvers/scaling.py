"""Powers of two that bring a model's numbers near 1, where solvers' tolerances are meant to work.

A power of two changes no digit, so the scaled model is the same model. The columns follow Curtis
and Reid, "On the automatic scaling of matrices for Gaussian elimination".
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.solvers.linear import LinearProgram, Rows

_ORDINARY = (2.0**-6, 2.0**10)  # numbers in this range are left as they are
_WHOLE_COSTS = 2**19  # whole costs below this are kept, since solvers prune by their steps
_PASSES = 12
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Scaling:
    """The factors that scale a model's variables, constraints and objective.

    x = columns * scaled x. Each row, and the objective, is multiplied by its factor.
    """

    columns: Array
    rows: Array
    objective: float

    def apply(self, program: LinearProgram) -> LinearProgram:
        rows = Rows.stacked(program.rows)
        values = rows.values * self.rows[rows.owners] * self.columns[rows.indices]
        lower, upper = program.bounds
        return LinearProgram(
            program.costs * self.columns * self.objective,
            (lower / self.columns, upper / self.columns),
            [
                replace(
                    rows, values=values, lower=rows.lower * self.rows, upper=rows.upper * self.rows
                )
            ],
            program.integer,
        )


def _is_ordinary(sizes: Array) -> Array:
    return (sizes >= _ORDINARY[0]) & (sizes <= _ORDINARY[1])


def _extremes(rows: Rows, sizes: Array) -> tuple[Array, Array]:
    """Return the least and the greatest nonzero magnitude in each row of a constraint matrix.

    `sizes` holds the magnitude of each entry. An empty row has 1 for both.
    """
    least, most = np.full(len(rows.lower), np.inf), np.zeros(len(rows.lower))
    owners = rows.owners[sizes > 0]
    np.minimum.at(least, owners, sizes[sizes > 0])
    np.maximum.at(most, owners, sizes[sizes > 0])
    return np.where(most > 0, least, 1.0), np.where(most > 0, most, 1.0)


def spread(program: LinearProgram) -> float:
    """Return the greatest ratio between the magnitudes of two nonzeros in one row of an LP.

    Scaling the rows cannot alter it.
    """
    extremes = (_extremes(rows, np.abs(rows.values)) for rows in program.rows)
    return max((float((most / least).max(initial=1)) for least, most in extremes), default=1.0)


def closest_tie(program: LinearProgram) -> float:
    """Return the least relative difference between two coefficients in one row of an LP.

    Only continuous variables count, and equal coefficients do not. Rows that differ by less than a
    tolerance are one row to a solver. Powers of two are left out of the comparison, since a
    variable's unit is arbitrary.
    """
    rows = Rows.stacked(program.rows)
    kept = ~program.integer[rows.indices] & (rows.values != 0)
    owners, digits = rows.owners[kept], np.frexp(np.abs(rows.values[kept]))[0]
    order = np.lexsort((digits, owners))
    steps = (np.diff(digits[order]) / digits[order][1:])[np.diff(owners[order]) == 0]
    return float(steps[steps > _ROUNDING].min(initial=1))


def _means(groups: Array, values: Array, count: int) -> Array:
    sizes = np.bincount(groups, minlength=count)
    means: Array = np.bincount(groups, values, count) / np.maximum(sizes, 1)
    return means


def natural_units(program: LinearProgram, curved: Array | None = None) -> Array:
    """Return a power of two by which to scale each column of an LP's constraint matrix.

    It is the variable's unit, chosen so that its coefficients are like the others in their rows.
    Integer variables keep the unit 1, and those in nonlinear terms (`curved`) take that of their
    bounds. No unit exceeds its variable's bounds, or the whole range would fit in a tolerance.
    """
    n, rows = len(program.costs), Rows.stacked(program.rows)
    reach = np.maximum(*map(np.abs, program.bounds))
    bounded = ~program.integer & np.isfinite(reach) & (reach > 0)
    present = rows.values != 0
    row, column, sizes = rows.owners[present], rows.indices[present], np.abs(rows.values[present])
    if program.integer.all() or _is_ordinary(np.r_[sizes, reach[bounded]]).all():
        return np.ones(n)
    power = np.log2(np.where(bounded, reach, 1.0))
    most, logs = np.where(bounded, power, np.inf), np.log2(sizes)
    free = ~program.integer & (np.bincount(column, minlength=n) > 0)
    free &= True if curved is None else ~curved
    for _ in range(_PASSES):
        level = _means(row, logs + power[column], len(rows.lower))
        power[free] = np.minimum(_means(column, level[row] - logs, n), most)[free]
    units: Array = np.exp2(np.round(power))
    return units


def _cost_factor(costs: Array, integer: Array, top: int) -> float:
    largest = float(np.abs(costs).max(initial=0))
    if largest < _WHOLE_COSTS and (costs == np.round(costs)).all() and not costs[~integer].any():
        return 1.0
    return math.ldexp(1.0, min(top - math.frexp(largest)[1], 1000))


def row_factors(rows: Rows, sizes: Array) -> Array:
    """Return a power of two by which to scale each row of a constraint matrix.

    It centres the magnitudes of the row's entries, `sizes`, on 1. A row whose entries are all of
    moderate size gets the factor 1.
    """
    least, most = _extremes(rows, sizes)
    centred = np.exp2(-np.round((np.log2(least) + np.log2(most)) / 2))
    return np.where(_is_ordinary(least) & _is_ordinary(most), 1.0, centred)


def scaling_of(program: LinearProgram, top: int, curved: Array | None = None) -> Scaling:
    """Choose powers of two that scale a linear program's variables, rows and objective.

    The largest cost becomes about 2^top. For a nonlinear model, `program` holds typical values of
    its derivatives.
    """
    columns, rows = natural_units(program, curved), Rows.stacked(program.rows)
    factors = row_factors(rows, np.abs(rows.values) * columns[rows.indices])
    return Scaling(columns, factors, _cost_factor(program.costs * columns, program.integer, top))
