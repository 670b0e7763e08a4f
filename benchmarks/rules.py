"""`auto` under rules, beside CP-SAT and the plain ILP on HiGHS, with two cores and 15 s.

Each vertex draws a cost from 1 to 20, a profit from 1 to 100 and one of ten rooms. Each entrant has
a process of its own, and its clock starts once the graph is in memory.

`--entrants auto proof --limit 60` shows which cases also get a checked proof.
"""

import json
import operator
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import mismodels as mm
from benchmarks.common import arguments, cell, find, header, row, timed
from mismodels.api.warm_up import warm_up

ROOMS = 10
COMPARE = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


@dataclass(frozen=True)
class Case:
    graph: str
    require: tuple[str, ...]
    weighted: bool = False
    problem: str | None = None  # by default the one that the graph is published for


# A lone budget on an unweighted graph is the plain optimum times 8.5, or times 6 for C125.9.
CASES = {
    "brock200_1": Case("brock200_1", ("sum(cost) <= 178.5",)),
    "frb30-15-1": Case("frb30-15-1", ("sum(cost) <= 255",)),
    "C125.9": Case("C125.9", ("sum(cost) <= 204",)),
    "C250.9": Case("C250.9", ("sum(cost) <= 374",)),
    "keller4": Case("keller4", ("count <= 1 per room", "sum(cost) <= 60"), True),
    "p_hat300-2": Case("p_hat300-2", ("count <= 2 per room", "sum(cost) <= 150"), True),
    "sanr200_0.7": Case("sanr200_0.7", ("sum(cost) >= 250",)),
    "gen200_p0.9_44": Case("gen200_p0.9_44", ("count >= 3 per room", "sum(cost) <= 330")),
    "1dc.256": Case("1dc.256", ("count <= 3 per room", "sum(cost) <= 200")),
    "DSJC125.1": Case("DSJC125.1", ("count >= 3 per room",), True),
    "le450_15a": Case("le450_15a", ("sum(cost) <= 500",), True),
    "vc-exact_031": Case("vc-exact_031", ("sum(cost) <= 1450",), problem="vertex-cover"),
    "facebook": Case("facebook_combined", ("count <= 85 per room", "sum(cost) <= 7000"), True),
    "CA-CondMat": Case("CA-CondMat", ("sum(cost) <= 81702",)),
    "games120": Case(
        "games120", ("sum(cost) <= 70", "count >= 1 per room"), False, "dominating-set"
    ),
}


def load(folder, case, seed):
    path, problem = find(folder, case.graph)
    graph, rng = mm.read_graph(path), np.random.default_rng(seed)
    ranges = {"cost": 20, "profit": 100, "room": ROOMS}
    drawn = {name: rng.integers(1, top + 1, graph.n).astype(float) for name, top in ranges.items()}
    weights = drawn["profit"] if case.weighted else np.ones(graph.n)
    return replace(graph, weights=weights, attributes=drawn), case.problem or problem


def relations(graph, problem, require, x, total):
    """The plain model's rows, for either peer. `total` adds up terms."""
    if problem == "dominating-set":
        for v in range(graph.n):
            yield total(x[u] for u in [v, *graph.neighbours(v).tolist()]) >= 1
    else:
        pairs = graph.complement() if problem == "clique" else graph
        for u, v in replace(pairs, labels=range(graph.n)).edges():
            yield x[u] + x[v] >= 1 if problem == "vertex-cover" else x[u] + x[v] <= 1
    for rule in require:
        summed, op, limit, per = re.fullmatch(r"(\S+) (\S+) (\S+)( per room)?", rule).groups()
        amounts = np.ones(graph.n) if summed == "count" else graph.attributes["cost"]
        groups = graph.attributes["room"] if per else np.zeros(graph.n)
        for group in np.unique(groups):
            members = np.flatnonzero(groups == group).tolist()
            yield COMPARE[op](total(int(amounts[v]) * x[v] for v in members), int(float(limit)))


def sign(problem):
    return -1 if problem in ("vertex-cover", "dominating-set") else 1


def auto(graph, problem, require, limit):
    solve = mm.solve
    yield
    result = solve(graph, problem=problem, require=require, time_limit=limit, jobs=2)
    yield result.value, result.status in ("optimal", "infeasible")


