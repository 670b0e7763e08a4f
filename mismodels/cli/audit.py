"""The `audit` command."""

from typing import TYPE_CHECKING, Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import joined, show_facts, show_json
from mismodels.cli.plugin import plugin
from mismodels.errors import Interrupted

if TYPE_CHECKING:
    from mismodels.harness.audit import Audit

_SHOWN = 60  # edges, or entries of the point


def _plain(found: "Audit") -> dict[str, Any]:
    """Convert the outcome of a search for counterexamples to the dict that `--json` prints."""
    plain: dict[str, Any] = vars(found) | {"exact_point": found.point}
    if graph := found.counterexample:
        parts = {"vertices": list(graph.labels), "edges": list(graph.edges())}
        plain["counterexample"] = {"name": graph.name, **parts}
    if found.point:
        plain["point"] = {label: float(x) for label, x in found.point.items()}
    return plain | {"undecided": [own.name for own in found.undecided]}


@o.command("audit qubo --most-vertices 4", "audit heal-li ramsey-3-9 --most-vertices 2")
@click.argument("method")
@click.argument("graphs", metavar="[GRAPH]...", nargs=-1)
@o.option("--most-vertices", default=6, metavar="N", text="Try every graph up to this size: 6.")
@o.option("--solver", metavar="PROFILE", text="The one solver to use.")
@o.option("--starts", type=int, metavar="N", text="Starts where no bound settles a graph: 50.")
@o.option("--time-limit", type=float, metavar="SECONDS", text="For each solver and graph: 10.")
@o.group(o.settings, o.seed, o.jobs, plugin, o.as_json, reading.options)
def audit(method: str, graphs: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Search for a smallest graph on which a formulation or a cut is wrong.

    METHOD is a formulation, or a family of cuts. It is tested on every small graph, or on the
    GRAPHs if any are given. The exit code is 1 for a counterexample, and 3 if it is undecided.
    """
    read, interrupted = reading.graphs(graphs, given), False
    try:
        found = mm.audit(method, graphs=read or None, progress=o.watching(), **o.arguments(given))
    except Interrupted as stop:
        found, interrupted = stop.result, True
    graph, point = found.counterexample, found.point
    if as_json:
        show_json(_plain(found))
    else:
        edges = graph and [f"{u}-{v}" for u, v in graph.edges()]
        entries = point and [f"x[{label}]={x}" for label, x in point.items()]
        show_facts(
            {
                "verdict": "the claim fails" if graph else "no counterexample",
                "reason": found.reason,
                "edges": joined(edges, _SHOWN) if edges else None,
                "point": entries and joined(entries, _SHOWN),
                "undecided": joined([own.name for own in found.undecided], _SHOWN) or None,
            }
        )
    return 130 if interrupted else 1 if graph else 3 if found.evidence == "undecided" else 0
