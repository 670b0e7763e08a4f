"""A cursor's next subtree does not depend on what an abandoned one left in its buffers.

Before subtrees go to a Dask cluster, `Tree.recall` takes them from the cursors in mid-search.
"""

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.demands import Demands
from mismodels.core.instance import pose
from mismodels.search.constrained import branching as constrained_branching
from mismodels.search.constrained import tree as constrained_tree
from mismodels.search.constrained.model import model_of
from mismodels.search.independent_set.exact import bitset_search
from mismodels.search.set_cover import branching, lagrangian_tree
from mismodels.search.set_cover.covering import covering_of
from tests.oracles import weighted
from tests.search.poison import poison


def random_graph(n, density, kind, seed):
    return mm.read_graph(weighted(nx.gnp_random_graph(n, density, seed), kind, seed))


def domination(graph, demand):
    return covering_of(Demands(graph, np.full(graph.n, demand), graph.n))[0]


# Each function below returns a search tree, and a function that lists a cursor's buffers. That list
# leaves out the arrays that hold the model, since no search writes to them.


def independent_set(kind, seed, density=0.2):
    graph = random_graph(90, density, kind, seed)
    tree = bitset_search.PackingTree(graph, graph.weights.astype(np.int64), 0)

    def buffers(cursor):
        stack, whole = cursor._stack, len(tree.view.adjacent)
        views = {name: getattr(stack, name)[whole:] for name in ("adjacent", "weight", "name")}
        return stack._replace(**views), cursor._space

    return tree, buffers


def sparse_independent_set(kind, seed):
    """Use a graph so sparse that the nodes also apply reductions and split off components."""
    return independent_set(kind, seed, density=0.06)


def under_rules(kind, seed):
    model = model_of(pose(random_graph(45, 0.25, kind, seed), "mis", require=["count <= 9"]))
    tree = constrained_tree.ConstrainedTree(model, np.arange(model.graph.n), None, 0)
    return tree, lambda cursor: (cursor._stack, cursor._space)


def short_covers(kind, seed):
    covering = domination(random_graph(32, 0.3, kind, seed), demand=1 + seed % 2)
    model = dict.fromkeys(["rows_of", "columns_of", "home", "inverse"])
    tree = branching.CoverTree(covering, int(covering.costs.sum()))
    return tree, lambda cursor: cursor._state._replace(**model)


def lagrangian_covers(kind, seed):
    covering = domination(random_graph(50, 0.15, kind, seed), demand=1)
    tree = lagrangian_tree.LagrangianTree(covering, int(covering.costs.sum()))
    return tree, lambda cursor: cursor._state


@pytest.fixture(autouse=True)
def _compiled_and_with_short_steps(monkeypatch):
    searches = branching._search, lagrangian_tree._search, constrained_branching.search
    for kernel in (bitset_search.descend, *searches):
        kernel.sized()
    for module in (bitset_search, branching, lagrangian_tree):
        monkeypatch.setattr(module, "_STEP", 3000)
    monkeypatch.setattr(constrained_tree, "_STEP", 200_000)


def search(tree, buffers, recalled, poisoned):
    """Exhaust the tree, and return the optimum, the best set and the number of steps."""
    cursor, steps = tree.cursor(), 0
    while True:
        if recalled and cursor.can_pause:
            tree.recall()
            if poisoned:
                poison(buffers(cursor), steps)
        if not cursor.advance():
            return tree.cutoff, tree.best.tolist(), steps
        steps += 1


@pytest.mark.parametrize("kind", ["unit", "whole"])
@pytest.mark.parametrize(
    "plant", [independent_set, sparse_independent_set, under_rules, short_covers, lagrangian_covers]
)
def test_the_search_is_the_same_on_poisoned_buffers(plant, kind):
    recalls = 0
    for seed in range(4):
        optimum, _, _ = search(*plant(kind, seed), recalled=False, poisoned=False)
        clean = search(*plant(kind, seed), recalled=True, poisoned=False)
        assert clean[0] == optimum
        assert search(*plant(kind, seed), recalled=True, poisoned=True) == clean
        recalls += clean[2] - 1
    assert recalls >= 4
