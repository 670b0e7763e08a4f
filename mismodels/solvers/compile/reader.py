"""Sorting the terms of Pyomo expressions by kind."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from mismodels.errors import UnsupportedError
from mismodels.runtime.clock import checkpoint, watched
from mismodels.solvers.compile.functions import Functions
from mismodels.solvers.compile.tape import FUNCTIONS, Operation, Recording
from mismodels.solvers.compile.terms import Affine, Terms

_ONE = Affine(1.0, {})


def _constant(node: Any) -> float | None:
    """Return the value of a Pyomo expression if it is a constant or a fixed variable, or None."""
    if type(node) in (int, float) or not hasattr(node, "is_potentially_variable"):
        return float(node)
    if not node.is_potentially_variable() or (node.is_variable_type() and node.fixed):
        return float(pyo.value(node))
    return None


def _summands(node: Any) -> list[tuple[float, Any]] | None:
    """Return a Pyomo expression as (weight, subexpression) pairs that sum to it, or else None."""
    if isinstance(node, nodes.SumExpression):
        return [(1.0, term) for term in node.args]
    if isinstance(node, nodes.ProductExpression):
        for factor, other in (node.args, node.args[::-1]):
            if (weight := _constant(factor)) is not None:
                return [(weight, other)]
    elif isinstance(node, nodes.NegationExpression):
        return [(-1.0, node.args[0])]
    elif isinstance(node, nodes.DivisionExpression) and (divisor := _constant(node.args[1])):
        return [(1 / divisor, node.args[0])]
    elif isinstance(node, nodes.PowExpression) and _constant(node.args[1]) in (0, 1):
        return [(1.0, node.args[0] if _constant(node.args[1]) else 1)]
    elif node.is_named_expression_type():
        return [(1.0, node.expr)]
    return None


class _Reader:
    """Sorts the terms of Pyomo expressions into linear, quadratic, product and general ones."""

    def __init__(self, unknowns: list[Any]) -> None:
        self.columns = {id(variable): j for j, variable in enumerate(unknowns)}
        self.free = {id(variable): j for j, variable in enumerate(unknowns) if not variable.fixed}
        self.terms = Terms()

    def column(self, variable: Any) -> int:
        if id(variable) not in self.columns:
            raise UnsupportedError(f"the variable {variable.name} belongs to another model")
        return self.columns[id(variable)]

    def monomial(self, node: Any) -> tuple[float, int] | None:
        """Return (c, j) if a Pyomo expression is a number c times variable j, and else None."""
        slope = 1.0
        if type(node) is nodes.MonomialTermExpression:
            slope, node = node.args
        j = self.free.get(id(node))
        return (slope, j) if j is not None and type(slope) in (int, float) else None

    def skim(self, weight: float, summands: Any, part: Affine, pairs: bool) -> list[Any]:
        """Collect the terms c x_i of a sum, and c x_i x_j if `pairs`, and return the other terms.

        Nearly every term of a large model has one of these two shapes, which need no walk of the
        expression tree.
        """
        others, slopes, monomial = [], part.slopes, self.monomial
        for term in watched(summands) if len(summands) > 64 else summands:
            if pairs and type(term) is nodes.ProductExpression:
                a, b = map(monomial, term.args)
                if a and b:
                    self.terms.add_pair(weight * a[0] * b[0], a[1], b[1])
                    continue
            elif a := monomial(term):
                slopes[a[1]] = slopes.get(a[1], 0.0) + weight * a[0]
                continue
            others.append((weight, term))
        return others

    def split(self, root: Any, rest: list[tuple[float, Any]] | None) -> Affine | None:
        """Return the affine part of an expression, and append its other terms to `rest`.

        If `rest` is None, the result is None unless the whole expression is affine.
        """
        part = Affine(0.0, {})
        stack = self.skim(1.0, [root], part, rest is not None)
        while stack:
            weight, node = stack.pop()
            if isinstance(node, nodes.SumExpression):
                stack += self.skim(weight, node.args, part, rest is not None)
            elif (value := _constant(node)) is not None:
                part.constant += weight * value
            elif node.is_variable_type():
                j = self.column(node)
                part.slopes[j] = part.slopes.get(j, 0.0) + weight
            elif (summands := _summands(node)) is not None:
                stack += [(weight * w, term) for w, term in summands if w]
                if not len(stack) & 1023:
                    checkpoint()
            elif rest is None:
                return None
            else:
                rest.append((weight, node))
        return part

    def factors(self, root: Any) -> tuple[float, list[Affine]] | None:
        """Split a Pyomo expression into a constant and affine factors, or else return None."""
        weight, found, stack = 1.0, [], [root]
        while stack:
            node = stack.pop()
            if (j := self.free.get(id(node))) is not None:
                found.append(Affine(0.0, {j: 1.0}))
            elif isinstance(node, nodes.ProductExpression):
                stack += node.args
            elif isinstance(node, nodes.PowExpression) and _constant(node.args[1]) == 2:
                stack += node.args[:1] * 2
            elif (factor := self.split(node, None)) is not None:
                weight *= 1.0 if factor.slopes else factor.constant
                found += [factor] if factor.slopes else []
            elif (summands := _summands(node)) is not None and len(summands) == 1:
                weight *= summands[0][0]
                stack.append(summands[0][1])
            else:
                return None
        return weight, found

    def power(self, node: Any) -> tuple[int, float] | None:
        """Return (j, r) if a Pyomo expression is variable j to a constant power r, or else None."""
        if not isinstance(node, nodes.PowExpression):
            return None
        j, exponent = self.free.get(id(node.args[0])), _constant(node.args[1])
        return None if j is None or exponent is None else (j, exponent)

    def add_row(self, expression: Any) -> None:
        terms, rest = self.terms, list[tuple[float, Any]]()
        terms.begin_row()
        affine = self.split(expression, rest)
        assert affine is not None
        terms.add_affine(1.0, affine)
        for weight, node in watched(rest):
            scale, factors = self.factors(node) or (1.0, None)
            if factors is not None and len(factors) <= 2:
                terms.add_outer(weight * scale, *(*factors, _ONE, _ONE)[:2])
            elif factors is not None and _separate(factors):
                terms.add_product(weight * scale, factors)
            elif power := self.power(node):
                terms.add_power(weight, *power)
            else:
                terms.recordings.append(self.record(node, weight))

    def record(self, root: Any, weight: float) -> Recording:
        """Record an expression's operations on a tape, for automatic differentiation.

        They are in evaluation order, and a shared subexpression is recorded once.
        """
        tape = Recording(self.terms.row, weight)
        slot: dict[int, int] = {}
        stack = [root]
        while stack:
            node = stack[-1]
            if id(node) in slot:
                stack.pop()
            elif (value := _constant(node)) is not None:
                slot[id(node)] = tape.push(Operation.CONSTANT, number=value)
            elif node.is_variable_type():
                slot[id(node)] = tape.variable(self.column(node))
            elif waiting := [argument for argument in node.args if id(argument) not in slot]:
                stack += waiting
            else:
                slot[id(node)] = _operation(tape, node, [slot[id(a)] for a in node.args])
        tape.output = slot[id(root)]
        return tape


def _separate(factors: list[Affine]) -> bool:
    """Return whether each affine factor of a product has just one variable, and all differ."""
    columns = [j for factor in factors for j in factor.slopes]
    return len(set(columns)) == len(columns) == len(factors)


def _operation(tape: Recording, node: Any, slots: list[int]) -> int:
    if node.is_named_expression_type():
        return slots[0]
    if isinstance(node, nodes.SumExpression):
        result = slots[0] if slots else tape.push(Operation.CONSTANT)
        for slot in slots[1:]:
            result = tape.push(Operation.ADD, result, slot)
        return result
    if isinstance(node, nodes.ProductExpression):
        return tape.push(Operation.MULTIPLY, *slots[:2])
    if isinstance(node, nodes.NegationExpression):
        return tape.push(Operation.MULTIPLY, slots[0], tape.push(Operation.CONSTANT, number=-1))
    if isinstance(node, nodes.DivisionExpression):
        inverse = tape.push(Operation.POWER, slots[1], number=-1)
        return tape.push(Operation.MULTIPLY, slots[0], inverse)
    if isinstance(node, nodes.PowExpression):
        if (exponent := _constant(node.args[1])) is not None:
            return tape.push(Operation.POWER, slots[0], number=exponent)
        logarithm = tape.push(Operation.LOG, slots[0])
        return tape.push(Operation.EXP, tape.push(Operation.MULTIPLY, slots[1], logarithm))
    name = node.getname()
    if isinstance(node, nodes.UnaryFunctionExpression) and name in FUNCTIONS:
        return FUNCTIONS[name](tape, slots[0])
    raise UnsupportedError(f"the model uses {name}, which is not a smooth function")


def read(expressions: list[Any], unknowns: list[Any]) -> Functions:
    """Compile Pyomo expressions to a vector of functions of the variables `unknowns`."""
    reader = _Reader(unknowns)
    for expression in watched(expressions):
        reader.add_row(expression)
    return reader.terms.functions(len(unknowns))
