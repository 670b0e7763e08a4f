"""Conflicts and repairs. tests/differential/explanations.py holds them against brute force."""

import json
import math

import networkx as nx
import pytest

import mismodels as mm
from mismodels.core.explanation import sentences
from mismodels.core.instance import pose
from mismodels.core.run import Run
from mismodels.engine import conditions, conflicts
from mismodels.runtime.clock import Clock


@pytest.fixture(autouse=True)
def however_slow_the_machine(monkeypatch):
    monkeypatch.setattr(conflicts, "_LEAST_PATIENCE", math.inf)


def districts(**columns):
    """Districts A and B are triangles, and C and D are paths of three vertices."""
    graph = nx.disjoint_union_all([nx.complete_graph(3)] * 2 + [nx.path_graph(3)] * 2)
    own = {"district": "AAABBBCCCDDD", "cost": [5, 6, 7, 8, 9, 10, 1.5, 2, 3, 4, 5, 6]}
    for name, values in (own | columns).items():
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    return graph


def explained(graph, seconds=math.inf, **question):
    run = Run(pose(mm.read_graph(graph), **question), Clock(seconds))
    conflicts.explain(run)
    return run


def repairs(result):
    return [tuple(repair.values()) for repair in result.details["repairs"]]


def test_every_impossible_group_is_named():
    rule = "count >= 2 per district"
    result = mm.solve(districts(), require=[rule, "sum(cost) <= 100"])
    assert result.details["conflict"] == [f"{rule} for district A"]
    assert result.details["impossible_groups"] == [f"{rule} for district {x}" for x in "AB"]
    assert f"'{rule}' is impossible by itself for district A and district B" in result.notes
    assert repairs(result) == [(rule, None, 1, True)]  # A's limit alone is not enough


def test_a_budget_and_the_quotas_that_it_cannot_pay_for():
    graph = districts(quota=[1] * 6 + [2] * 6)
    quotas, budget = "count >= quota per district", "sum(cost) <= 22.5"
    result = mm.solve(graph, require=[quotas, budget])
    assert result.details["conflict"] == [*(f"{quotas} for district {x}" for x in "ABD"), budget]
    assert repairs(result) == [
        (budget, None, 27.5, True),
        (quotas, "district A", 0, True),
        (quotas, "district B", 0, True),
        (quotas, "district D", 1, True),
    ]
    assert json.loads(json.dumps(result.details))["repairs"] == result.details["repairs"]
    assert ("repair", f"there is a set if the limit of '{budget}' becomes 27.5") in sentences(
        result.details
    )
    assert mm.solve(graph, require=[quotas, "sum(cost) <= 27.5"]).status == "optimal"


@pytest.mark.parametrize(
    ("question", "conflict", "note"),
    [
        ({"include": [0, 1, 6]}, ["include 0", "include 1"], "vertices 0 and 1 are adjacent"),
        ({"problem": "clique", "include": [0, 3]}, ["include 0", "include 3"], "not adjacent"),
        (
            {"problem": "vertex-cover", "include": [9], "exclude": [0, 6, 7]},
            ["exclude 6", "exclude 7"],
            "no valid set excludes 6 and 7: the edge 6 - 7 is not covered",
        ),
        (
            {"problem": "dominating-set", "exclude": [0, 6, 7]},
            ["exclude 6", "exclude 7"],
            "vertex 6 is not dominated",
        ),
        ({"size": 6, "include": [0, 7]}, ["include 7", "size 6"], "has 6 vertices and includes 7"),
        ({"size": 7, "exclude": [0]}, ["size 7"], "no valid set has 7 vertices"),
    ],
)
def test_a_conflict_without_rules(question, conflict, note):
    run = explained(districts(), **question)
    assert run.details["conflict"] == conflict and note in run.notes[-1]


@pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")
def test_a_loop_is_part_of_the_problem():
    graph = mm.read_graph(nx.Graph([(0, 0), (0, 1), (2, 3)]), loops="exclude")
    assert explained(graph, include=[0, 2]).details["conflict"] == ["include 0"]


def test_a_size_or_forced_vertices_alone_cost_no_solve(monkeypatch):
    monkeypatch.setattr(conditions, "solve_quietly", None)
    assert explained(nx.petersen_graph(), size=5).details["conflict"] == ["size 5"]
    assert len(explained(nx.path_graph(500), include=range(500)).details["conflict"]) == 2


def test_with_no_time_left_the_conflict_is_still_one():
    rules = ["count >= 7", "sum(cost) <= 30"]
    run = explained(districts(), seconds=0, require=rules)
    assert (run.details["conflict"], run.details["repairs"]) == (rules, [])
    assert "may hold more conditions" in run.notes[-1]


def test_a_limit_with_many_digits_can_be_typed_in_again():
    graph = districts(cost=[math.sqrt(v + 2) for v in range(12)])
    result = mm.solve(graph, size=6, require="sum(cost) <= 1.5")
    ((_, _, limit, proved),) = repairs(result)
    assert proved and limit == pytest.approx(sum(map(math.sqrt, [2, 5, 8, 10, 11, 13])))
    assert mm.solve(graph, size=6, require=f"sum(cost) <= {limit}").status == "optimal"


def test_ctrl_c_ends_the_explanation_and_keeps_the_verdict(monkeypatch):
    def interrupt(run):
        raise KeyboardInterrupt

    monkeypatch.setattr(conditions, "solve_quietly", interrupt)
    with pytest.raises(mm.Interrupted) as raised:
        mm.solve("petersen", require="count >= 5")
    assert raised.value.result.status == "infeasible"
