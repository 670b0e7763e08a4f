import importlib
import sys

import pytest

import mismodels as mm
from mismodels.engine import catalogue
from mismodels.engine.code_hash import code_hash

PLUGIN = """
import pyomo.environ as pyo
import mismodels as mm

def side(x, *, most=5):
    return sum(x.values()) <= most

def build(graph):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(graph.labels, domain=pyo.Binary)
    model.gain = pyo.Objective(expr=sum(x.values()), sense=pyo.maximize)
    model.edges = pyo.Constraint(list(graph.edges()), rule=lambda _, u, v: x[u] + x[v] <= 1)
    model.side = pyo.Constraint(expr=side(x))
    return model

def decode(graph, x, *, cutoff=0.5):
    return [v for v in x if x[v] > cutoff]

mm.register_formulation(
    "mine", build, decode=decode, claim=lambda f, graph: 1 * f, exact=True, summary="Mine"
)
"""


def registered_hash(text):
    exec(text, {"__name__": "mine"})
    return catalogue.lookup("mine").code_hash


@pytest.mark.parametrize(
    "edit",
    [
        ("x[v] <= 1", "x[v] <= 2"),
        ("most=5", "most=2"),
        ("> cutoff", ">= cutoff"),
        ("cutoff=0.5", "cutoff=0.9"),
        ("1 * f", "2 * f"),
        ("exact=True", "exact=False"),
        ("exact=True", "exact=True, weighted=True"),
        ("exact=True", "exact=True, dominating=True"),
        ("exact=True", "exact=True, solver='cbc'"),
    ],
)
def test_every_edit_that_may_change_a_result_changes_the_hash(edit):
    assert registered_hash(PLUGIN.replace(*edit)) != registered_hash(PLUGIN)


def test_comments_and_the_summary_do_not():
    assert registered_hash("# a remark\n" + PLUGIN.replace("Mine", "Ours")) == registered_hash(
        PLUGIN
    )


@pytest.mark.parametrize("use", ["from beside import limit", "import beside"])
def test_the_hash_follows_helpers_into_the_users_other_files(use, write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def hashed(number):
        write(f"def limit(): return {number}\n", "beside.py")
        importlib.invalidate_caches()
        names = {"__name__": "mine"}
        exec(f"{use}\ndef main(g): return {'limit' if 'from' in use else 'beside.limit'}()", names)
        try:
            return code_hash(names["main"])
        finally:
            del sys.modules["beside"]

    assert hashed(2) == hashed(2) != hashed(30)


def test_a_study_runs_again_after_the_builder_is_edited(write, tmp_path):
    study = write('[study]\ngraphs = ["cycle5"]\n[[method]]\nname = "mine"', "study.toml")
    relaxations = []
    for text in (PLUGIN, PLUGIN.replace("most=5", "most=2")):
        registered_hash(text)
        relaxations += mm.run_study(study, tmp_path / "out")["relaxation"].tolist()
    assert relaxations == [2.5, 2.0]
