"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import contextlib
import importlib.util
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import click
import pytest

import mismodels as mm
from mismodels.cli import commands
from tests.oracles import ROOT

DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.glob("*.md"))]
NOTEBOOK = DOCS / "tour.ipynb"
# A `text` block may hold commands for which the reader supplies something. The tests supply this.
STAND_INS = {"GRAPH": "petersen", "--starts 10000": "--starts 4"}
SCHEDULER = "tcp://HOST:8786"


def read(path):
    return path.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", read(page), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in [*PAGES, NOTEBOOK]:
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", read(page)):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            assert not anchor or anchor in anchors(linked), f"{page.name}: {anchor}"


def test_the_navigation_and_the_readme_name_every_page():
    pages = {page.stem for page in [*DOCS.glob("*.md"), NOTEBOOK]} - {"index"}
    listed = re.findall(r"^(?:.* <)?([\w-]+)>?$", read(DOCS / "index.md"), re.MULTILINE)
    assert sorted(listed) == sorted([*pages, "self"])
    linked = re.findall(r"\]\((?:docs/)?([\w-]+)\.", read(ROOT / "README.md"))
    assert pages <= {name.lower() for name in linked}


@pytest.fixture
def scheduler():
    """Gives the address of a Dask cluster, which starts when it is first asked for."""
    with contextlib.ExitStack() as stack:
        addresses = []

        def address():
            if not addresses:
                cluster = pytest.importorskip("distributed").LocalCluster(
                    n_workers=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
                )
                addresses.append(stack.enter_context(cluster).scheduler_address)
            return addresses[0]

        yield address


def run_line(line, cli, scheduler):
    """Run a command, and return what it printed."""
    for placeholder, value in STAND_INS.items():
        line = line.replace(placeholder, value)
    if SCHEDULER in line:
        line = line.replace(SCHEDULER, scheduler())
    program, *words = shlex.split(line, comments=True)
    if program == "rc2.py":  # PySAT's MaxSAT solver, with its output sent to a file
        script = Path(sysconfig.get_path("scripts"), program)
        Path(words[-1]).write_bytes(subprocess.check_output([sys.executable, script, *words[:-2]]))
        return ""
    assert program == "mismodels", f"the tests cannot run: {line}"
    if "FOLDER" in words:  # the published graphs are not shipped, so only the flags are checked
        command = commands.commands[words[0]]
        command.make_parser(click.Context(command)).parse_args(words[1:])
        return ""
    ran = cli(*words)
    assert ran.code == 0, f"{line}: {ran.err}"
    return ran.out


def facts(output):
    """A result's lines that are the same in every run."""
    return re.findall(r"^(?:problem|status|value|bound|method) +[^(\n]*", output, re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples(page, cli, scheduler, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    names, printed = {}, ""
    for language, block in blocks(page):
        folder = re.match(r"cd (\S+)\n", block)
        monkeypatch.chdir(tmp_path / (folder[1] if folder else ""))
        if language == "python":
            exec(block, names)
        elif language == "toml":
            assert tomllib.loads(block)
            if named := re.match(r"# (\S+\.toml)\n", block):
                Path(named[1]).write_text(block)
        elif language == "sh":
            for line in block.splitlines()[bool(folder) :]:
                printed = run_line(line, cli, scheduler)
        elif language != "math":
            assert language == "text", f"the tests cannot run {language}"
            if block.startswith("problem  "):
                assert facts(block) == facts(printed)
            for line in re.findall(r"^(?:mismodels|rc2\.py) .*", block, re.MULTILINE):
                run_line(line, cli, scheduler)


def test_the_commands_that_are_too_long_to_run_here_name_what_exists():
    extras = tomllib.loads(read(ROOT / "pyproject.toml"))["project"]["optional-dependencies"]
    for page in PAGES:
        for names in re.findall(r'pip install (?:-e )?"\.\[([\w,]+)\]"', read(page)):
            assert set(names.split(",")) <= set(extras), f"{page.name}: {names}"
        for module in re.findall(r"python -m (benchmarks\.\w+)", read(page)):
            assert importlib.util.find_spec(module), f"{page.name}: {module}"


def test_the_guide_for_contributors_names_what_exists():
    text = read(ROOT / "CONTRIBUTING.md")
    quick = re.search(r"^pytest -n 2 (.*)", text, re.MULTILINE)[1].split()
    for path in [*quick, *re.findall(r"`([\w.]+/[\w./]*)`", text)]:
        assert (ROOT / path).exists() or (ROOT / "mismodels" / path).exists() or "build/" in path


def test_the_notebook_runs_and_a_result_shows_a_table_and_a_drawing(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all([out.output_type for out in cell.outputs] == ["execute_result"] for cell in cells)
    shown = cells[1].outputs[0].data["text/html"]
    assert "<table>" in shown and "optimal" in shown and shown.count("<circle") == 10


def test_the_readme_s_picture_shows_today_s_answer():
    def words(svg):
        return list(ElementTree.fromstring(svg).itertext()), re.findall('font-weight="\\w+"', svg)

    script = runpy.run_path(str(DOCS / "picture.py"))
    assert words(script["picture"]()) == words(read(script["PICTURE"]))


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)(?:\(\))?$", read(DOCS / "api.md"), re.MULTILINE)
    assert sorted(listed) == sorted(mm.__all__)
    assert all(getattr(mm, name).__doc__ for name in listed)


def test_the_method_reference_is_current():
    generator = runpy.run_path(str(DOCS / "generate.py"))
    assert read(generator["PAGE"]) == generator["page"]()


def test_the_changelog_and_the_citation_are_of_this_version():
    assert re.search(r"^## (.*)", read(ROOT / "CHANGELOG.md"), re.MULTILINE)[1] == mm.__version__
    assert f"\nversion: {mm.__version__}\n" in read(ROOT / "CITATION.cff")
