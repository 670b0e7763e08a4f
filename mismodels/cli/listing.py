"""The `list` command."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

import mismodels as mm
from mismodels.cli import options as o
from mismodels.cli.output import show_facts, show_json, show_table
from mismodels.cli.plugin import plugin
from mismodels.errors import unknown


def _solvers() -> list[dict[str, Any]]:
    from mismodels.solvers.profiles import load_profile, names

    return [{"name": name, "about": load_profile(name).settings["about"]} for name in names()]


def _instances() -> list[dict[str, Any]]:
    from mismodels.graphs.builtin import catalogue

    families = {
        name: {"about": text, "optima": {}} for name, text in catalogue()["families"].items()
    }
    return [
        {"name": name, "about": entry["about"], "optima": entry["optima"]}
        for name, entry in (catalogue()["graphs"] | families).items()
    ]


def _formats() -> list[dict[str, Any]]:
    from mismodels.io.formats import FORMATS

    return [
        {
            "name": name,
            "about": f.about,
            "extensions": f.suffixes.split(),
            "writable": bool(f.write),
        }
        for name, f in FORMATS.items()
    ]


def _studies() -> list[dict[str, Any]]:
    from mismodels.harness.study import shipped

    return [{"name": name} for name in shipped()]


_LISTINGS: dict[str, Callable[[], Sequence[Mapping[str, Any]]]] = {
    "methods": lambda: mm.list_methods(),
    "solvers": _solvers,
    "instances": _instances,
    "formats": _formats,
    "studies": _studies,
}


def _cell(value: Any) -> str:
    """Format a dict, list, boolean or string as the text of one cell of a printed table."""
    if isinstance(value, dict):
        value = [
            f"{key}={item:g}" if type(item) is float else f"{key}={item}"
            for key, item in value.items()
        ]
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(value) if isinstance(value, list) else value or ""


def _show_method(name: str) -> None:
    """Print a method's summary, equations and options."""
    from mismodels.engine import catalogue

    method = catalogue.lookup(name)
    about = {method.name: method.summary, "source": method.source, "starts": method.starts}
    show_facts(about | {"problems": ", ".join(method.problems)})
    if equations := getattr(method, "equations", ""):
        print(f"\n{equations}")
    if method.options:
        print()
        lines = [[x.name, x.default, " ".join(x.choices), x.about] for x in method.options]
        show_table([["option", "default", "choices", "meaning"], *lines])


@o.command("list", "list heal-li", name="list")
@click.argument("what", default="methods")
@o.group(plugin, o.as_json)
def listing(what: str, as_json: bool) -> None:
    """List methods, solvers, instances, formats or studies.

    WHAT is one of those five words. A method's name in its place shows that method's equations
    and options.
    """
    from mismodels.engine import catalogue

    if what not in _LISTINGS:
        if what not in catalogue.names():
            raise unknown("listing", what, [*_LISTINGS, *catalogue.names()])
        if as_json:
            return show_json(next(entry for entry in mm.list_methods() if entry["name"] == what))
        return _show_method(what)
    entries = _LISTINGS[what]()
    if as_json:
        return show_json({what: entries})
    keys = ["name", "kind", "solver", "weights", "summary"] if what == "methods" else entries[0]
    return show_table([list(keys), *([_cell(entry[key]) for key in keys] for entry in entries)])
