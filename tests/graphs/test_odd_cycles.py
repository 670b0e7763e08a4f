import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.graphs import odd_cycles
from mismodels.graphs.odd_cycles import violated_odd_cycles


def point_within_the_edges(graph, rng):
    """A random point near 1/2, with some whole values, that satisfies every edge's inequality."""
    x = np.array(
        [rng.choice([0, 0.5, 1, *(rng.uniform(0.3, 0.6) for _ in range(9))]) for _ in graph]
    )
    for u, v in graph.edges:
        x[max(u, v)] = min(x[max(u, v)], 1 - x[min(u, v)])
    for u, v in graph.edges:
        assert x[u] + x[v] <= 1 + 1e-12
    return x


def violation(x, cycle):
    return x[cycle].sum() - len(cycle) // 2


@pytest.mark.parametrize("each", [1, 20])
def test_the_most_violated_cycle_is_found_and_all_are_violated_odd_cycles(each):
    rng, with_cuts = random.Random(each), 0
    for _ in range(300):
        graph = nx.gnm_random_graph(n := rng.randint(3, 13), rng.randint(n, 2 * n), rng)
        x = point_within_the_edges(graph, rng)
        found = violated_odd_cycles(mm.read_graph(graph), x, each=each)
        for cycle in found:
            assert len(set(cycle)) == len(cycle) and len(cycle) % 2 == 1
            assert nx.is_path(graph, [*cycle, cycle[0]])
            assert violation(x, cycle) > 1e-6
        assert len(set(map(frozenset, found))) == len(found)
        worst = max([0, *(violation(x, c) for c in nx.simple_cycles(graph) if len(c) % 2)])
        assert max([0, *(violation(x, c) for c in found)]) == pytest.approx(worst, abs=2e-6)
        with_cuts += bool(found)
    assert 100 < with_cuts < 290


def test_a_long_cycle_is_found_and_a_bipartite_graph_has_none():
    cycle = mm.read_graph(nx.cycle_graph(301))
    assert [len(c) for c in violated_odd_cycles(cycle, np.full(301, 0.5))] == [301]
    assert violated_odd_cycles(mm.read_graph(nx.grid_2d_graph(6, 6)), np.full(36, 0.5)) == []


def test_a_search_that_resumes_finds_the_same_cycles(monkeypatch):
    graph, x = mm.read_graph(nx.gnm_random_graph(40, 120, 1)), np.full(40, 0.45)
    whole = violated_odd_cycles(graph, x, each=5)
    monkeypatch.setattr(odd_cycles, "_STEPS_A_CALL", 1)
    monkeypatch.setattr(
        odd_cycles._short_odd_cycles, "sized", lambda steps: odd_cycles._short_odd_cycles.function
    )
    assert violated_odd_cycles(graph, x, each=5) == whole
    assert len(whole) > 20
