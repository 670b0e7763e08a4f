"""Which points, places, strings or boxes are near each other, by a tree or by sorting."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from mismodels.graphs.indexing import offsets, spans
from mismodels.graphs.intervals import Intervals
from mismodels.graphs.size import check_size, foresee_edges
from mismodels.runtime.arrays import Array
from mismodels.runtime.limits import limit

EARTH_KM = 6371.0088  # the mean radius
EPSILON = float(np.finfo(float).eps)
MOST_SLACK = 1e-9  # of the radius; the most that is put down to rounding
_PROBES = 500  # points whose neighbours are counted, to estimate the number of edges
_BATCH = 2_000_000  # pairs that are compared at once
_LETTERS = 20_000_000  # letters that are compared at once
_MANY = 5_000_000  # edges; before more are listed, their total is estimated
_SORT = 10  # sorting costs as much for each row as comparing this many pairs


def close_pairs(points: Array, radius: float, group: Array | None, where: str) -> Array:
    """Return the pairs of points in the same group that are at most `radius` apart.

    The distance is Euclidean, and may exceed the radius by a rounding error.
    """
    rounding = 4 * EPSILON * max(radius, np.abs(points).max(initial=0))
    return tree_pairs(points, radius + min(rounding, MOST_SLACK * radius), group, where)


def tree_pairs(points: Array, reach: float, group: Array | None, where: str) -> Array:
    """Find with a k-d tree the pairs of points in the same group that are at most `reach` apart.

    Return a row of two indices for each pair.
    """
    from scipy.spatial import cKDTree

    n = len(points)
    check_size(n, where=where)
    if group is not None:  # one more axis, along which the groups are out of each other's reach
        points = np.column_stack((points, group * (2 * reach or 1.0)))
    tree = cKDTree(points, balanced_tree=False)
    near = tree.query_ball_point(points[:: 1 + n // _PROBES], reach, return_length=True)
    if n and n * near.max() > limit("edges"):
        count = partial(tree.query_ball_point, r=reach, return_length=True)
        foresee_edges(n, lambda i: int(count(points[i])) - 1, where)
        check_size(n, (int(tree.count_neighbors(tree, reach)) - n) // 2, where)
    return np.asarray(tree.query_pairs(reach, output_type="ndarray"))


def on_sphere(latitude: Array, longitude: Array, km: float) -> tuple[Array, float]:
    """Convert latitudes and longitudes to points of the unit sphere.

    Also return the chord length there that corresponds to a great-circle distance of `km` on Earth.
    """
    north, east = np.radians(latitude), np.radians(longitude % 360)
    ring = np.where(np.abs(latitude) == 90, 0, np.cos(north))  # a pole has no longitude
    points = np.column_stack((ring * np.cos(east), ring * np.sin(east), np.sin(north)))
    angle = km / EARTH_KM
    return points, 2 * math.sin(angle / 2) if angle < math.pi else 3.0


def _candidates(order: Array, later: Array, size: int) -> Iterator[tuple[Array, Array]]:
    """Yield the candidate pairs of a sweep over sorted items, in batches of about `size` pairs.

    Item order[i] is paired with each of the later[i] items that follow it in `order`. A batch is
    two index arrays.
    """
    cuts = np.flatnonzero(np.diff(offsets(later)[:-1] // size)) + 1
    for first, stop in itertools.pairwise([0, *cuts.tolist(), len(order)]):
        counts = later[first:stop]
        yield np.repeat(order[first:stop], counts), order[spans(np.arange(first, stop) + 1, counts)]


def _collected(
    n: int, batches: Iterable[tuple[Array, Array]], degree: Callable[[int], int], where: str
) -> Array:
    """Concatenate batches of a graph's edges into one array, within the limit on their number.

    Raise a `LimitError` beyond that limit. To fail early, once there are many edges their total is
    estimated from the `degree` of sample vertices.
    """
    found, m, many = [np.zeros((0, 2), np.int32)], 0, max(_MANY, 20 * n)
    for u, v in batches:
        found.append(np.column_stack((u, v)).astype(np.int32))
        if m <= many < m + len(u):
            foresee_edges(n, degree, where)
        m += len(u)
        check_size(n, m, f"{where}, so far,")
    return np.concatenate(found)


def _agreeing(keys: Array) -> tuple[Array, Array]:
    """Sort the rows of a matrix so that equal rows are consecutive.

    Return the row indices in that order, and for each the number of equal rows that come after it.
    """
    order = np.lexsort(keys.T)
    changes = np.r_[(keys[order[1:]] != keys[order[:-1]]).any(axis=1), True]
    lasts = np.flatnonzero(changes)
    return order, np.repeat(lasts, np.diff(lasts, prepend=-1)) - np.arange(len(order))


def hamming_pairs(letters: Array, radius: int, group: Array | None, where: str) -> Array:
    """Return the pairs of rows, of one group, that differ in at most `radius` columns.

    The columns are dealt into k blocks. By the pigeonhole principle such a pair agrees in k -
    radius of them, so sorting by each choice of those blocks brings it together. More blocks mean
    more sorts and fewer false candidates.
    """
    n = len(letters)
    if n < 2:
        return np.zeros((0, 2), np.int32)
    letters = letters[:, (letters != letters[0]).any(axis=0)]
    letters = letters.astype(np.min_scalar_type(letters.max(initial=0)))
    length, own = (
        letters.shape[1],
        np.zeros(n, np.int32) if group is None else group.astype(np.int32),
    )
    radius = min(radius, length)

    def sorted_by(k: int, blocks: Iterable[int]) -> tuple[Array, Array]:
        return _agreeing(
            np.column_stack((own, letters[:, np.isin(np.arange(length) % k, [*blocks])]))
        )

    k, least = max(1, radius), math.inf
    for more in range(k, max(k, length) + 1):
        sorts = math.comb(more, radius)
        if sorts * _SORT * n >= least:
            break
        cost = sorts * (_SORT * n + int(sorted_by(more, range(more - radius))[1].sum()))
        k, least = (more, cost) if cost < least else (k, least)

    def batches() -> Iterator[tuple[Array, Array]]:
        for blocks in itertools.combinations(range(k), k - radius):
            for u, v in _candidates(
                *sorted_by(k, blocks), min(_BATCH, 1 + _LETTERS // (1 + length))
            ):
                differ = letters[u] != letters[v]
                near = np.flatnonzero(differ.sum(axis=1) <= radius)
                # A pair belongs to the first choice of blocks that it agrees in.
                for block in set(range(max(blocks, default=0))).difference(blocks):
                    near = near[differ[near, block::k].any(axis=1)]
                yield u[near], v[near]

    def degree(i: int) -> int:
        differences = np.count_nonzero(letters != letters[i], axis=1)
        return int(np.count_nonzero((differences <= radius) & (own == own[i]))) - 1

    return _collected(n, batches(), degree, where)


def box_pairs(axes: Sequence[Intervals], where: str) -> Array:
    """Return the pairs of boxes that overlap on every axis.

    One axis is cut into strips about as wide as a box, and the boxes of each strip are swept along
    another. A pair is reported in the strip where its overlap begins.
    """
    along, across, *others = sorted(axes, key=lambda axis: int(axis.degrees().sum()))
    n = len(along.start)
    width = int((across.end - across.start).sum()) // max(1, n) + 1
    first = across.start // width
    counts = across.end // width - first + 1
    box, strip = np.repeat(np.arange(n), counts), spans(first, counts)

    def batches() -> Iterator[tuple[Array, Array]]:
        swept = Intervals.of(along.start[box], along.end[box], strip).sweep()
        for i, j in _candidates(*swept, _BATCH):
            u, v = box[i], box[j]
            kept = np.maximum(first[u], first[v]) == strip[i]
            for axis in (across, *others):
                kept &= (axis.start[u] < axis.end[v]) & (axis.start[v] < axis.end[u])
            yield u[kept], v[kept]

    def degree(i: int) -> int:
        overlaps = [(axis.start < axis.end[i]) & (axis.start[i] < axis.end) for axis in axes]
        return int(np.count_nonzero(np.all(overlaps, axis=0))) - 1

    return _collected(n, batches(), degree, where)
