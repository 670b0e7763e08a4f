"""`mismodels report`: the tables, the figures and the paragraph of method."""

import csv
import itertools
import re
import shutil
import subprocess

import pytest

from mismodels.harness.reporting import charts, numbers
from mismodels.harness.reporting.documents import latex_document
from mismodels.harness.reporting.files import stored_overview
from mismodels.harness.reporting.method_text import method_paragraph
from mismodels.harness.reporting.summary_tables import graph_table, overall_table, summary_tables
from mismodels.harness.tables import as_latex
from tests.harness.stored import run, store
from tests.oracles import ROOT

AWKWARD = [
    "a_b 5% R&D \\input{x}", "Brás Júdice Erdős", "[x] *y $z^2$ #1 ~<|>", "Łącki Þór ß--ø",
    'θ≤2 "q" !`', "图 Юг", "e\N{COMBINING ACUTE ACCENT}\n\n}{",
]  # fmt: skip
# Two seeds of each method on each graph. `exact` proves the optimum, and a cover is better lower.
COVERS = {"a1": (10, 10, 12), "a2": (20, 20, None), "b1": (5, 6, 6)}


@pytest.fixture
def covers(tmp_path):
    rows = []
    for graph, (optimum, *values) in COVERS.items():
        for seed, value in enumerate(values):
            how = {"seed": seed, "problem": "vertex-cover"}
            rows.append(run(graph, "exact", optimum, 1.0 + 2 * seed, bound=optimum, **how))
            stopped = "finished" if value else "failed"
            rows.append(run(graph, "quick", value, 0.5, stopped=stopped, **how))
    return store(tmp_path, rows, unfinished=2)


def shown(line):
    return [f"[{e.text}]{e.marks}" if e.bold else e.text + e.marks for e in line]


