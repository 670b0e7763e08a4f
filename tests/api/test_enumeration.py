import networkx as nx
import pytest

import mismodels as mm
from tests.oracles import is_maximal, optimum, small_graphs, valid_sets, weight

PROBLEMS = ["mis", "clique", "vertex-cover"]


def ordered(sets):
    return sorted(map(sorted, sets))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_maximal_sets_equal_brute_force(problem):
    for graph in small_graphs(10, most=9):
        expected = [s for s in valid_sets(graph, problem) if is_maximal(graph, s, problem)]
        assert ordered(mm.maximal_sets(graph, problem=problem)) == ordered(expected)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_maximum_sets_equal_brute_force(problem):
    for graph in small_graphs(20, ("unit", "whole", "mixed", "fractional"), most=9):
        best = optimum(graph, problem)
        sets = [s for s in valid_sets(graph, problem) if float(weight(graph, s)) == best]
        expected = [s for s in sets if is_maximal(graph, s, problem)]
        assert ordered(mm.maximum_sets(graph, problem=problem)) == ordered(expected)


def test_a_ramsey_graph_has_as_many_maximum_sets_as_networkx_finds():
    apart = nx.complement(nx.circulant_graph(17, [1, 2, 4, 8]))
    expected = [clique for clique in nx.find_cliques(apart) if len(clique) == 3]
    assert ordered(mm.maximum_sets(nx.complement(apart))) == ordered(expected)


def test_listing_is_lazy():
    triangles = nx.disjoint_union_all([nx.complete_graph(3)] * 40)
    assert len(list(mm.maximal_sets(triangles, limit=5))) == 5
    assert len(list(mm.maximum_sets(triangles, limit=5))) == 5
