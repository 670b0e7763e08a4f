import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.formulations.packing import EDGE_ILP, edge_ilp
from mismodels.solvers import highs
from mismodels.solvers.highs import HighsRun
from mismodels.solvers.linear import LinearProgram, Rows
from mismodels.solvers.outcome import Bound, Point


def with_knapsacks(seed, n=16, own=12):
    """The edge ILP, with binaries of its own under two equations, and its optimum."""
    rnd, graph = random.Random(seed), nx.gnp_random_graph(n, 0.3, seed=seed)
    costs = np.array([rnd.randint(1, 40) for _ in range(n + own)], float)
    slopes = np.array([[rnd.randint(10, 99) for _ in range(own)] for _ in range(2)], float)
    totals = slopes @ [rnd.randint(0, 1) for _ in range(own)]
    columns = np.tile(n + np.arange(own), 2)
    equations = Rows(np.array([0, own, 2 * own]), columns, slopes.ravel(), totals, totals)
    program = LinearProgram.on_cube(costs, [Rows.packing(list(graph.edges)), equations], True)
    every = np.array(list(itertools.product((0, 1), repeat=own)))
    best_own = (every[(every @ slopes.T == totals).all(axis=1)] @ costs[n:]).max()
    best_set = max(costs[clique].sum() for clique in nx.find_cliques(nx.complement(graph)))
    return program, best_set + best_own


@pytest.mark.parametrize("unknown", [np.nan, 0.5])
@pytest.mark.parametrize("seed", range(6))
def test_a_start_that_leaves_integers_open_gives_no_false_bound(seed, unknown):
    program, optimum = with_knapsacks(seed)
    start, outcomes = np.r_[1, np.zeros(15), np.full(12, unknown)], []
    HighsRun(program, {}, start)(60, outcomes.append)
    bounds = [each.value for each in outcomes if isinstance(each, Bound)]
    assert min(bounds) == pytest.approx(optimum, abs=0.01)
    assert [each for each in outcomes if isinstance(each, Point)][-1].objective == optimum


def test_a_partial_start_is_completed_and_used():
    program, _ = with_knapsacks(0)
    start, outcomes = np.r_[1, np.zeros(15), np.full(12, np.nan)], []
    HighsRun(program, {}, start)(60, outcomes.append)
    first = next(each for each in outcomes if isinstance(each, Point))
    assert first.x[:16].tolist() == start[:16].tolist()


def test_a_bound_says_how_many_nodes_it_took():
    graph, outcomes = nx.gnp_random_graph(70, 0.15, seed=1), []
    program = LinearProgram.on_cube(np.ones(70), [Rows.packing(list(graph.edges))], True)
    HighsRun(program, {"mip_max_nodes": 1})(60, outcomes.append)
    assert [each.nodes for each in outcomes if isinstance(each, Bound)][-1] == 1


@pytest.mark.parametrize("seed", [0, 1])
def test_a_formulation_with_binaries_of_its_own_takes_a_warm_start(seed):
    rnd, graph = random.Random(seed), nx.gnp_random_graph(16, 0.3, seed=seed)
    nx.set_node_attributes(graph, {v: rnd.randint(1, 60) for v in graph}, "weight")
    slopes = [[rnd.randint(10, 99) for _ in range(12)] for _ in range(2)]

    def build(graph):
        model = edge_ilp(graph)
        model.y, model.sums = pyo.Var(range(12), domain=pyo.Binary), pyo.ConstraintList()
        for row in slopes:
            model.sums.add(sum(c * model.y[k] for k, c in enumerate(row)) == sum(row[::2]))
        return model

    method = replace(EDGE_ILP, name="with-knapsacks", build=build)
    result = mm.solve(graph, method, weights="weight", warm_start=True)
    best = max(
        sum(graph.nodes[v]["weight"] for v in clique)
        for clique in nx.find_cliques(nx.complement(graph))
    )
    assert (result.status, result.value) == ("optimal", best)


@pytest.mark.parametrize("starved", [True, False])
@pytest.mark.parametrize("method", ["qubo", "edge-ilp"])
def test_a_large_model_gives_a_set_even_if_highs_finds_none(monkeypatch, write, method, starved):
    monkeypatch.setattr(highs, "_SLOW_TO_START", 100)
    profile = write('extends = "highs"\n[options]\ntime_limit = 0.0', "own.toml")
    result = mm.solve("gnp-40-0.2-1", method, solver=profile if starved else "highs")
    assert result.status == ("feasible" if starved else "optimal")
    assert any("found no point" in note for note in result.notes) == starved
