"""Parses integers in bulk, as the fast path of the line-based graph formats."""

from dataclasses import dataclass

import numpy as np

from mismodels.io.source import Source
from mismodels.runtime.arrays import Array


@dataclass(frozen=True)
class Numbers:
    values: Array
    per_line: Array
    padded: bool  # some number has a leading zero, so it is not its own label


def scan(text: str | bytes) -> Numbers | None:
    """Parse text of only digits and white space into integers in bulk, or else return None."""
    data = (text.encode() if isinstance(text, str) else text) + b"\n"
    if data.translate(None, b"0123456789 \t\n"):
        return None
    raw = np.frombuffer(data, np.uint8)
    digit = raw >= ord("0")
    first = digit.copy()
    first[1:] &= ~digit[:-1]
    starts = np.flatnonzero(first)
    del first
    values = np.fromstring(data, np.int64, sep=" ") if len(starts) else np.zeros(0, np.int64)
    if values.max(initial=0) >= 10**18:
        return None
    per_line = np.diff(np.searchsorted(starts, np.flatnonzero(raw == ord("\n"))), prepend=0)
    return Numbers(values, per_line, bool(digit[starts[raw[starts] == ord("0")] + 1].any()))


def check_range(source: Source, vertices: Array, n: int, per_line: Array, first_line: int) -> None:
    """Raise an error if a vertex number read from a graph file is outside 1..n.

    `per_line` says how many of `vertices` each line gave, so that the error can name the line.
    """
    outside = (vertices < 1) | (vertices > n)
    if outside.any():
        at = int(outside.argmax())
        line = first_line + int(np.searchsorted(np.cumsum(per_line), at, side="right"))
        raise source.error(f"vertex {vertices[at]} is outside 1..{n}", line)


def check_count(source: Source, declared: int, listed: int, edges: int, line: int) -> None:
    """Compare the edge count in a file's header, which may be m or 2m, with the edges listed.

    Raise an error if the file looks truncated, and warn of any other mismatch.
    """
    if declared in (listed, edges, 2 * edges, 2 * listed) or 2 * declared == listed:
        return
    if listed < 0.99 * declared:
        raise source.error(
            f"the header declares {declared:,} edges but {listed:,} are listed: "
            "the file looks cut off",
            line,
        )
    source.warn(f"the header declares {declared:,} edges but {listed:,} are listed")
