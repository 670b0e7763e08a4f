"""Estimates how long a start of Ipopt takes, from the sparsity of its KKT matrix.

That matrix has a row and a column for each variable and each constraint. Minimum-degree elimination
removes the sparse ones cheaply, and fills in the others. What is left is a dense block, whose
factorisation takes cubic time.
"""

import heapq
import math

import numpy as np

from mismodels.runtime.clock import watched
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.lifting import Lifted
from mismodels.solvers.compile.products import Products
from mismodels.solvers.compile.quadratics import matrix
from mismodels.solvers.compile.tape import Tape

MOST_DIMENSION = 20_000  # beyond which no estimate is needed
_MOST_HESSIAN_UPDATES = 2_000_000  # the same
_FEW_ENTRIES = 40

# Seconds for a start, fitted to the table of benchmarks/ipopt.py.
_PER_CUBED_DIMENSION = 1e-8
_PER_VARIABLE = 1e-4
_PER_ROW = 3e-4
_DEGENERATE = 3  # times as long, for the three relaxations of a model with no interior


def _dense_dimension(program: Program) -> int:
    """Return the size of the dense block of a KKT matrix after minimum-degree elimination."""
    size = program.n + program.constraints.count
    row, column = program.constraints.jacobian_pattern
    patterns = program.objective.hessian_pattern, program.constraints.hessian_pattern
    i, j = np.concatenate([*patterns, (program.n + row, column)], axis=1)
    i, j = i[i != j], j[i != j]
    links = matrix(np.ones(2 * len(i)), np.r_[i, j], np.r_[j, i], size, size)
    near = {
        v: set(each.tolist()) for v, each in enumerate(np.split(links.indices, links.indptr[1:-1]))
    }
    queue = sorted((len(others), v) for v, others in near.items())
    for _ in watched(iter(lambda: bool(queue) and queue[0][0] <= _FEW_ENTRIES, False)):
        count, v = heapq.heappop(queue)
        if v in near and count == len(near[v]):
            others = near.pop(v)
            for u in others:
                near[u] |= others
                near[u] -= {u, v}
                heapq.heappush(queue, (len(near[u]), u))
    return len(near)


def seconds_a_start(program: Program) -> float:
    """Estimate the seconds that one Ipopt solve takes. A huge Hessian gives infinity."""
    program = Lifted(program).program
    parts = program.objective.parts + program.constraints.parts
    lengths = [part.lengths for part in parts if isinstance(part, Products | Tape)]
    if sum(each @ each for each in lengths) / 2 > _MOST_HESSIAN_UPDATES:
        return math.inf
    sparse = _PER_VARIABLE * program.n + _PER_ROW * program.constraints.count
    seconds = sparse + _PER_CUBED_DIMENSION * _dense_dimension(program) ** 3
    return seconds * (_DEGENERATE if program.degenerate.any() else 1)
