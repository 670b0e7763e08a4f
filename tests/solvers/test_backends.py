import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import mismodels as mm
from mismodels.graphs.cliques import violated_cliques
from mismodels.runtime.clock import Clock
from mismodels.solvers import dispatch
from mismodels.solvers.outcome import SolverInput
from mismodels.solvers.profiles import load_profile, names
from tests.oracles import optimum, weighted


@pytest.mark.parametrize("name", names())
def test_shipped_profiles_load(name):
    assert load_profile(name).settings["about"]


@pytest.mark.parametrize(
    ("method", "text", "words"),
    [
        (
            "edge-ilp",
            'extends = "highs"\n[options]\nmip_rel_gapp = 0',
            "did you mean 'mip_rel_gap'",
        ),
        ("harant-p2", 'extends = "ipopt"\n[options]\nmu_innit = 1', "no option 'mu_innit'"),
        ("edge-ilp", 'backend = "highs"\noptoins = {}', "did you mean 'options'"),
        ("edge-ilp", "backend = ", "not valid TOML"),
        ("edge-ilp", 'backend = "pyomo"\nsolver = "absent"\nglobal = true', "cannot find"),
    ],
)
def test_a_mistyped_profile_is_an_error(method, text, words, write):
    with pytest.raises(mm.MisError, match=words):
        mm.solve("petersen", method, solver=write(text, "own.toml"), starts=2)


def test_a_users_profile_is_obeyed(write):
    profile = write('extends = "ipopt"\n[options]\nmax_iter = 1', "own.toml")
    result = mm.solve("petersen", "harant-p2", solver=profile, starts=3)
    assert [start.status for start in result.starts] == ["iteration limit"] * 3


def test_highs_keeps_incumbent_and_bound_when_stopped(write):
    profile = write('extends = "highs"\n[options]\nmip_max_nodes = 1', "own.toml")
    result = mm.solve("gnp-90-0.15-1", "edge-ilp", solver=profile, warm_start=True)
    assert result.status == "feasible"
    assert result.value <= mm.solve("gnp-90-0.15-1").value <= result.bound


@pytest.mark.parametrize(
    "method",
    ["clique-ilp", "harant-p2", "bomze-qp1", "bomze-qp2", "mplcc1", "shor", "karmarkar-qp"],
)
def test_scip_proves_where_the_mathematics_allows(method):
    graph = weighted(nx.gnp_random_graph(7, 0.4, 3), "unit" if "karm" in method else "whole")
    result = mm.solve(graph, method, solver="scip")
    assert (result.status, result.proved_by) == ("optimal", "scip")
    assert result.value == optimum(graph)


@pytest.mark.parametrize("solver", ["highs-slp", "ipopt", "ipopt-warm"])
def test_lazy_rows_end_at_a_stationary_point_of_the_full_model(solver):
    graph = nx.gnp_random_graph(30, 0.5, 1)
    own = mm.read_graph(graph)
    rows = np.array([[v in clique for v in graph] for clique in nx.find_cliques(graph)], float)
    model = mm.build(own, "heal-li", cliques="cover")
    assert len(model.cliques) < len(rows) / 2
    inputs = SolverInput(Clock(), starts=6, separate=lambda x: violated_cliques(own, x))
    for point in dispatch.solve(model, load_profile(solver), inputs):
        assert (rows @ point.x).max() <= 1 + 1e-5
        assert -linprog(-point.x, rows, np.ones(len(rows))).fun <= point.x @ point.x + 1e-4


def test_heal_li_leaves_ipopt_when_rows_are_many():
    result = mm.solve("hamming6-4", "heal-li", problem="clique", starts=3)
    assert (result.solver, result.value) == ("highs-slp", 4)


def test_listing_cliques_is_capped(monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_CLIQUES", "100")
    with pytest.raises(mm.InputError, match="highs-slp"):
        mm.build("hamming6-4", "heal-li", problem="clique")
