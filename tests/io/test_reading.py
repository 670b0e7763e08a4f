import bz2
import csv
import gzip
import json
import lzma
import random

import networkx as nx
import pytest

import mismodels as mm
from tests.io.shapes import shape
from tests.oracles import INSTANCES, ROOT, WEIGHTS, published, small_graphs

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")

# A path 1 - 2 - 3, with vertex 4 isolated where the format can say so.
PATH = {
    "a.clq": "c note\np edge 4 2\ne 1 2\ne 2 3\n",
    "a.col": "p col 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    "twice.col": "p edges 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    "a.gr": "p td 4 2\n1 2\nc note\n2 3\n",
    "a.graph": "% note\n4 2\n2\n1 3\n2\n\n",
    "edge-weights.graph": "4 2 001\n2 4\n1 4 3 4\n2 4\n\n",
    "a.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n",
    "a.net": '*Vertices 4\n*Edges\n1 2\n2 3\n',
    "a.gml": "graph [\n" + "".join(f"node [ id {v} ]\n" for v in (1, 2, 3, 4))
    + "edge [ source 1 target 2 ]\nedge [ source 2 target 3 ]\n]\n",
    "a.json": json.dumps(
        {"nodes": [{"id": v} for v in (1, 2, 3, 4)],
         "links": [{"source": 1, "target": 2}, {"source": 2, "target": 3}]}
    ),
}  # fmt: skip
TABLE = 'source,target\nZoë,NA\nNA,007\n007,null\nnull,"a, b"\n'
SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "bare-cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", PATH)
def test_each_format_by_extension_and_by_content(name, saved, write):
    expected = set("1234"), {frozenset("12"), frozenset("23")}
    for path in (write(SAVED[saved](PATH[name]), own) for own in (name, "nameless")):
        graph = mm.read_graph(path)
        assert shape(graph) == expected
        assert not graph.weighted


@pytest.mark.parametrize(
    "content",
    [
        *(save(TABLE) for save in SAVED.values()),
        TABLE.replace(",", ";").replace("a; b", "a, b"),
        TABLE.replace(",", "\t").replace("a\t b", "a, b"),
        "My network\n\n" + TABLE.replace("source,target", " SOURCE , Target ") + "\n,\n",
    ],
)
def test_labels_come_back_as_written(content, write):
    graph = mm.read_graph(write(content, "a.csv"))
    assert list(graph.labels) == ["Zoë", "NA", "007", "null", "a, b"]
    assert graph.m == 4


@pytest.mark.parametrize(
    ("content", "n", "value"),
    [
        ("p edge 4 1\ne 1 2\n", 4, 3),
        ("3 1\n2\n1\n\n", 3, 2),
        ("p edge 2 1\nn 1 5\nn 2 5\ne 1 2\n", 2, 5),
        ("p edge 2 1\nn 1 0.4\nn 2 0.6\ne 1 2\n", 2, 0.6),
        ("3 2 011\n4 2 9\n7 1 9 3 9\n2 2 9\n", 3, 7),
        ("# SNAP\n0\t10\n10\t500\n", 3, 2),
        ("% sym unweighted\n% 2 3 3\n1 2 1 99\n2 3 1 99\n", 3, 2),
        ("0 1 0\n1 0 1\n0 1 0\n", 3, 2),
        ("0.0,1.0,0.0\n1.0,0.0,1.0\n0.0,1.0,0.0\n", 3, 2),
        ("```text\n0 10\n10 500\n```\n", 3, 2),
        ("IheA@GUAo\n", 10, 4),
        (":Fa@x^\n", 7, 4),
    ],
)
def test_values(content, n, value, write):
    result = mm.solve(write(content))
    assert (result.n, result.value) == (n, value)


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        ("p edge 9 20\ne 1 2\ne 2 3\n", "a.clq", "looks cut off"),
        ("p edge 3 1\ne 0 1\n", "a.clq", "line 2: vertex 0"),
        ("p edge 2 1\nn 2 nan\ne 1 2\n", "a.clq", "vertex 2"),
        ("3 2\n2 3\n1\n\n", "a.graph", "line 2"),
        ("p edge 99999999999 1\ne 1 2\n", "a.clq", "MISMODELS_MAX_VERTICES"),
        ("Bw\nBo\n", "a.g6", "pick="),
        ("0,1,0\n1,n/a,1\n0,1,0\n", "a.csv", "line 2"),
        ("", "a.txt", "no graph"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "a.gz", "cut off"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "a", "ntit"),
    ],
)
def test_errors_name_the_cause(content, name, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(content, name))


