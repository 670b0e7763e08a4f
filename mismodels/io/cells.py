"""Rows and cells of delimited text, as spreadsheets and people write it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mismodels.io.quoting import multiline_rows
from mismodels.io.source import Source

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
TUPLE = r"\((?=[^()]*[,(])(?:[^()]|\([^()]*\))*\)"
_WORD = re.compile(rf'"((?:[^"]|"")*)"(?=\s|$)|(\{{.*\}}$|#\s.*)|({TUPLE}(?=\s|$)|\S+)')
_COMMENT = re.compile(r"\s*(//\s|[#%](?![^\s#%][^,;]*[,;]\S|[,;]\S))")
FAILED = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")  # a spreadsheet's errors
SAMPLE = 2000  # rows from which a table's layout and dialect are detected


@dataclass(frozen=True, slots=True)
class TextRow:
    """One row of an input table, such as a CSV file: its line number and its cells as strings."""

    line: int
    cells: list[str]  # without the empty ones at the end
    fields: int = 0  # how many cells were written, empty or not
    data: str = ""  # the {...} that networkx writes after an edge
    values: Sequence[Any] = ()  # the cells with their types, from a workbook
    text: str = field(default="", compare=False)  # the row as it was written, if that is known

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def trimmed(line: int, cells: list[str], data: str = "", text: str = "") -> TextRow:
    """Build a row of an input table from its cells, removing trailing empty ones in place."""
    fields = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return TextRow(line, cells, fields, data, (), text)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_integer(cell: str) -> bool:
    """Return whether a text is an integer in canonical form, so "7" but not "007" or "+7"."""
    return bool(_INTEGER.fullmatch(cell))


def as_labels(cells: Iterable[str]) -> list[Hashable]:
    """Convert table cells to vertex labels: integers if all are plain integers, else strings."""
    texts = list(cells)
    if all(map(_INTEGER.fullmatch, texts)):
        return [int(text) for text in texts]
    return list(texts)


def plain(name: str) -> str:
    """Normalise a column name for comparison: lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def spelling(name: str) -> str:
    """Normalise a name, so that it matches itself after a change of case or R's `make.names`."""
    if is_number(name):
        return re.sub(r"[.,]0*$", "", name)
    if number := re.fullmatch(r"X(\.?)(\d+(\.\d+)?)", name):
        return "-" * len(number[1]) + number[2]
    return re.sub(
        r"^x(?=\d)", "", plain(re.sub(r"^X(?=[\W_])", "", unicodedata.normalize("NFKC", name)))
    )


def is_comment(line: str) -> bool:
    """Return whether a line of a delimited text file is a comment.

    `# text` is one, but `#1,#2` and `#a;#b` are rows of data.
    """
    return bool(_COMMENT.match(line)) and not FAILED.match(line)


def declared_delimiter(first_line: str) -> str | None:
    """Return the delimiter that a first line such as Excel's `sep=;` declares, or None."""
    match = re.fullmatch(r"sep=(.)", first_line, re.IGNORECASE)
    return match and match[1]


@dataclass(frozen=True)
class Dialect:
    """The syntax of a delimited text file, such as CSV: its delimiter, quoting and comments.

    Attributes:
        mark: the delimiter, or None for white space.
        quoted: whether quotation marks can enclose a cell. If not, they are ordinary characters.
        skips: a function that says whether a line is a comment.
    """

    mark: str | None
    quoted: bool = True
    skips: Callable[[str], bool] = is_comment


def cut(line: str, number: int, mark: str | None, quoted: bool = True) -> TextRow:
    """Split one line of a delimited text file into cells, at `mark` or else at white space."""
    if mark is not None:
        if quoted and '"' in line:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        else:
            cells = line.split(mark)
        return trimmed(number, [cell.strip() for cell in cells], text=line)
    if not (quoted and re.search(r'["{#(]', line)):
        return trimmed(number, line.split(), text=line)
    words = _WORD.findall(line.strip())
    cells = [word or inside.replace('""', '"') for inside, skip, word in words if not skip]
    return trimmed(number, cells, words[-1][1], line)


def split_rows(source: Source, dialect: Dialect) -> tuple[list[TextRow], list[tuple[int, str]]]:
    """Split a delimited text file into rows of cells, skipping blank lines.

    Return the rows, and separately the comment lines with their line numbers.
    """
    lines, mark = source.text.split("\n"), dialect.mark
    if declared_delimiter(lines[0]):
        lines[0] = ""
    if mark and dialect.quoted:
        quoted = [i for i, line in enumerate(lines) if '"' in line and not dialect.skips(line)]
        spans = multiline_rows(source, lines.__getitem__, len(lines), quoted, mark)
        for first, last in spans.items():
            lines[first : last + 1] = ["\n".join(lines[first : last + 1]), *[""] * (last - first)]
    rows, comments = [], []
    for number, line in enumerate(lines, 1):
        if dialect.skips(line):
            comments.append((number, line))
            continue
        try:
            rows.append(cut(line, number, mark, dialect.quoted))
        except csv.Error as error:
            raise source.error(str(error), number) from None
    return [row for row in rows if row.cells or row.fields > 1], comments
