import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import mismodels as mm

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

HOLDS = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
ROWS = "P,e1\nP,e2\nQ,e2\nQ,e3\nR,e4\n"
MATRIX = ",e1,e2,e3,e4\nP,1,1,0,0\nQ,0,1,1,0\nR,0,0,0,1\n"


def family(given, **how):
    graph = mm.read_graph(given, "sets", **how)
    return list(graph.labels), graph.sets.matrix().toarray().astype(int).tolist()


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "set,element\n" + ROWS,
        "Coverage\n\nTest;Line\n" + ROWS.replace(",", ";"),
        "item,bundle\n" + "".join(f"{row[2:]},{row[0]}\n" for row in ROWS.split()),
        MATRIX,
        "name" + MATRIX.replace("0", "").replace(",1", ",x"),
        MATRIX.replace(",", " ").strip(),
        MATRIX.partition("\n")[2],
    ],
)
def test_tables(content, write):
    assert family(write(content), strict=True) == (list("PQR"), HOLDS)


@pytest.mark.parametrize(
    ("content", "weights"),
    [
        ("1 1 0 0\n0 1 1 0\n0 0 0 1\n", [1, 1, 1]),
        ("1 7\n1 8\n2 8\n2 9\n3 1\n", [1, 1, 1]),
        ("c tiny\np hs 3 4\n1\n1 2\nc more\n2\n3\n", [1, 1, 1]),
        (" 4 3\n 5 6\n 7\n 1\n 1\n 2\n 1 2\n 1\n 2\n 1\n 3\n", [5, 6, 7]),
        ("4 3\n5 2 1 2\n6 2 2 3\n7 1 4\n", [5, 6, 7]),
    ],
)
def test_numbered_sets(content, weights, write):
    assert family(write(content)) == ([1, 2, 3], HOLDS)
    assert mm.read_graph(write(content), "sets").weights.tolist() == weights


def test_a_hitting_set_file_needs_no_flag(write):
    graph = mm.read_graph(write("p hs 3 2\n1 2\n2 3\n"))
    assert (graph.format, list(graph.edges())) == ("hitting-set", [(1, 2), (2, 3)])


def test_python_objects(write):
    lists = {"P": ["e1", "e2"], "Q": ["e2", "e3"], "R": ["e4"]}
    pairs = [(name, x) for name, own in lists.items() for x in own]
    frames = pd.DataFrame(pairs, index=[5, 4, 3, 2, 1]), pd.read_csv(write(MATRIX), index_col=0)
    for given in (lists, pairs, *frames):
        assert family(given) == (list("PQR"), HOLDS)
    sets = [{0, 1}, {1, 2}, {3}]
    for given in (HOLDS, np.array(HOLDS), scipy.sparse.csr_array(HOLDS), pd.DataFrame(HOLDS), sets):
        assert family(given) == ([0, 1, 2], HOLDS)


def test_costs(write):
    by_row = write("set,element,cost\nP,e1,2\nP,e2,2\nQ,e2,3\nQ,e3,\nR,e4,1\n")
    by_set = write("set,e1,e2,e3,cost\nP,1,1,0,2\nQ,0,1,1,3\nR,0,0,0,1\n", "matrix.csv")
    for path in (by_row, by_set):
        assert mm.solve(path, format="sets", weights="cost", jobs=1).vertices == ["Q", "R"]
    costs = write("set,cost\nP,2\nQ,3\nR,1\nS,4\n", "costs.csv")
    graph = mm.read_graph(write(ROWS, "rows.csv"), "sets", vertices=costs, weights="cost")
    assert (graph.sets.matrix().shape, mm.solve(graph, jobs=1).value) == ((4, 4), 8)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("suite,branch\n" + ROWS, "for a header"),
        ("set,element\nP,e1\nQ,E1\n", "'e1' and 'E1' look alike"),
        ("set,element\nP,e1 e2\nQ,e2 e3\n", "each needs a row of its own"),
        ("set,element\nP,e1\n,e2\n", "line 3, as an empty set or an element of no set"),
    ],
)
def test_doubts(content, words, write):
    with pytest.warns(mm.GraphWarning, match=words):
        graph = mm.read_graph(write(content), "sets")
    flags = mm.inspect(write(content), "sets").flags
    assert mm.read_graph(write(content), strict=True, **flags).labels == graph.labels


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (MATRIX.replace("Q,0,1", "Q,0,2"), "line 3: expected 0 or 1, found '2' in column e2"),
        (MATRIX.replace("Q,0,1", "Q,0,"), "line 3: expected 0 or 1, found ''"),
        (MATRIX + "Total,1,2,1,1\n", "line 5: 'Total' looks like totals"),
        ("P e1 e2\nQ e2 e3\n", "columns='1,2'"),
        ("set,element,cost\nP,e1,2\nP,e2,3\n", "line 3: this set has the cost 2"),
        ("p hs 3 2\n1 2\n2 4\n", "line 3: vertex 4 is outside"),
        ("p hs 3 2\n1 2\n", "cut off"),
        ("2 3\n5 6 7\n1 1\n2 2 4\n", "line 4: 4 is outside 1..3"),
        ("2 3\n5 6 7\n1 1\n2 2\n", "cut off"),
    ],
)
def test_errors(content, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(content), "sets", weights="cost" if "cost" in content else None)
