"""Times of day and dates, parsed exactly: any year from 1 to 9999, and any fraction of a second.

numpy and pandas count time in 64 bits, which cannot hold both nanoseconds and the year 9999.
"""

import datetime
import math
import re
from decimal import Decimal
from typing import NamedTuple

_TIME = r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]))\s*(?:([ap])\.?m\.?)?"
_ZONE = r"\s*(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)"
CLOCK = re.compile(_TIME, re.IGNORECASE)
NUMERIC_DATE = re.compile(
    r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<year>\d{4}|\d\d)(?!\d),?(?P<time>.*)"
)
# Calendar, week and ordinal dates, in the basic and in the extended format. RFC 9557 adds a zone's
# name in brackets after the offset.
ISO = re.compile(
    r"(?P<year>\d{4})(?P<dash>-?)(?:(?P<month>\d\d)(?:(?P=dash)(?P<day>\d\d)|(?<=-..)$)"
    r"|W(?P<week>\d\d)(?:(?P=dash)(?P<weekday>\d))?|(?P<ordinal>\d{3})(?:(?<=-...)|(?=T)))"
    r"(?:[T ](?P<hour>\d\d)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    rf"(?:(?P<zone>{_ZONE})(?:\[[^\]]+\])*)?)?",
    re.IGNORECASE,
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4})"
_MONTH = r"(?P<month>[a-z]{3,9})"
_DATES = [
    re.compile(
        rf"(?:[a-z]{{3,9}},? )??{date}(?!\d)[T,]?(?P<time>.*?)(?P<zone>{_ZONE})?", re.IGNORECASE
    )
    for date in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}",
        rf"{_DAY}[-/. ]+{_MONTH}[-/., ]+{_YEAR}",
        rf"{_MONTH}\.? {_DAY},? {_YEAR}",
    )
]
ENDLESS = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)  # as PostgreSQL writes an open end


class Moment(NamedTuple):
    """A point in time, which sorts as a tuple. A leap second is second 60 of its minute."""

    minute: float
    second: Decimal


def _time(hour: int, minute: str | None, second: str | None) -> Moment:
    minutes, seconds = int(minute or 0), Decimal((second or "0").replace(",", "."))
    may_leap = minutes % 15 == 14  # time zones differ by quarters of an hour
    if minutes > 59 or seconds >= (61 if may_leap else 60):
        raise ValueError(minute, second)
    return Moment(60 * hour + minutes, seconds)


def parse_clock(text: str) -> Moment:
    """Parse a time of day, and return the time since midnight.

    The hours may exceed 24, which is how timetables write times after midnight.

    Raises:
        ValueError: if the text is no time of day.
    """
    match = CLOCK.fullmatch(text)
    if not match or (match[4] and not 0 < int(match[1]) <= 12):
        raise ValueError(text)
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    return _time(hour, match[2], match[3])


def _offset(zone: str) -> int:
    """Return the minutes by which a zone such as Z or +05:30 is ahead of UTC."""
    if not zone or zone.isalpha():
        return 0
    hours, minutes = int(zone[1:3]), int(zone[3:].lstrip(":") or 0)
    if hours > 23 or minutes > 59:
        raise ValueError(zone)
    return (60 * hours + minutes) * (-1 if zone[0] == "-" else 1)


def _iso_day(match: re.Match[str]) -> int:
    """Convert a matched ISO 8601 calendar, week or ordinal date to its `date.toordinal` number."""
    year = int(match["year"])
    if match["week"]:
        week, weekday = int(match["week"]), int(match["weekday"] or 1)
        return datetime.date.fromisocalendar(year, week, weekday).toordinal()
    if match["ordinal"]:
        day = datetime.date(year, 1, 1).toordinal() + int(match["ordinal"]) - 1
        if datetime.date.fromordinal(day).year != year:
            raise ValueError(match[0])
        return day
    return datetime.date(year, int(match["month"]), int(match["day"] or 1)).toordinal()


def _other_date(text: str, order: str) -> tuple[int, Moment, str | None]:
    """Parse a date that is not in ISO format, and return its day, time and time zone."""
    if order != "dates" and (date := NUMERIC_DATE.fullmatch(text)):
        day, month = (date["first"], date["second"])[:: 1 if order == "dmy" else -1]
        year = date["year"]
        if len(year) == 2:
            year = ("20" if year < "69" else "19") + year
        text = f"{year}-{month}-{day}{date['time']}"
    if not (parts := next(filter(None, (form.fullmatch(text) for form in _DATES)), None)):
        raise ValueError(text)
    name = parts["month"].lower()[:3]
    number = _MONTHS.index(name) + 1 if name in _MONTHS else int(name)
    ordinal = datetime.date(int(parts["year"]), number, int(parts["day"])).toordinal()
    return ordinal, parse_clock(parts["time"].strip() or "0:00"), parts["zone"]


def parse_date(text: str, order: str) -> tuple[Moment, bool | None]:
    """Parse a date to a point in time in UTC, and also return whether it names a time zone.

    For "infinity" or "-infinity", the open end of an interval, that second value is None.

    Args:
        text: a date, with or without a time.
        order: "dmy" or "mdy" for dates such as 03/04/2031, or "dates" if there are none.

    Raises:
        ValueError: if the text is no date.
    """
    if iso := ISO.fullmatch(text):
        time = _time(int(iso["hour"] or 0), iso["minute"], iso["second"])
        day, zone = _iso_day(iso), iso["zone"]
    elif ENDLESS.fullmatch(text):
        return Moment(-math.inf if text[0] == "-" else math.inf, Decimal(0)), None
    else:
        day, time, zone = _other_date(text, order)
    minute = 24 * 60 * day + time.minute - _offset((zone or "").strip())
    return Moment(minute, time.second), bool(zone)
