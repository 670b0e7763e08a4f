"""Graphs as they are printed or typed: nested lists, `a->b`, and rows of binary digits."""

import re

from mismodels.io.cells import TextRow, trimmed
from mismodels.io.source import Source
from mismodels.io.tables.table import Table

NESTED = re.compile(r"\s*(?:(?:array|matrix)\()?[\[{]\s*[\[(]")
_INNERMOST = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_BETWEEN = re.compile(r"[\[\](){},;\s]*")
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'|([^,\s]+)""")
_JOINED = re.compile(r"([^-<>]+)(?:<?--?>?)([^-<>]+)")


def nested_lists(source: Source) -> Table | None:
    """Parse a graph file that holds printed lists, such as `[(1, 2), (2, 3)]`, as a table.

    Each innermost list or tuple becomes a row. Return None if the text is not of that form.
    """
    one_a_line = re.match(r"(\s*[\[(][^\[\]()\n]*[\])],?[ \t]*(\n|\Z)){2}", source.head.text)
    if not (one_a_line or NESTED.match(source.head.text)):
        return None
    text = re.sub(r"\A\s*(array|matrix)", "", source.text)
    rows, line, at = [], 1, 0
    for group in _INNERMOST.finditer(text):
        if not _BETWEEN.fullmatch(text, at, group.start()):
            break
        line += text.count("\n", at, group.start())
        rows.append(trimmed(line, ["".join(parts) for parts in _QUOTED.findall(group[1])]))
        line, at = line + group[0].count("\n"), group.end()
    if not _BETWEEN.fullmatch(text, at):
        if one_a_line:
            return None
        raise source.error("expected only lists of numbers or labels, one for each row", line)
    return Table.of_rows(source, rows)


def cut_further(table: Table) -> Table:
    """Split a one-column table into several columns, if it is a graph without delimiters.

    Its rows must all be edges such as `a->b`, or all be adjacency matrix rows such as `0110`. Any
    other table is returned unchanged.
    """
    hints = table.source.hints
    if table.width != 1 or hints.header is not None or hints.by_rows:
        return table
    texts = [row.cells[0] for row in table.rows]
    if len(texts) > 2 and all(re.fullmatch(f"[01]{{{len(texts)}}}", text) for text in texts):
        cells = [list(text) for text in texts]
    elif all(joined := [_JOINED.fullmatch(text) for text in texts]):
        cells = [[end.strip() for end in match.groups()] for match in joined if match]
        table.source.found("cells", "signature", f"each row is two labels, as in {texts[0]!r}")
    else:
        return table
    rows = [TextRow(row.line, own, len(own)) for row, own in zip(table.rows, cells, strict=True)]
    return Table(table.source, rows, None)
