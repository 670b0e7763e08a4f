"""Sifting, diving and the random walk, against scipy's LP and MILP solvers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from mismodels.search.set_cover import local_search
from mismodels.search.set_cover.covers import greedy_cover
from mismodels.search.set_cover.diving import Diving
from mismodels.search.set_cover.lagrangian import ApproximateLp, LagrangianBound
from mismodels.search.set_cover.lagrangian_tree import LagrangianSearch
from mismodels.search.set_cover.pricing import core_columns
from mismodels.search.set_cover.state import CoverState
from mismodels.search.set_cover.walk import RandomWalk
from tests.search.set_cover.cases import (
    as_covering,
    cheapest,
    formula,
    is_met,
    remainders,
    wide_covering,
)
from tests.search.states import alone, context


def table_of(p):
    table, (rows, columns) = np.zeros((p.height, p.n)), p.pairs()
    table[rows - p.n, columns] = 1
    return table


def optimum(p):
    covered = LinearConstraint(table_of(p), lb=1)
    return round(milp(p.costs, constraints=covered, integrality=1, options={"mip_rel_gap": 0}).fun)


def state_of(p, **settings):
    return CoverState(context(**settings), p, np.ones(p.n, bool))


def test_the_core_holds_each_row_s_columns_of_least_reduced_cost():
    p = wide_covering(0)
    reduced_costs = 0.5 + np.random.default_rng(0).random(p.n)
    least = {c for row in p.rows() for c in sorted(row, key=reduced_costs.item)[:3]}
    assert set(np.flatnonzero(core_columns(p, reduced_costs, 3))) == least


@pytest.mark.parametrize("seed", range(4))
def test_sifting_comes_within_a_percent_of_the_lp(seed):
    p = wide_covering(seed, 80, 3000)
    lp = linprog(p.costs, -table_of(p), -np.ones(p.height), bounds=(0, 1)).fun
    dual = ApproximateLp(p)
    dual.improve(400)
    assert dual.sweep_size < p.entries / 2
    assert 0.99 * lp <= dual.estimate() <= lp
    state = alone(LagrangianBound, CoverState(context(), p, greedy_cover(p)))
    assert 0.99 * lp <= -state.bound < lp + 1


@pytest.mark.parametrize("seed", range(4))
def test_diving_finds_the_optimum_of_a_wide_covering(seed):
    p = wide_covering(seed)
    state = alone(Diving, state_of(p), steps=100)
    assert is_met(p, state.best)
    assert state.cost == optimum(p) < p.cost(greedy_cover(p))


def test_dives_and_walks_give_only_covers_of_small_coverings():
    for p in remainders(150, kinds=("unit", "whole", "fractional")):
        for subsolver in (Diving, RandomWalk):
            state = state_of(p)
            if subsolver.applies(state):
                alone(subsolver, state, steps=12 if subsolver is Diving else 1)
                assert is_met(p, state.best)
                assert p.cost(state.best) >= p.cost(cheapest(p))


@pytest.mark.parametrize("seed", range(3))
def test_the_walk_solves_a_planted_formula(seed):
    p = formula(seed, 200)
    state = alone(RandomWalk, state_of(p), steps=3000)
    assert is_met(p, state.best)
    assert state.cost == len(state.packed) == 200 < p.cost(greedy_cover(p))


@pytest.mark.parametrize("copy", [0, 1])
def test_a_stalled_copy_of_the_local_search_starts_afresh(copy, monkeypatch):
    monkeypatch.setattr(local_search, "_RESTART_STEPS", 0)
    p = formula(0, 20)
    state = CoverState(context(jobs=2), p, greedy_cover(p))
    subsolver, restarts = local_search.CoveringLocalSearch(state, copy), []
    restart = subsolver._restart
    monkeypatch.setattr(subsolver, "_restart", lambda k: restarts.append(k) or restart(k))
    list(itertools.islice(subsolver.steps(), 40))
    assert restarts[:2] == [1, 2]
    assert is_met(p, state.best) and state.cost == 20


@pytest.mark.parametrize("seed", range(3))
def test_the_lagrangian_tree_raises_the_bound_step_by_step_across_a_wide_gap(seed):
    rng = np.random.default_rng(seed)
    p = as_covering(rng.random((60, 120)) < 0.2, rng.integers(1, 4, 120))
    state, bounds = CoverState(context(), p, greedy_cover(p)), set()
    for _ in LagrangianSearch(state).steps():
        bounds.add(-state.bound)
        if state.closed:
            break
    assert state.cost == max(bounds) == optimum(p)
    assert len(bounds) > 2
