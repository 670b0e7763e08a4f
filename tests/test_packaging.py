"""The wheel's tag on each platform, and the files that say what to install."""

import platform
import sys
import sysconfig
import tomllib

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.tags import parse_tag, sys_tags

import hatch_build
from mismodels.kernels.native import ahead
from tests.oracles import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("system", "python", "machine", "image", "tag"),
    [
        ("linux", "linux-x86_64", "x86_64", "", "linux_x86_64"),
        ("linux", "linux-aarch64", "aarch64", "manylinux_2_28_aarch64", "manylinux_2_28_aarch64"),
        ("darwin", "macosx-10.9-universal2", "arm64", "", "macosx_11_0_arm64"),
        ("win32", "win-amd64", "AMD64", "", "win_amd64"),
    ],
)
def test_the_tag_names_the_platform_of_the_kernels(
    monkeypatch, system, python, machine, image, tag
):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.setattr(sysconfig, "get_platform", lambda: python)
        patch.setattr(platform, "machine", lambda: machine)
        patch.setenv("AUDITWHEEL_PLAT", image)
        found = hatch_build.platform_tag()
    assert found == tag


def test_the_wheel_is_for_this_platform_alone(monkeypatch, tmp_path):
    def fail(folder):
        raise RuntimeError("the checkout's kernels are to be left alone")

    monkeypatch.setattr(ahead, "compile_all", fail)
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    (tag,) = parse_tag("-".join(wheel.removesuffix(".whl").split("-")[-3:]))
    assert tag in set(sys_tags())
    assert (tag.interpreter, tag.abi) == ("py3", "none") and tag.platform != "any"


def test_the_list_without_casadi_has_every_other_dependency():
    lines = (ROOT / "requirements-without-casadi.txt").read_text("utf-8").splitlines()
    others = [line for line in PROJECT["dependencies"] if not line.startswith("casadi")]
    assert [line for line in lines if not line.startswith("#")] == others
    assert len(others) == len(PROJECT["dependencies"]) - 1
