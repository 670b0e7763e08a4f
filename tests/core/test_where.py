"""`where`, and limits from an attribute."""

import itertools
import json
import operator
import random

import networkx as nx
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.graphs.graph import mask_of

SITES = {
    "kind": ["solar", "wind farm", "solar", "gas", "solar", "wind farm"],
    "district": list("AABBCC"),
    "quota": [1, 1, 0, 0, 2, 2],
    "max cost": [2.5, 2.5, 4, 4, 0.3, 0.3],
    "cost": [1, 2, 3, 4, 0.1, 0.2],
    "open": [True, False, True, True, False, False],
    "power": [5, None, 7, None, 9, None],
}


def sites(graph=None, **columns):
    graph = graph or nx.empty_graph(6)
    for name, values in (SITES | columns).items():
        nx.set_node_attributes(graph, {v: x for v, x in enumerate(values) if x is not None}, name)
    return graph


def allowed(rule, **columns):
    instance = pose(mm.read_graph(sites(**columns)), require=rule)
    subsets = (set(s) for k in range(7) for s in itertools.combinations(range(6), k))
    return [s for s in subsets if instance.fault(mask_of(6, list(s))) is None]


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("count <= 1 where kind == solar", lambda s: len(s & {0, 2, 4}) <= 1),
        ("COUNT>=2 WHERE Kind==wind farm", lambda s: {1, 5} <= s),
        ("count == 0 where kind != 'solar'", lambda s: s <= {0, 2, 4}),
        ("count <= 0 where open == false", lambda s: s <= {0, 2, 3}),
        ("count <= 0 where cost > 2", lambda s: not s & {2, 3}),
        ("count <= 0 where cost >= 2.0", lambda s: not s & {1, 2, 3}),
        ("count <= 0 where cost < 0.2", lambda s: 4 not in s),
        ("count <= 0 where 'max cost' <= .3", lambda s: not s & {4, 5}),
        ("sum(power) == 12 where kind == solar", lambda s: s & {0, 2, 4} == {0, 2}),
        ("count >= 1 per district where kind == wind farm", lambda s: {1, 5} <= s),
        ("count >= 2 per district where district != B", lambda s: {0, 1, 4, 5} <= s),
        ("count >= quota per district", lambda s: bool(s & {0, 1}) and {4, 5} <= s),
        ("sum(cost) <= max cost per district", lambda s: not ({0, 1} <= s or {2, 3} <= s)),
        ("count == quota per district where cost > 1", lambda s: s & {1, 2, 3} == {1}),
    ],
)
def test_a_rule_allows_the_sets_that_it_describes(rule, holds):
    assert allowed(rule) == list(filter(holds, allowed("count >= 0")))


def test_values_are_compared_as_groups_are_told_apart():
    assert max(allowed("count <= 0 where code == 007", code=["007", "7"] * 3), key=len) == {1, 3, 5}
    large = [2**53, 2**53 + 1] * 3
    assert max(allowed(f"count <= 0 where id > {2**53}", id=large), key=len) == {0, 2, 4}
    parts = ["1.1", "1.10"] * 3
    assert max(allowed("count <= 0 where part == 1.10", part=parts), key=len) == {0, 2, 4}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("count <= 1 where knid == solar", "no vertex has the attribute 'knid'; did you mean"),
        ("count <= 1 where kind == slar", "no vertex matches 'kind == slar'; did you mean 'solar'"),
        ("count <= 1 where district == a", "no vertex matches .*did you mean 'A'"),
        ("count <= 1 where cost > 4", "no vertex matches 'cost > 4'; it runs from 0.1 to 4"),
        ("count <= 1 where cost == low", "each cost is a number, and 'low' is not"),
        ("count <= 1 where kind < solar", "< compares numbers"),
        ("count <= 1 where kind < 3", "the kind of vertex 0 is 'solar', which is no number"),
        ("count <= 1 where kind = solar", "must be ==, !="),
        ("count <= 1 where power > 1", "vertex 1 has no 'power'"),
        ("count <= 1 where kind", "cannot read the rule"),
        ("count <= 1 where kind ==", "cannot read the rule"),
        ("count <= 1 per district where kind", "where ATTRIBUTE OP VALUE"),
        ("count <= 1 where kind != gas per district", "'per' comes before 'where'"),
        ("count <= 1 where kind != gas and cost > 1", "takes one condition"),
        ("count <= 1 where kind == __import__('os').getcwd()", "no vertex matches"),
        ("count >= quota", "only with 'per' may it be an attribute"),
        ("count >= qouta per district", "no vertex has the attribute 'qouta'; did you mean"),
        ("count >= kind per district", "which is no number"),
        ("count >= cost per district", "differs within district A: vertex 0 has 1, and vertex 1"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(rule, message):
    with pytest.raises(mm.InputError, match=message):
        allowed(rule)


def test_a_doubtful_value_is_warned_of():
    with pytest.warns(mm.GraphWarning, match="so every vertex counts; did you mean 'solar'"):
        allowed("count <= 1 where kind != slar")
    with pytest.warns(mm.GraphWarning, match="look alike"):
        allowed("count <= 1 where kind == gas", kind=["gas", "Gas"] * 3)


def test_a_note_names_the_groups_that_escape_a_lower_limit():
    def notes(rule):
        return mm.solve(sites(), require=rule).notes

    (note,) = notes("count >= 1 per district where kind == wind farm")
    assert "no limit for district B, since no vertex there has kind == wind farm" in note
    assert not notes("count <= 1 per district where kind == wind farm")
    assert not notes("count >= 1 per district where district != B")


RULES = ["count >= quota per district where district != C", "count <= 1 where kind == solar"]


def weighted_sites(seed):
    rng = random.Random(seed)
    graph = sites(nx.gnp_random_graph(6, 0.25, seed), weight=rng.sample(range(1, 30), 6))
    sets = (
        s
        for s in allowed("count >= 0")
        if s & {0, 1} and len(s & {0, 2, 4}) <= 1 and not graph.subgraph(s).edges
    )
    return graph, max(
        sum(map(operator.itemgetter("weight"), map(graph.nodes.get, s))) for s in sets
    )


@pytest.mark.parametrize("method", ["auto", "clique-ilp"])
def test_methods_find_the_optimum(method):
    for seed in range(3):
        graph, best = weighted_sites(seed)
        result = mm.solve(graph, method, require=RULES, jobs=1)
        assert (result.status, result.value) == ("optimal", best)


def test_an_export_is_verified_under_the_rules_in_its_map(tmp_path):
    import highspy

    graph, best = weighted_sites(0)
    model = tmp_path / "sites.lp"
    mm.export(graph, "edge-ilp", model, require=RULES)
    (record,) = tmp_path.glob("*.json")
    assert json.loads(record.read_text())["require"] == RULES
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    highs.writeSolution(f"{model}.sol", 0)
    found = mm.verify(graph, f"{model}.sol")
    assert (found.verdict, found.value) == ("optimal", best)
