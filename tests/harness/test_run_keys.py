"""Whatever changes a run's answer must change its key, and nothing else may."""

import runpy
import shutil
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from mismodels.core.request import KEYWORDS
from mismodels.harness.contenders import EXECUTION, REFUSED
from mismodels.harness.run_keys import key_of
from mismodels.harness.study import load_study
from tests.oracles import ROOT

STORED = ROOT / "tests" / "released" / "a7d45f0"
PLUGIN = """
import pyomo.environ as pyo
import mismodels as mm

def pairwise(graph):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(list(graph.labels), domain=pyo.Binary)
    model.size = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    model.rows = pyo.Constraint(list(graph.edges()), rule=lambda m, u, v: m.x[u] + m.x[v] <= 1)
    return model

mm.register_formulation("pairwise", pairwise, exact=True)
"""
CAP = "    model.cap = pyo.Constraint(expr=sum(model.x.values()) <= {})\n    return model"
# Two values of each keyword that give different runs.
CHANGES = {
    "problem": ("mis", "clique"),
    "size": (1, 2),
    "include": ([0], [1]),
    "exclude": ([0], [1]),
    "demand": (1, [1, 1, 2, 1, 1]),
    "require": ("count <= 1", "count <= 2"),
    "then": ("count", "-count"),
    "solver": ("highs", "ipopt"),
    "initial": ([0], [1]),
    "start_points": ({0: 0.5}, {0: 0.25}),
    "time_limit": (1, None),
    "seeds": ([0], [1]),
    "starts": (1, 2),
    "target": (1, 2),
    **dict.fromkeys(("presolve", "polish", "warm_start", "relax"), (False, True)),
}


def key(method="edge-ilp", graph="cycle5", **keys):
    study = load_study({"study": {"graphs": [graph], **keys}, "method": [method]})
    return key_of(study.trials[0])


def costed(*costs):
    graph = nx.cycle_graph(5)
    nx.set_node_attributes(graph, dict(enumerate(costs)), "cost")
    return graph


def test_every_keyword_of_a_request_is_tested_here_or_changes_no_answer():
    assert {*KEYWORDS, "seeds"} == {*CHANGES, *EXECUTION, *REFUSED, "seed"}


@pytest.mark.parametrize("name", CHANGES)
def test_each_keyword_changes_the_key(name):
    how = {"problem": "dominating-set"} if name == "demand" else {}
    first, second, again = (
        key(graph=nx.cycle_graph(5), **how, **{name: CHANGES[name][i]}) for i in (0, 1, 0)
    )
    assert first == again != second


def test_names_and_other_spellings_do_not_change_it():
    assert key() == key(
        {"name": "edge-ilp", "label": "x", "relax": False}, title="y", time_limit=60
    )
    assert key(then="count") == key(then=["count"])
    assert key(exclude=[2, 1]) == key(exclude=np.array([True, True, False, False, False]))


def test_an_edited_formulation_runs_again(write, tmp_path):
    study, found = {"graphs": ["cycle5"], "method": ["pairwise"]}, []
    for text in (PLUGIN, PLUGIN.replace("    return model", CAP.format(2))):
        runpy.run_path(str(write(text, "plugin.py")))
        found.append(mm.run_study(study, tmp_path / "out", jobs=1)["relaxation"][0])
    assert found == [2.5, 2.0]


def test_the_attributes_count_wherever_they_can_be_read():
    mm.register_method("mine", lambda graph, seed, limit: [])
    graphs = costed(1, 2, 3, 4, 5), costed(1, 2, 3, 4, 0)

    def differ(method, **keys):
        return len({key(method, graph, **keys) for graph in graphs}) == 2

    assert differ("mine") and not differ("auto")
    assert differ("auto", then="sum(cost)") and differ("auto", require="sum(cost) <= 4")


def test_a_formulations_own_profile_counts(write):
    keys = set()
    for tolerance in ("1e-3", "1e-6"):
        path = write(f'backend = "ipopt"\n[options]\ntol = {tolerance}', "own.toml")
        mm.register_formulation("mine", lambda graph: mm.build(graph), solver=str(path))
        keys.add(key("mine"))
    assert len(keys) == 2


def test_a_registered_family_of_cuts_counts():
    keys = set()
    for separate in (lambda graph, x: [], lambda graph, x: [({1: 1}, 1)]):
        mm.register_cuts("mine", separate)
        keys.add(key({"name": "edge-ilp", "cuts": "clique,mine"}))
    assert len(keys) == 2


def test_an_option_that_is_an_object_counts_with_its_content():
    mm.register_method("mine", lambda graph, seed, limit, **options: [])
    table = pd.DataFrame({"x": range(1000)})
    other = table.replace(500, 0)  # which prints as the first does
    values = [table, other, lambda x: x, lambda x: -x, {1, 2}, {1, 3}, np.inf, -np.inf]
    assert len({key({"name": "mine", "with": value}) for value in values}) == len(values)
    assert key({"name": "mine", "with": lambda x: x}) == key({"name": "mine", "with": lambda x: x})


def test_a_new_option_of_a_method_that_takes_any_runs_again(tmp_path):
    mm.register_method("mine", lambda graph, seed, limit, **options: options.get("pick", (1,)))
    for entry, vertices in ({}, [1]), ({"pick": (2, 4)}, [2, 4]):
        study = {"graphs": ["cycle5"], "method": [{"name": "mine", **entry}]}
        assert mm.run_study(study, tmp_path, jobs=1)["vertices"][0] == vertices


def test_a_released_run_without_a_hash_is_kept_and_later_edits_are_noticed(write, tmp_path):
    folder = shutil.copytree(STORED / "study-with-plugin", tmp_path / "out")
    study, before = {"graphs": ["petersen"], "method": ["pairwise"]}, set(folder.glob("runs/*"))
    runpy.run_path(str(write(PLUGIN, "plugin.py")))
    for _ in range(2):
        with pytest.warns(mm.GraphWarning, match="pairwise has runs from an earlier.*retry=True"):
            assert mm.run_study(study, folder)["relaxation"][0] == 5
    assert set(folder.glob("runs/*")) == before
    retried = shutil.copytree(folder, tmp_path / "retried")
    with warnings.catch_warnings():
        warnings.simplefilter("error", mm.GraphWarning)
        frame = mm.run_study(study, retried, retry=True, jobs=1)
        assert frame["versions"][0]["mismodels"] == mm.__version__
        runpy.run_path(str(write(PLUGIN.replace("    return model", CAP.format(4)), "plugin.py")))
        assert mm.run_study(study, folder, jobs=1)["relaxation"][0] == 4
