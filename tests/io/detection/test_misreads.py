"""Tables that gave `optimal` for the wrong graph: each now gives its right value, or a warning."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

COUPLES = [("p", "q"), ("r", "s"), ("t", "w")]
HITS = "contig1,contig2,identity,overlap\nP,Q,0.98,0.8\nQ,R,0.99,0.2\nR,S,0.7,0.9\n"


def solved(source, **how):
    """The value, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = mm.solve(source, jobs=1, **how)
    said = [str(warning.message) for warning in caught]
    assert all(any(text.endswith(note) for note in result.notes) for text in said)
    return result.value, " ".join(said)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", ["weight > 0.5", "> 0.5", ["weight > 0.5", "age < 9"]])
def test_the_data_of_networkx_has_no_header(rule, write):
    rows = [("P Q", 0.8), ("P S", 0.2), ("Q R", 0.6), ("R S", 0.9)]
    path = write("".join(f"{ends} {{'weight': {x}, 'age': 1}}\n" for ends, x in rows))
    assert shape(mm.read_graph(path, edge_if=rule)) == drawn("P-Q Q-R R-S")


def test_all_rules_hold(cli, write):
    rules = ["identity > 0.95", "overlap > 0.5"]
    ran = cli("solve", write(HITS), *(x for rule in rules for x in ("--edge-if", rule)), "--json")
    assert (ran.json["value"], ran.json["m"]) == (3, 1)
    graph = nx.from_pandas_edgelist(pd.read_csv(write(HITS)), "contig1", "contig2", True)
    assert shape(mm.read_graph(graph, edge_if=rules)) == drawn("P-Q R S")
    matrix = np.array([[0, 1, 5], [1, 0, 9], [5, 9, 0]])
    assert shape(mm.read_graph(matrix, edge_if=["> 2", "< 7"])) == drawn("0-2 1")


def test_python_gets_the_notes_that_the_command_prints(cli, write):
    notes = mm.solve(pd.read_csv(write(HITS)), jobs=1).notes
    assert "columns not used: identity, overlap" in notes[0]
    assert notes[0].replace("edge_if=", "--edge-if") in cli("solve", write(HITS)).err


def test_tables_of_vertices_combine(cli, write):
    first, second = write("id,w\np,1\nq,2\nz,4\n", "1.csv"), write("id,w\nq,2\ny,8\n", "2.csv")
    tables = ("--vertices", first, "--vertices", second, "--weights", "w")
    ran = cli("solve", write("source,target\np,q\n"), *tables, "--json")
    assert (ran.json["value"], "warning" in ran.err) == (14, False)
    with pytest.raises(mm.InputError, match="line 2: an earlier table gives this vertex the w 2"):
        mm.read_graph(COUPLES[:1], vertices=[first, write("id,w\nq,3\n", "3.csv")])


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("bore,e,n\n310,0,0\n120,1,0\n655,2,0\n980,7,7\n", 3),
        ("farm,east,north,sheep\nP,0,0,90\nQ,1,0,400\nR,2,0,15\nS,7,7,60\n", 3),
        ("tag,x,y_local\nP,0,0\nQ,0,5\nR,0,10\nS,7,7\n", 4),
        ("tag,x,y_local,z\nP,0,0,0\nQ,0,5,0\nR,0,10,0\nS,7,7,0\n", 4),
        ("tag,utm_x,utm_y,utm_z,age\nP,0,0,0,9\nQ,1,0,0,50\nR,1,0,7,50\n", 2),
        ("CHROM\tPOS\tID\n3\t10\tP\n3\t11\tQ\n4\t10\tR\n4\t90\tS\n", 3),
        ("snp,chr,bp,maf\nP,chrX,10,0.1\nQ,chrX,11,0.4\nR,chrY,10,0.1\n", 2),
    ],
)
def test_coordinates_go_by_their_names(content, value, write):
    assert solved(write(content), radius=1.5) == (value, "")


