"""Distances are compared as they are written. The oracle is arithmetic on fractions."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import mismodels as mm

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")


def oracle(points, radius):
    exact = [[Fraction(x) for x in point] for point in points]
    return [
        (i, j)
        for (i, p), (j, q) in itertools.combinations(enumerate(exact), 2)
        if sum((a - b) ** 2 for a, b in zip(p, q, strict=True)) <= Fraction(radius) ** 2
    ]


@pytest.mark.parametrize(
    ("origin", "step"),
    [
        ("0", "0.1"),
        ("5000000", "0.1"),
        ("-5432109.876", "0.001"),
        ("1700000000", "0.000001"),
        ("1700000000.123456789", "0.000000001"),
        ("1700000000000000000", "1"),
        ("1700000000000000001", "1000000007"),
        ("3000000000000001", "10000000001"),
        ("1e25", "1"),
        ("0", "1e-200"),
        ("0", "1e200"),
    ],
)
@pytest.mark.parametrize("steps", [0, 3, 5])
def test_a_lattice_at_any_origin(origin, step, steps, write):
    rng, unit = random.Random(steps), Decimal(step)
    points = [[Decimal(origin) + rng.randrange(9) * unit for _ in "xy"] for _ in range(40)]
    radius, text = str(steps * unit), "".join(f"{x},{y}\n" for x, y in points)
    expected = oracle(points, steps * unit)
    from_file = mm.read_graph(write("x,y\n" + text), radius=radius)
    assert [(u - 1, v - 1) for u, v in from_file.edges()] == expected
    for given in (points, pd.DataFrame(points, columns=["x", "y"])):
        assert list(mm.read_graph(given, radius=radius).edges()) == expected


def test_a_pair_just_beyond_the_radius_is_no_edge():
    assert mm.read_graph([[5000000, 0], [5000001, 0.00001]], radius=1).m == 0
    assert mm.read_graph([[0, 0], [10**10, 1], [0, 10**10]], radius=1e10).m == 1


def test_nanosecond_stamps_are_not_rounded():
    stamps = [1700000000000000000, 1700000000000000100, 1700000000000000110]
    mixed = pd.DataFrame({"x": stamps, "y": 0.5})
    for given in (stamps, np.array(stamps), pd.DataFrame({"x": stamps}), mixed):
        assert list(mm.read_graph(given, radius=10).edges()) == [(1, 2)]


def test_floats_stand_for_their_shortest_decimals():
    northings = [round(5000000 + 0.3 * i, 1) for i in range(21)]
    assert mm.read_graph(northings, radius=0.3).m == 20
    assert mm.read_graph([*northings, math.pi], radius=0.3).m == 20
    assert mm.read_graph([*northings, 1e200], radius=0.3).m == 20
    assert mm.read_graph(np.array([0.1, 0.4], np.float32), radius=0.3).m == 1


@pytest.mark.parametrize("radius", [np.float64(0.7), np.float32(0.7), np.int64(1)])
def test_a_radius_from_numpy(radius):
    assert mm.read_graph([0.0, 0.7, 2.0], radius=radius).m == 1


def test_computed_coordinates_may_be_off_by_their_rounding(tmp_path):
    triangles = [[i + j / 2, j * math.sqrt(3) / 2] for i in range(10) for j in range(10)]
    np.savetxt(tmp_path / "points.txt", triangles)
    for given in (triangles, tmp_path / "points.txt"):
        assert mm.read_graph(given, radius=1).m == 2 * 90 + 81
    assert mm.read_graph(np.arange(50) * 0.1, radius=0.1).m == 49
    assert mm.read_graph([[0, 0, 0], [1, 1, 1]], radius=math.sqrt(3)).m == 1
