"""Replicator dynamics, for a quadratic on the standard simplex.

The objective is x'Mx / 2 plus a constant, for a matrix M with no negative entry. The step
x_i <- x_i (Mx)_i / x'Mx stays on the simplex and never goes downhill. See Bomze, "Evolution towards
the maximum clique".
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.kernels.batches import LANES, batch
from mismodels.runtime.arrays import Array
from mismodels.runtime.workers import Report
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.quadratics import Quadratics, Squares
from mismodels.solvers.gradient.scales import hessian, scales_of
from mismodels.solvers.gradient.swarm import Objective
from mismodels.solvers.multistart import Pace, multistart, start_of
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.spelling import spelled

_EXTINCT = 1e-100  # a share is held above this, where arithmetic is quick and it can still recover
_BLOCK = 20  # steps between two looks at whether the starts are at rest


def _is_standard(program: Program) -> bool:
    """Return whether a program optimises a quadratic subject to e'x = 1 and x >= 0 alone."""
    rows, (lower, upper) = program.constraints, program.bounds
    if rows.count != 1 or rows.parts or (lower != 0).any() or (upper < 1).any():
        return False
    slopes = rows.linear.toarray()[0]
    totals = np.r_[program.ranges] - rows.constants[0]
    quadratic = all(isinstance(part, Quadratics | Squares) for part in program.objective.parts)
    return bool(quadratic and slopes[0] and (np.r_[slopes, totals] == slopes[0]).all())


def _least_payoff(program: Program, sign: float) -> float:
    """Return a lower bound on the entries of the payoff matrix of replicator dynamics.

    For maximising c'x + x'Hx / 2 on the simplex, that matrix is H + ce' + ec', with e all ones. The
    objective is first multiplied by `sign`.
    """
    own = program.objective
    least = (sign * hessian(own, np.ones(program.n))).min() + 2 * (sign * own.linear).min()
    for part in own.parts:
        if isinstance(part, Squares):
            low, high = (end(axis=1).toarray().ravel() for end in (part.sums.min, part.sums.max))
            products = 2 * sign * part.weight * np.array([low * low, low * high, high * high])
            least += products.min(axis=0).sum()
    return float(least)


@dataclass(frozen=True)
class ReplicatorBatch:
    """A task that optimises a quadratic on the simplex by replicator dynamics.

    It runs in a worker process, from a batch of `LANES` starting points at once.
    """

    program: Program
    profile: Profile
    seed: int
    given: Sequence[Array] = ()

    def __call__(self, first: int, report: Report) -> list[Point]:
        began, program, settings = time.monotonic(), self.program, self.profile.settings
        sign = 1.0 if program.maximise else -1.0
        unscaled = replace(scales_of(program), units=np.ones(program.n), gain=sign)
        objective, least = Objective(program, unscaled, np.float64), _least_payoff(program, sign)
        slopes = sign * program.objective.linear
        x, payoff = batch(program.n, np.float64), batch(program.n, np.float64)
        x.T[:] = [
            start_of(program, self.profile, self.seed, first + k, self.given) for k in range(LANES)
        ]
        x[:] = (x + _EXTINCT) / (x + _EXTINCT).sum(axis=0)

        def points(solved: Array, otherwise: str) -> list[Point]:
            seconds = (time.monotonic() - began) / LANES
            return [
                Point(z, program.value(z), "solved" if done else otherwise, done, None, seconds)
                for z, done in zip(x.T.copy(), solved.tolist(), strict=True)
            ]

        pace = Pace()
        for _ in range(0, settings.get("steps", 10_000), _BLOCK):
            before = x.copy()
            for _ in range(_BLOCK):
                objective.gradient(x, payoff)
                payoff += slopes @ x + (_EXTINCT - least)
                np.maximum(x * payoff / np.einsum("ij,ij->j", x, payoff), _EXTINCT, out=x)
            # A small share that still grows is no rest, so the change is taken relative to it.
            solved = (x / before).max(axis=0) - 1 <= _BLOCK * settings.get("tolerance", 1e-8)
            if solved.all():
                break
            if pace.is_due():
                report(points(np.zeros(LANES, bool), "cut off"))
        return points(solved, "step limit")


def solve(program: Program, profile: Profile, inputs: SolverInput) -> Iterator[Point]:
    if not _is_standard(program):
        raise UnsupportedError(
            f"{profile.name} needs a quadratic objective on the simplex and no other rows, as in "
            f"motzkin-straus and bomze-qp2: use {spelled('solver', 'gradient')}"
        )
    task = ReplicatorBatch(program, profile, inputs.seed, inputs.start_points)
    return multistart(task, inputs, LANES, program.maximise)
