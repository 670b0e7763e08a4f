"""A table of a report, before it is written as LaTeX, Markdown or HTML."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Entry:
    """One cell of a table in a benchmark report.

    Attributes:
        marks: letters and signs that are printed as a superscript. The caption explains them.
        shade: the class that colours the entry on the HTML page.
        beneath: entries that the HTML page prints in small type under this one.
    """

    text: str
    bold: bool = False
    marks: str = ""
    shade: str = ""
    beneath: tuple["Entry", ...] = ()


@dataclass(frozen=True)
class Column:
    """A column's heading. Neighbouring columns of one `group` share a heading above their own."""

    heading: str
    group: str = ""
    is_text: bool = False


@dataclass(frozen=True)
class ReportTable:
    """A captioned table of a benchmark report, to be rendered as LaTeX, Markdown or HTML.

    Attributes:
        name: a word that identifies the table, in its LaTeX label and its HTML id.
        explanation: the part of the caption that explains the numbers and their superscripts.
        blocks: the rows, in groups that horizontal lines separate.
        leading: how many columns are repeated in each part, if the table is too wide for a page.
        names_blocks: whether the first column only names each block. LaTeX prints that name
            above the block, which leaves room for more columns.
    """

    name: str
    title: str
    explanation: str
    columns: list[Column]
    blocks: list[list[list[Entry]]] = field(default_factory=list)
    leading: int = 1
    bold_means: str = "The best is in bold."
    names_blocks: bool = False

    @property
    def caption(self) -> str:
        return f"{self.explanation} {self.bold_means}"

    @property
    def lines(self) -> list[list[Entry]]:
        return [line for block in self.blocks for line in block]

    @property
    def headings(self) -> list[str]:
        """A report table's headings as one row, each prefixed with any heading that spans it."""
        return [f"{c.group} {c.heading}" if c.group else c.heading for c in self.columns]

    def units(self) -> Iterator[list[int]]:
        """Yield lists of the column indices that must stay together when a wide table is split.

        Each list is a group with a shared heading, or one column. The leading columns, which every
        part repeats, are left out.
        """
        positions = range(self.leading, len(self.columns))
        for _, unit in itertools.groupby(positions, lambda i: self.columns[i].group or i):
            yield list(unit)
