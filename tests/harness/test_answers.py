import csv
import io
import json
import random

import networkx as nx
import pandas as pd
import pytest

import mismodels as mm
from mismodels.engine import solve as engine
from tests.oracles import valid_sets, weight, weighted


@pytest.mark.parametrize("problem", ["mis", "clique", "vertex-cover", "dominating-set"])
def test_verdicts_agree_with_brute_force_and_each_graph_is_solved_once(problem, monkeypatch):
    rng, rows, solves = random.Random(0), [], []
    solve = engine.solve
    monkeypatch.setattr(engine, "solve", lambda *given: solves.append(given) or solve(*given))
    for seed in range(4):
        graph = weighted(nx.gnp_random_graph(7, 0.4, seed), "whole", seed)
        valid = {frozenset(s): weight(graph, s) for s in valid_sets(graph, problem)}
        best = (max if problem in ("mis", "clique") else min)(valid.values())
        drawn = [frozenset(rng.sample(range(7), k)) for k in range(8)]
        for own in [*drawn, *(s for s in valid if valid[s] == best)]:
            good = "optimal" if valid.get(own) == best else "suboptimal"
            truth = good if own in valid else "invalid", best, weight(graph, own)
            rows.append({"graph": graph.copy(), "vertices": set(own), "truth": truth})
    rng.shuffle(rows)
    frame = mm.verify_all(rows, problem=problem)
    found = zip(frame["verdict"], frame["optimum"], frame["value"], strict=True)
    assert list(found) == [row["truth"] for row in rows]
    valid = frame[frame["verdict"] != "invalid"]
    assert (valid["gap"] == (valid["optimum"] - valid["value"]).abs()).all()
    assert len(solves) == 4


@pytest.mark.parametrize(
    ("cell", "verdict"),
    [
        *((text, "optimal") for text in ("1 3", "1,3", "1; 3", "[1, 3]", "{1, 3}", "[1 3]")),
        *((text, "optimal") for text in ("10100", "[1, 0, 1, 0, 0]", "[1. 0. 1. 0. 0.]", "s.txt")),
        ("[np.int64(1), np.int64(3)]", "optimal"),
        *((cell, "suboptimal") for cell in ("", "[]", "set()", "2", 2)),
        *((cell, "invalid") for cell in ("1 2", "1 9", "1 1", "[1, 3", "absent.txt", None)),
    ],
)
def test_a_set_as_text(cell, verdict, write, tmp_path, monkeypatch):
    monkeypatch.chdir(write("1\n3\n", "s.txt").parent)
    assert mm.verify_all([{"graph": "cycle5", "vertices": cell}])["verdict"][0] == verdict


def test_labels_with_spaces():
    graph = [("a b", "c"), ("c", "d e")]
    cells = ["a b; d e", "['a b', 'd e']", '["a b", "d e"]', "a b"]
    frame = mm.verify_all({"graph": [graph] * 4, "vertices": cells})
    assert frame["value"].tolist() == [2, 2, 2, 1]


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx", "json", "jsonl"])
def test_a_file_keeps_its_columns_and_finds_its_graphs(form, cli, tmp_path):
    mm.write_graph("cycle5", tmp_path / "five.col")
    frame = pd.DataFrame(
        {
            "id": ["007", "=1+1"],
            "Graph": ["five.col", "petersen"],
            "vertices": [[1, 3], [1]],
            "problem": ["mis", "clique"],
            "value": [2, 9],
        }
    )
    path = tmp_path / f"answers.{form}"
    if form.startswith("json"):
        frame.to_json(path, orient="records", lines=form == "jsonl")
    elif form == "xlsx":
        frame.replace("=1+1", "x").to_excel(path, index=False)
    else:
        frame.to_csv(path, index=False, sep="," if form == "csv" else ";", encoding="utf-8-sig")
    ran = cli("verify", "--table", path, "-o", tmp_path / "out.csv", "--json")
    columns = "id", "verdict", "given_value", "value", "optimum", "gap"
    assert [ran.json["rows"][0][key] for key in columns] == ["007", "optimal", 2, 2, 2, 0]
    assert [ran.json["rows"][1][key] for key in columns[1:]] == ["suboptimal", 9, 1, 2, 1]
    assert (ran.code, ran.json["counts"]["optimal"]) == (1, 1)
    assert cli("verify", "--table", path).out == (tmp_path / "out.csv").read_text()
    written = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert json.loads(written[0]["vertices"]) == [1, 3]
    assert not written[1]["id"].startswith("=")


def test_without_a_proof_the_best_answer_is_undecided():
    table = pd.DataFrame({"graph": "petersen", "vertices": [mm.solve("petersen").vertices, [1]]})
    frame = mm.verify_all(table.set_axis(["x", "y"]), "min-degree")
    assert frame["verdict"].to_dict() == {"x": "undecided", "y": "suboptimal"}
    assert frame[["optimum", "gap"]].isna().all(axis=None)
    assert list(table.columns) == ["graph", "vertices"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph,set\ncycle5,1\n", "needs one column 'vertices'"),
        ("graph,vertices\ncycle5,1,3\n", "line 2: 3 cells"),
        ("graph,vertices\ncycle5,1\nabsent.col,1\n", "row 2: no such file"),
        ("sep=;\nMy graph results\n\ngraph;vertices\n;1\n", "row 1: it names no graph"),
        ("", "needs one column"),
        ("[{]", "cannot be read"),
    ],
)
def test_a_bad_table_is_an_error(text, words, cli, write):
    ran = cli("verify", "--table", write(text, "answers.csv"))
    assert (ran.code, words in ran.err) == (2, True), ran.err


