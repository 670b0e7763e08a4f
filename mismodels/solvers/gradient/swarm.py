"""A batch of starts in one precision, and the step that moves them all."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from mismodels.kernels.batches import LANES, batch
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.quadratics import Quadratics
from mismodels.solvers.gradient import kernels
from mismodels.solvers.gradient.pieces import Matrix, piece
from mismodels.solvers.gradient.region import FAR, Box
from mismodels.solvers.gradient.scales import Scales, hessian

_FIRST_STEP = 0.01
# A simplex or the homotopy keeps variables far below their bounds, by a share that depends on the
# graph. Noise is then measured against so many times their present size.
_REACH = 3.0
_CAUTION = 0.6  # the step size, as a share of the inverse of the curvature last seen


class Forces(NamedTuple):
    """The parameters of one gradient step, such as momentum, penalty and temperature.

    docs/continuous.md explains the keys of a solver profile that set them.
    """

    momentum: float
    penalty: float
    rate: float
    temperature: float = 0.0
    homotopy: float = 0.0
    corners: float = 0.0


class Objective:
    """Evaluates the gradient of a model's scaled objective at a batch of points."""

    def __init__(self, program: Program, scales: Scales, kind: Any) -> None:
        own, gain, units = program.objective, scales.gain, scales.units
        self._slopes = (gain * units * own.linear.toarray()[0]).astype(kind)
        self._hessian = Matrix(gain * hessian(own, units), kind)
        others = [part for part in own.parts if not isinstance(part, Quadratics)]
        self._pieces = [piece(part, units, np.array([gain]), kind) for part in others]
        self._ones = np.ones((1, LANES), kind)

    def gradient(self, x: Array, out: Array) -> None:
        self._hessian.times(x, out, self._slopes)
        for each in self._pieces:
            each.add_slopes(x, self._ones, out)


class PenaltyGradient:
    """Evaluates the gradient of an augmented Lagrangian's constraint terms at a batch of points.

    A constraint that gradient ascent enforces by projection is left out.
    """

    def __init__(self, program: Program, scales: Scales, region: Box, kind: Any) -> None:
        rows, factors, units = program.constraints, scales.row_factors, scales.units
        linear = diags_array(factors) @ rows.linear @ diags_array(units)
        self._linear, self._transposed = Matrix(linear, kind), Matrix(linear.T, kind)
        self._constants = (factors * rows.constants).astype(kind)
        self._pieces = [piece(part, units, factors, kind) for part in rows.parts]
        self._ranges = np.column_stack([factors * limit for limit in program.ranges]).astype(kind)
        if region.row is not None:
            self._ranges[region.row] = -np.inf, np.inf
        self._row_weights, self._price = (
            batch(rows.count, kind),
            kernels.compiled(kernels.price, kind),
        )

    def add_pull(self, x: Array, multipliers: Array, forces: Forces, out: Array) -> None:
        self._linear.times(x, self._row_weights, self._constants)
        for each in self._pieces:
            each.add_values(x, self._row_weights)
        self._price(self._row_weights, self._ranges, multipliers, forces.penalty, forces.rate)
        self._transposed.times(self._row_weights, out)
        for each in self._pieces:
            each.add_slopes(x, self._row_weights, out)


class Swarm:
    """The positions, velocities and multipliers of a batch of points under gradient ascent.

    Points enter and leave as columns, in the model's units.
    """

    def __init__(self, program: Program, scales: Scales, region: Box, kind: Any) -> None:
        self._units = scales.units[:, None]
        self._reach = _REACH * bool(region.confines or scales.coupling.any())
        self._objective = Objective(program, scales, kind)
        self._rows = None
        if program.constraints.count > (region.row is not None):
            self._rows = PenaltyGradient(program, scales, region, kind)
        self._bounds, self._project = program.bounds, region.projection(kind)
        self._advance = kernels.compiled(kernels.advance, kind)
        # A projection clips by itself, and must see the point as it was before any clipping.
        walls = (region.lower, region.upper) if self._project is None else (-FAR, FAR)
        midway = (region.lower + region.upper) / 2 - scales.anchor
        columns = *walls, scales.anchor, scales.coupling, scales.shaped, midway
        self._table = np.column_stack(np.broadcast_arrays(*columns)).astype(kind)
        self._x, self._velocity, self._gradient, self._previous = (
            batch(program.n, kind) for _ in range(4)
        )
        self._dials, self._noise = batch(4, kind), batch(1 << kernels.NOISE_BITS, kind)
        self.multipliers = batch(program.constraints.count, kind)

    def place(self, points: Array, rng: np.random.Generator) -> None:
        """Restart a batch of gradient ascents from `points`, projected onto the feasible region.

        Velocities and Lagrangian multipliers are reset to zero.
        """
        self._x[:] = points / self._units
        self._dials[:] = np.array([[_FIRST_STEP], [1], [0], [0]])
        if self._project is not None:
            self._project(self._x, self._velocity, self._dials)
        self._velocity[:] = self.multipliers[:] = 0
        noise = rng.random(self._noise.shape)
        self._noise[:] = (noise - noise.mean(axis=0)) / noise.std(axis=0)
        self._scrambles = rng

    def step(self, forces: Forces) -> None:
        x, gradient = self._x, self._gradient
        self._objective.gradient(x, gradient)
        if self._rows is not None:
            self._rows.add_pull(x, self.multipliers, forces, gradient)
        heat = (2 * forces.temperature * (1 - forces.momentum)) ** 0.5
        scramble = int(self._scrambles.random() * 2**32)
        self._advance(
            x, self._velocity, gradient, self._previous, self._table, self._dials, self._noise,
            scramble, heat, forces.momentum, forces.homotopy, 2 * forces.corners, _CAUTION,
            self._reach,
        )  # fmt: skip
        if self._project is not None:
            self._project(x, self._velocity, self._dials)

    def points(self) -> Array:
        lower, upper = self._bounds
        points: Array = np.clip(self._x * self._units, lower[:, None], upper[:, None])
        return points

    @property
    def sizes(self) -> Array:
        """The scale of each point in a batch of gradient ascents, by which its noise is multiplied.

        It is a small multiple of the point's typical nonzero variable, as a share of that
        variable's range, and at most 1.
        """
        return np.array(self._dials[kernels.SIZE], np.float64)

    def unrest(self) -> Array:
        """Return how far each point in a batch of gradient ascents is from being stationary.

        That is the largest entry of its last move, relative to the step size and to the point's own
        scale. It is 0 at a stationary point.
        """
        unrest: Array = np.abs(self._velocity).max(axis=0) / self._dials[kernels.STEP] / self.sizes
        return unrest
