"""The `export` command."""

from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import show_facts, show_json
from mismodels.cli.plugin import plugin


@o.command(
    "export petersen -m clique-ilp -o petersen.lp",
    "export petersen -m motzkin-straus -o petersen.nl",
)
@click.argument("graph")
@o.option("-m", "--method", required=True, metavar="METHOD", text="The formulation.")
@o.option(
    "-o", "--output", required=True, metavar="FILE", text="A .lp, .nl, .mps, .wcnf, .opb or .dat-s."
)
@o.option("--complementarity", metavar="FORM", text="For an MPLCC: smooth, big-m or native.")
@o.option("--time-limit", default=60.0, metavar="SECONDS", text="For the rounds of cuts: 60.")
@o.group(o.problem, o.size, o.forcing, o.demand, o.require, o.settings, o.relax)
@o.group(plugin, o.as_json, reading.options)
def export(graph: str, method: str, output: str, as_json: bool, **given: Any) -> None:
    """Write a formulation for another solver."""
    side = mm.export(reading.graph(graph, given), method, output, **o.arguments(given, method))
    (show_json if as_json else show_facts)({"model": output, "map": str(side)})
