"""Domination under rules: the search that weighs rows, and the demands that others imply."""

import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.search.constrained.model import model_of, reduced
from mismodels.search.constrained.weighting import Weighting, covers
from tests.oracles import weighted
from tests.search.set_cover.cases import cases, subsets

PROBLEM = "dominating-set"


def with_attributes(graph, seed):
    rng = random.Random(seed)
    for v in graph:
        graph.nodes[v].update(cost=rng.randint(1, 9), room=rng.randrange(3))
    return graph


def test_a_task_admits_just_the_dominating_sets():
    dropped = 0
    for case in cases(60, sizes=(4, 8)):
        case.include[:] = case.exclude[:] = False
        model = model_of(pose(mm.read_graph(case.graph), **case.keywords))
        sets = subsets(len(case.graph))
        assert [model.sums.hold(chosen) for chosen in sets] == case.valid(sets).tolist()
        dropped += np.count_nonzero(case.demand) - len(model.sums)
    assert dropped > 60


@pytest.mark.parametrize("kind", ["unit", "whole", "fractional"])
@pytest.mark.parametrize(
    "rules",
    [
        ["sum(cost) <= 42"],
        ["count <= 4 per room", "sum(cost) <= 50"],
        ["count >= 4 per room", "sum(cost) >= 70"],
        ["count == 12"],
    ],
)
def test_weighting_alone_reaches_the_optimum_of_the_ilp(kind, rules):
    graph = with_attributes(weighted(nx.gnm_random_graph(40, 80, 1), kind), 1)
    best = mm.solve(graph, "domination-ilp", problem=PROBLEM, require=rules)
    instance = pose(mm.read_graph(graph), PROBLEM, require=rules)
    model = reduced(model_of(instance))
    assert covers(model)
    search, cutoff = Weighting(model, np.zeros(model.graph.n, bool), 0), model.lightest - 1
    for _ in range(10):
        if (found := search.turn(cutoff)) is not None:
            assert model.units[found].sum() > cutoff
            cutoff, answer = model.units[found].sum(), model.lift(found)
            assert instance.fault(answer) is None
    assert instance.value(answer) == pytest.approx(best.value)


def test_a_gain_or_a_negative_amount_is_left_to_annealing():
    graph = with_attributes(nx.cycle_graph(9), 0)
    for changed in ({"weight": -1, "cost": 5}, {"weight": 1, "cost": -5}):
        nx.set_node_attributes(graph, 1, "weight")
        graph.nodes[0].update(changed)
        instance = pose(mm.read_graph(graph), PROBLEM, require="sum(cost) <= 15")
        assert not covers(model_of(instance))
