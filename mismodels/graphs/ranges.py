"""Lists and ranges in a graph's name, as in `gnp-{50,100}-0.2-{1..5}`."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence

from mismodels.errors import InputError

MOST_GRAPHS = 100_000
_BRACES = re.compile(r"\{([^{}]*)\}")
_RANGE = re.compile(r"(\d{1,18})\.\.(\d{1,18})(?:\.\.(\d{1,18}))?")


def has_braces(name: str) -> bool:
    return _BRACES.search(name) is not None


def _items(text: str, name: str) -> Sequence[object]:
    """Parse one comma-separated item in a graph name's braces, such as `0.2` or `1..5`.

    Return its values, as a list of one text or as a `range`.
    """
    if text and ".." not in text:
        return [text]
    match = _RANGE.fullmatch(text)
    if match is None or int(match[3] or 1) == 0 or int(match[1]) > int(match[2]):
        raise InputError(
            f"cannot read {text!r} in {name}: write a list as {{0.1,0.2}}, and a rising range "
            "of whole numbers as {1..5}, or with a step as {10..50..10}"
        )
    return range(int(match[1]), int(match[2]) + 1, int(match[3] or 1))


def _parts(name: str) -> list[list[Sequence[object]]]:
    """Split a graph name such as `gnp-{50,100}-0.2-{1..5}` into plain text and brace groups.

    Each becomes a list of sequences, whose items together are the alternatives at that place.
    """
    return [
        [_items(item.strip(), name) for item in part.split(",")] if i % 2 else [[part]]
        for i, part in enumerate(_BRACES.split(name))
    ]


def count(name: str) -> int:
    """Count the graph names in a pattern such as `cycle{5..9}`, without listing them."""
    return math.prod(sum(map(len, part)) for part in _parts(name))


def check_count(names: Iterable[str]) -> None:
    """Raise an error if patterns such as `cycle{5..9}` expand to too many graph names in all."""
    counts = {name: count(name) for name in names}
    if (total := sum(counts.values())) > MOST_GRAPHS:
        what = f"{next(iter(counts))} stands" if len(counts) == 1 else "these names stand"
        raise InputError(f"{what} for {total:,} graphs, and at most {MOST_GRAPHS:,} are taken")


def first(name: str) -> str:
    """Return the first graph name that a pattern such as `cycle{5..9}` expands to."""
    return "".join(str(part[0][0]) for part in _parts(name))


def expand(name: str) -> list[str]:
    """Expand a pattern such as `gnp-{50,100}-0.2-{1..5}` into distinct graph names.

    The last braces vary fastest.
    """
    check_count([name])
    choices = [list(map(str, itertools.chain(*part))) for part in _parts(name)]
    return list(dict.fromkeys(map("".join, itertools.product(*choices))))