def proof(graph, problem, require, limit):
    """`auto`, and then the prover. Only a checked proof counts."""
    solve = mm.solve
    with tempfile.TemporaryDirectory() as folder:
        yield
        path = Path(folder, "proof")
        result = solve(
            graph, problem=problem, require=require, time_limit=limit, jobs=2, proof=path
        )
    settled = result.status in ("optimal", "infeasible")
    yield result.value, settled and result.bound_basis == "checked proof"


def cp_sat(graph, problem, require, limit):
    from ortools.sat.python import cp_model

    yield
    began, model, solver = time.monotonic(), cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in graph.labels]
    for relation in relations(graph, problem, require, x, sum):
        model.add(relation)
    model.maximize(sum(sign(problem) * int(w) * v for w, v in zip(graph.weights, x, strict=True)))
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = limit - (time.monotonic() - began)
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value = sign(problem) * round(solver.objective_value) if found else None
    yield value, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def plain_ilp(graph, problem, require, limit):
    import pyomo.environ as pyo

    solver = pyo.SolverFactory("appsi_highs")
    yield
    began, model = time.monotonic(), pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(graph.n), domain=pyo.Binary), pyo.ConstraintList()
    for relation in relations(graph, problem, require, model.x, pyo.quicksum):
        model.rows.add(relation)
    gain = pyo.quicksum(sign(problem) * int(w) * model.x[v] for v, w in enumerate(graph.weights))
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    left, options = limit - (time.monotonic() - began), {"mip_rel_gap": 0, "threads": 2}
    found = solver.solve(model, load_solutions=False, timelimit=max(0.1, left), options=options)
    best = found.problem.lower_bound
    value = sign(problem) * round(best) if best is not None and np.isfinite(best) else None
    yield value, str(found.solver.termination_condition) in ("optimal", "infeasible")


# Each yields once when its imports are done, and then its value and whether that is proved.
ENTRANTS = {"auto": auto, "CP-SAT": cp_sat, "ILP": plain_ilp}
KNOWN = ENTRANTS | {"proof": proof}


def attempt(given):
    case = CASES[given.cases[0]]
    graph, problem = load(given.folder, case, given.seed)
    steps = KNOWN[given.entrants[0]](graph, problem, case.require, given.limit)
    next(steps)
    outcome = timed(lambda: next(steps))
    score = None if outcome["value"] is None else sign(problem) * outcome["value"]
    print(json.dumps(outcome | {"score": score}))


def in_process(given, name, entrant):
    command = [sys.executable, "-m", "benchmarks.rules", given.folder, "--inside", "--cases", name]
    command += ["--entrants", entrant, "--seed", str(given.seed), "--limit", str(given.limit)]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def report(results):
    entrants = [who for who in KNOWN if any(who in own for own in results.values())]
    header("graph", "rules", *entrants)
    behind = []
    for name, own in results.items():
        if len({outcome["value"] for outcome in own.values() if outcome["proved"]}) > 1:
            raise SystemExit(f"different proven optima on {name}")
        scores = {who: -np.inf if o["score"] is None else o["score"] for who, o in own.items()}
        behind += [name] * (scores.get("auto", np.inf) < max(scores.values()))
        rules = ", ".join(f"`{rule}`" for rule in CASES[name].require)
        title = name + ", weighted" * CASES[name].weighted
        row(title, rules, *(cell(own[who]) if who in own else "" for who in entrants))
    proved = (sum(own[e]["proved"] for own in results.values() if e in own) for e in entrants)
    row("**proved**", "", *proved)
    print(f"\nauto is behind a peer on: {', '.join(behind) or 'none'}")


def main(given):
    warm_up()
    kept = given.keep and given.keep.exists()
    results = json.loads(given.keep.read_text()) if kept else {}
    for name in given.cases:
        for entrant in given.entrants:
            results.setdefault(name, {})[entrant] = in_process(given, name, entrant)
            if given.keep:
                given.keep.write_text(json.dumps(results))
    report({name: results[name] for name in CASES if name in results})


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--cases", nargs="*", choices=list(CASES), default=list(CASES))
    parser.add_argument("--entrants", nargs="+", choices=list(KNOWN), default=list(ENTRANTS))
    parser.add_argument("--seed", type=int, default=0, help="of the costs, profits and rooms")
    parser.add_argument("--limit", type=float, default=15.0, help="seconds for each run")
    parser.add_argument("--keep", type=Path, help="a JSON file that gathers several calls' rows")
    parser.add_argument("--inside", action="store_true", help="make one run, in this process")
    given = parser.parse_args()
    (attempt if given.inside else main)(given)
