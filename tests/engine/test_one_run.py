"""A solve with ties, a proof, presolve or polish is one solve to those who watch it."""

import itertools
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.method import Algorithm

STAGED = [
    {"then": "sum(cost)"},
    {"then": ["-count", "sum(cost)"], "method": "clique-ilp"},
    {"then": "sum(cost)", "presolve": True, "polish": True, "method": "branch-and-bound"},
    {"proof": "set.proof"},
    {"proof": "set.proof", "method": "min-degree"},
    {"presolve": True, "polish": True, "method": "random-greedy"},
]
STEP = re.compile(r"^ *([\d.]+)s  (\w+) +best (\S+) +bound (\S+)", re.MULTILINE)


def costed(seed, n=30):
    graph, rng = nx.gnp_random_graph(n, 0.2, seed), np.random.default_rng(seed)
    for v in graph:
        graph.nodes[v]["cost"] = int(rng.integers(1, 40))
    return graph


@pytest.fixture(params=STAGED, ids=lambda case: "-".join(map(str, case.values())))
def staged(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


def test_the_log_has_one_clock_true_values_and_one_end(staged, capsys):
    result = mm.solve(costed(1), log=True, jobs=1, **staged)
    steps = STEP.findall(capsys.readouterr().err)
    times, events = [float(step[0]) for step in steps], [step[1] for step in steps]
    assert times == sorted(times)
    assert events.count("end") == 1 and events[-1] == "end"
    assert ("proof" in events) == ("proof" in staged)
    assert max(float(step[2]) for step in steps if step[2] != "-") == result.value


def test_the_callback_sees_the_set_that_is_returned(staged):
    seen = []
    result = mm.solve(costed(2), callback=seen.append, jobs=1, **staged)
    assert seen[-1].value == result.value == result.trace[-1].value
    assert [each.seconds for each in seen] == sorted(each.seconds for each in seen)
    if "then" in staged:
        assert seen[-1].vertices == result.vertices


def test_the_subsolvers_of_a_tie_breaking_solve_are_counted():
    def steps(**given):
        return mm.solve(costed(3), jobs=1, **given).details["subsolvers"]["small-tree"]["steps"]

    assert steps(then="sum(cost)") > steps()


@pytest.mark.parametrize("seed", range(10))
def test_a_vertex_without_weight_can_break_a_tie_either_way(seed):
    graph = costed(seed, 9)
    weights = dict(zip(graph, np.random.default_rng(seed).integers(-1, 3, 9).tolist(), strict=True))
    subsets = (s for k in range(10) for s in itertools.combinations(graph, k))
    valid = [s for s in subsets if not graph.subgraph(s).number_of_edges()]
    for sign, then in (1, "count"), (-1, "-count"):
        best = max((sum(map(weights.get, s)), sign * len(s)) for s in valid)
        result = mm.solve(graph, weights=weights, then=then)
        assert (result.status, result.value, sign * len(result.vertices)) == ("optimal", *best)


def test_a_warm_start_that_has_no_effect_is_warned_of():
    with pytest.warns(mm.GraphWarning, match="warm_start= has no effect on min-degree"):
        assert mm.solve("petersen", "min-degree", warm_start=True).value == 4


def test_a_target_beyond_the_floats_is_not_rounded(cli, write):
    graph = write("a b\na c\n")
    weights = write(f"label,weight\na,{2**53}\nb,{2**53}\nc,1\n", "weights.csv")
    initial = write("a\n", "initial.txt")
    common = "solve", graph, "--weights", weights, "--initial", initial, "--json"
    assert cli(*common, "--target", 2**53 + 1).json["value"] == 2**53 + 1
    assert cli(*common, "--target", 2**53 + 2).json["bound"] == 2**53 + 1
    assert "not a valid float" in cli(*common, "--target", "high").err


@pytest.mark.parametrize("later", [{"then": "count"}, {"polish": True}, {"proof": "set.proof"}])
def test_a_set_that_beats_its_method_s_bound_is_an_error_in_every_stage(
    later, tmp_path, monkeypatch
):
    def contradict(run):
        run.offer(np.zeros(run.graph.n, bool))
        run.prove(Fraction(1), "wishful thinking")

    monkeypatch.chdir(tmp_path)
    method = Algorithm(name="faulty", summary="", source="", run=contradict, rules="any")
    with pytest.raises(mm.CheckError, match="had ruled out"):
        mm.solve("petersen", method, **later)


def test_a_given_set_of_the_size_asked_for_is_still_proved():
    solver = mm.Solver("petersen")
    assert mm.solve("petersen", size=2, initial={1, 3}).status == "optimal"
    assert [solver.solve(size=2).status for _ in range(2)] == ["optimal", "optimal"]
