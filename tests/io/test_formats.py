import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")

MATRIX = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
DOT = """/* a test */ strict digraph "G" {
  rankdir=LR; node [weight=2]
  a:port:n -> {b; c -> d} [label=<<b>x</b>>, color="a;b"]  // a comment
  subgraph cluster { node [weight=5] e; "f" + "g" [weight="1e-1"] }
  h, i -> e
}"""
MARKET = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize(
    ("name", "content", "graph"),
    [
        ("a.txt", DOT, "a-b a-c a-d c-d fg h-e i-e"),
        ("a.sif", "a pp b c\nc pd d\ne\n", "a-b a-c c-d e"),
        ("a.json", '{"1": [2, 3], "4": []}', "1-2 1-3 4"),
        (
            "a.txt",
            'Creator "me" graph [ node [ id 3 ] node [ id 4 ] edge [ source 3 target 4 ] ]',
            "3-4",
        ),
        ("a.net", "*Vertices 3\n*Matrix\n0e+00 2e+00 0.0e0\n2e+00 0 0\n-0 0 0\n", "1-2 3"),
        ("a.net", "*Vertices 5 2\n*Matrix\n0 1 0\n1 0 1\n", "1-4 2-3 2-5"),
        ("a.paj", "*Network n\n*Vertices 2\n*Edges\n1 2\n*Vector v\n*Vertices 2\n7\n8\n", "1-2"),
        ("a.clq", "p edge 3 1\nd 2 L2\nv 1 4\nv 2 5\nv 3 6\nx MAXLENGTH 2\ne 1 3\n", "1-3 2"),
        ("a.graph", "3 3\n2 2 3\n1 1\n1\n", "1-2 1-3"),
        ("a.txt", f"{MARKET[1:]} real symmetric\n4 4 2\n2 1 0.5\n3 1 2\n", "1-2 1-3 4"),
        ("a.mtx", f"{MARKET} integer symmetric\n3 3 2\n2 1 0.25\n3 2 0\n", "1-2 3"),
        ("a.mtx", "4 4 2\n2 1 0.5\n3 1 2\n", "1-2 1-3 4"),
    ],
)
def test_text_formats(name, content, graph, write):
    read = mm.read_graph(write(content, name))
    assert (shape(read), len(read.looped)) == (drawn(graph), 0)
    assert read.weighted == (content is DOT)


def test_weights_in_dot_and_gml(write):
    assert mm.read_graph(write(DOT)).weights.tolist() == [2, 2, 2, 2, 5, 0.1, 2, 2]
    gml = "graph [ node [ id 0 weight 3e-07 ] node [ id 1 weight -1E+3 ] ]"
    assert mm.read_graph(write(gml)).weights.tolist() == [3e-07, -1000]


def test_names_kept_in_an_attribute_get_a_hint(write, cli):
    path = write('graph [ node [ id 0 name "Ash" ] node [ id 1 name "Elm" ] ]', "a.gml")
    assert "--labels name" in cli("solve", path).err
    assert cli("solve", path, "--labels", "name", "--json").json["vertices"] == ["Ash", "Elm"]
    assert cli("verify", path, write("Elm\nAsh\n"), "--labels", "name").code == 0


def saved(save, *arguments, **named):
    buffer = io.BytesIO()
    save(buffer, *arguments, **named)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def zipped(file, **members):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def test_arrays(write):
    names = np.array(["a", "b", "c"])
    problem = {"Problem": {"A": scipy.sparse.csc_array(MATRIX), "id": 7, "title": "a test"}}
    for content, graph in (
        (saved(np.save, np.array([[5, 6], [6, 7], [7, 8]])), "5-6 6-7 7-8"),
        (saved(np.savez, A=MATRIX, names=names), "a-b c"),
        (saved(scipy.io.savemat, problem), "1-2 3"),
        (saved(scipy.io.savemat, {"A": MATRIX, "names": names.astype(object)}), "a-b c"),
        (saved(zipped, **{"edges.csv": "from,to\na,b\n"}), "a-b"),
    ):
        assert shape(mm.read_graph(write(content))) == drawn(graph)
    two = write(saved(np.savez, A=MATRIX, B=1 - np.eye(3)))
    assert mm.read_graph(two, pick=2).m == 3
    with pytest.raises(mm.InputError, match=r"A, B.*pick="):
        mm.read_graph(two)


