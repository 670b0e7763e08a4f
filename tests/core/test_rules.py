import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.core.rules import digest, read_rules
from mismodels.core.sums import as_written
from mismodels.graphs.graph import mask_of
from tests.oracles import is_valid
from tests.ruled_cases import case


def rooms(**columns):
    graph = nx.empty_graph(3)
    for name, values in ({"cost": [0.1, 0.2, 0.3], "room": "AAB"} | columns).items():
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    return mm.read_graph(graph)


def subsets(n):
    return (np.array(flags, bool) for flags in itertools.product([0, 1], repeat=n))


@pytest.mark.parametrize("seed", range(40))
def test_the_check_agrees_with_exact_arithmetic_on_every_subset(seed):
    one = case(seed, most=6)
    instance = pose(mm.read_graph(one.graph), one.problem, require=one.require)
    coarse = instance.sums.coarsened(3)
    for chosen in subsets(len(one.graph)):
        answer = instance.lift(chosen)
        members = np.flatnonzero(answer).tolist()
        keeps = one.keeps(members)
        assert instance.admits(chosen) == keeps
        assert coarse.hold(chosen) or not keeps
        valid = is_valid(one.graph, members, one.problem)
        assert (instance.fault(answer) is None) == (valid and keeps)


def test_decimals_are_read_as_written():
    assert pose(rooms(), require="sum(cost) == 0.3").fault(mask_of(3, [0, 1])) is None
    long = pose(rooms(cost=[0.1 + 0.2, 2**53 + 1, 0]), require="sum(cost) <= 0.3")
    assert "0.30000000000000004" in long.fault(mask_of(3, [0])).reason
    assert "9007199254740993" in long.fault(mask_of(3, [1])).reason


def test_simple_ratios_are_recognised_and_nothing_else():
    for top, bottom in itertools.product([-7001, -1, 1, 2, 100, 999_983], range(1, 3600, 7)):
        assert as_written(top / bottom) in (Fraction(top, bottom), Fraction(f"{top / bottom:.15g}"))
    assert as_written(2 / 3) == Fraction(2, 3)
    assert as_written(0.1 + 0.2) == Fraction("0.30000000000000004")


def test_a_fault_names_the_rule_the_group_and_the_vertices():
    fault = pose(rooms(), require=["count<=3", "COUNT  <= 1 per Room"]).fault(np.ones(3, bool))
    assert fault.reason == "the set breaks 'COUNT <= 1 per Room': it has 2 for Room A"
    assert fault.witness == [0, 1]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("cost <= 3", "cannot read the rule"),
        ("", "cannot read the rule"),
        ("count <= 2 per", "cannot read the rule"),
        ("count <= 1 + 1", "cannot read the rule"),
        ("count < 2", "must be <=, >= or =="),
        ("count = 2", "must be <=, >= or =="),
        ("count <= two", "must be a number"),
        ("count <= nan", "must be a number"),
        ("count <= 1e999999999", "must be a number"),
        ("sum(cots) <= 2", "no vertex has the attribute 'cots'; did you mean 'cost'"),
        ("count <= 2 per floor", "no vertex has the attribute 'floor'"),
        ("sum(room) <= 2", "the room of vertex 0 is 'A', which is no number"),
        ("sum(age) <= 2", "vertex 2 has no 'age'"),
        ("count <= 2 per age", "vertex 2 has no 'age'"),
        (7, "a rule is text"),
    ],
)
def test_a_bad_rule_gets_one_line(rule, message):
    with pytest.raises(mm.InputError, match=message) as raised:
        pose(rooms(age=[1, 2]), require=rule)
    assert "\n" not in str(raised.value)


def test_the_digest_follows_only_the_values_that_rules_use():
    def of(graph):
        return digest(read_rules(graph, "sum(cost) <= 0.4"))

    assert of(rooms()) == of(rooms(room="BBA")) != of(rooms(cost=[0.3, 0.2, 0.1]))
