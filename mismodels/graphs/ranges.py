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
    """Return what one item between commas stands for. A range is not written out."""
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
    """Split a name into parts. Each part is a list of runs of alternatives."""
    return [
        [_items(item.strip(), name) for item in part.split(",")] if i % 2 else [[part]]
        for i, part in enumerate(_BRACES.split(name))
    ]


def count(name: str) -> int:
    """Return how many names a name stands for, without listing them."""
    return math.prod(sum(map(len, part)) for part in _parts(name))


def check_count(names: Iterable[str]) -> None:
    """Refuse names that together stand for more than `MOST_GRAPHS` graphs."""
    counts = {name: count(name) for name in names}
    if (total := sum(counts.values())) > MOST_GRAPHS:
        what = f"{next(iter(counts))} stands" if len(counts) == 1 else "these names stand"
        raise InputError(f"{what} for {total:,} graphs, and at most {MOST_GRAPHS:,} are taken")


def first(name: str) -> str:
    """Return the first name that a name stands for."""
    return "".join(str(part[0][0]) for part in _parts(name))


def expand(name: str) -> list[str]:
    """Return the names that a name stands for, each once. The last braces vary fastest."""
    check_count([name])
    choices = [list(map(str, itertools.chain(*part))) for part in _parts(name)]
    return list(dict.fromkeys(map("".join, itertools.product(*choices))))
