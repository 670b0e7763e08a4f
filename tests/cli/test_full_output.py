import os
import subprocess
import sys

import pytest


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("command", ["solve petersen", "enumerate petersen", "list", "--help"])
def test_output_that_cannot_be_written_is_one_error_line(command):
    with open("/dev/full", "w") as full:
        words = [sys.executable, "-m", "mismodels", *command.split()]
        ran = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ran.returncode == 2
    assert ran.stderr == "error: cannot write the output: No space left on device\n"
