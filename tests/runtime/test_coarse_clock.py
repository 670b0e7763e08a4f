"""With the clock of Windows before Python 3.13, which ticks every 15.6 ms."""

import math
import time

import networkx as nx
import pytest

import mismodels as mm
from mismodels.runtime.clock import Clock
from mismodels.search.portfolio.scheduler import Scheduler
from tests.differential.entries import ENTRIES
from tests.differential.tester import FAULTS, trial

TICK = 1 / 64


@pytest.fixture(autouse=True)
def _coarse_clock(monkeypatch):
    fine = time.monotonic

    def coarse():
        return math.floor(fine() / TICK) * TICK

    monkeypatch.setattr(time, "monotonic", coarse)
    defaults = [coarse if value is fine else value for value in Scheduler.__init__.__defaults__]
    monkeypatch.setattr(Scheduler.__init__, "__defaults__", tuple(defaults))


def test_the_elapsed_time_is_never_zero():
    assert all(Clock().elapsed > 0 for _ in range(100))


def test_local_search_rates_steps_that_are_shorter_than_a_tick():
    graph = nx.random_regular_graph(8, 10200, seed=1)

    result = mm.solve(graph, time_limit=5, jobs=1)
    assert result.status == "feasible"
    assert graph.subgraph(result.vertices).number_of_edges() == 0


@pytest.mark.parametrize("name", ENTRIES)
def test_no_entry_point_is_wrong(name):
    trials = [trial(seed, name) for seed in range(1000, 1004)]
    assert not [str(each) for each in trials if each.verdict in FAULTS]
