"""What commands print: results on stdout, and everything else on stderr."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mismodels.text import printable

_WIDE = 10_000  # columns; output that no terminal shows is not wrapped


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def show_json(content: Any) -> None:
    from mismodels.core.result import jsonable

    print(json.dumps(jsonable(content), allow_nan=False))


def show_facts(facts: Iterable[tuple[str, Any]] | Mapping[str, Any]) -> None:
    pairs = facts.items() if isinstance(facts, Mapping) else facts
    shown = [(name, value) for name, value in pairs if value is not None]
    width = max(len(name) for name, _ in shown)
    for name, value in shown:
        print(f"{name:<{width}}  {printable(value)}".rstrip())


def joined(labels: Sequence[Any], most: int | None = None) -> str:
    """Join vertex labels with spaces for printing, and quote any label that holds a space.

    Only the first `most` are shown, followed by the total number.
    """
    texts = map(str, labels[:most])
    words = [json.dumps(t, ensure_ascii=False) if len(t.split()) != 1 else t for t in texts]
    if len(words) < len(labels):
        words.append(f"... ({len(labels):,} in all; --json gives them all)")
    return " ".join(words)


def show_table(lines: Sequence[Sequence[Any]], right: Iterable[int] = ()) -> None:
    """Print a table whose first line is the header. The columns in `right` are right-aligned."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, numeric = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), set(right)
    for i, name in enumerate(lines[0]):
        justify: Any = "right" if i in numeric else "left"
        table.add_column(Text(printable(name)), justify=justify, overflow="fold", no_wrap=not i)
    for line in lines[1:]:
        table.add_row(*(Text(printable(cell)) for cell in line))
    Console(width=None if sys.stdout.isatty() else _WIDE).print(table)
