"""A solve neither uses nor changes the global random generators, which belong to its caller."""

import pickle
import random

import numpy as np
import pytest

import mismodels as mm
from tests.differential.simulation import simulate

# Formulations share their pipeline, so a few stand for all.
METHODS = [method["name"] for method in mm.list_methods() if method["kind"] == "algorithm"]
METHODS += ["edge-ilp", "heal-li", "shor"]


@pytest.fixture(autouse=True)
def _global_generators_are_restored():
    own, numpys = random.getstate(), np.random.get_state()
    yield
    random.setstate(own)
    np.random.set_state(numpys)


def from_state(seed, work):
    """Seed the global generators, do the work, and require that they are as they were."""
    random.seed(seed)
    np.random.seed(seed)
    before = pickle.dumps((random.getstate(), np.random.get_state()))
    found = work()
    assert pickle.dumps((random.getstate(), np.random.get_state())) == before
    return found


@pytest.mark.parametrize("method", METHODS)
def test_a_method_leaves_them_alone(method):
    def work():
        return mm.solve("gnp-14-0.3-1", method, starts=2, jobs=1).vertices

    assert from_state(1, work) == from_state(2, work)


def test_the_subsolvers_of_auto_leave_them_alone():
    simulate(0)  # which imports what the simulation itself needs

    def work():
        return [simulate(seed) for seed in range(2000, 2030)]

    assert from_state(1, work) == from_state(2, work)
