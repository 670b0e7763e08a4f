"""`objective_status` for a model with the user's own objective."""

import itertools
import random
from fractions import Fraction

import networkx as nx
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.core.run import Run
from mismodels.modeling.objective_bound import ObjectiveBound
from mismodels.runtime.clock import Clock
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.outcome import Bound
from tests.solvers.conformance import EXACT, needs


def with_objective(graph, costs, constant=0, sense=pyo.maximize, method="edge-ilp"):
    model = mm.build(graph, method)
    model.objective.deactivate()
    total = sum(cost * x for cost, x in zip(costs, model.x.values(), strict=True))
    model.own = pyo.Objective(expr=total + constant, sense=sense)
    return model


@pytest.mark.parametrize("solver", EXACT)
def test_a_whole_objective_gets_a_whole_bound(solver):
    needs(solver)
    plan = pyo.ConcreteModel()
    plan.pick = mm.build("petersen", "clique-ilp")
    plan.buses = pyo.Var(domain=pyo.NonNegativeIntegers)
    plan.seats = pyo.Constraint(expr=sum(v * x for v, x in plan.pick.x.items()) <= 12 * plan.buses)
    plan.profit = pyo.Objective(expr=3 * plan.pick.objective - 4 * plan.buses, sense=pyo.maximize)
    result = mm.solve_model(plan, solver, jobs=1)
    assert (result.objective, result.objective_bound, result.objective_status) == (5, 5, "optimal")
    assert (result.status, result.bound, result.details["objective_bound"]) == ("feasible", None, 5)


def test_the_formulations_own_objective_has_no_status():
    result = mm.solve_model(mm.build("cycle5", "edge-ilp"), jobs=1)
    assert (result.objective_status, result.objective_bound) == (None, None)


def test_a_local_solver_proves_nothing():
    model = with_objective("cycle5", [1, 2, 3, 4, 5], method="shor")
    result = mm.solve_model(model, "ipopt", starts=3, jobs=1)
    assert (result.objective_status, result.objective_bound) == ("feasible", None)


def test_a_continuous_objective_is_optimal_within_the_tolerance():
    model = mm.build("cycle5", "edge-ilp", size=2)
    model.objective.deactivate()
    model.latest = pyo.Var()
    model.ends = pyo.Constraint(model.vertices, rule=lambda m, v: m.latest >= v / 7 * m.x[v])
    model.makespan = pyo.Objective(expr=model.latest)
    result = mm.solve_model(model, jobs=1)
    assert (result.objective, result.objective_status) == (pytest.approx(3 / 7), "optimal")


COSTS = {
    "whole": lambda rng: rng.randint(-5, 9),
    "decimals": lambda rng: rng.randint(-5, 30) / 10,
    "thirds": lambda rng: rng.randint(1, 9) / 3,
    "floats": lambda rng: rng.random(),
    "near ties": lambda rng: 10**12 + rng.randint(0, 3),
}


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_optimal_agrees_with_brute_force(kind, solver):
    needs(solver)
    rng = random.Random(kind)
    for _ in range(4):
        graph, sign = nx.gnp_random_graph(8, 0.35, rng), rng.choice([1, -1])
        costs, constant = [COSTS[kind](rng) for _ in graph], rng.choice([0, 0.25, -7])
        sets = (s for k in range(9) for s in itertools.combinations(graph, k))
        weights = (sum(Fraction(costs[v]) for v in s) for s in sets if not graph.subgraph(s).size())
        best = sign * float(max(weights)) + constant
        sense = pyo.maximize if sign > 0 else pyo.minimize
        model = with_objective(graph, [sign * cost for cost in costs], constant, sense)
        result = mm.solve_model(model, solver, jobs=1)
        assert sign * (result.objective_bound - best) >= -1e-9
        if result.objective_status == "optimal":
            assert result.objective == pytest.approx(best, abs=1e-9, rel=0)
        else:
            assert kind == "near ties" or (kind, solver) == ("floats", "cbc")


@pytest.mark.parametrize(
    ("bound", "expected"),
    [(7.4, ("feasible", 6.5)), (6.4, ("optimal", 4.5)), (4.0, ("feasible", None))],
)
def test_a_bound_is_rounded_to_the_objectives_steps_or_dropped_if_beaten(bound, expected):
    run = Run(pose(mm.read_graph("cycle5")), Clock(), objective=4.5)
    program = compile_model(with_objective("cycle5", [2, 2, 2, 2, 4], constant=0.5))
    ObjectiveBound(run, program).enter(Bound(bound, margin=1e-3))
    assert (run.objective_status, run.objective_bound) == expected
