"""Plain sentences about an infeasible result, made from its `details`."""

from collections.abc import Mapping, Sequence
from typing import Any

_MOST_SHOWN = 8  # conditions in a sentence, and repairs in a summary


def listed(words: Sequence[str], most: int | None = _MOST_SHOWN) -> str:
    """Join words as in "a, b and c". Beyond the first `most`, they are only counted."""
    shown = list(words[:most])
    if len(shown) < len(words):
        shown.append(f"{len(words) - len(shown):,} more")
    *others, last = shown or [""]
    return f"{', '.join(others)} and {last}" if others else last


def _repair(repair: Mapping[str, Any]) -> str:
    group = "" if repair["group"] is None else f" for {repair['group']}"
    doubt = "" if repair["proved"] else ", and perhaps with a smaller change"
    change = f"the limit of '{repair['rule']}'{group} becomes {repair['limit']}"
    return f"there is a set if {change}{doubt}"


def sentences(details: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Describe an infeasible result's conflicting constraints, and bound changes that repair them.

    Return pairs of a heading and a sentence, for the printed summary.

    Examples:
        >>> repair = {"rule": "count >= 5", "group": None, "limit": 4, "proved": True}
        >>> for heading, line in sentences({"conflict": ["count >= 5"], "repairs": [repair]}):
        ...     print(f"{heading}: {line}")
        conflict: 'count >= 5' cannot hold
        repair: there is a set if the limit of 'count >= 5' becomes 4
    """
    conflict, repairs = details.get("conflict"), details.get("repairs", [])
    if not conflict:
        return []
    verdict = "cannot hold together" if len(conflict) > 1 else "cannot hold"
    lines = [("conflict", f"{listed([repr(text) for text in conflict])} {verdict}")]
    lines += [("repair", _repair(repair)) for repair in repairs[:_MOST_SHOWN]]
    if len(repairs) > _MOST_SHOWN:
        lines.append(("repair", f"the result's details have {len(repairs) - _MOST_SHOWN} more"))
    return lines
