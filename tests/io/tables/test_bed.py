"""BED and its relatives, as their specifications define them."""

import gzip

import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

PEAKS = [
    "chr1\t10\t40\tP\t900\t.\t4.5\t20.1\t18.2\t15",
    "chr1\t30\t70\tQ\t500\t.\t12.5\t11.0\t9.4\t20",
    "chr2\t10\t40\tR\t300\t.\t6.0\t8.8\t7.1\t12",
]
BROAD = [row.rpartition("\t")[0] for row in PEAKS]
GAPPED = [
    "\t".join([*cells[:6], "0", "0", "255,128,255", "2", "100,200", "0,300", *cells[6:9]])
    for cells in (row.split("\t") for row in PEAKS)
]
SIGNAL = "chr1\t10\t40\t4.5\nchr1\t30\t70\t12.5\nchr2\t10\t40\t6.0\n"
CHAINS = {
    "quotes": 'chr1\t0\t10\t"P\nchr1\t5\t15\tQ\nchr1\t12\t20\tR"\nchr1\t30\t40\t"S"\n',
    "mixed blanks": "chr1\t0 10\tP\nchr1  5\t15\t\tQ\nchr1 12 20 R\n chr1\t30\t40 S \n",
    "blanks after the name": "".join(
        f"chr1\t{a}\t{b}\t{name}{gap}7\n"
        for a, b, name, gap in zip((0, 5, 12, 30), (10, 15, 20, 40), "PQRS", "\t \t ", strict=True)
    ),
    "marks in names": "chr1 0 10 (P,\nchr1 5 15 #Q\nchr1 12 20 {R}\nchr1 30 40 total\n",
    "spaces in names": "chr1\t0\t10\tP 1\nchr1\t5\t15\tQ\nchr1\t12\t20\tR 2 3\nchr1\t30\t40\tS\n",
    "tracks": 'browser hide all\ntrack name="a b"\nchr1\t0\t10\tP\nchr1\t5\t15\tQ\n'
    "#a,b\n\ntrack name=c\nchr1\t12\t20\tR\t5\t+\nchr2\t0\t40\tS\t5\t-\n",
    "tracks with spaces": "track name=a\nchr1 0 10 P\nchr1 5 15 Q\n"
    "track name=c\nchr1 12 20 R 5 +\nchr2 0 40 S 5 -\n",
    "largest places": "".join(
        f"chr1\t{2**64 - 50 + a}\t{2**64 - 50 + b}\n"
        for a, b in ((0, 10), (5, 15), (12, 20), (30, 40))
    ),
}


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("kind", CHAINS)
def test_four_features_in_a_chain(kind, large, write, monkeypatch):
    if large:
        monkeypatch.setattr("mismodels.io.source.LARGE", 60)
        monkeypatch.setattr("mismodels.io.tables.large._FEW", 0)
    graph = mm.read_graph(write(CHAINS[kind], "a.bed"), strict=True)
    assert [graph.neighbours(i).tolist() for i in range(graph.n)] == [[1], [0, 2], [1], []]


@pytest.mark.parametrize("kind", CHAINS)
def test_rows_go_out_as_they_came(kind, cli, write, tmp_path):
    cli("solve", write(CHAINS[kind], "a.bed"), "--to", "rows", "-o", tmp_path / "kept.bed.gz")
    lines = [line for line in CHAINS[kind].splitlines() if line]
    lines.remove([line for line in lines if "chr" in line][1])
    assert gzip.decompress((tmp_path / "kept.bed.gz").read_bytes()).decode().splitlines() == lines


@pytest.mark.parametrize(
    "top",
    [
        "#chrom\tstart\tend\tscore\tn",
        "# made by a tool\n# chrom chromStart chromEnd score n",
        "#'chr'\t'start'\t'end'\t'score'\t'n'\ntrack name=a",
        "chrom\tstart\tend\tscore\tn",
    ],
)
def test_a_header_names_the_columns(top, write):
    path = write(f"{top}\nchr1\t0\t10\t70\t1\nchr1\t5\t15\t50\t2\n", "a.bed")
    assert mm.solve(path, weights="score", jobs=1).value == 70


def test_a_comment_in_prose_is_no_header(write):
    path = write("# my five best gene models\nchr1\t0\t10\tP\t1\nchr1\t5\t15\tQ\t2\n", "a.bed")
    assert mm.read_graph(path, weights="score").weights.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "content", "column"),
    [
        ("a.narrowPeak", "\n".join(PEAKS), "signalValue"),
        ("a.broadPeak", "\n".join(BROAD), "signalValue"),
        ("a.gappedPeak", "\n".join(GAPPED), "signalValue"),
        ("encode.bed", "\n".join(PEAKS), "signalValue"),
        ("a.txt", "\n".join(["track type=broadPeak", *BROAD]), "signalValue"),
        ("a.narrowPeak", "\n".join(PEAKS), "thickStart"),
        ("a.bedGraph", SIGNAL, "dataValue"),
        ("a.bdg", SIGNAL, "value"),
        ("a.bed", "track name=a type=bedGraph\n" + SIGNAL, "score"),
    ],
)
def test_the_columns_of_each_relative(name, content, column, write):
    assert mm.solve(write(content, name), weights=column, jobs=1).value == 18.5


def test_lists_of_blocks_stay_text(write):
    graph = mm.read_graph(write("\n".join(GAPPED), "a.gappedPeak"))
    assert graph.attributes["blockSizes"].tolist() == ["100,200"] * 3


def test_flags_read_the_same_rows(write):
    path = write(CHAINS["tracks"], "a.bed")
    assert shape(mm.read_graph(path, intervals="2,3", within="1")) == drawn("P-Q Q-R S")


def test_files_that_stray_from_the_specification(write):
    with pytest.warns(mm.GraphWarning, match="'Chr 1' for one chromosome"):
        assert mm.read_graph(write("Chr 1\t5\t10\nChr 2\t5\t10\n", "a.bed")).m == 0
    with pytest.raises(mm.InputError, match="line 1: expected a chromosome"):
        mm.read_graph(write("chr1,5,10\n", "a.bed"))
    with pytest.raises(mm.InputError, match="line 3: 'Total' looks like"):
        mm.read_graph(write("chr1\t5\t10\nchr1\t6\t10\nTotal\t11\t20\n", "a.bed"))


def test_a_name_with_a_space_needs_tabs(write):
    with pytest.raises(mm.InputError, match=r"line 2: 6 fields, .* single tabs"):
        mm.read_graph(write("chr1 0 10 P 5\nchr1 5 15 my gene 6\n", "a.bed"))
