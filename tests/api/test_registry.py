import subprocess
import sys

import pyomo.environ as pyo
import pytest

import mismodels as mm

PLUGIN = """
import mismodels as mm

def register():
    mm.register_formulation("plugged", lambda graph: mm.build(graph, "edge-ilp"), exact=True)
"""


def products(graph, charge=1.5):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(graph.labels, bounds=(0, 1))
    clashes = sum(model.x[u] * model.x[v] for u, v in graph.edges())
    model.gain = pyo.Objective(expr=sum(model.x.values()) - charge * clashes, sense=pyo.maximize)
    return model


def test_a_registered_formulation_works_everywhere(tmp_path, write):
    mm.register_formulation("products", products)
    assert mm.solve("petersen", "products", charge=2).value == 4
    assert mm.solve("petersen", "products", solver="scip").bound is None
    assert mm.compare("petersen", ["products:charge=3"])["gap"].tolist() == [0]
    assert mm.export("petersen", "products", tmp_path / "model.lp").exists()
    study = write('[study]\ngraphs = ["petersen"]\n[[method]]\nname = "products"', "study.toml")
    assert mm.run_study(study, tmp_path / "out")["value"].tolist() == [4]
    with pytest.raises(mm.InputError, match="cannot honour vertex weights"):
        mm.solve("heal-example-weighted", "products")


def test_a_decoders_invalid_set_is_an_error():
    mm.register_formulation("everything", products, decode=lambda graph, x: list(x))
    with pytest.raises(mm.MisError, match="invalid set"):
        mm.solve("petersen", "everything", starts=1)


def test_a_built_in_name_is_kept():
    with pytest.raises(mm.InputError, match="built-in"):
        mm.register_formulation("qubo", products)


def test_an_entry_point_registers(tmp_path, write):
    (tmp_path / "plugin-1.dist-info").mkdir()
    write("Name: plugin\nVersion: 1\n", "plugin-1.dist-info/METADATA")
    write("[mismodels.formulations]\np = plugin:register\n", "plugin-1.dist-info/entry_points.txt")
    write(PLUGIN, "plugin.py")
    command = [sys.executable, "-m", "mismodels", "solve", "petersen", "-m", "plugged"]
    assert "optimal" in subprocess.check_output(command, cwd=tmp_path, text=True)
