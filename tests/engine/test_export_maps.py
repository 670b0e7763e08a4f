"""A solver's point is judged as an answer to the model that was exported."""

import json

import highspy
import networkx as nx
import pytest

import mismodels as mm
from tests.oracles import valid_sets, weight, weighted


def solved(path, relaxed=False):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.setOptionValue("solve_relaxation", relaxed)
    solver.run()
    solver.writeSolution(f"{path}.sol", 0)
    return f"{path}.sol"


@pytest.fixture
def point(tmp_path, write):
    """Exports a model of the 7-cycle, and gives a solution file with these values of x."""

    def file(method, *x, **asked):
        mm.export("cycle7", method, tmp_path / "ring.nl", **asked)
        return write("".join(f"x_{v} {value}\n" for v, value in enumerate(x, 1)), "ring.sol")

    return file


@pytest.mark.parametrize(
    ("method", "asked"),
    [
        ("edge-ilp", {"exclude": [1, 2, 3, 4, 5]}),
        ("edge-ilp", {"size": 2}),
        ("domination-ilp", {"problem": "dominating-set", "demand": 2}),
        ("domination-ilp", {"problem": "dominating-set", "include": [1, 2, 3]}),
        ("clique-ilp", {"problem": "vertex-cover", "include": [1, 2, 3, 4, 5]}),
    ],
)
def test_the_map_supplies_the_whole_question(method, asked, tmp_path):
    mm.export("petersen", method, tmp_path / "x.lp", **asked)
    found = mm.verify("petersen", solved(tmp_path / "x.lp"))
    assert (found.verdict, found.value) == ("optimal", mm.solve("petersen", **asked).value)
    assert not found.notes


def test_a_worse_answer_under_forced_vertices_is_suboptimal(tmp_path, write):
    graph = weighted(nx.gnp_random_graph(7, 0.3, 1), "whole", 1)
    side = mm.export(graph, "edge-ilp", tmp_path / "x.lp", exclude=[0, 1], size=2)
    sets = [s for s in valid_sets(graph, "mis") if len(s) == 2 and not {0, 1} & set(s)]
    best = max(weight(graph, chosen) for chosen in sets)
    for chosen in sets:
        names = json.loads(side.read_text())["variables"]
        text = "".join(f"{name} {int(v in chosen)}\n" for name, v in names.items())
        expected = "optimal" if weight(graph, chosen) == best else "suboptimal"
        assert mm.verify(graph, write(text, "x.sol")).verdict == expected


def test_the_relaxation_of_an_ilp_is_no_answer_to_it(tmp_path, cli):
    mm.export("cycle7", "edge-ilp", tmp_path / "ring.lp")
    answer = solved(tmp_path / "ring.lp", relaxed=True)
    ran = cli("verify", "cycle7", answer, "--json")
    assert (ran.code, ran.json["verdict"]) == (1, "invalid")
    assert "fractional: x_1 is 0.5" in ran.json["reason"]
    assert mm.verify_all([{"graph": "cycle7", "vertices": answer}]).verdict[0] == "invalid"
    with pytest.warns(mm.GraphWarning, match="fractional.*starting from the set decoded"):
        assert mm.solve("cycle7", initial=answer).details["initial_value"] == 3


@pytest.mark.parametrize(
    ("method", "x", "words"),
    [
        ("edge-ilp", [1, 1, 1, 1, 1, 1, 0.5], "fractional: x_7 is 0.5"),
        ("edge-ilp", [1, 1, 0, 0, 1, 0, 0], "adjacent"),
        ("edge-ilp", [2, 0, 1, 0, 1, 0, 0], "x_1 is 2, which is outside its bounds"),
        ("clique-ilp", [1, -1, 1, 0, 1, 0, 0], "x_2 is -1, which is outside its bounds"),
        ("qubo", [1, 0, 1, 0, 0.7, 0, 0], "fractional: x_5 is 0.7"),
        ("harant-p2", [1.5, 0, 1, 0, 1, 0, 0], "outside its bounds"),
        ("heal-li", [1, 1, 1, 1, 1, 1, 1], "infeasible: it violates"),
        ("heal-li", [0.9, 0.3, 0.7, 0, 1, 0, 0], "of heal-li by 0.2"),
        ("shor", [0.5] * 7, "infeasible: it violates"),
        ("motzkin-straus", [1, 0, 1, 0, 1, 0, 0], "by 2"),
        ("mplcc2", [0.5] * 7, "violates simplex of mplcc2 by 2.5"),
    ],
)
def test_a_point_that_is_not_feasible_is_invalid(point, method, x, words):
    found = mm.verify("cycle7", point(method, *x))
    assert (found.verdict, words in found.reason) == ("invalid", True), found
    assert found.witness


@pytest.mark.parametrize(
    ("method", "x", "cause"),
    [
        ("heal-li", [0.5] * 7, "fractional"),
        ("motzkin-straus", [0.25, 0.25, 0, 0.25, 0, 0.25, 0], "not itself a valid set"),
        ("mplcc1", [1 / 3] * 7, "fractional"),
        ("harant-p2", [1, 1, 0, 1, 0, 1, 0], "not itself a valid set"),
        ("qubo", [1, 1, 0, 1, 0, 1, 0], "not itself a valid set"),
    ],
)
def test_the_verdict_on_a_decoded_set_says_so(point, method, x, cause):
    answer = point(method, *x)
    found = mm.verify("cycle7", answer)
    assert (found.verdict, found.value) == ("optimal", 3)
    assert found.reason.startswith("for the decoded set, ") and cause in found.notes[0]
    assert mm.verify_all([{"graph": "cycle7", "vertices": answer}]).reason[0] == found.reason


@pytest.mark.parametrize("method", ["edge-ilp", "heal-li"])
def test_a_point_within_a_solvers_tolerance_is_its_own_set(point, method):
    found = mm.verify("cycle7", point(method, 0.999999, 1e-6, 1.000001, -1e-9, 0, 0, 0))
    assert (found.verdict, found.value, found.notes) == ("suboptimal", 2, ())


def test_the_point_of_an_exported_relaxation_is_decoded(tmp_path):
    mm.export("cycle7", "edge-ilp", tmp_path / "ring.lp", relax=True)
    found = mm.verify("cycle7", solved(tmp_path / "ring.lp"))
    assert (found.verdict, found.reason.startswith("for the decoded set")) == ("optimal", True)
