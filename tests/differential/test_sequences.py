"""A slice of the sequences. `python -m benchmarks.sequences` is the long run."""

from collections import Counter

import networkx as nx
import pytest

from mismodels.search.small.tree import KERNELS, SmallTree
from tests.differential.large_cases import heaviest_set
from tests.differential.sequences import sequence


@pytest.fixture(autouse=True)
def _compiled():
    for kernel in KERNELS:
        kernel.sized()


@pytest.mark.parametrize("first", [0, 20])
def test_no_call_is_harmed_by_an_abandoned_one(first):
    abandoned = Counter()
    for seed in range(first, first + 20):
        done = sequence(seed)
        assert not done.fault, done.fault
        abandoned += done.abandoned
    assert all(abandoned[way] >= 20 for way in ("target", "callback", "clock", "interrupt"))


def test_a_search_that_keeps_the_last_cutoff_is_noticed(monkeypatch):
    begin = SmallTree.begin

    def begin_and_keep(tree):
        cutoff = tree.floor
        begin(tree)
        tree._stack.best[0] = max(cutoff, tree.floor)

    monkeypatch.setattr(SmallTree, "begin", begin_and_keep)
    assert any(sequence(seed).fault for seed in range(3))


def test_the_independent_solver_agrees_with_networkx():
    for seed in range(20):
        graph = nx.gnp_random_graph(30, 0.5, seed)
        weights = [1 + (v * seed) % 7 for v in graph]
        nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
        found = heaviest_set(nx.to_numpy_array(nx.complement(graph)) > 0, weights)
        assert sum(weights[v] for v in found) == nx.max_weight_clique(graph)[1]
