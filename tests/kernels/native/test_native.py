"""Kernels as machine code: equal to the interpreter's, found when stored, and made when not."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.kernels import fallback
from mismodels.kernels.kernel import Kernel
from mismodels.kernels.native import ahead, store

SOURCE = """
from typing import NamedTuple
from mismodels.runtime.arrays import Flags, FloatGrid, Words
from mismodels.kernels.kernel import Kernel, bit_count, highest_bit, inline, lowest_bit

STEP = {step}

class State(NamedTuple):
    grid: FloatGrid
    flags: Flags

@inline
def describe(word: int) -> int:
    return STEP * lowest_bit(word) + 100 * highest_bit(word) + 10_000 * bit_count(word)

@Kernel
def loop(s: State, words: Words, factor: float, negate: bool, row: int) -> tuple[int, float, bool]:
    total = 0
    for i in range(len(words)):
        total += describe(words[i])
        s.grid[row, i] *= -factor if negate else factor
        s.flags[i] = s.grid[row, i] > 0
    return total, s.grid[row, 1], negate

@Kernel
def allocating(words: Words) -> int:
    return len(words.copy())
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def make(step=1):
        folder = tmp_path / f"step{step}"
        folder.mkdir()
        (folder / "sample_kernels.py").write_text(SOURCE.format(step=step))
        monkeypatch.syspath_prepend(folder)
        sys.modules.pop("sample_kernels", None)
        return importlib.import_module("sample_kernels")

    return make


def outcome(function, sample):
    state = sample.State(np.arange(-3.0, 3).reshape(2, 3), np.zeros(3, bool))
    words = np.array([1, 6, 2**63 + 8], np.uint64)
    return function(state, words, 1.5, True, 0), state.grid.tolist(), state.flags.tolist()


def test_missing_code_is_compiled_in_the_background_and_equals_the_interpreter(module, monkeypatch):
    from mismodels.kernels import kernel as kernels
    from mismodels.kernels.native.background import BackgroundCompiler

    sample, compiler = module(), BackgroundCompiler(1, store.cache())
    monkeypatch.setattr(kernels, "_compiler", lambda: compiler)
    expected = (1 + 3 + 6500 + 50_000, 3.0, True), [[4.5, 3, 1.5], [0, 1, 2]], [True] * 3
    assert not sample.loop.ready()
    assert outcome(sample.loop.sized(200_000), sample) == expected
    assert outcome(sample.loop.sized(), sample) == expected
    assert Kernel(sample.loop.function).ready()
    for kernel in (sample.loop, Kernel(sample.loop.function)):  # loaded, and not yet
        assert outcome(lambda *given, kernel=kernel: kernel.bind(*given)(), sample) == expected

    (stored,) = store.cache().iterdir()
    stored.write_bytes(stored.read_bytes()[:-9])
    assert store.read(stored.stem) is None

    monkeypatch.setattr(fallback, "_causes", [])
    with pytest.warns(RuntimeWarning, match="cannot compile allocating"):
        assert sample.allocating.sized()(np.ones(3, np.uint64)) == 3
    assert not sample.allocating.ready()


def test_a_constant_in_a_helper_changes_the_name_of_the_code(module):
    assert store.name_of(module(1).loop.function) != store.name_of(module(2).loop.function)


@pytest.mark.parametrize("words", [np.ones(3), np.ones(6, np.uint64)[::2], np.ones((3, 1), "u8")])
def test_an_array_of_another_type_never_reaches_a_kernel(module, words):
    sample = module()
    state = sample.State(np.ones((2, 3)), np.zeros(3, bool))
    with pytest.raises(TypeError, match="words must be contiguous uint64 in 1-D"):
        sample.loop.sized(1)(state, words, 1.0, False, 0)


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return json.loads(subprocess.check_output(command, env=os.environ | environment, text=True))


