"""Gives each square of a long sum a variable of its own, so that the Hessian stays sparse."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Functions, Part, Program
from mismodels.solvers.compile.quadratics import Quadratics, Squares


def _squares(functions: Functions) -> list[Squares]:
    return [part for part in functions.parts if isinstance(part, Squares)]


class Lifted:
    """A reformulation of a nonlinear program that keeps its Hessian sparse.

    Each term c (a'x)^2 becomes c t^2, with a new variable t and a new constraint a'x - t = 0. The
    new variables and constraints come last.
    """

    def __init__(self, original: Program) -> None:
        own, others = _squares(original.objective), _squares(original.constraints)
        none = csr_array((0, original.n))
        self._sums = vstack([none, *(part.sums for part in own + others)], format="csr")
        self.n, added = original.n, self._sums.shape[0]
        self.program = original
        if not added:
            return
        links = hstack([self._sums, -eye_array(added)])
        zeros, free, no = np.zeros(added), np.full(added, np.inf), np.zeros(added, bool)
        first_of_rows = self.n + sum(len(part.row) for part in own)
        self.program = replace(
            original,
            objective=_widened(original.objective, self.n, csr_array((0, self.n + added))),
            constraints=_widened(original.constraints, first_of_rows, links),
            bounds=(np.r_[original.bounds[0], -free], np.r_[original.bounds[1], free]),
            ranges=(np.r_[original.ranges[0], zeros], np.r_[original.ranges[1], zeros]),
            integer=np.r_[original.integer, no],
            complementary=np.r_[original.complementary, no],
        )

    def point(self, x: Array) -> Array:
        return np.concatenate([x, self._sums @ x])


def _widened(functions: Functions, first: int, links: Any) -> Functions:
    """Replace each term c (a'x)^2 in a model's objective or constraints by c t^2, with a new t.

    The new variables are numbered from `first`. The linear functions `links`, the a'x - t that
    define them, are appended.
    """
    rows, n = functions.count + links.shape[0], links.shape[1]
    linear = functions.linear.copy()
    linear.resize(functions.count, n)
    parts: list[Part] = []
    for part in functions.parts:
        if isinstance(part, Squares):
            t = first + np.arange(len(part.row))
            parts.append(Quadratics([part.row, t, t, part.weight], rows, n))
        else:
            parts.append(part.resized(rows, n))
    constants = np.r_[functions.constants, np.zeros(links.shape[0])]
    return Functions(constants, vstack([linear, links], format="csr"), parts)
