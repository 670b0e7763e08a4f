"""The option `cuts` and `register_cuts`, held against LPs that list every row."""

import itertools
import math
import threading

import cloudpickle
import highspy
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import mismodels as mm
from mismodels.engine import catalogue
from mismodels.errors import GraphWarning
from mismodels.modeling import cut_families
from mismodels.solvers import growing_lp
from tests.modeling.test_duals import check_duality, weighted_graph
from tests.oracles import optimum
from tests.solvers.conformance import needs


@pytest.fixture(autouse=True)
def no_family_outlives_its_test(monkeypatch):
    monkeypatch.setattr(cut_families, "registered", {})


def listed_lp(graph, groups):
    """The optimum of the LP with a row for each edge, and for each pair of vertices and limit."""
    groups = [*((edge, 1) for edge in graph.edges), *groups, (graph, len(graph))]
    matrix = [[v in group for v in graph] for group, _ in groups]
    weights = np.array([w for _, w in graph.nodes(data="weight", default=1)], float)
    unit = np.abs(weights).max() / 1e4 or 1
    return -linprog(-weights / unit, matrix, [most for _, most in groups], bounds=(0, 1)).fun * unit


def odd_cycles(graph):
    """Those without a chord imply the others, and are few enough to list in a dense graph."""
    cycles = nx.simple_cycles(graph) if graph.size() < 18 else nx.chordless_cycles(graph)
    return [(cycle, len(cycle) // 2) for cycle in cycles if len(cycle) % 2]


def relaxed(graph, cuts, method="edge-ilp", **keywords):
    return mm.solve(graph, method, relax=True, cuts=cuts, jobs=1, **keywords)


@pytest.mark.parametrize(("graph", "before", "after"), [("cycle5", 2.5, 2), ("petersen", 5, 4)])
def test_odd_cycles_give_the_known_bounds(graph, before, after):
    result = relaxed(graph, "odd-cycle")
    first, last = result.details["rounds"][0], result.details["rounds"][-1]
    assert (first["objective"], last["objective"]) == pytest.approx((before, after))
    assert (set(first), last["cuts"]) == ({"objective", "cuts", "seconds"}, 0)
    assert (result.objective, result.bound) == (pytest.approx(after), after)


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_the_odd_cycle_bound_is_that_of_every_odd_cycle_on_500_weighted_graphs(first):
    for seed in range(first, first + 100):
        graph = weighted_graph(seed)
        result = relaxed(graph, "odd-cycle")
        assert result.objective == pytest.approx(listed_lp(graph, odd_cycles(graph)), 1e-6, 1e-15)
        assert result.bound >= result.value
        check_duality(mm.build(graph, "edge-ilp", relax=True, cuts="odd-cycle"), result)


@pytest.mark.parametrize("method", ["edge-ilp", "clique-ilp"])
def test_both_families_give_the_lp_of_every_clique_and_odd_cycle(method):
    for seed in range(25):
        graph = weighted_graph(seed)
        cliques = [(clique, 1) for clique in nx.find_cliques(graph)]
        for cuts, rows in ("clique", cliques), ("clique, odd-cycle", cliques + odd_cycles(graph)):
            expected = pytest.approx(listed_lp(graph, rows), 1e-6, 1e-15)
            assert relaxed(graph, cuts, method).objective == expected


def test_the_nodal_lp_is_cut_to_the_odd_cycle_bound_though_it_lacks_the_edges():
    for seed in range(25):
        graph = weighted_graph(seed)
        result = relaxed(graph, ["odd-cycle"], "nodal-ilp")
        assert result.objective <= listed_lp(graph, odd_cycles(graph)) * (1 + 1e-6)
        assert result.bound >= optimum(graph).expected * (1 - 1e-12)


def test_rows_that_are_set_aside_and_the_interior_point_method_change_no_value(monkeypatch):
    graph = nx.gnm_random_graph(60, 200, 3)
    expected = relaxed(graph, "odd-cycle").objective
    monkeypatch.setattr(growing_lp, "_SET_ASIDE_FROM", 0)
    monkeypatch.setattr(growing_lp, "_INTERIOR_FROM", 0)
    result = relaxed(graph, "odd-cycle")
    assert result.objective == pytest.approx(expected) and len(result.details["rounds"]) > 2
    check_duality(mm.build(graph, "edge-ilp", relax=True, cuts="odd-cycle"), result)


@pytest.mark.parametrize("solver", ["cbc", "ipopt"])
def test_another_solver_gets_the_model_with_its_cuts(solver):
    if solver == "cbc":
        needs(solver)
    result = relaxed("petersen", "odd-cycle", solver=solver, starts=1)
    assert (result.solver, result.objective) == (solver, pytest.approx(4, abs=1e-5))
    assert "cuts[1]" in result.duals


def test_an_integer_model_is_solved_with_its_cuts():
    result = mm.solve("petersen", "edge-ilp", cuts="odd-cycle", jobs=1)
    added = sum(each["cuts"] for each in result.details["rounds"])
    assert (result.status, result.value, result.objective, result.duals) == ("optimal", 4, 4, None)
    assert result.details["constraints"] == 15 + added
    assert len(mm.build("petersen", "edge-ilp", cuts="odd-cycle").cuts) == added


def test_an_lp_that_cuts_make_infeasible_proves_that_there_is_no_set():
    result = relaxed("petersen", "odd-cycle", size=5)
    assert (result.status, result.objective, result.duals) == ("infeasible", None, None)


def test_an_exported_relaxation_has_the_cuts(tmp_path):
    mm.export("petersen", "edge-ilp", tmp_path / "model.lp", relax=True, cuts="odd-cycle")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(4)
    assert highs.getInfo().mip_node_count < 0


def test_the_column_relaxation_includes_the_cuts():
    table = mm.compare("petersen", ["edge-ilp", "edge-ilp:cuts=odd-cycle"], jobs=1)
    assert table["relaxation"].tolist() == [5, 4]


def test_a_built_model_may_lose_its_cuts_or_go_to_auto():
    model = mm.build("petersen", "edge-ilp", relax=True, cuts="odd-cycle")
    assert mm.solve_model(model, jobs=1).objective == pytest.approx(4)
    assert mm.solve_model(model, "auto").status == "optimal"
    model.cuts.deactivate()
    result = mm.solve_model(model, jobs=1)
    assert (result.objective, result.notes) == (5, [])


def wheels(graph, x):
    """x(rim) + k x(hub) <= k, for each odd cycle of 2k + 1 neighbours of a hub."""
    network = nx.Graph(list(graph.edges()))
    for hub in network:
        for rim in nx.chordless_cycles(network.subgraph(network[hub])):
            if len(rim) % 2:
                yield dict.fromkeys(rim, 1) | {hub: len(rim) // 2}, len(rim) // 2


def test_cuts_that_are_not_declared_valid_prove_nothing_about_a_users_objective():
    mm.register_cuts("one", lambda graph, x: [(dict.fromkeys(x, 1), 1)])
    model = mm.build("cycle5", "edge-ilp", cuts="one")
    model.objective.deactivate()
    model.own = pyo.Objective(expr=2 * sum(model.x.values()), sense=pyo.maximize)
    result = mm.solve_model(model, jobs=1)
    assert (result.objective_status, result.objective_bound) == ("feasible", None)
    model.two = pyo.Constraint(expr=sum(model.x.values()) >= 2)  # which only the cut forbids
    assert mm.solve_model(model, jobs=1).status == "unknown"


def test_a_users_family_gives_a_bound_only_if_it_is_declared_valid():
    wheel = nx.relabel_nodes(nx.wheel_graph(6), lambda v: ("spoke", v))
    assert relaxed(wheel, "clique,odd-cycle").objective == pytest.approx(2.2)
    mm.register_cuts("wheel", wheels)
    for result in (
        relaxed(wheel, "odd-cycle,wheel"),
        mm.solve(wheel, "edge-ilp", cuts="wheel", jobs=1),
        mm.solve_model(mm.build(wheel, "edge-ilp", cuts="wheel"), jobs=1),
    ):
        assert (result.status, result.bound) == ("feasible", None)
        assert result.objective == pytest.approx(2)
        assert "the cuts of wheel were not registered as valid, so no bound follows" in result.notes
    with pytest.raises(mm.UnsupportedError, match="not registered as valid"):
        mm.solve_model(mm.build(wheel, "edge-ilp", cuts="wheel"), "auto")
    mm.register_cuts("wheel", wheels, valid=True)
    result = relaxed(wheel, "odd-cycle,wheel")
    assert (result.status, result.bound, result.notes) == ("optimal", 2, [])


def test_a_separator_gets_the_graph_of_the_model_and_its_point():
    seen = []
    mm.register_cuts("look", lambda graph, x: seen.append((set(graph.edges()), x)), valid=True)
    relaxed(nx.path_graph(4), "look", problem="clique", exclude=[3])
    ((edges, x),) = seen
    assert (edges, list(x), sum(x.values())) == ({(0, 2)}, [0, 1, 2], 2)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_cut_may_have_any_scale(scale):
    mm.register_cuts("all", lambda graph, x: [(dict.fromkeys(x, scale), 2 * scale)], valid=True)
    result = relaxed("cycle5", "all")
    assert (result.objective, result.duals["cuts[1]"] * scale) == pytest.approx((2, 1))


@pytest.mark.parametrize("relax", [True, False])
def test_cuts_that_leave_no_point_prove_nothing_unless_they_are_valid(relax):
    mm.register_cuts("none", lambda graph, x: [({1: -1}, -1), ({2: -1}, -1)])
    result = mm.solve("cycle5", "edge-ilp", cuts="none", relax=relax, jobs=1)
    assert (result.status, result.bound, result.duals) == ("feasible", None, None)


@pytest.mark.parametrize("relax", [True, False])
def test_a_cut_that_was_wrongly_declared_valid_is_named(relax):
    mm.register_cuts("one", lambda graph, x: [(dict.fromkeys(x, 1), 1)], valid=True)
    with pytest.raises(mm.CheckError, match="the cuts of one were declared valid, but"):
        mm.solve("cycle5", "edge-ilp", cuts="one", relax=relax, jobs=1)


def raises_late(graph, x):
    yield {1: 1}, 1
    raise ZeroDivisionError("late")


@pytest.mark.parametrize("call", [mm.solve, mm.build])
@pytest.mark.parametrize(
    ("separate", "complaint"),
    [
        (lambda graph, x: [({9: 1}, 1)], "gave a cut on 9, which is no vertex"),
        (lambda graph, x: [({1: math.nan}, 1)], "the coefficient of 1 is nan, not a finite"),
        (lambda graph, x: [({1: "1"}, 1)], "the coefficient of 1 is '1', not a finite"),
        (lambda graph, x: [({1: 1}, math.nan)], "the limit is nan, not a finite"),
        (lambda graph, x: [({1: 1}, 10**400)], "the limit is 1000"),
        (lambda graph, x: [({1: 0}, -1)], "the limit -1, which no x from 0 to 1 meets"),
        (lambda graph, x: [({1: -2}, -1e30)], "which no x from 0 to 1 meets"),
        (lambda graph, x: [([1, 2], 1)], r"must yield pairs \(coefficients by label, limit\)"),
        (lambda graph, x: ({1: 1}, 1), "must yield pairs"),
        (lambda graph, x: 3, "failed: TypeError"),
        (lambda graph, x: x["no such"], "failed: KeyError"),
        (raises_late, r"failed: ZeroDivisionError\('late'\)"),
    ],
)
def test_a_bad_separator_gets_a_clear_error(call, separate, complaint):
    mm.register_cuts("bad", separate)
    with pytest.raises(mm.InputError, match=f"the separator of bad .*{complaint}"):
        call("cycle5", "edge-ilp", cuts="bad")


def test_bad_names_and_arguments_are_refused():
    for arguments, complaint in [
        (("clique", wheels), "built-in"),
        (("a,b", wheels), "letters, digits and hyphens"),
        (("mine", lambda x: []), r"function of \(graph, x\)"),
    ]:
        with pytest.raises(mm.InputError, match=complaint):
            mm.register_cuts(*arguments)
    with pytest.raises(mm.InputError, match=r"odd-cycles.*did you mean 'odd-cycle'"):
        relaxed("cycle5", "odd-cycles")
    with pytest.raises(mm.InputError, match="names of cut families"):
        relaxed("cycle5", True)
    with pytest.raises(mm.InputError, match="no option 'cuts'"):
        mm.solve("cycle5", "qubo", cuts="clique")


def test_a_registered_formulation_keeps_its_own_option_named_cuts():
    def builder(graph, cuts="none"):
        model = pyo.ConcreteModel()
        model.x, model.given = pyo.Var(graph.labels, domain=pyo.Binary), cuts
        model.objective = pyo.Objective(expr=-sum(model.x.values()))
        return model

    mm.register_formulation("with-own-cuts", builder)
    try:
        assert mm.build("cycle5", "with-own-cuts", cuts="mine").given == "mine"
    finally:
        del catalogue.registered["with-own-cuts"]


def always_a_little_more(graph, x):
    """Valid for a very long time: each round takes 1e-5 off a bound that is 2.5 too high."""
    yield dict.fromkeys(x, 1), sum(x.values()) - 1e-5


def never_returns(graph, x):
    return itertools.repeat((dict.fromkeys(x, 1), len(x)))


@pytest.mark.parametrize("relax", [True, False])
@pytest.mark.parametrize("separate", [always_a_little_more, never_returns])
def test_a_separator_that_never_stops_ends_at_the_time_limit_with_the_bound(separate, relax):
    mm.register_cuts("endless", separate, valid=True)
    graph = nx.complete_graph(7)
    relaxed(graph, "clique")  # so that the imports are not charged to the limit
    result = mm.solve(graph, "edge-ilp", cuts="endless", relax=relax, time_limit=2, jobs=1)
    assert (result.stopped, result.value, result.bound) == ("time-limit", 1, 3)
    assert result.objective == (result.details["rounds"][-1]["objective"] if relax else None)
    assert "the time ran out after" in result.notes[0]
    assert relaxed(graph, "clique").status == "optimal"


def test_build_ends_at_its_time_limit_even_if_a_separator_hangs():
    release = threading.Event()

    def hangs_in_the_second_round(graph, x):
        if sum(x.values()) < 2.4:
            release.wait()
        yield dict.fromkeys(x, 1), 2

    mm.register_cuts("hangs", hangs_in_the_second_round, valid=True)
    mm.build("cycle5", "edge-ilp", cuts="clique")
    try:
        with pytest.warns(GraphWarning, match="the time ran out after 2 rounds of cuts"):
            model = mm.build("cycle5", "edge-ilp", cuts="hangs", time_limit=2)
    finally:
        release.set()
    assert len(model.cuts) == 1


def test_a_family_can_be_sent_to_another_process():
    mm.register_cuts("half", lambda graph, x: [(dict.fromkeys(x, 1), graph.n // 2)])
    sent = cloudpickle.dumps(cut_families.chosen("half,clique"))
    cut_families.registered.clear()
    cut_families.adopt(cloudpickle.loads(sent))
    assert list(cut_families.registered) == ["half"]
    assert relaxed("cycle5", "half").objective == 2
