"""Weights with more digits than 64 bits hold still get a proved optimum, exactly."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import networkx as nx
import pytest

import mismodels as mm
from mismodels.search import exact_weights
from tests.differential.cases import PROBLEMS, draw
from tests.differential.set_cover import family

SPREADS = {
    "duals": [1 / 3, 2 / 3, 0.5, 1.0, 1e-17, 3e-17, 2e-18],
    "decimals": [0.1, 0.2, 0.3, 1e-17, 1e-19],
    "signed": [1 / 3, -1 / 3, 0.0, 1.0, 1e-17, -1e-18, 1e-40],
    "whole": [1.0, 2.0, 1e19, 3e19],
}


def test_domination_with_weights_like_lp_duals_is_proved():
    weights = dict(enumerate([1 / 3, 1e-17, 1, 0.5, 2 / 3]))
    result = mm.solve(nx.cycle_graph(5), problem="dominating-set", weights=weights)
    assert (result.status, result.vertices) == ("optimal", [1, 3])


def test_set_cover_with_such_weights_is_proved():
    graph = mm.read_graph(nx.empty_graph(4), weights=dict(enumerate([1 / 3, 1e-17, 2e-17, 1 / 3])))
    result = mm.solve(family(graph, [{0, 3}, {0, 1, 2}, {1, 2, 3}]), problem="set-cover")
    assert result.status == "optimal"
    assert result.vertices in ([0, 1], [1, 3])


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_optimum_is_that_of_exact_brute_force(problem, spread):
    for seed in range(25):
        rng = Random(seed)
        case = draw(rng, (problem,), most=10)
        weights = [rng.choice(SPREADS[spread]) for _ in case.graph]
        if not {min(SPREADS[spread], key=abs), SPREADS[spread][-1]} & {*weights} - {0}:
            continue  # the others alone may be read as decimals
        case = replace(case, weights=[*map(Fraction, weights)])
        given = {"weights": dict(enumerate(weights)), "without": "small-tree", "jobs": 1}
        result, oracle = mm.solve(case.graph, **given, **case.arguments), case.oracle
        assert result.status == ("infeasible" if oracle.best is None else "optimal"), case
        if oracle.best is not None:
            assert oracle.is_valid(result.vertices)
            assert oracle.weight(result.vertices) == oracle.weight(oracle.best), case


@pytest.mark.parametrize("without", ["", "small-tree"])
def test_several_ties_that_only_the_lightest_weights_break(without):
    """Each 4-cycle has two sets. Their heavy vertices tie, and rounding makes the others tie."""
    graph = nx.disjoint_union_all([nx.cycle_graph(4)] * 4)
    for seed in range(8):
        rng = Random(seed)
        weights = [w for _ in range(4) for w in (1 / 3, 1 / 3, *rng.sample([1e-25, 3e-25], 2))]
        result = mm.solve(graph, weights=dict(enumerate(weights)), without=without)
        assert result.status == "optimal"
        assert sorted(weights[v] for v in result.vertices) == [3e-25] * 4 + [1 / 3] * 4


def test_a_gap_that_stays_is_reported_as_one(monkeypatch):
    monkeypatch.setattr(exact_weights, "_MOST_PARTS", 1)
    weights = dict(enumerate([1 / 3, 1e-17, 1, 0.5, 2 / 3]))
    result = mm.solve(nx.cycle_graph(5), problem="dominating-set", weights=weights)
    assert result.status == "feasible"
    assert "too many digits" in result.notes[-1]
