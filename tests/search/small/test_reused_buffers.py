"""A search in the small tree does not depend on how the search before it ended."""

import random

import networkx as nx
import pytest

import mismodels as mm
from mismodels.search.independent_set.exact.descent import UNSORTED
from mismodels.search.small import tree as small_tree
from mismodels.search.small.tree import KERNELS, LONG_SLICE, SmallTree
from tests.oracles import is_valid, networkx_optimum, weight
from tests.search.poison import poison


@pytest.fixture(autouse=True)
def _compiled_and_with_no_spare_buffers(monkeypatch):
    """Only a tree that runs as machine code is kept for the next solve."""
    for kernel in KERNELS:
        kernel.sized()
    monkeypatch.setattr(small_tree, "_spare", {})


def drawn_weights(n, seed):
    rng = random.Random(seed)
    return [rng.randint(1, 100) for _ in range(n)]


def random_graph(n, seed, density=0.2, weighted=True):
    graph = nx.gnp_random_graph(n, density, seed)
    weights = drawn_weights(n, seed) if weighted else [1] * n
    nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
    return graph


def outcome(result):
    return result.status, result.value, result.bound


def test_a_solve_after_one_that_spent_its_budget():
    for n, seed, best in (130, 1023, 1319), (170, 266, 1385), (130, 1023, 1319):
        assert outcome(mm.solve(random_graph(n, seed))) == ("optimal", best, best)


def test_a_solve_after_one_that_met_its_target():
    graph = random_graph(100, 1059)
    mm.solve(graph)
    mm.solve(random_graph(100, 259), target=1332)
    assert outcome(mm.solve(graph)) == ("optimal", 1226, 1226)


def test_a_solver_after_a_call_that_met_its_target():
    solver = mm.Solver(nx.gnp_random_graph(100, 0.2, 14))
    solver.solve(drawn_weights(100, 5), target=1183)
    assert outcome(solver.solve(drawn_weights(100, 166))) == ("optimal", 1230, 1230)


def begin(tree, graph):
    tree.load(graph, complement=False)
    tree.weights[:] = graph.weights
    tree.barred[:] = False
    tree.begin()


def search(tree, graph):
    """Search the graph to the end, and return the best set, the bound and the number of steps."""
    begin(tree, graph)
    while not tree.advance(LONG_SLICE):
        pass
    return tree.members, tree.bound, tree.steps


@pytest.mark.parametrize(("weighted", "n", "other_n"), [(False, 180, 130), (True, 120, 85)])
def test_a_search_is_the_same_wherever_the_last_was_abandoned(weighted, n, other_n):
    """The abandoned graph is smaller, so its counts of branches would mislead the next search."""
    source = random_graph(n, 1, 0.35, weighted)
    graph, other = mm.read_graph(source), mm.read_graph(random_graph(other_n, 2, 0.3, weighted))
    clean = search(SmallTree(256), graph)
    assert is_valid(source, clean[0]) and weight(source, clean[0]) == networkx_optimum(source)

    tree, just_sorted = SmallTree(256), 0
    for nodes in range(150):
        begin(tree, other)
        for _ in range(nodes):
            tree.advance(1)
        just_sorted += tree._stack.node[1:, UNSORTED].any()
        assert search(tree, graph) == clean, f"abandoned after {nodes} nodes"
    assert just_sorted


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("n", "density"), [(9, 0.3), (64, 0.1), (100, 0.2), (250, 0.7)])
def test_a_search_is_the_same_on_poisoned_buffers(n, density, weighted):
    for seed in range(4):
        graph = mm.read_graph(random_graph(n, seed, density, weighted))
        tree = SmallTree(256)
        poison((tree._root._replace(positions=None), tree._stack, tree._space), seed)
        assert search(tree, graph) == search(SmallTree(256), graph)
