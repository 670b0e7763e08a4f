import random

import networkx as nx
import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import LinearConstraint

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.graphs import greedy
from mismodels.runtime.clock import Clock
from mismodels.search.auto import AUTO
from mismodels.search.constrained import tree
from mismodels.search.constrained.annealing import Annealing
from mismodels.search.constrained.knapsack import knapsack_bounds
from mismodels.search.constrained.lagrangian import ColumnGeneration, UnconstrainedBound
from mismodels.search.constrained.linear import ConstrainedHighs, Recombination, relaxation_of
from mismodels.search.constrained.model import model_of, reduced
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.primitives.multipliers import relaxed
from tests.oracles import is_valid, weight, weighted
from tests.ruled_cases import COMPARE, case
from tests.search.states import alone, context, shared_and_handed_on


@pytest.mark.parametrize("seed", range(240))
def test_auto_agrees_with_brute_force(seed):
    one = case(seed)
    result, answers = mm.solve(one.graph, problem=one.problem, require=one.require), one.answers()
    assert result.status == ("optimal" if answers else "infeasible")
    if answers:
        assert is_valid(one.graph, result.vertices, one.problem) and one.keeps(result.vertices)
        assert result.value == pytest.approx(float(weight(one.graph, answers[0])))


def larger(seed, n, density):
    rng = random.Random(seed)
    graph = weighted(nx.gnp_random_graph(n, density, seed), ("unit", "whole", "mixed")[seed % 3])
    for v in graph:
        graph.nodes[v].update(cost=rng.randint(1, 20), room=rng.choice("ABC"))
    return graph


def milp(graph, budget, least, most):
    """The edge ILP with a budget and limits for each room, through scipy."""
    rooms = [[graph.nodes[v]["room"] == room for v in graph] for room in "ABC"]
    rows = [
        LinearConstraint(nx.incidence_matrix(graph).T, ub=1),
        LinearConstraint([[graph.nodes[v]["cost"] for v in graph]], ub=budget),
        LinearConstraint(np.array(rooms, float), least, most),
    ]
    costs = [-float(weight(graph, [v])) for v in graph]
    options = {"mip_rel_gap": 0}
    found = optimize.milp(costs, constraints=rows, integrality=1, bounds=(0, 1), options=options)
    return pytest.approx(-found.fun)


def posed(graph, budget, least, most, problem="mis"):
    rules = [f"sum(cost) <= {budget}", f"count >= {least} per room", f"count <= {most} per room"]
    return state_of(pose(mm.read_graph(graph), problem, require=rules))


def state_of(instance):
    return ConstrainedState(context(), instance, reduced(model_of(instance)), AUTO.run, None)


def in_weight(state, units):
    return (state.model.offset + units) * state.model.unit


@pytest.mark.parametrize("seed", range(3))
def test_each_search_alone_is_right(seed, monkeypatch):
    graph, limits = larger(seed, 45, 0.15), (90, 2, 5)
    best = milp(graph, *limits)

    state = posed(graph, *limits)
    annealing = Annealing(state.model, np.zeros(state.model.graph.n, bool), seed)
    for _ in range(3):
        found = annealing.turn(state.value, 300_000)
        assert found is None or state.offer(found, "annealing")
    assert in_weight(state, state.value) == best

    lp = relaxation_of(state.model, Clock())
    assert min(lp.tighten()) >= state.value
    for factor in (0.5, 1, 3):
        state = posed(graph, *limits)
        state.lagrangian = relaxed(state.model.units, lp.sums, factor * lp.multipliers)
        alone(tree.ConstrainedBranchAndBound, state)
        assert in_weight(state, state.value) == best == in_weight(state, state.bound)

    monkeypatch.setattr(tree, "_STEP", 200_000)
    planted = tree.ConstrainedBranchAndBound(posed(graph, *limits)).plant()
    assert in_weight(state, shared_and_handed_on(planted).cutoff) == best

    state = posed(graph, *limits)
    state.relaxation = lp
    assert alone(ConstrainedHighs, state).closed and in_weight(state, state.value) == best


@pytest.mark.parametrize("seed", range(3))
def test_multipliers_bound_better_than_the_plain_optimum(seed):
    graph, limits = larger(seed, 90, 0.025), (150, 1, 12)
    state, best = alone(UnconstrainedBound, posed(graph, *limits)), milp(graph, *limits).expected
    plain = state.bound
    alone(Recombination, alone(ColumnGeneration, state))
    assert 0.9 * in_weight(state, state.bound) <= in_weight(state, state.value) <= best + 1e-6
    assert best - 1e-6 <= in_weight(state, state.bound) < in_weight(state, plain)


