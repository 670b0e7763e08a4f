import io
import itertools
import math

import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")

SITES = "site,x,y,yield\nP,0,0,30\nQ,3,4,70\nR,6,8,20\nS,20,0.5,10\n"


@pytest.mark.parametrize("dimensions", [1, 2, 5])
def test_edges_equal_brute_force(dimensions):
    points = np.random.default_rng(dimensions).integers(0, 6, (40, dimensions)).tolist()
    near = [
        (i, j)
        for i, j in itertools.combinations(range(40), 2)
        if math.dist(points[i], points[j]) <= 5
    ]
    assert list(mm.read_graph(points, radius=5).edges()) == near


@pytest.mark.parametrize(
    ("content", "graph"),
    [
        (SITES, "P-Q Q-R S"),
        (SITES.replace(",", ";").replace(".", ","), "P-Q Q-R S"),
        ("Our sites\n\n" + SITES, "P-Q Q-R S"),
        ("P 0 0\nQ 3 4\nR 6 8\nS 20 0.5\n", "P-Q Q-R S"),
        ("east,north,name\n0,0,P\n3,4,Q\n6,8,R\n20,0,S\n", "P-Q Q-R S"),
        ("id,a,b\n7,0,0\n8,3,4\n9,20,0\n", "7-8 9"),
        (",0,1\n0,0.0,0.0\n1,3.0,4.0\n2,20.0,0.0\n", "0-1 2"),
        ("# x y\n0 0\n3 4\n20 0\n", "1-2 3"),
        ("0,0\n3,4\n20,0\n", "1-2 3"),
    ],
)
def test_tables_of_points(content, graph, write):
    assert shape(mm.read_graph(write(content), radius=5)) == drawn(graph)


def test_frames_and_other_columns(write):
    frame = pd.read_csv(io.StringIO(SITES))
    for given in (write(SITES), frame, frame.set_index("site")):
        result = mm.solve(given, radius=5, weights="yield")
        assert (result.value, result.vertices) == (80, ["Q", "S"])
        assert mm.read_graph(given, radius=5, labels="yield").labels == (30, 70, 20, 10)
        assert mm.read_graph(given, radius=5, columns=["y"]).m == 4


def test_a_distance_of_exactly_the_radius_is_an_edge():
    assert list(mm.read_graph([0.1, 0.4, 0.7000001], radius=0.3).edges()) == [(0, 1)]
    assert mm.read_graph([[1, 1], [1, 1], [1, 2]], radius=0).m == 1


@pytest.mark.parametrize(
    ("content", "radius", "words"),
    [
        (SITES, None, "radius="),
        ("x,y\n0,0\n3,4\n6,8\n", None, "radius="),
        ("0.5 1.5\n2.5 0.25\n3.5 4\n", None, "radius="),
        (SITES, -1, "0 or more"),
        (SITES.replace("3,4", "3,"), 5, "line 3: a coordinate is missing"),
        (SITES.replace("3,4", "3,four"), 5, "line 3: expected a number"),
        (SITES.replace("P,0,0", "P,NA,NA"), 5, "line 2: a coordinate is missing"),
        (SITES.replace("R,", "P,"), 5, "line 4: each point needs its own label"),
        (SITES + "Total,29,12.5,130\n", 5, "line 6: 'Total'"),
        ("1 0 0\n2 3 4\n3 6 8\n", 5, "columns='2,3' or columns='1,2,3'"),
    ],
)
def test_errors(content, radius, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(content), radius=radius)


def test_degrees_get_a_warning(write):
    with pytest.warns(mm.GraphWarning, match="radius is in degrees"):
        mm.read_graph(write("lat,lon\n52.5,13.4\n48.1,11.6\n"), radius=50)


def test_too_many_edges_are_refused_before_they_are_listed(monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_EDGES", "1000")
    with pytest.raises(mm.InputError, match="1,249,975,000 edges"):
        mm.read_graph(np.random.default_rng(0).random((50_000, 2)), radius=2)
