"""Any other smooth term, as a list of operations that is differentiated automatically.

Gradients take one reverse sweep. A term's Hessian takes a forward and a reverse sweep that carry
one direction for each of the term's own variables.
"""

import copy
import enum
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np

from mismodels.graphs.graph import offsets
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import (
    Array,
    FloatGrid,
    Floats,
    Ids,
    IntGrid,
)
from mismodels.solvers.compile.products import CALLS
from mismodels.solvers.compile.sparsity import Pattern, merged, pair_slots


class Operation(enum.IntEnum):
    VARIABLE = 0
    CONSTANT = 1
    ADD = 2
    MULTIPLY = 3
    POWER = 4
    EXP = 5
    LOG = 6
    SIN = 7
    COS = 8
    ATAN = 9
    TANH = 10


Op = Operation


@dataclass
class Recording:
    """One nonlinear term, recorded as a list of operations for automatic differentiation.

    A step is (operation, u, v), where u and v number the steps that give its operands. A variable's
    step is (0, index, 0).
    """

    row: int
    weight: float
    steps: list[tuple[int, int, int]] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    output: int = 0

    def push(self, operation: Operation, u: int = 0, v: int = 0, *, number: float = 0.0) -> int:
        self.steps.append((operation, u, v))
        self.numbers.append(number)
        return len(self.steps) - 1

    def variable(self, column: int) -> int:
        self.columns.append(column)
        return self.push(Op.VARIABLE, len(self.columns) - 1)

    def line(self, slope: float, u: int, intercept: float = 0.0) -> int:
        scaled = self.push(Op.MULTIPLY, u, self.push(Op.CONSTANT, number=slope))
        return self.push(Op.ADD, scaled, self.push(Op.CONSTANT, number=intercept))

    def power(self, u: int, exponent: float) -> int:
        return self.push(Op.POWER, u, number=exponent)


def _hyperbolic(t: Recording, u: int, sign: int) -> int:
    grown = t.push(Op.EXP, u)
    return t.line(0.5, t.push(Op.ADD, grown, t.line(sign, t.power(grown, -1))))


def _area(t: Recording, u: int, sign: int) -> int:
    return t.push(Op.LOG, t.push(Op.ADD, u, t.power(t.line(1, t.power(u, 2), sign), 0.5)))


def _arcsine(t: Recording, u: int) -> int:
    return t.push(Op.ATAN, t.push(Op.MULTIPLY, u, t.power(t.line(-1, t.power(u, 2), 1), -0.5)))


FUNCTIONS: dict[str, Callable[[Recording, int], int]] = {
    "exp": lambda t, u: t.push(Op.EXP, u),
    "log": lambda t, u: t.push(Op.LOG, u),
    "sin": lambda t, u: t.push(Op.SIN, u),
    "cos": lambda t, u: t.push(Op.COS, u),
    "atan": lambda t, u: t.push(Op.ATAN, u),
    "tanh": lambda t, u: t.push(Op.TANH, u),
    "sqrt": lambda t, u: t.power(u, 0.5),
    "log10": lambda t, u: t.line(1 / math.log(10), t.push(Op.LOG, u)),
    "tan": lambda t, u: t.push(Op.MULTIPLY, t.push(Op.SIN, u), t.power(t.push(Op.COS, u), -1)),
    "asin": _arcsine,
    "acos": lambda t, u: t.line(-1, _arcsine(t, u), math.pi / 2),
    "sinh": lambda t, u: _hyperbolic(t, u, -1),
    "cosh": lambda t, u: _hyperbolic(t, u, 1),
    "asinh": lambda t, u: _area(t, u, 1),
    "acosh": lambda t, u: _area(t, u, -1),
    "atanh": lambda t, u: t.line(0.5, t.push(Op.LOG, t.line(2, t.power(t.line(-1, u, 1), -1), -1))),
}

# The columns of a step's state: its value, its first derivatives by its two arguments, its second
# derivative (by both for a product, twice by the first otherwise), and its adjoint.
_VALUE, _BY_U, _BY_V, _SECOND, _ADJOINT = range(5)


@inline
def _unary(operation: int, u: float, r: float) -> tuple[float, float, float]:
    if operation == Op.POWER:
        return (
            u**r,
            r * u ** (r - 1) if r else 0.0,
            r * (r - 1) * u ** (r - 2) if r * r != r else 0.0,
        )
    if operation == Op.EXP:
        return np.exp(u), np.exp(u), np.exp(u)
    if operation == Op.LOG:
        return np.log(u), 1 / u, -1 / (u * u)
    if operation == Op.SIN:
        return np.sin(u), np.cos(u), -np.sin(u)
    if operation == Op.COS:
        return np.cos(u), -np.sin(u), -np.cos(u)
    if operation == Op.ATAN:
        return np.arctan(u), 1 / (1 + u * u), -2 * u / (1 + u * u) ** 2
    t = np.tanh(u)
    return t, 1 - t * t, -2 * t * (1 - t * t)