@pytest.mark.parametrize(
    ("content", "how", "words"),
    [
        ("bore,p,q\n310,0,0\n120,1,0\n", {"radius": 2}, "columns bore, p, q for coordinates"),
        ("tag,x,depth\nP,0,0\nQ,0,5\n", {"radius": 2}, "columns x for coordinates"),
        ("310 0 0\n120 1 0\n655 9 9\n", {"radius": 2}, "columns 1, 2, 3 for coordinates"),
        ("tag,lat_deg,lon_deg\nP,59,5\nQ,59,6\n", {"radius": 5}, "latitude and longitude"),
        ("tag,gpsLat,gpsLon,z\nP,59,5,1\nQ,59,6,2\n", {"radius": 5}, "latitude and longitude"),
        ("lease,start,end\nP,1,4\nQ,2,5\nR,7,8\n", {}, "intervals='start,end'"),
        ("lease,from,to\nP,1,4\nQ,2,5\nR,7,8\n", {}, "intervals='from,to'"),
        ("show,start,end\nP,19:00,20:00\nQ,19:30,21:00\n", {}, "intervals"),
        ("2031-01-02,2031-01-05\n2031-01-05,2031-01-07\n", {}, "intervals='1,2'"),
        ("chr1\t10\t20\nchr1\t15\t25\nchr2\t10\t20\n", {}, "intervals="),
    ],
)
def test_a_doubtful_reading_names_the_other(content, how, words, write):
    assert words in solved(write(content), **how)[1]


def test_places_on_two_chromosomes_stay_apart(write):
    path = write("CHR\tPOS1\tPOS2\tN\tR^2\nI\t5\t8\t9\t0.8\nI\t8\t9\t9\t0.2\nII\t5\t9\t9\t0.7\n")
    assert solved(path, edge_if="R^2 > 0.5") == (3, "")
    assert "II:5" in mm.read_graph(path, edge_if="R^2 > 0.5").labels


@pytest.mark.parametrize(
    ("names", "value", "words"),
    [
        (("East", "east"), 3, "'East' and room 'east' look alike"),
        (("Lab 1", "Lab  1"), 3, "'Lab 1' and room 'Lab  1' look alike"),
        (("4", "004"), 3, "'4' and room '004' look alike"),
        (("3.2", "3.20"), 3, "'3.2' and room '3.20' look alike"),
        (("4", "4.0"), 2, "'4' and room '4.0' are taken for one group"),
    ],
)
def test_groups_that_look_alike(names, value, words, write):
    rooms = zip(COUPLES, [*names, "9"], strict=True)
    table = write("id,room\n" + "".join(f"{v},{room}\n" for both, room in rooms for v in both))
    found, said = solved(COUPLES, vertices=table, require="count <= 1 per room")
    assert found == value and words in said


def test_labels_that_look_alike(write):
    assert "5 and '5' look alike" in solved([(4, 5), ("5", 6)])[1]
    assert "'bo' and 'Bo' look alike" in solved({"Al": ["Bo"], "bo": []})[1]
    table = write("sample,w\np,1\nq,5\nQ,5\n")
    assert "'q' and 'Q' look alike" in solved(COUPLES[:1], vertices=table, weights="w")[1]


def test_a_list_of_weights_says_its_order_where_two_are_plausible():
    assert solved([(2, 1), (1, 0)], weights=[3, 1, 1]) == (
        4,
        "the graph: the weights follow the vertices' order, 2, 1, 0, and not their sorted labels; "
        "a mapping by label is sure",
    )
    assert "order, 3, 1, 2" in solved(nx.Graph([(3, 1), (1, 2)]), weights=np.array([1, 9, 1]))[1]
    assert solved(nx.path_graph(3), weights=[1, 9, 1]) == (9, "")
    assert solved([(2, 1), (1, 0)], weights={0: 1, 1: 9, 2: 1}) == (9, "")
    assert solved([(2, 1), (1, 0)], weights=[3, 1, 1], accept="order") == (4, "")


@pytest.mark.parametrize("how", [{"columns": "1,2"}, {"header": True}, {"within": "room"}])
def test_a_flag_that_does_not_apply_is_named(how, write):
    assert f"{next(iter(how))}= does not apply" in solved(write("p edge 2 1\ne 1 2\n"), **how)[1]
