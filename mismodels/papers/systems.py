"""A sequence of dense symmetric systems, each close to the one before."""

import numpy as np

from mismodels.runtime.arrays import Array

ITERATE_FROM = 400  # unknowns; below about this, a new factor costs less than the iterations
_MOST_ITERATIONS, _RESIDUAL = 20, 1e-6


class Systems:
    """Solves a sequence of similar dense symmetric linear systems.

    It uses Cholesky, or conjugate gradients with the last factor as preconditioner.
    """

    def __init__(self) -> None:
        self.factor: Array | None = None

    def solve(self, matrix: Array, right: Array) -> Array | None:
        """Solve a dense symmetric linear system, or return None if it is not positive definite.

        The matrix may be overwritten.
        """
        from scipy.linalg.lapack import dposv

        if self.factor is not None and len(right) >= ITERATE_FROM:
            settled, solution = self._iterate(matrix, right)
            if settled:
                return solution
        factor, solution, failed = dposv(matrix.T, right, lower=True, overwrite_a=True)
        if failed:
            return None
        self.factor = factor
        return np.asarray(solution)

    def _iterate(self, matrix: Array, right: Array) -> tuple[bool, Array | None]:
        """Run preconditioned conjugate gradients, and return (conclusive, solution).

        The solution is None if they do not converge, or if they meet negative curvature, which is
        conclusive. SciPy's `cg` would not report negative curvature.
        """
        from scipy.linalg.blas import dsymv, dtrsv

        solution, residual, direction, before = np.zeros(len(right)), right, 0 * right, 1.0
        for _ in range(_MOST_ITERATIONS):
            if np.linalg.norm(residual) <= _RESIDUAL * np.linalg.norm(right):
                return True, solution
            scaled = dtrsv(self.factor, dtrsv(self.factor, residual, lower=1), lower=1, trans=1)
            now = residual @ scaled
            direction, before = scaled + now / before * direction, now
            image = dsymv(1.0, matrix.T, direction)
            if (curvature := direction @ image) <= 0:
                return True, None
            solution += now / curvature * direction
            residual = residual - now / curvature * image
        return False, None
