"""Two greedy heuristics for independent sets, as baselines for the other methods."""

import time

from mismodels.core.control import random_greedy
from mismodels.core.method import Algorithm
from mismodels.core.run import Run
from mismodels.graphs import greedy
from mismodels.runtime.clock import checkpoint


def _random_greedy(run: Run) -> None:
    for index in range(run.starts):
        checkpoint()
        began = time.monotonic()
        chosen = random_greedy(run.instance, run.seed, index)
        assert chosen is not None
        run.record(index, run.offer(chosen), seconds=time.monotonic() - began)
        if run.settled:
            return


RANDOM_GREEDY = Algorithm(
    name="random-greedy",
    summary="Baseline: take each vertex that still fits, in a random order",
    source="Folklore",
    starts=100,
    run=_random_greedy,
)
MIN_DEGREE = Algorithm(
    name="min-degree",
    summary="Baseline: take a vertex of least remaining degree, and drop its neighbours",
    source="Folklore",
    run=lambda run: run.offer(greedy.min_degree(run.graph)),
)
