import networkx as nx
import pyomo.environ as pyo
import pytest
from pyomo.contrib.latex_printer import latex_printer

import mismodels as mm
from mismodels.core.method import Formulation
from mismodels.engine import catalogue

FORMULATIONS = {
    name: entry
    for name in catalogue.BUILT_IN
    if isinstance(entry := catalogue.lookup(name), Formulation)
}
GRAPHS = [
    "heal-example",
    nx.empty_graph(2),
    nx.grid_2d_graph(2, 2),
    nx.path_graph(["a b", "c_d", "e"]),
]


def printed_rows(model):
    return latex_printer(model).count(r"\label{con:") - latex_printer(model).count("_bound}")


@pytest.mark.parametrize("name", FORMULATIONS)
def test_pyomo_prints_every_row_of_every_built_model(name, write, caplog):
    entry = FORMULATIONS[name]
    asked = {"problem": entry.problems[0], "size": 1 if entry.takes("size") else None}
    if entry.rules == "any":
        asked["require"] = "count <= 1"
    sets = [mm.read_graph(write("set,element\na,1\na,2\nb,2\n", "sets.csv"), format="sets")]
    for graph in sets if asked["problem"] == "set-cover" else GRAPHS:
        model = mm.build(graph, name, **asked)
        assert printed_rows(model) == len(list(model.component_data_objects(pyo.Constraint)))
    assert not caplog.records


@pytest.mark.parametrize("graph", ["cycle5", "cycle6"])
def test_a_relaxation_with_cuts_or_with_none_found(graph):
    model = mm.build(graph, "edge-ilp", relax=True, cuts="odd-cycle")
    assert printed_rows(model) == 6


def test_a_clone_and_a_block_are_printed_too():
    plan = pyo.ConcreteModel()
    plan.pick = mm.build("cycle5", "edge-ilp").clone()
    assert r"pick.x[1] + pick.x[2] \leq 1" in latex_printer(plan)
