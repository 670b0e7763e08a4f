"""The default of `jobs`, on a host with 64 cores and the control groups of several systems."""

import os

import pytest

from mismodels.runtime import cores as module
from mismodels.runtime.cores import cores


@pytest.fixture
def host(tmp_path, monkeypatch):
    def with_groups(own=None, files=()):
        if own is not None:
            (tmp_path / "own").write_text(own)
        for name, text in dict(files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    monkeypatch.setattr(module, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(module, "_GROUPS", tmp_path)
    module._quota.cache_clear()
    yield with_groups
    module._quota.cache_clear()


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        (None, {}, 64),
        ("0::/\n", {"cpu.max": "200000 100000"}, 2),
        ("0::/\n", {"cpu.max": "150000 100000"}, 2),
        ("0::/\n", {"cpu.max": "10000 100000"}, 1),
        ("0::/\n", {"cpu.max": "max 100000"}, 64),
        ("0::/\n", {"cpu.max": "9900000 100000"}, 64),
        ("0::/\n", {"cpu.max": ""}, 64),
        ("0::/a/b\n", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ("0::/a/b\n", {"a/b/cpu.max": "max 100000", "c/cpu.max": "100000 100000"}, 64),
        ("4:cpu,cpuacct:/docker/f00\n", version_1("cpu,cpuacct", 200000), 2),
        ("3:cpuset:/\n1:cpu:/job\n0::/\n", version_1("cpu/job", 400000), 4),
        ("1:cpu:/\n", version_1("cpu", -1), 64),
    ],
)
def test_a_cpu_quota_caps_the_cores(host, own, files, expected):
    host(own, files)
    assert cores() == expected


@pytest.mark.parametrize(("text", "expected"), [("3", 3), ("99", 8), ("0", 8), ("", 8), ("x", 8)])
def test_slurm_caps_the_cores(host, monkeypatch, text, expected):
    host("0::/\n", {"cpu.max": "800000 100000"})
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", text)
    assert cores() == expected


def test_macos_and_windows_have_no_affinity(host, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 10)
    assert cores() == 10
