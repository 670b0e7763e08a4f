"""The terms of a model's objective or constraints as they are read, and their arrays."""

from dataclasses import dataclass

import numpy as np

from mismodels.graphs.graph import offsets
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.functions import Functions, Part
from mismodels.solvers.compile.powers import Powers
from mismodels.solvers.compile.products import Products
from mismodels.solvers.compile.quadratics import Quadratics, Squares, enforce_expansion, matrix
from mismodels.solvers.compile.tape import Recording, Tape

LONG_SUM = 12  # variables; the square of a shorter sum is multiplied out


@dataclass(slots=True)
class Affine:
    constant: float
    slopes: dict[int, float]


def _columns(flat: list[float], indices: int, numbers: int = 1) -> list[Array]:
    """Split a flat list of records, each some indices and then some numbers, into columns."""
    table = np.array(flat, np.float64).reshape(-1, indices + numbers).T
    return [*table[:indices].astype(np.int64, order="C"), *table[indices:].copy()]


class Terms:
    """Collects the terms of a model's functions by kind, row by row, to convert them to arrays.

    Terms are added to the last row. Lists hold records end to end, which saves a tuple each.
    """

    def __init__(self) -> None:
        self.row = -1
        self.recordings: list[Recording] = []
        self._constants: list[float] = []
        self._linear: list[float] = []  # row, j, c
        self._pairs: list[float] = []  # row, i, j, c
        self._squares: list[float] = []  # row, c
        self._sums: list[float] = []  # square, j, a_j
        self._powers: list[float] = []  # row, j, c, exponent
        self._products: list[float] = []  # row, count of factors, c
        self._factors: list[float] = []  # j, slope, intercept

    def begin_row(self) -> None:
        self.row += 1
        self._constants.append(0.0)

    def add_affine(self, weight: float, a: Affine) -> None:
        if weight:
            self._constants[-1] += weight * a.constant
            for j, slope in a.slopes.items():
                self._linear += self.row, j, weight * slope

    def add_pair(self, weight: float, i: int, j: int) -> None:
        if weight:
            self._pairs += self.row, i, j, weight

    def add_outer(self, weight: float, a: Affine, b: Affine) -> None:
        self.add_affine(weight * b.constant, a)
        self.add_affine(weight * a.constant, Affine(0.0, b.slopes))
        if len(a.slopes) >= LONG_SUM and a.slopes == b.slopes:
            for j, slope in a.slopes.items():
                self._sums += len(self._squares) // 2, j, slope
            self._squares += self.row, weight
            return
        if min(len(a.slopes), len(b.slopes)) >= LONG_SUM:
            enforce_expansion(len(self._pairs) // 4 + len(a.slopes) * len(b.slopes))
        for i, a_i in watched(a.slopes.items()):
            for j, b_j in b.slopes.items():
                self.add_pair(weight * a_i * b_j, i, j)

    def add_power(self, weight: float, j: int, exponent: float) -> None:
        self._powers += self.row, j, weight, exponent

    def add_product(self, weight: float, factors: list[Affine]) -> None:
        """Add weight * prod_k (a_k x_k + b_k) to the objective or constraint that is being built.

        Each factor must have one variable, and no two the same.
        """
        self._products += self.row, len(factors), weight
        for factor in factors:
            self._factors += *factor.slopes, *factor.slopes.values(), factor.constant

    def functions(self, n: int) -> Functions:
        rows = self.row + 1
        row, column, slope = _columns(self._linear, 2)
        linear = matrix(slope, row, column, rows, n)
        linear.eliminate_zeros()
        parts: list[Part] = []
        if self._pairs:
            parts.append(Quadratics(_columns(self._pairs, 3), rows, n))
        if self._squares:
            row, weight = _columns(self._squares, 1)
            square, column, slope = _columns(self._sums, 2)
            parts.append(Squares(row, weight, matrix(slope, square, column, len(row), n), rows))
        if self._powers:
            row, column, weight, exponent = _columns(self._powers, 2, 2)
            parts.append(Powers(row, column, weight, exponent, rows))
        if self._products:
            row, counts, weight = _columns(self._products, 2)
            factors = _columns(self._factors, 1, 2)
            parts.append(Products(row, weight, offsets(counts), factors, rows, n))
        if self.recordings:
            parts.append(Tape(self.recordings, rows, n))
        return Functions(np.array(self._constants, np.float64), linear, parts)
