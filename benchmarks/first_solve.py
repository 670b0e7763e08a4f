"""What a new user waits for: the installation, and the first solve after it."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import arguments, find, header, row

ROOT = Path(__file__).resolve().parent.parent


class Installation:
    """A new virtual environment, with an empty cache of kernels."""

    def __init__(self, folder):
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        subprocess.run([sys.executable, "-m", "venv", self.folder], check=True)

    def python(self, *words):
        """What it prints, and the seconds that it takes."""
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache"), "PYTHONPATH": ""}
        command, began = [self.folder / "bin" / "python", *words], time.monotonic()
        printed = subprocess.check_output(command, env=environment, cwd=self.folder, text=True)
        return printed, time.monotonic() - began

    def pip(self, *words):
        return self.python("-m", "pip", "--quiet", "--disable-pip-version-check", *words)[1]

    def solve(self, path, *words):
        command = ["-m", "mismodels", "solve", path.resolve(), "--problem", "clique", "--json"]
        printed, seconds = self.python(*command, *words)
        return json.loads(printed), seconds


def first_solve(name, folder, source, graphs):
    installed = Installation(folder)
    installing = installed.pip("install", source)
    found, seconds = installed.solve(find(graphs, "C125.9")[0])
    row(name, installing, f"{found['status']} {found['value']}", seconds)
    return installed


def without_compiled_code(installed, graphs):
    """While other processes keep every core busy."""
    for folder in [*installed.folder.rglob("native/objects"), installed.folder / "cache"]:
        shutil.rmtree(folder, ignore_errors=True)
    spin = [sys.executable, "-c", "import time\nwhile time.process_time() < 30: pass"]
    others = [subprocess.Popen(spin) for _ in range(os.cpu_count())]
    try:
        found, seconds = installed.solve(find(graphs, "C125.9")[0], "--time-limit", "5")
    finally:
        for process in others:
            process.kill()
    print(f"\nNo compiled code, and busy: {found['status']} {found['value']} in {seconds:.1f} s.")


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--beside", metavar="COMMIT", help="measure this commit too")
    given = parser.parse_args()
    header("installed from", "install, s", "C125.9", "command, s")
    with tempfile.TemporaryDirectory() as scratch:
        if given.beside:
            first_solve(given.beside, scratch, f"git+{ROOT.as_uri()}@{given.beside}", given.folder)
        installed = first_solve("git", scratch, f"git+{ROOT.as_uri()}", given.folder)
        installed.pip("wheel", "--no-deps", "--wheel-dir", scratch, f"git+{ROOT.as_uri()}")
        installed = first_solve("a wheel", scratch, next(Path(scratch).glob("*.whl")), given.folder)
        without_compiled_code(installed, given.folder)
