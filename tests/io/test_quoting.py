"""Quotation marks: RFC 4180 in CSV, and plain characters in tab-separated downloads."""

import csv
import io
import random

import pytest

import mismodels as mm

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr("mismodels.io.source.LARGE", 200)
        monkeypatch.setattr("mismodels.io.tables.large._FEW", 3)


@pytest.mark.parametrize("mark", ",;\t")
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("column", [0, 1, 3])
def test_what_the_csv_module_writes_is_read_back(mark, ending, column, size, write):
    rng = random.Random(column)
    parts = ["a b", "\n", "\n\n", "\n# no comment", 'say "x"', "one, two", '5"', '\n""\n']
    notes = [f"t{i}{''.join(rng.choices(parts, k=3))}." for i in range(40)]
    rows = [["id", "start", "end"], *([f"j{i}", i, i + 2] for i in range(40))]
    file = io.StringIO()
    csv.writer(file, delimiter=mark, lineterminator="\n").writerows(
        [*row[:column], note, *row[column:]]
        for row, note in zip(rows, ["note", *notes], strict=True)
    )
    path = write(file.getvalue().replace("\n", ending).encode(), "a.csv")
    graph = mm.read_graph(path, intervals="start,end", accept="format")
    assert (graph.attributes["note"].tolist(), graph.m) == (notes, 39)


def test_a_row_with_a_line_break_goes_out_as_it_came(cli, write, tmp_path):
    top, kept = "id,title,start,end\n", 'A,"Graphs:\na look",9:00,10:00\n"C",Tea,10:00,11:00\n'
    path = write(top + kept + "B,Lunch,9:30,11:00\n")
    cli("solve", path, "--intervals", "start,end", "--to", "rows", "-o", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == top + kept


@pytest.mark.parametrize(
    "strays",
    [
        {3: ('"Old oak', ""), 9: ('by the mill"', "")},
        {3: ('"Old" oak', "")},
        {3: ('"Old oak', 'Ann"')},
        {29: ("", '"Ann')},
        {3: ("", '"'), 4: ("", '"')},
    ],
)
def test_a_download_without_quoting_loses_no_row(strays, size, write):
    texts = [strays.get(i, ("wood; wet, dark (north", "Bo, B.; Cy) # 4")) for i in range(30)]
    rows = (f"{i}\t{a}\t{b}\t50.{i:02}\t5.0\t{b}\n" for i, (a, b) in enumerate(texts))
    top = "gbifID\tlocality\trecordedBy\tdecimalLatitude\tdecimalLongitude\trightsHolder\n"
    graph = mm.read_graph(write(top + "".join(rows), "0012345.csv"), radius="2km")
    assert (graph.n, graph.m) == (30, 29)
    assert graph.attributes["locality"].tolist() == [a or None for a, _ in texts]


@pytest.mark.parametrize("later", ["", '"x"'])
def test_a_quote_that_is_never_closed_is_refused_at_its_line(later, size, write):
    rows = [f"j{i},{i},{i + 1},{later if i == 30 else 'fine'}" for i in range(40)]
    rows[25] = 'j25,25,26,"open'
    with pytest.raises(mm.InputError, match="line 27: a quotation mark on this line is not closed"):
        mm.read_graph(write("\n".join(["id,a,b,note", *rows])), intervals="a,b")


def test_a_quoted_cell_that_looks_like_rows_gets_a_warning(write):
    with pytest.warns(mm.GraphWarning, match="took lines 2 to 3 for one row"):
        assert mm.read_graph(write('id,a,b,c\nP,1,2,"\nQ,3,4,"\nR,5,6,x\n'), intervals="a,b").n == 2


@pytest.mark.parametrize("name", ["graph.mtx", "graph.csv.gz", "book.xlsx"])
def test_a_git_lfs_pointer_is_refused_by_name(name, write):
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'ab' * 32}\nsize 482\n"
    with pytest.raises(mm.InputError, match="Git LFS pointer"):
        mm.read_graph(write(pointer, name))
