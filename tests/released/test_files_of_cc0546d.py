"""Files that release cc0546d wrote still open whole. Its proofs and study have their own tests."""

import json

import mismodels as mm
from mismodels.solvers.profiles import load_profile
from tests.oracles import ROOT

STORED = ROOT / "tests" / "released" / "cc0546d"


def test_a_result_is_verified():
    found = mm.verify("petersen", STORED / "result.json", require="count <= 3")
    assert (found.value, found.verdict) == (3, "optimal")


def test_an_export_map_brings_its_rules():
    found = mm.verify("petersen", STORED / "model.sol")
    assert (found.value, found.verdict) == (3, "optimal")


def test_an_sdpa_map_keeps_its_keys_and_their_meaning(tmp_path):
    then = json.loads((STORED / "theta.dat-s.map.json").read_text())
    now = json.loads(mm.export("petersen", "lovasz-theta", tmp_path / "theta.dat-s").read_text())
    assert then.pop("options").keys() <= now["options"].keys()
    assert then == {key: now[key] for key in then}


def test_a_gradient_profile_keeps_its_settings_and_solves():
    path = STORED / "gradient-profile.toml"
    assert load_profile(path).settings["momentum"] == 0.9
    assert mm.solve("cycle5", "harant-p2", solver=path, starts=2).value == 2
