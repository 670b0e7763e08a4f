"""How many cores this process may use, which is the default of `jobs`."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def cores() -> int:
    """Return the least of the CPU affinity, a container's CPU quota and Slurm's CPUs per task."""
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    slurm = os.environ.get("SLURM_CPUS_PER_TASK", "")
    allotted = int(slurm) if slurm.isdecimal() else 0
    return min(count, allotted or count, _quota() or count)


def _cpu_groups() -> Iterator[Path]:
    """Yield the folders of the Linux control groups whose CPU quotas may bind this process.

    A group's quota binds the groups below it too. In a container the process's own group is often
    mounted as the root, so some of these folders may not exist.
    """
    for line in _OWN_GROUPS.read_text("utf-8", "replace").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:  # version 2
            mounts = [_GROUPS]
        elif "cpu" in controllers.split(","):  # version 1
            mounts = [_GROUPS / name for name in ("cpu", "cpu,cpuacct", "cpuacct,cpu")]
        else:
            continue
        group = Path(path.lstrip("/"))
        yield from (mount / folder for mount in mounts for folder in (group, *group.parents))


def _quota_of(group: Path) -> int | None:
    """Return a control group's own quota in CPUs, rounded up, or None if it has none."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):  # no limit is written as "max" or -1
            text = " ".join((group / name).read_text("ascii") for name in names)
            quota, period = map(int, text.split())
            if quota > 0 and period > 0:
                return math.ceil(quota / period)
    return None


@functools.cache
def _quota() -> int | None:
    """Return the tightest CPU quota of the Linux control groups that hold this process, or None.

    The files are read only once, since reading them takes as long as a small solve.
    """
    try:
        return min(filter(None, map(_quota_of, _cpu_groups())), default=None)
    except (OSError, ValueError):  # a system without control groups
        return None
