"""Measure the tests: plant small faults one at a time, and count how many the tests catch.

The faults are listed in planted_faults.txt. Each is planted in a temporary copy of the project,
whose kernels are compiled into a cache of its own. The test files that are likeliest to catch it
run first, and the first failure ends the trial. A crash or a hang counts as a catch, as in CI.
Outcomes are appended to `--log`, and faults that it records as caught are not tried again.
`--control` runs the same test files with no fault, which must all pass. Needs Linux or macOS.
"""

import contextlib
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import arguments, header, row
from mismodels.kernels.native import ahead, store

ROOT = Path(__file__).parents[1]
CACHE = ROOT / "build" / "planted_kernels"  # kept, so that a rerun need not compile again
GENERAL = [
    "tests/differential/test_simulation.py",
    "tests/differential/test_differential.py",
    "tests/differential/test_sequences.py",
    "tests/differential/test_recipes.py",
    "tests/api/test_solver.py",
]
# Test files under tests/search/, each with a pattern for the faults that it is likeliest to catch.
LIKELIEST = {
    "small/test_reused_buffers.py": "resets .*(descent|pruning|views|root)",
    "test_exact_weights.py": "exact_weights|near_ties",
    "small/test_small_tree.py": "small/",
    "independent_set/test_sparse_clique.py": "neighbourhoods|independent_set/sparse_clique",
    "portfolio/test_last_unit.py": "(/branching|trees|_tree|ned/tree|bitset_search|multipliers).py",
    "portfolio/test_recalled_cursors.py": "resets .*(descent|set_cover)",
    "independent_set/exact/test_tree.py": "exact/(descent|pruning|simplifying)",
    "independent_set/reduce/test_presolve.py": "reduce/",
    "independent_set/transversal/test_transversals.py": "transversal/",
    "independent_set/bounds/test_clusters.py": "clusters",
    "constrained/test_auto_under_rules.py": "constrained/",
    "test_cover_folds.py": "set_cover/rules.py.*fold",
    "set_cover/test_covering_rules.py": "set_cover/rules",
    "set_cover/test_cover_searches.py": "set_cover/(tiny|cores|covers)",
}
_HANG = 240  # CPU seconds for one file of tests, so that a busy machine does not look like a hang


class Fault(NamedTuple):
    kind: str
    name: str  # the file, a colon, and what goes wrong
    old: str
    new: str

    @property
    def path(self):
        return Path("search", self.name.partition(":")[0])


def read_faults():
    text = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8")
    _, *sections = re.split(r"^\[(.+)\]$", text, flags=re.MULTILINE)
    return [
        Fault(kind, *lines)
        for kind, section in zip(sections[::2], sections[1::2], strict=True)
        for lines in re.findall(r"^(.+)\n- (.+)\n\+ (.+)$", section, flags=re.MULTILINE)
    ]


def test_files(fault=None):
    """Return the test files that could catch a fault, the likeliest first."""
    label = "" if fault is None else f"{fault.kind} {fault.name}"
    first = [f"tests/search/{file}" for file, kind in LIKELIEST.items() if re.search(kind, label)]
    others = (path.relative_to(ROOT) for path in ROOT.glob("tests/search/**/test_*.py"))
    return list(dict.fromkeys([*first, *GENERAL, *sorted(map(str, others))]))


def _run(copy, *command):
    """Run a Python module in the copy. Return its exit code and its output."""
    environment = os.environ | {"PYTHONPATH": str(copy), "NUMBA_CACHE_DIR": str(CACHE)}
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *command],
            cwd=copy,
            env=environment,
            stdout=output,
            stderr=output,
            process_group=0,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (_HANG, _HANG)),
        )
        try:
            process.wait()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        output.seek(0)
        return process.returncode, output.read()


def first_failure(copy, files):
    """Return the first test that fails in the copy, or None."""
    for file in files:
        code, output = _run(copy, "pytest", "-xq", "--timeout=0", "-p", "no:cacheprovider", file)
        if code < 0:
            return f"{file} ended with {signal.Signals(-code).name}"
        if failed := re.search(r"^FAILED (.*)", output, flags=re.MULTILINE):
            return failed[1]
        if code:
            raise SystemExit(f"{file} could not be run:\n{output}")
    return None


def _overwrite(path, source):
    """Write a source file. Its bytecode goes, since the time and size may not show the change."""
    path.write_text(source, encoding="utf-8")
    for bytecode in path.parent.glob(f"__pycache__/{path.stem}.*"):
        bytecode.unlink()


def try_fault(copy, fault, most_files):
    """Return "caught", "survived" or, if the source has changed, "stale"; and the failure."""
    path = copy / "mismodels" / fault.path
    source = path.read_text(encoding="utf-8")
    if source.count(fault.old) != 1:
        return "stale", None
    _overwrite(path, source.replace(fault.old, fault.new))
    try:
        code, output = _run(copy, "mismodels", "warm-up")
        if code:
            raise SystemExit(f"{fault.name} does not compile:\n{output}")
        failure = first_failure(copy, test_files(fault)[:most_files])
    finally:
        _overwrite(path, source)
    return "survived" if failure is None else "caught", failure


@contextlib.contextmanager
def temporary_copy():
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "project")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "__pycache__"))
        for name, code in ahead.compile_all(store.cache()).items():
            store.write(name, code, CACHE / "mismodels")
        yield copy


def main():
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--log", type=Path, default=ROOT / "build" / "planted_faults.jsonl")
    parser.add_argument("--only", default="", help="try only the faults whose name has this text")
    parser.add_argument("--files", type=int, help="run only so many test files, for a quick pass")
    parser.add_argument("--control", action="store_true")
    given = parser.parse_args()
    faults = [fault for fault in read_faults() if given.only in fault.name]
    given.log.parent.mkdir(parents=True, exist_ok=True)
    given.log.touch()
    records = map(json.loads, given.log.read_text(encoding="utf-8").splitlines())
    outcomes = {record["fault"]: record["outcome"] for record in records}
    with temporary_copy() as copy, given.log.open("a", encoding="utf-8") as log:
        if given.control:
            return first_failure(copy, test_files())
        for fault in sorted(faults, key=lambda fault: fault.name in outcomes):
            if outcomes.get(fault.name) != "caught":
                outcome, failure = try_fault(copy, fault, given.files)
                outcomes[fault.name] = outcome
                record = {"fault": fault.name, "outcome": outcome, "by": failure}
                print(json.dumps(record), file=log, flush=True)
                print(f"{outcome}: {fault.name}", flush=True)
    counts = Counter((fault.kind, outcomes[fault.name]) for fault in faults)
    columns = "caught", "survived", "stale"
    header("kind", *columns)
    for kind in dict.fromkeys(fault.kind for fault in faults):
        row(kind, *(counts[kind, column] for column in columns))
    missed = [fault.name for fault in faults if outcomes[fault.name] != "caught"]
    print(f"\n{len(faults) - len(missed)} of {len(faults)} were caught.", *missed, sep="\n")
    return int(len(missed) > 0.05 * len(faults))


if __name__ == "__main__":
    raise SystemExit(main())
