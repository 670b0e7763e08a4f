"""The pairs of points within a radius, with coordinates taken as they are written in decimal.

In floats, 5000000.6 - 5000000.3 is not 0.3, and two nanosecond stamps may be one number. So the
coordinates are scaled to whole numbers. A k-d tree on floats finds candidates, and the pairs that
it cannot decide are decided in integer arithmetic.

Numbers that fill a float's digits, such as multiples of sqrt(3) / 2, were computed and not written.
A distance between those may exceed the radius by their rounding error.
"""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mismodels.graphs.proximity import EPSILON, MOST_SLACK, close_pairs, tree_pairs
from mismodels.runtime.arrays import Array

_WRITTEN_DIGITS = 13  # a float with more significant digits is taken as computed,
_WRITTEN_PLACES = 6  # unless it has no more decimal places than a microsecond stamp
_BATCH = 2_000_000  # coordinates that are compared at once


def _as_whole(numbers: Array) -> tuple[Array, int] | None:
    """Scale floats to integers by a power of ten, and return the integers and that factor.

    Return None unless all of them are short decimals.
    """
    size = float(np.abs(numbers).max(initial=0))
    for places in range(23):
        power = 10**places
        most = 2**51 if places <= _WRITTEN_PLACES else 10**_WRITTEN_DIGITS
        if size * power >= (most if places else 2**53):
            break
        some = numbers[:64]  # these rule most powers out, and are quicker to test
        if all((np.round(x * float(power)) / float(power) == x).all() for x in (some, numbers)):
            return np.round(numbers * float(power)).astype(np.int64), power
    return None


def _scaled(decimals: Array) -> tuple[Array, int]:
    """Return an array of Decimals as Python integers, and the factor that made them whole."""
    ratios = [number.as_integer_ratio() for number in decimals.flat]
    factor = math.lcm(*{below for _, below in ratios})
    whole = np.array([above * (factor // below) for above, below in ratios], object)
    return whole.reshape(decimals.shape), factor


def _drawn_together(axis: Array, widest: int) -> Array:
    """Compress one coordinate of a set of points, to keep a search for close pairs accurate.

    The values are shifted to start at 0, and each gap between consecutive ones is capped at
    `widest`. Differences below `widest` do not change.
    """
    values, place = np.unique(axis, return_inverse=True)
    gaps = np.minimum(np.diff(values), np.array(widest, axis.dtype))
    return np.asarray(np.cumsum(np.concatenate((np.zeros(1, axis.dtype), gaps)))[place])


def _exact_pairs(whole: Array, radius: Fraction, group: Array | None, where: str) -> Array:
    """Return exactly the pairs of integer points within a Euclidean distance of `radius`.

    If `group` gives each point a number, only points with the same number are paired.
    """
    axes = whole.shape[1]
    spread = int(whole.max()) - int(whole.min())
    square = min(math.floor(radius**2), axes * spread**2)  # the largest squared distance of an edge
    unit = math.isqrt(square) + 1
    whole = np.column_stack([_drawn_together(axis, min(2 * unit, spread)) for axis in whole.T])
    points, reach = (whole / unit).astype(float), math.sqrt(square / unit**2)
    error = 4 * EPSILON * (axes + math.sqrt(axes) * float(points.max()))
    pairs = tree_pairs(points, reach + error, group, where)
    if (Fraction(reach + 3 * error) * unit) ** 2 < square + 1:  # no other distance is that close
        return pairs
    kept, step = np.ones(len(pairs), bool), 1 + _BATCH // axes
    for first in range(0, len(pairs), step):
        u, v = pairs[first : first + step].T
        doubtful = np.flatnonzero(np.linalg.norm(points[u] - points[v], axis=1) > reach - error)
        apart = (whole[u[doubtful]] - whole[v[doubtful]]).astype(
            np.int64 if unit < 2**30 else object
        )
        kept[first + doubtful] = (apart * apart).sum(axis=1) <= square
    return np.asarray(pairs[kept])


def pairs_within(points: Array, radius: float, group: Array | None, where: str) -> Array:
    """Return the index pairs of points in the same group that are at most `radius` apart.

    The distance is Euclidean, and the result has a row for each pair.

    Args:
        points: a row for each point, of finite floats or of Decimals. A float stands for its
            shortest decimal.
        radius: the largest distance of a pair.
        group: a number for each point, or None if all are in one group.
        where: the name of the input, for an error about its size.
    """
    if not len(points):
        return np.zeros((0, 2), np.int64)
    if radius == 0:
        ranks = [np.unique(axis, return_inverse=True)[1] for axis in points.T]
        return tree_pairs(np.column_stack(ranks).astype(float), 0, group, where)
    if points.dtype == np.float32:
        points = points.astype(str).astype(float)
    size = float(np.abs(points).max())
    rounding = 4 * EPSILON * max(size, radius)
    computed = not radius.is_integer() and _as_whole(np.array([radius])) is None
    scaled = _scaled(points) if points.dtype == object else _as_whole(points)
    if scaled is None:
        if rounding <= MOST_SLACK * radius and 1e-100 < radius < 1e100:  # squares fit a float
            return close_pairs(points, radius, group, where)
        computed |= bool((points != np.floor(points)).any())
        scaled = _scaled(np.vectorize(lambda x: Decimal(repr(float(x))), [object])(points))
    whole, factor = scaled
    slack = min(rounding, MOST_SLACK * radius) if computed else 0
    return _exact_pairs(whole, (Fraction(repr(radius)) + Fraction(slack)) * factor, group, where)
