"""Each step, written by hand: accepted where its side condition holds, and refused where not."""

import math

import networkx as nx
import pytest

from mismodels.proofs.checker import replay
from tests.proofs.cases import given, outcome


def graph_of(edges, weights=()):
    """Vertices 1 to n, from words of two digits."""
    pairs = [tuple(map(int, word)) for word in edges.split()]
    graph = nx.empty_graph(range(1, max(map(max, pairs)) + 1))
    graph.add_edges_from(pairs)
    nx.set_node_attributes(graph, dict(enumerate(weights, 1)), "weight")
    return given(graph)


PATH = graph_of("12 23")
CYCLE = graph_of("12 23 34 45 15")
HEAVY_MIDDLE, HEAVY_ENDS = graph_of("12 23", [2, 3, 2]), graph_of("12 23", [3, 2, 3])
HEAVY_CYCLE = graph_of("12 23 34 45 15", [1, 1, 1, 1, 2])
ODD = "row 2 1:1,2 1:2,3 1:3,4 1:4,5 1:1,5"
SEARCH = "search 2 1 1 2 3 4 5"  # whose greedy groups are 0,1 and 2,3, and leave 4 in debt
DOMINATING = "dominating-set"


def verdict(graph, steps, bound, problem="mis", answer="none", version=2):
    head = [f"mismodels-proof {version}", f"problem {problem}", f"graph {graph.digest()}"]
    return outcome(graph, [*head, *steps.split("; "), f"set {answer}", f"bound {bound}"])


@pytest.fixture(params=["interpreted", "compiled"], autouse=True)
def either_way(request, monkeypatch):
    loop = replay._follow
    run = loop.function if request.param == "interpreted" else loop.sized(math.inf)
    monkeypatch.setattr(loop, "sized", lambda steps: run)


@pytest.mark.parametrize(
    ("graph", "problem", "steps", "bound"),
    [
        (CYCLE, "mis", "fold 1; take 1; cover 1", 2),
        (CYCLE, "clique", "fold 1; take 1; cover 1", 2),
        (HEAVY_MIDDLE, "mis", "fold 2; cover 1", 4),
        (HEAVY_MIDDLE, "mis", "transfer 1; transfer 2; cover 1", 4),
        (CYCLE, "mis", f"{ODD}; cover 1 1:#1", 2),
        (CYCLE, "mis", f"{ODD}; branch 1; cover 1 1:#1; cover 1 1:#1", 2),
        (CYCLE, "mis", f"{SEARCH}; 2 4:0,1", 2),
        (CYCLE, "mis", f"{SEARCH}; 2 4:1,0", 2),
        (CYCLE, "mis", f"{SEARCH}; 2; 1", 2),
        (CYCLE, "vertex-cover", f"{SEARCH}; 2 4:0,1", 3),
        (HEAVY_CYCLE, "mis", "search 3 1 1 2 3 4 5; 3; 1", 3),
        (HEAVY_MIDDLE, "mis", "search 4 5 1 2 3; 0; 0; 0; 0; 0", 4),
        (PATH, DOMINATING, "cover 1 1:@1", 1),
        (PATH, DOMINATING, "spare 1 2; need 2 1; spare 3; cover 1", 1),
        (PATH, DOMINATING, "waive 2 3; spare 3; cover 1 1:@1", 1),
        (PATH, DOMINATING, "demand 2; need 1 1; need 3 3; cover 1", 2),
        (PATH, DOMINATING, "exclude 2; need 1 1; need 3 3; cover 1", 2),
        (PATH, DOMINATING, "pairs; take 1; take 3; cover 1", 1),
        (PATH, DOMINATING, "split 3; cover 1; pairs; cover 1 1:1,2", 1),
        (HEAVY_ENDS, "mis", "size 1; cover 1 3:size", 3),
        (HEAVY_ENDS, "vertex-cover", "size 2; cover 1 3:size", 5),
        (PATH, "mis", "include 2; cover 1", 1),
    ],
)
def test_a_sound_step_proves_its_bound_and_no_better(graph, problem, steps, bound):
    assert verdict(graph, steps, bound, problem).bound == bound
    better = bound + (1 if problem in ("vertex-cover", DOMINATING) else -1)
    for false in (better, "none"):
        assert f"the steps prove only {bound}" in verdict(graph, steps, false, problem)


