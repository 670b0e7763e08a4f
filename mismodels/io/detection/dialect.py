"""Detect a text table's delimiter, quoting and decimal marks, and split it into rows."""

import itertools
import re
from collections.abc import Iterable, Sequence

from mismodels.io.cells import (
    SAMPLE,
    TUPLE,
    Dialect,
    declared_delimiter,
    is_comment,
    is_number,
    split_rows,
)
from mismodels.io.quoting import has_literal_quotes, usual_count, without_quoted_breaks
from mismodels.io.source import Source
from mismodels.io.tables.large import large_table
from mismodels.io.tables.table import Table
from mismodels.io.tables.values import is_quantity, is_value
from mismodels.io.tables.workbook import is_workbook, sheet_table
from mismodels.spelling import spelled

_OPAQUE = re.compile(rf'"[^"]*"|\{{.*\}}$|\s#\s.*|{TUPLE}|\[,\d+\]|\[\d+,\]')
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MARKS = ";\t,|"
_LONG = 20_000  # bytes of digits, which are quicker to scan than to cut into rows


def _is_spaced(lines: list[str], bare: list[str]) -> bool:
    """Return whether these lines of a table are delimited by white space.

    That can be so even if some labels contain commas, semicolons or bars.
    """
    if all(re.fullmatch(r"[\d\s]*", line) for line in bare):
        return not any(re.search(r"^\t|\t\t", line) for line in lines)  # an empty cell
    if any(re.fullmatch(r"[^\t]*[^,;|] \{('.*)?\}", line) for line in lines):  # by networkx
        return True
    if all(re.fullmatch(r"(\d+ +)+-?\d+(,\d+)?", line) for line in bare):  # a decimal comma
        return True
    words = {len(line.split()) for line in bare}
    unmarked = any(not re.search(r"[;,|]", line) for line in bare[1:])
    padded = any(re.search(r"[;,|] |\t", line) for line in bare)
    return len(words) == 1 and min(words) > 1 and unmarked and not padded


def find_delimiter(lines: list[str]) -> str | None:
    """Infer a text table's delimiter from its lines: a semicolon, tab, comma or bar.

    It must occur outside quotes on most lines. Return None if white space separates the cells.
    """
    if lines and (own := re.fullmatch(r"source([,;\t])target", lines[0])):  # lone labels may follow
        return own[1]
    bare = [_OPAQUE.sub("q", line.strip(" ")) for line in lines]
    if _is_spaced(lines, bare):
        return None
    tabs = {line.count("\t") for line in lines}
    if len(lines) > 1 and len(tabs) == 1 and min(tabs) > 1 and not re.search(r"[;,|]", lines[0]):
        return "\t"  # whatever the free text between the tabs holds
    found, regular = [], []
    for mark in _MARKS:
        counts = [count for line in bare if (count := line.count(mark))]
        inside = any(mark in line.strip() for line in bare)
        if inside and 2 * len(counts) > len(bare) - 2 * (len(bare) > 2):
            found.append(mark)
            if len(counts) == len(bare) and len(set(counts)) == 1:
                regular.append(mark)
    # Labels may hold another mark, but hardly as often on every line. Decimal commas can.
    cells = bare[-1].split(found[0]) if found and found[0] in bare[-1] else []
    if regular and not any("," in cell and is_number(cell.strip()) for cell in cells):
        return regular[0]
    return found[0] if found else None


def _first_rows(text: str) -> list[str]:
    lines = (line for line in text.split("\n") if line.strip() and not is_comment(line))
    return list(itertools.islice(lines, SAMPLE))


def find_dialect(source: Source) -> Dialect:
    """Judge from a file's first lines what its delimiter is, and whether it quotes cells."""
    text = source.head.text
    declared = declared_delimiter(text.partition("\n")[0])
    lines = _first_rows(text)
    literal = has_literal_quotes(source.utf8, usual_count(lines, "\t"))
    if literal and (declared or find_delimiter(lines)) == "\t":
        return Dialect("\t", quoted=False)
    return Dialect(declared or find_delimiter(_first_rows(without_quoted_breaks(text))))


def open_table(source: Source, dialect: Dialect | None = None) -> Table:
    """Split a delimited text file or an Excel workbook into a table of rows and cells.

    The rows of a large file are split only when they are accessed.
    """
    if is_workbook(source):
        return sheet_table(source)
    dialect = dialect or find_dialect(source)
    digits = len(source.data) > _LONG and re.fullmatch(rb"[\d\s,;]+", source.data[-_LONG:])
    table = large_table(source, dialect) if source.large or digits else None
    if table is None:
        rows, comments = split_rows(source, dialect)
        table = Table.of_rows(source, rows, dialect.mark, comments)
    table.quoted = dialect.quoted
    return table


def decimal_mark(
    table: Table, rows: Sequence[int], columns: Sequence[int], ask: bool = True
) -> str:
    """Infer the decimal mark, "." or ",", from the numbers in these columns of a table.

    If numbers such as 1,250 leave it open, raise an error, or assume a comma if `ask` is false.
    """
    if table.source.hints.decimal or not columns:
        return table.source.hints.decimal or "."
    cells = ((row.line, row.at(j)) for row in table.first(rows, len(columns)) for j in columns)
    marked = [(line, cell) for line, cell in cells if "," in cell or "." in cell]
    if table.delimiter != ";" and not any("," in cell for _, cell in marked):
        return "."
    marked = [(line, cell) for line, cell in marked if is_quantity(cell)]
    telling = (
        re.search(r"([.,])\d*(e.*)?$", c.lower()) for _, c in marked if not _GROUPED.fullmatch(c)
    )
    marks = {match[1] for match in telling if match}
    if len(marks) == 1:
        return marks.pop()
    for line, cell in marked:
        if "," in cell or table.delimiter == ";":
            if not ask:
                return ","
            raise table.source.error(
                f"the mark in {cell} may be decimal or group thousands: say which is decimal with "
                f"{spelled('decimal', '.')} or {spelled('decimal', ',')}",
                line,
            )
    return "."


def attribute_marks(table: Table, rows: Sequence[int], columns: Iterable[int]) -> dict[int, str]:
    """Infer the decimal mark, "." or ",", separately for each of these columns of a table.

    Return the marks by column index. A column that is not numeric gets the default.
    """
    body = table.first(rows[:SAMPLE], table.width)
    numeric = {j: all(is_value(row.at(j)) for row in body) for j in columns}
    return {
        j: decimal_mark(table, rows, [j] if is_numeric else []) for j, is_numeric in numeric.items()
    }
