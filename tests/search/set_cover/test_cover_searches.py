"""Each search and bound by itself, on coverings small enough for brute force."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import mismodels as mm
from mismodels.kernels.kernel import random_state
from mismodels.runtime.clock import Clock
from mismodels.search.portfolio import budgets
from mismodels.search.portfolio.context import Context
from mismodels.search.set_cover import general, row_weighting
from mismodels.search.set_cover.cores import Cores
from mismodels.search.set_cover.covering import components_of
from mismodels.search.set_cover.covers import crossed, greedy_cover
from mismodels.search.set_cover.lagrangian import ApproximateLp, packing_bound
from mismodels.search.set_cover.local_search import CoveringLocalSearch, CoverSearch
from mismodels.search.set_cover.presolve import presolve
from mismodels.search.set_cover.state import CoverState
from mismodels.search.set_cover.tiny import solve_tiny
from tests.oracles import weighted
from tests.search.set_cover.cases import (
    cases,
    cheapest,
    is_met,
    plain_covering,
    remainders,
    wide_covering,
)
from tests.search.states import alone, context

KINDS = ("unit", "whole", "fractional")
SOLVED = [(p, p.cost(cheapest(p))) for p in remainders(120, kinds=KINDS)]


def matrix(p):
    dense, (rows, columns) = np.zeros((p.nodes, p.n), int), p.pairs()
    dense[rows, columns] = p.gains()
    return dense


def test_cores_stay_below_the_optimum_and_end_on_it():
    for seed, (p, optimum) in enumerate(SOLVED):
        cores = Cores(p, seed)
        assert all(cores.bound <= optimum for _ in cores.work())
        assert is_met(p, cores.cover)
        assert cores.bound == p.cost(cores.cover) == optimum


@pytest.mark.parametrize(("side", "number"), [(6, 10), (8, 16), (9, 20)])
def test_cores_find_the_domination_numbers_of_grids(side, number):
    """From Gonçalves, Pinlou, Rao and Thomassé, "The domination number of grids"."""
    grid = mm.read_graph(nx.grid_2d_graph(side, side))
    cores = Cores(plain_covering(grid)[0], 0)
    list(cores.work())
    assert cores.bound == cores.cover.sum() == number


def test_exhaustive_search_finds_the_optimum_of_each_part():
    for p, optimum in SOLVED:
        cover = greedy_cover(p)
        assert is_met(p, cover)
        assert solve_tiny(p, [at[at < p.n] for at in components_of(p)], cover).all()
        assert is_met(p, cover)
        assert p.cost(cover) == optimum


def test_exhaustive_search_says_when_it_gave_up():
    grid = mm.read_graph(nx.grid_2d_graph(9, 9))
    p = plain_covering(grid)[0]
    cover = greedy_cover(p)
    assert not solve_tiny(p, [np.arange(p.n)], cover).any()
    assert is_met(p, cover)


def test_prices_approach_the_lp_from_below():
    for p, optimum in SOLVED[:40]:
        top = p.costs.max()
        lp = linprog(p.costs / top, -matrix(p), -p.demand, bounds=(0, 1)).fun * top
        prices = ApproximateLp(p)
        prices.improve(300)
        assert 0.98 * lp <= prices.bound() <= optimum


def test_the_quick_bound_takes_costs_of_any_sign():
    for case in cases(100, kinds=("mixed",)):
        covering, unit = case.covering()
        assert packing_bound(covering) * unit <= case.optimum()


def test_scores_stay_true_as_the_search_moves():
    for p, _ in SOLVED[:60]:
        weight, gains = np.arange(p.nodes) % 3 + 1, matrix(p)
        s = row_weighting.state_at(p, greedy_cover(p), weight, random_state(0))
        row_weighting.advance.sized(3000)(p, s, p.plain, 3000)
        sets = np.vstack((s.chosen, s.chosen ^ np.eye(p.n, dtype=bool)))
        penalty = np.maximum(p.demand - sets @ gains.T, 0) @ s.weight
        assert (s.score == abs(penalty[1:] - penalty[0])).all()
        assert is_met(p, s.best)


def test_local_search_reaches_the_optimum():
    for p, optimum in SOLVED:
        search = CoverSearch(p, greedy_cover(p), 0, 0)
        while search.cost > optimum and search.steps < 200_000:
            search.turn()
        assert is_met(p, search.best)
        assert p.cost(search.best) == optimum


def test_local_search_keeps_its_cover_until_it_has_a_cheaper_one():
    p = plain_covering(mm.read_graph(nx.random_regular_graph(3, 60, seed=1)))[0]
    search = CoverSearch(p, greedy_cover(p), 0, 0)
    for _ in range(30):
        before = search.best.copy()
        assert search.turn() == (search.best != before).any()


def test_crossing_gives_a_cover_no_worse_than_its_parents():
    rng, better = np.random.default_rng(0), 0
    for p, _ in SOLVED:
        one, two = (greedy_cover(p._replace(costs=rng.integers(1, 9, p.n))) for _ in range(2))
        child = crossed(p, one, two)
        assert is_met(p, child)
        assert is_met(p, crossed(p, one, rng.random(p.n) < 0.3))
        assert p.cost(child) <= min(p.cost(one), p.cost(two))
        better += p.cost(child) < min(p.cost(one), p.cost(two))
    assert better


def test_highs_closes_a_part():
    for p, optimum in SOLVED[:24]:
        state = alone(general.CoveringHighs, CoverState(context(), p, np.ones(p.n, bool), 5e-11))
        assert state.closed
        assert is_met(p, state.best)
        assert -state.bound * state.divisor <= optimum
        assert p.cost(state.best) == pytest.approx(optimum, rel=1e-10)


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_a_triangle_on_each_edge_leaves_a_vertex_cover_problem(kind):
    graph = weighted(nx.random_regular_graph(5, 14, seed=3), kind)
    for u, v in list(graph.edges):
        graph.add_node((u, v), **({} if kind == "unit" else {"weight": 50}))
        graph.add_edges_from([((u, v), u), ((u, v), v)])
    nothing = np.zeros(len(graph), bool)
    covering = plain_covering(mm.read_graph(graph))[0]
    p = presolve(covering, nothing, nothing).covering
    assert p.n
    state = CoverState(context(), p, np.ones(p.n, bool))
    assert general.VertexCover.applies(state)
    alone(general.VertexCover, state)
    assert is_met(p, state.best)
    assert -state.bound * state.divisor == p.cost(state.best) == p.cost(cheapest(p))


@pytest.mark.parametrize("is_slow", [False, True])
def test_highs_gives_up_only_if_its_root_lp_is_late(is_slow, monkeypatch):
    p = wide_covering(0)
    state = CoverState(Context(Clock(600)), p, greedy_cover(p))
    if is_slow:
        monkeypatch.setattr(budgets, "_FIRST_LP", 0.0)
    general.CoveringHighs(state).hold(state.clock)
    assert (state.lp_is_slow, state.closed) == (is_slow, not is_slow)


def test_restarts_get_more_time_if_only_some_reach_the_incumbent():
    p = wide_covering(0)
    state = CoverState(context(), p, greedy_cover(p))
    promise, best = CoveringLocalSearch(state)._promise_of_restarts, state.cost
    assert promise([best, best + 1, best + 2]) > promise([best + 1] * 3) > promise([best] * 3) > 0
