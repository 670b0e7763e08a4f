import itertools

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.runtime.clock import Clock
from mismodels.solvers import dispatch
from mismodels.solvers.outcome import SolverInput
from mismodels.solvers.profiles import load_profile
from tests.oracles import optimum, weighted

dimod = pytest.importorskip("dimod")
samplers = pytest.importorskip("dwave.samplers")


@pytest.mark.parametrize(
    "solver",
    [
        samplers.SimulatedAnnealingSampler(),
        samplers.TabuSampler(),
        dimod.ExactSolver(),
        "dwave-annealing",
        "dwave-tabu",
    ],
    ids=lambda solver: solver if isinstance(solver, str) else type(solver).__name__,
)
def test_qubo_runs_on_a_sampler(solver):
    graph = weighted(nx.gnp_random_graph(13, 0.3, 1), "whole")
    result = mm.solve(graph, "qubo", solver=solver, starts=8, jobs=1)
    assert (result.status, result.value, result.bound) == ("feasible", optimum(graph), None)
    assert result.details["implied_value"] == result.value  # the sampler did it, not the decoder
    assert len(result.starts) == 8


@pytest.mark.parametrize("method", ["harant-p2", "pcqo"])
def test_a_quadratic_on_the_cube_is_sampled_at_its_corners(method):
    result = mm.solve("petersen", method, solver=dimod.ExactSolver(), starts=1)
    assert (result.value, result.solver) == (4, "ExactSolver")


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_energies_are_the_objective_on_any_box(sense):
    boxes, rng = [(-1, 1), (0, 1), (2, 5), (3, 3), (-4, 0)], np.random.default_rng(1)
    q, c = rng.normal(size=(5, 5)), rng.normal(size=5)

    def objective(x):
        pairs = sum(q[i, j] * x[i] * x[j] for i in range(5) for j in range(5))
        return 7 + pairs + sum(c[i] * x[i] for i in range(5))

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), bounds=lambda _, i: boxes[i])
    model.objective = pyo.Objective(expr=objective(model.x), sense=sense)
    sampler = dimod.TrackingComposite(dimod.ExactSolver())
    points = list(dispatch.solve(model, load_profile(sampler), SolverInput(Clock(), starts=32)))
    sign = 1 if sense == pyo.minimize else -1
    energies = sorted(sign * objective(corner) for corner in itertools.product(*boxes))
    assert sorted(sampler.output.record.energy) == pytest.approx(energies)
    assert [sign * point.objective for point in points] == pytest.approx(energies)


def test_the_seed_decides_the_reads_for_an_object_and_a_profile_alike():
    def values(solver, seed, jobs):
        result = mm.solve("gnp-150-0.1-1", "qubo", solver=solver, starts=8, seed=seed, jobs=jobs)
        return [start.objective for start in result.starts], result.vertices

    annealer = samplers.SimulatedAnnealingSampler()
    assert values(annealer, 1, 1) == values("dwave-annealing", 1, 2) != values(annealer, 2, 1)


def test_a_read_begins_at_its_start_point():
    model, centre = mm.build(nx.star_graph(4), "qubo"), np.array([0.9, 0, 0.2, 0, 0])
    inputs = SolverInput(Clock(), starts=2, start_points=[centre, 1 - centre])
    points = dispatch.solve(model, load_profile(samplers.SteepestDescentSolver()), inputs)
    assert [point.objective for point in points] == [1, 4]
    with pytest.raises(mm.InputError, match="no start_points"):
        list(dispatch.solve(model, load_profile(dimod.ExactSolver()), inputs))


@pytest.mark.parametrize(
    ("method", "keywords", "words"),
    [
        ("edge-ilp", {}, "no constraints"),
        ("qubo", {"require": "count <= 2"}, "no constraints"),
        ("harant-p1", {}, "a quadratic objective"),
    ],
)
def test_other_models_are_refused(method, keywords, words):
    with pytest.raises(mm.InputError, match=words):
        mm.solve("petersen", method, solver=dimod.ExactSolver(), **keywords)


def test_a_sampler_that_raises_is_named():
    class Offline(dimod.RandomSampler):
        def sample(self, bqm, **parameters):
            raise ConnectionError("no token")

    with pytest.raises(mm.MisError, match=r"Offline failed.*no token"):
        mm.solve("petersen", "qubo", solver=Offline())


@pytest.mark.parametrize(
    ("solver", "words"), [(dimod.ExactSolver, r"ExactSolver\(\)"), (3, "a dimod sampler")]
)
def test_what_is_no_sampler_is_refused(solver, words):
    with pytest.raises(mm.InputError, match=words):
        mm.solve("petersen", "qubo", solver=solver)


def test_a_profile_sets_the_samplers_parameters(write):
    def best(options):
        profile = write(f'extends = "dwave-annealing"\n[options]\n{options}', "own.toml")
        result = mm.solve("gnp-150-0.1-1", "qubo", solver=profile, starts=2, jobs=1)
        return max(start.objective for start in result.starts)

    assert best("num_sweeps = 0") < 0 < best("num_sweeps = 100")
    with pytest.raises(mm.InputError, match="did you mean 'num_sweeps'"):
        best("num_sweep = 3")


def test_a_sampler_joins_a_comparison():
    table = mm.compare("petersen", ["qubo"], solver=samplers.TabuSampler(), starts=2)
    assert table["value"].tolist()[0] == 4
