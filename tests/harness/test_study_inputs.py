"""Families, ranges, studies from Python, and the keywords that studies share with `solve`."""

import copy

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.harness.study import load_study


def families(study):
    return {trial.name: trial.case.family for trial in load_study(study).trials}


def study_file(write, keys, method='name = "auto"'):
    return write(f"[study]\n{keys}\n[[method]]\n{method}", "study.toml")


def test_named_families_with_ranges(write):
    keys = 'graphs = {sparse = ["gnp-{8,9}-0.1-1", "cycle5"], dense = "gnp-8-0.9-{1..2}"}'
    assert families(study_file(write, keys)) == {
        **dict.fromkeys(("gnp-8-0.1-1", "gnp-9-0.1-1", "cycle5"), "sparse"),
        **dict.fromkeys(("gnp-8-0.9-1", "gnp-8-0.9-2"), "dense"),
    }


def test_the_default_family_is_the_name_less_its_seed_or_the_folder(write, tmp_path):
    for folder in ("roads", "a/test", "b/test"):
        (tmp_path / folder).mkdir(parents=True)
        mm.write_graph("cycle5", tmp_path / folder / "g1.col")
    keys = 'graphs = ["rb-3-7", "grid-2-3", "roads/g{1..1}.col", "*/test/*.col"]'
    assert families(study_file(write, keys)) == {
        "rb-3-7": "rb-3",
        "grid-2-3": "grid-2-3",
        "g1.col": "roads",
        "g1.col (2)": "a/test",
        "g1.col (3)": "b/test",
    }


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('graphs = ["rb-5-{1..60000}", "rb-6-{1..60000}"]', "study.graphs: .*120,000 graphs"),
        ('graphs = {a = ["cycle5"], b = ["cycle{4..6}"]}', "study.graphs: cycle5 is in the famil"),
        ("graphs = {a = []}", "study.graphs: the family 'a' is empty"),
        ("graphs = {a = [1]}", "study.graphs: expected text"),
        ('graphs = ["peterson"]', "study.graphs: .*did you mean 'petersen'"),
        ('graphs = ["regular-5-3-1"]', "study.graphs: .*even"),
        ('graphs = ["cycle5"]\ninclude = [9]', "study.include: .*9"),
        ('graphs = ["cycle5"]\nthen = "most"', "study.then: cannot read 'most' for the key then"),
        ('graphs = ["cycle5"]\ndemand = 2', 'study.demand: .*problem = "dominating-set"'),
        ('graphs = ["cycle5"]\nrelax = true', "study.relax: .*no formulation"),
        ('graphs = ["cycle5"]\nproof = "x"', "study.proof: a study takes no proof"),
        ('graphs = ["cycle5"]\njobs = 2', "study.jobs: a study takes no jobs"),
    ],
)
def test_an_error_names_the_key_and_no_flag(keys, words, write, cli, tmp_path):
    with pytest.raises(mm.InputError, match=words):
        load_study(study_file(write, keys))
    ran = cli("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert ran.code == 2 and "--" not in ran.err


def test_a_skipped_run_names_the_key_too(write, cli, tmp_path):
    study = study_file(write, 'graphs = ["heal-example-weighted"]', 'name = "lemke"')
    assert "unweighted = true" in cli("run", study, "--out", tmp_path / "out", "--jobs", 1).err


def test_a_study_from_python_takes_objects_and_resumes(tmp_path):
    named = nx.star_graph(3)
    named.name = "claw"
    graphs = {"own": [named, [("a", "b")], nx.to_numpy_array(nx.path_graph(5))], "ours": "cycle7"}
    study = {
        "study": {"graphs": graphs, "seeds": range(2), "time_limit": np.float64(30)},
        "method": [{"name": "random-greedy", "starts": range(40, 42)}],
    }
    untouched = copy.copy(study["study"])
    frame = mm.run_study(study, tmp_path, jobs=1)
    assert study["study"] == untouched and len(frame) == 16
    assert frame.groupby(["family", "graph"])["value"].max().to_dict() == {
        ("own", "claw"): 3,
        ("own", "graph"): 1,
        ("own", "graph (2)"): 3,
        ("ours", "cycle7"): 3,
    }
    assert frame["machine"][0]["cores"] >= 1
    assert mm.run_study(study, tmp_path)["seconds"].tolist() == frame["seconds"].tolist()


def test_the_same_study_in_a_file_and_in_python_shares_its_runs(write, tmp_path):
    keys = 'graphs = ["cycle7"]\nexclude = [1, 3]\nrelax = true'
    path = study_file(write, keys, 'name = "edge-ilp"\n[[method]]\nname = "auto"')
    frame = mm.run_study(path, tmp_path / "out", jobs=1)
    assert [own.get("relax") for own in frame["settings"]] == [True, None]
    assert frame["vertices"].map(lambda own: {1, 3}.isdisjoint(own)).all()
    study = {"graphs": "cycle7", "exclude": {3, 1}, "relax": True, "methods": ["edge-ilp", "auto"]}
    assert mm.run_study(study, tmp_path / "out")["seconds"].tolist() == frame["seconds"].tolist()


def test_a_registered_family_of_cuts_reaches_the_workers(tmp_path):
    mm.register_cuts("half", lambda graph, x: [(dict.fromkeys(x, 1), graph.n // 2)])
    method = {"name": "edge-ilp", "relax": True, "cuts": ["", "half"]}
    for problem, bounds in ("mis", [2.5, 2]), ("vertex-cover", [2.5, 3]):
        study = {"graphs": ["cycle5"], "problem": problem, "method": [method]}
        assert mm.run_study(study, tmp_path, jobs=1)["relaxation"].tolist() == bounds
    with pytest.raises(mm.InputError, match=r"\[\[method\]\] 1.*did you mean 'half'"):
        load_study(study | {"method": [method | {"cuts": "hlaf"}]})
