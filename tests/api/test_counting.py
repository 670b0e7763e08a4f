import math
import os
import signal
import threading
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.engine import quicker_count
from mismodels.engine.counting import NO_VALUE, forced_optima
from mismodels.search.decomposition import sampling
from tests.oracles import small_graphs, valid_sets, weight, weighted

PROBLEMS = ("mis", "clique", "vertex-cover", "dominating-set")
SLOW = "regular-190-3-1"  # its polynomial takes minutes


@pytest.mark.parametrize(
    ("graph", "problem", "best", "count"),
    [
        ("grid-4-4", "mis", None, 1234),  # A006506
        ("grid-10-10", "mis", None, 2030049051145980050),
        ("grid-12-12", "mis", None, 162481813349792588536582997),
        ("kings-4-1-0", "mis", None, 314),  # A063443
        ("kings-8-1-0", "mis", None, 1355115601),
        ("kings-10-1-0", "mis", None, 94707789944544),
        ("kings-4-1-0", "mis", 1, 79),  # A018807
        ("kings-8-1-0", "mis", 1, 281571),
        ("kings-12-1-0", "mis", 1, 5109144543),
        ("grid-3-3", "dominating-set", None, 291),  # A133515
        ("grid-5-5", "dominating-set", None, 10982565),
        ("grid-6-6", "dominating-set", 1, 288),  # A347632
        ("grid-8-8", "dominating-set", 1, 52),
        ("grid-12-12", "dominating-set", 1, 21600),
    ],
)
def test_counts_are_those_of_the_oeis(graph, problem, best, count):
    assert sum(mm.count_sets(graph, problem=problem, best=best).values()) == count


@pytest.mark.parametrize(
    ("graph", "problem"),
    [
        (nx.gnm_random_graph(100, 140, 1), "mis"),
        (nx.random_geometric_graph(100, 0.17, seed=1), "mis"),
        (nx.gnp_random_graph(100, 0.08, 1), "clique"),
        (nx.gnm_random_graph(100, 105, 2), "dominating-set"),
    ],
)
def test_counts_at_100_vertices_agree_with_ganak(graph, problem):
    counter = pytest.importorskip("pyganak").Counter()
    counter.new_vars(100)
    if problem == "dominating-set":
        counter.add_clauses([[u + 1 for u in (v, *graph[v])] for v in graph])
    else:
        rivals = nx.complement(graph) if problem == "clique" else graph
        counter.add_clauses([[-u - 1, -v - 1] for u, v in rivals.edges])
    assert sum(mm.count_sets(graph, problem=problem).values()) == counter.count()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_best_values_equal_brute_force(problem):
    for graph in small_graphs(8, ("unit", "whole", "mixed"), most=9):
        sets, sign = valid_sets(graph, problem), 1 if problem in ("mis", "clique") else -1
        counts = Counter(float(weight(graph, s)) for s in sets)
        expected = sorted(counts.items(), reverse=sign > 0)[:3]
        assert list(mm.count_sets(graph, problem=problem, best=3).items()) == expected


@pytest.mark.parametrize("problem", ["mis", "clique", "dominating-set"])
def test_forced_optima_equal_brute_force(problem):
    graph = weighted(nx.gnp_random_graph(9, 0.4, 3), "whole")
    graph.nodes[0]["weight"], sign = 1, -1 if problem == "dominating-set" else 1
    instance = pose(mm.read_graph(graph), problem, include=[1] * (sign < 0), exclude=[2])
    sets = [s for s in valid_sets(graph, problem) if 2 not in s and (sign > 0 or 1 in s)]
    for taken, found in zip((True, False), forced_optima(instance, 10), strict=True):
        scores = (
            [sign * weight(graph, s) for s in sets if (v in s) == taken] for v in instance.free
        )
        assert found.tolist() == [max(each, default=NO_VALUE) for each in scores]
    assert forced_optima(pose(mm.read_graph("regular-400-6-1")), 1) is None


