"""A model's linear rows in rational arithmetic, as statements about a set and the user's variables.

Numbers are read as written: 0.1 is a tenth.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes

from mismodels.core.sums import as_written
from mismodels.runtime.arrays import Array

Limit: TypeAlias = Fraction | int | float  # a float only when it is infinite
_SMALL_POWERS = range(-64, 65)


def exactly(number: Any) -> Limit:
    """Convert a number to the fraction that its decimal form shows, so that 0.1 is 1/10.

    An infinity stays a float.
    """
    if isinstance(number, Integral):
        return int(number)
    return as_written(float(number)) if math.isfinite(number) else float(number)


def _is_constant(node: Any) -> bool:
    """Return whether an expression has no free variable.

    Pyomo's `is_fixed` will not do, since it is also true of 0 * x.
    """
    if not pyo.is_potentially_variable(node):
        return True
    return bool(node.fixed) if node.is_variable_type() else all(map(_is_constant, node.args))


def _fraction(node: Any) -> Fraction:
    """Evaluate a Pyomo expression that has no free variable, as an exact fraction."""
    if isinstance(node, nodes.SumExpression):
        return sum(map(_fraction, node.args), Fraction())
    if isinstance(node, nodes.ProductExpression):
        return _fraction(node.args[0]) * _fraction(node.args[1])
    if isinstance(node, nodes.DivisionExpression):
        return _fraction(node.args[0]) / _fraction(node.args[1])
    if isinstance(node, nodes.NegationExpression):
        return -_fraction(node.args[0])
    if isinstance(node, nodes.AbsExpression):
        return abs(_fraction(node.args[0]))
    if isinstance(node, nodes.PowExpression) and pyo.value(node.args[1]) in _SMALL_POWERS:
        return _fraction(node.args[0]) ** int(pyo.value(node.args[1]))
    if getattr(node, "is_named_expression_type", bool)():
        return _fraction(node.expr)
    return Fraction(exactly(pyo.value(node)))


def _is_one(node: Any) -> bool:
    return _is_constant(node) and _fraction(node) == 1


def _linear_form(
    root: Any, column: Mapping[int, int]
) -> tuple[Fraction, dict[int, Fraction]] | None:
    """Return the exact constant and coefficients of a Pyomo expression, or None if nonlinear.

    The coefficients are keyed by variable index. Nonlinear terms that cancel still give None.
    """
    constant, slopes, stack = Fraction(), dict[int, Fraction](), [(Fraction(1), root)]
    while stack:
        weight, node = stack.pop()
        if isinstance(node, nodes.SumExpression):
            stack += [(weight, term) for term in node.args]
        elif _is_constant(node):
            constant += weight * _fraction(node)
        elif node.is_variable_type():
            slopes[column[id(node)]] = slopes.get(column[id(node)], 0) + weight
        elif node.is_named_expression_type():
            stack.append((weight, node.expr))
        elif isinstance(node, nodes.NegationExpression):
            stack.append((-weight, node.args[0]))
        elif isinstance(node, nodes.ProductExpression) and any(map(_is_constant, node.args)):
            factor, other = node.args if _is_constant(node.args[0]) else node.args[::-1]
            stack.append((weight * _fraction(factor), other))
        elif isinstance(node, nodes.DivisionExpression) and _is_constant(node.args[1]):
            stack.append((weight / _fraction(node.args[1]), node.args[0]))
        elif isinstance(node, nodes.Expr_ifExpression) and _is_constant(node.args[0]):
            stack.append((weight, node.args[1 if pyo.value(node.args[0]) else 2]))
        elif isinstance(node, nodes.PowExpression) and _is_one(node.args[1]):
            stack.append((weight, node.args[0]))
        elif weight:
            return None
    return constant, slopes


@dataclass(frozen=True)
class Membership:
    """The values of a vertex's model variable when it is outside and inside the solution."""

    vertex: int
    outside: Fraction
    inside: Fraction


@dataclass(frozen=True)
class ExactRow:
    """A linear constraint in exact arithmetic, on a vertex set and on other variables x_j.

    It reads lower <= sum of `gains` over the chosen `vertices` + sum of others[j] * x_j <= upper.
    It is scaled so that all coefficients are Python integers.
    """

    vertices: Array
    gains: Array
    others: dict[int, int]
    lower: Limit
    upper: Limit

    @staticmethod
    def read(
        row: Any, column: Mapping[int, int], own: Mapping[int, Membership]
    ) -> "ExactRow | None":
        """Convert a linear Pyomo constraint to rational arithmetic. Return None if nonlinear.

        Args:
            column: the position of each variable, by its `id`.
            own: by position, each vertex variable's values outside and inside the vertex set.
        """
        form = _linear_form(row.body, column)
        if form is None:
            return None
        (constant, slopes), gains, others = form, {}, {}
        for j, slope in slopes.items():
            if j in own:
                constant += slope * own[j].outside
                gains[own[j].vertex] = slope * (own[j].inside - own[j].outside)
            elif slope:
                others[j] = slope
        parts = math.lcm(*(slope.denominator for slope in (*gains.values(), *others.values())))
        return ExactRow(
            np.array(list(gains), np.int64),
            np.array([int(gain * parts) for gain in gains.values()], object),
            {j: int(slope * parts) for j, slope in others.items()},
            -math.inf if row.lb is None else (_fraction(row.lower) - constant) * parts,
            math.inf if row.ub is None else (_fraction(row.upper) - constant) * parts,
        )

    def room(self, chosen: Array) -> tuple[Limit, Limit]:
        """Substitute a vertex set into a linear constraint, and return the remaining limits.

        These are the lower and upper limits on the sum over its non-vertex variables.
        """
        used = int(self.gains[chosen[self.vertices]].sum())
        return self.lower - used, self.upper - used
