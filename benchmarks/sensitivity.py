"""`sensitivity` beside a loop of `solve`, on ten graphs, half of them under rules.

The loop is a careful user's: one solve, and then one for each vertex, forced to the side that the
optimal set does not take. It is timed on a random sample of the vertices and scaled up, and its
values must agree with the table. Each vertex draws a profit from 1 to 100, a cost from 1 to 20 and
one of ten rooms.
"""

import math
import random
import statistics
import time
from typing import NamedTuple

import networkx as nx

import mismodels as mm
from benchmarks.common import arguments, header, row
from mismodels.api.warm_up import warm_up


class Case(NamedTuple):
    make: object
    problem: str = "mis"
    require: tuple[str, ...] = ()
    weighted: bool = True


def disks(n, degree):
    return lambda: nx.random_geometric_graph(n, math.sqrt(degree / (math.pi * n)), seed=1)


def dense(n, p):
    return lambda: nx.gnp_random_graph(n, p, 1)


CASES = {
    "gnp-100": Case(dense(100, 0.2)),
    "gnp-200-clique": Case(dense(200, 0.5), "clique", weighted=False),
    "grid-8x50": Case(lambda: nx.grid_2d_graph(8, 50), "vertex-cover"),
    "disks-1000-domination": Case(disks(1000, 4), "dominating-set", weighted=False),
    "disks-5000": Case(disks(5000, 6)),
    "sites-120-budget": Case(disks(120, 6), require=("sum(cost) <= 100", "count >= 1 per room")),
    "gnp-100-rooms": Case(dense(100, 0.2), require=("count <= 2 per room",)),
    "gnp-150-clique-budget": Case(dense(150, 0.6), "clique", ("sum(cost) <= 70",), False),
    "disks-300-budget": Case(disks(300, 5), require=("sum(cost) <= 400",), weighted=False),
    "disks-1000-count": Case(disks(1000, 4), require=("count <= 200",)),
}


def load(case):
    graph, rng = nx.convert_node_labels_to_integers(case.make()), random.Random(0)
    for _, data in graph.nodes(data=True):
        data.clear()
        data.update(profit=rng.randint(1, 100), cost=rng.randint(1, 20), room=rng.randrange(10))
    return mm.read_graph(graph, weights="profit" if case.weighted else False)


def measure(case, given):
    """Return the graph's size, the seconds of the table and of the loop, and the share proved."""
    graph, now = load(case), time.process_time if given.cpu else time.monotonic
    asked = {"problem": case.problem, "require": case.require, "jobs": given.jobs}
    mm.solve(graph, **asked)  # so that neither side pays for imports
    began = now()
    table = mm.sensitivity(graph, time_limit=given.limit, **asked)
    ours, began = now() - began, now()
    sample = random.Random(0).sample(list(graph.labels), min(given.sample, graph.n))
    for v in sample:
        side, column = ("exclude", "best_without") if table.chosen[v] else ("include", "best_with")
        result = mm.solve(graph, **{side: [v]}, **asked)
        value = None if math.isnan(table[column][v]) else table[column][v]
        if table.proved[v] and result.stopped == "finished" and value != result.value:
            raise SystemExit(f"vertex {v}: the table has {value}, and solve gives {result.value}")
    return graph.n, ours, (now() - began) * (graph.n + 1) / len(sample), table.proved.mean()


def main(given):
    warm_up()
    mm.sensitivity(load(Case(dense(60, 0.1))), require="sum(cost) <= 90")  # for the imports
    mm.sensitivity("grid-8-100")
    header("graph", "vertices", "sensitivity, s", "loop, s", "ratio", "proved")
    ratios = []
    for name in given.cases:
        n, ours, loop, proved = measure(CASES[name], given)
        ratios.append(ours / loop)
        row(name, n, ours, loop, f"{ours / loop:.3f}", f"{proved:.0%}")
    row("**geometric mean**", "", "", "", f"{statistics.geometric_mean(ratios):.3f}", "")


if __name__ == "__main__":
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--sample", type=int, default=100, help="vertices that the loop solves")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--limit", type=float, default=300.0, help="seconds for each table")
    parser.add_argument("--cpu", action="store_true", help="count this process's CPU time instead")
    main(parser.parse_args())