@Kernel
def _first_order(
    terms: IntGrid,
    steps: IntGrid,
    numbers: Floats,
    inputs: Floats,
    state: FloatGrid,
    slopes: Floats,
) -> None:
    """Evaluate recorded nonlinear terms and their gradients, by a forward and a reverse sweep.

    A row of `terms` holds a term's first step, first input and output step.
    """
    for t in range(len(terms) - 1):
        first, inlet = terms[t, 0], terms[t, 1]
        for i in range(first, terms[t + 1, 0]):
            operation, u, v = steps[i, 0], first + steps[i, 1], first + steps[i, 2]
            value, by_u, by_v, second = numbers[i], 0.0, 0.0, 0.0
            if operation == Op.VARIABLE:
                value = inputs[inlet + steps[i, 1]]
            elif operation == Op.ADD:
                value, by_u, by_v = state[u, _VALUE] + state[v, _VALUE], 1.0, 1.0
            elif operation == Op.MULTIPLY:
                by_u, by_v, second = state[v, _VALUE], state[u, _VALUE], 1.0
                value = by_u * by_v
            elif operation != Op.CONSTANT:
                value, by_u, second = _unary(operation, state[u, _VALUE], numbers[i])
            state[i, _VALUE], state[i, _BY_U], state[i, _BY_V] = value, by_u, by_v
            state[i, _SECOND], state[i, _ADJOINT] = second, 0.0
        state[terms[t, 2], _ADJOINT] = 1.0
        for i in range(terms[t + 1, 0] - 1, first - 1, -1):
            if steps[i, 0] == Op.VARIABLE:
                slopes[inlet + steps[i, 1]] = state[i, _ADJOINT]
            elif steps[i, 0] != Op.CONSTANT:
                state[first + steps[i, 1], _ADJOINT] += state[i, _ADJOINT] * state[i, _BY_U]
                state[first + steps[i, 2], _ADJOINT] += state[i, _ADJOINT] * state[i, _BY_V]


@inline
def _add_scaled(target: Array, a: float, x: Array, b: float, y: Array, count: int) -> None:
    for k in range(count):
        target[k] += a * x[k] + b * y[k]


@Kernel
def _second_order(
    terms: IntGrid,
    steps: IntGrid,
    state: FloatGrid,
    weight: Floats,
    slots: Ids,
    work: Annotated[Array, "float64", 3],
    out: Floats,
) -> None:
    ahead, back, at = work[0], work[1], 0
    for t in range(len(weight)):
        first, length = terms[t, 0], terms[t + 1, 0] - terms[t, 0]
        count = terms[t + 1, 1] - terms[t, 1]
        for i in range(length):
            operation, u, v = steps[first + i, 0], steps[first + i, 1], steps[first + i, 2]
            for k in range(count):
                ahead[i, k] = back[i, k] = 0.0
            if operation == Op.VARIABLE:
                ahead[i, u] = 1.0
            elif operation != Op.CONSTANT:
                by_u, by_v = state[first + i, _BY_U], state[first + i, _BY_V]
                _add_scaled(ahead[i], by_u, ahead[u], by_v, ahead[v], count)
        for i in range(length - 1, -1, -1):
            operation, u, v = steps[first + i, 0], steps[first + i, 1], steps[first + i, 2]
            bend = weight[t] * state[first + i, _ADJOINT] * state[first + i, _SECOND]
            if operation == Op.VARIABLE:
                row = at + u * count - u * (u + 1) // 2
                for k in range(u, count):
                    out[slots[row + k]] += back[i, k]
            elif operation > Op.MULTIPLY:
                _add_scaled(back[u], state[first + i, _BY_U], back[i], bend, ahead[u], count)
            elif operation != Op.CONSTANT:
                _add_scaled(back[u], state[first + i, _BY_U], back[i], bend, ahead[v], count)
                _add_scaled(back[v], state[first + i, _BY_V], back[i], bend, ahead[u], count)
        at += count * (count + 1) // 2


class Tape:
    def __init__(self, recordings: list[Recording], rows: int, n: int) -> None:
        sizes = np.array([len(r.steps) for r in recordings])
        self.lengths = np.array([len(r.columns) for r in recordings])
        self._outputs = offsets(sizes)[:-1] + [r.output for r in recordings]
        self._terms = np.column_stack((offsets(sizes), offsets(self.lengths), [*self._outputs, 0]))
        self._steps = np.array([step for r in recordings for step in r.steps], np.int64)
        self._numbers = np.array([x for r in recordings for x in r.numbers], np.float64)
        self._columns = np.array([j for r in recordings for j in r.columns], np.int64)
        self._rows, self.row = rows, np.array([r.row for r in recordings])
        self.weight = np.array([r.weight for r in recordings])
        owner = np.repeat(self.row, self.lengths)
        self.jacobian_pattern, self._slots = merged(owner, self._columns, n)
        self._n = n
        self._shape = 2, int(sizes.max()), int(self.lengths.max())
        self._state, self._slopes = np.zeros((len(self._steps), 5)), np.zeros(len(self._columns))
        self._point = b""

    def resized(self, rows: int, n: int) -> "Tape":
        other = copy.deepcopy(self)
        other._rows, other._n = rows, n
        return other

    @cached_property
    def _pairs(self) -> tuple[Pattern, Array]:
        return pair_slots(np.split(self._columns, self._terms[1:-1, 1]), self._n, diagonal=True)

    @property
    def hessian_pattern(self) -> Pattern:
        return self._pairs[0]

    def _sweep(self, x: Array) -> None:
        if self._point != x.tobytes():
            _first_order.sized(CALLS * len(self._steps))(
                self._terms, self._steps, self._numbers, x[self._columns], self._state, self._slopes
            )
            self._point = x.tobytes()

    def values(self, x: Array) -> Array:
        self._sweep(x)
        return np.bincount(self.row, self.weight * self._state[self._outputs, _VALUE], self._rows)

    def jacobian(self, x: Array) -> Array:
        self._sweep(x)
        slopes = np.repeat(self.weight, self.lengths) * self._slopes
        return np.bincount(self._slots, slopes, len(self.jacobian_pattern[0]))

    def hessian(self, x: Array, multipliers: Array) -> Array:
        self._sweep(x)
        weight, out = self.weight * multipliers[self.row], np.zeros(len(self.hessian_pattern[0]))
        _second_order.sized(CALLS * len(self._steps))(
            self._terms, self._steps, self._state, weight, self._pairs[1],
            np.empty(self._shape), out,
        )  # fmt: skip
        return out
