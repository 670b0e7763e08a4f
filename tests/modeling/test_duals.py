"""`relax`, duals, reduced costs and `load`, held against LP duality and finite differences."""

import json
import random
import shutil

import networkx as nx
import pyomo.environ as pyo
import pytest
import scipy
from packaging.version import Version
from pyomo.repn import generate_standard_repn

import mismodels as mm
from mismodels.errors import UnsupportedError
from tests.solvers.conformance import needs


def weighted_graph(seed):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(3, 11), rng.uniform(0.2, 0.7), rng)
    draw = rng.choice(
        [
            lambda: rng.randint(1, 20),
            lambda: rng.randint(-3, 9),
            rng.random,
            lambda: rng.randint(1, 9) * 1e-7,
            lambda: rng.randint(1, 10**9),
        ]
    )
    nx.set_node_attributes(graph, {v: draw() for v in graph}, "weight")
    return graph


def check_duality(model, result, tolerance=1e-7):
    """Dual feasibility, complementary slackness and strong duality, from the Pyomo model alone."""
    for label, value in result.point.items():
        model.x[label].set_value(value, skip_validation=True)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    sign = 1 if objective.sense == pyo.maximize else -1
    form = generate_standard_repn(objective.expr)
    reduced = dict.fromkeys(model.x, 0.0)
    reduced |= {v.index(): c for v, c in zip(form.linear_vars, form.linear_coefs, strict=True)}
    slack = tolerance * (max(map(abs, reduced.values())) or 1)
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    assert list(result.duals) == [row.name for row in rows]

    def binding_limit(part, value, dual):
        if abs(dual) <= slack:
            return value
        limit = part.ub if sign * dual > 0 else part.lb
        assert limit is not None, f"the dual of {part.name} has the wrong sign"
        assert abs(dual * (value - limit)) <= 10 * slack, f"{part.name} has a dual and slack"
        return limit

    dual_objective = form.constant
    for row in rows:
        dual, terms = result.duals[row.name], generate_standard_repn(row.body)
        dual_objective += dual * (binding_limit(row, pyo.value(row.body), dual) - terms.constant)
        for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            reduced[variable.index()] -= dual * coefficient
    assert result.reduced_costs == pytest.approx(reduced, abs=slack)
    for label, cost in reduced.items():
        dual_objective += cost * binding_limit(model.x[label], model.x[label].value, cost)
    assert pyo.value(objective) == pytest.approx(result.objective, abs=slack)
    assert dual_objective == pytest.approx(result.objective, abs=100 * slack)


@pytest.mark.parametrize(("graph", "value", "bound"), [("cycle5", 2.5, 2), ("petersen", 5, 5)])
def test_the_edge_lp_has_its_known_value(graph, value, bound):
    result = mm.solve(graph, "edge-ilp", relax=True, jobs=1)
    assert (result.objective, result.bound, result.notes) == (value, bound, [])
    assert set(result.point.values()) == {0.5}
    assert sum(result.duals.values()) == pytest.approx(value)
    assert json.loads(json.dumps(result.to_dict()))["duals"]["edges[3]"] >= 0


VARIANTS = [
    ("edge-ilp", {}),
    ("clique-ilp", {"problem": "clique"}),
    ("edge-ilp", {"problem": "vertex-cover"}),
    ("domination-ilp", {"problem": "dominating-set"}),
    ("nodal-ilp", {"size": 1}),
    ("clique-ilp", {"require": "count <= 2", "exclude": [0]}),
]


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_duals_are_optimal_on_500_weighted_graphs(first):
    for seed in range(first, first + 100):
        graph, (method, keywords) = weighted_graph(seed), VARIANTS[seed % len(VARIANTS)]
        result = mm.solve(graph, method, relax=True, jobs=1, **keywords)
        check_duality(mm.build(graph, method, relax=True, **keywords), result)


