"""The part of the feasible set that a step never leaves: the box, with one row or one ball."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.quadratics import Quadratics
from mismodels.solvers.gradient import kernels
from mismodels.solvers.gradient.scales import LONG_ROW

FAR = 1e12  # stands in for a missing bound


@dataclass(frozen=True)
class Box:
    """The variables' bounds, as the region onto which gradient steps are projected.

    In a subclass, `row` is the constraint that the projection enforces too.
    """

    lower: Array
    upper: Array
    row: int | None = None

    @property
    def confines(self) -> bool:
        """Whether a feasible region keeps variables far below their bounds, as a simplex does."""
        return False

    def projection(self, kind: Any) -> Any:
        """Return the in-place projection of projected gradient ascent onto its feasible region.

        The function takes a batch of points, their velocities and their step parameters. None means
        that clipping to the variables' bounds is enough.
        """
        return None


@dataclass(frozen=True, kw_only=True)
class Slab(Box):
    """The region least <= normal'x <= most within the variables' bounds, for projected gradients.

    A simplex is a case with least = most.
    """

    normal: Array
    least: float
    most: float

    @property
    def confines(self) -> bool:
        return bool((self.normal >= 0).all() and (self.lower >= 0).all() and self.most <= 1)

    def projection(self, kind: Any) -> Any:
        table = np.column_stack((self.lower, self.upper, self.normal)).astype(kind)
        project = kernels.compiled(kernels.project, kind)
        tolerance = 1e-5 if kind == np.float32 else 1e-12
        return lambda x, velocity, dials: project(
            x, velocity, table, dials, self.least, self.most, tolerance
        )


@dataclass(frozen=True, kw_only=True)
class Ball(Box):
    """The region x'x <= radius^2, within the variables' bounds.

    Each bound is 0 or beyond the ball, so the projection clips and then shrinks.
    """

    radius: float

    @property
    def confines(self) -> bool:
        return True

    def projection(self, kind: Any) -> Any:
        lower, upper = (
            np.where(bound == 0, 0, side * FAR).astype(kind)[:, None]
            for bound, side in ((self.lower, -1), (self.upper, 1))
        )

        def project(x: Array, velocity: Array, dials: Array) -> None:
            np.subtract(x, velocity, out=velocity)  # the place before the step
            np.minimum(np.maximum(x, lower, out=x), upper, out=x)
            x *= self.radius / np.maximum(np.sqrt(np.einsum("ij,ij->j", x, x)), self.radius)
            np.subtract(x, velocity, out=velocity)

        return project


def _ball(program: Program, box: Box, units: Array) -> Ball | None:
    """Find a constraint x'x <= r^2 that is easy to project on, and return its ball, or None."""
    rows = program.constraints
    pairs = [part for part in rows.parts if isinstance(part, Quadratics)]
    for part in pairs:
        for r in np.flatnonzero(np.bincount(part.row) == program.n).tolist():
            i, j, c = (entry[part.row == r] for entry in part.entries[1:])
            c, room = c * units[i] ** 2, program.ranges[1][r] - rows.constants[r]
            alone = sum(r in other.row for other in rows.parts) == 1 and not rows.linear[[r]].nnz
            round_ = (i == j).all() and len(np.unique(i)) == program.n and (c == c[0]).all()
            if not (alone and round_ and c[0] > 0 and room > 0):
                continue
            radius = float(np.sqrt(room / c[0]))
            reaches = np.r_[-box.lower, box.upper]
            if program.ranges[0][r] == -np.inf and ((reaches == 0) | (reaches >= radius)).all():
                return Ball(box.lower, box.upper, r, radius=radius)
    return None


def _slab(program: Program, box: Box, units: Array) -> Slab | None:
    """Choose the linear constraint that gradient ascent enforces by projection.

    Return the region that it cuts from the variables' bounds, or None if no constraint has a large
    enough share of the variables. An equation is preferred to an inequality, and then the longest
    wins.
    """
    rows, (least, most) = program.constraints, program.ranges
    lengths = np.diff(rows.linear.indptr)
    fits = ~rows.is_curved & (lengths >= LONG_ROW * program.n)
    if not fits.any():
        return None
    r = int(np.argmax(fits * (lengths + program.n * (least == most))))
    normal = rows.linear[[r]].toarray()[0] * units
    size = np.abs(normal).max()
    low, high = np.clip((np.r_[least[r], most[r]] - rows.constants[r]) / size, -FAR, FAR).tolist()
    return Slab(box.lower, box.upper, r, normal=normal / size, least=low, most=high)


def region_of(program: Program, units: Array) -> Box:
    """Return the region onto which gradient steps are projected: a ball, a slab or the box.

    It is stated in the scaled variables x / units.
    """
    lower, upper = (np.clip(bound / units, -FAR, FAR) for bound in program.bounds)
    box = Box(lower, upper)
    return _ball(program, box, units) or _slab(program, box, units) or box