@pytest.mark.parametrize("rows", ["Ann,Bo\nANN,Cy", "1,2\n2.0,3", "1,2\n2,3\n3,#N/A"])
def test_labels_that_may_be_slips_get_a_warning(rows, write):
    with pytest.warns(mm.GraphWarning, match="look alike|whole numbers"):
        assert mm.read_graph(write(f"source,target\n{rows}\n", "a.csv")).n == 4


def test_loops(write):
    path = write("p edge 3 3\ne 1 1\ne 1 2\ne 3 3\n")
    with pytest.warns(mm.GraphWarning, match="loops") as caught:
        assert mm.solve(path).value == 2
    assert len(caught) == 1
    assert mm.solve(path, loops="exclude").vertices == [2]
    assert mm.solve(path, loops="exclude", problem="clique").value == 2


@pytest.mark.parametrize(
    "table",
    [
        "a,0.5\nb,2.25\n",
        "Weights\n\nWEIGHT;Label\n2,25;b\n0,5;a\n",
        'label\tweight\n"a"\t.5\nb\t2.25',
    ],
)
def test_weight_tables(table, write):
    graph = mm.read_graph([("a", "b")], weights=write(table.encode("utf-16"), "weights.csv"))
    assert graph.weights.tolist() == [0.5, 2.25]


def test_an_ambiguous_decimal_mark_names_its_flag(write):
    path = write("a;1,250\nb;3\n", "weights.csv")
    with pytest.raises(mm.InputError, match="decimal="):
        mm.read_graph([("a", "b")], weights=path)
    assert mm.read_graph([("a", "b")], weights=path, decimal=",").weights[0] == 1.25


@pytest.mark.parametrize("name", ["a.dimacs", "a.graph", "a.edges", "a.csv", "a.graphml.gz"])
def test_round_trips(name, tmp_path):
    kinds = {"a.edges": ["unit"], "a.csv": ["unit"], "a.graph": ["unit", "whole"]}
    for graph in small_graphs(25, kinds.get(name, list(WEIGHTS))):
        graph = mm.read_graph(nx.relabel_nodes(graph, lambda v: v + 1))
        mm.write_graph(graph, tmp_path / name)
        back = mm.read_graph(tmp_path / name)
        assert shape(back) == shape(graph)
        assert sorted(back.weights) == sorted(graph.weights)


def test_mutated_files_give_a_graph_or_our_error(write):
    rng = random.Random(0)
    graphml = "\n".join(nx.generate_graphml(nx.path_graph(3)))
    others = {"a.csv": TABLE, "a.g6": "IheA@GUAo\n", "a.s6": ":Fa@x^\n", "a.graphml": graphml}
    others |= {"a.txt": "0 1 0\n1 0 1\n0 1 0\n", "a.edges": "3 2\n1 2\n2 3\n"}
    pieces = [b"", b"\n", b" ", b"-1", b"9" * 30, b"\xff", b"\0", b'"', b"nan", b"1.5", b"[", b"7"]
    for name, text in (PATH | others).items():
        for _ in range(150):
            data = bytearray(text.encode())
            for _ in range(rng.randint(1, 3)):
                at = rng.randrange(len(data) + 1)
                data[at : at + rng.choice([0, 1, 1, 5])] = rng.choice(pieces)
            try:
                graph = mm.read_graph(write(bytes(data), name))
            except mm.InputError as error:
                assert name in str(error)
            else:
                assert (graph.adjacency() != graph.adjacency().T).nnz == 0


def test_the_shipped_examples():
    examples = ROOT / "instances" / "examples"
    result = mm.solve(examples / "talks.csv", weights=examples / "talk-weights.csv")
    assert sorted(result.vertices) == ["Colouring", "Duality", "Flows"]


def test_every_published_file_has_the_size_in_its_manifest():
    published("keller4.clq")
    with (INSTANCES / "MANIFEST.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            graph = mm.read_graph(INSTANCES / row["path"], pick=1 if ".g6" in row["path"] else None)
            assert (row["path"], graph.n, graph.m) == (row["path"], int(row["n"]), int(row["m"]))


@pytest.mark.parametrize("pattern", ["hamming*", "johnson*", "myciel*", "c-fat*"])
def test_a_dimacs_name_gives_the_published_graph(pattern):
    for path in published(pattern).parent.glob(pattern):
        built, read = mm.read_graph(path.name.partition(".")[0]), mm.read_graph(path)
        assert (built.adjacency() != read.adjacency()).nnz == 0, path.name