def test_sheets(write):
    clashes = [["Clashes"], [], [None, 101, 102, 103], [101, None, "x"], [102, True], [103]]
    exams = [["exam", "students"], [101, 30], [102, 45.5], [103, 20], [104, 1]]
    path = write(workbook(Clashes=clashes, Exams=exams, Answer=[["exam"], [102], [103]]), "a.xlsx")
    with pytest.raises(mm.InputError, match=r"Clashes, Exams, Answer.*pick="):
        mm.read_graph(path)
    assert shape(mm.read_graph(path, pick=1)) == drawn("101-102 103")
    assert mm.solve(f"{path}#clashes", vertices=f"{path}#Exams", weights="students").value == 66.5
    assert mm.verify(f"{path}#Clashes", f"{path}#Answer").verdict == "optimal"


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_errors_name_the_cause(write, recwarn):
    objects = np.array([[Trap()]])
    broken = {"format": "csr", "shape": [2, 2], "data": [1], "indices": [9], "indptr": [0, 1, 1]}
    huge = saved(np.save, MATRIX).replace(b"(3, 3), }      ", b"(9999, 9999), }")
    entity = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><gexf>&a;</gexf>'
    for content, words in (
        (saved(np.save, objects), "pickled"),
        (saved(np.savez, A=objects), "pickled"),
        (pickle.dumps(Trap()), "a pickle"),
        (huge, "cut off"),
        (saved(np.savez, **broken), "cannot be read as a sparse matrix"),
        (saved(scipy.io.savemat, {"A": MATRIX})[:-20], "cannot be read as a MATLAB file"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (b"\xd0\xcf\x11\xe0" + bytes(200), "save it as .xlsx"),
        (b"\xff\xf1\xfe\x81\x07\x00\x07\x91", "binary data"),
        (workbook(A=[[None, "a", "b"], ["a", 0, "=B3"], ["b", 1, 0]]), "line 2: .*'=B3'"),
        (workbook(A=[[1, 2]])[:-30], "zip archive"),
        (entity, "entities"),
        ("graph {\n a -- b\n b -- \n}", "line 4: not valid DOT"),
        ("graph {" + "{" * 5000, "too deeply"),
        (f"{MARKET} real general\n2 2 1\n2 1 0,5\n", "line 3"),
    ):
        with pytest.raises(mm.InputError, match=words):
            mm.read_graph(write(content))
    assert all("formulas have no results" in str(each.message) for each in recwarn)


def test_the_limit_on_bytes_holds_for_archives(write, monkeypatch):
    zeros = np.zeros((300, 300))
    monkeypatch.setenv("MISMODELS_MAX_BYTES", "100000")
    for content in (
        saved(np.savez_compressed, A=zeros),
        saved(scipy.io.savemat, {"A": zeros}, do_compression=True),
        saved(zipped, a="1 2\n" * 30_000),
        workbook(A=[["from", "to"]] * 3000),
        workbook(A=[{1: "a", 16_000: "b"}] * 2),
    ):
        assert len(content) < 100_000
        with pytest.raises(mm.InputError, match="MISMODELS_MAX_BYTES"):
            mm.read_graph(write(content))


def test_a_missing_library_is_named(write, monkeypatch):
    path = write(workbook(A=[[1, 2]]))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(mm.InputError, match="pip install openpyxl"):
        mm.read_graph(path)


def test_small_files_load_no_heavy_library(write):
    paths = [write("p edge 2 1\ne 1 2\n", "a.clq"), write(",a,b\na,0,1\nb,1,0\n", "a.csv")]
    script = (
        "import sys, mismodels; [mismodels.read_graph(path) for path in sys.argv[1:]];"
        "print({'pandas', 'scipy', 'networkx', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, *paths]).strip() == b"set()"
