"""The chosen rows go back out as they came in."""

import datetime
import pickle

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import mismodels as mm

TOP = "code;from;to;zip;price;note\n"
ROWS = ['007;1;3;01067;2,50;"a;b"\n', "008;2;4;10115;1;\n", "009;3;5;20095;3;=1+1\n"]
FLAGS = "--intervals", "from,to", "--to", "rows"


def test_text_goes_back_as_it_came(cli, write, tmp_path):
    ran = cli("solve", write(TOP + "".join(ROWS)), *FLAGS, "-o", tmp_path / "kept.csv")
    assert (tmp_path / "kept.csv").read_text() == TOP + ROWS[0] + ROWS[2]
    assert "a spreadsheet would run the cell '=1+1'" in ran.err
    bed = "chrI\t1\t5\tP\nchrI\t4\t9\tQ\nchrI\t8\t12\tR\n"
    cli("solve", write(bed, "a.bed"), "--to", "rows", "-o", tmp_path / "kept.bed")
    assert (tmp_path / "kept.bed").read_text() == "chrI\t1\t5\tP\nchrI\t8\t12\tR\n"


def test_a_frame_has_numbers_only_where_no_cell_changes(write):
    result = mm.solve(write(TOP + "".join(ROWS)), intervals="from,to", jobs=1)
    assert pickle.loads(pickle.dumps(result)).to_frame().to_dict("list") == {
        "code": ["007", "009"],
        "from": [1, 3],
        "to": [3, 5],
        "zip": ["01067", "20095"],
        "price": ["2,50", "3"],
        "note": ["a;b", "=1+1"],
    }


def test_text_stays_text_in_a_workbook(cli, write, tmp_path):
    cli("solve", write(TOP + "".join(ROWS)), *FLAGS, "-o", tmp_path / "kept.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "kept.xlsx").active.iter_rows())
    assert [cell.value for cell in rows[1]] == ["007", 1, 3, "01067", "2,50", "a;b"]
    assert (rows[2][5].value, rows[2][5].data_type) == ("=1+1", "s")


def test_a_workbook_keeps_its_types(cli, tmp_path):
    day, book = datetime.datetime(2031, 5, 1), openpyxl.Workbook()
    lines = [("room", "from", "to", "paid"), ("12", day, day.replace(day=3), 2.5)]
    for line in lines:
        book.active.append((None, *line))
    book.save(tmp_path / "in.xlsx")
    cli("solve", tmp_path / "in.xlsx", *FLAGS, "-o", tmp_path / "out.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values) == lines


def test_a_frame_comes_back_with_its_index_and_types():
    frame = pd.DataFrame({"x": [0, 1, 2], "y": 0.0, "kind": pd.Categorical(list("aba"))}, [9, 4, 6])
    pd.testing.assert_frame_equal(mm.solve(frame, radius=1, jobs=1).to_frame(), frame.loc[[9, 6]])


@pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")
def test_rows_of_vertices_and_of_sets(write):
    pairs, people = [("P", "Q"), ("Q", "R")], write("age,who\n30,R\n40,Q\n50,S\n")
    frame = mm.solve(pairs, vertices=people, jobs=1).to_frame()
    assert frame.fillna(0).to_dict("list") == {"age": [30, 50, 0], "who": ["R", "S", "P"]}
    sets = write("set,element\nP,1\nQ,1\nQ,2\nR,2\nP,3\n", "sets.csv")
    assert mm.solve(sets, format="sets", jobs=1).to_frame()["element"].tolist() == [1, 2, 3]


def test_a_graph_without_a_table_gives_labels_and_attributes(cli, tmp_path):
    graph = nx.path_graph("PQR")
    nx.set_node_attributes(graph, {"P": "x", "Q": "y", "R": "z"}, "kind")
    frame = mm.solve(graph, jobs=1).to_frame()
    assert frame.to_dict("list") == {"label": ["P", "R"], "kind": ["x", "z"]}
    cli("solve", "cycle5", "--to", "rows", "-o", tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv").shape == (2, 1)


@pytest.mark.parametrize("indexed", [False, True])
def test_a_vertex_that_only_the_table_of_vertices_has_gets_a_row(indexed):
    spans = pd.DataFrame({"id": ["a", "b"], "start": [2**60, 2**60 + 1], "end": 2**60 + 3})
    people = pd.DataFrame({"id": ["a", "b", "e"], "p": [2, 1, 9]})
    given = spans.set_index("id") if indexed else spans
    frame = mm.solve(given, intervals="start,end", vertices=people, weights="p").to_frame()
    assert list(frame.index if indexed else frame["id"]) == ["a", "e"]
    assert frame["end"].iloc[0] == 2**60 + 3


def test_such_a_vertex_is_written_too(cli, write, tmp_path):
    spans, people = write("id,a,b\nP,0,2\nQ,1,3\n"), write("id,p\nP,2\nQ,1\nS,9\n", "people.csv")
    flags = "--intervals", "a,b", "--vertices", people, "--weights", "p", "--to", "rows"
    cli("solve", spans, *flags, "-o", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "id,a,b\nP,0,2\nS,,\n"
