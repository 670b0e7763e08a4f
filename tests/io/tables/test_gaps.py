"""Rows with no coordinate or time are refused, or left out on request."""

import io

import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

KINDS = {
    "places": ("site,lat,lon", ["52.10,5.10", "52.11,5.11", "52.6,5.9"], ",", {"radius": "5km"}),
    "points": ("site,x,y", ["0,0", "3,4", "9,9"], "NA,7", {"radius": 5}),
    "times": ("job,a,b", ["9:00,10:00", "9:30,11:00", "11:00,12:00"], ",", {"intervals": "a,b"}),
    "dates": (
        "job,a,b",
        ["2031-01-01,2031-01-03", "2031-01-02,2031-01-04", "2031-02-01,2031-02-02"],
        "NaT,2031-01-02",
        {"intervals": "2,3"},
    ),
    "strings": ("kit,barcode", ["AAC", "AAG", "TTT"], "", {"radius": 1, "metric": "hamming"}),
    "groups": (
        "job,a,b,c",
        ["1,3,u", "2,4,u", "1,4,v"],
        "1,4,",
        {"intervals": "a,b", "within": "c"},
    ),
}


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_a_row_with_a_gap_anywhere(kind, place, write):
    top, cells, gap, how = KINDS[kind]
    rows = [f"{name},{own}" for name, own in zip("PQR", cells, strict=True)]
    text = "\n".join([top, *rows[:place], f"G,{gap}", *rows[place:]])
    with pytest.raises(mm.InputError, match=f"line {place + 2}: .*accept='gaps' leaves"):
        mm.read_graph(write(text), **how)
    for given in (write(text), pd.read_csv(io.StringIO(text))):
        graph = mm.read_graph(given, accept="gaps", **how)
        assert shape(graph) == drawn("P-Q R")
        assert "left out 1 of 4 rows" in graph.notes[0]


def test_the_other_rows_keep_their_numbers_and_cells(cli, write):
    rows = ["7\towl\t52.1\t5.1", "8\towl\t\t", "9\towl\t52.6\t5.9", "10\towl\t51.4\t4.2"]
    path = write("\n".join(["gbifID\tspecies\tdecimalLatitude\tdecimalLongitude", *rows]))
    result = mm.solve(path, radius="5km", accept="gaps", jobs=1)
    assert (result.vertices, result.to_frame()["gbifID"].tolist()) == ([1, 3, 4], [7, 9, 10])
    assert "--accept gaps" in cli("solve", path, "--radius", "5km").err


def test_a_column_that_labels_only_the_first_rows_labels_none(write, monkeypatch):
    monkeypatch.setattr("mismodels.io.tables.table.SAMPLE", 20)
    rows = "".join(f"{900 + i}\t{f'urn:{i}' if i < 25 else ''}\t{i}\t0\n" for i in range(30))
    graph = mm.read_graph(write("gbifID\toccurrenceID\tlat\tlon\n" + rows), radius="1km")
    assert list(graph.labels) == list(range(1, 31))


def test_another_table_does_not_bring_the_row_back(write):
    path, prices = write("id,x\nP,0\nG,\nQ,1\n"), write("id,price\nP,2\nG,9\nQ,3\n", "prices.csv")
    for how in ({"vertices": prices, "weights": "price"}, {"weights": prices}):
        assert mm.solve(path, radius=1, accept="gaps", jobs=1, **how).vertices == ["Q"]


def test_a_word_is_no_gap_and_no_coordinate(write):
    for word in ("north", "x"):
        with pytest.raises(mm.InputError, match=f"line 3: expected a number, found '{word}'"):
            mm.read_graph(write(f"id,x,y\nP,0,0\nQ,{word},1\nR,2,2\n"), radius=1, accept="gaps")