@pytest.mark.parametrize(
    "steps",
    [
        "size 3; count; take 1; cover 1",
        "size 4; cover 1 -4:size",
        "include 1 2; cover 1 3:1,2",
        "include 1; exclude 1; cover 1",
    ],
)
def test_that_there_is_no_set(steps):
    assert verdict(PATH, steps, "none").bound is None


@pytest.mark.parametrize(
    ("graph", "problem", "steps", "reason"),
    [
        (HEAVY_ENDS, "mis", "fold 2", "outweigh it"),
        (graph_of("12 13 14"), "mis", "fold 1", "outweigh it"),
        (CYCLE, "mis", "branch 1; fold 3", "expected take"),
        (CYCLE, "mis", "branch 1; cover 1; split 2; cover 1; fold 3", "expected take"),
        (CYCLE, "mis", "split 1 2 3; fold 2", "expected take"),
        (CYCLE, "mis", f"{ODD}; fold 1", "expected take"),
        (CYCLE, "mis", "fold 1; fold 2", "not in the pool"),
        (PATH, "mis", "transfer 2", "two of its rivals"),
        (PATH, "mis", "branch 2; cover 1; transfer 1", "expected take"),
        (CYCLE, "mis", "row 2 1:1,3", "may hold two of 1,3"),
        (CYCLE, "mis", "row 2 -1:1,2", "not a whole number"),
        (CYCLE, "mis", "row 0 1:1,2", "denominator"),
        (CYCLE, "mis", f"row 1 {10**999}:1,2", "too large"),
        (CYCLE, "mis", "cover 1 1:#1", "no such row"),
        (CYCLE, "mis", f"{ODD}; cover 1 1:#0", "no such row"),
        (CYCLE, "mis", f"branch 1; {ODD}; cover 1; cover 1 1:#1", "no such row"),
        (CYCLE, "mis", "cover 1 1:@1", "no such demand"),
        (CYCLE, "mis", "cover 1 1:size", "not a whole number"),
        (CYCLE, "mis", "size 1; row 1 1:size", "not a whole number"),
        (PATH, "mis", "size 1; take 1", "expected branch"),
        (PATH, "mis", "size 1; drop 2 1", "expected branch"),
        (PATH, "mis", "size 1; fold 2", "expected branch"),
        (PATH, "mis", "size 1; search 2 1 1 2 3", "expected branch"),
        (PATH, "mis", "size 2; count; take 1; cover 1", "does not rule out"),
        (PATH, "mis", "count; take 1; cover 1", "does not rule out"),
        (PATH, "mis", "loops 1; cover 1", "loops are at other"),
        (PATH, "clique", "loops 1; cover 1", "mean nothing"),
        (PATH, "mis", "demand 2; cover 1", "expected take"),
        (PATH, "mis", "spare 1", "for domination"),
        (PATH, "mis", "need 1 1", "no such demand"),
        (PATH, DOMINATING, "demand 1 2; cover 1", "one for each vertex"),
        (PATH, DOMINATING, "cover 1 1:1,2", "may hold two"),
        (PATH, DOMINATING, "drop 1 2", "does not dominate"),
        (PATH, DOMINATING, "need 2 1", "can be met without 2"),
        (PATH, DOMINATING, "spare 1", "may need 1"),
        (PATH, DOMINATING, "spare 2 1", "vertex 3 may need 2"),
        (PATH, DOMINATING, "demand 2; spare 1 2", "vertex 1 may need 1"),
        (HEAVY_MIDDLE, DOMINATING, "spare 1 2", "heavier"),
        (PATH, DOMINATING, "waive 1; cover 1 1:@1", "waived"),
        (PATH, DOMINATING, "pairs; cover 1 1:1,3", "may hold two of 1,3"),
        (PATH, DOMINATING, "include 1; pairs; drop 2 3; spare 3", "for domination"),
        (CYCLE, DOMINATING, "include 1; waive 4; pairs; cover 1 1:2,3", "may hold two of 2,3"),
        (PATH, DOMINATING, "pairs; cover 1 1:@2", "waived"),
        (PATH, DOMINATING, "split 1 2; pairs", "expected take"),
        (PATH, DOMINATING, "branch 1; waive 1", "expected take"),
        (PATH, DOMINATING, "row 1 1:@1; waive 1", "expected take"),
        (CYCLE, "mis", "search 2 1 1 2 3 4; 2", "whole pool"),
        (CYCLE, "mis", "search 2 0 1 2 3 4 5; 2", "unit must be positive"),
        (graph_of("12", [2**60, 1]), "mis", "search 1 1 1 2; 1", "unit is too small"),
        (CYCLE, "mis", f"{SEARCH}; 3", "weigh more than"),
        (CYCLE, "mis", f"{SEARCH}; 2; 2", "weigh more than"),
        (CYCLE, "mis", f"{SEARCH}; {10**18 - 1}", "weigh more than"),
        (CYCLE, "mis", f"{SEARCH}; {2**64 + 2} 4:0,1", "expected a node"),
        (CYCLE, "mis", f"{SEARCH}; 2 {2**64 + 4}:0,1", "expected a node"),
        (CYCLE, "mis", f"{SEARCH}; -1", "expected a node"),
        (CYCLE, "mis", f"{SEARCH}; 2", "line 6 (set none): expected a node"),
        (CYCLE, "mis", f"{SEARCH}; 2 4:{'0,' * 20}1", "expected a node"),
        (CYCLE, "mis", f"{SEARCH}; 2 4", "expected a node"),
        (CYCLE, "mis", f"{SEARCH}; 2 4:0,1 4:0,1", "out of place"),
        (CYCLE, "mis", f"{SEARCH}; 2 4:0", "no conflict"),
        (CYCLE, "mis", f"{SEARCH}; 2 4:0,0", "repeated"),
        (CYCLE, "mis", f"{SEARCH}; 2 4:0,2", "out of place"),
        (CYCLE, "mis", f"{SEARCH}; 2 64:0,1", "out of place"),
        (CYCLE, "mis", f"{SEARCH}; 2 3:0,1", "out of place"),
        (HEAVY_CYCLE, "mis", f"{SEARCH}; 2 4:0,1", "weighs less than"),
        (HEAVY_MIDDLE, "mis", "search 3 5 1 2 3; 0; 0; 0; 0; 0", "outweighs the bound"),
    ],
)
def test_a_step_whose_side_condition_is_false_is_refused(graph, problem, steps, reason):
    assert reason in verdict(graph, steps, 100, problem)


