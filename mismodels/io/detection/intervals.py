"""Detect how to parse a table with a row for each interval or box."""

import re
from collections.abc import Sequence

from mismodels.io.cells import SAMPLE
from mismodels.io.detection.headers import column_flag, data_rows, find_column
from mismodels.io.detection.names import interval_columns, named_ends
from mismodels.io.detection.records import find_within, own_label, records_header, records_reading
from mismodels.io.tables.gaps import is_gap
from mismodels.io.tables.moments import CLOCK, ENDLESS, ISO, NUMERIC_DATE
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table
from mismodels.io.tables.times import row_of
from mismodels.io.tables.values import TIME, is_quantity, is_value
from mismodels.spelling import spelled

_LATEST_HOUR = 30  # timetables write hours past midnight as 25:00 and so on, but below this


def _day_or_month(table: Table, rows: Sequence[int], axis: list[int]) -> str:
    """Infer whether dates such as 03/04/2031 put the day first ("dmy") or the month ("mdy").

    Raise an error if no date shows the order.
    """
    block = table.block(rows, axis)
    dates = [
        (i, x) for i, cell in enumerate(block.values) if (x := NUMERIC_DATE.fullmatch(str(cell)))
    ]
    short = [(i, date) for i, date in dates if len(date["year"]) == 2]
    for order, part in () if short else (("dmy", "first"), ("mdy", "second")):
        if any(int(date[part]) > 12 for _, date in dates):
            return order
    for i, date in short or [(i, x) for i, x in dates if int(x["first"]) != int(x["second"])]:
        raise table.error(
            f"the day and the month of {date[0]!r} could be either way round: say "
            f"{spelled('dates', 'dmy')} or {spelled('dates', 'mdy')}, or write dates as 2031-12-25",
            row_of(block, rows, i),
        )
    return "dmy"


def _doubt_clocks(table: Table, times: list[re.Match[str]]) -> None:
    """Warn if times of day are ambiguous because their notation is mixed.

    An example is a bare 9:00 among times that say AM or PM.
    """
    bare = [time for time in times if not time[4]]
    unclear = [time[0] for time in bare if 0 < int(time[1]) < 12]
    long = [time[0] for time in bare if not time[3] and int(time[1]) >= _LATEST_HOUR]
    if unclear and len(bare) < len(times):
        note = f"took {unclear[0]} for a time in the morning, though others say AM or PM"
        table.source.guess("format", f"{note}: write that with every time")
    elif long and any(time[3] for time in times):
        note = f"took {long[0]} for hours and minutes"
        table.source.guess("format", f"{note}: write minutes and seconds as 0:{long[0]}")


def _style(table: Table, rows: Sequence[int], axis: list[int]) -> str:
    """Detect the notation of a pair of columns that hold the starts and ends of intervals.

    Return "numbers", "clock", "dates", "dmy" or "mdy".
    """
    cells = [row.at(j) for row in table.first(rows[:SAMPLE], table.width) for j in axis]
    cells = [cell for cell in cells if not (is_gap(cell) or ENDLESS.fullmatch(cell))]
    cell = next((cell for cell in cells if is_quantity(cell) or not is_value(cell)), "0")
    if NUMERIC_DATE.fullmatch(cell):
        order = table.source.hints.dates or _day_or_month(table, rows, axis)
        note = f"dates have their {'day' if order == 'dmy' else 'month'} first"
        table.source.found("dates", "flag" if table.source.hints.dates else "structure", note)
        return order
    if ISO.fullmatch(cell) and any(ISO.fullmatch(x) and not x.isdecimal() for x in cells):
        return "dates"  # 20311225 alone is a number, but not beside 20311225T0930
    if (
        is_quantity(cell)
        or 2 * sum(map(is_quantity, cells[:50])) > len(cells[:50])
        or not any(map(str.isdecimal, cell))
    ):
        return "numbers"
    if not CLOCK.fullmatch(cell):
        return "dates"
    _doubt_clocks(table, [match for text in cells if (match := CLOCK.fullmatch(text))])
    return "clock"


def intervals_reading(
    table: Table,
    header: Header,
    ends: list[int],
    within: list[int],
    label: list[int],
    verbatim: Sequence[int] = (),
) -> Reading:
    """Return how to parse a table whose rows are the intervals of an interval graph.

    The start, end and label columns are given, and this detects whether the starts and ends are
    numbers, times or dates. The columns in `verbatim` are kept as text attributes.
    """
    rows, axes = data_rows(table, header), [ends[k : k + 2] for k in range(0, len(ends), 2)]
    flags = {"intervals": [",".join(column_flag(table, header, axis)) for axis in axes]}
    roles = {"intervals": ends, "label": label, "within": within}
    style = " ".join(_style(table, rows, axis) for axis in axes)
    return records_reading(table, "intervals", header, roles, verbatim, flags=flags, style=style)


def detect_intervals(table: Table) -> Reading:
    """Work out how to parse a table of intervals whose start and end columns the user named."""
    header = records_header(table, times=True)
    ends = [find_column(table, header, name) for name in table.source.hints.intervals]
    if len(set(ends)) < len(ends):
        raise table.source.error(f"{spelled('intervals')} names the same column twice")
    table.source.found("intervals", "flag")
    within = find_within(table, header, ends)
    return intervals_reading(table, header, ends, within, own_label(table, header, ends + within))


def detect_timetable(table: Table) -> Reading | None:
    """Detect a table of intervals by columns `start` and `end` that hold only times or dates.

    Return how to parse it, or None for any other table.
    """
    names = table.rows[0].cells
    ends, body = interval_columns(names), table.sample[1:]
    if tuple(ends) != named_ends(names) or names[ends[0]].lower() != "start" or not body:
        return None
    if table.source.hints.header is False or not all(
        TIME.fullmatch(r.at(j)) for r in body for j in ends
    ):
        return None
    header, both = Header(names, 1), ",".join(names[j] for j in ends)
    note = (
        f"took the rows for intervals, as {spelled('intervals', both)} does; {spelled('columns')} "
        "makes them edges"
    )
    table.source.guess("intervals", note)
    return intervals_reading(table, header, ends, [], own_label(table, header, ends))
