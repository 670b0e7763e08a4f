"""A cutoff must keep every solution that reaches it."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

from mismodels.search.decomposition import bounds, optimum, runs
from mismodels.search.decomposition.counting import counts_by_value
from mismodels.search.decomposition.estimate import estimated
from mismodels.search.decomposition.planning import finished, planning
from mismodels.search.decomposition.program import compiled
from mismodels.search.decomposition.tables import Tables
from tests.search.decomposition.models import (
    KINDS,
    SHAPES,
    milp_optimum,
    model_of,
    random_model,
    random_steps,
    solutions,
    tables_for,
)


@pytest.fixture(autouse=True)
def _every_table_gets_a_bound(monkeypatch):
    monkeypatch.setattr(bounds, "LEAST_STATES", 0)
    monkeypatch.setattr(bounds, "_EVERY", 1)
    monkeypatch.setattr(optimum, "LEAST_FOR_REMAINDERS", 0)
    monkeypatch.setattr(optimum, "_REMAINDER_SHARE", 1e3)
    monkeypatch.setattr(runs, "LEAST_BOUNDED", 0)


def bounded(model, steps, cutoff, all_arcs):
    program = compiled(model, steps)
    own = finished(optimum.relaxed(model, estimated(model, steps), program, 1e9))
    tables = Tables(model, program, all_arcs=all_arcs, memory=1e9, size=1e9, bounds=own.bounds)
    assert own.bound >= cutoff
    tables.cut_off_below(cutoff)
    return tables


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("duals", ["optimal", "arbitrary"])
def test_counts_above_a_cutoff_equal_brute_force(kind, shape, duals, monkeypatch):
    if duals == "arbitrary":
        draw = np.random.default_rng(0).random
        monkeypatch.setattr(bounds, "_duals", lambda gains, groups, _: draw(len(groups)))
    lost = 0
    for seed in range(12):
        model = random_model(kind, 11, 8 + 2 * seed, seed)
        steps, values = random_steps(model, shape, seed), solutions(model) @ model.gains
        cutoff = int(values.max()) - seed % 4
        counts = counts_by_value(bounded(model, steps, cutoff, True), None, 1e9)
        kept = {value: count for value, count in counts.items() if value >= cutoff}
        assert kept == Counter(values[values >= cutoff].tolist())
        lost += len(values) - sum(counts.values())
        (tables := bounded(model, steps, cutoff, False)).run()
        assert tables.root()[1] == values.max()
        expected = sorted(Counter(values.tolist()).items(), reverse=True)[:3]
        assert list(runs.Runs(model, estimated(model, steps), 1e9).counts(3).items()) == expected
    assert lost > 0


def test_a_cutoff_holds_with_keys_of_two_words():
    model = random_model("packing", 100, 3000, 1)
    steps = random_steps(model, "sweep", 1)
    expected = counts_by_value(tables_for(model, steps), 4, 1e9)
    tables = bounded(model, steps, min(expected), True)
    assert tables.program.words == 2
    assert counts_by_value(tables, 4, 1e9) == expected


@pytest.mark.parametrize("kind", ["packing", "covering"])
def test_remainders_lower_the_bound_but_not_below_the_optimum(kind):
    graph = nx.grid_2d_graph(5, 16) if kind == "covering" else nx.circulant_graph(80, [1, 4])
    for seed in range(4):
        gains = np.random.default_rng(seed).integers(20, 21 + seed, 80)
        model = model_of(graph, kind, gains)
        decomposition = finished(planning(model, optimum.AIMS))
        steps, best = decomposition.steps, milp_optimum(model)
        program = compiled(model, steps)
        tightened = finished(optimum.relaxed(model, decomposition, program, 1e9))
        assert best <= tightened.bound < bounds.LpDuals(model, decomposition, program).bound - 1
        expected = counts_by_value(tables_for(model, steps), 1, 1e9)
        assert counts_by_value(bounded(model, steps, best, True), 1, 1e9) == expected
