"""Formatting numbers and users' text for display."""

import re


def printable(text: object) -> str:
    """Escape the control characters in a text, so that they have no effect on a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda c: ascii(c[0])[1:-1], str(text))


def number(value: float | None) -> str:
    if value is None:
        return ""
    return str(value) if isinstance(value, int) else f"{value:.10g}"
