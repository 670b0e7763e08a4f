"""The trace, the log, the target and the callback, for every kind of method and problem."""

import itertools
import json
import logging
import threading
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.cli import invoke
from mismodels.core.instance import DOMINATION, PACKING
from mismodels.core.method import Algorithm
from mismodels.errors import CheckError
from mismodels.runtime.clock import Background, checkpoint
from tests.oracles import is_valid, minimises

CASES = [
    *({"problem": problem} for problem in PACKING + DOMINATION),
    *({"problem": problem, "require": "count <= 2 per room"} for problem in ("mis", "clique")),
    *({"problem": p, "require": "count >= 4 per room"} for p in ("vertex-cover", "dominating-set")),
    {"method": "clique-ilp", "problem": "vertex-cover", "include": [3]},
    {"method": "clique-ilp", "presolve": True},
    {"method": "branch-and-bound", "presolve": True, "polish": True},
    {"method": "domination-ilp", "problem": "dominating-set"},
    {"method": "min-degree", "proof": "set.proof"},
]
HARD = nx.gnp_random_graph(400, 0.1, seed=1)  # no method proves it


@pytest.fixture(params=CASES, ids=lambda case: "-".join(map(str, case.values())))
def case(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = nx.gnp_random_graph(26, 0.3, seed=5)
    for v in graph:
        graph.nodes[v].update(weight=1 + v * 7 % 11 / 10, room="abc"[v % 3])
    return {"graph": graph, "jobs": 1, "problem": "mis", **request.param}


def scripted(script):
    return Algorithm(name="scripted", summary="", source="", run=script)


def only(n, *members):
    return np.isin(np.arange(n), members)


def test_trace_log_and_callback_tell_one_story(case, capsys):
    seen = []
    result = mm.solve(**case, callback=seen.append, log=True)
    sign = -1 if minimises(case["problem"]) else 1
    assert result.status == "optimal" and result.stopped == "finished"
    assert result.trace[-1][1:] == (result.value, result.bound)
    seconds, values, bounds = (
        [x for x in column if x is not None] for column in zip(*result.trace, strict=True)
    )
    assert seconds == sorted(seconds) and seconds[-1] <= result.seconds
    assert all(sign * a >= sign * b for a, b in itertools.pairwise(bounds))
    assert [found.value for found in seen] == sorted(set(values), key=lambda v: sign * v)
    assert all(is_valid(case["graph"], found.vertices, case["problem"]) for found in seen)
    lines = capsys.readouterr().err.splitlines()
    for found in seen:
        assert any(f"best {found.value:.12g} " in s and s.endswith(found.found_by) for s in lines)


def test_a_target_is_met_or_ruled_out(case):
    best, sign = mm.solve(**case).value, -1 if minimises(case["problem"]) else 1
    for shift in (-3, 0, 0.05, 3, 1000):
        target = best + sign * shift
        result = mm.solve(**case, target=target)
        assert result.stopped == "target"
        assert result.bound is None or sign * result.bound >= sign * best - 1e-9
        if shift > 0:
            assert sign * result.bound < sign * target
        else:
            assert sign * result.value >= sign * target - 1e-9


def test_an_error_in_the_callback_reaches_the_caller(case):
    with pytest.raises(ZeroDivisionError):
        mm.solve(**case, callback=lambda found: 1 / 0)


@pytest.mark.parametrize("method", ["auto", "local-search", "branch-and-bound", "harant-p2"])
def test_a_search_without_an_end_is_stopped(method):
    endless = {"time_limit": 100, "starts": 10**6, "jobs": 1}
    result = mm.solve(HARD, method, target=30, **endless)
    assert result.stopped == "target" and result.value >= 30 and result.seconds < 100
    seen = []
    result = mm.solve(HARD, method, callback=lambda s: seen.append(s) or True, **endless)
    assert result.stopped == "callback" and [s.value for s in seen] == [result.value]
    assert result.seconds < 100


def test_a_bound_stops_a_method_that_never_asks():
    def script(run):
        run.prove(Fraction(4), "script")
        while True:
            checkpoint()
            threading.Event().wait(0.005)

    result = mm.solve("petersen", scripted(script), target=5, time_limit=100)
    assert (result.stopped, result.status, result.bound) == ("target", "unknown", 4)
    assert result.seconds < 100


def test_sets_from_many_threads_arrive_in_order_and_so_does_an_error():
    def script(run):
        def offer_all(first):
            for k in range(first, 60, 4):
                run.offer(only(60, *range(k)), complete=False)

        for thread in [Background(lambda k=k: offer_all(k), run.clock) for k in range(4)]:
            thread.wait()

    seen = []
    mm.solve(nx.empty_graph(60), scripted(script), callback=lambda s: seen.append(s.value))
    assert seen == sorted(set(seen)) and seen[-1] == 59
    with pytest.raises(KeyError):
        mm.solve(nx.empty_graph(60), scripted(script), callback=lambda s: s.value > 9 and {}[0])


def test_the_callback_never_gets_an_invalid_set():
    seen = []
    method = scripted(lambda run: run.offer(only(3, 0, 1), complete=False))
    with pytest.raises(CheckError):
        mm.solve(nx.path_graph(3), method, callback=seen.append)
    assert not seen


def test_an_initial_set_that_meets_the_target_ends_the_solve():
    result = mm.solve("cycle5", scripted(lambda run: 1 / 0), initial=[1, 3], target=2)
    assert (result.stopped, result.vertices) == ("target", [1, 3])


@pytest.mark.parametrize("presolve", [False, True])
def test_a_withdrawn_bound_leaves_the_trace(presolve):
    def script(run):
        run.prove(Fraction(1), "script")
        run.bound = run.proved_by = None
        run.offer(only(run.graph.n))

    result = mm.solve("hoffman-singleton", scripted(script), presolve=presolve)
    assert result.bound is None and [step[1:] for step in result.trace] == [(result.value, None)]


@pytest.mark.parametrize("target", [0.3, 0.1 + 0.2])
def test_a_target_is_met_as_written_and_as_shown(target):
    method = scripted(lambda run: run.offer(only(2, 0, 1)))
    assert (
        mm.solve(nx.empty_graph(2), method, weights=[0.1, 0.2], target=target).stopped == "target"
    )


def test_the_log_ends_with_the_subsolvers_and_goes_to_the_logger(caplog, capsys):
    def script(run):
        run.log("a solver's own line")
        run.offer(only(5, 0), by="dive")
        run.details["subsolvers"] = {
            "dive": {"seconds": 0.5, "steps": 7, "solutions": 1, "bounds": 0}
        }

    with caplog.at_level(logging.INFO, "mismodels"):
        mm.solve("cycle5", scripted(script))
        assert not caplog.messages and not capsys.readouterr().err
        mm.solve("cycle5", scripted(script), log=True)
    assert caplog.messages == capsys.readouterr().err.splitlines()
    assert caplog.messages[0] == "a solver's own line" and caplog.messages[1].endswith("dive")
    assert caplog.messages[-1].split() == ["dive", "0.500", "7", "1", "0"]


def test_the_point_is_given_by_label():
    def script(run):
        run.offer(only(2, 0), point=np.array([0.75, 0.25]))
        run.offer(only(2), complete=False, point=np.zeros(2))

    result = mm.solve([("a", "b"), ("b", "c")], scripted(script), exclude=["a"])
    assert result.point == {"b": 0.75, "c": 0.25}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"target": float("nan")}, "finite number"),
        ({"target": "4"}, "finite number"),
        ({"callback": 3}, "function"),
        ({"start_points": []}, "a list"),
        ({"start_points": [{1: 0.5}]}, "no start value is given for vertex 2"),
        ({"start_points": [{9: 0.5}]}, "no vertex 9"),
        ({"start_points": [[0, 0, 0, 0, float("nan")]]}, "vertex 5 must be a finite"),
        ({"start_points": [[0] * 5], "presolve": True}, "presolve cannot"),
        ({"start_points": [[0] * 5], "method": "auto"}, "takes no start_points"),
    ],
)
def test_bad_arguments_are_named(given, message):
    with pytest.raises(mm.InputError, match=message):
        mm.solve("cycle5", **{"method": "harant-p2", **given})


def test_the_command_logs_once_and_keeps_stdout_for_the_result(capsys):
    assert invoke(["solve", "petersen", "--log", "--target", "9", "--json"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert result["stopped"] == "target" and result["trace"][-1][2] == result["bound"] < 9
    assert err.count(" end ") == 1


def test_a_bound_that_no_float_holds_is_rounded_outward():
    method = scripted(lambda run: run.prove(Fraction(2**59 + 1), "script"))
    assert mm.solve(nx.empty_graph(2), method, weights=[2.0**59, 1]).bound >= 2**59 + 1
