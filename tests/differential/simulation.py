"""A simulated portfolio: a seed picks a case, the subsolvers, and all that timing would decide.

On a small graph a local search finds the optimum at once, which would hide a subtree that is lost.
So many simulations leave the trees to themselves, and their steps are only a few nodes long.
"""

import functools
import random
import traceback
from collections import Counter
from dataclasses import dataclass, field, replace

import networkx as nx
import pandas as pd

import mismodels as mm
from mismodels.kernels.native import ahead
from mismodels.search.constrained import annealing, weighting
from mismodels.search.constrained import tree as constrained_tree
from mismodels.search.independent_set.exact import bitset_search
from mismodels.search.independent_set.local import local_search
from mismodels.search.portfolio.tree_search import TreeSearch
from mismodels.search.set_cover import branching, lagrangian_tree
from mismodels.search.set_cover import local_search as cover_search
from tests.differential import searches
from tests.differential.cases import PACKING, Case, draw
from tests.differential.claims import check_result
from tests.differential.large_cases import large_case, weights_of
from tests.differential.scripted_machine import Machine
from tests.differential.set_cover import family

_LARGE_GRAPHS = 240


@dataclass
class Simulation:
    """What a simulation did. `fault` says how it went wrong, if it did."""

    seed: int
    status: str = ""
    trace: list = field(default_factory=list)
    searches: set = field(default_factory=set)
    events: Counter = field(default_factory=Counter)
    fault: str = ""


# Each function below returns a case, and the graph and keywords that pose it.


def _drawn(rng, problems, conditions, needed=None):
    while True:
        case = draw(rng, problems, conditions)
        if len(case.graph) > 16 and case.shape != "plain" and needed in (None, *case.conditions):
            return case, case.graph, case.arguments


def packing(rng):
    return _drawn(rng, PACKING, ("size", "include", "exclude"))


def large_packing(rng):
    case = large_case(rng.randrange(_LARGE_GRAPHS))
    return case, case.graph, {"problem": case.problem, "weights": weights_of(case)}


def domination(rng):
    return _drawn(rng, ("dominating-set",), ("include", "exclude", "demand"))


def under_rules(rng):
    return _drawn(rng, (*PACKING, "dominating-set"), ("require", "demand", "exclude"), "require")


def edges_as_elements(rng):
    case, graph, _ = _drawn(rng, ("vertex-cover",), ())
    return case, family(mm.read_graph(graph), list(graph.edges)), {"problem": "set-cover"}


def intervals(rng):
    starts = [rng.randint(0, 40) for _ in range(16)]
    table = pd.DataFrame({"id": range(16), "start": starts})
    table["end"] = [start + rng.randint(1, 12) + 0.5 for start in starts]
    table["weight"] = weights = [rng.randint(1, 9) for _ in starts]
    graph = nx.empty_graph(16)
    for u, v in nx.non_edges(nx.empty_graph(16)):
        if max(starts[u], starts[v]) < min(table["end"][u], table["end"][v]):
            graph.add_edge(u, v)
    case = Case(graph, "intervals", "whole", rng.choice(PACKING), weights)
    return case, table, {"problem": case.problem, "intervals": "start,end", "weights": "weight"}


# With their shares.
KINDS = {
    packing: 20,
    large_packing: 20,
    domination: 25,
    under_rules: 30,
    edges_as_elements: 4,
    intervals: 1,
}


def _is_tree(row):
    return issubclass(row.subsolver, TreeSearch) or row.subsolver.name == "objective-probing"


def _table(rows, only_trees, rng):
    """Return some rows of a table, each wanted at random moments and with a random share."""

    def chance(row):
        if _is_tree(row):
            return 0.8
        return 0 if only_trees else 0.3 if row.subsolver.name == "local-search" else 0.55

    def at_random(row):
        possible = searches.precondition(row)
        return replace(
            row,
            when=lambda state: possible(state) and rng.random() < 0.9,
            after=rng.choice([0, 0, 0.01, 0.05]),
            share=rng.choice([0.2, 1, 5]),
            probe=int(rng.random() < 0.1),
        )

    return [at_random(row) for row in rows if rng.random() < chance(row)]


def _changes(n, rng):
    """Return the tables, thresholds and lengths of steps for a graph of this size."""
    length = rng.choice([1, 4, 16])
    changes = [
        (bitset_search, "_STEP", length * (20 if n < 60 else 2000)),
        (branching, "_STEP", length * 20),
        (lagrangian_tree, "_STEP", length * 2000),
        (constrained_tree, "_STEP", length * 3000),
        (local_search, "LONGEST_TURN", 2000),
        (cover_search, "_LONGEST_TURN", 2000),
        (weighting, "_TURN", 2000),
        (annealing.Annealing.turn, "__defaults__", (2000,)),
        *searches.some_lowered(rng),
    ]
    tables = rng.choice(["real", "trees", "trees", "trees", "any", "any", "any", "any"])
    for module in searches.TABLES:
        # Scripted time cannot stop HiGHS, which would take long on a large graph.
        rows = [row for row in module.TABLE if n < 60 or row.subsolver.name != "highs"]
        rows = rows if tables == "real" else _table(rows, tables == "trees", rng)
        changes.append((module, "TABLE", rows))
    return changes


@functools.cache
def _load_every_kernel():
    """Whether machine code is at hand must not decide the course of a simulation."""
    for kernel in ahead.kernels():
        kernel.sized()


def simulate(seed):
    """Run the simulation of a seed, which takes the same course every time."""
    _load_every_kernel()
    rng, done = random.Random(seed), Simulation(seed)
    (kind,) = rng.choices(list(KINDS), list(KINDS.values()))
    (case, graph, keywords), machine = kind(rng), Machine(rng)
    early = {"small-tree": 0.99, "presolve": 0.7, "exhaustion": 0.9}
    keywords["without"] = [name for name, chance in early.items() if rng.random() < chance]
    effort = {"jobs": rng.randint(1, 4), "time_limit": rng.choice([0.1, 0.5, 3, 30, 30, 30])}
    try:
        with machine.installed(_changes(len(case.graph), rng)):
            result = mm.solve(graph, seed=seed, **keywords, **effort)
        done.status, done.searches = result.status, set(searches.searches_of(result))
        done.trace = [*result.trace, result.vertices]
        check_result(case, result)
    except Exception:
        again = f"python -m benchmarks.simulation --seeds {seed} {seed + 1}"
        done.fault = f"seed {seed} ({again}): {case}\n{traceback.format_exc()}"
    done.events = machine.events
    return done
