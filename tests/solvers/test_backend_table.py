import ast

import pytest

import mismodels as mm
from mismodels.solvers.backends import BACKENDS, Backend, Setting
from tests.oracles import ROOT

TOY = '''
"""Draws random corners of the box, and keeps the best of each start."""

from mismodels.solvers.multistart import start_point
from mismodels.solvers.outcome import Point


def solve(program, profile, inputs):
    draws = profile.settings["draws"]
    for start in range(inputs.starts):
        numbers = range(start * draws, (start + 1) * draws)
        corners = [start_point(program.bounds, inputs.seed, k, profile.start) for k in numbers]
        best = (max if program.maximise else min)(corners, key=program.value)
        yield Point(best, program.value(best), "drawn", start=start)
'''


@pytest.fixture
def toy_profile(tmp_path, monkeypatch):
    """A new backend, made of one file and one row. Returns a writer of profiles for it."""
    (tmp_path / "toy_backend.py").write_text(TOY)
    monkeypatch.syspath_prepend(tmp_path)
    draws = Setting(int, limits=(1, 1000), required=True, meaning="the corners for each start")
    row = Backend(name="toy", module="toy_backend", settings={"draws": draws}, start="corner")
    monkeypatch.setitem(BACKENDS, row.name, row)

    def write(text):
        (tmp_path / "toy.toml").write_text(f'backend = "toy"\n{text}')
        return tmp_path / "toy.toml"

    return write


def test_a_backend_is_one_file_and_one_row(toy_profile):
    result = mm.solve("cycle5", "harant-p2", solver=toy_profile("draws = 50"), starts=3, jobs=1)
    assert (result.value, result.objective, result.status) == (2, 2, "feasible")
    assert [start.status for start in result.starts] == ["drawn"] * 3


def test_the_row_decides_what_a_new_backend_refuses(toy_profile):
    with pytest.raises(mm.InputError, match="set `draws` to the corners for each start"):
        mm.solve("cycle5", "harant-p2", solver=toy_profile(""))
    with pytest.raises(mm.InputError, match="`draws` must be from 1 to 1000"):
        mm.solve("cycle5", "harant-p2", solver=toy_profile("draws = 0"))
    with pytest.raises(mm.MisError, match="cannot honour integer variables"):
        mm.solve("cycle5", "edge-ilp", solver=toy_profile("draws = 5"), jobs=1)


def compared_backends(path):
    """The lines that compare something's `.backend` with the name of a backend."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Compare):
            parts = list(ast.walk(node))
            texts = {part.value for part in parts if isinstance(part, ast.Constant)}
            if texts & set(BACKENDS) and any(getattr(p, "attr", "") == "backend" for p in parts):
                yield f"{path}, line {node.lineno}"


@pytest.mark.parametrize("folder", ["solvers", "modeling"])
def test_nothing_compares_the_name_of_a_backend(folder):
    paths = (ROOT / "mismodels" / folder).rglob("*.py")
    assert [line for path in paths for line in compared_backends(path)] == []
