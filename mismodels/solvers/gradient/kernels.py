"""The loops of a projected first-order step, for a batch of starts (see kernels/batches.py).

Each lane is one start. A step is the heavy-ball step with noise. A variable stops dead at a bound,
as in Goto et al., "High-performance combinatorial optimization based on classical mechanics". The
step size follows the curvature seen along the last move, after Malitsky and Mishchenko, "Adaptive
gradient descent without descent". After each step `velocity` is the move that was really made.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mismodels.kernels.batches import (
    LANES,
    SingleGrid,
    Singles,
    filled,
    if_equal,
    in_double,
    larger,
    put,
    root,
    row,
    smaller,
)
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Ids, Ints

# The columns of a table of variables.
LOWER, UPPER, ANCHOR, COUPLING, PUSH, MIDWAY = range(6)
NORMAL = 2  # in the table of `project`, after the bounds
# The rows of `dials`, which holds the step parameters of each start in a column.
STEP, SIZE, SHIFT, ERROR = range(4)

NOISE_BITS = 10  # the pool of noise has 2^10 rows
_GROWTH = 1.05  # of the step size, at most, from one step to the next
_TINY = 1e-30
_MOST_TRIES = 60


@Kernel
def multiply(
    indptr: Ints, indices: Ids, values: Singles, x: SingleGrid, offset: Singles, out: SingleGrid
) -> None:
    """out = offset + Ax for a CSR matrix A. Without an offset, Ax is added to `out`."""
    for i in range(len(out)):
        even = filled(out, offset[i]) if len(offset) else row(out, i)
        odd = filled(out, 0.0)  # a second sum, so that no addition waits for the one before
        e, end = np.uint64(indptr[i]), np.uint64(indptr[i + 1])  # unsigned: no wraparound
        while e + np.uint64(1) < end:
            even = even + values[e] * row(x, indices[e])
            odd = odd + values[e + np.uint64(1)] * row(x, indices[e + np.uint64(1)])
            e += np.uint64(2)
        if e < end:
            even = even + values[e] * row(x, indices[e])
        put(out, i, even + odd)


@Kernel
def product_values(
    starts: Ints, rows: Ints, weight: Singles, column: Ids, slope: Singles, intercept: Singles,
    x: SingleGrid, out: SingleGrid,
) -> None:  # fmt: skip
    """Evaluate a model's terms weight * prod_k (slope_k x_k + intercept_k) at a batch of points.

    Term t is added to `out[rows[t]]`, the value of the function that it belongs to.
    """
    for t in range(len(rows)):
        running = filled(x, weight[t])
        for k in range(starts[t], starts[t + 1]):
            running = running * (slope[k] * row(x, column[k]) + intercept[k])
        put(out, rows[t], row(out, rows[t]) + running)


@Kernel
def product_slopes(
    starts: Ints, rows: Ints, weight: Singles, column: Ids, slope: Singles, intercept: Singles,
    x: SingleGrid, prices: SingleGrid, before: SingleGrid, out: SingleGrid,
) -> None:  # fmt: skip
    """Add the gradients of terms weight * prod_k (slope_k x_k + intercept_k) to `out`.

    It works on a batch of points. Each gradient is multiplied by the Lagrangian multiplier, in
    `prices`, of the function that has the term. `before` is scratch space.
    """
    for t in range(len(rows)):
        first, running = starts[t], weight[t] * row(prices, rows[t])
        for k in range(first, starts[t + 1]):
            put(before, k - first, slope[k] * running)
            running = running * (slope[k] * row(x, column[k]) + intercept[k])
        after = filled(x, 1.0)
        for k in range(starts[t + 1] - 1, first - 1, -1):
            put(out, column[k], row(out, column[k]) + row(before, k - first) * after)
            after = after * (slope[k] * row(x, column[k]) + intercept[k])


@Kernel
def price(
    values: SingleGrid, ranges: SingleGrid, multipliers: SingleGrid, penalty: float, rate: float
) -> None:
    """Update an augmented Lagrangian method's multipliers, for a batch of points.

    Each constraint's value in `values` is replaced by the augmented Lagrangian's derivative with
    respect to it. Each multiplier moves towards that derivative at the given rate.
    """
    softness = 1 / penalty
    for r in range(len(values)):
        multiplier = row(multipliers, r)
        shifted = row(values, r) - softness * multiplier
        slope = penalty * (smaller(larger(shifted, ranges[r, LOWER]), ranges[r, UPPER]) - shifted)
        put(values, r, slope)
        followed = multiplier + rate * (slope - multiplier)
        put(multipliers, r, followed + 1e-15 - 1e-15)  # to 0, before it is a slow subnormal


@Kernel
def advance(
    x: SingleGrid, velocity: SingleGrid, gradient: SingleGrid, previous: SingleGrid,
    table: SingleGrid, dials: SingleGrid, noise: SingleGrid, scramble: int, heat: float,
    momentum: float, homotopy: float, corners: float, caution: float, reach: float,
) -> None:  # fmt: skip
    """Take one noisy heavy-ball gradient ascent step for a batch of points, clipped to bounds.

    `table` holds each variable's bounds, midpoint and anchor. A force of strength `homotopy` pulls
    the variable to that anchor value, and one of strength `corners` pushes it away from its
    midpoint. `scramble` picks the rows of `noise`. Unless `reach` is 0, noise and midpoints shrink
    with a point's size: `reach` times the distance from its anchor of a typical variable that is
    off it.
    """
    step, size = row(dials, STEP), row(dials, SIZE)
    shake = heat * root(step) * size
    moved, turned, mass, energy = filled(x, _TINY), filled(x, _TINY), filled(x, _TINY), filled(x, 0)
    for i in range(len(x)):
        here, last = row(x, i), row(velocity, i)
        away = here - table[i, ANCHOR]
        force = row(gradient, i) - homotopy * (table[i, COUPLING] * away)
        force = force + corners * (table[i, PUSH] * (away - table[i, MIDWAY] * size))
        change = if_equal(last, 0.0, 0.0, force - row(previous, i))
        moved, turned = moved + last * last, turned + change * change
        far = table[i, PUSH] * larger(away, 0.0 - away)
        mass, energy = mass + far, energy + far * far
        kick = shake * row(noise, ((i + 1) * scramble & 0xFFFFFFFF) >> (32 - NOISE_BITS))
        there = here + (momentum * last + step * force + kick)
        there = smaller(larger(there, table[i, LOWER]), table[i, UPPER])
        put(previous, i, force)
        put(velocity, i, there - here)
        put(x, i, there)
    put(dials, STEP, smaller(smaller(caution * root(moved / turned), _GROWTH * step), 1.0))
    if reach:
        put(dials, SIZE, smaller(larger(reach * (energy / mass), 1e-9), 1.0))


@Kernel
def project(
    x: SingleGrid, velocity: SingleGrid, table: SingleGrid, dials: SingleGrid,
    least: float, most: float, tolerance: float,
) -> None:  # fmt: skip
    """Project each of a batch of points onto least <= a'x <= most within the variables' bounds.

    The projection is x - shift * a, clipped. Newton's method finds the shift, starting from the
    last call's and kept within a bracket. The largest entry of a must be 1 in absolute value.
    """
    shift, low, high = row(dials, SHIFT), filled(x, -1e30), filled(x, 1e30)
    floor = 1.0  # stands in for the slope where every variable is at a bound
    for _ in range(_MOST_TRIES):
        total, slope, magnitude = filled(x, 0.0), filled(x, 0.0), filled(x, _TINY)
        for i in range(len(x)):
            a = table[i, NORMAL]
            free = row(x, i) - a * shift
            held = smaller(larger(free, table[i, LOWER]), table[i, UPPER])
            total, slope = total + a * held, slope + if_equal(free, held, a * a, 0.0)
            magnitude = magnitude + larger(a * held, -a * held)
        slope = if_equal(slope, 0.0, floor, slope)
        # A positive shift answers to `most` and a negative one to `least`; between them it is 0.
        aim = total + slope * shift
        guess = (aim - smaller(larger(aim, least), most)) / slope
        move = guess - shift
        put(dials, ERROR, larger(move, 0.0 - move) * slope / magnitude)
        worst = 0.0
        for lane in range(LANES):
            worst = max(worst, dials[ERROR, lane])
        if worst <= tolerance:
            break
        rising = larger(move, 0.0)
        low, high = if_equal(rising, 0.0, low, shift), if_equal(rising, move, high, shift)
        inside = smaller(larger(guess, low), high)
        middle = 0.5 * (low + high)
        guess = if_equal(inside, low, middle, if_equal(inside, high, middle, guess))
        shift = if_equal(larger(row(dials, ERROR), tolerance), tolerance, shift, guess)
        floor *= 0.5
    put(dials, SHIFT, shift)
    for i in range(len(x)):
        free = row(x, i) - table[i, NORMAL] * shift
        held = smaller(larger(free, table[i, LOWER]), table[i, UPPER])
        # Subtracting the old move first gives back a variable's old place exactly if that was 0.
        put(velocity, i, held - (row(x, i) - row(velocity, i)))
        put(x, i, held)


multiply_double = in_double(multiply)
product_values_double = in_double(product_values)
product_slopes_double = in_double(product_slopes)
price_double = in_double(price)
advance_double = in_double(advance)
project_double = in_double(project)


def compiled(kernel: Kernel[..., None], kind: Any) -> Callable[..., None]:
    """Return the compiled version of a numerical loop for `kind`, which is float32 or float64.

    Callers keep the result, since one solve makes thousands of calls.
    """
    twin: Kernel[..., None] = globals()[f"{kernel.function.__name__}_double"]
    return (kernel if kind == np.float32 else twin).sized(math.inf)
