"""`export` and `export_model`: a model for another solver, and the map that reads its answer."""

import json
import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from mismodels.api.build import build
from mismodels.api.export_sdpa import export_sdpa, is_for_sdpa
from mismodels.core.method import Model
from mismodels.core.result import jsonable
from mismodels.core.rules import Require
from mismodels.engine.export_maps import MAP_VERSION, question_record
from mismodels.engine.export_maps import mapped_rules as mapped_rules
from mismodels.engine.export_maps import read_back as read_back
from mismodels.engine.own_options import own_options_first
from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph, fingerprint
from mismodels.modeling.added_rows import as_rules
from mismodels.modeling.changes import added_rows, still_asked
from mismodels.modeling.origin import (
    first_block,
    has_own_objective,
    reading_of,
    with_one_objective,
    x_of,
)
from mismodels.runtime.files import PathLike, atomic, check_writable, write_text
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.maxsat import wcnf
from mismodels.solvers.pseudo_boolean import binary_program, opb
from mismodels.solvers.writing import SUFFIXES, prepared, write

_BOOLEAN = {".wcnf": wcnf, ".opb": opb}
_SUMS = ("row", "vertex", "amount", "least", "most")


def _names(graph: Graph) -> list[str]:
    """x_LABEL where the labels are plain numbers, and else x_1 to x_n."""
    plain = all(type(label) is int and 0 <= label < 10**18 for label in graph.labels)
    return [f"x_{label}" for label in (graph.labels if plain else range(1, graph.n + 1))]


def _check_target(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (*SUFFIXES, *_BOOLEAN):
        raise UnsupportedError(
            f"cannot export to {path}: the name must end in .wcnf, .opb, .lp, .nl or .mps"
        )
    for target in (path, f"{os.fspath(path)}.map.json"):
        check_writable(target)


def _write_algebraic(model: Model, path: Path, complementarity: str | None) -> dict[str, Any]:
    model = prepared(model, path.suffix.lower(), complementarity)
    reading = reading_of(model)
    core, x = reading.instance.core, x_of(first_block(model), reading)
    names = _names(core)
    given, others = dict(zip(map(id, x), names, strict=True)), dict[str, str]()
    if reading.method.sees_values:  # `verify` must then find every variable for the decoder
        block = first_block(model)
        for variable in block.component_data_objects(pyo.Var):
            if id(variable) not in given:
                name = variable.getname(fully_qualified=True, relative_to=block)
                given[id(variable)] = others[name] = f"other{len(others) + 1}"
    written = write(model, path, given)
    record = {"variables": dict(zip(names, core.labels, strict=True)), **written._asdict()}
    if others:
        record["other_variables"] = others
    fixed = {name: own.value for name, own in zip(names, x, strict=True) if own.fixed}
    return record | ({"fixed": fixed} if fixed else {})  # the file has constants in their place


def _write_boolean(model: Model, path: Path, complementarity: str | None) -> dict[str, Any]:
    reading, suffix = reading_of(model), path.suffix.lower()
    if complementarity is not None:
        raise UnsupportedError(f"{suffix} cannot hold complementarity in any form: write .lp")
    program = binary_program(model, x_of(first_block(model), reading), suffix)
    encoded = _BOOLEAN[suffix](program)
    path.write_text("".join(f"{line}\n" for line in encoded.lines), newline="\n")
    return {
        "variables": {f"x{j}": label for j, label in enumerate(reading.instance.core.labels, 1)},
        "columns": [f"x{j}" for j in range(1, encoded.highest + 1)],
        "objective_sign": 1 if program.unit > 0 else -1,
        "objective_unit": float(abs(program.unit)),
        "objective_offset": float(encoded.offset),
    }


def _export(
    model: Model, path: PathLike, complementarity: str | None, changes: Mapping[str, Any]
) -> Path:
    """Write the model, which may be changed by that, and its map."""
    reading, instance = reading_of(model), still_asked(model)
    writer = _write_boolean if Path(path).suffix.lower() in _BOOLEAN else _write_algebraic
    side = Path(f"{os.fspath(path)}.map.json")
    with atomic(path) as draft:
        record = {
            "format_version": MAP_VERSION,
            "graph_hash": fingerprint(instance.source),
            "method": reading.method.name,
            "options": reading.settled,
            **question_record(instance),
            "relax": reading.relaxed,
            **changes,
            **writer(model, draft, complementarity),
        }
        write_text(side, json.dumps(jsonable(record)) + "\n")
    return side


@own_options_first
def export(
    graph: Any,
    method: str,
    path: PathLike,
    *,
    problem: str = "mis",
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Any = None,
    require: Require = None,
    weights: Any = None,
    loops: str | None = None,
    complementarity: str | None = None,
    **options: Any,
) -> Path:
    """Write a formulation as .lp, .nl, .mps, .wcnf or .opb, and return the path of its map file.

    The map, PATH.map.json, gives each variable's vertex; `verify` uses it to read a solver's
    answer. `complementarity` is how an MPLCC is written: "smooth" (the default for .nl), "big-m"
    (the default for the others) or "native". The other arguments are those of `build`.

    An .mps file always minimises. The map's `objective_sign` is -1 where that negated the model's
    objective, and else 1. So do .wcnf and .opb, which hold models on binaries, with whole costs.
    The model's objective is then `objective_offset + objective_sign * objective_unit * cost`.

    The semidefinite program of lovasz-theta is written as .dat-s, in the sparse SDPA format.
    """
    if is_for_sdpa(method, path):
        demands = {"size": size, "include": include, "exclude": exclude, "demand": demand}
        given = {"require": require, "weights": weights, "loops": loops, **demands, **options}
        return export_sdpa(
            graph, method, path, problem, given | {"complementarity": complementarity}
        )
    _check_target(path)
    demands = {"size": size, "include": include, "exclude": exclude, "demand": demand}
    demands["require"] = require
    model = build(
        graph, method, problem=problem, weights=weights, loops=loops, **demands, **options
    )
    return _export(model, path, complementarity, {})


def _changes(model: Model) -> dict[str, Any]:
    """The map's record of what the user added: as rows on the set if they are that."""
    if reading_of(model).method.rules == "none":
        fixed = any(variable.fixed for variable in variables(model))
        return {"opaque_changes": fixed or bool(added_rows(model)) or not has_own_objective(model)}
    try:
        rules = as_rules(model, "export").rules[len(still_asked(model).rules) :]
    except UnsupportedError:
        return {"opaque_changes": True}
    rows = [{"name": r.text} | {key: getattr(r.sums, key) for key in _SUMS} for r in rules]
    return {"added_rows": rows}


def export_model(model: Model, path: PathLike, *, complementarity: str | None = None) -> Path:
    """Write a model from `build` as you left it, and return the path of its map file.

    It may hold your own rows, variables and objective, or be a block of a larger model. It is
    left unchanged. The formats, and `complementarity`, are those of `export`.
    """
    reading_of(model)
    _check_target(path)
    model = with_one_objective(model.clone())
    return _export(model, path, complementarity, _changes(model))
