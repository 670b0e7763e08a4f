"""`problem="set-cover"`. The differential tester holds it against brute force."""

import highspy
import networkx as nx
import pytest

import mismodels as mm
from tests.differential.set_cover import family


@pytest.fixture
def sets():
    """Greed takes "wide" first, which no best cover holds."""
    graph = nx.empty_graph(["top", "bottom", "wide", "left"])
    nx.set_node_attributes(graph, {"top": 5, "bottom": 5, "wide": 1, "left": 1}, "cost")
    columns = [["left"], ["wide"], ["wide"]]
    holders = [[row, *others] for row in ("top", "bottom") for others in columns]
    return family(mm.read_graph(graph), [*holders, ["top", "left"]])


@pytest.mark.parametrize("method", ["auto", "set-cover-ilp"])
def test_rules_and_priorities_choose_among_the_covers(sets, method):
    cheap = mm.solve(sets, method, problem="set-cover", require="sum(cost) <= 9")
    assert (cheap.status, cheap.vertices, cheap.n, cheap.m) == ("optimal", ["wide", "left"], 4, 7)
    dear = mm.solve(sets, method, problem="set-cover", then="-sum(cost)")
    assert (dear.status, dear.vertices) == ("optimal", ["top", "bottom"])
    none = mm.solve(sets, method, problem="set-cover", require=["count <= 1", "sum(cost) <= 99"])
    assert none.status == "infeasible" and "count <= 1" in none.notes[-1]


def test_verify_names_an_element_that_is_left_out(sets):
    found = mm.verify(sets, ["top", "wide"], problem="set-cover")
    assert (found.verdict, found.witness) == ("invalid", ["e3"])
    assert mm.verify(sets, ["top", "wide", "left"], problem="set-cover").verdict == "suboptimal"


def test_an_exported_model_is_solved_and_read_back(sets, tmp_path):
    mm.export(sets, "set-cover-ilp", tmp_path / "m.lp", problem="set-cover", exclude=["wide"])
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    highs.writeSolution(str(tmp_path / "m.sol"), 0)
    found = mm.verify(sets, tmp_path / "m.sol")
    assert (found.verdict, found.value) == ("optimal", 2)


def test_compare_runs_the_methods_that_cover(sets):
    frame = mm.compare(sets, problem="set-cover")
    assert set(frame["method"]) == {"auto", "set-cover-ilp", "local-search"}
    assert set(frame["value"]) == {2}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"exclude": ["top", "left"]}, "no set that is not excluded holds the element 'e0'"),
        ({"demand": 2}, "demand belongs"),
        ({"method": "clique-ilp"}, "use set-cover-ilp"),
        ({"graph": "petersen"}, "format='sets'"),
        ({"graph": family(mm.read_graph(nx.empty_graph(1)), [[0], []])}, "no set holds .* 'e1'"),
    ],
)
def test_what_cannot_be_done_is_named(sets, given, message):
    with pytest.raises(mm.InputError, match=message):
        mm.solve(**{"graph": sets, "problem": "set-cover", **given})
