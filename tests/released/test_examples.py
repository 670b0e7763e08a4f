"""The examples in each release's manual still run, as they were written.

An example that stands unchanged in today's manual, or in that of a later release, runs there. Here
it runs only if another may need its names or its files.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.oracles import ROOT

RELEASES = ["a7d45f0", "cc0546d", "f5280b5"]  # the latest first


def blocks(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def due(page, covered):
    changed = "".join(text for language, text in page if (language, text) not in covered)
    needed = changed + "".join(text for language, text in page if language != "sh")
    for language, text in page if changed else ():
        files = re.findall(r"[\w/-]+\.[a-z]+", text)
        if language != "sh" or text in changed or any(name in needed for name in files):
            yield language, text


def pages():
    manual = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    covered = {block for page in manual for block in blocks(page.read_text(encoding="utf-8"))}
    for release in RELEASES:
        text = Path(__file__).with_name(f"examples-{release}.md").read_text(encoding="utf-8")
        for page in text.split("\n## ")[1:]:
            if examples := list(due(blocks(page), covered)):
                yield pytest.param(examples, id=f"{release}-{page.split()[0]}")
        covered.update(blocks(text))


@pytest.mark.parametrize("examples", list(pages()))
def test_a_released_page_still_runs(examples, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    names = {}
    for language, block in examples:
        folder = re.match(r"cd (\S+)\n", block)
        monkeypatch.chdir(tmp_path / (folder[1] if folder else ""))
        if language == "python":
            exec(block, names)
        elif named := re.match(r"# (\S+\.toml)\n", block):
            Path(named[1]).write_text(block)
        for line in re.findall(r"^mismodels (.*)", block * (language == "sh"), re.MULTILINE):
            ran = cli(*shlex.split(line, comments=True))
            assert ran.code == 0, f"{line}: {ran.err}"
