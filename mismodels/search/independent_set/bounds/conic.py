"""Solving theta's dual program with SCS, an optional conic solver.

An iteration costs about as much as one of `theta.first_order`, but SCS converges further on small
degenerate graphs. Its answer is not trusted: `ThetaProgram.certify` derives the bound from it.
"""

import functools
import importlib
import math
import signal
from collections.abc import Iterator

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.runtime.clock import checkpoint
from mismodels.search.independent_set.bounds.theta import Estimate, ThetaProgram

MOST_QUICK = 100  # vertices

_WORK = 5e8  # iterations times n^3 between looks at the clock: about a second
_ACCURACY = 1e-9


@functools.cache
def installed() -> bool:
    """Return whether SCS can be imported. A build for another numpy is present but fails."""
    try:
        importlib.import_module("scs")
    except ImportError:
        return False
    return True


def on_scs(program: ThetaProgram, most_iterations: int) -> Iterator[Estimate]:
    """Solve the dual of the Lovász theta SDP with SCS, and yield certified bounds on the way.

    A bound comes about once a second. SCS minimises t such that tI - M is positive semidefinite.
    The variables are t and the entries in which M may differ from W_ij = sqrt(w_i w_j).
    """
    if not installed():
        raise UnsupportedError("SCS is not installed, or does not load: pip install --upgrade scs")
    import scs
    from scipy.sparse import csc_matrix  # older versions of SCS warn of a csc_array

    n = program.n
    # SCS lists a triangle of the matrix in this order, with the off-diagonal times sqrt(2).
    u, v = np.triu_indices(n)
    stretch = np.where(u == v, 1.0, math.sqrt(2))
    diagonal, edges = np.flatnonzero(u == v), np.flatnonzero(program.adjacent[u, v])
    rising = np.flatnonzero((u != v) & ~program.adjacent[u, v] & program.schrijver)
    moved, signs = np.r_[rising, edges], len(rising)
    # Its rows are b - Ax: first the signs of the entries that may only rise, then tI - M.
    rows = np.r_[np.arange(signs), signs + diagonal, signs + moved]
    columns = np.r_[1 + np.arange(signs), np.zeros(n, int), 1 + np.arange(len(moved))]
    entries = np.r_[-np.ones(signs + n), stretch[moved]]
    data = {
        "A": csc_matrix((entries, (rows, columns)), shape=(signs + len(u), 1 + len(moved))),
        "b": np.r_[np.zeros(signs), -program.weights[u, v] * stretch],
        "c": np.r_[1.0, np.zeros(len(moved))],
    }
    solver = scs.SCS(
        data,
        {"l": signs, "s": [n]},
        max_iters=min(max(int(_WORK / n**3), 10), most_iterations),
        eps_abs=_ACCURACY,
        eps_rel=_ACCURACY,
        verbose=False,
    )
    iterations, solved = 0, False
    while not solved:
        checkpoint()
        answer = solver.solve(warm_start=iterations > 0)
        status = answer["info"]["status_val"]
        if status == scs.SIGINT:  # SCS takes Ctrl-C for itself while it runs
            signal.raise_signal(signal.SIGINT)
            continue
        iterations += max(answer["info"]["iter"], 1)
        solved = status == scs.SOLVED
        proposal, primal = program.weights.copy(), np.zeros((n, n))
        proposal[v[moved], u[moved]] += answer["x"][1:]
        primal[u, v] = primal[v, u] = np.nan_to_num(answer["y"][signs:]) / stretch
        yield program.certify(proposal, primal, iterations)
