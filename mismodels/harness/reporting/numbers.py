"""Format numbers for the tables of a report."""

from collections.abc import Sequence

from mismodels.harness.cells import same

MISSING = "\N{EN DASH}"
_MOST_DIGITS = 10


def all_whole(values: Sequence[float | None]) -> bool:
    return all(value % 1 == 0 for value in values if value is not None)


def alike(values: Sequence[float | None], whole: bool | None = None) -> list[str]:
    """Format numbers that a reader will compare, all with the same count of decimals.

    There are enough decimals to tell the largest and the smallest from the rest, so that a winner
    never looks like a tie. `whole` says whether the rest of their table has only whole numbers.
    """
    known = [value for value in values if value is not None]
    largest = max(map(abs, known), default=0)
    if all_whole(known) if whole is None else whole:
        style = ".0f" if largest < 1e18 else f".{_MOST_DIGITS}g"
    else:
        kind, digits = ("g", 3) if 0 < largest < 0.01 or largest >= 1e15 else ("f", 2)
        ends = [min(known), max(known)] if known else []
        apart = [(end, value) for end in ends for value in known if not same(end, value)]
        while digits < _MOST_DIGITS and any(
            format(a, f".{digits}{kind}") == format(b, f".{digits}{kind}") for a, b in apart
        ):
            digits += 1
        style = f".{digits}{kind}"
    return [MISSING if value is None else format(value, style) for value in values]


def plain(value: float | None) -> str:
    """Format a number: a whole one in full, and any other to six significant digits."""
    if value is None:
        return MISSING
    return str(int(value)) if value % 1 == 0 and abs(value) < 1e18 else f"{value:.6g}"


def seconds(time: float | None) -> str:
    if time is None:
        return MISSING
    return "<0.01" if time < 0.005 else f"{time:.2f}"


def whole_percent(share: float) -> str:
    """Format a fraction as a whole percentage, with "<1" and ">99" for those close to 0 and 1."""
    if 0 < share < 0.01:
        return "<1"
    return ">99" if 0.99 < share < 1 else f"{100 * share:.0f}"


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return a count with its noun, such as "1 graph" or "2,000 graphs"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"
