import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.search.decomposition import bounds, branching, optimum
from mismodels.search.independent_set.narrow import NarrowPacking
from mismodels.search.set_cover.covering import covering_of
from mismodels.search.set_cover.narrow import NarrowCovering
from mismodels.search.set_cover.state import CoverState
from tests.oracles import is_valid, milp_optimum, weighted
from tests.search.states import alone, context, graph_state


def domination_state(source):
    covering = covering_of(pose(mm.read_graph(source), "dominating-set").demands)[0]
    return CoverState(context(), covering, np.ones(covering.n, bool))


def solved(graph):
    """Return the optimum that the subsolver proves alone, with a valid set."""
    state = alone(NarrowPacking, graph_state(graph))
    assert state.closed and is_valid(graph, np.flatnonzero(state.best).tolist())
    return state.value * state.divisor


@pytest.fixture
def branchings(monkeypatch):
    calls, conditioned = [], branching.conditioned
    monkeypatch.setattr(branching, "conditioned", lambda *a: calls.append(a) or conditioned(*a))
    return calls


def test_the_domination_number_of_the_grid_is_that_of_oeis_a104519():
    state = alone(NarrowCovering, domination_state("grid-14-14"))
    assert (state.cost, state.bound) == (47, -47)


@pytest.mark.parametrize("kind", ["unit", "whole"])
@pytest.mark.parametrize("least_bounded", [0, 1e9])
def test_it_agrees_with_a_milp_on_cubic_graphs(kind, least_bounded, monkeypatch):
    monkeypatch.setattr(branching, "LEAST_BOUNDED", least_bounded)
    monkeypatch.setattr(optimum, "LEAST_FOR_REMAINDERS", 0)
    monkeypatch.setattr(bounds, "LEAST_STATES", 0)
    graph = weighted(nx.random_regular_graph(3, 80, 1), kind)
    assert solved(graph) == milp_optimum(graph)


def test_it_branches_when_the_tables_do_not_fit(monkeypatch, branchings):
    monkeypatch.setattr(branching, "LEAST_BOUNDED", 0)
    graph = nx.random_regular_graph(3, 120, 2)
    expected = solved(graph)
    assert not branchings
    monkeypatch.setenv("MISMODELS_MAX_MEMORY", "400000")
    assert solved(graph) == expected
    assert branchings


def test_it_branches_on_hubs_that_make_a_strip_wide(monkeypatch, branchings):
    monkeypatch.setattr(optimum, "AIMS", optimum.Aims(widest_tree=4, widest_sweep=40))
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 30))
    for hub in 420, 421:
        graph.add_edges_from((hub, v) for v in random.Random(hub).sample(range(420), 150))
    graph.nodes[420]["weight"] = 100
    nx.set_node_attributes(graph, dict.fromkeys(graph.nodes - {420}, 1), "weight")
    assert solved(graph) == milp_optimum(graph)
    assert branchings


def test_it_gives_up_on_a_wide_graph_after_a_few_steps():
    state = graph_state("regular-2000-8-1")
    assert sum(1 for _ in NarrowPacking(state).steps()) < 40
    assert not state.closed


def test_auto_proves_a_band_with_it():
    rng = random.Random(0)
    graph = nx.Graph((v, v - k) for v in range(16, 1500) for k in rng.sample(range(1, 17), 5))
    result = mm.solve(graph, time_limit=100, jobs=1)
    assert (result.status, result.proved_by) == ("optimal", "tree-decomposition")
    assert result.value == max(mm.count_sets(graph, best=1))
