"""Files that release a7d45f0 (0.3.0) wrote still open whole, with the keys that it added."""

import pytest

import mismodels as mm
from mismodels.solvers.profiles import load_profile
from tests.oracles import ROOT

STORED = ROOT / "tests" / "released" / "a7d45f0"


@pytest.fixture
def sets():
    return mm.read_graph(STORED / "sets.csv", format="sets")


def test_a_result_with_a_point_is_verified():
    found = mm.verify("petersen", STORED / "result.json")
    assert (found.value, found.verdict) == (3, "suboptimal")


@pytest.mark.parametrize("answer", ["set-cover-result.json", "cover.sol"])
def test_a_result_and_an_export_map_name_set_cover(sets, answer):
    found = mm.verify(sets, STORED / answer)
    assert (found.problem, found.value, found.verdict) == ("set-cover", 2, "optimal")


def test_an_export_map_brings_its_added_rows():
    found = mm.verify("petersen", STORED / "changed.sol")
    assert (found.value, found.verdict) == (3, "optimal")


def test_an_export_map_gives_its_excluded_vertices():
    found = mm.verify("petersen", STORED / "forced.sol")
    assert (found.value, found.verdict) == (2, "optimal")


def test_an_export_map_reads_a_maxsat_solvers_answer():
    found = mm.verify("petersen", STORED / "model.wcnf.out")
    assert (found.value, found.verdict) == (4, "optimal")


def test_a_sampler_profile_keeps_its_options_and_solves():
    pytest.importorskip("dwave.samplers")
    path = STORED / "sampler-profile.toml"
    assert load_profile(path).options["num_sweeps"] == 50
    assert mm.solve("cycle5", "qubo", solver=path, starts=2, jobs=1).value == 2