def awkward_lp(sense):
    """Rows of every kind, on scales that make the solver's model differ from the user's."""
    model = mm.build(nx.cycle_graph(7), "edge-ilp", relax=True)
    x, sign = model.x, 1 if sense == pyo.maximize else -1
    model.objective.deactivate()
    gains = zip([3, 5, 4, 7, 1, 6, 2], x.values(), strict=True)
    model.own = pyo.Objective(expr=sign * sum(w * x_v for w, x_v in gains) + 2, sense=sense)
    model.floor = pyo.Constraint(expr=3e4 * x[4] >= 6e3)
    model.skipped = pyo.Constraint(expr=x[1] <= 0)
    model.skipped.deactivate()
    model.more = pyo.Block()
    model.more.equal = pyo.Constraint(["a b"], rule=lambda *_: 0.002 * x[0] + 1 == 1.0002)
    model.more.ranged = pyo.Constraint(expr=(0.1, x[1] + x[5], 1.3))
    return model


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
@pytest.mark.parametrize(
    "solver", ["highs", "cbc", "glpk", "gurobi", "ipopt", "ipopt-binary", "highs-slp", "slsqp"]
)
def test_signs_and_scales_are_those_of_the_users_model(solver, sense):
    if solver in ("cbc", "glpk", "gurobi"):
        needs(solver)
    if solver == "ipopt-binary" and not shutil.which("ipopt"):
        pytest.skip("needs the ipopt program")
    model = awkward_lp(sense)
    result = mm.solve_model(model, solver, starts=1, jobs=1)
    if solver == "slsqp" and Version(scipy.__version__) < Version("1.16"):
        assert result.duals is None
        return
    check_duality(model, result, 1e-5)
    assert all(result.duals[name] for name in ("floor", "more.equal[a b]", "more.ranged"))
    assert result.objective_status == ("feasible" if result.starts else "optimal")


def test_a_dual_is_the_change_in_the_objective():
    def solved(limit):
        model = mm.build("cycle5", "edge-ilp", relax=True, weights=[3, 5, 4, 7, 1])
        model.cap = pyo.Constraint(expr=1000 * sum(model.x.values()) <= limit)
        return mm.solve_model(model, jobs=1)

    before, after = solved(1500), solved(1501)
    assert before.duals["cap"] == pytest.approx(after.objective - before.objective)


@pytest.mark.parametrize("solver", ["ipopt", "highs-slp"])
def test_a_local_solver_gives_the_multipliers_of_a_nonlinear_model(solver):
    """At the best set of a star's Heal-Li model, each leaf's slope of 2 is paid for."""
    result = mm.solve(nx.star_graph(3), "heal-li", solver=solver, cliques="cover", starts=5, jobs=1)
    paid = sum(result.duals.values()) + sum(result.reduced_costs[leaf] for leaf in (1, 2, 3))
    assert (result.value, paid) == (3, pytest.approx(6, abs=1e-4))
    assert min(result.duals.values()) >= -1e-6


def test_the_simplex_row_of_motzkin_straus_has_twice_the_objective_as_its_multiplier():
    result = mm.solve("cycle5", "motzkin-straus", starts=3, jobs=1)
    assert list(result.duals.values()) == pytest.approx([2 * result.objective], abs=1e-5)


@pytest.mark.parametrize(
    ("method", "keywords"),
    [("edge-ilp", {}), ("heal-li", {"solver": "highs-slp"}), ("auto", {}),
     ("edge-ilp", {"solver": "scip", "relax": True})],
)  # fmt: skip
def test_there_are_no_duals_without_multipliers(method, keywords):
    """On highs-slp, heal-li starts without most of its rows, so it has none for those."""
    if keywords.get("solver") == "scip":
        needs("scip")
    result = mm.solve("cycle5", method, jobs=1, **keywords)
    assert (result.value, result.duals, result.reduced_costs) == (2, None, None)


@pytest.mark.parametrize("call", [mm.solve, mm.build])
@pytest.mark.parametrize(
    ("method", "cause"),
    [("heal-li", "nothing to relax"), ("mplcc1", "nothing to relax"), ("qubo", "is not linear")],
)
def test_relax_needs_a_linear_model_with_integer_variables(call, method, cause):
    with pytest.raises(UnsupportedError, match=f"{method} .*{cause}"):
        call("cycle5", method, relax=True)


