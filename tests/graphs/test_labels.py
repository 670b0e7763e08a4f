import pytest

from mismodels.graphs.labels import look_alike


@pytest.mark.parametrize(
    "pair",
    [
        (2, "2"),
        ("North", "north"),
        ("1.1", "1.10"),
        ("1", "001"),
        ("2", "2.0"),
        ("Hall A", "Hall  A"),
        ("Hall A", "HallA"),
        ("room1", "Room 1"),
        ("Ann", " Ann "),
        ("Inc", "Inc."),
        ("Zo\u00eb", "Zoe\u0308"),
        ("1000000", "1E+06"),
    ],
)
def test_labels_that_look_alike(pair):
    assert look_alike(["x", pair[0], "10", (1, 2), pair[1], "0"]) == pair


def test_labels_that_differ():
    assert (
        look_alike(["1", "10", "100", "1.01", "0.1", "-1", "1 11", "11 1", "ab", "a.b", 7, ""])
        is None
    )
