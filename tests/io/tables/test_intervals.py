import datetime

import numpy as np
import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

CHAIN = drawn("P-Q Q-R S")  # P and R only touch
MOMENTS = {
    "numbers": "1 2 3 4 5 6",
    "decimals": "-1.5 0.25 1e0 1.50 2 inf",
    "nanoseconds": " ".join(str(1_900_000_000_000_000_000 + i) for i in range(6)),
    "clock": "9:00 09:30 10:00:00 23:59 24:00 25:10",
    "am and pm": "12:30_AM 9am 11:00_a.m. 12:00_PM 1_pm 11:15pm",
    "dates": "2030-12-30 2030-12-31 2031-01-01 2031-1-9 2031/01/10 2031-02-01",
    "ISO": " ".join(
        f"2031-01-01T{x}:00"
        for x in ("10:00+00", "09:00-02", "12:00+00", "15:00+02", "13:00-01", "14:00-01")
    ),
    "day first": "02/01/2031 13/01/2031 1/2/2031_9:00 01/02/2031_13:00 02.02.2031 01-03-2031",
    "month first": "01/02/2031 01/13/2031 2/1/2031_9:00_AM 2/1/2031_1:00_PM 2/2/2031 3/1/2031",
    "month names": "9_Jan_2031 10-Jan-2031 Feb_1_2031 Sun_2_February_2031 Apr_3rd_2031 1_Dec_2031",
    "decimal nanoseconds": " ".join(f"1900000000.12345678{i}" for i in range(6)),
    "seven places": "1000-01-01 2031-01-01_09:00:00.1234567 2031-01-01_09:00:00.1234568 "
    "9999-12-31 9999-12-31_23:59:59.9999998 9999-12-31_23:59:59.9999999",
    "picoseconds": " ".join(f"2031-01-01T09:00:00.12345678901{i}" for i in range(6)),
    "basic": "20310101T0900Z 20310101T093000Z 20310101T1100+01 20310101T050001-0500 "
    "20310101T11Z 20310101t120000.5z",
    "basic days": "20310101 20310102 20310102T0930 20310103 20310104 20310105T00",
    "weeks and ordinals": "2030-12 2031-W01-1 2031-001 2031W014T1200 2031003T0000 2031-W02",
    "a leap second": "2016-12-31T23:59:59Z 2016-12-31T23:59:60Z 2016-12-31T23:59:60.5Z "
    "2017-01-01T00:00Z 2017-01-01T01:00:01+01:00[Europe/Oslo] infinity",
    "zones": "2031-03-30T00:00Z 2031-03-30T01:30+01:00 2031-03-30T03:00+02:00 "
    "2031-03-30_01:10_UTC 2031-03-29T21:00-0500 2031-03-30T24:00Z",
}


def table(moments, mark=","):
    a, b, c, d, e, f = (text.replace("_", " ") for text in moments.split())
    rows = [["job", "from", "to"], ["P", a, c], ["Q", b, d], ["R", c, e], ["S", e, f]]
    return "".join(mark.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("kind", MOMENTS)
def test_each_way_to_write_a_moment(kind, write):
    path = write(table(MOMENTS[kind]))
    typed = [] if kind == "decimal nanoseconds" else [pd.read_csv(path)]  # which pandas rounds
    for given in (path, pd.read_csv(path, dtype=str), *typed):
        assert shape(mm.read_graph(given, intervals="from,to", strict=True)) == CHAIN
    bare = write(table(MOMENTS[kind], ";").partition("\n")[2].replace("1.50", "1.5"))
    assert shape(mm.read_graph(bare, intervals=(2, 3))) == CHAIN


def test_typed_moments():
    days = pd.date_range("2031-03-29", periods=6, tz="Europe/Oslo")
    clocks = [datetime.time(hour) for hour in range(6)]
    for ticks in (days, days.tz_localize(None), days.date, days - days[0], clocks):
        frame = pd.DataFrame({"a": [ticks[i] for i in (0, 1, 2, 4)], "b": list(ticks[2:])})
        assert shape(mm.read_graph(frame.set_axis(list("PQRS")), intervals="a,b")) == CHAIN
    spans = {"P": (1, 3), "Q": (2, 4), "R": (3, 5), "S": (5, 6)}
    assert shape(mm.read_graph(spans, intervals="1,2")) == CHAIN
    assert shape(mm.read_graph(list(spans.values()), intervals=[1, 2])) == drawn("0-1 1-2 3")


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_columns_of_different_units(zone):
    start = pd.Series(np.array(["2031-01-01", "2200-06-01", "2200-07-01"], "M8[ns]"))
    end = pd.Series(np.array(["2700-12-31", "2200-07-01", "9999-01-01"], "M8[us]"))
    frame = pd.DataFrame({"a": start.dt.tz_localize(zone), "b": end.dt.tz_localize(zone)})
    assert shape(mm.read_graph(frame, intervals="a,b")) == drawn("0-1 0-2")
    narrow = pd.DataFrame({"a": [0, 0.1], "b": np.array([0.1, 0.2], np.float32)})
    assert mm.read_graph(narrow, intervals="a,b").m == 0


def test_polars_keeps_its_nanoseconds():
    polars = pytest.importorskip("polars")
    ticks = np.datetime64("2031-01-01", "ns") + np.arange(4)
    assert mm.read_graph(polars.DataFrame({"a": ticks[:2], "b": ticks[2:]}), intervals="a,b").m == 1


@pytest.mark.parametrize(
    ("moments", "words"),
    [
        ("1 2 3 1 5 6", "line 3: the end 1 is before the start 2"),
        ("9:00 9:30 10:00 0:30 11:00 12:00", "line 3: .*past midnight"),
        ("1 2 3 NA 5 6", "line 3: a start or an end is missing; accept='gaps' leaves"),
        ("1 2 3 _ 5 6", "line 3: a start or an end is missing"),
        ("9:00 9:30 10:00 10:75 11:00 12:00", "line 3: '10:75' is no time of day"),
        ("1/1/2031 1/2/2031 3/3/2031 4/4/2031 5/5/2031 6/6/2031", "line 3: .*either way round"),
        ("1/1/31 13/2/31 3/3/31 4/4/31 5/5/31 6/6/31", "line 2: .*dates='dmy'"),
        ("1/1/2031 13/2/2031 3/3/2031 4/14/2031 5/5/2031 6/6/2031", "line 3: '4/14/2031' is no"),
        (MOMENTS["dates"].replace("2031-1-9", "2031-02-30"), "line 3: '2031-02-30' is no date"),
        (MOMENTS["zones"].replace("+01:00", ""), "line 3: .*mixed time zones"),
        (MOMENTS["zones"].replace("UTC", "EST"), "line 3: .*EST' is no date"),
    ],
)
def test_errors_name_the_row(moments, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(table(moments)), intervals="from,to")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("P,1:00,2:30 PM\nQ,9:00,10:00 AM\n", "1:00 for a time in the morning"),
        ("P,0:00,58:30\nQ,1:02:00,1:05:00\n", "58:30 for hours and minutes"),
    ],
)
def test_times_written_in_two_ways_get_a_warning(rows, words, write):
    with pytest.warns(mm.GraphWarning, match=words):
        mm.read_graph(write("job,a,b\n" + rows), intervals="a,b")


