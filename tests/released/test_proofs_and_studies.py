"""The proofs of releases cc0546d and a7d45f0 still check, and their studies still resume."""

import runpy
import shutil
import sys
from pathlib import Path

import pytest

import mismodels as mm

STORED = Path(__file__).parent
KARATE = {"mis": 20, "clique": 5, "vertex-cover": 14, "dominating-set": 4}


@pytest.mark.parametrize(
    ("graph", "name", "bound"),
    [
        *(
            ("karate", f"{release}/karate-{problem}", bound)
            for release in ("cc0546d", "a7d45f0")
            for problem, bound in KARATE.items()
        ),
        ("hoffman-singleton", "cc0546d/hoffman-singleton", 15),
        ("hoffman-singleton", "a7d45f0/forced", 15),
    ],
)
def test_a_proof_checks(graph, name, bound):
    found = mm.check(graph, STORED / f"{name}.proof")
    assert (found.valid, found.bound) == (True, bound)


@pytest.mark.parametrize(
    ("release", "name", "values"),
    [
        ("cc0546d", "study", [2, 2, 2, 2, 3, 4, 4, 4]),
        ("a7d45f0", "study", [2, 2, 3, 3]),
        ("a7d45f0", "study-of-set-cover", [2, 2]),
        ("a7d45f0", "study-with-plugin", [3, 4, 4, 4, 4]),
    ],
)
def test_a_study_loads_and_resumes_with_no_new_run(release, name, values, tmp_path):
    folder = shutil.copytree(STORED / release, tmp_path / release) / name
    before = {path: path.read_bytes() for path in (folder / "runs").iterdir()}
    assert sorted(mm.load_results(folder)["value"]) == values
    if name == "study-with-plugin":
        if sys.version_info[:2] != (3, 11):
            pytest.skip("a heuristic's key is a hash of its bytecode, which Python 3.11 made")
        pytest.importorskip("dwave.samplers")
        runpy.run_path(str(STORED / release / "plugin.py"))
    mm.run_study(folder / "study.toml", folder)
    assert {path: path.read_bytes() for path in (folder / "runs").iterdir()} == before
