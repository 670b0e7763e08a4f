import pickle
import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.graphs.graph import chosen_neighbours
from mismodels.search.independent_set.exact import bitset_search
from mismodels.search.independent_set.exact.bitset_search import PackingTree
from mismodels.search.independent_set.exact.descent import descend
from mismodels.search.independent_set.exact.pruning import Workspace, partition_and_propagate
from mismodels.search.independent_set.exact.simplifying import drop_dominated, split_off
from mismodels.search.primitives.views import packed, renumber, table, unpacked, whole_view
from tests.oracles import milp_optimum, optimum, small_graphs, weighted


def own(graph):
    graph = mm.read_graph(graph)
    return graph, graph.weights.astype(np.int64)


def view_of(graph):
    graph, units = own(graph)
    return whole_view(graph, np.arange(graph.n), units)


def finish(tree):
    cursor = tree.cursor()
    while cursor.advance():
        pass
    return tree.cutoff


def chained_blocks(seed, kind):
    """Small dense blocks on a few shared hubs: branching on those makes the graph fall apart."""
    rng = random.Random(seed)
    blocks = [nx.gnp_random_graph(rng.randint(6, 16), 0.3, seed + i) for i in range(7)]
    graph = nx.disjoint_union_all(blocks)
    n = len(graph)
    graph.add_edges_from((hub, rng.randrange(n)) for hub in range(n, n + 3) for _ in range(9))
    return weighted(graph, kind, seed)


@pytest.mark.parametrize("n", [5, 64, 130, 300])
def test_a_view_is_the_renumbered_subgraph(n):
    graph = nx.gnp_random_graph(n, 0.3, n)
    order = np.random.default_rng(n).permutation(n)[: 3 * n // 4]
    new = view_of(nx.complete_graph(len(order)))
    renumber(view_of(graph), order, new, table(64, n))
    for i, v in enumerate(order):
        assert set(order[unpacked(new.adjacent[i, : new.words])]) == set(graph[v]) & set(order)
    assert new.name.tolist() == order.tolist()


def test_what_the_bound_sets_aside_fits_the_allowance():
    conflicts = 0
    for seed in range(25):
        graph = nx.gnp_random_graph(24, 0.15 + seed / 80, seed)
        everyone, branch = packed(np.arange(24), 24), table(1, 24)[0]
        for allowance in range(3, 10):
            view = view_of(graph)
            conflicts += partition_and_propagate(
                Workspace.of(24), view, everyone, allowance, branch
            )
            aside = graph.subgraph(set(graph) - set(unpacked(branch)))
            assert nx.max_weight_clique(nx.complement(aside), None)[1] <= allowance
    assert conflicts > 100


def test_dropping_dominated_vertices_keeps_the_optimum():
    dropped = 0
    for graph in small_graphs(40, ("unit", "whole"), most=9):
        n = len(graph)
        candidates, scratch = packed(np.arange(n), n), table(1, n)[0]
        for v in graph:
            if v in unpacked(candidates):
                dropped += drop_dominated(view_of(graph), candidates, v, scratch, np.arange(n))
        assert optimum(graph.subgraph(unpacked(candidates))).expected == optimum(graph)
    assert dropped > 20


def test_a_part_is_split_off_just_when_the_candidates_fall_apart():
    for seed in range(40):
        graph = nx.gnp_random_graph(70, 0.03 + seed / 300, seed)
        members, (part, scratch) = np.arange(seed % 3, 70, 1 + seed % 2), table(2, 70)
        found = split_off(view_of(graph), packed(members, 70), part, scratch, np.arange(71))
        assert found != nx.is_connected(graph.subgraph(members))
        if found:
            inside = set(unpacked(part))
            assert inside < set(members) and 0 < 2 * len(inside) <= len(members)
            assert not nx.cut_size(graph, inside, set(members) - inside)


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_a_tree_that_reduces_and_splits_equals_highs(kind):
    for seed in range(8):
        source = chained_blocks(seed, kind)
        graph, units = own(source)
        tree = PackingTree(graph, units, 0)
        assert tree.sparse
        assert finish(tree) == milp_optimum(source) == units[tree.best].sum()
        assert not chosen_neighbours(graph, tree.best)[tree.best].any()
        assert finish(PackingTree(graph, units, tree.cutoff - 1)) == tree.cutoff


def test_splitting_turns_a_product_of_searches_into_a_sum():
    graph, units = own(
        nx.disjoint_union_all([nx.mycielski_graph(4)] * 4 + [nx.chvatal_graph()] * 8)
    )
    tree = PackingTree(graph, units, 0)
    assert finish(tree) == 4 * 5 + 8 * 4
    assert tree.nodes < 500


@pytest.mark.parametrize("kind", ["unit", "whole"])
@pytest.mark.parametrize("shape", ["dense", "blocks"])
def test_a_search_handed_on_after_each_step_loses_nothing(kind, shape, monkeypatch):
    monkeypatch.setattr(bitset_search, "_STEP", 3000)
    descend.sized()
    for seed in range(4):
        source = (
            nx.gnp_random_graph(90, 0.2, seed) if shape == "dense" else chained_blocks(seed, kind)
        )
        graph, units = own(weighted(source, kind, seed))
        best = finish(PackingTree(graph, units, 0))
        tree = PackingTree(graph, units, best - 1)
        elsewhere, left, cutoff = pickle.loads(pickle.dumps(tree)), tree.open, tree.cutoff
        while left:
            subtree = left.pop()
            if subtree.divisible:
                subtree, other = subtree.halves()
                left.append(other)
            piece = elsewhere.over([subtree], cutoff)
            cursor = piece.cursor()
            while cursor.advance() and not cursor.can_pause:
                pass
            left, cutoff = left + piece.unfinished(), piece.cutoff
        assert cutoff == best
