"""The sizes of a model's variables and terms, read from its coefficients.

Profiles state their settings in these units, so one profile serves any model however it is scaled.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Functions, Program
from mismodels.solvers.compile.powers import Powers
from mismodels.solvers.compile.products import Products
from mismodels.solvers.compile.quadratics import Quadratics, Squares, matrix

LONG_ROW = 1 / 3  # the share of the variables from which a row counts as one over all of them
_SINGLE_RANGE = 1e4  # leaves three of single precision's seven digits for the typical term


@dataclass(frozen=True)
class Scales:
    """The scaling of a model for projected gradient ascent, which works on z = x / units.

    Attributes:
        units: the width of a variable's range.
        gain: the factor that makes the objective a maximisation with typical terms of size 1.
        row_factors: the factors that bring each constraint's gradient to a size of about 1.
        coupling: the typical size of the terms that join a variable to others, after scaling.
        anchor: the value towards which the homotopy term of the annealing pulls each z.
        shaped: whether a variable has a range, so that it has corners to be pushed to.
        single: whether single precision keeps enough digits.
    """

    units: Array
    gain: float
    row_factors: Array
    coupling: Array
    anchor: Array
    shaped: Array
    single: bool


def hessian(objective: Functions, units: Array) -> Any:
    """Return the Hessian of the terms c x_i x_j, with respect to the scaled variables."""
    n, total = len(units), csr_array((len(units), len(units)))
    for part in objective.parts:
        if isinstance(part, Quadratics):
            _, i, j, c = part.entries
            half = matrix(c * units[i] * units[j], i, j, n, n)
            total = total + half + half.T
    return total


def _sizes(functions: Functions, units: Array) -> tuple[Array, Array, Array, Array]:
    """Return the magnitudes of a model's terms, from which its scaling is chosen.

    The four arrays have an entry for each variable of each term: the function's number, the
    variable, the term's absolute coefficient in the variables x / units, and whether the term
    couples it to other variables.
    """
    linear = (functions.linear @ diags_array(units)).tocoo()
    found: list[tuple[Any, ...]] = [(*linear.coords, linear.data, False)]
    for part in functions.parts:
        if isinstance(part, Quadratics):
            row, i, j, c = part.entries
            found += [(row, end, c * units[i] * units[j], i != j) for end in (i, j)]
        elif isinstance(part, Squares):
            sums = (part.sums @ diags_array(units)).tocoo()
            term, column = sums.coords
            found.append((part.row[term], column, part.weight[term] * sums.data**2, False))
        elif isinstance(part, Powers):
            size = part.weight * units[part.column] ** part.exponent
            found.append((part.row, part.column, size, False))
        elif isinstance(part, Products):
            counts = part.lengths
            spans = np.multiply.reduceat(part.slope * units[part.column], part.starts[:-1])
            size = np.repeat(part.weight * spans, counts)
            found.append((np.repeat(part.row, counts), part.column, size, True))
        else:
            row, column = part.jacobian_pattern
            found.append((row, column, np.full(len(row), np.abs(part.weight).mean()), True))
    row, column, size, joins = (
        np.concatenate([np.broadcast_to(entry[k], len(entry[0])) for entry in found])
        for k in range(4)
    )
    kept = np.isfinite(size) & (size != 0)
    return row[kept], column[kept], np.abs(size[kept]), joins[kept]


def _anchor(program: Program) -> Array:
    """Return the point towards which the gradient solver's homotopy term pulls the variables.

    For each variable, that is the point of its range nearest 0, or the upper bound if long products
    would vanish at 0.
    """
    lower, upper = program.bounds
    votes = np.zeros(program.n)
    for part in program.objective.parts:
        if isinstance(part, Products):
            votes += np.bincount(part.column, np.sign(part.slope), program.n)
    return np.where((votes > 0) & np.isfinite(upper), upper, np.clip(0, lower, upper))


def _row_factors(rows: Functions, units: Array, softened: Array | bool) -> Array:
    """Return the factor by which each constraint is scaled for gradient ascent.

    Most rows get a largest entry of 1, since few of their variables move at any one time. A row
    over much of the model gets a norm of about 1, or it alone would set the step size. So do the
    `softened` rows.
    """
    row, _, size, _ = _sizes(rows, units)
    largest = np.zeros(rows.count)
    np.maximum.at(largest, row, size)
    lengths = np.sqrt(np.bincount(row, size**2, rows.count))
    is_long = np.bincount(row, minlength=rows.count) >= LONG_ROW * len(units)
    norms = np.maximum(largest, (is_long | softened) * lengths / 2)
    factors: Array = 1 / np.where(norms > 0, norms, 1.0)
    return factors


def scales_of(program: Program, softened: Array | bool = False) -> Scales:
    """Choose scaling factors for a program's variables, objective and constraints.

    They come from its coefficients and bounds.
    """
    lower, upper = program.bounds
    width = upper - lower
    in_objective = np.zeros(program.n, bool)
    in_objective[_sizes(program.objective, np.ones(program.n))[1]] = True
    ranged = np.isfinite(width) & (width > 0)
    # The bound of a variable outside the objective, such as a slack, is often far from tight.
    units = np.where(ranged & (in_objective | (width < 1)), width, 1.0)
    _, column, size, joins = _sizes(program.objective, units)
    leading = size[joins] if joins.any() else size
    typical = float(np.median(leading)) if len(leading) else 1.0
    joined = np.bincount(column[joins], minlength=program.n)
    coupling = np.bincount(column[joins], size[joins], program.n) / np.maximum(joined, 1)
    extent = max(size.max(initial=0) / typical, np.abs(np.array(program.bounds) / units).max())
    return Scales(
        units,
        (1 if program.maximise else -1) / typical,
        _row_factors(program.constraints, units, softened),
        coupling / typical,
        _anchor(program) / units,
        ranged & (units == width),
        bool(extent <= _SINGLE_RANGE),
    )
