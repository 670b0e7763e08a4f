"""Places on the globe, and strings."""

import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

PLACES = "tag,lon,lat\nP,179.999,0\nQ,-179.999,0\nR,10,90\nS,-100,89.999\n"  # 222 m, and 111 m
CODES = "name,barcode\nP,AACC\nQ,AACT\nR,GACT\nS,TTTT\n"
GLOBE, STRINGS = {"radius": 1, "metric": "haversine"}, {"radius": 1, "metric": "hamming"}


@pytest.mark.parametrize(
    ("radius", "graph"),
    [(0.223, "P-Q R-S"), ("222m", "P Q R-S"), ("0.1 km", "P Q R S"), ("0.14mi", "P-Q R-S")],
)
def test_the_date_line_and_the_pole(radius, graph, write):
    read = mm.read_graph(write(PLACES), radius=radius, metric="haversine", strict=True)
    assert shape(read) == drawn(graph)


def test_other_ways_to_give_places(write):
    frame = pd.read_csv(write(PLACES), index_col=0)
    by_label = {tag: (lat, lon) for tag, lon, lat in frame.itertuples()}
    for given in (frame, frame.reset_index().to_dict("list"), by_label):
        assert shape(mm.read_graph(given, radius="1km")) == drawn("P-Q R-S")
    assert mm.read_graph(np.array(list(by_label.values())), **GLOBE).m == 2
    assert mm.read_graph(frame, columns="lon,lat", **GLOBE).m == 2


def test_a_height_beside_degrees_is_not_their_only_axis(write):
    path = write("tag,lat,lon,z\nP,59,5,1\nQ,59,5.05,400\nR,59.5,5,2\n")
    with pytest.warns(mm.GraphWarning, match="measured in km"):
        assert shape(mm.read_graph(path, radius=5)) == drawn("P-Q R")


@pytest.mark.parametrize(
    ("content", "graph"),
    [
        (CODES, "P-Q Q-R S"),
        (CODES.partition("\n")[2].replace(",", "\t"), "P-Q Q-R S"),
        ("Our kit\n" + CODES.replace("barcode", "index"), "P-Q Q-R S"),
        ("AACC\nAACT\nGACT\nTTTT\n", "AACC-AACT AACT-GACT TTTT"),
        ("code\n0011\n0010\n1100\n", "0011-0010 1100"),
        ("seq,reads\nAA,5\nAA,7\nCC,1\n", "1-2 3"),
    ],
)
def test_tables_of_strings(content, graph, write):
    assert shape(mm.read_graph(write(content), strict=True, **STRINGS)) == drawn(graph)


def test_strings_in_python():
    assert list(mm.read_graph(["cold", "cord", "warm"], **STRINGS).edges()) == [("cold", "cord")]
    assert shape(mm.read_graph({"P": "AC", "Q": "AG", "R": "TT"}, **STRINGS)) == drawn("P-Q R")
    with pytest.warns(mm.GraphWarning, match="'A' and 'a' count as different"):
        assert mm.read_graph(pd.Series(["AAC", "aaG"]), **STRINGS).m == 0


@pytest.mark.parametrize(
    ("content", "how", "words"),
    [
        (PLACES.replace("10,90", "10,90.5"), GLOBE, "line 4: the latitude 90.5 is outside"),
        (PLACES.replace("10,90", "400,90"), GLOBE, "line 4: the longitude 400 is outside"),
        (PLACES.replace("lon,lat", "x,y"), GLOBE, "columns='lat,lon'"),
        (PLACES, {"radius": "3 leagues"}, "unit"),
        (PLACES, {"radius": "3km", "metric": "euclidean"}, "leave the unit out"),
        (PLACES, {"metric": "haversine"}, "radius="),
        (PLACES, {"radius": 1, "intervals": "lon,lat"}, "only one"),
        (CODES.replace("GACT", "GAC"), STRINGS, "line 4: the string 'GAC' has 3 letters"),
        (CODES.replace("AACC", "AACCA"), STRINGS, "line 2: the string 'AACCA' has 5 letters"),
        ("i5,i7\nAC,GT\nAA,GG\n", STRINGS, "which of the columns i5, i7"),
        ("x,y,floor\n0,0,1\n1,1,\n", {"radius": 2, "within": "floor"}, "line 3: column floor is"),
    ],
)
def test_errors(content, how, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(content), **how)
