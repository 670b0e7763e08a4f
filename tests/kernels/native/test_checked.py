"""The checked build raises an error for each kind of index out of range, and for no other."""

import json
import os
import subprocess
import sys

import pytest

from mismodels.kernels.native import store

SOURCE = """
from mismodels.kernels import batches, lanes
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import IntGrid, Words
import numpy as np

@inline
def helper(grid, i):
    return grid[0][i]  # helper

@Kernel
def touch(grid: IntGrid, words: Words, batch: batches.SingleGrid, way: int, i: int) -> int:
    if way == 0:
        return grid[i, 0]  # row
    if way == 1:
        grid[0, i] = 1  # column
    elif way == 2:
        return helper(grid, i)
    elif way == 3:
        return np.int64(words[np.uint64(i)])  # unsigned
    elif way == 4:
        return np.int64(lanes.nonzero(lanes.load(words, i)))  # load
    elif way == 5:
        lanes.store(words, i, lanes.no_lanes())  # store
    elif way == 6:
        batches.put(batch, 0, batches.row(batch, i))  # batch row
    elif way == 7:
        batches.put(batch, i, batches.filled(batch, 1.0))  # put
    return grid[1][-1]
"""
# For each `way` above: the comment on its line, and the number of indices that are in range.
WAYS = [
    ("row", 2), ("column", 3), ("helper", 3), ("unsigned", 6),
    ("load", 3), ("store", 3), ("batch row", 5), ("put", 5),
]  # fmt: skip
CALLS = """
import json, numpy as np
from mismodels.kernels import batches
from sample import touch

def outcome(way, i):
    arrays = np.full((2, 3), 7), np.ones(6, np.uint64), batches.batch(5, np.float32)
    try:
        return touch.sized()(*arrays, way, i)
    except IndexError as error:
        return str(error)

print(json.dumps([[outcome(way, i) for i in range(-1, 7)] for way in range(8)]))
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    (folder / "sample.py").write_text(SOURCE)
    environment = os.environ | {store.CHECKING: "1", "NUMBA_CACHE_DIR": str(folder)}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    command = [sys.executable, "-W", "error", "-c", CALLS]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


@pytest.mark.parametrize("way", range(len(WAYS)), ids=[name for name, _ in WAYS])
def test_just_the_indices_out_of_range_raise_an_error_that_names_the_line(outcomes, way):
    name, length = WAYS[way]
    line = next(i for i, text in enumerate(SOURCE.split("\n"), 1) if text.endswith(f"# {name}"))
    for index, outcome in enumerate(outcomes[way], -1):
        if 0 <= index < length:
            assert isinstance(outcome, int)
        else:
            assert f"index out of range at sample.py:{line}," in outcome


def test_a_literal_index_may_count_from_the_end(outcomes):
    assert outcomes[1][1] == 7


def test_checked_code_is_stored_apart_from_ordinary_code(monkeypatch):
    recipes = set()
    for checked in (False, True):
        monkeypatch.setattr(store, "CHECKED", checked)
        recipes.add(store._recipe.__wrapped__())
    assert len(recipes) == 2
