"""What the local backends share: scipy's methods, the default solver, and being cut off."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.core.run import Run
from mismodels.engine import catalogue
from mismodels.modeling import defaults
from mismodels.runtime.clock import Background, Clock
from mismodels.solvers import dispatch
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.multistart import start_of, start_point
from mismodels.solvers.outcome import SolverInput
from mismodels.solvers.profiles import load_profile


@pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("harant-p2", "lbfgsb"),
        ("pcqo", "lbfgsb"),
        ("heal-li", "slsqp"),
        ("mplcc1", "slsqp"),
        ("motzkin-straus", "slsqp"),
        ("harant-p1", "ipopt-lbfgs"),
        ("heal-li", "ipopt-warm"),
    ],
)
def test_other_profiles_reach_a_small_optimum(method, solver):
    result = mm.solve("petersen", method, solver=solver, starts=20, jobs=1)
    assert result.value == 4
    assert result.details["implied_value"] == pytest.approx(4, abs=1e-3)


def test_scipy_refuses_what_it_would_ignore(write):
    with pytest.raises(mm.MisError, match="bounds but no rows"):
        mm.solve("petersen", "heal-li", solver="lbfgsb")
    profile = write('extends = "lbfgsb"\n[options]\nmaxitre = 3', "own.toml")
    with pytest.raises(mm.InputError, match="maxitre"):
        mm.solve("petersen", "harant-p2", solver=profile, jobs=1)


@pytest.mark.parametrize(
    ("graph", "method", "solver"),
    [
        ("gnp-200-0.05-1", "mplcc1", "ipopt"),
        ("gnp-400-0.15-1", "harant-p2", "ipopt"),
        (nx.grid_2d_graph(50, 50), "bomze-qp2", "ipopt"),
        ("gnp-900-0.05-1", "harant-p2", "gradient"),
        ("gnp-500-0.05-1", "mplcc1", "gradient"),
        ("gnp-200-0.2-1", "heal-li", "highs-slp"),
        ("gnp-500-0.1-1", "heal-li", "gradient"),
    ],
)
def test_the_default_follows_the_size_and_a_name_is_obeyed(graph, method, solver):
    entry, run = catalogue.lookup(method), Run(pose(mm.read_graph(graph)), Clock())
    plan = defaults.plan(run, entry, entry.settle({}), None)
    model = None if plan.settled else mm.build(graph, method)
    assert plan.profile_for(run, entry, model).name == solver
    assert [solver in note for note in run.notes] == [True] * (solver != "ipopt")
    named = defaults.plan(run, entry, entry.settle({}), load_profile("ipopt"))
    assert named.profile_for(run, entry, model).name == "ipopt"


def test_a_solve_cut_off_before_any_step_gives_its_first_start():
    model, profile = mm.build("petersen", "mplcc1"), load_profile("ipopt")
    clock, found = Clock(0), []
    Background(
        lambda: found.extend(dispatch.solve(model, profile, SolverInput(clock, 7))), clock
    ).wait()
    note, point = found
    assert "cut off" in note.text
    assert (point.status, point.start) == ("cut off", 0)
    assert (point.x == start_of(compile_model(model), profile, 7, 0)).all()


@pytest.mark.parametrize("base", ["gradient", "replicator"])
def test_an_endless_start_is_decoded_at_the_limit(base, write):
    ends = {"gradient": "patience = 99", "replicator": "tolerance = 0"}[base]
    endless = write(f'extends = "{base}"\nsteps = 1000000000\n{ends}', "endless.toml")
    result = mm.solve("gnp-300-0.1-1", "bomze-qp2", solver=endless, starts=3, time_limit=2)
    assert (result.status, result.stopped) == ("feasible", "time-limit")
    assert {start.status for start in result.starts} == {"cut off"}


@pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("harant-p2", "lbfgsb"),
        ("heal-li", "slsqp"),
        ("heal-li", "highs-slp"),
        ("harant-p2", "ipopt"),
        ("bomze-qp2", "replicator"),
    ],
)
def test_the_first_starts_begin_at_the_given_points(method, solver):
    """The centre of a star and its leaves are both local optima."""
    options = {"penalty": 20} if method == "harant-p2" else {}
    model, centre = mm.build(nx.star_graph(4), method, **options), np.array([1.0, 0, 0, 0, 0])
    profile = load_profile(solver)
    if solver == "ipopt":  # a large barrier would forget the start
        profile = replace(profile, options=load_profile("ipopt-warm").options)
    inputs = SolverInput(Clock(), starts=3, start_points=[centre, 1 - centre])
    points = list(dispatch.solve(model, profile, inputs))
    assert [point.x.argmax() == 0 for point in points[:2]] == [True, False]
    assert len(points) == 3


def test_a_given_point_is_clipped_and_its_gaps_are_drawn():
    bounds, given = (np.zeros(4), np.ones(4)), [np.array([0.25, 7, np.nan])]
    drawn = start_point(bounds, 3, 0)
    assert start_point(bounds, 3, 0, given=given).tolist() == [0.25, 1, *drawn[2:]]
    assert (start_point(bounds, 3, 1, given=given) == start_point(bounds, 3, 1)).all()
