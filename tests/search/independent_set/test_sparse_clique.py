"""Cliques of sparse graphs, against networkx."""

import random

import networkx as nx
import pytest

import mismodels as mm
from mismodels.search import auto
from mismodels.search.independent_set import sparse_clique
from mismodels.search.independent_set.exact.neighbourhoods import Neighbourhoods
from tests.oracles import WEIGHTS, weighted


def heaviest(graph):
    weights = nx.get_node_attributes(graph, "weight", default=1)
    return max(sum(max(weights[v], 0) for v in clique) for clique in nx.find_cliques(graph))


def buried(cores, seed, n):
    """A sparse graph with these graphs laid on random vertices of it."""
    graph, rng = nx.gnm_random_graph(n, 4 * n, seed), random.Random(f"places {seed}")
    for core in cores:
        places = rng.sample(range(n), len(core))
        graph.add_edges_from((places[u], places[v]) for u, v in core.edges)
    return graph


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_clique_on_a_sparse_graph_needs_no_complement(kind, monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_COMPLEMENT", "10000")
    graph = weighted(nx.powerlaw_cluster_graph(1500, 12, 0.8, 1), kind)
    weights = nx.get_node_attributes(graph, "weight", default=1)
    result = mm.solve(graph, problem="clique")
    assert result.status == "optimal"
    assert result.value == max(sum(map(weights.get, c)) for c in nx.find_cliques(graph))


@pytest.mark.parametrize("kind", WEIGHTS)
def test_easy_neighbourhoods(kind):
    for seed in range(3):
        graph = weighted(buried([nx.gnp_random_graph(90, 0.4, seed)], seed, 700), kind, seed)
        result = mm.solve(graph, problem="clique")
        assert (result.status, result.value) == ("optimal", pytest.approx(heaviest(graph)))
        assert "components" not in result.details


@pytest.fixture
def all_hard(monkeypatch):
    """Every list counts as hard, so that small graphs take the paths of large ones."""
    monkeypatch.setattr(Neighbourhoods, "advance", lambda lists: (None, True))
    monkeypatch.setattr(auto, "SPARSE", (0, 0.2))


@pytest.mark.parametrize("most_in_core", [1, 25, 4000])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_best_clique_may_lie_inside_or_outside_the_core(
    kind, most_in_core, all_hard, monkeypatch
):
    monkeypatch.setattr(sparse_clique, "_MOST_IN_CORE", most_in_core)
    for seed, planted in enumerate((2, 10)):
        cores = nx.gnp_random_graph(45, 0.5, seed), nx.complete_graph(planted)
        graph = weighted(buried(cores, seed, 130), kind, seed)
        result = mm.solve(graph, problem="clique")
        assert (result.status, result.value) == ("optimal", pytest.approx(heaviest(graph)))
        assert ("components" in result.details) == (most_in_core > 1)


@pytest.mark.parametrize("planted", [2, 10])
def test_a_size_is_met_exactly_when_it_can_be(planted, all_hard):
    graph = buried((nx.gnp_random_graph(45, 0.5, 1), nx.complete_graph(planted)), 1, 130)
    most = heaviest(graph)
    assert mm.solve(graph, problem="clique", size=most).value == most
    for size in (most + 1, 100):
        assert mm.solve(graph, problem="clique", size=size).status == "infeasible"


def test_a_hard_core_is_raced():
    core = nx.gnp_random_graph(150, 0.85, 1)
    graph = nx.disjoint_union(nx.gnm_random_graph(700, 2800, 1), core)
    result = mm.solve(graph, problem="clique")
    assert "components" in result.details
    assert result.status == "optimal"
    assert result.value == mm.solve(core, "branch-and-bound", problem="clique").value


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_a_clique_that_beats_the_cutoff_by_one_unit_is_found(kind):
    for seed in range(10):
        drawn = weighted(buried([nx.complete_graph(5)], seed, 150), kind, seed)
        graph = mm.read_graph(drawn)
        lists = Neighbourhoods(graph, graph.weights.astype(int))
        lists.raise_cutoff(heaviest(drawn) - 1)
        while lists.passed < graph.n:
            assert not lists.advance()[1]
        assert lists.cutoff == heaviest(drawn)


def test_the_search_stops_at_a_neighbourhood_that_it_cannot_finish():
    graph = mm.read_graph(nx.gnp_random_graph(150, 0.9, 1))
    lists = Neighbourhoods(graph, graph.weights.astype(int))
    while not lists.advance()[1]:
        assert lists.passed < graph.n
