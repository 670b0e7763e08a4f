import math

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


def test_sets_of_a_size_are_counted_without_listing_them():
    n, k = 120, 30
    assert mm.maximal_sets(f"cycle{n}", size=k, count=True) == n * math.comb(n - k, k) // (n - k)
    assert mm.maximal_sets(nx.empty_graph(1500), size=1499, count=True) == 1500
    assert mm.maximal_sets("karate", problem="clique", size=3, count=True) == 45
    assert mm.maximal_sets(f"cycle{n}", size=k, count=True, limit=7) == 7


def test_the_command_lists_and_counts_sets_of_a_size(cli):
    assert len(cli("enumerate", "petersen", "--size", 3).out.splitlines()) == 30
    counts = {
        "": 15,
        "--maximum": 5,
        "--size 3": 30,
        "--size 5": 0,
        "--size 3 --include 1": 9,
        "--size 3 --problem dominating-set": 10,
    }
    for flags, count in counts.items():
        assert cli("enumerate", "petersen", "--count", *flags.split()).out == f"{count}\n"
    assert cli("enumerate", "cycle5", "--count", "--json").json["count"] == 5


def test_a_count_that_is_cut_short_is_not_given(cli):
    ran = cli("enumerate", "cycle200", "--count", "--time-limit", 0.2, "--json")
    assert (ran.code, ran.json) == (3, {"count": None, "stopped": "time-limit"})


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--include 1", "goes with --size"),
        ("--differ 3 --maximum", "goes with --best"),
        ("--best 2 --count", "--count"),
        ("--size -1", "whole number"),
        ("--problem dominating-set", "with --size"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(flags, complaint, cli):
    ran = cli("enumerate", "petersen", *flags.split())
    assert ran.code == 2 and complaint in ran.err