def compiled(folder, name):
    """Compile a file with pdflatex, and return its log."""
    if shutil.which("pdflatex") is None:
        pytest.skip("needs pdflatex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
    ran = subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
    log = ran.stdout.decode(errors="replace")
    assert ran.returncode == 0, log[-2000:]
    return log


def test_the_best_is_bold_and_a_failure_is_marked(covers):
    overview = stored_overview(covers)
    assert list(map(shown, graph_table(overview).lines)) == [
        ["a1", "30", "60", "10", "[10]*", "[2.00]", "11", "0.50"],
        ["a2", "30", "60", "20", "[20]*", "[2.00]", "[20]f†", "3.75"],
        ["b1", "30", "60", "5", "[5]*", "[2.00]", "6", "0.50"],
    ]
    table = overall_table(overview)
    assert table.headings[-2:] == ["runs failed", "runs no set"]
    assert list(map(shown, table.lines)) == [
        ["exact", "[11.67]", "[0.00]", "[100]", "[3]", "2.00", "0", "0"],
        ["quick", "12.33†", "10.00†", "33", "0", "[1.20]", "1", "1"],
    ]
    assert "lower is better" in table.caption


def test_a_mean_over_fewer_graphs_is_never_the_best(tmp_path):
    rows = [run("a1", "all", 9), run("a2", "all", 1), run("a1", "some", 9)]
    folder = store(tmp_path, [*rows, run("a2", "some", None, stopped="skipped")])
    assert [shown(line)[1] for line in overall_table(stored_overview(folder)).lines] == [
        "[5]",
        "9†",
    ]


def test_a_winner_never_looks_like_a_tie():
    assert numbers.alike([10.001, 10.004, None]) == ["10.001", "10.004", numbers.MISSING]
    assert numbers.alike([2e-9, 3e-9]) == ["2e-09", "3e-09"]
    assert numbers.alike([10**15 + 1, 10**15 + 2]) == ["1000000000000001", "1000000000000002"]
    assert list(map(numbers.whole_percent, (0, 0.004, 0.996, 1))) == ["0", "<1", ">99", "100"]


def test_the_paragraph_of_method(covers):
    text = method_paragraph(stored_overview(covers))
    for fact in (
        "3 graphs of 2 families, with the seeds 0 and 1: 12 runs",
        "time limit was 7 s",
        "one core of Some CPU (8 logical cores, 16 GB of memory",
        "highspy 1.16.1",
        "1 run failed",
        "it lacks 2 runs",
    ):
        assert fact in text


def test_the_command_writes_each_chart_with_its_data(covers, cli):
    ran = cli("report", covers, "--baseline", "exact", "--json")
    assert ran.code == 0 and "not finished" in ran.err
    assert [own["losses"] for own in ran.json["overall"]] == [None, 2]
    assert ran.json["families"]["b"][1]["value"] == 6
    figures = covers / "figures"
    assert {p.stem for p in figures.glob("*.pdf")} == {p.stem for p in figures.glob("*.csv")}
    picture = (figures / "quality-profile.pdf").read_bytes()
    width = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", picture)[1]
    assert float(width) == pytest.approx(72 * 3.4) and b"/Type3" not in picture
    with (figures / "quality-profile.csv").open() as file:
        steps = [
            (r["method"], r["percent_from_best"], r["share"][:4]) for r in csv.DictReader(file)
        ]
    assert steps == [
        ("exact", "0.0", "1.0"),
        ("quick", "0.0", "0.33"),
        ("quick", "10.0", "0.66"),
        ("quick", "20.0", "1.0"),
    ]
    text = (covers / "summary.md").read_text("utf-8")
    assert "| b | 1 | **5.00** | 6.00 |" in text and "too few for a test" in text
    page = (covers / "report.html").read_text("utf-8")
    assert page.index('id="overall"') < page.index("<img") < page.index('id="results"')


def test_no_two_methods_look_alike_in_grey():
    styles = map(charts._style, range(24))
    assert len({(own["marker"], own["markerfacecolor"] == "white") for own in styles}) == 24


@pytest.mark.parametrize(
    ("study", "kind"),
    [
        ("version-1/study", "png"),
        ("version-1/study-with-starts", "svg"),
        ("cc0546d/study", "svg"),
        ("a7d45f0/study", "svg"),
        ("a7d45f0/study-of-set-cover", "svg"),
        ("a7d45f0/study-with-plugin", "svg"),
    ],
)
def test_the_studies_of_every_release_open(study, kind, cli, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "released" / study, tmp_path / "study")
    ran = cli("report", folder, "--figures", kind, "--json")
    assert ran.code == 0 and (folder / "figures" / f"time-to-target.{kind}").is_file()
    assert sum(own["runs"] for own in ran.json["overall"]) == len(list(folder.glob("runs/*")))
    assert "machine was not recorded" in ran.json["method"]


def test_a_study_in_which_everything_failed_has_a_report(cli, tmp_path):
    store(tmp_path, [run("a1", "x", None, 0.0, stopped="failed", settings={"time_limit": None})])
    assert cli("report", tmp_path).code == 0
    assert "it broke" in (tmp_path / "report.html").read_text("utf-8")


def test_a_disagreement_is_in_the_paper_and_fails_the_command(cli, tmp_path):
    store(tmp_path, [run("a1", "x", 3, bound=3), run("a1", "y", 4)])
    assert cli("report", tmp_path).code == 1
    assert "1 disagreement" in " ".join((tmp_path / "summary.tex").read_text().split())


def test_refusals(covers, cli, tmp_path):
    assert "did you mean 'exact'" in cli("report", covers, "--baseline", "exakt").err
    assert "holds no study" in cli("report", tmp_path / "nothing").err
    assert "no finished run" in cli("report", store(tmp_path / "new", [], unfinished=1)).err
    assert not (covers / "report.html").exists()


def test_awkward_names_compile_alone_and_inside_a_paper(tmp_path):
    cases = itertools.product(enumerate(AWKWARD), enumerate(AWKWARD))
    rows = [run(g, m, i - j, family=AWKWARD[i % 2]) for (i, g), (j, m) in cases]
    overview = stored_overview(store(tmp_path, rows, " ".join(AWKWARD)), AWKWARD[0])
    text = latex_document(overview.title, [method_paragraph(overview)], summary_tables(overview))
    assert r"a\_b 5\% R\&D \textbackslash{}input\{x\}" in text
    (tmp_path / "summary.tex").write_text(text, "utf-8")
    (tmp_path / "results.tex").write_text(as_latex(overview.rows), "utf-8")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs}"
        r"\begin{document}\input{summary}\input{results}\typeout{the paper goes on}\end{document}"
    )
    assert "Output written" in compiled(tmp_path, "summary.tex")
    assert "the paper goes on" in compiled(tmp_path, "paper.tex")


def test_200_graphs_and_12_methods_fit_their_pages(tmp_path):
    cases = itertools.product(range(200), range(12))
    rows = [run(f"gnp-1000-0.25-{g}", f"heal-li power={m}", 900 + g + m, 123.4) for g, m in cases]
    overview = stored_overview(store(tmp_path, rows), "heal-li power=0")
    (tmp_path / "summary.tex").write_text(latex_document("", [], summary_tables(overview)))
    log = compiled(tmp_path, "summary.tex")
    assert "Overfull" not in log and "too large" not in log


def test_a_study_of_relaxations_has_a_table_of_bounds(cli, write, tmp_path):
    tables = ['"edge-ilp"\nrelax = true', '"lovasz-theta"', '"auto"', '"min-degree"']
    text = '[study]\ngraphs = ["cycle5", "cycle6"]\n' + "".join(
        f"[[method]]\nname = {table}\n" for table in tables
    )
    ran = cli("run", write(text, "study.toml"), "--out", tmp_path / "out", "--jobs", 1)
    assert "Bounds. Each number is an upper bound" in ran.out
    table = summary_tables(stored_overview(tmp_path / "out"))[-1]
    assert list(map(shown, table.lines)) == [
        ["cycle5", "2", "2.50", "2.24", "[2.00]", numbers.MISSING],
        ["cycle6", "3", "[3.00]", "[3.00]", "[3.00]", numbers.MISSING],
    ]
