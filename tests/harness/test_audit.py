import itertools
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.harness.candidates import candidates
from mismodels.harness.claim_check import ClaimCheck
from mismodels.harness.rational import RationalModel
from tests.oracles import weighted

FORMULATIONS = [entry["name"] for entry in mm.list_methods() if entry["solver"]]


def model_of(graph, objective, simplex=False, **domain):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(graph.labels, **domain)
    clashes = sum(x[u] * x[v] for u, v in graph.edges())
    model.f = pyo.Objective(expr=objective(list(x.values()), clashes), sense=pyo.maximize)
    if simplex:
        model.simplex = pyo.Constraint(expr=sum(x.values()) == 1)
    return model


def reciprocal(optimum, graph):
    return 1 / (1 - 2 * optimum)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_built_in_claim_holds(name):
    options = {"rank": 1} if name == "burer-monteiro-zhang" else {}  # SCIP cannot close rank 2
    found = mm.audit(name, most_vertices=3, jobs=1, **options)
    assert (found.counterexample, found.point, sum(found.counts.values())) == (None, None, 7)
    assert found.evidence in ("exact", "bound")


def test_the_low_rank_claim_withstands_local_starts_at_rank_2():
    found = mm.audit("burer-monteiro-zhang", most_vertices=3, solver="slsqp", starts=8, jobs=1)
    assert (found.counterexample, found.counts) == (None, {"starts": 7})


def test_an_irrational_optimum_counts_as_reached_though_the_starts_miss_it():
    graphs = [nx.graph_atlas(54), nx.petersen_graph(), nx.empty_graph(3)]
    found = mm.audit("burer-monteiro-zhang", graphs=graphs, solver="slsqp", starts=1, jobs=1)
    assert (found.counterexample, found.counts) == (None, {"starts": 3})


def test_a_solver_that_keeps_running_out_of_time_is_left_out(monkeypatch):
    tried, solve = [], ClaimCheck._solve

    def highs_is_slow(check, profile, inputs):
        tried.append(profile.name)
        if profile.name == "highs":
            check.out_of_time.append("highs")
        return solve(check, profile, inputs) if profile.is_local else None

    monkeypatch.setattr(ClaimCheck, "_solve", highs_is_slow)
    found = mm.audit("heal-li", most_vertices=3, starts=2, jobs=1)
    assert (tried.count("highs"), tried.count("slsqp"), found.evidence) == (3, 4, "starts")


@pytest.mark.parametrize("name", ["lovasz-theta", "schrijver-theta"])
def test_no_set_beats_a_theta(name):
    assert mm.audit(name, most_vertices=5, jobs=1).counts == {"exact": 52}


@pytest.mark.parametrize("graphs", [[], (), iter([]), [nx.empty_graph(0)]])
def test_an_audit_of_nothing_does_not_pass(graphs):
    with pytest.raises(mm.InputError, match=r"nothing to audit|no graph"):
        mm.audit("qubo", penalty=0.5, graphs=graphs)


def test_one_graph_is_counted_as_one_and_weights_need_graphs():
    assert "among 1 graph:" in mm.audit("qubo", graphs="cycle5").reason
    with pytest.warns(UserWarning, match="weights= is ignored"):
        mm.audit("qubo", most_vertices=1, weights=[2])


@pytest.mark.parametrize(("error", "shown"), [(2e-9, "1.000000002"), (-2e-9, "0.999999998")])
def test_a_tiny_error_in_a_claim_is_shown_with_enough_digits(error, shown):
    mm.register_formulation("off", lambda g: mm.build(g, "qubo"), claim=lambda f, g: f + error)
    assert f"stands for {shown}, but the best set weighs 1 " in mm.audit("off").reason


def test_abellos_model_5_as_printed():
    def printed(graph):
        return model_of(graph, lambda x, c: 2 * c - sum(v * v for v in x), domain=pyo.Binary)

    mm.register_formulation("printed", printed)
    found = mm.audit("printed")
    assert (found.counterexample.n, found.point, found.evidence) == (1, {0: 0}, "exact")


def test_theorem_4_as_printed_and_as_meant():
    def printed(graph):
        return model_of(graph, lambda x, c: c, simplex=True, domain=pyo.NonNegativeReals)

    mm.register_formulation("printed", printed, claim=reciprocal)
    mm.register_formulation("meant", lambda g: printed(g.complement()), claim=reciprocal)
    found = mm.audit("printed")
    assert (found.counterexample.n, found.counterexample.m, found.evidence) == (2, 0, "exact")
    assert "stands for 1, but the best set weighs 2" in found.reason
    assert mm.audit("meant", most_vertices=4).counts == {"exact": 18}


def test_a_penalty_that_is_too_small():
    found = mm.audit("qubo", penalty=0.9)
    assert (list(found.counterexample.edges()), found.point) == ([(0, 1)], {0: 1, 1: 1})
    assert "11/10" in found.reason
    heavy = weighted(nx.path_graph(3), "whole", 1)
    assert mm.audit("qubo", penalty=1, graphs=[heavy, "cycle5"]).counts == {"exact": 2}


