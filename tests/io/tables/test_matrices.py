import io

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")

NAMED, NUMBERED = "P-Q Q-R S", "1-2 2-3 4"
ROWS = "P,0,1,0,0\nQ,1,0,1,0\nR,0,1,0,0\nS,0,0,0,0\n"
PLAIN = ",P,Q,R,S\n" + ROWS
BARE = "0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n"
FORMS = {
    "corner": "exam,P,Q,R,S\n" + ROWS,
    "logical": PLAIN.replace("0", "FALSE").replace("1", "TRUE"),
    "blanks": PLAIN.replace("0", ""),
    "marks": PLAIN.replace("0", "").replace("1", "x"),
    "ticks and dashes": PLAIN.replace("0", "-").replace("1", "\u2713"),
    "NA for 0": PLAIN.replace("0", "NA"),
    "NA diagonal": ",P,Q,R,S\nP,NA,1,0,0\nQ,1,NA,1,0\nR,0,1,NA,0\nS,0,0,0,NA\n",
    "upper": ",P,Q,R,S\nP,0,1,0,0\nQ,,0,1,0\nR,,,0,0\nS,,,,0\n",
    "lower, spaced": "P Q R S\nP\nQ 1\nR 0 1\nS 0 0 0\n",
    "R's dist": "  P Q R\nQ 1\nR 0 1\nS 0 0 0\n",
    "staggered": ",Q,R,S\nP,1,0,0\nQ,,1,0\nR,,,0\n",
    "PHYLIP": "4\n" + ROWS.replace(",", " "),
    "short header": "P Q R S\n" + ROWS.replace(",", " "),
    "other case": ",p,q,r,s\n" + ROWS,
    "row order": ",P,Q,R,S\nQ,1,0,1,0\nS,0,0,0,0\nP,0,1,0,0\nR,0,1,0,0\n",
    "labels last": "S,R,Q,P,name\n0,0,1,0,P\n0,1,0,1,Q\n0,0,1,0,R\n0,0,0,0,S\n",
    "index": ",exam,P,Q,R,S\n" + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS.split())),
    "total row": PLAIN + "Total,1,2,1,0\n",
    "sums": ",P,Q,R,S,Z\nP,0,1,0,0,1\nQ,1,0,1,0,2\nR,0,1,0,0,1\nS,0,0,0,0,0\nZ,1,2,1,0,4\n",
    "remarks": "Clashes\n\n,P,Q,R,S,Why\nP,0,1,0,0,new\n" + ROWS[10:] + "\nFrom the registry\n",
    "names on top": "P,Q,R,S\n" + BARE,
    "names at the left": ROWS,
    "R's numbers for rows": ",P,Q,R,S\n" + ROWS.translate(str.maketrans("PQRS", "1234")),
}
SCORES = ",P,Q,R,S\nP,1,0.9,0.1,0.7\nQ,0.9,1,-0.8,0.2\nR,0.1,-0.8,1,0\nS,0.7,0.2,0,1\n"


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_as_people_write_it(form, write):
    graph = mm.read_graph(write(FORMS[form]))
    assert (shape(graph), graph.format, len(graph.looped)) == (drawn(NAMED), "matrix", 0)


@pytest.mark.parametrize("index", [None, 0])
@pytest.mark.parametrize("form", ["corner", "logical", "marks", "upper", "row order", "total row"])
def test_a_frame_is_read_as_its_file_is(form, index):
    frame = pd.read_csv(io.StringIO(FORMS[form]), index_col=index)
    assert shape(mm.read_graph(frame)) == drawn(NAMED)


@pytest.mark.parametrize(
    "content",
    [
        BARE.replace(",", ""),
        "4 2\n" + BARE.replace(",", " "),
        "[[0 1 0 0]\n [1 0 1 0]\n [0 1 0 0]\n [0 0 0 0]]",
        "[[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]",
        "[,1] [,2] [,3] [,4]\n[1,] 0 1 0 0\n[2,] 1 0 1 0\n[3,] 0 1 0 0\n[4,] 0 0 0 0\n",
    ],
)
def test_a_matrix_as_it_is_printed(content, write):
    assert shape(mm.read_graph(write(content))) == drawn(NUMBERED)


