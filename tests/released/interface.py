"""The interface of whichever mismodels is imported, as JSON.

To record a release: python tests/released/interface.py > tests/released/interface-COMMIT.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import mismodels as mm
from mismodels.cli import commands, invoke

STUDY = '[study]\ngraphs = ["cycle5"]\n[[method]]\nname = "abello-1"\n'
RUNS = [
    "solve cycle5 -m abello-2 --starts 2 --set start=random",
    "solve cycle5 -o set.txt --proof set.proof",
    "verify cycle5 set.txt",
    "check cycle5 set.proof",
    "export cycle5 -m edge-ilp -o model.lp",
    "enumerate cycle5",
    "compare cycle5 --methods abello-1",
    "run study.toml --out results",
    "info cycle5",
    "inspect pairs.csv",
    "audit edge-ilp --most-vertices 2 --jobs 1",
    "enumerate cycle5 --count",
    "enumerate cycle5 --best 2",
    "verify --table answers.csv",
    *(f"list {what}" for what in ("methods", "solvers", "instances", "formats", "studies")),
]


def parameters(function):
    """Each parameter's kind, default and, if it can be given by position, its position."""
    return {
        each.name: {
            "kind": each.kind.name,
            "default": None if each.default is each.empty else repr(each.default),
            "position": place if each.kind <= each.POSITIONAL_OR_KEYWORD else None,
        }
        for place, each in enumerate(inspect.signature(function).parameters.values())
    }


def described(item):
    if not inspect.isclass(item):
        return {"parameters": parameters(item)}
    members = {}
    for name, member in vars(item).items():
        if not name.startswith("_"):
            is_method = inspect.isfunction(member) or isinstance(member, staticmethod)
            members[name] = described(getattr(item, name)) if is_method else {}
    found = {"members": members, "bases": {base.__name__: {} for base in item.__mro__}}
    return found | ({"parameters": parameters(item)} if dataclasses.is_dataclass(item) else {})


def flags(command):
    return {
        name: {"switch": getattr(option, "is_flag", False), "repeats": option.multiple}
        for option in command.params
        for name in (*option.opts, *option.secondary_opts)
    }


def keys(value):
    """The keys of nested JSON. The items of a list are merged."""
    if isinstance(value, list):
        return {key: inner for item in value for key, inner in keys(item).items()}
    if not isinstance(value, dict):
        return {}
    return {key: {} if key == "versions" else keys(inner) for key, inner in value.items()}


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert invoke([*line.split(), "--json"]) == 0, line
    return json.loads(out.getvalue())


def interface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("study.toml").write_text(STUDY)
        Path("pairs.csv").write_text("source,target\na,b\nb,c\n")
        Path("answers.csv").write_text("graph,vertices\ncycle5,1 3\n")
        answers = {line: printed(line) for line in RUNS}
        header = Path("results/results.csv").read_text().partition("\n")[0].split(",")
        export_map = json.loads(Path("model.lp.map.json").read_text())
        frame = mm.load_results("results")
    listed = {
        what: {entry["name"]: {} for entry in answers[f"list {what}"][what]}
        for what in ("solvers", "instances", "formats", "studies")
    }
    return {
        "names": {name: described(getattr(mm, name)) for name in mm.__all__},
        "commands": {name: flags(command) for name, command in commands.commands.items()},
        "methods": {entry["name"]: keys(entry["options"]) for entry in mm.list_methods()},
        "listed": listed,
        "json": {line: keys(answer) for line, answer in answers.items()},
        "export map": keys(export_map),
        "csv columns": {name: place for place, name in enumerate(header)},
        "frame columns": {name: {} for name in frame.columns},
    }


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
