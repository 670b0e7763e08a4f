"""Relaxations, cuts at the root, and a model with the user's own objective."""

from fractions import Fraction

import pyomo.environ as pyo

import mismodels as mm
from tests.differential.cases import PACKING, as_given
from tests.differential.claims import check_result, expect
from tests.differential.entry import Entry

CUTS = ["clique", "odd-cycle", "clique,odd-cycle"]


def _model_options(case, rng, cuts):
    if case.problem not in PACKING:
        return "domination-ilp", {}
    return rng.choice(["edge-ilp", "clique-ilp", "nodal-ilp"]), {"cuts": rng.choice(cuts)}


def _check_lp_value(case, result):
    """The weight that the LP's optimum stands for is a bound, but for the solver's tolerance."""
    oracle, implied = case.oracle, result.details.get("implied_value")
    if implied is not None and oracle.best is not None:
        excess = oracle.score(oracle.best) - oracle.sign * Fraction(implied)
        expect(excess <= sum(map(abs, case.weights)) / 10**6, f"a set beats the LP's {implied}")


def relaxation(case, rng, effort):
    method, options = _model_options(case, rng, ["", "", *CUTS])
    result = mm.solve(case.graph, method, relax=True, **options, **case.arguments, **effort)
    _check_lp_value(case, result)
    if result.duals is not None:
        expect(len(result.duals) == result.details["constraints"], "a row has no dual")
    yield check_result(case, result)


def cuts(case, rng, effort):
    method, options = _model_options(case, rng, CUTS)
    yield check_result(case, mm.solve(case.graph, method, **options, **case.arguments, **effort))


def relaxed_model(case, rng, effort):
    method, options = _model_options(case, rng, ["", *CUTS])
    model = mm.build(case.graph, method, relax=True, **options, **case.arguments)
    result = mm.solve_model(model, **effort)
    _check_lp_value(case, result)
    yield check_result(case, result)


def own_objective(case, rng, effort):
    """The user's objective is the set's weight again, so the oracle knows its optimum."""
    method, options = _model_options(case, rng, ["", "", *CUTS])
    model = mm.build(case.graph, method, **options, **case.arguments)
    weight = sum(as_given(case.weights[v]) * x for v, x in model.x.items())
    model.objective.deactivate()
    model.own = pyo.Objective(expr=weight, sense=model.objective.sense)
    result, oracle = mm.solve_model(model, **effort), case.oracle
    if result.objective_status == "optimal":
        short = oracle.score(oracle.best) - oracle.score(result.vertices)
        expect(short <= oracle.tolerance, f"the objective is optimal, but {oracle.best} is better")
    yield check_result(case, result)


ENTRIES = {
    "relax": Entry(relaxation, share=3, most=25),
    "cuts": Entry(cuts, share=2, problems=PACKING, most=25),
    "relaxed model": Entry(relaxed_model, share=1, most=25, may_refuse=True),
    "own objective": Entry(own_objective, share=1, most=12, may_refuse=True),
}
