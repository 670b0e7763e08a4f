"""Every proof that is written checks, and agrees with an independent answer."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from mismodels.proofs import portfolio
from tests.oracles import WEIGHTS, milp_optimum, minimises, small_graphs, weighted
from tests.proofs.cases import PROBLEMS, brute_force, given, lines_of, outcome, questions


@pytest.fixture
def lp_alone(monkeypatch):
    monkeypatch.setattr(portfolio, "MOST_VERTICES", 0)


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr(portfolio, "_MOST_FOR_LP", -1)


def proved(graph, lines):
    found = outcome(given(graph), lines)
    assert not isinstance(found, str), found
    assert found.value == found.bound
    return found.bound


def steps_in(lines):
    return {line.split()[0] for line in lines}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problem_under_any_conditions_equals_brute_force(problem):
    plain = [(graph, {}) for graph in small_graphs(5, tuple(WEIGHTS), most=8)]
    answers = set()
    for graph, conditions in [*plain, *questions(problem, 100, tuple(WEIGHTS))]:
        answers.add(best := brute_force(graph, problem, **conditions))
        assert proved(graph, lines_of(graph, problem, **conditions)) == best
    assert None in answers


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_search_equals_an_ilp(kind, search_alone):
    graph = weighted(nx.gnp_random_graph(60, 0.35, 1), kind)
    lines = lines_of(graph)
    assert "search" in steps_in(lines)
    assert proved(graph, lines) == milp_optimum(graph)


def test_threads_share_a_long_search(search_alone):
    graph = nx.gnp_random_graph(170, 0.25, 1)
    alone, shared = (lines_of(graph, jobs=jobs) for jobs in (1, 4))
    assert len(shared) > 10_000
    assert proved(graph, alone) == proved(graph, shared)


def test_weights_that_overflow_64_bits_stay_exact(search_alone):
    graph, rng = nx.gnp_random_graph(12, 0.4, 3), np.random.default_rng(0)
    for low, high in ((-3, 3), (-200, 200), (18, 19)):
        nx.set_node_attributes(graph, dict(enumerate(10 ** rng.uniform(low, high, 12))), "weight")
        assert proved(graph, lines_of(graph)) == brute_force(graph, "mis")
    graph = nx.gnp_random_graph(60, 0.2, 3)
    nx.set_node_attributes(graph, dict(enumerate(rng.random(60) ** 3)), "weight")
    lines = lines_of(graph)
    assert any(line.startswith("search") and int(line.split()[2]) > 1 for line in lines)
    assert proved(graph, lines) == milp_optimum(graph)


@pytest.mark.parametrize("kind", ["unit", "fractional"])
def test_the_lp_tree_equals_an_ilp(kind, lp_alone):
    graph = weighted(nx.gnp_random_graph(56, 0.4, 2), kind)
    lines = lines_of(graph, jobs=2)
    assert {"branch", "row"} <= steps_in(lines)
    assert proved(graph, lines) == milp_optimum(graph)


def test_odd_cycles_close_a_graph_without_branching(lp_alone):
    graph = nx.dodecahedral_graph()
    lines = lines_of(graph)
    assert proved(graph, lines) == 8
    assert any(line.startswith("row 2") for line in lines)


def test_hard_pieces_with_few_edges_between_them_are_split(search_alone, monkeypatch):
    monkeypatch.setattr(portfolio, "_CLUSTER_DELAY", 0)
    piece = nx.complement(nx.mycielski_graph(4))  # its optimum is 2, but covering it takes 4
    graph = nx.disjoint_union_all([piece] * 20)
    graph.add_edges_from((v, (v + 12) % 220) for v in range(0, 220, 11))
    lines = lines_of(graph, jobs=2)
    assert "split" in steps_in(lines)
    assert proved(graph, lines) == 2 * 20


def test_a_weighted_tree_and_a_long_cycle_need_only_reductions():
    tree, cycle = weighted(nx.random_labeled_tree(300, seed=1), "whole"), nx.cycle_graph(301)
    for graph, step in ((tree, "transfer"), (cycle, "fold")):
        lines = lines_of(graph)
        assert step in steps_in(lines)
        assert not steps_in(lines) & {"search", "branch", "split"}
        assert proved(graph, lines) == milp_optimum(graph)


@pytest.mark.parametrize(("kind", "demand"), [("unit", 1), ("whole", 1), ("unit", 2)])
def test_domination_equals_an_ilp(kind, demand):
    graph = weighted(nx.gnp_random_graph(60, 0.08, 1), kind)
    costs = [graph.nodes[v].get("weight", 1) for v in graph]
    rows = LinearConstraint(nx.to_numpy_array(graph) + demand * np.eye(60), lb=demand)
    best = milp(costs, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    lines = lines_of(graph, "dominating-set", jobs=2, demand=demand)
    assert proved(graph, lines) == round(best.fun)


def test_domination_that_is_a_vertex_cover_goes_on_as_one():
    core = nx.gnp_random_graph(30, 0.3, 1)
    graph = core.copy()
    graph.add_edges_from((edge, end) for edge in core.edges for end in edge)
    graph = nx.disjoint_union(graph, nx.cycle_graph(9))
    lines = lines_of(graph, "dominating-set")
    assert {"split", "pairs"} <= steps_in(lines)
    assert 30 + 3 - proved(graph, lines) == milp_optimum(core)


def test_a_sparse_clique_proof():
    graph = nx.powerlaw_cluster_graph(400, 5, 0.7, 1)
    largest = max(map(len, nx.find_cliques(graph)))
    assert proved(graph, lines_of(graph, "clique")) == largest
    assert proved(graph, lines_of(graph, "clique", size=largest + 1)) is None


@pytest.mark.parametrize("problem", PROBLEMS)
def test_with_no_time_a_proof_shows_a_weaker_bound(problem):
    weaker = 0
    for graph, conditions in questions(problem, 30, ("whole", "mixed")):
        found = outcome(given(graph), lines_of(graph, problem, 0, **conditions))
        best, sign = brute_force(graph, problem, **conditions), -1 if minimises(problem) else 1
        assert best is None or sign * found.bound >= sign * best
        weaker += found.bound != best
    assert weaker
