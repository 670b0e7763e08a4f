"""The `check` command."""

import dataclasses
from typing import TYPE_CHECKING, Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli import reading
from mismodels.cli.output import joined, show_facts, show_json

if TYPE_CHECKING:
    from mismodels.core.problem_table import ProblemName
    from mismodels.engine.certifying import Check

_SHOWN = 30  # vertices or demands on a line


def _verdict(found: "Check") -> str:
    if found.infeasible:
        verdict = "there is no such set"
    elif found.value is None:
        verdict = "there is a bound, but no set"
    else:
        verdict = "the set is optimal" if found.optimal else "the bound does not meet the value"
    return f"valid: {verdict}" + (", under the conditions below" if found.conditions else "")


def _facts(found: "Check") -> list[tuple[str, Any]]:
    facts: list[tuple[str, Any]] = [("proof", _verdict(found)), ("problem", found.problem)]
    for name, value in found.conditions.items():
        if name != "require":
            facts.append((name, joined(value, _SHOWN) if isinstance(value, tuple) else value))
    for rule in found.conditions.get("require", ()):
        remark = " (with the proof's own numbers)" if rule in found.unconfirmed else ""
        facts.append(("rule", rule + remark))
    return [*facts, ("value", found.value), ("bound", found.bound)]


@o.command("check graph.clq graph.proof", "check sets.csv cover.proof --problem set-cover --json")
@click.argument("graph")
@click.argument("proof")
@o.option("--problem", "wanted", metavar="NAME", text="Accept only a proof for this problem.")
@o.group(o.as_json, reading.options)
def check(graph: str, proof: str, wanted: "ProblemName | None", as_json: bool, **given: Any) -> int:
    """Check a proof in exact arithmetic, with no solver."""
    from mismodels.engine.certifying import stated_problem

    stated = stated_problem(proof)
    if stated is not None or wanted is not None:  # the problem may have a format of its own
        given["problem"] = wanted if stated is None else stated.name
    found = mm.check(reading.graph(graph, given), proof, problem=wanted)
    if as_json:
        show_json(dataclasses.asdict(found))
    elif found.valid:
        show_facts(_facts(found))
    else:
        show_facts({"proof": f"invalid: {found.reason}"})
    return 0 if found.valid else 1
