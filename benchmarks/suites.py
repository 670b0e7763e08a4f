"""Every suite's cases under one name each, and `auto` on one case in a process of its own.

The clock starts with the graph in memory.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import mismodels as mm
from benchmarks import dense_domination, domination, hard, peers, rules, scale, set_cover
from benchmarks.common import find

FRONTIER = """sat xorsat kings labels mesh routes er-10000 regular-3 regular-20 attachment line
1dc.2048 1zc.2048 MANN_a81 brock800_2 keller6 R_1000_005_1 frb53-24-1 frb59-26-2 socfb-trinity100
C2000.9-complement"""
# The names of each suite, and its time limit.
SUITES = {
    "exact": (peers.EXACT.split(), 20),
    "hard": (list(hard.BEST_KNOWN), 20),
    "domination": (list(domination.PUBLISHED), 20),
    "dense-domination": (list(dense_domination.CASES), 15),
    "set-cover": (list(set_cover.SHAPES), 20),
    "rules": (list(rules.CASES), 15),
    "proofs": (peers.EXACT.split(), 60),
    "scale": (list(scale.CASES), 20),
    "frontier": (FRONTIER.split(), 20),
}
# The benchmarks are imported first, so that they come from here and the package from `checkout`.
_BOOT = """import sys, benchmarks; sys.path.insert(0, sys.argv[1])
from benchmarks.suites import _inside; _inside(sys.argv[2])"""


def minimises(problem):
    """This file runs beside older releases too, so it uses only their public names."""
    return problem not in ("mis", "clique")


@dataclass(frozen=True)
class Case:
    suite: str
    name: str

    def posed(self, folders, scratch):
        """The graph, and the keywords of its solve."""
        if self.suite == "scale":
            scale.write(self.name, [scratch / "graph.dimacs"])
            return mm.read_graph(scratch / "graph.dimacs"), {}
        if self.suite == "dense-domination":
            return dense_domination.load(self.name), {"problem": "dominating-set"}
        if self.suite == "set-cover":
            return set_cover.as_sets(*set_cover.generate(self.name, 0)), {"problem": "set-cover"}
        name = rules.CASES[self.name].graph if self.suite == "rules" else self.name
        folder = next((f for f in folders if any(f.rglob(f"{name}.*"))), folders[0])
        if self.suite == "rules":
            graph, problem = rules.load(folder, rules.CASES[self.name], 0)
            return graph, {"problem": problem, "require": rules.CASES[self.name].require}
        path, problem = (hard.located if self.suite == "hard" else find)(folder, name)
        asked = {"problem": domination.PROBLEM if self.suite == "domination" else problem}
        return mm.read_graph(path), asked | (
            {"proof": scratch / "proof"} if self.suite == "proofs" else {}
        )


def cases(suites, words=("",)):
    every = (Case(suite, name) for suite in suites for name in SUITES[suite][0])
    return [case for case in every if any(word in case.name for word in words)]


def _inside(order):
    suite, name, folders, keywords = json.loads(order)
    with tempfile.TemporaryDirectory() as scratch:
        graph, asked = Case(suite, name).posed([Path(f) for f in folders], Path(scratch))
        solve, began = mm.solve, time.monotonic()
        found = solve(graph, **{"time_limit": SUITES[suite][1], "jobs": 2} | asked | keywords)
        seconds = time.monotonic() - began
    checked = suite != "proofs" or found.bound_basis == "checked proof"
    outcome = {
        "value": found.value,
        "bound": found.bound,
        "proved": found.status == "optimal" and checked,
        "seconds": seconds,
        "sense": -1 if minimises(found.problem) else 1,
        "subsolvers": found.details.get("subsolvers", {}),
    }
    print(json.dumps(outcome))


def attempt(case, folders, checkout=".", **keywords):
    order = json.dumps([case.suite, case.name, [str(f) for f in folders], keywords])
    output = subprocess.check_output([sys.executable, "-c", _BOOT, str(checkout), order], text=True)
    return json.loads(output.splitlines()[-1])


def shifted_mean(outcomes):
    return statistics.geometric_mean(outcome["seconds"] + 1 for outcome in outcomes) - 1


def cell(outcome):
    if outcome["proved"]:
        return f"**{outcome['value']}** in {outcome['seconds']:.2f} s"
    return f"{outcome['value']} ({outcome['bound']})"


def run_arguments(parser):
    parser.add_argument("folders", type=Path, nargs="+", help="hold the graph files, at any depth")
    parser.add_argument("--graphs", nargs="+", default=[""], help="only names with these words")
    parser.add_argument("--keep", type=Path, help="a JSON file of runs, which are not made again")
    return parser


def suite_arguments(parser):
    parser.add_argument("--suites", nargs="+", choices=list(SUITES), default=list(SUITES))
    return run_arguments(parser)


class Runs:
    """Outcomes by a key, which a file can keep from one call of a benchmark to the next."""

    def __init__(self, path):
        self._path = path
        self._known = json.loads(path.read_text()) if path and path.exists() else {}

    def kept(self, key, run):
        if key not in self._known:
            self._known[key] = run()
            if self._path:
                self._path.write_text(json.dumps(self._known))
        return self._known[key]

    def get(self, case, folders, checkout=".", **keywords):
        key = f"{case.suite} {case.name} {checkout} {json.dumps(keywords)}"
        return self.kept(key, lambda: attempt(case, folders, checkout, **keywords))
