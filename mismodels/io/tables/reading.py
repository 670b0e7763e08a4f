"""`Reading`: the description of how to parse a table, such as its header and column roles.

Layout detection makes it, and a table's parser follows it.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mismodels.io.source import ParsingDecision, Source


@dataclass(frozen=True)
class Header:
    """A table's column names, empty if it has no header, and the index of its first data row."""

    names: Sequence[str] = ()
    start: int = 0
    comment: int | None = None  # the line, if the header is written as a comment

    @property
    def in_row(self) -> bool:
        return bool(self.names) and self.comment is None

    def given(self, column: int) -> str | None:
        """Return a column's name in the header, or None if the header has no cell for it.

        The name above a column of row names may be the empty string.
        """
        return self.names[column] if column < len(self.names) else None

    def name(self, column: int) -> str:
        return self.given(column) or str(column + 1)


@dataclass(frozen=True)
class Layout:
    """The place of an adjacency matrix in a table: each vertex's row and column.

    `unused` names the parts of the table that are outside the matrix.
    """

    rows: Sequence[int]
    columns: Sequence[int]
    labels: Sequence[Hashable] | None = None
    named_rows: bool = False
    named_columns: bool = False
    numbered: bool = False  # its names are 0, 1, 2 or the like, as any table's might be
    unused: Sequence[str] = ()
    clash: tuple[str, str] | None = None  # a row's name, and its column's other name


@dataclass(frozen=True)
class Reading:
    """A description of how to parse a table: its layout, header, data rows and column roles.

    `roles` gives the columns for each purpose. `flags` are the options with which the user could
    have stated all this, leaving nothing to guess.
    """

    layout: str
    evidence: tuple[ParsingDecision, ...]
    header: Header = field(default_factory=Header)
    rows: Sequence[int] = ()
    roles: Mapping[str, Sequence[int]] = field(default_factory=dict)
    flags: Mapping[str, Any] = field(default_factory=dict)
    decimal: str = "."
    attributes: Mapping[int, str] = field(default_factory=dict)  # each column's decimal mark
    matrix: Layout | None = None
    sizes: tuple[int, int, int] | None = None  # a line `n m` above the edges, and its number
    style: str = ""  # a variant of the layout, such as adjacency lists with "colons"
    places: Sequence[int] | None = None  # of the rows among all rows, if some were left out

    @staticmethod
    def of(source: Source, layout: str, *parts: Any, **named: Any) -> "Reading":
        """Record how an input is to be parsed, with the evidence that layout detection gathered.

        The evidence is taken from `source.findings`, which is then cleared.
        """
        evidence, source.findings = tuple(dict.fromkeys(source.findings)), []
        return Reading(layout, evidence, *parts, **named)

    def columns(self, *roles: str) -> list[int]:
        return [j for role in roles for j in self.roles.get(role, ())]
