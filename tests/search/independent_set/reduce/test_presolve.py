import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.graphs.graph import pairs, scale
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set.reduce.presolve import EVERY_RULE, RULES, presolve
from tests.oracles import (
    WEIGHTS,
    clique_milp_optimum,
    is_valid,
    milp_optimum,
    optimum,
    points,
    small_graphs,
    weight,
    weighted,
)

CHOICES = {**RULES, "all": EVERY_RULE}


def with_twins(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(24, rng.randint(24, 60), seed)
    for v in range(24, 30):
        graph.add_node(v)
        graph.add_edges_from((v, u) for u in list(graph[rng.randrange(24)]))
    return graph


def lifted_optimum(graph, rules):
    """Reduce, solve what is left with networkx, and lift. Also gives the vertices removed."""
    own = mm.read_graph(graph)
    reduced = presolve(own, scale(own).units, rules)
    kernel = nx.empty_graph(reduced.graph.n)
    kernel.add_edges_from(pairs(reduced.graph))
    apart = nx.complement(kernel)
    nx.set_node_attributes(apart, dict(enumerate(reduced.units.tolist())), "units")
    members, units = nx.max_weight_clique(apart, "units")
    chosen = reduced.lift(np.isin(np.arange(len(kernel)), members))
    assert scale(own).units[chosen].sum() == reduced.offset + units
    vertices = [own.labels[v] for v in np.flatnonzero(chosen)]
    assert is_valid(graph, vertices)
    return float(weight(graph, vertices)), (own.weights > 0).sum() - len(kernel)


@pytest.mark.parametrize("rule", CHOICES)
def test_rules_keep_the_optimum_of_brute_force(rule):
    for graph in small_graphs(60, tuple(WEIGHTS), most=10):
        assert lifted_optimum(graph, CHOICES[rule])[0] == optimum(graph)


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("rule", CHOICES)
def test_rules_apply_and_keep_the_optimum_of_highs(rule, kind):
    removed = 0
    for seed in range(12):
        graph = weighted(with_twins(seed), kind, seed)
        value, count = lifted_optimum(graph, CHOICES[rule])
        assert value == milp_optimum(graph)
        removed += count
    assert removed


@pytest.mark.parametrize("most_weight", [1, 200, 10**12])
@pytest.mark.parametrize("seed", range(3))
def test_structions_solve_random_points_that_the_quick_rules_cannot(seed, most_weight):
    graph = points(400, 15, seed, most_weight)
    own = mm.read_graph(graph)
    assert presolve(own, scale(own).units).graph.n > 20
    value, removed = lifted_optimum(graph, EVERY_RULE)
    assert removed == len(graph)
    assert value == clique_milp_optimum(graph)


def test_structions_leave_room_for_sums_of_weights():
    own = mm.read_graph(nx.random_regular_graph(4, 300, 1))
    units = np.random.default_rng(0).integers(2**50, 2**52, own.n)
    reduced = presolve(own, units, EVERY_RULE)
    assert 0 < reduced.graph.n < own.n
    assert sum(reduced.units.tolist()) <= 2**60


def test_the_quick_rules_keep_equal_weights():
    own = mm.read_graph(points(400, 15, 0, 1))
    assert set(presolve(own, scale(own).units).units) == {1}


def test_a_presolve_with_no_time_changes_nothing():
    own = mm.read_graph("cycle50")
    reduced = presolve(own, scale(own).units, EVERY_RULE, Clock(0))
    assert (reduced.graph.n, reduced.offset) == (50, 0)


def test_the_lp_reduction_adds_to_the_offset_of_earlier_rules():
    drawn = nx.disjoint_union(nx.complete_graph(3), nx.complete_bipartite_graph(2, 3))
    rules = RULES["simplicial"] | RULES["lp"]
    reduced = presolve(mm.read_graph(drawn), np.ones(8, np.int64), rules)
    assert (reduced.graph.n, reduced.offset) == (0, 1 + 3)
