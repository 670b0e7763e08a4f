import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.graphs import greedy
from mismodels.graphs.graph import scale
from mismodels.runtime.clock import OutOfTime
from mismodels.search import branch_and_bound
from mismodels.search.independent_set.exact.bitset_search import PackingTree
from mismodels.search.independent_set.exact.branch_and_bound import exact_search
from mismodels.search.independent_set.exact.descent import descend
from mismodels.search.independent_set.exact.objective_probing import ObjectiveProbing
from mismodels.search.independent_set.state import GraphState
from mismodels.search.primitives.cut_loop import CutLp
from tests.oracles import (
    WEIGHTS,
    milp_optimum,
    networkx_optimum,
    published,
    valid_sets,
    weight,
    weighted,
)
from tests.search.states import alone, context


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_the_tightest_cutoff_loses_no_optimum(kind):
    """With the cutoff one below the optimum, any unsound pruning shows."""
    for seed in range(40):
        p = (0.12, 0.2, 0.35, 0.6)[seed % 4]
        graph = weighted(nx.gnp_random_graph(int(36 + 70 * p), p, seed), kind, seed)
        own, best = mm.read_graph(graph), networkx_optimum(graph)
        units = own.weights.astype(np.int64)
        assert units[exact_search(own, units, best - 1)].sum() == best
        assert exact_search(own, units, best) is None


def test_cursors_that_share_a_tree_search_all_of_it():
    graph = mm.read_graph("gnp-170-0.13-3")
    units = scale(graph).units
    best = int(exact_search(graph, units, 0).sum())
    alone, shared = PackingTree(graph, units, best), PackingTree(graph, units, best)
    for tree, count in ((alone, 1), (shared, 3)):
        cursors, most_busy = [tree.cursor() for _ in range(count)], 0
        while not tree.exhausted:
            most_busy = max(most_busy, sum(cursor.advance() for cursor in cursors))
        assert most_busy == count
    assert shared.nodes == pytest.approx(alone.nodes, rel=0.1)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_auto_equals_highs(kind):
    for seed in range(4):
        parts = nx.random_regular_graph(3 + seed, 44, seed), nx.gnp_random_graph(35, 0.2, seed)
        graph = weighted(nx.disjoint_union(*parts), kind, seed)
        result = mm.solve(graph, jobs=1 + seed % 2)
        assert result.status == "optimal"
        assert result.value == milp_optimum(graph)


def test_odd_cycle_rows_close_the_gap_of_a_cycle():
    graph = mm.read_graph(nx.disjoint_union_all([nx.cycle_graph(k) for k in (5, 7, 9, 11)]))
    bounds = list(CutLp(graph, scale(graph).units).tighten())
    assert (bounds[0], bounds[-1]) == (16, 14)


@pytest.mark.parametrize("method", ["auto", "branch-and-bound"])
def test_wide_weights_get_an_honest_bound(method):
    for seed in range(6):
        graph, rng = nx.gnp_random_graph(12, 0.35, seed), random.Random(seed)
        for v in graph:
            graph.nodes[v]["weight"] = 10 ** rng.uniform(-2, 21 if seed % 2 else 4)
        best = float(max(weight(graph, chosen) for chosen in valid_sets(graph)))
        result = mm.solve(graph, method)
        assert result.value <= best * (1 + 1e-12)
        assert best * (1 - 1e-12) <= result.bound <= best * (1 + 1e-9)


def test_a_published_graph_with_wide_weights_is_bounded():
    result = mm.solve(published("Grids_24.mwvc"), time_limit=3)
    assert result.bound >= 111849.881  # a set of this weight is known
    assert (result.bound > result.value) == (result.status == "feasible")


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_the_bound_from_open_nodes_falls_to_the_optimum_and_no_further(kind):
    for seed in range(6):
        graph = mm.read_graph(weighted(nx.gnp_random_graph(130, 0.2, seed), kind, seed))
        units = graph.weights.astype(np.int64)
        best = int(units[exact_search(graph, units, 0)].sum())
        state = GraphState(context(), graph, units)
        state.trees["branch-and-bound"] = tree = PackingTree(graph, units, state.value)
        if seed % 2:
            tree.cursor().advance()
            state.offer(state.best if tree.best is None else tree.best, "tree")
        assert best <= alone(ObjectiveProbing, state).bound <= best + 1


def test_a_tree_that_is_stopped_early_bounds_better_than_its_root(monkeypatch):
    slices = iter(range(60))

    def stop_at_last():
        if next(slices, None) is None:
            raise OutOfTime

    descend.sized()
    monkeypatch.setattr(branch_and_bound, "checkpoint", stop_at_last)
    graph = mm.read_graph("gnp-400-0.1-1")
    result = mm.solve(graph, "branch-and-bound")
    assert result.status == "feasible"
    assert result.value < result.bound < greedy.cover_bound(graph)
