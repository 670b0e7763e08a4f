import warnings

import networkx as nx
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.errors import GraphWarning

CHANGED = "itself were removed or changed"


def solved_with_a_warning(model, solver=None):
    with pytest.warns(GraphWarning, match=CHANGED) as caught:
        result = mm.solve_model(model, solver, jobs=1, starts=2)
    assert caught[0].filename == __file__
    assert [note for note in result.notes if CHANGED in note]
    return result


@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_a_model_without_its_edges_says_that_the_graph_still_counts(solver):
    model = mm.build("cycle5", "edge-ilp")
    model.edges.deactivate()
    model.three = pyo.Constraint(expr=sum(model.x.values()) >= 3)
    assert solved_with_a_warning(model, solver).status == "infeasible"


def test_a_two_plex_is_not_passed_off_as_solved():
    graph = nx.karate_club_graph()
    model = mm.build(graph, "edge-ilp", problem="clique")
    model.del_component("edges")
    model.plex = pyo.ConstraintList()
    for v in graph:
        strangers = sum(model.x[u] for u in nx.non_neighbors(graph, v))
        model.plex.add(strangers <= 1 + len(graph) * (1 - model.x[v]))
    assert solved_with_a_warning(model).value == 5


def test_one_changed_row_is_enough_in_a_clone_or_a_block():
    plan = pyo.ConcreteModel()
    plan.pick = mm.build("cycle5", "domination-ilp", problem="dominating-set").clone()
    next(plan.component_data_objects(pyo.Constraint)).set_value(plan.pick.x[1] >= 0)
    assert solved_with_a_warning(plan).value == 2


def test_a_complementarity_condition_counts_as_a_row():
    from pyomo.mpec import Complementarity

    model = mm.build("cycle5", "mplcc1")
    next(model.component_data_objects(Complementarity)).deactivate()
    solved_with_a_warning(model, "ipopt")


@pytest.mark.parametrize("method", ["edge-ilp", "mplcc1"])
def test_a_clone_with_added_rows_gets_no_warning(method):
    model = mm.build("cycle5", method).clone()
    model.one = pyo.Constraint(expr=model.x[1] <= 0)
    with warnings.catch_warnings(action="error", category=GraphWarning):
        assert mm.solve_model(model, "highs").value == 2


def test_the_size_and_the_rules_may_be_removed_without_a_warning():
    model = mm.build("petersen", "edge-ilp", size=2, require="count <= 2")
    model.size.deactivate()
    model.rules.deactivate()
    with warnings.catch_warnings(action="error", category=GraphWarning):
        assert mm.solve_model(model).value == 4
