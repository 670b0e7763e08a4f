"""The small tree against exact sums, and its place in `auto`."""

import random
from fractions import Fraction

import networkx as nx
import pytest

import mismodels as mm
from mismodels.search.small import solve as small
from mismodels.search.small.tree import SmallTree

# Sums that 64-bit integers cannot tell apart, and sizes at the ends of the floats.
AWKWARD = {
    "noise": lambda rng: rng.choice([1 / 3, 2 / 3, 1 / 301, 2 / 301, 1e-17, 3e-19, -1e-17]),
    "ulps": lambda rng: 1 + rng.randint(0, 9) * 2**-52,
    "levels": lambda rng: rng.choice([1, 2, 3]) * 2.0 ** rng.choice([-300, -1, 40]),
    "subnormal": lambda rng: rng.randint(1, 9) * 5e-324,
    "vast": lambda rng: rng.randint(1, 9) * 2.0**900,
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_weights_are_never_rounded(kind):
    rng = random.Random(kind)
    for _ in range(25):
        graph = nx.gnp_random_graph(14, rng.uniform(0.3, 0.8), rng)
        weights = [AWKWARD[kind](rng) for _ in graph]
        exact = [Fraction(weight) for weight in weights]
        best = max(sum(max(exact[v], 0) for v in clique) for clique in nx.find_cliques(graph))
        kept = mm.Solver(graph, "clique").solve(weights)
        for result in (kept, mm.solve(graph, problem="clique", weights=weights)):
            assert result.status == "optimal"
            assert sum(exact[v] for v in result.vertices) == best


def test_it_has_a_row_among_the_subsolvers():
    row = mm.solve("petersen").details["subsolvers"]["small-tree"]
    assert row["steps"] == row["bounds"] == row["solutions"] == 1 and row["seconds"] > 0


def test_a_hard_graph_goes_on_to_the_portfolio_with_the_set_found(monkeypatch):
    monkeypatch.setattr(small, "ONCE", small.TreeBudget(300, 1, 1))
    monkeypatch.setattr(small, "LONG_SLICE", 1)
    monkeypatch.setattr(small, "SHORT_SLICE", 1)
    graph, seen = nx.hoffman_singleton_graph(), []
    result = mm.solve(graph, callback=seen.append)
    assert seen[0].found_by == "small-tree"
    assert result.details["subsolvers"]["small-tree"]["bounds"] == 0
    assert result.status == "optimal"
    assert result.value == 15


def loaded(tree, drawn, weights):
    tree.load(mm.read_graph(drawn), complement=False)
    tree.weights[:] = weights
    return tree


def finish(tree):
    while not tree.advance(1000):
        pass
    return tree


def test_a_cutoff_just_below_the_optimum_leaves_it_to_be_found():
    for seed in range(20):
        drawn = nx.gnp_random_graph(25, 0.3, seed)
        optimum = max(map(len, nx.find_cliques(nx.complement(drawn))))
        tree = loaded(SmallTree(25), drawn, 1)
        tree.begin()
        tree.cut_off(optimum - Fraction(1, 2))
        assert len(finish(tree).members) == optimum


def test_the_bound_is_never_below_the_exact_weight():
    weights = [1 / 3, 1e-17, 1 / 7, 3e-19]
    tree = loaded(SmallTree(4), nx.empty_graph(4), weights)
    tree.begin()
    assert finish(tree).bound >= sum(map(Fraction, weights))


def test_a_newly_loaded_graph_has_nothing_of_the_last_one():
    tree = loaded(SmallTree(8), nx.empty_graph(8), 1)
    tree.start_from(range(8))
    tree.begin()
    assert tree.conflicts.sum() == 8
    loaded(tree, nx.complete_graph(3), 1).begin()
    assert tree.conflicts.tolist() == [[True] * 3] * 3
    assert finish(tree).members in ([0], [1], [2])


@pytest.mark.parametrize("start", range(3))
def test_the_last_graphs_warm_start_does_not_decide_a_tie(start):
    fresh, used = (loaded(SmallTree(3), nx.complete_graph(3), 1) for _ in range(2))
    used.start_from([start])
    for tree in (fresh, used):
        loaded(tree, nx.complete_graph(3), 1).begin()
    assert finish(used).members == finish(fresh).members
