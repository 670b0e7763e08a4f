import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import mismodels as mm
from mismodels.harness.study import load_study, shipped
from mismodels.harness.study_keys import STUDY_KEYS
from mismodels.io.reading import KEYWORDS
from tests.oracles import INSTANCES, RELEASED, published

STUDY = """
[study]
graphs = ["hamming6-2", "graphs/*.clq"]
problem = "clique"
seeds = [0, 1, 2]
time_limit = 60

[[method]]
name = "heal-li"
solver = "ipopt"
starts = 3
power = [2, 4, 10]

[[method]]
name = "clique-ilp"
"""


def prepare(folder):
    (folder / "graphs").mkdir()
    mm.write_graph("gnp-20-0.6-1", folder / "graphs" / "random.clq")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


def answers(frame):
    return frame[["graph", "label", "seed", "status", "value", "vertices"]].to_dict("records")


def stamps(out):
    return {path.name: path.stat().st_mtime_ns for path in out.glob("runs/[!.]*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def command(study, out, *more):
    arguments = [sys.executable, "-m", "mismodels", "run", study, "--out", out, *more]
    return subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    study = prepare(tmp_path_factory.mktemp("study"))
    return study, answers(mm.run_study(study, study.parent / "out"))


def test_results_are_stored_and_only_changes_rerun(local, tmp_path):
    shutil.copytree(local[0].parent, tmp_path, dirs_exist_ok=True)
    study, out = tmp_path / "study.toml", tmp_path / "out"
    assert answers(mm.load_results(out)) == local[1]
    with (out / "results.csv").open() as file:
        assert [int(row["value"]) for row in csv.DictReader(file)] == [r["value"] for r in local[1]]
    before = stamps(out)
    study.write_text(STUDY.replace("[2, 4, 10]", "[2.0, 3]"))
    assert len(mm.run_study(study, out)) == 18
    assert (len(before), len(stamps(out))) == (24, 30)
    mm.write_graph("gnp-20-0.6-2", tmp_path / "graphs" / "random.clq")
    mm.run_study(study, out)
    assert len(stamps(out)) == 39
    assert before.items() <= stamps(out).items()


def test_killed_and_resumed_by_two_commands_at_once(local, tmp_path):
    with command(local[0], tmp_path) as first:
        wait_for(lambda: len(stamps(tmp_path)) >= 3)
        first.kill()
    before = stamps(tmp_path)
    assert len(before) < 24
    with command(local[0], tmp_path) as second, command(local[0], tmp_path) as third:
        assert (second.wait(), third.wait()) == (0, 0)
    assert before.items() <= stamps(tmp_path).items()
    assert answers(mm.load_results(tmp_path)) == local[1]


def test_on_dask_with_a_worker_killed(local, tmp_path):
    from distributed import LocalCluster

    how = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50}
    with LocalCluster(dashboard_address=None, **how) as cluster:
        address = cluster.scheduler_address
        with command(local[0], tmp_path, "--scheduler", address) as running:
            wait_for(lambda: len(stamps(tmp_path)) >= 2)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            assert len(stamps(tmp_path)) < 24
            assert running.wait() == 0
        spread = mm.solve("gnp-30-0.3-1", "harant-p2", starts=8, scheduler=address)
    assert answers(mm.load_results(tmp_path)) == local[1]
    alone = mm.solve("gnp-30-0.3-1", "harant-p2", starts=8)
    assert [s.vertices for s in spread.starts] == [s.vertices for s in alone.starts]


def test_a_run_that_crashes_becomes_a_row(write, tmp_path):
    mm.register_formulation("crash", lambda graph: os._exit(7))
    text = '[study]\ngraphs = ["cycle5"]\n[[method]]\nname = "crash"\n[[method]]\nname = "auto"'
    frame = mm.run_study(write(text, "study.toml"), tmp_path / "out")
    assert frame["stopped"].tolist() == ["failed", "finished"]
    assert "exit code 7" in frame["reason"][0]
    mm.register_formulation("crash", lambda graph: mm.build(graph))
    frame = mm.run_study(tmp_path / "study.toml", tmp_path / "out", retry=True)
    assert frame["value"].tolist() == [2, 2]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seeds", "seed", "study.seed; did you mean 'seeds'"),
        ("[0, 1, 2]", "[0, -1]", "study.seeds"),
        ("= 60", '= "long"', "study.time_limit"),
        ('"clique"', '"cliques"', "study.problem"),
        ("*.clq", "*.col", "study.graphs"),
        ("power =", "powr =", r"\[\[method\]\] 1.*'powr'"),
        ("[2, 4, 10]", "[2, 0.5]", "power must be above 1"),
        ("starts = 3", "starts = 0", "starts must"),
        ('"clique-ilp"', '"os.system"', r"\[\[method\]\] 2: unknown method"),
        ('"ipopt"', '"own.toml"', "cannot run code"),
    ],
)
def test_an_error_names_the_key_before_anything_runs(old, new, words, tmp_path, write):
    prepare(tmp_path).write_text(STUDY.replace(old, new))
    write('backend = "pyomo"\nsolver = "ipopt"\nexecutable = "mine"', "own.toml")
    with pytest.raises(mm.InputError, match=words):
        mm.run_study(tmp_path / "study.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_stored_study_of_version_1_loads_and_resumes(tmp_path):
    shutil.copytree(RELEASED / "study", tmp_path, dirs_exist_ok=True)
    before = stamps(tmp_path)
    assert mm.load_results(tmp_path)["value"].tolist() == [2]
    mm.run_study(tmp_path / "study.toml", tmp_path)
    assert stamps(tmp_path) == before
    assert mm.load_results(tmp_path)[["mean", "control", "effort"]].isna().all(axis=None)
    (tmp_path / "index.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(mm.InputError, match="newer"):
        mm.load_results(tmp_path)


def test_runs_of_version_1_outlive_new_options_and_tuned_profiles(tmp_path):
    shutil.copytree(RELEASED / "study-with-starts", tmp_path, dirs_exist_ok=True)
    study, before = tmp_path / "study.toml", stamps(tmp_path)
    frame = mm.run_study(study, tmp_path)
    assert stamps(tmp_path) == before
    assert frame["mean"].tolist() == [2, 2]
    assert frame["control"].isna().all()
    study.write_text(study.read_text().replace("starts = 2", "starts = 3"))
    assert mm.run_study(study, tmp_path)["control"].tolist() == [2, 2]


def test_effort_stands_beside_the_papers(write, tmp_path):
    method = 'name = "lemke"\neffort = "pivots"\npublished_effort = { petersen = 1234 }'
    study = write(f'[study]\ngraphs = ["petersen"]\n[[method]]\n{method}', "study.toml")
    row = mm.run_study(study, tmp_path / "out", tables="markdown").iloc[0]
    pivots = mm.solve("petersen", "lemke").details["pivots"]
    assert (row["effort"], row["published_effort"], row["effort_unit"]) == (pivots, 1234, "pivots")
    assert f"; pivots {pivots}, paper 1,234" in (tmp_path / "out" / "results.md").read_text()


def test_each_graph_can_have_the_papers_count_of_starts(write, tmp_path):
    method = 'name = "random-greedy"\nstarts = { cycle5 = 3 }\npublished_mean = { cycle5 = 1.5 }'
    study = write(f'[study]\ngraphs = ["cycle5", "cycle7"]\n[[method]]\n{method}', "study.toml")
    frame = mm.run_study(study, tmp_path / "out", tables="markdown")
    assert frame["starts"].map(len).tolist() == [3, 100]
    assert "mean of starts 2.00, paper 1.50" in (tmp_path / "out" / "results.md").read_text()


def test_rules_and_an_initial_set(write, tmp_path):
    write("source,target\na,b\nb,c\nc,d\nd,e\n", "path.csv")
    write("b\n", "first.txt")
    keys = 'vertices = "costs.csv"\nrequire = "sum(cost) <= 2"\ninitial = "first.txt"'
    text = f'[study]\ngraphs = ["path.csv"]\n{keys}\n[[method]]\nname = "edge-ilp"'
    study, values = write(text, "study.toml"), []
    for cost in (1, 0):
        write("name,cost\n" + "".join(f"{v},{cost}\n" for v in "abcde"), "costs.csv")
        row = mm.run_study(study, tmp_path / "out").iloc[0]
        values.append((row["value"], row["details"]["initial_value"]))
    assert values == [(2, 1), (3, 1)]
    write("a\nb\n", "first.txt")
    with pytest.raises(mm.InputError, match=r"study\.initial.*adjacent"):
        mm.run_study(study, tmp_path / "out")


@pytest.mark.parametrize("name", shipped())
def test_the_shipped_studies_are_valid(name):
    if name not in ("karmarkar", "formulations", "ladder"):
        published("keller4.clq")
    assert load_study(name, INSTANCES if INSTANCES.is_dir() else None).trials


def test_a_target_for_the_study_or_for_one_method(write, tmp_path):
    methods = '[[method]]\nname = "random-greedy"\n'
    text = f'[study]\ngraphs = ["petersen"]\ntarget = 3\n{methods}{methods}target = 9'
    frame = mm.run_study(write(text, "study.toml"), tmp_path / "out", jobs=1)
    assert frame["stopped"].tolist() == ["target", "finished"]
    assert frame["starts"].map(len).tolist() == [1, 100]


def test_every_reading_keyword_is_a_key():
    assert set(KEYWORDS) <= set(STUDY_KEYS)


def test_repeatable_flags_are_lists_and_strict_refuses_a_guess(write, tmp_path):
    write("source,target,r,p\na,b,0.9,0.01\nb,c,0.9,0.5\nc,d,0.1,0.01\n", "pairs.csv")
    write("name,cost\na,1\nb,2\nc,0\nd,0\n", "costs.csv")
    keys = 'edge_if = ["r > 0.5", "p < 0.05"]\nvertices = ["costs.csv"]\nthen = ["sum(cost)"]'
    text = f'[study]\ngraphs = ["pairs.csv"]\n{keys}\n[[method]]\nname = "auto"'
    study, sets = write(text, "study.toml"), []
    for cost in (1, 3):
        write(f"name,cost\na,{cost}\nb,2\nc,0\nd,0\n", "costs.csv")
        sets += mm.run_study(study, tmp_path / "out", jobs=1)["vertices"].tolist()
    assert sets == [["b", "c", "d"], ["a", "c", "d"]]
    write("My graph\n1 2\n2 3\n3 4\n", "titled.txt")
    write(
        '[study]\ngraphs = ["titled.txt"]\nstrict = true\n[[method]]\nname = "auto"', "study.toml"
    )
    with pytest.raises(mm.InputError, match=r"study\.graphs.*strict"):
        load_study(study)


def test_a_list_of_what_to_leave_out_is_an_ablation(write, tmp_path):
    method = 'name = "auto"\nwithout = ["lns", "lns,small-tree"]'
    study = write(f'[study]\ngraphs = ["petersen"]\n[[method]]\n{method}', "study.toml")
    frame = mm.run_study(study, tmp_path / "out", jobs=1)
    assert frame["value"].tolist() == [4, 4]
    assert [own["without"] for own in frame["options"]] == ["lns", "lns,small-tree"]
    assert "small-tree" not in frame["details"][1]["subsolvers"]