def test_an_lp_keeps_its_value_when_no_set_can_be_decoded():
    result = mm.solve("petersen", "edge-ilp", relax=True, size=5, jobs=1)
    assert (result.status, result.objective) == ("unknown", 5)
    assert mm.solve("petersen", "edge-ilp", relax=True, size=6, jobs=1).status == "infeasible"


def test_a_whole_lp_optimum_is_proved_though_the_weights_are_floats():
    weights = [random.Random(v).random() for v in range(6)]
    result = mm.solve(nx.path_graph(6), "edge-ilp", weights=weights, relax=True, jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(result.value))
    check_duality(mm.build(nx.path_graph(6), "edge-ilp", weights=weights, relax=True), result)


def test_load_writes_the_point_and_both_suffixes():
    model = awkward_lp(pyo.maximize)
    model.x[6].fix(0)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    untouched = mm.solve_model(model, jobs=1)
    assert (model.x[0].value, len(model.dual)) == (None, 0)
    assert "the suffix dual was left unchanged: load=True fills it" in untouched.notes
    result = mm.solve_model(model, jobs=1, load=True)
    assert model.x.extract_values() == result.point
    assert pyo.value(model.own) == pytest.approx(result.objective)
    assert {row.name: dual for row, dual in model.dual.items()} == result.duals
    assert {x.index(): cost for x, cost in model.rc.items()} == result.reduced_costs
    assert 6 not in result.reduced_costs
    model.more.deactivate()
    for x in model.x.values():
        x.domain = pyo.Binary
    mm.solve_model(model, jobs=1, load=True)
    assert len(model.dual) == 0  # an integer model has none, and the old ones are gone


@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_load_writes_a_set_into_a_block(solver):
    plan = pyo.ConcreteModel()
    plan.pick = mm.build("petersen", "edge-ilp")
    plan.one = pyo.Constraint(expr=plan.pick.x[2] == 1)
    result = mm.solve_model(plan, solver, jobs=1, load=True)
    assert [v for v, x in plan.pick.x.items() if x.value == 1] == result.vertices
    assert pyo.value(plan.pick.objective) == 4


def test_load_reaches_the_users_model_when_a_copy_was_solved():
    plan = pyo.ConcreteModel()
    plan.pick, plan.spare = mm.build("cycle5", "edge-ilp"), pyo.Var(bounds=(0, 2.5))
    plan.total = pyo.Objective(expr=plan.pick.objective + plan.spare, sense=pyo.maximize)
    mm.solve_model(plan, jobs=1, load=True)
    assert (pyo.value(plan.total), plan.pick.objective.active) == (4.5, True)


@pytest.mark.parametrize("keywords", [{}, {"solver": "ipopt"}, {"cuts": "clique"}])
def test_a_callback_that_stops_the_solve_leaves_the_duals(keywords):
    result = mm.solve("cycle5", "edge-ilp", relax=True, callback=lambda _: True, jobs=1, **keywords)
    assert (result.objective, sum(result.duals.values())) == pytest.approx((2.5, 2.5), abs=1e-5)


@pytest.mark.parametrize("unit", [0.1, 1, 1e-5, 10**8])
def test_the_dual_of_a_rule_is_in_the_users_units(unit):
    graph = nx.empty_graph(3)
    for v, (weight, cost) in enumerate([(6, 2), (6, 3), (4, 4)]):
        graph.nodes[v].update(weight=weight, c=round(cost * unit, 9))
    require = ["count <= 7", f"sum(c) <= {round(6 * unit, 9)}"]
    result = mm.solve(graph, "edge-ilp", relax=True, require=require, jobs=1)
    assert (result.objective, result.value) == (pytest.approx(13), 12)
    assert result.duals == {"rules[1]": pytest.approx(1 / unit)}
    model = mm.build(graph, "edge-ilp", relax=True, require=require)
    assert mm.solve_model(model, jobs=1).duals == result.duals
