"""The polytope and the potential function of Karmarkar et al.'s interior-point method."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum

_INSIDE = 1e-6  # the least slack of a start


@dataclass(frozen=True)
class Polytope:
    """The LP relaxation of a graph's independent sets of a given size, in variables -1 <= y <= 1.

    Its rows are y_u + y_v <= 0 for each edge, e'y >= least, and cuts. A cut is a mask of vertices,
    and the most that y may sum to over them.
    """

    u: Array
    v: Array
    least: float
    cuts: tuple[tuple[Array, float], ...] = ()

    def slacks(self, y: Array) -> Array:
        edges, size = -y[self.u] - y[self.v], y.sum() - self.least
        cuts = [most - y[mask].sum() for mask, most in self.cuts]
        return np.concatenate((1 - y, 1 + y, edges, [size], cuts))

    def with_cut(self, mask: Array, most_members: int) -> "Polytope":
        return replace(self, cuts=(*self.cuts, (mask, 2.0 * most_members - mask.sum())))

    def inner_point(self, guess: Array) -> Array | None:
        """Return an interior point of the polytope, or None if it has no interior.

        It is `guess` if that is strictly inside, and else the point that maximises the least slack.
        """
        if self.slacks(guess).min() > _INSIDE:
            return guess
        from scipy.sparse import csr_array

        n, m = len(guess), len(self.u)
        # Over (y, t), maximise t such that every slack is at least t.
        ends_and_t = np.c_[self.u, self.v, np.full(m, n)].tolist()
        cut_rows = [[*np.flatnonzero(mask).tolist(), n] for mask, _ in self.cuts]
        groups = [*ends_and_t, *cut_rows, *([i, n] for i in range(n))]
        most = np.r_[np.zeros(m), [most for _, most in self.cuts], np.ones(n)]
        from_below = np.c_[np.r_[np.eye(n), np.ones((1, n))], -np.ones(n + 1)]
        lower = np.r_[np.full(n, -1.0), self.least]
        rows = Rows.packing(groups, most), Rows.of(csr_array(from_below), lower, lower + np.inf)
        bounds = np.full(n + 1, -1.0), np.ones(n + 1)
        point = optimum(load(LinearProgram(np.eye(1, n + 1, n)[0], bounds, rows, np.zeros(n + 1))))
        if point is None or self.slacks(point[:n]).min() <= _INSIDE:
            return None
        return point[:n]

    def potential(self, y: Array) -> float:
        slacks = self.slacks(y)
        if slacks.min() <= 0:
            return math.inf
        return math.log(len(y) - y @ y) / 2 - float(np.log(slacks).mean())

    def model(self, y: Array) -> tuple[Array, Array, Array]:
        """Return the gradient and the two Hessian terms, at y, of the potential function that
        Karmarkar et al.'s interior-point method minimises.

        The Hessian is H_o + H_c / m for m constraints, and H_c defines the trust-region ellipsoid.
        H_o = -I/f - 2yy'/f^2 with f = n - y'y is half of what they print in (6).
        """
        n, inverse = len(y), 1 / self.slacks(y)
        upper, lower, edge, size, cuts = np.split(inverse, np.cumsum([n, n, len(self.u), 1]))

        def at_ends(values: Array) -> Array:
            return np.bincount(self.u, values, n) + np.bincount(self.v, values, n)

        f = n - y @ y
        gradient = -y / f + (upper - lower + at_ends(edge) - size) / len(inverse)
        convex = np.full((n, n), size[0] ** 2)
        convex[self.u, self.v] = convex[self.v, self.u] = size**2 + edge**2
        convex[np.diag_indices(n)] += upper**2 + lower**2 + at_ends(edge**2)
        for (mask, _), weight in zip(self.cuts, cuts, strict=True):
            gradient[mask] += weight / len(inverse)
            convex[np.ix_(mask, mask)] += weight**2
        concave = np.outer(y, -2 / f**2 * y)
        concave[np.diag_indices(n)] -= 1 / f
        return gradient, concave, convex
