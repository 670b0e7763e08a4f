"""`mismodels report` on a large stored study: its time and its peak memory.

The runs are made up, with the size and the variety of real ones: most have 20 starts and a point,
and a few fail or meet the time limit. The command should take under 30 s and 1 GB for 20,000 runs.
"""

import itertools
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mismodels as mm
from benchmarks.common import arguments, header, row
from mismodels.harness.store import Store

METHODS = (
    "auto", "clique-ilp", "edge-ilp", "harant-p1", "harant-p2", "heal-li", "mplcc1", "mplcc2",
    "bomze-qp1", "bomze-qp2", "pcqo", "random-greedy",
)  # fmt: skip
EXACT = 3  # the first methods prove their answers
FAMILIES = ("gnp-100-0.1", "gnp-200-0.5", "regular-200-3", "ba-150-4", "disk-200-8", "rb-15")
TIME_LIMIT, STARTS, VERTICES = 10.0, 20, 200


def made_up_run(template, rank, optimum, rng):
    """The columns that differ between runs, for the method of this rank."""
    seconds = min(TIME_LIMIT, rng.lognormvariate(-2 + rank % 5 * 0.6, 1))
    values = [optimum - int(abs(rng.gauss(1 + rank / 2, 1 + rank / 6))) for _ in range(STARTS)]
    proves = rank < EXACT and seconds < TIME_LIMIT
    value = optimum if proves else max(values)
    if rank == 6 and rng.random() < 0.02:
        return {"status": "unknown", "stopped": "failed", "reason": "the solver crashed"}
    trace = [[seconds / 2**k, value - k, None] for k in (3, 2, 1, 0)]
    run = {"value": value, "seconds": seconds, "found_at": seconds, "trace": trace}
    run |= {"status": "feasible", "stopped": "finished" if seconds < TIME_LIMIT else "time-limit"}
    run |= {"vertices": list(range(value)), "point": {v: rng.random() for v in range(VERTICES)}}
    if proves:
        trace[-1][2] = value
        return run | {"status": "optimal", "bound": value, "proved_at": seconds}
    mean = sum(values) / STARTS
    starts = [template["starts"][0] | {"value": own} for own in values]
    return run | {"starts": starts, "mean": mean, "control": optimum - 7 + rng.random()}


def write_study(folder, graphs, seeds):
    """Store made-up runs. A real run gives the columns that they share."""
    mm.run_study({"graphs": ["petersen"], "method": ["random-greedy"]}, folder, jobs=1)
    template = json.loads(next((folder / "runs").iterdir()).read_text())
    blank = template | {"value": None, "mean": None, "control": None, "starts": [], "trace": []}
    blank |= {"n": VERTICES, "m": 1000, "settings": {"time_limit": TIME_LIMIT}}
    rng, entries = random.Random(0), []
    for number, (rank, method), seed in itertools.product(
        range(graphs), enumerate(METHODS), range(seeds)
    ):
        graph, key = f"{FAMILIES[number % 6]}-{number // 6}", f"{len(entries):024}"
        names = {"graph": graph, "family": FAMILIES[number % 6], "label": method}
        run = blank | names | {"graph_hash": graph, "method": method, "seed": seed}
        run |= made_up_run(template, rank, 30 + number % 6 * 9 + number % 5, rng)
        (folder / "runs" / f"{key}.json").write_text(json.dumps(run))
        entries.append({"key": key, **names})
    Store(folder).plan("A large study", entries)
    return len(entries)


if __name__ == "__main__":
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--graphs", type=int, default=210)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--keep", type=Path, help="write the study to this new folder, and keep it")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = given.keep or Path(name)
        runs = write_study(folder, given.graphs, given.seeds)
        command = [sys.executable, "-m", "mismodels", "report", folder, "--baseline", "heal-li"]
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        subprocess.run(command, check=True, capture_output=True)
        seconds, after = time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
        processor = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        megabytes = after.ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)
        header("Runs", "Graphs", "Methods", "Seconds", "Processor seconds", "Peak MB")
        row(runs, given.graphs, len(METHODS), seconds, processor, megabytes)
        sys.exit(seconds > 30 or megabytes > 1000)
