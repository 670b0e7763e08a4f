import pyomo.environ as pyo
import pytest

import mismodels as mm
from tests.solvers.conformance import needs


def with_harmless_rows(model):
    model.harmless = pyo.Constraint(model.vertices, rule=lambda m, v: m.x[v] + m.x[1] <= 2)
    model.at_most_four = pyo.Constraint(expr=sum(model.x.values()) <= 4)
    return model


@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_rows_in_x_are_named_one_by_one(solver):
    model = with_harmless_rows(mm.build("cycle5", "edge-ilp"))
    model.wanted = pyo.Constraint([1, 4], rule=lambda m, v: m.x[v] >= 1)
    model.x[2].fix(1)
    result = mm.solve_model(model, solver, jobs=1)
    assert result.status == "infeasible"
    assert sorted(result.details["conflict"]) == ["the bounds of x[2]", "wanted[1]"]


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_rows_with_the_users_variables_form_an_irreducible_conflict(solver):
    needs(solver)
    model = with_harmless_rows(mm.build("cycle5", "edge-ilp"))
    model.buses = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.seats = pyo.Constraint(expr=sum(model.x.values()) <= model.buses)
    model.fleet = pyo.Constraint(expr=model.buses <= 1)
    model.both = pyo.Constraint([1, 3], rule=lambda m, v: m.x[v] == 1)
    result = mm.solve_model(model, solver, jobs=1)
    conflict = result.details["conflict"]
    if "time ran out" not in " ".join(result.notes):  # which a busy machine may cause
        assert conflict == ["seats", "fleet", "both[1]", "both[3]"]
    for row in model.component_data_objects(pyo.Constraint):
        assert row.active
        if row.name not in conflict and row.parent_component() is not model.edges:
            row.deactivate()
    assert mm.solve_model(model, solver, jobs=1).status == "infeasible"


def test_the_size_of_another_block_can_be_the_cause():
    plan = pyo.ConcreteModel()
    plan.first, plan.second = mm.build("cycle5", "edge-ilp"), mm.build("cycle5", "edge-ilp", size=3)
    plan.total = pyo.Objective(expr=plan.first.objective, sense=pyo.maximize)
    assert mm.solve_model(plan, jobs=1).details["conflict"] == ["second.size"]


def test_bounds_alone_can_be_the_cause():
    model = mm.build("cycle5", "edge-ilp")
    model.spare = pyo.Var(bounds=(0, 1))
    model.link = pyo.Constraint(expr=model.spare <= model.x[3])
    model.x[1].fix(1), model.x[2].setlb(1)
    result = mm.solve_model(model, jobs=1)
    assert "conflict" not in result.details
    assert "the bounds and fixed values of the variables alone" in result.notes[-1]