def test_the_files_of_kernels_need_only_what_a_wheel_is_built_with():
    loaded = python(
        "import json, sys; before = set(sys.modules)\n"
        "from mismodels.kernels.native.ahead import all_kernels; all_kernels()\n"
        "new = [m for m in set(sys.modules) - before if getattr(sys.modules[m], '__file__', 0)]\n"
        "print(json.dumps([name.partition('.')[0] for name in new]))"
    )
    others = {name for name in loaded if not name.startswith("_")} - sys.stdlib_module_names
    assert others <= {"mismodels", "numpy"}


def test_a_plain_proof_does_not_wait_for_scipys_optimizers(tmp_path):
    basis, loaded = python(
        "import json, sys, mismodels\n"
        f"result = mismodels.solve('gnp-40-0.5-1', jobs=1, proof={str(tmp_path / 'proof')!r})\n"
        "print(json.dumps([result.bound_basis, list(sys.modules)]))"
    )
    assert basis == "checked proof" and "scipy.optimize" not in loaded


def test_stored_code_runs_without_numba():
    assert all(ahead.compile_all(store.cache()).values())
    status, loaded = python(
        "import json, sys, mismodels\n"
        "status = mismodels.solve('gnp-100-0.3-1', jobs=1).status\n"
        "print(json.dumps([status, list(sys.modules)]))"
    )
    assert status == "optimal"
    assert "llvmlite" in loaded
    assert "numba" not in loaded or sys.platform != "linux"


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("x86_64-unknown-linux-gnu", "x86_64-conda-linux-gnu", True),
        ("arm64-apple-darwin23.4.0", "arm64-apple-darwin24.1.0", True),
        ("x86_64-pc-windows-msvc19.38", "x86_64-pc-windows-msvc", True),
        ("x86_64-unknown-linux-gnu", "x86_64-unknown-linux-musl", False),
        ("x86_64-apple-darwin23.4.0", "arm64-apple-darwin23.4.0", False),
    ],
)
def test_code_is_named_for_its_platform_and_not_for_a_vendor_or_release(
    module, monkeypatch, one, other, same
):
    function, names = module().loop.function, []
    for triple in (one, other):
        monkeypatch.setattr(store, "processor", lambda triple=triple: (triple, "generic"))
        names.append(store.name_of.__wrapped__(function))
    assert (names[0] == names[1]) == same


# Each is a sitecustomize.py, so that it holds in workers and in the compiler's process too.
BREAKAGES = {
    "cannot compile": """
import sys
sys.modules["numba"] = None
from mismodels.kernels.native import store
store.read = lambda name: None
""",
    "cannot load": "import sys; sys.modules['llvmlite'] = None",
}
SOLVING = """
import json, warnings, mismodels, networkx
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    result = mismodels.solve({arguments}, jobs=1, time_limit=None)
print(json.dumps([result.status, result.value, [str(each.message) for each in caught]]))
"""


@pytest.mark.parametrize("cause", BREAKAGES)
@pytest.mark.parametrize("method", ["auto", "pcqo"])
def test_without_machine_code_a_solve_answers_with_one_warning(tmp_path, cause, method):
    (tmp_path / "sitecustomize.py").write_text(BREAKAGES[cause])
    profile = tmp_path / "short.toml"
    profile.write_text('extends = "gradient"\nsteps = 90\nsettle = 25')
    _, optimum = nx.max_weight_clique(nx.complement(nx.gnp_random_graph(70, 0.3, seed=1)), None)
    arguments, expected = {
        "auto": ("networkx.gnp_random_graph(70, 0.3, seed=1)", ["optimal", optimum]),
        "pcqo": (f"'petersen', 'pcqo', starts=8, solver={str(profile)!r}", ["feasible", 4]),
    }[method]
    path = os.pathsep.join([str(tmp_path), str(Path(mm.__file__).parents[1])])
    *answer, (warning,) = python(SOLVING.format(arguments=arguments), PYTHONPATH=path)
    assert answer == expected
    assert cause in warning
    assert "slower" in warning
