"""A slice of the simulated portfolios. `python -m benchmarks.simulation` is the long run."""

from collections import Counter

import pytest

from mismodels.search.portfolio import cluster
from tests.differential.simulation import simulate

pytest.importorskip("distributed")


@pytest.mark.parametrize("first", range(0, 600, 150))
def test_no_order_of_steps_gives_a_wrong_result(first):
    endings, events = Counter(), Counter()
    for seed in range(first, first + 150):
        done = simulate(seed)
        assert not done.fault, done.fault
        endings[done.status] += 1
        events += done.events
    assert endings["optimal"] > 60
    assert all(events[kind] for kind in ("cancellations", "tasks lost", "clusters emptied"))


def test_a_seed_takes_the_same_course_whatever_ran_before():
    seeds = range(10, 40)
    assert [*map(simulate, seeds)] == [*map(simulate, reversed(seeds))][::-1]


def test_a_lost_subtree_is_noticed_and_the_fault_names_its_seed(monkeypatch):
    monkeypatch.setattr(cluster, "_batches", lambda subtrees, _: [[s] for s in subtrees[:1]])
    done = next(done for done in map(simulate, range(300)) if done.fault)
    assert f"--seeds {done.seed} {done.seed + 1}" in done.fault
