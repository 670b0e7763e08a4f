import json
import subprocess
import sys

import pytest

SOLVE_KEYS = (
    "problem method status vertices value bound proved_by objective n m seconds seed versions"
)


def test_json_keys(cli):
    assert set(SOLVE_KEYS.split()) <= cli("solve", "petersen", "--json").json.keys()
    row = cli("compare", "petersen", "--methods", "lemke", "--json").json["rows"][0]
    assert {*SOLVE_KEYS.split(), "graph", "gap"} <= row.keys()
    info = cli("info", "petersen", "--json").json
    assert [info[key] for key in ("n", "m", "weighted", "format")] == [10, 15, False, "built-in"]
    linear = {"caro_wei": 2.5, "clique_cover": 5, "edge_lp": 5, "clique_lp": 5}
    assert info["bounds"] == pytest.approx(linear | {"eigenvalue": 4, "lovasz_theta": 4})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve petersn", "did you mean 'petersen'"),
        ("solve absent.clq", "no such file"),
        ("solve petersen -m heal-lee", "did you mean 'heal-li'"),
        ("solve petersen --problm mis", "--problem"),
        ("solve petersen --problem cliqe", "did you mean 'clique'"),
        ("solve petersen -m heal-li --set powr=3", "did you mean 'power'"),
        ("solve petersen -m heal-li --set power", "OPTION=VALUE"),
        ("solve petersen -m heal-li --solver ipop", "did you mean 'ipopt'"),
        ("solve petersen --time-limit nan", "time limit"),
        ("solve petersen -o absent/out.txt", "cannot write"),
        ("solve gnp-9000-0.0001-1 --problem clique -m harant-p1", "use -m auto"),
        ("slove petersen", "solve"),
        ("compare petersen --methods auto,quobo", "did you mean 'qubo'"),
        ("compare petersen --set seed=1", "no option of a method"),
        ("export petersen -m auto -o model.lp", "has no model"),
        ("export petersen -m qubo -o model.txt", ".lp, .nl or .mps"),
        ("list solver", "did you mean 'solvers'"),
        ("check petersen absent.proof", "no such file"),
    ],
)
def test_bad_input_gives_one_line_and_exit_2(arguments, words, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli(*arguments.split())
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert words in ran.err


def test_a_clq_file_gets_a_hint(cli, write):
    path = write("p edge 3 1\ne 1 2\n", "a.clq")
    assert "--problem clique" in cli("solve", path).err
    assert cli("solve", path, "--problem", "mis").err == ""


def test_no_answer_is_exit_3_and_a_proved_no_is_exit_0(cli):
    assert cli("solve", "petersen", "--size", 5, "-m", "lemke").code == 3
    assert cli("solve", "petersen", "--size", 5).code == 0


@pytest.mark.parametrize(
    ("what", "name"),
    [("methods", "qubo"), ("solvers", "highs"), ("instances", "karate"), ("formats", "metis")],
)
def test_listings(what, name, cli):
    assert name in cli("list", what).out
    assert name in [entry["name"] for entry in cli("list", what, "--json").json[what]]


def test_convert_and_enumerate(cli, tmp_path):
    assert cli("convert", "petersen", tmp_path / "p.graph.gz").code == 0
    assert len(cli("enumerate", tmp_path / "p.graph.gz", "--maximum").out.splitlines()) == 5


def test_labels_cannot_steer_the_terminal(cli, write):
    graph = write("source,target\n\x1b[31mred,x\nx,[bold]y\n", "[red]a.csv")
    assert "\\x1b[31mred [bold]y" in cli("solve", graph).out
    assert "[red]a.csv" in cli("compare", graph, "-m", "lemke").out


def test_standard_input():
    command = [sys.executable, "-m", "mismodels", "solve", "-", "--json"]
    assert json.loads(subprocess.check_output(command, input=b"p edge 4 1\ne 1 2\n"))["value"] == 3


def test_help_loads_no_heavy_library():
    code = "import sys, mismodels.cli; print({'numpy', 'pyomo', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_info_reads_a_file_as_solve_does(cli, tmp_path):
    path = tmp_path / "sets.csv"
    path.write_text("set,element\na,x\na,y\nb,y\nb,z\nc,z\n")
    facts, solved = (
        cli(command, path, "--problem", "set-cover", "--json").json for command in ("info", "solve")
    )
    assert facts["n"] == solved["n"] == 3
