import random

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.approximation import treewidth_min_degree

from mismodels.search.decomposition.planning import Aims, TooWide, finished, planning
from tests.search.decomposition.models import model_of, tables_for


def shuffled(graph):
    """Return the graph with its vertices in a random order, which says nothing of its shape."""
    new = nx.Graph()
    new.add_nodes_from(random.Random(0).sample(list(graph), len(graph)))
    new.add_edges_from(graph.edges)
    return nx.convert_node_labels_to_integers(new)


def plan(graph, kind="packing", aims=None):
    model = model_of(shuffled(graph), kind, np.ones(len(graph), np.int64))
    return model, finished(planning(model, aims or Aims(64, 2000)))


def test_a_strip_is_swept_along_its_length():
    assert plan(nx.grid_2d_graph(10, 100))[1].width == 10


def test_a_tree_with_hubs_is_narrow_for_both_problems():
    tree = nx.barabasi_albert_graph(1000, 1, 0)
    assert plan(tree)[1].width == 1
    assert plan(tree, "covering")[1].cost < 100 * len(tree)


def test_a_branching_graph_costs_less_than_the_width_that_networkx_finds_allows():
    graph = nx.cartesian_product(nx.balanced_tree(2, 6), nx.path_graph(5))
    assert plan(graph)[1].cost < len(graph) * 2 ** treewidth_min_degree(graph)[0]


@pytest.mark.parametrize(
    ("graph", "kind"),
    [
        (nx.grid_2d_graph(16, 16), "packing"),
        (nx.grid_2d_graph(9, 9), "covering"),
        (nx.random_regular_graph(3, 90, 0), "packing"),
        (nx.gnp_random_graph(70, 0.4, 0), "packing"),
        (nx.random_geometric_graph(300, 0.09, seed=0), "packing"),
    ],
)
def test_the_estimate_is_near_the_true_size_of_the_tables(graph, kind):
    model, decomposition = plan(graph, kind)
    (tables := tables_for(model, decomposition.steps)).run()
    assert 1 / 5 < decomposition.states.sum() / tables.work.sizes.sum() < 5


def test_an_expander_is_found_too_wide():
    with pytest.raises(TooWide) as refusal:
        plan(nx.random_regular_graph(6, 1000, 0), aims=Aims(32, 100))
    assert refusal.value.width > 100
