"""`include` and `exclude` as boolean masks."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mismodels as mm

FLAGS = [False, False, True, True, True]
CALLS = {
    "solve": lambda graph, **forced: mm.solve(graph, **forced),
    "Solver": lambda graph, **forced: mm.Solver(graph).solve(**forced),
    "best_sets": lambda graph, **forced: mm.best_sets(graph, 1, **forced)[0],
    "build": lambda graph, **forced: mm.solve_model(mm.build(graph, **forced), jobs=1),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("form", [np.array, list, iter, pd.Series, lambda f: dict(enumerate(f))])
def test_a_mask_names_the_vertices_where_it_is_true(call, form):
    assert CALLS[call](nx.cycle_graph(5), exclude=form(FLAGS)).vertices in ([0], [1])
    only_the_last = [False] * 4 + [True]
    assert 4 in CALLS[call](nx.cycle_graph(5), include=form(only_the_last)).vertices


def test_a_series_goes_by_its_index():
    mask = pd.Series([True, False, False], index=["c", "b", "a"])
    assert mm.solve([("a", "b"), ("b", "c")], include=mask).vertices == ["a", "c"]
    assert mm.solve([("a", "b"), ("b", "c")], exclude=mask).value == 1


@pytest.mark.parametrize(
    ("graph", "mask", "cause"),
    [
        (nx.cycle_graph(5), [True, False], "a mask of 2 booleans, but .* has 5 vertices"),
        (nx.path_graph([2, 0, 1]), [True, False, False], "not clear which vertex"),
        (nx.path_graph("abc"), pd.Series([True, False, False]), "not clear which vertex"),
        (nx.path_graph([1, 2, 3]), pd.Series([True, False, False], [2, 1, 3]), "not clear which"),
        (nx.path_graph("abc"), {"a": True, "z": False}, "has no vertex 'z'"),
        (nx.cycle_graph(5), 3, r"a list of vertices, such as \[3\]"),
    ],
)
def test_a_mask_that_could_mean_two_things_is_refused(graph, mask, cause):
    with pytest.raises(mm.InputError, match=cause):
        mm.solve(graph, exclude=mask)


def test_booleans_are_labels_where_the_graph_has_such_labels():
    assert mm.solve(nx.Graph([(True, False)]), exclude=[True]).vertices == [False]


def test_a_mask_of_zeros_and_ones_is_warned_of():
    with pytest.warns(mm.GraphWarning, match="a mask must hold booleans"):
        mm.solve(nx.cycle_graph(5), exclude=np.array(FLAGS, int))
