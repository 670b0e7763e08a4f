"""Quotation marks in delimited text.

In CSV, as RFC 4180 defines it, a quoted cell may hold the delimiter and line breaks. Tab-separated
files are written both that way and with no quoting at all, as GBIF writes its downloads. There a
quotation mark is an ordinary character, and every line is one row.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from mismodels.io.source import Source

_INSIDE = r'(?:[^"]|"")*+'
_WHOLE_CELL = re.compile(rf'(?<![^,;\t|\n]) *"{_INSIDE}"(?= *(?:[,;\t|\n]|\Z))')
# A quotation mark that opens a cell, and is not closed right before the next tab or line end.
_STRAY = re.compile(rb'"(?<![^\t\n]")(?!(?:[^"\t\n]|"")*+" *(?:[\t\r\n]|\Z))')
_NEXT_LINE = re.compile(rb"[\r\n]*([^\n]*)")


def without_quoted_breaks(text: str) -> str:
    """Replace the line breaks in quoted cells of CSV text by spaces, so each row is one line."""
    if '"' not in text:
        return text
    return _WHOLE_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)


def usual_count(lines: Sequence[str], mark: str) -> int:
    """Return the most common number of delimiters per line in CSV text, or 0 if there are none.

    Only the lines that have the delimiter `mark` and no quotation mark are counted.
    """
    counts = Counter(line.count(mark) for line in lines if '"' not in line and mark in line)
    return max(counts, key=lambda count: (counts[count], count), default=0)


def has_literal_quotes(data: bytes, tabs: int) -> bool:
    """Return whether the quotation marks in a tab-separated file are ordinary characters.

    That is so if some of them do not enclose a plain cell, and yet each line that has one is a
    whole row, as is the line after it. A whole row has `tabs` tabs.
    """
    found = False
    for stray in _STRAY.finditer(data) if tabs and b'"' in data else ():
        start = data.rfind(b"\n", 0, stray.start()) + 1
        line = _NEXT_LINE.match(data, start)
        following = line and _NEXT_LINE.match(data, line.end())
        assert line and following  # the pattern matches anywhere
        if line[1].startswith(b"#"):
            continue
        if line[1].count(b"\t") != tabs or (following[1] and following[1].count(b"\t") != tabs):
            return False
        found = True
    return found


def multiline_rows(
    source: Source,
    line_at: Callable[[int], str],
    count: int,
    candidates: Iterable[int],
    mark: str,
) -> dict[int, int]:
    """Find the rows of a delimited file that span several lines because of a quoted line break.

    Return a mapping from each such row's first line to its last.

    Args:
        source: the file, for errors and warnings.
        line_at: gives a line's text by its position, from 0.
        count: the number of lines.
        candidates: in increasing order, the lines on which such a row may begin.
        mark: the delimiter.
    """
    gap = re.escape(mark)
    cell = rf'(?: *"{_INSIDE}"|(?! *"))[^{gap}]*+'
    ends_open = re.compile(rf'(?:{cell}{gap})*+ *"{_INSIDE}').fullmatch
    closes_badly = re.compile(rf'{_INSIDE}"(?![ \t]*(?:{gap}|$))').match
    rows, last = {}, -1
    for first in candidates:
        if first <= last or not ends_open(line_at(first)):
            continue
        for last in range(first + 1, count):
            if closes_badly(line_at(last)):
                raise _not_closed(source, first)
            if not ends_open('"' + line_at(last)):
                rows[first] = last
                break
        else:
            if any(line_at(i).strip() for i in range(first + 1, count)):
                raise _not_closed(source, first)
    for first, last in rows.items():
        lines = [line_at(i) for i in range(first, last + 1)]
        counts = {line.count(mark) for line in lines if line.strip()}
        outside = re.sub(f'"{_INSIDE}"', "", "".join(lines)).count(mark)
        if len(counts) == 1 and counts.pop() >= max(1, outside):  # each line could be a row
            note = f"took lines {first + 1} to {last + 1} for one row, since a quoted cell spans"
            source.warn(f"{note} them; if they are rows, take the quotation marks out")
            break
    return rows


def _not_closed(source: Source, line: int) -> Exception:
    return source.error("a quotation mark on this line is not closed", line + 1)