def test_each_solvers_file_is_judged_by_its_own_map(tmp_path, write):
    asked = [{"require": "count <= 1"}, {"size": 1}, {}, {"problem": "clique"}]
    table = []
    for k, question in enumerate(asked):
        mm.export("cycle5", "edge-ilp", tmp_path / f"{k}.opb", **question)
        answer = write("s OPTIMUM FOUND\nv 1 -2 -3 -4 -5\n", f"{k}.out")
        table.append({"graph": "cycle5", "vertices": answer})
    frame = mm.verify_all(table)
    assert frame["verdict"].tolist() == ["optimal", "optimal", "suboptimal", "suboptimal"]
    assert frame["optimum"].tolist() == [1, 1, 2, 2]
    assert mm.verify_all(table[:1], require="count <= 2")["verdict"][0] == "suboptimal"
    assert mm.verify_all(table[3:], problem="mis")["verdict"][0] == "undecided"


def test_iterators_serve_every_row():
    rows = [
        {"graph": nx.star_graph(3), "vertices": {0}},
        {"graph": nx.star_graph(4), "vertices": {1, 2, 3, 4}},
    ]
    assert mm.verify_all(rows, require=iter(["count <= 1"])).verdict[1] == "invalid"
    frame = mm.verify_all(rows, exclude=iter([1, 2, 3]))
    assert frame.verdict.tolist() == ["optimal", "invalid"]
    rows = [
        {"graph": nx.path_graph(3), "vertices": {1}},
        {"graph": nx.cycle_graph(3), "vertices": {1}},
    ]
    assert mm.verify_all(rows, weights=iter([1, 5, 1])).value.tolist() == [5, 5]
    frame = mm.verify_all(rows, problem="dominating-set", demand=iter([1, 1, 2]))
    assert frame.verdict.tolist() == ["invalid", "invalid"]


@pytest.mark.parametrize("column", ["problem", "Problem", " PROBLEM "])
@pytest.mark.parametrize(
    ("graph", "vertices", "problem", "verdict"),
    [
        ("cycle5", [1, 3], "vertex_cover", "invalid"),
        ("cycle5", [1, 2, 4], " Vertex Cover", "optimal"),
        ("cycle6", [1, 2], "Clique", "optimal"),
    ],
)
def test_a_problem_may_be_spelt_freely(column, graph, vertices, problem, verdict):
    assert (
        mm.verify_all([{"graph": graph, "vertices": vertices, column: problem}]).verdict[0]
        == verdict
    )


@pytest.mark.parametrize(
    "names", [["cliqe"], ["MVC"], ["max clique"], ["domination"], ["mis", "p7"], ["mis", None]]
)
def test_an_unknown_problem_is_never_taken_for_mis(names):
    table = {"graph": ["cycle5"] * len(names), "vertices": ["1 3"] * len(names), "problem": names}
    with pytest.raises(mm.InputError, match=f"row {len(names)}: .*problem"):
        mm.verify_all(table)


def test_a_column_of_the_users_own_may_be_called_problem():
    table = [{"graph": "cycle5", "vertices": [1, 3], "problem": "sheet 4, number 2"}]
    with pytest.warns(mm.GraphWarning, match="'problem' holds no problem's name"):
        assert mm.verify_all(table).verdict[0] == "optimal"
    assert mm.verify_all(table, problem="clique").verdict[0] == "invalid"


def test_an_ambiguous_set_is_undecided():
    frame = mm.verify_all([{"graph": nx.empty_graph(2), "vertices": [0, 1]}])
    assert frame.verdict[0] == "undecided"


def test_set_cover_reads_its_file_as_sets(write):
    sets = write("set,element\na,1\na,2\nb,2\nb,3\nc,3\n", "sets.csv")
    frame = mm.verify_all([{"graph": sets, "vertices": "a c", "problem": "set-cover"}])
    assert frame.verdict[0] == mm.verify(sets, ["a", "c"], problem="set-cover").verdict == "optimal"


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("v.csv", pd.read_csv),
        ("v.txt", pd.read_csv),
        ("v.tsv", pd.read_table),
        ("V.XLSX", pd.read_excel),
        ("v.parquet", pd.read_parquet),
        ("v.json", pd.read_json),
        ("v.jsonl", lambda path: pd.read_json(path, lines=True)),
    ],
)
def test_the_verdicts_are_written_in_the_format_of_the_name(name, read, cli, write, tmp_path):
    rows = [{"graph": "cycle5", "vertices": cell} for cell in ([1, 3], "2", [1, 9])]
    table = write(json.dumps(rows), "answers.json")
    assert cli("verify", "--table", table, "-o", tmp_path / name).code == 1
    frame = read(tmp_path / name)
    assert frame["verdict"].tolist() == ["optimal", "suboptimal", "invalid"]
    assert frame["value"].fillna(-1).tolist() == [2, 1, -1]
    assert mm.verify_all(frame)["verdict"].tolist() == frame["verdict"].tolist()


@pytest.mark.parametrize("name", ["v.xls", "v.ods", "v.csv.gz"])
def test_a_format_that_cannot_be_written_is_refused(name, cli, write, tmp_path):
    ran = cli("verify", "--table", write("graph,vertices\ncycle5,1\n"), "-o", tmp_path / name)
    assert (ran.code, ".xlsx" in ran.err, (tmp_path / name).exists()) == (2, True, False)
