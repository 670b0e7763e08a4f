"""Dominating sets of small dense graphs: `auto` beside CP-SAT and the plain ILP, on two cores.

Weights, where there are any, are drawn from 20 to 70.
"""

from dataclasses import replace

import numpy as np

import mismodels as mm
from benchmarks.common import arguments, cell, header, in_process, row, timed
from benchmarks.rules import ENTRANTS
from mismodels.api.warm_up import warm_up

CASES = (
    "gnp-100-0.2-7",
    "gnp-150-0.15-7",
    "gnp-200-0.3-7",
    "gnp-300-0.5-7",
    "gnp-200-0.3-7, weighted",
    "gnp-300-0.4-7, weighted",
)


def load(case):
    name, _, weighted = case.partition(", ")
    graph = mm.read_graph(name)
    if not weighted:
        return graph
    weights = np.random.default_rng(0).integers(20, 71, graph.n)
    return replace(graph, weights=weights.astype(float))


def attempt(case, entrant, limit):
    steps = ENTRANTS[entrant](load(case), "dominating-set", (), limit)
    next(steps)
    return timed(lambda: next(steps))


if __name__ == "__main__":
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--limit", type=float, default=15.0, help="seconds for each run")
    limit = parser.parse_args().limit
    warm_up()
    header("graph", *ENTRANTS)
    for case in CASES:
        outcomes = [in_process(attempt, case, entrant, limit) for entrant in ENTRANTS]
        row(case, *map(cell, outcomes))
