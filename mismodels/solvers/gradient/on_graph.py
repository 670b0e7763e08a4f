"""The gradient search on a graph, in short steps and without Pyomo, for use inside a portfolio.

The model is Harant's P2: max w'x - p sum_{edges ij} min(w_i, w_j) x_i x_j on the cube.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array

from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, ends
from mismodels.kernels.batches import LANES
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Functions, Program
from mismodels.solvers.compile.quadratics import Quadratics
from mismodels.solvers.gradient.region import Box
from mismodels.solvers.gradient.scales import scales_of
from mismodels.solvers.gradient.search import GradientSettings
from mismodels.solvers.gradient.swarm import Swarm
from mismodels.solvers.profiles import load_profile

_PENALTY = 1.1  # above 1, so that an independent set is a strict local maximum
_REHEATS = (0.5, 0.7)  # shares of the noise and homotopy: one stays near a set, one leaves it
_ENTRIES = 2_000_000  # of the matrix that are read between two yields: some milliseconds


def _program(graph: Graph, weights: Array) -> Program:
    n, (i, j) = graph.n, (end.astype(np.int64) for end in ends(graph))
    charges = -_PENALTY * np.minimum(weights[i], weights[j])
    pairs = Quadratics([np.zeros_like(i), i, j, charges], 1, n)
    objective = Functions(np.zeros(1), csr_array(weights[None, :]), [pairs])
    none, cube = np.zeros(0), (np.zeros(n), np.ones(n))
    no_rows = Functions(none, csr_array((0, n)), [])
    return Program(objective, no_rows, True, cube, (none, none), np.zeros(n, bool), none > 0)


def annealed_sets(
    graph: Graph,
    weights: Array,
    seed: int | list[int],
    incumbent: Callable[[], Array | None] = lambda: None,
) -> Iterator[Array | None]:
    """Search for heavy independent sets by annealed gradient ascent, without end.

    It yields every few milliseconds: the best maximal set at the end of each annealing round, and
    None in between. The weights must be positive.

    Rounds grow longer as in the solver profile `gradient`, and reheated rounds then follow. In
    those, half of the starting points are the `incumbent`, if there is one.
    """
    rng, weights = np.random.default_rng(seed), weights / weights.max()
    program, settings = _program(graph, weights), GradientSettings.of(load_profile("gradient"))
    yield None
    scales = scales_of(program)
    yield None
    swarm = Swarm(program, scales, Box(*program.bounds), np.float32)
    points, pause = rng.random((graph.n, LANES)), max(1, _ENTRIES // (2 * graph.m + 8 * graph.n))
    growing = [(steps, share) for steps, share in settings.rounds() if share == 1]
    reheated = itertools.cycle((settings.steps, share) for share in _REHEATS)
    for steps, share in itertools.chain(growing, reheated):
        if share < 1 and (chosen := incumbent()) is not None:
            points[:, ::2] = chosen[:, None]
        swarm.place(points, rng)
        for count, forces in enumerate(settings.schedule(steps, share)):
            swarm.step(forces)
            if not count % pause:
                yield None
        points = swarm.points()
        sets = (greedy.take_in_order(graph, np.lexsort((-weights, -x))) for x in points.T)
        yield max(sets, key=lambda chosen: weights[chosen].sum())
