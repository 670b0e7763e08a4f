"""The first-order backends from outside, against brute force."""

import itertools

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.graphs.cliques import violated_cliques
from mismodels.runtime.clock import Clock
from mismodels.solvers import dispatch
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.multistart import start_of
from mismodels.solvers.outcome import SolverInput
from mismodels.solvers.profiles import load_profile
from tests.oracles import optimum, weighted

SMALL = nx.gnp_random_graph(13, 0.3, 2)
WEIGHTED = ["harant-p1", "harant-p2", "pcqo", "bomze-qp1", "bomze-qp2", "motzkin-straus"]
WEIGHTED += ["heal-li", "shor", "mplcc1", "mplcc2"]


def points(model, solver, **inputs):
    return list(dispatch.solve(model, load_profile(solver), SolverInput(Clock(), **inputs)))


@pytest.mark.parametrize(
    ("method", "kind"),
    [(name, "whole") for name in WEIGHTED]
    + [("pardalos-sphere", "unit"), ("karmarkar-qp", "unit")],
)
def test_each_formulation_reaches_a_small_optimum(method, kind):
    graph = weighted(SMALL.copy(), kind)
    result = mm.solve(graph, method, solver="gradient", starts=16)
    assert (result.solver, result.status, result.value) == ("gradient", "feasible", optimum(graph))


def test_general_terms_and_domination():
    asked = {"problem": "dominating-set", "demand": 2}
    result = mm.solve("cycle6", "domination-polynomial", solver="gradient", starts=16, **asked)
    assert result.value == 3


@pytest.mark.parametrize("method", ["harant-p2", "bomze-qp2", "heal-li", "mplcc1"])
def test_a_solved_start_is_feasible_and_stationary(method):
    """Ipopt, held close to such a point, finds nothing better."""
    model = mm.build(weighted(SMALL.copy(), "whole"), method)
    program = compile_model(model)
    point = next(p for p in points(model, "gradient", starts=16) if p.converged)
    assert program.is_feasible(point.x, 1e-5)
    for variable, x in zip(model.component_data_objects(pyo.Var), point.x.tolist(), strict=True):
        variable.bounds = max(variable.lb, x - 1e-3), min(variable.ub, x + 1e-3)
    (near,) = points(model, "ipopt")
    assert (1 if program.maximise else -1) * (near.objective - point.objective) < 1e-4


def test_lazy_rows_hold_at_the_end():
    graph = nx.gnp_random_graph(30, 0.5, 1)
    own = mm.read_graph(graph)
    rows = np.array([[v in clique for v in graph] for clique in nx.find_cliques(graph)], float)
    model = mm.build(own, "heal-li", cliques="cover", power=1.05)  # whose optima are fractional

    def worst(**inputs):
        found = points(model, "gradient", starts=16, **inputs)
        return max((rows @ point.x).max() for point in found if point.converged)

    assert worst() > 1.1
    assert worst(separate=lambda x: violated_cliques(own, x)) < 1 + 1e-5


def test_a_users_rows_and_variables_are_kept():
    graph = weighted(SMALL.copy(), "whole")
    model = mm.build(graph, "harant-p2", penalty=2)
    model.spent = pyo.Var(bounds=(0, 14))
    model.budget = pyo.Constraint(expr=model.spent == sum(v * model.x[v] for v in graph))
    model.either = pyo.Constraint(expr=model.x[0] + model.x[1] == 1)
    values = [
        sum(graph.nodes[v]["weight"] for v in chosen)
        for k in range(7)
        for chosen in itertools.combinations(graph, k)
        if sum(chosen) <= 14 and len({0, 1} & set(chosen)) == 1 and not graph.subgraph(chosen).edges
    ]
    assert mm.solve_model(model, "gradient", starts=32).value == max(values) != optimum(graph)


@pytest.mark.parametrize("factor", [2.0**-40, 2.0**40])
def test_the_scale_of_the_weights_changes_nothing(factor):
    weights = 1.0 + np.arange(60) % 7

    def sets(scaled):
        result = mm.solve("gnp-60-0.2-1", "bomze-qp1", solver="gradient", weights=scaled, starts=4)
        return result.vertices

    assert sets(factor * weights) == sets(weights)


def test_a_start_is_the_same_for_any_jobs_and_starts_and_on_dask(write):
    from distributed import LocalCluster

    short = write('extends = "gradient"\nsteps = 40\nrestarts = 1', "short.toml")

    def outcome(starts, **effort):
        result = mm.solve("gnp-150-0.1-1", "bomze-qp2", solver=short, starts=starts, **effort)
        return [(start.index, start.value, start.objective) for start in result.starts]

    alone = outcome(40, jobs=1, seed=5)
    assert len({objective for *_, objective in alone}) > 20
    assert outcome(40, jobs=2, seed=5) == alone
    assert outcome(19, jobs=1, seed=5) == alone[:19]
    assert outcome(40, jobs=1, seed=6) != alone
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        assert outcome(40, seed=5, scheduler=cluster.scheduler_address) == alone


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("momentum = 1.5", "from 0 to 0.999"),
        ("noise = -1", "0 or more"),
        ("noise = nan", "0 or more"),
        ("steps = true", "of type int"),
        ('precision = "half"', "auto, single, double"),
        ("homotpy = 2", "did you mean 'homotopy'"),
        ("[options]\nsteps = 3", "top of the file"),
    ],
)
def test_a_bad_setting_is_named(text, words, write):
    with pytest.raises(mm.InputError, match=words):
        load_profile(write(f'backend = "gradient"\n{text}', "own.toml"))


def test_integers_are_refused():
    with pytest.raises(mm.MisError, match="gradient cannot honour integer"):
        mm.solve("petersen", "qubo", solver="gradient")


@pytest.mark.parametrize("method", ["motzkin-straus", "bomze-qp2"])
def test_replicator_dynamics_follow_the_textbook(method, write):
    profile, model = write('extends = "replicator"\nsteps = 20', "r.toml"), mm.build(SMALL, method)
    payoff = nx.to_numpy_array(nx.complement(SMALL), nodelist=list(SMALL))
    x = start_of(compile_model(model), load_profile(profile), 0, 2)
    for _ in range(20):
        x = x * (payoff @ x) / (x @ payoff @ x)
    assert points(model, profile, starts=3)[2].x == pytest.approx(x)


def test_replicator_dynamics_take_weights_and_need_a_simplex():
    graph = weighted(SMALL.copy(), "whole")
    result = mm.solve(graph, "motzkin-straus", solver="replicator", regularization=0.5)
    assert result.value == optimum(graph)
    with pytest.raises(mm.MisError, match="on the simplex"):
        mm.solve(graph, "bomze-qp1", solver="replicator")