def test_heal_and_lis_claim_fails_on_the_circulant():
    circulant = nx.circulant_graph(35, [1, 7, 11, 16])
    found = mm.audit("heal-li", graphs=[circulant, "cycle5"])
    assert (found.counterexample.n, found.evidence) == (35, "exact")
    assert all(found.point[u] + found.point[v] <= 1 for u, v in circulant.edges)
    assert sum(x * x for x in found.point.values()) == Fraction(35, 4)


def test_a_solvers_point_is_made_exact():
    def relaxed(graph):  # a third for each vertex of a 4-clique, which no float is
        model = model_of(graph, lambda x, c: sum(x), bounds=(0, 1))
        model.rows = pyo.ConstraintList()
        for clique in nx.enumerate_all_cliques(nx.Graph(graph.edges())):
            if len(clique) in (2, 3):
                model.rows.add(sum(model.x[v] for v in clique) <= 1)
        return model

    mm.register_formulation("triangles", relaxed)
    for solver in (None, "slsqp"):
        found = mm.audit("triangles", solver=solver, starts=2, jobs=1)
        assert (found.counterexample.m, set(found.point.values())) == (6, {Fraction(1, 3)})


def test_the_strength_of_a_finding_is_said():
    def short(graph):
        return model_of(graph, lambda x, c: sum(v**3 for v in x) / 2 - c, bounds=(0, 1))

    mm.register_formulation("short", short)
    how = {"most_vertices": 2, "starts": 3, "jobs": 1}
    by_bound = mm.audit("short", **how)
    assert (by_bound.counterexample.n, by_bound.point, by_bound.evidence) == (1, None, "bound")
    by_starts = mm.audit("short", solver="slsqp", **how)
    assert (by_starts.counterexample, len(by_starts.undecided)) == (None, 3)
    stands = mm.audit("heal-li", solver="slsqp", **how)
    assert (stands.evidence, "no proof" in stands.reason) == ("starts", True)


def test_a_claim_gets_the_size_and_serves_as_a_bound_if_exact():
    def sized(graph, size):
        model = model_of(graph, lambda x, c: -c, domain=pyo.Binary)
        model.size = pyo.Constraint(expr=sum(model.x.values()) == size)
        return model

    mm.register_formulation("strict", sized, claim=lambda f, graph, size: size - (f < 0))
    mm.register_formulation("lax", sized, claim=lambda f, graph, size: size - (f < -1))
    assert mm.audit("strict", most_vertices=3).counterexample is None
    assert "says that a set of 2 exists" in mm.audit("lax").reason

    def doubled(graph):
        return model_of(graph, lambda x, c: 2 * sum(x) - 4 * c, domain=pyo.Binary)

    mm.register_formulation("doubled", doubled, claim=lambda f, graph: f / 2, exact=True)
    assert mm.solve("petersen", "doubled").bound == 4


@pytest.mark.parametrize("simplex", [False, True])
def test_the_stationary_points_hold_an_optimum(simplex):
    rng, graph = random.Random(0), mm.Graph.from_edges([], range(3))
    grid = [[Fraction(k, 6) for k in point] for point in itertools.product(range(7), repeat=3)]

    def quadratic(x, clashes):
        pairs = itertools.combinations_with_replacement([1, *x], 2)
        return sum(rng.randint(-3, 2) * a * b for a, b in pairs)

    for _ in range(40):
        model = RationalModel(model_of(graph, quadratic, simplex, bounds=(0, 1)))
        found, on_grid = (set(map(model.value, own)) - {None} for own in (candidates(model), grid))
        assert max(found) >= max(on_grid)


def test_a_fixed_variable_is_a_coefficient_and_a_claim_may_use_numpy():
    def scaled(graph):
        model = model_of(
            graph, lambda x, c: 2 * sum(x) - sum(v * v for v in x) - 2 * c, bounds=(0, 2)
        )
        model.scale = pyo.Var(initialize=3)
        model.scale.fix()
        model.f.expr *= model.scale
        return model

    mm.register_formulation("scaled", scaled, claim=lambda f, graph: np.sqrt(f * f) / 3)
    assert mm.audit("scaled", most_vertices=3).counts == {"exact": 7}


def test_the_command(cli):
    ran = cli("audit", "qubo", "--set", "penalty=0.5", "--json")
    assert (ran.code, ran.json["counterexample"]["edges"]) == (1, [[0, 1]])
    assert "x[1]=1/2" in cli("audit", "heal-li", "ramsey-3-9").out
    assert cli("audit", "qubo", "--most-vertices", 3).code == 0
    for arguments, words in (["auto"], "has no model"), (["qubo", "--most-vertices", 8], "atlas"):
        ran = cli("audit", *arguments)
        assert (ran.code, words in ran.err) == (2, True)
