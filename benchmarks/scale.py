"""From file to answer on seeded power-law graphs, and the speed of the readers."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mismodels as mm
from benchmarks.common import arguments, header, row
from mismodels.graphs.graph import distinct, from_arrays


def chung_lu(n, m, rng):
    """Expected degrees follow a power law with exponent 2.5."""
    chance = np.arange(1, n + 1) ** (-2 / 3)
    u, v = np.sort(rng.choice(n, (2, m + m // 10), p=chance / chance.sum()), axis=0)
    pairs = rng.permutation(distinct((u * n + v)[u != v]))[:m]
    return pairs // n, pairs % n


def attachment(n, m, rng):
    """Barabási and Albert's growth. No vertex has a low degree, so little can be reduced."""
    new = np.arange(m) // (m // n)
    end = (rng.random(m) * 2 * np.maximum(np.arange(m), 1)).astype(np.int64)
    while (copied := (end % 2 == 1) & (end > 1)).any():  # an odd end is an earlier edge's choice
        end[copied] = end[end[copied] // 2]
    return new, new[end // 2]


def write(family, n, paths):
    rng = np.random.default_rng(0)
    u, v = family(n, 5 * n, rng)
    names = rng.permutation(n)
    for path in paths:
        mm.write_graph(from_arrays(range(1, n + 1), names[u[u != v]], names[v[u != v]]), path)


def generate(*what):
    """In another process, because a child's peak memory starts from its parent's."""
    with multiprocessing.Pool(1) as pool:
        pool.apply(write, what)


def measure(*words):
    began, command = time.monotonic(), [sys.executable, "-m", "mismodels", *words, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 2**20
    return json.loads(output), time.monotonic() - began, peak


if __name__ == "__main__":
    arguments(__doc__, folder=False).parse_args()
    subprocess.run([sys.executable, "-m", "mismodels", "warm-up"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / name for name in ("g.dimacs", "g.graph", "g.edges")]
        header("family", "n", "problem", "status", "value", "bound", "seconds", "GB")
        for family in (attachment, chung_lu):
            for n in (100_000, 1_000_000):
                generate(family, n, paths if (family, n) == (chung_lu, 1_000_000) else paths[:1])
                for problem in ("mis", "clique"):
                    found, *cost = measure(
                        "solve", paths[0], "--problem", problem, "--time-limit", "30"
                    )
                    row(
                        family.__name__,
                        n,
                        problem,
                        *map(found.get, ("status", "value", "bound")),
                        *cost,
                    )
        header("format", "edges", "seconds", "GB")
        for path in paths:
            found, *cost = measure("info", path, "--no-bounds")
            row(found["format"], found["m"], *cost)
