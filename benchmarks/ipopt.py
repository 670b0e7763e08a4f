"""Ipopt: where the time goes on small models, and which starts finish on large ones."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

import mismodels as mm
from benchmarks.common import arguments, find, header, row
from mismodels.graphs import greedy
from mismodels.graphs.cliques import violated_cliques
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.compile.reformulate import without_complementarity
from mismodels.solvers.ipopt import Callbacks, IpoptStart
from mismodels.solvers.profiles import load_profile

DECISIONS = ("pardalos-sphere", "karmarkar-qp")
SLOW = ("heal-li", "shor", "mplcc1", "mplcc2", "karmarkar-qp")


class Timed(Callbacks):
    seconds = 0.0


def _timed(function):
    def call(*given):
        began = time.perf_counter()
        result = function(*given)
        Timed.seconds += time.perf_counter() - began
        return result

    return call


for _name in ("objective", "gradient", "constraints", "jacobian", "hessian"):
    setattr(Timed, _name, _timed(getattr(Callbacks, _name)))


def share(graph, method, problem):
    """Over the starts that fit into two seconds, after one that loads the kernels."""
    size = 15 if method in DECISIONS else None
    model = mm.build(graph, method, problem=problem, size=size)
    program = compile_model(without_complementarity(model, "smooth"))
    start = IpoptStart(program, load_profile("ipopt"), 0, Timed)
    start(0, bool)
    Timed.seconds, times = 0.0, []
    while sum(times) < 2:
        times.append(start(len(times) + 1, bool).seconds)
    row(method, graph.name, sum(times) / len(times), f"{Timed.seconds / sum(times):.0%}")


def small(given):
    brock = mm.read_graph(find(given.folder, "brock200_1")[0])
    sparse = mm.read_graph("gnp-200-0.05-1")
    header("formulation", "graph", "seconds a start", "in callbacks")
    with threadpool_limits(1):
        for entry in mm.list_methods():
            if entry["solver"] == "ipopt":
                share(sparse, entry["name"], entry["problems"][0])
        for method in ("harant-p1", "harant-p2"):
            share(brock, method, "clique")
    settings = {"problem": "clique", "starts": 10**6, "time_limit": 15}
    counts = [len(mm.solve(brock, "harant-p2", jobs=jobs, **settings).starts) for jobs in (1, 2)]
    header("starts in 15 s, one job", "two jobs", "ratio")
    row(*counts, counts[1] / counts[0])


def one_start(method, solver, name, seconds):
    """The first start, as a worker would run it, with its iterations counted."""
    graph, iterations = mm.read_graph(name), []

    class Counting(Callbacks):
        def intermediate(self, mode, iteration, *progress):
            iterations.append(iteration > 0)
            return time.perf_counter() - began < seconds

    options = {"cliques": "cover"} if method == "heal-li" else {}
    separate = partial(violated_cliques, graph) if options else None
    size = int(greedy.min_degree(graph).sum()) if method in DECISIONS else None
    problem = "dominating-set" if method.startswith("domination") else "mis"
    try:
        program = compile_model(mm.build(graph, method, problem=problem, size=size, **options))
    except mm.InputError:
        return method, solver, "refuses the graph", "", ""
    began = time.perf_counter()
    with threadpool_limits(1):
        point = IpoptStart(program, load_profile(solver), 0, Counting, (), separate)(0, bool)
    return method, solver, point.status, sum(iterations), time.perf_counter() - began


def large(given):
    """Every formulation from a random point; the slow ones from a gradient run too."""
    entries = [entry for entry in mm.list_methods() if entry["solver"] in ("ipopt", "gradient")]
    methods = sorted((entry["name"] for entry in entries), key=lambda name: name not in SLOW)
    cases = [(method, "ipopt-warm") for method in SLOW] + [(each, "ipopt") for each in methods]
    cases.insert(0, ("mplcc2", "ipopt-adaptive"))
    cases = [case for case in cases if {*case} >= {*given.matching}]
    header("formulation", "solver", "status", "iterations", "seconds")
    with ProcessPoolExecutor(2) as pool:
        task = partial(one_start, name=given.graph, seconds=given.seconds)
        for cells in pool.map(task, *zip(*cases, strict=True)):
            row(*cells)


PARTS = {"small": small, "large": large}

if __name__ == "__main__":
    parser = arguments(__doc__, PARTS, folder=False)
    parser.add_argument("folder", nargs="?", type=Path, default=".", help="holds brock200_1")
    parser.add_argument("--graph", default="gnp-750-0.15-1", help="for the large part")
    parser.add_argument("--matching", nargs="+", default=(), help="a formulation or a solver")
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    for part in given.only:
        PARTS[part](given)
