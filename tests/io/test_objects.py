"""Python objects are told apart by their type and shape."""

import collections
import dataclasses

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

PATH, PAIRS = drawn("P-Q Q-R"), [("P", "Q"), ("Q", "R")]
COLUMNS = {"source": ["P", "Q"], "target": ["Q", "R"]}
SITES = {"x": [0, 1, 2, 7], "y": [0, 0, 0, 7]}
Link = collections.namedtuple("Link", "kind source target")
Edge = dataclasses.make_dataclass("Edge", ["source", "target"])


@pytest.mark.parametrize(
    "given",
    [
        COLUMNS,
        {name: np.array(cells) for name, cells in COLUMNS.items()},
        pd.DataFrame(COLUMNS).to_dict(),
        pd.DataFrame(COLUMNS).to_dict("records"),
        pd.DataFrame(COLUMNS).to_records(index=False),
        [Link("new", *pair) for pair in PAIRS],
        [Edge(*pair) for pair in PAIRS],
        {"nodes": ["P", "Q", "R"], "edges": PAIRS},
        {"edges": [{"source": u, "target": v} for u, v in PAIRS]},
        nx.node_link_data(nx.Graph(PAIRS), edges="links"),
        nx.adjacency_data(nx.Graph(PAIRS)),
        nx.Graph(PAIRS).edges,
        nx.Graph(PAIRS).adj,
        {pair: {"weight": 2} for pair in PAIRS},
        {"P": [("Q", 0.5)], "Q": [("P", 0.5), ("R", 3)]},
        {"P": [("Q", 0.5), ("Q", 0.7)], "Q": [("P", 0.5), ("R", 3)]},
        {"Q": [["P", 1.5], ["R", 2]]},
        {"Q": "PR", "P": "Q"},
        {"P": ["Q"], "Q": ["R"]},
        iter(PAIRS),
    ],
    ids=lambda given: type(given).__name__,
)
def test_plain_data(given):
    assert shape(mm.read_graph(given)) == PATH


def test_what_only_looks_like_another_shape():
    assert shape(mm.read_graph({"al": "bo", "bo": "cy"})) == drawn("al-bo bo-cy")
    assert shape(mm.read_graph({"u": ["v"], "v": ["u"]})) == drawn("u-v")
    assert shape(mm.read_graph({"nodes": ["edges"], "edges": ["nodes"]})) == drawn("nodes-edges")
    grid = nx.grid_2d_graph(2, 3)
    for lists in (nx.to_dict_of_lists(grid), nx.to_dict_of_dicts(grid)):
        assert shape(mm.read_graph(lists)) == shape(mm.read_graph(grid))
    scored = {"P": [("Q", 0.9), ("R", 0.1)]}
    assert shape(mm.read_graph(scored, edge_if="> 0.5")) == drawn("P-Q R")


def test_points():
    records = pd.DataFrame(SITES).to_dict("records")
    for given in (SITES, records, dict(enumerate(zip(*SITES.values(), strict=True)))):
        assert shape(mm.read_graph(given, radius=1.5)) == drawn("0-1 1-2 3")


@pytest.mark.parametrize(
    ("given", "how", "words"),
    [
        ({"left": [1, 2], "right": [2, 3]}, {}, "a DataFrame makes them columns"),
        ({"p": [0, 1, 2, 7], "q": [0, 0, 0, 7]}, {"radius": 1}, "a DataFrame makes them columns"),
        ({"P": [(1, 2)], "Q": [(1, 3)]}, {}, "neighbour, score"),
        ({"al": "bo, cy"}, {}, "for one neighbour"),
        ([("source", "target"), *PAIRS], {}, "if it is a header"),
        ([(0.5, 1), (2, 3)], {}, "radius="),
    ],
)
def test_a_shape_with_two_readings_is_a_guess(given, how, words):
    with pytest.warns(mm.GraphWarning, match=words):
        mm.read_graph(given, **how)
    with pytest.raises(mm.InputError, match="strict=True"):
        mm.read_graph(given, strict=True, **how)
    mm.read_graph(given, strict=True, **mm.inspect(given, **how).flags)


@pytest.mark.parametrize(("library", "maker"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_tables_of_other_libraries(library, maker):
    table = getattr(pytest.importorskip(library), maker)
    assert shape(mm.read_graph(table(SITES), radius=1.5)) == drawn("0-1 1-2 3")
    costs = table({"name": ["P", "Q", "R"], "cost": [2, 5, 2]})
    assert mm.solve(table(COLUMNS), weights=costs, jobs=1).vertices == ["Q"]
    assert mm.read_graph(PAIRS, vertices=costs, weights="cost").weights.tolist() == [2, 5, 2]
    with pytest.raises(mm.InputError, match="row 1: one end of the edge is missing"):
        mm.read_graph(table({"source": [1, None], "target": [2, 3]}))


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_parquet_and_feather(writer, tmp_path, cli):
    pytest.importorskip("pyarrow")
    getattr(pd.DataFrame(COLUMNS | {"r": [0.9, 0.1]}), writer)(tmp_path / "pairs")
    getattr(pd.DataFrame({"id": list("PQRS"), "w": [1, 2, 4, 8]}), writer)(tmp_path / "all")
    flags = "--edge-if", "r > 0.5", "--vertices", tmp_path / "all", "--weights", "w"
    assert cli("solve", tmp_path / "pairs", *flags, "--json").json["value"] == 14


def test_igraph():
    graph = pytest.importorskip("igraph").Graph(3, [(0, 1), (1, 2)])
    assert shape(mm.read_graph(graph)) == drawn("0-1 1-2")
    graph.vs["name"], graph.vs["weight"], graph.es["weight"] = list("PQR"), [1, 5, 1], [1, 0]
    assert mm.solve(graph, jobs=1).vertices == ["Q"]
    assert shape(mm.read_graph(graph, edge_if="> 0")) == drawn("P-Q R")


def test_rustworkx():
    graph = pytest.importorskip("rustworkx").PyGraph()
    graph.add_nodes_from(["gone", "P", "Q", "R"])
    graph.add_edges_from([(1, 2, 0.9), (2, 3, 0.1)])
    graph.remove_node(0)
    assert shape(mm.read_graph(graph)) == PATH
    graph[1] = {"weight": 3}
    assert shape(mm.read_graph(graph, edge_if="> 0.5", weights=False)) == drawn("1-2 3")
