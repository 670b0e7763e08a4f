"""The `convert` command."""

from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading


@o.command("convert petersen petersen.graphml", "convert talks.csv talks.txt --to dimacs")
@click.argument("graph")
@click.argument("output", required=False)
@o.option("-o", "--output", "named", metavar="FILE", text="The same as OUTPUT.")
@o.option("--to", metavar="FORMAT", text="The format to write; by default the extension decides.")
@reading.options
def convert(
    graph: str, output: str | None, named: str | None, to: str | None, **given: Any
) -> None:
    """Write a graph as DIMACS, METIS, an edge list or GraphML."""
    if (output is None) == (named is None):
        raise click.UsageError("name one file to write")
    mm.write_graph(reading.graph(graph, given), output or named or "", to)
