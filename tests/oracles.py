"""Brute force and small seeded graphs, written without the package."""

import itertools
import os
import random
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parent.parent
# Published graphs are read only on request. Without one, this is a folder that does not exist.
INSTANCES = Path(os.environ.get("MISMODELS_INSTANCES") or ROOT / "tests" / "no-instances")
RELEASED = ROOT / "tests" / "released" / "version-1"
WEIGHTS = {
    "unit": None,
    "equal": [3],
    "whole": [1, 2, 3, 5, 8, 20],
    "fractional": [0.1, 0.2, 0.3, 0.7, 1.25, 1 / 3],
    "mixed": [-2, -0.5, 0, 0, 1, 2, 3.5],
}


def published(pattern):
    """A benchmark file, or a skip if the collection is absent."""
    found = sorted(INSTANCES.glob(f"*/{pattern}"))
    if not found:
        pytest.skip("needs the benchmark graphs: set MISMODELS_INSTANCES to their folder")
    return found[0]


def weighted(graph, kind, seed=0):
    rng = random.Random(seed)
    for v in graph if WEIGHTS[kind] else ():
        graph.nodes[v]["weight"] = rng.choice(WEIGHTS[kind])
    return graph


def small_graphs(count, kinds=("unit",), most=12):
    """Empty, edgeless, complete and disconnected graphs, then random ones."""
    rng = random.Random(count)
    apart = nx.disjoint_union_all([nx.cycle_graph(5), nx.path_graph(2), nx.empty_graph(1)])
    shapes = [nx.empty_graph(0), nx.empty_graph(1), nx.empty_graph(4), nx.complete_graph(5), apart]
    for seed in range(count):
        shapes.append(nx.gnp_random_graph(rng.randint(3, most), rng.uniform(0.15, 0.75), seed))
    return [weighted(g, kinds[i % len(kinds)], i) for i, g in enumerate(shapes)]


def points(n, degree, seed, most_weight):
    """Random points in a square, joined when near, with about this mean degree."""
    graph, rng = (
        nx.random_geometric_graph(n, (degree / 3.14 / n) ** 0.5, seed=seed),
        random.Random(seed),
    )
    nx.set_node_attributes(graph, {v: rng.randint(1, most_weight) for v in graph}, "weight")
    return graph


def weight(graph, vertices):
    return sum(Fraction(str(graph.nodes[v].get("weight", 1))) for v in vertices)


def is_valid(graph, vertices, problem="mis", demand=1):
    chosen = set(vertices)
    if problem == "dominating-set":
        needs = demand if isinstance(demand, dict) else dict.fromkeys(graph, demand)
        return all(v in chosen or len(chosen & set(graph[v])) >= needs[v] for v in graph)
    if problem == "vertex-cover":
        return all(u in chosen or v in chosen for u, v in graph.edges)
    pairs = itertools.combinations(chosen, 2)
    return all(graph.has_edge(u, v) == (problem == "clique") for u, v in pairs)


def is_maximal(graph, vertices, problem="mis"):
    """No vertex of weight 0 or more can join a set, or leave a cover."""
    chosen = set(vertices)
    movable = chosen if problem in ("vertex-cover", "dominating-set") else set(graph) - chosen
    return not any(
        weight(graph, [v]) >= 0 and is_valid(graph, chosen ^ {v}, problem) for v in movable
    )


def valid_sets(graph, problem="mis", demand=1):
    subsets = (set(s) for k in range(len(graph) + 1) for s in itertools.combinations(graph, k))
    return [s for s in subsets if is_valid(graph, s, problem, demand)]


def optimum(graph, problem="mis", demand=1, where=lambda chosen: True):
    best = min if problem in ("vertex-cover", "dominating-set") else max
    weights = (weight(graph, s) for s in valid_sets(graph, problem, demand) if where(s))
    value = best(weights, default=None)
    return None if value is None else pytest.approx(float(value), rel=1e-9, abs=1e-12)


def networkx_optimum(graph):
    """Return the weight of a heaviest independent set, by networkx. Weights must be integers."""
    apart = nx.complement(graph)
    nx.set_node_attributes(apart, {v: graph.nodes[v].get("weight", 1) for v in graph}, "weight")
    return nx.max_weight_clique(apart)[1]


def milp_optimum(graph):
    """The edge ILP through scipy, for graphs beyond brute force."""
    from scipy.optimize import LinearConstraint, milp

    costs = [-float(weight(graph, [v])) for v in graph]
    rows = [LinearConstraint(nx.incidence_matrix(graph).T, ub=1)] if graph.edges else []
    found = milp(costs, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    return pytest.approx(-found.fun, rel=1e-7, abs=1e-7)


def clique_milp_optimum(graph):
    """The same with a row for each maximal clique, which suits geometric graphs."""
    from scipy.optimize import LinearConstraint, milp

    weights = [int(weight(graph, [v])) for v in graph]
    rows = [[v in clique for v in graph] for clique in map(set, nx.find_cliques(graph))]
    costs = [-w / max(weights) * 1e4 for w in weights]
    limits = {"constraints": LinearConstraint(rows, ub=1), "bounds": (0, 1)}
    found = milp(costs, integrality=1, options={"mip_rel_gap": 0}, **limits)
    return sum(w for w, x in zip(weights, found.x, strict=True) if x > 0.5)


def minimises(problem):
    return problem not in ("mis", "clique")
