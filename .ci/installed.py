"""Check an installed copy of the package, on any platform. It does not use the checkout."""

import argparse
import importlib.util
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import mismodels as mm
from mismodels.kernels.native import ahead, store

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--ipopt", choices=["casadi", "cyipopt", "none"], default="casadi")
source = parser.parse_args().ipopt

if not Path(mm.__file__).is_relative_to(sysconfig.get_path("platlib")):
    sys.exit(f"{mm.__file__} is not an installed copy")
for package in ("casadi", "cyipopt"):
    assert (importlib.util.find_spec(package) is not None) == (package == source), package

names = map(store.name_of, ahead.all_kernels())
missing = [name for name in names if not (store.SHIPPED / f"{name}.kernel").exists()]
assert not missing, f"the wheel lacks these kernels: {missing}"

for method in ("auto", "clique-ilp"):
    result = mm.solve("hoffman-singleton", method)
    assert (result.status, result.value) == ("optimal", 15), result
assert mm.solve("petersen", "harant-p2", solver="gradient").value == 4
assert mm.verify("cycle5", {1, 3}).verdict == "optimal"
with tempfile.TemporaryDirectory() as folder:
    mm.solve("karate", proof=Path(folder, "karate.proof"))
    assert mm.check("karate", Path(folder, "karate.proof")).valid

command = [sys.executable, "-m", "mismodels", "solve", "petersen", "-m", "harant-p2"]
ran = subprocess.run([*command, "--solver", "ipopt"], capture_output=True, text=True)
if source == "none":
    assert ran.returncode and "Ipopt is not installed" in ran.stderr, ran
    assert "Traceback" not in ran.stderr, ran
else:
    assert ran.returncode == 0, ran
print(f"mismodels {mm.__version__} works, with Ipopt from: {source}")
