import itertools
import random

import networkx as nx
import numpy as np

import mismodels as mm
from mismodels.kernels.kernel import random_state
from mismodels.search.independent_set.transversal.backtracking import Backtracking
from mismodels.search.independent_set.transversal.cliques import Partition
from mismodels.search.independent_set.transversal.subsolver import Transversal
from mismodels.search.independent_set.transversal.walk import Walk
from tests.oracles import is_valid
from tests.search.states import alone, graph_state


def clustered(sizes, p, seed):
    """Cliques of these sizes with random edges between them, and each vertex's clique."""
    graph = nx.empty_graph(sum(sizes))
    graph.add_edges_from(nx.random_partition_graph(sizes, 1, p, seed).edges)
    return graph, np.repeat(np.arange(len(sizes)), sizes)


def small_cases():
    for seed in range(80):
        rng = random.Random(seed)
        sizes = [rng.randint(1, 4) for _ in range(rng.randint(1, 7))]
        graph, part = clustered(sizes, rng.uniform(0.05, 0.4), seed)
        cliques = [np.flatnonzero(part == c).tolist() for c in range(len(sizes))]
        exists = any(is_valid(graph, chosen) for chosen in itertools.product(*cliques))
        yield graph, Partition.of(mm.read_graph(graph), part), len(sizes), exists


def formula_graph(variables, clauses, seed):
    """A 3-SAT formula that all-true satisfies, with the signs hidden by shuffling the vertices."""
    rng, graph = random.Random(seed), nx.Graph()
    graph.add_edges_from(((x, True), (x, False)) for x in range(variables))
    for clause in range(clauses):
        signs = [True, rng.random() < 0.25, rng.random() < 0.25]
        corners = [("corner", clause, i) for i in range(3)]
        graph.add_edges_from(itertools.combinations(corners, 2))
        for corner, x, sign in zip(corners, rng.sample(range(variables), 3), signs, strict=True):
            graph.add_edge(corner, (x, not sign))
    shuffled = nx.empty_graph(rng.sample(list(graph), len(graph)))
    shuffled.add_edges_from(graph.edges)
    return nx.convert_node_labels_to_integers(shuffled)


def test_backtracking_agrees_with_brute_force():
    outcomes = []
    for graph, partition, cliques, exists in small_cases():
        search = Backtracking(partition)
        while not (search.refuted or search.best.any()):
            search.advance(1)
        assert search.refuted != exists
        assert is_valid(graph, np.flatnonzero(search.best).tolist())
        assert search.best.sum() == cliques * exists
        outcomes.append(exists)
    assert 15 < sum(outcomes) < 65


def test_the_walk_holds_an_independent_set_and_finds_a_transversal():
    for graph, partition, cliques, exists in small_cases():
        walk = Walk(partition, random_state(0))
        walk.advance(9000)
        assert is_valid(graph, np.flatnonzero(walk.best).tolist())
        assert (walk.best.sum() == cliques) == exists


def test_auto_proves_the_graph_of_a_satisfiable_formula():
    result = mm.solve(formula_graph(150, 680, 1))
    assert (result.status, result.value) == ("optimal", 150 + 680)


def test_a_refuted_transversal_lowers_the_bound_by_exactly_one():
    Backtracking.kernel.sized()
    state = graph_state(nx.cycle_graph(5))
    state.partition = np.array([0, 0, 1, 1, 2])
    assert alone(Transversal, state, steps=3).bound == 2
