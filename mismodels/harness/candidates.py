"""A finite list of points among which a small model has a global optimum. `audit` searches it.

If all variables are integer, the list is every point. A quadratic on a polytope has an optimum that
is the only stationary point on its face, since it could otherwise move along a flat direction to a
smaller face. So if the rows are linear equations, solving one linear system for each face of the
box finds every candidate.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from mismodels.harness.rational import Equation, RationalModel, Vector, meet_equations

_MOST = 4096  # points or faces
Matrix = list[list[Fraction]]


def _whole_points(model: RationalModel) -> Iterator[Vector] | None:
    """Return every point of a small model whose variables are all integer, or else None."""
    ranges = []
    for variable, (lower, upper) in zip(model.variables, model.bounds, strict=True):
        if lower is None or upper is None or upper - lower > _MOST:
            return None
        if variable.is_integer():
            ranges.append(list(map(Fraction, range(math.ceil(lower), math.floor(upper) + 1))))
        elif lower == upper:
            ranges.append([lower])
        else:
            return None
    return itertools.product(*ranges) if math.prod(map(len, ranges)) <= _MOST else None


def _derivatives(model: RationalModel) -> tuple[list[Fraction], Matrix]:
    """Return the gradient at 0 and the Hessian of a model's quadratic objective.

    Both are negated if the objective is minimised.
    """
    n = len(model.variables)

    def at(*steps: int) -> Fraction:
        return model.sense * model.objective([Fraction(steps.count(j)) for j in range(n)])

    origin, axes = at(), [at(j) for j in range(n)]
    hessian = [[Fraction(0)] * n for _ in range(n)]
    for i, j in itertools.combinations_with_replacement(range(n), 2):
        hessian[i][j] = hessian[j][i] = at(i, j) - axes[i] - axes[j] + origin
    return [axes[j] - origin - hessian[j][j] / 2 for j in range(n)], hessian


def _ends(model: RationalModel, equations: list[Equation], j: int) -> list[Fraction] | None:
    """Return the bounds at which variable j is fixed to enumerate the faces of a QP's polytope.

    These are its lower and upper bound, but not an upper bound that an equation such as e'x = 1
    makes redundant. Return None if the variable may be unbounded.
    """
    lower, upper = model.bounds[j]
    for row, total in equations:  # one such as e'x = 1 makes upper bounds redundant
        lows = [model.bounds[k][0] for k in row]
        if j in row and lower is not None and None not in lows and min(row.values()) > 0:
            room = total - sum(c * (low or 0) for c, low in zip(row.values(), lows, strict=True))
            if upper is None or lower + room / row[j] <= upper:
                return [lower]
    return None if lower is None or upper is None else [lower, upper]


def _stationary_points(model: RationalModel) -> Iterator[Vector] | None:
    """Return a stationary point of a quadratic objective on each face that may hold an optimum.

    Return None unless the model is a small, bounded, continuous QP whose constraints are linear
    equations.
    """
    n = len(model.variables)
    equations = model.linear_equations() if n <= math.log2(_MOST) else None
    if equations is None:
        return None
    gradient, hessian = _derivatives(model)
    unlinked = set(range(n)).difference(*(row for row, _ in equations))
    choices: list[list[Fraction | None]] = []  # where each variable may rest; None is in between
    for j in range(n):
        if (ends := _ends(model, equations, j)) is None:
            return None
        choices.append([*ends] if j in unlinked and hessian[j][j] >= 0 else [*ends, None])
    if math.prod(map(len, choices)) > _MOST:
        return None
    # The objective is not strictly concave in these pairs, so no optimum needs both in between.
    pairs = itertools.combinations(unlinked, 2)
    flat = [(i, j) for i, j in pairs if hessian[i][i] * hessian[j][j] <= hessian[i][j] ** 2]

    def stationary(face: tuple[Fraction | None, ...]) -> Vector:
        """Solve the KKT equations for a stationary point on one face of the variables' box.

        `face` gives each variable's fixed value, or None if it is free. Unknown n + k is the
        Lagrangian multiplier of equation k.
        """
        x = [Fraction(0) if end is None else end for end in face] + [Fraction(0)] * len(equations)
        free, system = [j for j in range(n) if face[j] is None], []
        stated = [(dict(enumerate(hessian[j])), -gradient[j]) for j in free]
        for j, (row, _) in zip(free, stated, strict=True):
            row |= {n + k: slopes[j] for k, (slopes, _) in enumerate(equations) if j in slopes}
        for row, total in (*equations, *stated):
            known = sum(c * x[k] for k, c in row.items() if c and x[k])
            system.append(({k: c for k, c in row.items() if k >= n or k in free}, total - known))
        meet_equations(system, x)
        return x[:n]

    faces = itertools.product(*choices)
    return (stationary(f) for f in faces if not any(f[i] is f[j] is None for i, j in flat))


def candidates(model: RationalModel) -> Iterator[Vector] | None:
    """Enumerate points among which a small integer program or QP has a global optimum.

    They are all the integer points, or a stationary point on each face of the QP's polytope, and
    need not all be feasible. Return None if the model is too large or of another kind.
    """
    return _whole_points(model) or _stationary_points(model)
