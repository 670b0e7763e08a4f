"""`export` and `export_model`: write a model for another solver, with a JSON map file.

The map file says which vertex each variable stands for, so that `verify` can read the solution.
"""

import json
import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pyomo.environ as pyo

from mismodels.api.build import model_for
from mismodels.api.export_sdpa import check_sdpa_target, export_sdpa, is_for_sdpa
from mismodels.core.method import Method, Model
from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Question, Request, Strategy
from mismodels.core.result import jsonable
from mismodels.core.rules import Require
from mismodels.engine import catalogue
from mismodels.engine.export_maps import MAP_VERSION, question_record
from mismodels.engine.own_options import own_options_first
from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph, fingerprint
from mismodels.io.options import GraphSource, Loops, Weights
from mismodels.io.reading import read_for, reading_keywords
from mismodels.keywords import checks_keywords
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

Complementarity: TypeAlias = Literal["smooth", "big-m", "native"]

_BOOLEAN = {".wcnf": wcnf, ".opb": opb}
_SUMS = ("row", "vertex", "amount", "least", "most")


def _names(graph: Graph) -> list[str]:
    """Return the name of each vertex's variable in an exported model file.

    The names are x_LABEL if all vertex labels are nonnegative integers of at most 18 digits, and
    else x_1 to x_n.
    """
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
    """Write a model to a file, and a JSON map from its variables to vertices beside it.

    Return the path of the map. Writing may change the model.
    """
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


@checks_keywords
@own_options_first
def export(
    graph: GraphSource,
    method: str | Method,
    path: PathLike,
    *,
    problem: ProblemName = "mis",
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    require: Require = None,
    weights: Weights | None = None,
    loops: Loops | None = None,
    relax: bool = False,
    time_limit: float | None = 60.0,
    complementarity: Complementarity | None = None,
    **options: Any,
) -> Path:
    """Write a formulation to a file for another solver, with a map from its variables to vertices.

    The map is a second file, PATH.map.json. `verify` uses it to read that solver's answer.

    An .mps, .wcnf or .opb file always minimises, and the last two have integer costs. The model's
    own objective is then `objective_offset + objective_sign * objective_unit * cost`, with those
    three numbers taken from the map. An .mps file's map has only the sign.

    Args:
        graph: anything that `read_graph` takes.
        method: the name of a formulation, or of a semidefinite program such as "lovasz-theta".
        path: the file to write. Its suffix chooses the format: .lp, .nl, .mps, .wcnf, .opb, or
            .dat-s for a semidefinite program in the sparse SDPA format.
        problem, size, include, exclude, demand, require: the question, as in `solve`.
        weights, loops: as in `read_graph`.
        relax, time_limit: as in `build`.
        complementarity: how to write the complementarity conditions of an MPLCC. It is "smooth"
            (the default for .nl), "big-m" (the default for the others) or "native".
        **options: the method's own options, and the other keywords of `read_graph`.

    Returns:
        The path of the map file.

    Raises:
        InputError: if the graph cannot be read, or the file cannot be written.
        UnsupportedError: if the format cannot hold the model, or the method the question.

    Examples:
        >>> import mismodels as mm
        >>> mm.export("petersen", "edge-ilp", "petersen.lp").name
        'petersen.lp.map.json'
    """
    reading = reading_keywords(options)
    request = Request(
        Question(problem, size, include, exclude, demand, require),
        Strategy(catalogue.lookup(method), options, relax=relax),
        Effort(time_limit),
    )
    semidefinite = is_for_sdpa(method, path)
    if semidefinite and complementarity is not None:
        raise UnsupportedError("a semidefinite program has no complementarity to write")
    if semidefinite:
        check_sdpa_target(request, path)
    else:
        _check_target(path)
    source = read_for(problem, graph, weights=weights, loops=loops, **reading)
    if semidefinite:
        return export_sdpa(source, request, path)
    return _export(model_for(source, request), path, complementarity, {})


def _changes(model: Model) -> dict[str, Any]:
    """Describe the user's changes to a built model, for the JSON file that is exported with it.

    Added linear constraints on x are recorded in full. Any other change is only marked as opaque.
    """
    if reading_of(model).method.rules == "none":
        fixed = any(variable.fixed for variable in variables(model))
        return {"opaque_changes": fixed or bool(added_rows(model)) or not has_own_objective(model)}
    try:
        rules = as_rules(model, "export").rules[len(still_asked(model).rules) :]
    except UnsupportedError:
        return {"opaque_changes": True}
    rows = [{"name": r.text} | {key: getattr(r.sums, key) for key in _SUMS} for r in rules]
    return {"added_rows": rows}


@checks_keywords
def export_model(
    model: "pyo.ConcreteModel", path: PathLike, *, complementarity: Complementarity | None = None
) -> Path:
    """Write a model from `build`, with your changes to it, to a file for another solver.

    Args:
        model: a model from `build`, or a larger model that holds one as a block. It may have your
            own rows, variables and objective. It is left unchanged.
        path: the file to write, in one of the formats of `export`.
        complementarity: as in `export`.

    Returns:
        The path of the map file, which `verify` uses to read a solver's answer.

    Raises:
        InputError: if the model did not come from `build`, or the file cannot be written.
        UnsupportedError: if the format cannot hold the model.

    Examples:
        >>> import pyomo.environ as pyo
        >>> import mismodels as mm
        >>> model = mm.build("petersen", "edge-ilp")
        >>> model.mine = pyo.Constraint(expr=model.x[1] + model.x[3] <= 1)
        >>> mm.export_model(model, "mine.lp").name
        'mine.lp.map.json'
    """
    reading_of(model)
    _check_target(path)
    model = with_one_objective(model.clone())
    return _export(model, path, complementarity, _changes(model))
