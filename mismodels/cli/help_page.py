"""The layout of `--help`: a command's flags under headings, and then its examples."""

from collections.abc import Sequence
from typing import Any

import click

# A flag stands under the heading that lists it. Any other is one of its command's own options.
_HEADINGS = {
    "What to find": "problem size include exclude demand require then of",
    "How to search": "method methods set solver presolve polish warm-start relax initial plugin",
    "Time and cores": "time-limit target starts seed seeds jobs scheduler limit",
    "What to write": "output to plot proof log json",
    "Reading the input": "format header columns pick encoding decimal strict accept",
    "Vertices and weights": "weights unweighted vertices labels loops",
    "Edges from a table": "edge-if radius metric intervals dates within",
}
_HEADING_OF = {
    f"--{flag}": heading for heading, flags in _HEADINGS.items() for flag in flags.split()
}
_OWN = "Options"
_FEW = 8  # flags; so short a list needs no headings


class Command(click.Command):
    """A command whose help groups its flags, and ends with examples.

    Args:
        examples: command lines, without the leading "mismodels". The tests run each of them.
    """

    def __init__(self, *arguments: Any, examples: Sequence[str] = (), **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in (_OWN, *_HEADINGS)}
        flags = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for flag in flags:
            if (record := flag.get_help_record(ctx)) is not None:
                heading = _HEADING_OF.get(max(flag.opts, key=len), _OWN)
                sections[heading if len(flags) > _FEW else _OWN].append(record)
        if len(sections[_OWN]) == 1:  # only --help is there, so it goes last
            sections[_OWN] = sections.pop(_OWN)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_epilog(ctx, formatter)
        with formatter.section("Examples"):
            for example in self.examples:  # not wrapped, so that a line can be copied
                formatter.write(f"{'':{formatter.current_indent}}mismodels {example}\n")
