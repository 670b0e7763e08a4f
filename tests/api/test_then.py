"""`then=`: strict priorities. The differential tester holds it against brute force."""

import networkx as nx
import pytest

import mismodels as mm
from mismodels.cli import invoke


@pytest.fixture
def star():
    """The centre ties with its two leaves, as the weights are written."""
    graph = nx.star_graph(2)
    nx.set_node_attributes(graph, {0: 0.3, 1: 0.1, 2: 0.2}, "weight")
    nx.set_node_attributes(graph, {0: 9, 1: 1, 2: 1}, "cost")
    nx.set_node_attributes(graph, {0: 1e18, 1: 1e18, 2: 0.5}, "vast")
    return graph


@pytest.mark.parametrize("method", ["auto", "clique-ilp"])
@pytest.mark.parametrize(
    ("problem", "then", "vertices"),
    [
        ("mis", "count", [1, 2]),
        ("mis", "- count", [0]),
        ("mis", ["sum(cost)", "count"], [0]),
        ("mis", ["count", "sum(cost)"], [1, 2]),
        ("vertex-cover", "count", [0]),
        ("vertex-cover", "sum(cost)", [1, 2]),
    ],
)
def test_priorities_go_in_order_and_in_the_problems_sense(star, method, problem, then, vertices):
    seen = []
    result = mm.solve(star, method, problem=problem, then=then, callback=seen.append)
    assert (result.status, result.vertices) == ("optimal", vertices)
    assert result.value == result.bound == result.trace[-1].value == pytest.approx(0.3)
    assert (seen[-1].vertices, seen[-1].value) == (vertices, result.value)
    assert result.to_frame()["label"].tolist() == vertices


def test_a_weightless_vertex_is_left_out_if_a_priority_says_so():
    assert mm.solve(nx.empty_graph(2), weights=[1, 0], then="-count").vertices == [0]


def test_sets_of_one_size_tie_by_count():
    weights = [2**-0.5, 3**-0.5, 5**-0.5, 1e-9 * 7**-0.5]
    result = mm.solve(nx.path_graph(4), weights=weights, size=2, then="count")
    assert (result.status, result.vertices) == ("optimal", [0, 2])


def test_a_tie_that_is_not_proved_is_not_optimal(star):
    result = mm.solve(star, then="count", target=0.4)
    assert (result.status, result.bound) == ("feasible", result.value)
    assert not result.details["then"][0]["proved"] and "tie" in result.notes[-1]


def test_ties_are_broken_where_the_weight_has_no_proof(star):
    for then, vertices in (("count", [1, 2]), ("-count", [0])):
        result = mm.solve(star, "local-search", then=then)
        assert (result.status, result.vertices) == ("feasible", vertices)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"then": "cost"}, "write 'count'"),
        ({"then": [3]}, "write 'count'"),
        ({"then": "sum(cots)"}, r"in then='sum\(cots\)'.*did you mean 'cost'"),
        ({"then": "count", "proof": "x.proof"}, "a proof cannot"),
        ({"then": "sum(vast)", "method": "local-search"}, "cannot honour then="),
        ({"then": "count", "method": "lemke", "weights": False}, "cannot honour then="),
    ],
)
def test_what_cannot_be_done_is_named(star, given, message):
    with pytest.raises(mm.InputError, match=message):
        mm.solve(star, **given)


def test_the_command_takes_a_leading_minus(capsys):
    assert invoke(["solve", "petersen", "--then", "-count", "--then", "count"]) == 0
    assert "-count (has 4)" in capsys.readouterr().out
