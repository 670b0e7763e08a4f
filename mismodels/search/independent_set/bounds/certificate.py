"""Upper bounds on a largest eigenvalue that hold in spite of rounding.

An eigensolver gives only an estimate t. The proof is a Cholesky factorisation of tI - M: if that
succeeds in floating point, then no eigenvalue of tI - M is below -(n + 1) u times its trace, to
first order in the unit roundoff u. See Rump, "Verification of positive definiteness".
"""

import math
import sys
from typing import Any

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint

EPSILON = sys.float_info.epsilon  # twice the unit roundoff
_ATTEMPTS = 16  # each adds eight times as large a margin to the estimate
_BLOCK = 512  # columns


def _divided(rows: Array, corner: Array) -> Any:
    from scipy.linalg import solve_triangular

    return solve_triangular(corner, rows.T, lower=True, check_finite=False).T


def _factorises(matrix: Any, shift: float) -> bool:
    """Return whether the Cholesky factorisation of shift I - M succeeds.

    It works on blocks of columns, so that it can watch the clock, and stores only the lower
    triangle.
    """
    panels: list[Array] = []
    for first in range(0, matrix.shape[0], _BLOCK):
        columns = -matrix[first:, first : first + _BLOCK]
        panel = columns if isinstance(columns, np.ndarray) else columns.toarray()
        rows, width = panel.shape
        panel[np.diag_indices(width)] += shift
        for earlier in panels:
            checkpoint()
            panel -= earlier[-rows:] @ earlier[-rows:][:width].T
        try:
            corner = np.linalg.cholesky(panel[:width])
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(corner).all():
            return False
        if rows > width:
            panel[width:] = _divided(panel[width:], corner)
        panels.append(panel)
    return True


def largest_eigenvalue(matrix: Any, guess: float | None = None) -> float:
    """Return a certified upper bound on a symmetric matrix's largest eigenvalue, or inf.

    `guess` is an estimate of that eigenvalue. If there is one, the matrix may be sparse.
    """
    n, size = matrix.shape[0], math.sqrt((matrix * matrix).sum())
    if not math.isfinite(size):
        return math.inf
    if guess is None:
        guess = float(np.linalg.eigvalsh(matrix)[-1])
    room = 4 * n * EPSILON * size + sys.float_info.min
    for _ in range(_ATTEMPTS):
        if _factorises(matrix, guess + room):
            trace = float(np.abs(guess + room - matrix.diagonal()).sum())
            return float(guess + room + 2 * (n + 2) * EPSILON * (trace + abs(guess)))
        room *= 8
    return math.inf