def test_one_conflict_cannot_excuse_two_vertices():
    # Vertices 5 and 6 each close an odd cycle through the same two groups, and go together.
    graph = graph_of("12 23 34 45 15 46 16")
    assert "no conflict" in verdict(graph, "search 2 1 1 2 3 4 5 6; 2 4:0,1 5:0,1", 2)
    assert "no conflict" in verdict(graph, "search 2 1 1 2 3 4 5 6; 2 4:0,1 5:0,1,2", 2)


@pytest.mark.parametrize(
    ("problem", "conditions", "answer"),
    [
        ("mis", "size 1; ", "1 3"),
        ("mis", "include 1; ", "3"),
        ("mis", "exclude 1; ", "1 3"),
        ("clique", "", "1 3"),
        ("vertex-cover", "", "1"),
        (DOMINATING, "", "1"),
        (DOMINATING, "demand 2; ", "2"),
    ],
)
def test_the_set_must_meet_the_conditions(problem, conditions, answer):
    assert "the set " in verdict(PATH, f"{conditions}cover 1", 100, problem, answer)


@pytest.mark.parametrize("steps", ["fold 2", "row 1", "search 2 1 1 2 3", "size 1", "count"])
def test_version_1_has_no_new_step(steps):
    assert "expected take" in verdict(PATH, steps, 100, version=1)
