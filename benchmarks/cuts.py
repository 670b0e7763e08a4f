"""The odd-cycle bound of a random graph, by the option `cuts` and by plain Pyomo loops.

The loops get the package's own compiled separator, so they differ from `cuts` only in how the LP
is solved again. Times are processor seconds, and every LP runs in this process.
"""

import time

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import mismodels as mm
from benchmarks.common import arguments, header, row
from mismodels.graphs.odd_cycles import violated_odd_cycles


def by_option(graph):
    result = mm.solve(graph, "edge-ilp", relax=True, cuts="odd-cycle", jobs=1, time_limit=None)
    rounds = result.details["rounds"]
    return result.objective, len(rounds), sum(each["cuts"] for each in rounds)


def by_loop(graph, each, persistent):
    """Solve the Pyomo model, add the violated cycles to it, and repeat."""
    model = mm.build(graph, "edge-ilp", relax=True)
    model.cycles, x = pyo.ConstraintList(), list(model.x.values())
    solver, rounds = pyo.SolverFactory("highs"), 0
    while True:
        (solver if persistent else pyo.SolverFactory("highs")).solve(model)
        rounds += 1
        cycles = violated_odd_cycles(graph, np.array([v.value or 0.0 for v in x]), each=each)
        if not cycles:
            return pyo.value(model.objective), rounds, len(model.cycles)
        for cycle in cycles:
            model.cycles.add(sum(x[v] for v in cycle) <= len(cycle) // 2)


WAYS = {
    "the option `cuts`": by_option,
    "plain loop, 1 cycle a vertex": lambda graph: by_loop(graph, 1, persistent=False),
    "plain loop, 20 cycles a vertex": lambda graph: by_loop(graph, 20, persistent=False),
    "persistent solver, 1 cycle a vertex": lambda graph: by_loop(graph, 1, persistent=True),
    "persistent solver, 20 cycles a vertex": lambda graph: by_loop(graph, 20, persistent=True),
}


def main():
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--vertices", type=int, default=1000)
    parser.add_argument("--edges", type=int, default=5000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    given = parser.parse_args()
    for way in WAYS.values():  # so that no import and no loading of a kernel is timed
        way(mm.read_graph(nx.gnm_random_graph(80, 240, 0)))
    header("way", "seed", "bound", "rounds", "cuts", "seconds", "`cuts` takes this share")
    for seed in given.seeds:
        graph = mm.read_graph(nx.gnm_random_graph(given.vertices, given.edges, seed))
        times = []
        for name, way in WAYS.items():
            began = time.process_time()
            bound, rounds, cuts = way(graph)
            times.append(time.process_time() - began)
            row(name, seed, f"{bound:.4f}", rounds, cuts, times[-1], times[0] / times[-1])


if __name__ == "__main__":
    main()
