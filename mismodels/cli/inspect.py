"""The `inspect` command."""

import dataclasses
import shlex
from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import joined, show_facts, show_json


def as_arguments(keywords: dict[str, Any]) -> list[str]:
    """Return keywords of `read_graph` as the words of a command line."""
    words = []
    for key, value in keywords.items():
        if key == "weights" and value is False:
            words.append("--unweighted")
            continue
        values = value if isinstance(value, list | tuple) else [value]
        for one in [",".join(values)] if key in ("columns", "accept") else values:
            text = ("yes" if one else "no") if isinstance(one, bool) else str(one)
            words += [f"--{key.replace('_', '-')}", text]
    return words


@o.command("inspect petersen", "inspect sites.csv --radius 5km --json")
@click.argument("graph")
@o.group(o.as_json, reading.options)
def inspect(graph: str, as_json: bool, **given: Any) -> None:
    """Show how a file is read, on what evidence, and the flags that pin that reading."""
    found = mm.inspect(graph, **reading.keywords(given))
    flags = as_arguments(found.flags)
    if as_json:
        return show_json(dataclasses.asdict(found) | {"flags": flags, "keywords": found.flags})
    evidence = [
        ("evidence", f"{each['subject']} by {each['evidence']}: {each['note']}".removesuffix(": "))
        for each in found.evidence
    ]
    return show_facts(
        [
            ("format", found.format),
            ("layout", found.layout),
            ("header", joined(found.header) or "none"),
            *(("column", f"{name}: {role}") for name, role in found.columns.items()),
            *evidence,
            ("vertices", f"{found.n:,}"),
            ("first edges", ", ".join(f"{u} - {v}" for u, v in found.edges) or "none"),
            *(("note", note) for note in found.notes),
            ("flags", shlex.join(flags) or "none are needed"),
        ]
    )