def test_a_flag_says_whether_the_day_comes_first(write):
    path = write("a,b\n01/01/2031,01/02/2031\n05/01/2031,06/06/2031\n")
    assert [mm.read_graph(path, intervals="a,b", dates=x).m for x in ("dmy", "mdy")] == [1, 0]


def test_rooms_weights_and_rules(cli, write):
    path = write("guest,room,in,out,paid\nAl,1,0,5,9\nBo,1,2,3,4\nAl,2,2,4,3\nCy,2,4,8,2\n")
    flags = "--intervals", "in,out", "--weights", "paid", "--json"
    assert cli("solve", path, *flags).json["value"] == 9
    assert cli("solve", path, *flags, "--within", "room").json["vertices"] == [1, 3, 4]
    rule = "--require", "count <= 1 per guest"
    assert cli("solve", path, *flags, "--within", "room", *rule).json["value"] == 11


@pytest.mark.parametrize(
    ("top", "names", "graph"),
    [
        ("", ["", "", ""], "1-2 3"),
        ('browser hide all\ntrack name="a, b" useScore=1\n', ["\tP", "\tQ", "\tR"], "P-Q R"),
        ("#chrom\tstart\tend\n", ["\t.\t5\t+"] * 3, "1-2 3"),
        ("chrom\tstart\tend\tname\n", ["\tP;1", "\tQ;1", "\tR;1"], "P;1-Q;1 R;1"),
    ],
)
def test_bed_needs_no_flag(top, names, graph, write):
    rows = zip(["chrI\t10\t30", "chrI\t29\t40", "chrII\t10\t30"], names, strict=True)
    path = write(top + "".join(f"{row}{name}\n" for row, name in rows), "a.bed")
    assert shape(mm.read_graph(path, strict=True)) == drawn(graph)


def test_a_timetable_is_never_taken_for_edges(write):
    path = write(table(MOMENTS["clock"]).replace("from,to", "start,end"))
    with pytest.warns(mm.GraphWarning, match="intervals='start,end'"):
        assert shape(mm.read_graph(path)) == CHAIN
    assert shape(mm.read_graph(path, strict=True, **mm.inspect(path).flags)) == CHAIN


@pytest.mark.parametrize("kind", MOMENTS)
def test_bulk_equals_row_by_row(kind, write, monkeypatch):
    top, _, rows = table(MOMENTS[kind]).partition("\n")
    path = write(top + "\n" + rows * 20)
    expected = list(mm.read_graph(path, intervals="from,to").edges())
    monkeypatch.setattr("mismodels.io.source.LARGE", 100)
    monkeypatch.setattr("mismodels.io.tables.times._MANY", 0)
    assert list(mm.read_graph(path, intervals="from,to").edges()) == expected


def test_a_long_table_is_solved_without_edges(write, monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_EDGES", "10")
    monkeypatch.setattr("mismodels.io.source.LARGE", 10_000)
    rows = "".join(f"j{i},{i},{i + 1000},{1.5 if i % 1000 == 7 else i % 2}\n" for i in range(3000))
    result = mm.solve(write("id,a,b,w\n" + rows), intervals="a,b", weights="w", jobs=1)
    assert (result.status, result.vertices) == ("optimal", ["j7", "j1007", "j2007"])
    assert result.m == sum(min(999, 2999 - i) for i in range(3000))
