"""Sweeps: orders of the variables in which few constraints are open at any one time.

A net (see `model.nets_of`) is cut at a position of the order if it has variables on both sides.
The width at that position is the number of nets that are cut, and a table there is taken to have
2 ** (rate * width) states. A sweep's cost is the sum of those sizes.

The first orders follow straight lines through a drawing of the graph, which is made by the method
of Brandes and Pich, "Eigensolver methods for progressive multidimensional scaling of large data".
Simulated annealing then moves one variable at a time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, draw, inline, random_state
from mismodels.runtime.arrays import Array, Floats, Ids, Ints, Words
from mismodels.search.decomposition.model import BinaryModel, nets_of

_PIVOTS, _DIRECTIONS = 8, 12
_HOPELESS = 4  # no straight sweep is this many times narrower than breadth-first order
_SMOOTHING = 6  # rounds of averaging, which separate variables at equal distances from the pivots
_REACH = 128  # positions that one move may cross
_LARGEST_NET = 100  # annealing ignores larger nets, which are cut nearly everywhere
_HOT, _COLD = 4.0, 0.2  # temperatures, as shares of the size of the table where a move starts
_TURN = 10_000  # moves between two pauses
_LARGEST_EXPONENT = 900


class _Layout(NamedTuple):
    """A linear order of a model's variables, which defines a path decomposition.

    `place` has each variable's position. `width` has for each position the number of constraints
    with variables on both sides of it.
    """

    indptr: Ints
    indices: Ids
    order: Ints
    place: Ints
    width: Ints


@Kernel
def _distances(indptr: Ints, indices: Ids, root: int, distance: Ints, queue: Ids) -> None:
    distance[:] = -1
    distance[root], queue[0] = 0, root
    head, tail = 0, 1
    while head < tail:
        v = queue[head]
        head += 1
        for e in range(indptr[v], indptr[v + 1]):
            if distance[indices[e]] < 0:
                distance[indices[e]], queue[tail] = distance[v] + 1, indices[e]
                tail += 1


@Kernel
def _smooth(indptr: Ints, indices: Ids, x: Floats, rounds: int) -> None:
    """Smooth the coordinates `x` by averaging over the variable-constraint graph.

    Each round moves each constraint to the mean of its variables, and each variable to the mean of
    its constraints.
    """
    for _ in range(rounds):
        for v in range(len(x) - 1, -1, -1):
            total = 0.0
            for e in range(indptr[v], indptr[v + 1]):
                total += x[indices[e]]
            x[v] = total / max(1, indptr[v + 1] - indptr[v])


@Kernel
def _measure(s: _Layout, largest: int) -> None:
    """Compute each variable's `place` in the order, and the cut `width` at each position.

    The width counts the constraints of at most `largest` variables that have variables on both
    sides.
    """
    n = len(s.order)
    s.width[:] = 0
    for i in range(n):
        s.place[s.order[i]] = i
    for net in range(n, len(s.indptr) - 1):
        if s.indptr[net + 1] - s.indptr[net] <= largest:
            low, high = n, 0
            for e in range(s.indptr[net], s.indptr[net + 1]):
                low, high = min(low, s.place[s.indices[e]]), max(high, s.place[s.indices[e]])
            s.width[low + 1] += 1
            s.width[high + 1] -= 1
    for i in range(n):
        s.width[i + 1] += s.width[i]


@inline
def _added_widths(s: _Layout, v: int, start: int, end: int, added: Ints) -> None:
    """Compute the effect of variable v's position on the cut widths of a linear variable order.

    A cut's width is the number of constraints with variables on both sides. For the cut after the
    first j other variables, `added[j - start]` gets the width with v before the cut less that with
    v after it.
    """
    added[: end - start + 1] = 0
    here = s.place[v]
    for e in range(s.indptr[v], s.indptr[v + 1]):
        net = s.indices[e]
        if 1 < s.indptr[net + 1] - s.indptr[net] <= _LARGEST_NET:
            low, high = len(s.order), -1
            for f in range(s.indptr[net], s.indptr[net + 1]):
                there = s.place[s.indices[f]]
                if there != here:
                    low, high = min(low, there), max(high, there)
            added[0] += 1
            for there in (low, high):
                passed = there if there > here else there + 1
                if passed <= end:
                    added[max(passed - start, 0)] -= 1
    for j in range(end - start):
        added[j + 1] += added[j]


@Kernel
def _anneal(s: _Layout, size: Floats, heat: float, moves: int, added: Ints, rng: Words) -> None:
    """Anneal a variable order, to shrink the tables of its path decomposition.

    Each move takes a random variable to its cheapest nearby position, after adding noise to the
    costs.
    """
    n = len(s.order)
    for _ in range(moves):
        here = draw(rng, n)
        v, start, end = s.order[here], max(0, here - _REACH), min(n - 1, here + _REACH)
        _added_widths(s, v, start, end, added)
        noise = heat * size[s.width[here]] / 1024
        best, least = here, noise * draw(rng, 1024)
        for way in (-1, 1):
            change, there = 0.0, here + way
            while start <= there <= end and change < 8192 * noise:
                if way < 0:
                    cut, new = s.width[there + 1], s.width[there] + added[there - start]
                else:
                    cut, new = s.width[there], s.width[there + 1] - added[there - start]
                change += size[new] - size[cut]
                if change < least:
                    noisy = change + noise * draw(rng, 1024)
                    if noisy < least:
                        best, least = there, noisy
                there += way
        for j in range(here, best):
            s.order[j], s.width[j + 1] = s.order[j + 1], s.width[j + 2] - added[j + 1 - start]
            s.place[s.order[j]] = j
        for j in range(here, best, -1):
            s.order[j], s.width[j] = s.order[j - 1], s.width[j - 1] + added[j - 1 - start]
            s.place[s.order[j]] = j
        s.order[best], s.place[v] = v, best


class Sweep:
    """A search for a variable order that gives a connected model a narrow path decomposition.

    A constraint is cut at a position if it has variables on both sides.

    Attributes:
        rate: what each cut constraint is taken to add to log2 of a table's size.
        widths: the number of cut constraints at each position of the best order so far.
    """

    def __init__(self, model: BinaryModel, rate: float = 0.5, seed: int = 0) -> None:
        self._indptr, self._indices = nets_of(model)
        self.n, self.rate, self._rng = model.n, rate, random_state(seed)
        self.order = np.arange(model.n)
        self.widths = self._layout(self.order, model.n).width

    def _layout(self, order: Array, largest: int) -> _Layout:
        place, width = np.empty(self.n, np.int64), np.empty(self.n + 1, np.int64)
        layout = _Layout(self._indptr, self._indices, order, place, width)
        _measure.sized(2 * len(self._indices))(layout, largest)
        return layout

    def _log_cost(self, widths: Array) -> float:
        top = int(widths.max())
        return self.rate * top + math.log2(np.exp2(self.rate * (widths - top)).sum())

    def _consider(self, order: Array) -> None:
        widths = self._layout(order, self.n).width
        if self._log_cost(widths) < self._log_cost(self.widths):
            self.order, self.widths = order.copy(), widths

    def _pivot_distances(self) -> Iterator[Array]:
        """Yield breadth-first distances in the variable-constraint graph from a few variables.

        Each source is the variable that is farthest from the earlier ones.
        """
        nodes = len(self._indptr) - 1
        search, queue = _distances.sized(20 * len(self._indices)), np.empty(nodes, np.int32)
        nearest = np.empty(nodes, np.int64)
        search(self._indptr, self._indices, 0, nearest, queue)
        for count in range(_PIVOTS):
            distance = np.empty(nodes, np.int64)
            search(self._indptr, self._indices, int(nearest[: self.n].argmax()), distance, queue)
            nearest = np.minimum(nearest, distance) if count else distance
            yield distance

    def _smoothed(self, x: Array) -> Array:
        x = np.array(x, np.float64)
        _smooth.sized(20 * len(self._indices))(self._indptr, self._indices, x, _SMOOTHING)
        return x[: self.n]

    def draw_lines(self, widest: int) -> Iterator[None]:
        """Look for a variable order that gives a narrow path decomposition, and keep the best.

        It tries breadth-first order, and then sorts the variables along several directions in a 2D
        embedding of the constraint graph. The latter is skipped if the width so far is far above
        `widest`.
        """
        pivots = self._pivot_distances()
        distances = [next(pivots)]
        self._consider(np.argsort(self._smoothed(distances[0])))
        if self.widths.max() > _HOPELESS * widest:
            return
        for distance in pivots:
            distances.append(distance)
            yield
        squares = np.square(np.array(distances, np.float64))
        squares -= squares.mean(axis=0)
        squares -= squares.mean(axis=1, keepdims=True)
        axes = np.linalg.eigh(np.einsum("ik,jk->ij", squares, squares))[1].T
        x, y = (self._smoothed(np.einsum("i,ik->k", axis, squares)) for axis in axes[[-1, -2]])
        for angle in np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS:
            self._consider(np.argsort(math.cos(angle) * x + math.sin(angle) * y))
            yield

    def anneal(self, rounds: int) -> Iterator[None]:
        """Reorder the variables by simulated annealing, to narrow their path decomposition.

        It makes about `rounds` moves for each variable.
        """
        layout = self._layout(self.order.copy(), _LARGEST_NET)
        exponents = self.rate * (np.arange(len(self._indptr)) - layout.width.max())
        size = np.exp2(np.clip(exponents, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        added, moves = np.empty(2 * _REACH + 1, np.int64), rounds * self.n
        turns = max(8, moves // _TURN)
        anneal = _anneal.sized(300 * moves)
        for heat in np.geomspace(_HOT, _COLD, turns).tolist():
            anneal(layout, size, heat, moves // turns, added, self._rng)
            yield
        self._consider(layout.order)