@pytest.mark.parametrize("seed", range(2))
def test_multipliers_bound_domination_too(seed):
    graph = larger(seed, 40, 0.06)
    asked = {"require": ["sum(cost) <= 150", "count >= 6 per room"], "include": [0]}
    best = mm.solve(graph, "domination-ilp", problem="dominating-set", **asked)
    state = state_of(pose(mm.read_graph(graph), "dominating-set", **asked))
    plain = alone(UnconstrainedBound, state).bound
    alone(ColumnGeneration, state)
    assert -best.value <= in_weight(state, state.bound) < in_weight(state, plain)


@pytest.mark.parametrize("budget", [18, 24, 30, 40])
def test_a_transversal_is_found_or_the_bound_falls(budget):
    graph = larger(0, 36, 0.2)
    graph.add_edges_from((u, v) for u in graph for v in range(u) if u // 6 == v // 6)
    state = posed(graph, budget, 0, 6)
    state.prove(6, "test", "clique-cover")
    steps = tree.ConstrainedTransversal(state).steps()
    while state.bound == 6 and not state.closed:
        assert next(steps)
    assert state.bound == (6 if milp(graph, budget, 0, 6) == 6 else 5)
    assert state.closed == (state.bound == 6)


def test_highs_runs_again_when_a_set_slips_through_its_rounded_rows():
    graph = nx.cycle_graph(6)
    nx.set_node_attributes(graph, {v: 10**12 + v for v in graph}, "cost")
    nx.set_node_attributes(graph, "A", "room")
    state = posed(graph, 3 * 10**12 + 5, 0, 6)
    state.relaxation = relaxation_of(state.model, Clock())
    assert alone(ConstrainedHighs, state).closed and state.value == 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", ["sum(cost) <= 15", "sum(cost) >= 70", "count >= 9"])
def test_cliques_of_a_large_sparse_graph(seed, rule):
    graph = nx.powerlaw_cluster_graph(1100, 4, 0.7, seed)
    weighted(graph, ("unit", "whole", "mixed")[seed])
    nx.set_node_attributes(graph, {v: 1 + v * 7 % 20 for v in graph}, "cost")
    kind, op, limit = rule.split()
    cost = {v: graph.nodes[v]["cost"] if kind != "count" else 1 for v in graph}
    kept = [
        c for c in nx.enumerate_all_cliques(graph) if COMPARE[op](sum(map(cost.get, c)), int(limit))
    ]
    result = mm.solve(graph, problem="clique", require=rule)
    assert result.status == ("optimal" if kept else "infeasible")
    assert result.value == max((weight(graph, clique) for clique in kept), default=None)


def test_a_dense_part_of_a_sparse_graph_gets_the_whole_portfolio(monkeypatch):
    dense = nx.complement(larger(1, 45, 0.15))
    dense.add_nodes_from(larger(1, 45, 0.15).nodes(data=True))
    best = mm.solve(dense, problem="clique", require="sum(cost) <= 60").value
    dense.add_nodes_from(range(45, 1100), cost=1, weight=1)
    monkeypatch.setattr("mismodels.search.constrained.sparse_clique.TREE_STEPS", 0)
    result = mm.solve(dense, problem="clique", require="sum(cost) <= 60")
    assert (result.status, result.value) == ("optimal", best)


def test_annealing_keeps_thousands_of_quotas_in_its_first_turn():
    graph = nx.fast_gnp_random_graph(20_000, 1e-4, 0)
    nx.set_node_attributes(graph, {v: v // 10 for v in graph}, "room")
    model = model_of(pose(mm.read_graph(graph), require="count <= 2 per room"))
    found = Annealing(model, greedy.extend(model.graph), 0).turn(0)
    assert model.sums.hold(found) and found.sum() > 3950


def test_quotas_alone_bound_a_set_by_the_heaviest_of_each_room():
    graph = larger(1, 60, 0)
    model = posed(graph, 10**4, 0, 3).model
    rooms = ([weight(graph, [v]) for v in graph if graph.nodes[v]["room"] == r] for r in "ABC")
    heaviest = sum(sum(sorted(weights)[-3:]) for weights in rooms)
    assert min(knapsack_bounds(model.units, model.machine_sums)) == heaviest


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_portfolio_closes_a_graph_beyond_the_probe(jobs):
    graph = larger(1, 300, 0.008)
    rules = ["sum(cost) <= 700", "count >= 30 per room", "count <= 40 per room"]
    result = mm.solve(graph, require=rules, jobs=jobs)
    assert (result.status, result.value) == ("optimal", milp(graph, 700, 30, 40))


@pytest.mark.parametrize("largest", [3, 4, 5])
def test_a_vertex_whose_neighbourhood_can_gain_just_one_unit_is_searched(largest, monkeypatch):
    monkeypatch.setattr("mismodels.search.auto.SPARSE_IF_CONSTRAINED", (0, 2))
    monkeypatch.setattr("mismodels.search.constrained.sparse_clique.BATCH", 1)
    graph = nx.disjoint_union_all(nx.complete_graph(size) for size in range(1, largest + 1))
    result = mm.solve(graph, problem="clique", require="count <= 9")
    assert (result.status, result.value) == ("optimal", largest)