def test_names_that_are_numbers_or_mangled(write):
    rows = ROWS.translate(str.maketrans("PQRS", "5678"))
    for top in (",5,6,7,8\n", ",X5,X6,X7,X8\n"):
        path = write(top + rows)
        for given in (path, pd.read_csv(path, index_col=0)):
            assert sorted(mm.read_graph(given).edges()) == [(5, 6), (6, 7)]
    by_r = ",V1,V2,V3,V4\n" + ROWS.translate(str.maketrans("PQRS", "1234"))
    assert shape(mm.read_graph(write(by_r))) == drawn(NUMBERED)
    mangled = mm.read_graph(write(",fine.art,X3d,law\nfine art,0,1,0\n3d,1,0,0\nlaw,0,0,0\n"))
    assert list(mangled.edges()) == [("fine art", "3d")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("\nQ", "\nQueue"), "line 3: the row 'Queue' is not the column 'Q'"),
        (PLAIN[:-10], "the column 'S' has no row"),
        (PLAIN[:-5] + "\n", "line 5: 2 entries"),
        (PLAIN + "T,1,0,0,0\n", "line 6: the row 'T' has no column"),
        (PLAIN + "P,0,0,0,1\n", "line 6: a second row"),
        (PLAIN.replace("Q,1,0,1", "Q,1,0,NA"), "line 3: .*'NA' in column 4"),
        (PLAIN.replace("Q,1,0,1", "Q,1,0,maybe"), "line 3: .*'maybe'"),
        (",W,X,Y,Z\n" + ROWS, "the row 'P' is not the column 'W'"),
        ("student,P,Q,R\nAl,1,0,1\nBo,0,1,1\nCy,1,1,0\nDi,0,0,1\nEd,1,0,0\n", "not square"),
        ("exam,P,Q,R,S\n", "the only row"),
        ("?!,.8,.1,.3\n.8,1,.2,.4\n.1,.2,1,.5\n.3,.4,.5,1\n", "line 1: expected a number"),
        ("0 2 3 0\n2 0 0 4\n3 0 0 1\n", "cut off"),
        (PLAIN.replace("0", "fine").replace("1", "clash"), "line 2: .*'fine'"),
        (BARE + "1,2,1,0\n", "not square"),
        ("0.3\n0.1 0.2\n0.4 0.5 0.6\n", "which cells are its diagonal"),
        (",1,,\n,,1,\n,,,1\n,,,\n", "which cells are its diagonal"),
        ("0 1 5\n2 0 3\n1 2 0\n", "format='matrix', columns='1,2'"),
    ],
)
def test_what_cannot_be_placed_is_refused(content, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(content))


def test_the_named_flags_settle_a_square_of_numbers(write):
    path = write("0 1 5\n2 0 3\n1 2 0\n")
    assert shape(mm.read_graph(path, "matrix")) == drawn("1-2 1-3 2-3")
    assert shape(mm.read_graph(path, columns=[1, 2])) == drawn("0-1 0-2 1-2")


def test_what_is_left_out_is_named(write):
    with pytest.warns(mm.GraphWarning, match=r"column 'Why', line 9 .'From the registry'."):
        mm.read_graph(write(FORMS["remarks"]))


def test_a_rule_on_every_kind_of_matrix(write):
    frame = pd.read_csv(io.StringIO(SCORES), index_col=0)
    lower = frame.where(np.tri(4, dtype=bool))
    german = SCORES.replace(",", ";").replace(".", ",")
    for given in (write(SCORES), write(german, "b"), frame, lower, frame.stack(), frame.to_dict()):
        graph = mm.read_graph(given, edge_if="abs > 0.7")
        assert (shape(graph), len(graph.looped)) == (drawn(NAMED), 0)
    bare = write(frame.to_csv(header=False, index=False), "bare.csv")
    assert shape(mm.read_graph(bare, edge_if="abs > 0.7")) == drawn(NUMBERED)
    for array in (frame.to_numpy(), frame.to_numpy(np.float32), scipy.sparse.csr_array(frame)):
        assert shape(mm.read_graph(array, edge_if=">= .7")) == drawn("0-1 0-3 2")


@pytest.mark.parametrize("idle", ["0", ""])
def test_an_idle_triangle_holds_no_distances(idle, write):
    text = ",P,Q,R,S\nP,0,0.01,1,1\nQ,_,0,0,1\nR,_,_,0,1\nS,_,_,_,0\n".replace("_", idle)
    assert shape(mm.read_graph(write(text), edge_if="< 0.05")) == drawn(NAMED)


def test_a_column_with_no_name_is_no_vertex_of_a_triangle(write):
    with pytest.raises(mm.InputError, match="the row 'P' is not the column 4"):
        mm.read_graph(write(",Q,R,\nP,1,0,0\nQ,,1,0\nR,,,0\n"))


def test_missing_scores_make_no_edge_and_a_warning(write):
    with pytest.warns(mm.GraphWarning, match=r"2 cells hold no number.*line 2, column 5"):
        graph = mm.read_graph(write(SCORES.replace("0.7", "NA")), edge_if="< 0.15")
    assert shape(graph) == drawn("P-R Q-R R-S")


def test_a_sparse_matrix_stays_sparse():
    n = 300_000  # a dense copy would take 720 GB
    near = scipy.sparse.coo_array(([0.01, 0.01, 0.5, 0.5], ([0, 1, 1, 2], [1, 0, 2, 1])), (n, n))
    with pytest.warns(mm.GraphWarning, match="leaves out"):
        assert list(mm.read_graph(near, edge_if="< 0.05").edges()) == [(0, 1)]


def test_scores_without_a_rule_get_a_warning(write):
    with pytest.warns(mm.GraphWarning, match=r"every pair became an edge.*edge_if="):
        mm.read_graph(write(SCORES.replace(",0\n", ",0.3\n").replace(",0,", ",0.3,")))
    with pytest.raises(mm.InputError, match=r"edge_if='abs > 0.7'"):
        mm.read_graph(write(SCORES), edge_if="abs r > 0.7")