def test_cliques_of_a_large_sparse_graph_are_counted_without_its_complement(monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_COMPLEMENT", "1000")
    graph = nx.powerlaw_cluster_graph(600, 4, 0.8, 1)
    cliques = [[], *nx.enumerate_all_cliques(graph)]
    assert mm.count_sets(graph, problem="clique") == Counter(map(len, cliques))
    members = Counter(v for clique in cliques for v in clique)
    expected = [members[v] / len(cliques) for v in graph]
    assert mm.marginals(graph, problem="clique").tolist() == pytest.approx(expected)


def test_set_covers_are_counted():
    sets = {"a": [1, 2], "b": [2, 3], "c": [1, 3], "d": [3]}
    assert mm.count_sets(sets, problem="set-cover") == {2: 4, 3: 4, 4: 1}


def passes_chi_squared(drawn, sets, fugacity=1):
    seen, chances = Counter(map(frozenset, drawn)), np.array([fugacity ** len(s) for s in sets])
    observed = [seen[frozenset(s)] for s in sets]
    assert sum(observed) == len(drawn)
    return chisquare(observed, chances / chances.sum() * len(drawn)).pvalue > 1e-3


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("edges", [6, 13])
def test_samples_pass_a_chi_squared_test(problem, edges):
    graph = nx.gnm_random_graph(8, edges, 5)
    sets, asked = valid_sets(graph, problem), {"graph": graph, "k": 4000, "problem": problem}
    assert passes_chi_squared(mm.sample_sets(**asked), sets)
    assert passes_chi_squared(mm.sample_sets(**asked, fugacity=0.7), sets, 0.7)
    assert not passes_chi_squared(mm.sample_sets(**asked, fugacity=0.7), sets)
    sizes = sorted(map(len, sets))
    size, best = sizes[len(sizes) // 2], sizes[-1 if problem in ("mis", "clique") else 0]
    for keywords, wanted in ({"size": size}, size), ({"optimal": True}, best):
        kept = [s for s in sets if len(s) == wanted]
        assert len(kept) == 1 or passes_chi_squared(mm.sample_sets(**asked, **keywords), kept)


def test_a_size_that_is_rare_at_every_fugacity_is_sampled(monkeypatch):
    """The sets of 11 vertices lie in one part of 14, beside 11 ** 10 sets of 10 in the other."""
    cliques = nx.disjoint_union_all([nx.complete_graph(11)] * 10)
    graph = nx.full_join(nx.empty_graph(14), nx.relabel_nodes(cliques, lambda v: v + 14))
    splits, split = [], sampling.part_of_size
    monkeypatch.setattr(sampling, "part_of_size", lambda *a: splits.append(a) or split(*a))
    sets = [set(range(14)) - {u, v, w} for u in range(14) for v in range(u) for w in range(v)]
    assert passes_chi_squared(mm.sample_sets(graph, 3000, size=11), sets)
    assert splits


def test_a_seed_repeats_its_samples():
    first, again, other = (mm.sample_sets("grid-6-6", 5, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_marginals_keep_their_precision_on_a_long_cycle_and_at_extreme_fugacities():
    density = (5 - math.sqrt(5)) / 10
    assert mm.marginals("cycle2000").tolist() == pytest.approx([density] * 2000, rel=1e-9)
    for fugacity, expected in (1e200, 0.5), (1e-200, 1e-200):
        found = mm.marginals("grid-6-6", fugacity=fugacity).tolist()
        assert found == pytest.approx([expected] * 36, rel=1e-8, abs=0)


def test_marginals_are_indexed_by_label_and_certain_vertices_are_exact():
    found = mm.marginals(nx.grid_2d_graph(3, 3), optimal=True)
    assert found.to_dict() == {(i, j): 1 - (i + j) % 2 for i in range(3) for j in range(3)}


@pytest.mark.parametrize("call", [mm.count_sets, mm.marginals, lambda g: mm.sample_sets(g, 1)])
@pytest.mark.parametrize("graph", ["regular-500-5-1", "regular-6000-8-1"])
def test_a_wide_graph_is_refused_with_its_width_and_memory(call, graph):
    with pytest.raises(mm.LimitError, match=r"width \d+, .* need \w+ .*(bytes|B) .*MEMORY"):
        call(graph)


def test_tables_that_outgrow_their_estimate_are_refused(monkeypatch):
    monkeypatch.setattr("mismodels.engine.counting._DOUBT", math.inf)
    monkeypatch.setenv("MISMODELS_MAX_MEMORY", "200000")
    for call in mm.count_sets, mm.marginals:
        with pytest.raises(mm.LimitError, match="too wide"):
            call("grid-16-16")


def test_no_count_is_given_after_the_time_limit_or_ctrl_c(cli, monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_MEMORY", "1e12")
    with pytest.raises(mm.LimitError, match="time ran out") as stop:
        mm.count_sets(SLOW, time_limit=0.2)
    assert isinstance(stop.value, TimeoutError)
    ran = cli("count", SLOW, "--time-limit", 0.2, "--json")
    assert (ran.code, ran.json) == (3, {"counts": None, "stopped": "time-limit"})
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        mm.count_sets(SLOW)
    assert mm.count_sets("cycle5") == {0: 1, 1: 5, 2: 5}


@pytest.mark.parametrize(
    ("call", "keywords", "complaint"),
    [
        (mm.count_sets, {"weights": [1, 2, 3, 4, 5]}, "best="),
        (mm.count_sets, {"weights": [1, 2, 3, 4, 5], "size": 2}, "size="),
        (mm.count_sets, {"weights": [0.1 + 0.2, 0.3, 0, 0, 0], "best": 1}, "round the weights"),
        (mm.count_sets, {"best": 0}, "best must be"),
        (mm.count_sets, {"require": "count <= 1"}, "no keyword 'require'"),
        (mm.count_sets, {"timelimit": 1}, "did you mean 'time_limit'"),
        (mm.marginals, {"fugacity": 0}, "fugacity"),
        (mm.marginals, {"fugacity": math.nan}, "fugacity"),
        (mm.marginals, {"include": [1, 2]}, "no valid set"),
        (mm.sample_sets, {"k": -1}, "whole number"),
        (mm.sample_sets, {"k": 1, "size": 3}, "from 0 to 2"),
        (mm.sample_sets, {"k": 1, "size": 2, "optimal": True}, "not both"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(call, keywords, complaint):
    with pytest.raises(mm.InputError, match=complaint):
        call("cycle5", **keywords)


def test_enumerate_counts_a_narrow_graph_without_listing_it(cli):
    assert cli("enumerate", "kings-12-1-0", "--maximum", "--count").out == "5109144543\n"
    assert mm.maximal_sets("grid-8-8", problem="dominating-set", size=16, count=True) == 52


def test_enumerate_lists_what_is_too_wide_to_count(monkeypatch):
    expected = mm.count_sets("gnp-60-0.3-1", best=1)
    monkeypatch.setattr(quicker_count, "FIRST_LISTING", 0)
    monkeypatch.setenv("MISMODELS_MAX_MEMORY", "1")
    assert [mm.maximum_sets("gnp-60-0.3-1", count=True)] == list(expected.values())


def test_the_commands_print_counts_and_sets(cli):
    assert cli("count", "cycle5").out == "0\t1\n1\t5\n2\t5\n"
    assert cli("count", "petersen", "--best", 1, "--json").json["counts"] == {"4": 5}
    assert len(cli("sample", "petersen", 3, "--optimal").out.split()) == 12
    assert cli("sample", "petersen", 2, "--json").json["sets"] == mm.sample_sets("petersen", 2)
    ran = cli("count", "grid-20-20", "--limit", "memory=1000")
    os.environ.pop("MISMODELS_MAX_MEMORY")
    assert ran.code == 2 and "--limit memory" in ran.err


def test_a_count_of_more_than_4300_digits_is_printed(cli, monkeypatch):
    monkeypatch.setattr(mm, "count_sets", lambda *_, **__: {1: 10**5000}, raising=False)
    assert cli("count", "cycle5").out == "1\t1" + "0" * 5000 + "\n"
