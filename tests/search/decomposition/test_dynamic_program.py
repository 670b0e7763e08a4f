"""Each semiring on each kind of decomposition, against brute force or a MILP."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from mismodels.search.decomposition import circuit as circuits
from mismodels.search.decomposition import sampling
from mismodels.search.decomposition.circuit import NO_VALUE, Circuit
from mismodels.search.decomposition.counting import counts_by_value
from mismodels.search.decomposition.model import conditioned
from mismodels.search.decomposition.steps import StepBuilder
from tests.search.decomposition.models import (
    KINDS,
    SHAPES,
    constraints,
    milp_optimum,
    model_of,
    random_model,
    random_steps,
    solutions,
    tables_for,
)
from tests.search.poison import poison

pytestmark = pytest.mark.filterwarnings("error")
every_case = pytest.mark.parametrize(
    ("kind", "shape"), [(kind, shape) for kind in KINDS for shape in SHAPES]
)


def small_cases(kind, shape):
    for seed in range(12):
        model = random_model(kind, 10, 6 + 2 * seed, seed)
        yield model, random_steps(model, shape, seed), solutions(model)


def finished(tables):
    tables.run()
    return Circuit.of(tables)


@every_case
def test_counts_equal_brute_force(kind, shape):
    for model, steps, every in small_cases(kind, shape):
        expected = sorted(Counter((every @ model.gains).tolist()).items(), reverse=True)
        for best in None, 1, 3:
            counts = counts_by_value(tables_for(model, steps), best, 1e9)
            assert list(counts.items()) == expected[:best]


@every_case
def test_marginals_and_forced_optima_equal_brute_force(kind, shape):
    for model, steps, every in small_cases(kind, shape):
        circuit, values = finished(tables_for(model, steps)), every @ model.gains
        sizes = every.sum(axis=1)
        size = int(np.median(sizes))
        for part, kept in (
            (circuit, slice(None)),
            (circuits.optimal_part(circuit, model.gains), values == values.max()),
            (circuits.part_of_size(circuit, size, 1e9), sizes == size),
        ):
            expected = np.average(every[kept], axis=0, weights=3.0 ** sizes[kept])
            assert sampling.chances(part, math.log(3)) == pytest.approx(expected, abs=1e-12)
        for taken, found in zip((1, 0), circuits.forced_values(circuit, model.gains), strict=True):
            assert found.tolist() == [values[x == taken].max(initial=NO_VALUE) for x in every.T]


@every_case
def test_dropping_dominated_states_keeps_the_optimum(kind, shape):
    dropped = 0
    for seed in range(9):
        n = 32 if kind == "packing" else 16
        model = random_model(kind, n, 3 * n // 2, seed)
        steps = random_steps(model, shape, seed)
        tables, every_state = tables_for(model, steps, all_arcs=False), tables_for(model, steps)
        circuit = finished(tables)
        best = circuits.used_nodes(circuit)[circuit.taking]
        matrix, least = constraints(model)
        assert (matrix @ best >= least).all()
        assert model.gains[best].sum() == tables.root()[1] == milp_optimum(model)
        every_state.run()
        dropped += every_state.work.sizes.sum() - tables.work.sizes.sum()
    assert dropped > 0 or (kind, shape) == ("packing", "shared")


@pytest.mark.parametrize("n", [90, 200])
def test_keys_of_several_words_count_a_dense_graph_as_networkx_does(n):
    compatible = nx.gnp_random_graph(n, 0.2, n)
    model = model_of(nx.complement(compatible), "packing", np.ones(n, np.int64))
    steps = StepBuilder(model).sweep(np.arange(n))
    expected = Counter(map(len, nx.enumerate_all_cliques(compatible))) | Counter([0])
    assert counts_by_value(tables := tables_for(model, steps), None, 1e9) == expected
    assert tables.program.words > 1
    (tables := tables_for(model, steps, all_arcs=False)).run()
    assert tables.root()[1] == max(expected)


@pytest.mark.parametrize("gain", [1, 2])
def test_counts_of_many_digits_are_exact_in_joins_and_in_decisions(gain):
    """A star's independent sets are its centre, and any set of its leaves."""
    stars = nx.disjoint_union(nx.star_graph(200), nx.star_graph(200))
    model = model_of(stars, "packing", np.full(402, gain))
    one = np.array([math.comb(200, k) + (k == 1) for k in range(201)], object)
    expected = {gain * k: count for k, count in enumerate(np.convolve(one, one))}
    order = np.argsort(np.diff(model.indptr), kind="stable")
    for steps in StepBuilder(model).tree(order), StepBuilder(model).sweep(order):
        assert counts_by_value(tables_for(model, steps), None, 1e9) == expected


@pytest.mark.parametrize("kind", KINDS)
def test_fixing_variables_keeps_exactly_the_solutions_that_agree(kind):
    for seed in range(30):
        model, rng = random_model(kind, 8, 11, seed), np.random.default_rng(seed)
        every, roles = solutions(model), rng.integers(5, size=8)
        taken, skipped = roles == 0, roles == 1
        every = every[every[:, taken].all(axis=1) & ~every[:, skipped].any(axis=1)]
        if (rest := conditioned(model, taken, skipped)) is None:
            assert not len(every)
        elif rest[0].n:
            assert solutions(rest[0]).tolist() == every[:, rest[1]].tolist()


@every_case
@pytest.mark.parametrize("all_arcs", [False, True])
def test_a_run_reads_nothing_that_an_abandoned_run_left(kind, shape, all_arcs):
    model = random_model(kind, 16, 26, 1)
    steps = random_steps(model, shape, 1)
    clean = tables_for(model, steps, all_arcs)
    expected = finished(clean).arcs.tolist()
    for seed in range(4):
        tables = tables_for(model, steps, all_arcs)
        tables.run(seed * len(steps) // 3)
        poison([tables.work, tables.index], seed)
        tables.start(all_arcs)
        assert finished(tables).arcs.tolist() == expected
        assert tables.root() == clean.root()
