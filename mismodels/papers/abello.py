"""Algorithms 1, 1', 2 and 3 of Abello et al.: round a point one coordinate at a time.

P1 and P2 are linear in each coordinate, so setting one to the better of 0 and 1 never lowers the
objective. Algorithm 3's kernel keeps the point x and three rows of a table: each vertex's load,
which is the sum of x over its neighbours; the count that breaks ties; and whether it still waits
to be rounded. See sections 5 to 7 of "Finding independent sets in a graph using continuous
multivariable polynomial formulations".
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mismodels.core.method import Algorithm, Option
from mismodels.core.run import Run
from mismodels.errors import InputError
from mismodels.formulations.rounding import round_pairs, round_products, without_conflicts
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, tails
from mismodels.kernels.kernel import Kernel, draw, inline, random_state
from mismodels.papers.points import given_point
from mismodels.runtime.arrays import Array, FloatGrid, Floats, Ids, Ints, Words
from mismodels.runtime.clock import checkpoint

_LEVELS = {"zeros": 0.0, "ones": 1.0, "half": 0.5}
_SAME_LOAD = 1e-9  # loads are running sums, and gather rounding errors
_SOURCE = "Abello, Butenko, Pardalos and Resende"


def _start(run: Run, start: Any, index: int) -> Array:
    if isinstance(start, str) and start in _LEVELS:
        return np.full(run.graph.n, _LEVELS[start])
    if isinstance(start, str) and start == "random":
        return np.random.default_rng((run.seed, index)).random(run.graph.n)
    x = given_point(run, start, "start value")
    if not ((x >= 0) & (x <= 1)).all():
        raise InputError("a start point must hold a number from 0 to 1 for each vertex")
    return x


def _unrounded(run: Run, start: Any, index: int) -> Array:
    """Return the greedy independent set that takes vertices by decreasing value in a start point.

    It is the baseline with which the rounding of that point is compared.
    """
    return greedy.by_score(run.graph, _start(run, start, index))


def _multistart(
    run: Run, start: Any, rounding: Callable[[Array, int], Array], repeats: bool
) -> None:
    """Round each start point to an independent set, make it maximal, and record it.

    `rounding` is step 1 of Abello et al., and the greedy extension is their step 2.
    """
    random = isinstance(start, str) and start == "random"
    for index in range(run.starts if random or repeats else 1):
        checkpoint()
        began = time.monotonic()
        chosen = rounding(_start(run, start, index), index)
        chosen = run.offer(greedy.take_in_order(run.graph, np.arange(run.graph.n), chosen))
        control = partial(_unrounded, run, start, index)
        run.record(index, chosen, seconds=time.monotonic() - began, control=control)
        if run.settled:
            return


def _algorithm_1(run: Run, start: Any, form: str) -> None:
    flip = form == "prime"
    _multistart(run, start, lambda x, _: round_products(run.graph, 1 - x if flip else x), False)


def _algorithm_2(run: Run, start: Any) -> None:
    _multistart(run, start, lambda x, _: round_pairs(run.graph, x), False)


@inline
def _most_loaded(load: Floats, ties: Floats, waiting: Floats, random: Words) -> int:
    """Choose the next vertex to round in a fractional point x: the unrounded one of highest `load`.

    `load` is the sum of x over a vertex's neighbours. Ties go to the least value in `ties`, and are
    then broken at random.
    """
    best, equals = -1, 0
    for v in range(len(load)):
        if not waiting[v]:
            continue
        lead = 1.0 if best < 0 else load[v] - load[best]
        if abs(lead) < _SAME_LOAD:
            lead = ties[best] - ties[v]
        if lead > 0:
            best, equals = v, 1
        elif lead == 0:
            equals += 1
            if draw(random, equals) == 0:
                best = v
    return best


@Kernel
def _round_by_index(
    indptr: Ints,
    indices: Ids,
    w: Floats,
    x: Floats,
    table: FloatGrid,
    sign: int,
    random: Words,
    count: int,
) -> None:
    """Round `count` more coordinates of a fractional point x for the independent set problem.

    Each time, the vertex whose neighbours have the highest sum of x is set to the better of 0 and
    1, as in Algorithm 3 of Abello et al.
    """
    load, ties, waiting = table[0], table[1], table[2]
    for _ in range(count):
        k = _most_loaded(load, ties, waiting, random)
        charge = 0.0
        for u in indices[indptr[k] : indptr[k + 1]]:
            charge += min(w[k], w[u]) * x[u]
        value = 1.0 if charge < w[k] else 0.0
        for u in indices[indptr[k] : indptr[k + 1]]:
            load[u] += value - x[k]
            ties[u] += sign
        x[k], waiting[k] = value, 0


def _ordered_sweep(graph: Graph, x: Array, ties: str, random: Array) -> Array:
    load = np.bincount(tails(graph), x[graph.indices], graph.n)
    remaining = ties == "remaining"
    table = np.array([load, graph.degrees * remaining, np.ones(graph.n)], np.float64)
    sign = -1 if remaining else 1  # how rounding a vertex changes its neighbours' counts
    stride = max(1, 10_000_000 // graph.n)
    sweep = _round_by_index.sized(20 * graph.n**2)
    for done in range(0, graph.n, stride):
        checkpoint()
        count = min(stride, graph.n - done)
        sweep(graph.indptr, graph.indices, graph.weights, x, table, sign, random, count)
    return x


def _algorithm_3(run: Run, start: Any, ties: str) -> None:
    def rounding(x: Array, index: int) -> Array:
        random = random_state(run.seed, index)
        chosen = without_conflicts(run.graph, _ordered_sweep(run.graph, x, ties, random) == 1)
        if run.graph.weighted:
            return chosen
        # On an independent set, step 1's rule is step 2's: a vertex joins if no neighbour has.
        return _ordered_sweep(run.graph, chosen.astype(np.float64), ties, random).astype(bool)

    _multistart(run, start, rounding, True)


_START = Option(
    "start",
    "random",
    "the start point; or one number for each vertex",
    choices=(*_LEVELS, "random"),
    takes_point=True,
)
ABELLO_1 = Algorithm(
    name="abello-1",
    summary="Coordinate rounding of P1",
    source=f"{_SOURCE}, Algorithms 1 and 1'",
    options=(_START, Option("form", "plain", "prime is Algorithm 1'", choices=("plain", "prime"))),
    starts=100,
    run=_algorithm_1,
)
ABELLO_2 = Algorithm(
    name="abello-2",
    summary="Coordinate rounding of P2",
    source=f"{_SOURCE}, Algorithm 2",
    options=(_START,),
    starts=100,
    run=_algorithm_2,
)
ABELLO_3 = Algorithm(
    name="abello-3",
    summary="Coordinate rounding of P2, most loaded vertex first",
    source=f"{_SOURCE}, Algorithm 3",
    options=(
        _START,
        Option(
            "ties",
            "remaining",  # the paper's text says "rounded", but this gives the figures of its table
            "a tie goes to the fewest neighbours among these vertices",
            choices=("remaining", "rounded"),
        ),
    ),
    starts=100,
    run=_algorithm_3,
)
