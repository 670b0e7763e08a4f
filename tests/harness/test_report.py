import csv
import os
import shutil
import subprocess

import pytest

import mismodels as mm
from mismodels.harness import plots
from mismodels.harness.reporting.chart_data import times_to_target

NAME = "=1+1 <b id=bold>$x_$ & 5%|"
STUDY = f"""
[study]
title = "<script>document.title = 'ran'</script>"
graphs = ["*.col", "petersen"]

[[method]]
name = "harant-p2"
label = "{NAME}"
starts = 5
published = {{ petersen = 3 }}

[[method]]
name = "clique-ilp"
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    mm.write_graph("cycle7", folder / "@sum.col")
    (folder / "study.toml").write_text(STUDY)
    mm.run_study(folder / "study.toml", folder / "out", tables=["markdown", "latex"])
    return folder / "out"


def test_users_text_stays_text_in_tables(out):
    with (out / "results.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["graph"], first["label"]) == ("'@sum.col", f"'{NAME}")
    assert r"\textless{}b id=bold\textgreater{}\$x\_\$ \& 5\%" in (out / "results.tex").read_text()
    markdown = (out / "results.md").read_text()
    assert r"\<b id=bold\>\$x\_\$ \& 5%\|" in markdown
    assert "| petersen | 4 | 4 (paper 3) | 4 |" in markdown


def test_the_page_is_self_contained(out):
    page = (out / "report.html").read_text()
    assert page.index("disagreements") < page.index('id="results"')
    assert page.count(" src=") == page.count(' src="data:image/svg+xml') == 8
    assert "http:" not in page
    assert "https:" not in page
    assert "x binary" in page
    assert "Mean against control" in page
    assert "Value and bound of each run on petersen" in page
    assert ">relaxation</th>" in page
    assert "<td>3.5</td>" in page


def test_the_page_in_a_browser(out, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet)]
    flags += [f"--user-data-dir={tmp_path}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium has no sandbox for root
    command = [browser, *flags, "--dump-dom", (out / "report.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "&lt;b id=bold&gt;$x_$ &amp; 5%|" in dom
    assert "<script" not in dom
    assert "<b " not in dom
    assert dom.count('<td class="optimal">') == 4


def test_time_to_target_is_read_from_the_trace():
    def row(label, trace, **settings):
        facts = {"graph": "g", "problem": "vertex-cover", "seed": 0, "found_at": 7, "seconds": 9}
        return facts | {"label": label, "value": 4, "trace": trace, "settings": settings}

    trace = [[1, None, 2], [2, 6, 2], [3, 5, 2], [4, 4, 2]]
    rows = [row("best", trace), row("set", trace, target=5), row("far", trace, target=3)]
    times = times_to_target([*rows, row("stored without", [])])
    assert [own["g", 0] for own in times.values()] == [4, 3, float("inf"), 7]


def test_a_point_is_drawn_with_its_set(tmp_path):
    graph = mm.read_graph("cycle5")
    for name, point in (("set", None), ("point", {1: 1.0, 2: 0.0, 3: 0.5, 4: 0.5})):
        plots.draw(graph, [1, 3], "", tmp_path / f"{name}.svg", point)
        text = (tmp_path / f"{name}.svg").read_text()
        assert text.count("stroke: #e07b00") == 2 * bool(point)
        assert ("fill: #c9ced4" in text) == bool(point)  # the vertex that has no x


def test_plot_and_compare_report(cli, write, tmp_path):
    graph = write("source,target\n$a_$,b\nb,c\n", "graph.csv")
    assert cli("solve", graph, "--plot", tmp_path / "set.png").code == 0
    assert (tmp_path / "set.png").read_bytes().startswith(b"\x89PNG")
    assert cli("compare", graph, "-m", "lemke", "--report", tmp_path / "report.html").code == 0
    assert "No disagreements" in (tmp_path / "report.html").read_text()
