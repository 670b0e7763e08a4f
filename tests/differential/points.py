"""A result's `objective` and `point`, held against the model as Pyomo evaluates it."""

import pyomo.environ as pyo

import mismodels as mm
from tests.differential.cases import PACKING
from tests.differential.claims import check_result, expect
from tests.differential.entry import Entry

_SLACK = 1e-5  # relative; solvers satisfy constraints only up to their tolerances


def _objective_at(model, point):
    for v, x in model.x.items():
        x.set_value(point[v], skip_validation=True)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return pyo.value(objective)


def _check_feasible(model):
    for x in model.x.values():
        is_whole = x.is_continuous() or abs(x.value - round(x.value)) <= _SLACK
        is_inside = (x.lb is None or x.value >= x.lb - _SLACK) and x.value <= (x.ub or 1) + _SLACK
        expect(is_whole and is_inside, f"the point has {x.name} = {x.value}")
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        slack = constraint.slack() / max(1, abs(constraint.lb or 0), abs(constraint.ub or 0))
        expect(slack >= -_SLACK, f"the point violates {constraint.name}")


def check_point(case, model, result):
    """Require that the point is feasible in a model whose only variables are x, and that the
    objective is the model's at that point. If HiGHS proved the optimum, the point must attain it.
    """
    if result.point is None:
        expect(result.objective is None, f"an objective of {result.objective} without a point")
        return
    expect(set(result.point) == set(model.x), "the point's vertices are not the model's")
    tolerance = _SLACK * float(max(map(abs, case.weights))) * len(case.graph)
    objective = _objective_at(model, result.point)
    expect(abs(objective - result.objective) <= tolerance, f"{objective} is not {result.objective}")
    _check_feasible(model)
    if result.status == "optimal" and result.proved_by == "highs":
        outside = case.problem == "vertex-cover"  # there x is the set that the cover leaves out
        best = _objective_at(model, {v: int((v in result.vertices) != outside) for v in model.x})
        expect(abs(objective - best) <= tolerance, f"the objective is {objective}, not {best}")


def objective_and_point(case, rng, effort):
    methods = ["domination-ilp"]
    if case.problem in PACKING:
        methods = ["edge-ilp", "clique-ilp", "qubo"] * 2 + ["harant-p2", "heal-li"]
    method = rng.choice(methods)
    model = mm.build(case.graph, method, **case.arguments)
    if rng.random() < 0.5:
        result = mm.solve_model(model, starts=2, **effort)
    else:
        result = mm.solve(case.graph, method, starts=2, **case.arguments, **effort)
    yield check_result(case, result)
    check_point(case, model, result)


ENTRIES = {"objective and point": Entry(objective_and_point, 4, most=12, may_refuse=True)}
