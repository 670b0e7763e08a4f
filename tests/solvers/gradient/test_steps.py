"""The parts of a step against independent computations."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements
from scipy.optimize import minimize
from scipy.sparse import coo_array

import mismodels as mm
from mismodels.kernels.batches import LANES, batch
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.gradient import kernels
from mismodels.solvers.gradient.complementarity import Penalised
from mismodels.solvers.gradient.region import Ball, Box, Slab, region_of
from mismodels.solvers.gradient.scales import scales_of
from mismodels.solvers.gradient.swarm import Forces, Objective, PenaltyGradient, Swarm
from tests.oracles import weighted

PRECISIONS = [(np.float32, 2e-4), (np.float64, 1e-9)]


def filled(values, kind):
    out = batch(len(values), kind)
    out[:] = values
    return out


def every_kind_of_term(density):
    rng, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.x = x = pyo.Var(range(20), bounds=lambda _, i: (0, 1 + i / 10))
    pairs = [(i, j) for i in x for j in range(i + 1) if rng.random() < density]

    def curved(k):
        others = x[k] ** 2.5 + 3 * x[1] * (1 - x[2]) * (2 * x[k] - 1) + pyo.exp(x[k] * x[0]) / 9
        return others + (sum(x[i] * (i - k) for i in x) / 30 - 1) ** 2

    model.cost = pyo.Objective(expr=sum(rng.normal() * x[i] * x[j] for i, j in pairs) + curved(3))
    model.rows = pyo.ConstraintList()
    model.rows.add(curved(4) + x[5] * x[6] <= 3)
    model.rows.add(pyo.inequality(0.5, x[7] ** 2 - 4 * x[8] + 2, 1))
    model.rows.add(5 * x[9] + x[10] == 3)
    return compile_model(model)


@pytest.mark.parametrize("density", [0.1, 1])
@pytest.mark.parametrize(("kind", "error"), PRECISIONS)
def test_batched_slopes_are_those_of_the_program(density, kind, error):
    program, rng = every_kind_of_term(density), np.random.default_rng(1)
    scales, rows = scales_of(program), program.constraints
    z, multipliers = rng.random((20, LANES)), rng.normal(size=(3, LANES))
    own, pull = batch(20, kind), batch(20, kind)
    Objective(program, scales, kind).gradient(filled(z, kind), own)
    lagrangian = PenaltyGradient(program, scales, Box(*program.bounds), kind)
    lagrangian.add_pull(filled(z, kind), filled(multipliers, kind), Forces(0, 2.0, 0), pull)
    for lane, x in enumerate(z.T * scales.units):
        expected = scales.gain * scales.units * program.gradient(x)
        assert own[:, lane] == pytest.approx(expected, rel=error, abs=error)
        shifted = scales.row_factors * rows.values(x) - multipliers[:, lane] / 2
        prices = 2 * (np.clip(shifted, *(scales.row_factors * program.ranges)) - shifted)
        slopes = coo_array((rows.jacobian(x), rows.jacobian_pattern), shape=(3, 20))
        expected = scales.units * (slopes.T @ (prices * scales.row_factors))
        assert pull[:, lane] == pytest.approx(expected, rel=error, abs=error)


def nearest(y, region, rows):
    bounds = list(zip(region.lower, region.upper, strict=True))
    return minimize(
        lambda x: ((x - y) @ (x - y) / 2, x - y),
        np.zeros(len(y)),
        jac=True,
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": rows},
        options={"ftol": 1e-12},
    ).x


MIXED = np.array([1, -0.5, 0.2, 0, 0.7, -1, 0.05])
CUBE = np.zeros(7), np.ones(7)
REGIONS = [
    Slab(*CUBE, normal=np.ones(7), least=1.0, most=1.0),
    Slab(*CUBE, normal=np.ones(7), least=5.0, most=5.0),
    Slab(*CUBE, normal=MIXED, least=0.2, most=0.6),
    Slab(-np.ones(7), np.ones(7), normal=np.abs(MIXED), least=1.0, most=1e12),
    Ball(np.r_[np.zeros(5), -1, -1], np.ones(7), radius=0.8),
]


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_projection_gives_the_nearest_point(region, kind):
    y = np.random.default_rng(2).normal(size=(7, LANES)) * np.geomspace(0.1, 30, LANES)
    x, velocity = filled(y, kind), filled(y, kind)
    region.projection(kind)(x, velocity, batch(4, kind))

    def rows(z):
        if isinstance(region, Ball):
            return region.radius**2 - z @ z
        return [region.normal @ z - region.least, min(region.most, 99) - region.normal @ z]

    for lane in range(LANES):
        assert x[:, lane] == pytest.approx(nearest(y[:, lane], region, rows), abs=5e-4)
    assert velocity == pytest.approx(x)


@pytest.mark.parametrize(
    ("name", "size", "shape"),
    [("harant-p2", None, Box), ("bomze-qp2", None, Slab), ("pardalos-sphere", 9, Ball)],
)
def test_the_region_is_read_from_the_rows(name, size, shape):
    program = compile_model(mm.build("hoffman-singleton", name, size=size))
    assert type(region_of(program, np.ones(program.n))) is shape


@pytest.mark.parametrize("name", ["mplcc2", "shor"])
def test_interpreted_kernels_round_as_compiled_ones(name, monkeypatch):
    program = Penalised(compile_model(mm.build("petersen", name))).program(1)
    scales = scales_of(program)

    def stepped():
        swarm = Swarm(program, scales, region_of(program, scales.units), np.float32)
        rng = np.random.default_rng(3)
        swarm.place(rng.random((program.n, LANES)), rng)
        for _ in range(10):
            swarm.step(Forces(0.9, 1.0, 0.125, 0.1, 2.0, 0.2))
        return swarm.points()

    compiled = stepped()
    monkeypatch.setattr(kernels, "compiled", lambda kernel, kind: kernel.function)
    with np.errstate(all="ignore"):
        assert np.array_equal(stepped(), compiled)


def test_pricing_complementarity_keeps_the_model():
    model = mm.build(weighted(nx.petersen_graph(), "whole"), "mplcc2")
    model.t = pyo.Var(bounds=(0, 50))
    model.defined = pyo.Constraint(expr=3 * model.x[0] - 2 * model.t + 4 == -1)
    model.more = Complementarity(expr=complements(model.x[1] >= 0, model.t >= 0))
    original = compile_model(model)
    priced = Penalised(replace(original, bounds=(original.bounds[0] - 99, original.bounds[1])))
    program, z = priced.program(3), np.random.default_rng(4).random((2, original.n)) / 20
    z = np.clip(z, *program.bounds)
    x = priced.restored(z.T).T
    rows = np.array([original.constraints.values(point) for point in x])
    assert priced.softened.sum() == 11
    assert rows[0, priced.softened] == pytest.approx(original.ranges[0][priced.softened])
    fined = [original.value(point) for point in x] + 3 * rows[:, original.complementary].sum(axis=1)
    assert np.diff([program.value(point) for point in z]) == pytest.approx(np.diff(fined))


def test_single_precision_is_left_for_widely_spread_terms():
    def single(weights):
        graph = mm.read_graph("cycle5", weights=weights)
        return scales_of(compile_model(mm.build(graph, "harant-p2"))).single

    assert single([1e12, 2e12, 3e12, 4e12, 5e12])
    assert not single([1, 2, 3, 4, 1e9])
