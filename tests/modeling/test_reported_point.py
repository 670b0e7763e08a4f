"""The result's `objective` and `point` are those of an exact solver's final point."""

import networkx as nx
import pyomo.environ as pyo
import pytest

import mismodels as mm


def check_final_point(result, objective=None):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(result.value if objective is None else objective)
    assert [v for v, x in result.point.items() if x > 0.5] == result.vertices


def test_the_five_cycle_has_the_objective_two():
    check_final_point(mm.solve("cycle5", "edge-ilp", jobs=1))


@pytest.mark.parametrize("method", ["edge-ilp", "clique-ilp", "qubo"])
def test_an_early_incumbent_does_not_hide_the_final_point(method):
    for seed in range(15):
        check_final_point(mm.solve(nx.gnp_random_graph(9, 0.35, seed), method, jobs=1))


@pytest.mark.parametrize("keywords", [{"warm_start": True}, {"initial": [1, 3]}, {"polish": True}])
def test_a_set_from_elsewhere_does_not_hide_it(keywords):
    check_final_point(mm.solve("cycle5", "edge-ilp", jobs=1, **keywords))


def test_domination_and_a_changed_model_report_it_too():
    for seed in range(8):
        graph = nx.gnp_random_graph(9, 0.35, seed)
        check_final_point(mm.solve(graph, "domination-ilp", problem="dominating-set", jobs=1))
        model = mm.build(graph, "edge-ilp")
        model.count = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.counted = pyo.Constraint(expr=sum(model.x.values()) == model.count)
        result = mm.solve_model(model, jobs=1)
        check_final_point(result)
        assert result.details["values"] == {"count": result.value}


def test_a_set_that_was_set_aside_as_a_near_tie_keeps_its_point():
    weights = [10**12 + k for k in (3, 1, 4, 1, 5)]
    result = mm.solve(nx.cycle_graph(5), "edge-ilp", weights=weights, jobs=1)
    assert result.details["solves"] > 1
    check_final_point(result)
    assert result.objective == 2 * 10**12 + 9


def test_a_solve_that_a_callback_stops_reports_the_point_of_its_set():
    graph = nx.gnp_random_graph(40, 0.2, 1)
    seen = []
    result = mm.solve(graph, "edge-ilp", jobs=1, callback=lambda s: seen.append(s) or len(seen) > 1)
    assert result.objective == sum(result.point.values())


def test_a_local_solver_has_an_objective_though_the_initial_set_is_as_good():
    result = mm.solve("cycle5", "harant-p2", initial=[1, 3], starts=2, jobs=1)
    assert result.objective == pytest.approx(2, abs=1e-4)


def test_a_point_that_is_cut_off_does_not_displace_the_optimal_one():
    graph = nx.Graph()
    weights = {5: 2, 2: 1, 4: 2, 7: 2, 1: 1, 0: 2e18, 6: 2, 8: 1e18, 3: 1}
    graph.add_nodes_from((v, {"weight": w}) for v, w in weights.items())
    graph.add_edges_from([(5, 4), (5, 6), (2, 1), (2, 3), (7, 6), (7, 8), (1, 3)])
    check_final_point(mm.solve_model(mm.build(graph, "qubo", problem="clique"), jobs=1))
