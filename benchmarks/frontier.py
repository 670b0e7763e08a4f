"""`auto` beside our other methods and outside solvers, on kinds of graph that people publish on.

Each run gets a new process, two cores and 20 s, timed from the graph in memory. `auto`'s figures
are medians over its seeds, and the others run once.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

import mismodels as mm
from benchmarks.common import arguments, header, row
from benchmarks.entrants import cp_sat_solve, rivals
from benchmarks.suites import Case, Runs, cases, run_arguments

PATIENCE = 2.5  # times the limit, after which a run is killed and has no answer


def ours(method, graph, problem, limit, seed):
    solve = mm.solve

    def run():
        found = solve(graph, method, problem=problem, time_limit=limit, jobs=2, seed=seed)
        return found.value, found.bound

    return run


def cp_sat(graph, problem, limit, seed):
    return cp_sat_solve(rivals(graph, problem), limit)


def from_chszlablib(name, graph, problem, limit, seed):
    os.environ["OMP_NUM_THREADS"] = "2"
    import chszlablib

    graph = rivals(graph, problem)
    arrays = graph.indptr.copy(), graph.indices.copy(), graph.weights.astype(np.int64)
    theirs = chszlablib.Graph.from_csr(*arrays)  # ReduMIS refuses arrays that are read-only
    how = {
        "chils": {"time_limit": limit, "num_concurrent": 2},
        "redumis": {"time_limit": limit},
        "learn_and_reduce": {
            "time_limit": limit / 2,
            "solver_time_limit": limit / 2,
            "num_concurrent": 2,
        },
    }
    solve = getattr(chszlablib.IndependenceProblems, name)

    def run():
        chosen = solve(theirs, seed=seed, **how[name]).vertices
        assert not graph.adjacency()[chosen][:, chosen].nnz
        return int(graph.weights[chosen].sum()), None

    return run


def kamis(graph, *given):
    """ReduMIS knows no weights."""
    return from_chszlablib("learn_and_reduce" if graph.weighted else "redumis", graph, *given)


OURS = {name: partial(ours, name) for name in ("clique-ilp", "pcqo", "harant-p2")}
OUTSIDE = {"CHILS": partial(from_chszlablib, "chils"), "KaMIS": kamis, "CP-SAT": cp_sat}
SOLVERS = {"auto": partial(ours, "auto")} | OURS | OUTSIDE


def _inside(order):
    solver, name, folders, limit, seed = json.loads(order)
    graph, asked = Case("frontier", name).posed([Path(folder) for folder in folders], None)
    run = SOLVERS[solver](graph, asked["problem"], limit, seed)
    print("began", flush=True)
    began, (value, bound) = time.monotonic(), run()
    print("\n" + json.dumps({"value": value, "bound": bound, "seconds": time.monotonic() - began}))


def attempt(solver, name, folders, limit, seed):
    order = json.dumps([solver, name, [str(folder) for folder in folders], limit, seed])
    code = "import sys; from benchmarks.frontier import _inside; _inside(sys.argv[1])"
    with subprocess.Popen([sys.executable, "-c", code, order], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        try:
            output = process.communicate(timeout=PATIENCE * limit)[0]
        except subprocess.TimeoutExpired:
            process.kill()
    if process.returncode > 0:
        raise SystemExit(f"{solver} failed on {name}, which is no result to compare with")
    if process.returncode:
        return {"value": None, "bound": None, "seconds": None}
    return json.loads(output.splitlines()[-1])


def _best(outcomes, key, pick):
    known = {name: one[key] for name, one in outcomes.items() if one[key] is not None}
    if not known:
        return "-"
    name = pick(known, key=known.get)
    proof = f" in {outcomes[name]['seconds']:.1f} s" * (known[name] == outcomes[name]["value"])
    return f"{known[name]:,} ({name}{proof if key == 'bound' else ''})"


def main(given):
    runs = Runs(given.keep)

    def outcome(solver, name, seed=0):
        order = solver, name, given.folders, given.limit, seed
        return runs.kept(f"{name} {solver} {given.limit} {seed}", lambda: attempt(*order))

    header("graph", "auto", "its bound", "our other methods", "outside solvers", "others' bound")
    for case in cases(["frontier"], given.graphs):
        seeded = [outcome("auto", case.name, seed) for seed in range(given.seeds)]
        auto = {key: statistics.median_low(one[key] for one in seeded) for key in seeded[0]}
        own, outside = (
            {name: outcome(name, case.name) for name in group if name in given.solvers}
            for group in (OURS, OUTSIDE)
        )
        proved = auto["value"] == auto["bound"]
        row(
            case.name,
            f"{auto['value']:,}",
            f"proved in {auto['seconds']:.1f} s" if proved else f"{auto['bound']:,}",
            _best(own, "value", max),
            _best(outside, "value", max),
            _best(own | outside, "bound", min),
        )


if __name__ == "__main__":
    parser = run_arguments(arguments(__doc__, folder=False))
    others = [*OURS, *OUTSIDE]
    parser.add_argument("--solvers", nargs="*", choices=others, default=others, help="beside auto")
    parser.add_argument("--seeds", type=int, default=3, help="how many auto gets")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run")
    main(parser.parse_args())
