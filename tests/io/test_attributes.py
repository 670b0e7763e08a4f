import pickle
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from mismodels.graphs.graph import fingerprint

TALKS = "talk,cost,room\nc,,Hall\na,2.5,Hall\nd,4,\nb,1,Annex\n"


def talks():
    graph = nx.Graph([("a", "b"), ("b", "c")])
    graph.add_node("d")
    nx.set_node_attributes(graph, {"a": 2.5, "b": 1.0, "d": 4.0}, "cost")
    nx.set_node_attributes(graph, {"a": "Hall", "b": "Annex", "c": "Hall"}, "room")
    return graph


def check(graph):
    assert list(graph.labels) == list("abcd")
    np.testing.assert_array_equal(graph.attributes["cost"], [2.5, 1, np.nan, 4])
    assert graph.attributes["cost"].dtype == np.float64
    assert graph.attributes["room"].tolist() == ["Hall", "Annex", "Hall", None]
    assert fingerprint(graph) == fingerprint(mm.Graph.from_edges([("a", "b"), ("b", "c")], "abcd"))


def test_attributes_from_networkx_survive_pickling():
    graph = talks()
    graph.nodes["a"]["lock"] = threading.Lock()
    check(pickle.loads(pickle.dumps(mm.read_graph(graph))))


@pytest.mark.parametrize("writer", [nx.write_graphml, nx.write_gml])
def test_attributes_from_graph_files(writer, tmp_path):
    writer(talks(), tmp_path / "talks")
    check(mm.read_graph(tmp_path / "talks"))


def test_attributes_from_a_table(write):
    path = write(TALKS, "talks.csv")
    for table in (path, pd.read_csv(path), pd.read_csv(path, index_col=0)):
        check(mm.read_graph([("a", "b"), ("b", "c")], vertices=table))


def test_weights_and_labels_by_name(write):
    table = write("id,name,cost\n1,Ash,3\n2,Elm,7\n3,Fir,2\n", "trees.csv")
    graph = mm.read_graph([(1, 2)], vertices=table, labels="name")
    assert mm.solve(graph).value == 2
    result = mm.solve(graph, weights="cost")
    assert (result.value, result.vertices) == (9, ["Elm", "Fir"])
    with pytest.raises(mm.InputError, match="did you mean 'cost'"):
        mm.solve(graph, weights="costs")
    with pytest.raises(mm.InputError, match="'c' has no 'cost'"):
        mm.read_graph([("a", "c")], vertices=write(TALKS, "talks.csv"), weights="cost")


PAIRS = [("S1", "S2"), ("S2", "S3")]
COHORT = "sample,age,priority\nS1,60,1\nS2,30,5\nS3,70,1\nS4,50,2\n"


@pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")
@pytest.mark.parametrize(
    "table",
    [
        COHORT,
        "Our cohort\n\n" + COHORT + "Total,210,9\n",
        "#FID IID priority\nf S1 1\nf S2 5\ng S3 1\ng S4 2\n",
        ",priority,who\n0,1,S1\n1,5,S2\n2,1,S3\n3,2,S4\n",
        '"who" "priority"\n"1" "S1" 1\n"2" "S2" 5\n"3" "S3" 1\n"4" "S4" 2\n',
        "Id;Label;priority\nS1;Ann;0,5\nS2;Bo;5,0\nS3;Cy;1\nS4;Di;2\n",
    ],
)
def test_vertex_tables(table, write):
    result = mm.solve(PAIRS, vertices=write(table), weights="priority")
    assert (result.value, result.vertices) == (7, ["S2", "S4"])


@pytest.mark.parametrize(
    "table", ["S4\nS1\nS2\nS3\n", "S1\nS2\nS3\nS4\n", "sample\nS1\nS2\nS3\nS4\n"]
)
def test_a_plain_list_of_vertices(table, write):
    assert list(mm.read_graph(PAIRS, vertices=write(table)).labels) == ["S1", "S2", "S3", "S4"]


def test_numbered_vertices(write):
    graph = write("p edge 3 1\ne 1 2\n", "a.clq")
    by_number = write("rank,id,cost\n1,3,30\n2,1,10\n3,2,20\n")
    assert mm.read_graph(graph, vertices=by_number, weights="cost").weights.tolist() == [10, 20, 30]
    with pytest.warns(mm.GraphWarning, match="matched in order"):
        named = mm.read_graph(graph, vertices=write("name,cost\nc,3\na,1\nb,2\n"), labels="name")
    assert list(named.edges()) == [("c", "a")]


@pytest.mark.parametrize(
    ("table", "how", "words"),
    [
        (COHORT + "S1,61,1\n", {}, "line 6: vertex 'S1' has another row, line 2"),
        (COHORT.replace("S2", "s2"), {}, "line 3: .*no vertex 's2', but it has 'S2'"),
        (COHORT.replace("S", "T"), {}, "no column names the graph's vertices"),
        (COHORT.replace("S4", ""), {}, "line 5: column sample names no vertex"),
        (COHORT.replace("30,5", "30,5,5"), {}, "line 3: 4 cells"),
        (COHORT, {"labels": "priority"}, "'S1' and 'S3' have the same 'priority'"),
        (COHORT, {"weights": [1, 2, 3, 4]}, "by label"),
        ("Zed\nS1\nS2\nS3\n", {}, "heading or a vertex"),
    ],
)
def test_bad_vertex_tables(table, how, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(PAIRS, vertices=write(table), **how)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (COHORT, "which of the columns age, priority.*vertices="),
        ("sample,w\nS1,1\nS2,1\nS3,1\nS4,1\n", "line 5: .*no vertex 'S4'.*vertices="),
        ("label,weight\n", "no rows"),
    ],
)
def test_bad_weight_tables(table, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(PAIRS, weights=write(table))


def test_weights_are_matched_on_the_column_that_names_the_vertices(write):
    gephi = write("Id,Label,weight\nS3,Cy,3\nS1,Ann,1\nS2,Bo,2\n")
    for table in (gephi, pd.read_csv(gephi)):
        assert mm.read_graph(PAIRS, weights=table).weights.tolist() == [1, 2, 3]
    with pytest.warns(mm.GraphWarning, match="'S4'.*vertices="):
        mm.read_graph(PAIRS, weights=pd.read_csv(write(COHORT), index_col=0)["age"])
