"""Recognise the roles of a table's rows and columns by their names."""

import re
from collections import defaultdict
from collections.abc import Sequence

from mismodels.io.cells import plain, spelling

_END = r"(node|vertex)?(id|name|label)?"
_THING = r"(node|vertex|id|nodeid|name|item|protein|gene|user|person)"
_ENDS = (
    re.compile(rf"{_END}(source|src|from|start|tail|origin){_END}|u|i|{_THING}[1a]"),
    re.compile(rf"{_END}(target|tgt|dst|dest|destination|to|end|head){_END}|v|j|{_THING}[2b]"),
)
_TWINS = ("1", "2"), ("a", "b"), ("i", "j"), ("x", "y"), ("0", "1")
_MEMBER = re.compile(r"(iid|id|ind|indiv|indv|individual|sample|subject|snp|genome|seq)(id|name)?")
_FAMILY = re.compile(r"fid|fam(ily)?(id)?")
_CHROMOSOME = re.compile(r"chr|chrom|chromosome|contig|scaffold|seqnames?")
_COORDINATE = re.compile(r"(coord|pos|position)?[xyz](coord|coordinate|pos|m|km)?|(east|north)ing")
_HEIGHT = re.compile(r"z|up|depth|elev(ation)?|alt(itude)?|height")
_AXES = ({"x"}, {"y"}), ({"east", "easting"}, {"north", "northing"}), ({"e"}, {"n"})
_DEGREES = {"lat", "latitude"}, {"lon", "long", "lng", "longitude"}
_STARTS = {"start", "begin", "from", "checkin", "arrival", "onset", "release"}
_STOPS = {"end", "stop", "finish", "to", "until", "checkout", "departure", "deadline"}

DEGREES = re.compile(r"(decimal)?(lat|latitude|lon|long|lng|longitude)")
INDEX = re.compile(r"|id|index|idx|edge|edgeid|no|nr|row|unnamed0")
TOTAL = re.compile(
    r"((grand|row|col|column|sub)?(totals?|sums?)|all|count|degree|mean|average|gesamt|summe)"
    r"(conflicts|clashes|degree)?"
)
REMARK = re.compile(r"(remark|note|comment|description)s?")
WEIGHTS = ("weight", "weights", "w", "value", "cost")
LABELS = ("label", "vertex", "node", "name", "id", "iid")  # the likeliest first
HEADING = re.compile(
    r"((vertex|vertices|node|label|name|i?id|fid|member|set|solution|sample|subject|individual|item"
    r"|feature|variable|gene|course|exam|site|talk|person|x|value|chosen|selected)s?)+"
)


def twins(names: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Find pairs of columns whose names differ only in a suffix such as 1 and 2, or A and B.

    Return their positions, keyed by the common stem.
    """
    cleaned = [plain(name) for name in names]
    found: dict[str, tuple[int, int]] = {}
    for i, name in enumerate(cleaned):
        for first, second in _TWINS:
            if len(name) > 1 and name.endswith(first) and name[:-1] + second in cleaned:
                found.setdefault(name[:-1], (i, cleaned.index(name[:-1] + second)))
    return found


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Find an edge list's two endpoint columns by header names such as `source` and `target`.

    Return their indices, or None.
    """
    found = [[i for i, x in enumerate(names) if end.fullmatch(plain(x))] for end in _ENDS]
    if found[0] and found[1]:
        return found[0][0], found[1][0]
    return next((pair for stem, pair in twins(names).items() if _MEMBER.fullmatch(stem)), None)


def family_columns(names: Sequence[str], kind: re.Pattern[str] = _FAMILY) -> tuple[int, int] | None:
    """Find the family ID columns of the two samples in a PLINK or KING table of pairs.

    One column may serve both samples. Return None if there is none.
    """
    for stem, pair in twins(names).items():
        if kind.fullmatch(stem):
            return pair
    return next(((i, i) for i, name in enumerate(names) if kind.fullmatch(plain(name))), None)


def chromosome_columns(names: Sequence[str]) -> tuple[int, int] | None:
    return family_columns(names, _CHROMOSOME)


def _word_pair(names: Sequence[str], first: set[str], second: set[str]) -> list[int]:
    """Find two related columns of a table, such as latitude and longitude, by header keywords.

    `first` and `second` hold the keywords for each, which may be part of a name, as lat is of
    lat_dd. Return both indices, or an empty list unless each matches exactly one column.
    """
    parts = [re.findall(r"[a-z]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", x).lower()) for x in names]
    for words in ([[plain(name)] for name in names], parts):
        found = [[j for j, own in enumerate(words) if side & {*own}] for side in (first, second)]
        if len(found[0]) == len(found[1]) == 1 and found[0] != found[1]:
            return found[0] + found[1]
    return []


def degree_columns(names: Sequence[str]) -> list[int]:
    """Find a table's latitude and longitude columns by their header names.

    Return their indices in that order, or an empty list.
    """
    return _word_pair([re.sub(r"(?i)^decimal", "", name) for name in names], *_DEGREES)


def interval_columns(names: Sequence[str]) -> list[int]:
    return _word_pair(names, _STARTS, _STOPS)


def coordinate_columns(names: Sequence[str]) -> list[int]:
    for pattern in (_COORDINATE, DEGREES):
        if found := [i for i, name in enumerate(names) if pattern.fullmatch(plain(name))]:
            return found
    return []


def axis_columns(names: Sequence[str]) -> list[int]:
    """Return the columns whose names suggest coordinates.

    A complete set, such as x and y or easting and northing, is preferred to a single column.
    """
    exact = coordinate_columns(names)
    heights = [j for j, x in enumerate(names) if _HEIGHT.fullmatch(plain(x))]
    if len(exact) > 1 + any(plain(names[j]) == "z" for j in exact):
        return exact
    for sides in _AXES:
        pair = sorted(_word_pair(names, *sides))
        if pair and (sides[0] != {"e"} or pair[1] == pair[0] + 1):
            third = names[pair[1]].translate(str.maketrans("yY", "zZ"))  # as utm_z beside utm_y
            ups = [j for j, name in enumerate(names) if name == third]
            return sorted({*pair, *exact, *ups, *(() if exact else heights)})
    sites = [j for j, x in enumerate(names) if plain(x) in ("pos", "position", "bp")]
    return degree_columns(names) or (chromosome_columns(names) and sites[:1]) or exact


def is_numbering(names: Sequence[str], prefix: str = r"V|X|Var|\[,?|") -> bool:
    """Return whether row or column names merely count from 0 or 1, as R's V1, V2, V3 do."""
    numbers = [re.sub(rf"^({prefix})|,?\]$", "", name) for name in names]
    return any(numbers == [str(i + first) for i in range(len(names))] for first in (0, 1))


def match_names(rows: Sequence[str], columns: Sequence[str]) -> dict[int, int]:
    """Map each row index of an adjacency matrix to the column with the same vertex name.

    Names with no exact match are compared again, ignoring case, punctuation and the changes that R
    makes to column names.
    """
    matched: dict[int, int] = {}
    for key in (str, spelling):
        taken, free = set(matched.values()), defaultdict(list)
        for j, name in enumerate(columns):
            if name and j not in taken:
                free[key(name)].append(j)
        for i, name in enumerate(rows):
            if name and i not in matched and free[key(name)]:
                matched[i] = free[key(name)].pop(0)
    return dict(sorted(matched.items()))
