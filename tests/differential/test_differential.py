"""A slice of the differential tester. `python -m benchmarks.differential` is the long run."""

from dataclasses import replace
from random import Random

import pytest

import mismodels as mm
from tests.differential.cases import draw
from tests.differential.tester import ENTRIES, FAULTS, trial


@pytest.mark.parametrize("name", ENTRIES)
def test_no_entry_point_is_wrong(name):
    trials = [trial(seed, name) for seed in range(10 + 4 * int(ENTRIES[name].share))]
    assert not [str(t) for t in trials if t.verdict in FAULTS]
    assert any(t.verdict == "right" for t in trials)


def test_the_two_oracles_agree():
    for seed in range(60):
        case = draw(Random(seed), most=10)
        oracle = case.oracle
        if case.graph and case.kind not in ("large", "huge"):
            found = [oracle.best, oracle._by_milp()]
            assert len({s if s is None else oracle.weight(s) for s in found}) == 1, case


@pytest.mark.parametrize(
    "falsify",
    [
        lambda result: replace(result, value=result.value + 1, bound=result.value + 1),
        lambda result: replace(result, status="infeasible", value=None, bound=None, vertices=[]),
        lambda result: replace(result, vertices=[], value=0, bound=0),
        lambda result: replace(result, status="feasible", bound=result.value - 1),
    ],
)
def test_a_false_result_is_noticed(falsify, monkeypatch):
    solve = mm.solve
    monkeypatch.setattr(mm, "solve", lambda *given, **named: falsify(solve(*given, **named)))
    assert any(trial(seed, "solve").verdict == "wrong" for seed in range(10))
