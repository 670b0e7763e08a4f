"""A description of the computer that a run was made on, for a paper's paragraph of method."""

import contextlib
import functools
import os
import platform
import re
import subprocess
import sys
from pathlib import Path


def _processor() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True, timeout=5).strip()
        text = Path("/proc/cpuinfo").read_text("utf-8", "replace")
        if found := re.search(r"^model name\s*: (.*)", text, re.MULTILINE):
            return " ".join(found[1].split())
    return platform.processor() or platform.machine()


def _memory_in_gb() -> int | None:
    try:
        return round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30)
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        return None


@functools.cache
def describe_machine() -> dict[str, str | int | None]:
    """Return the processor, cores, memory and operating system. The host is not named."""
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gb": _memory_in_gb(),
        "system": f"{platform.system()} {platform.machine()}",
    }
