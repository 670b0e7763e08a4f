"""The method table as users see it, and their own entries in it."""

import contextlib
import inspect
import re
import runpy
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mismodels.core.method import Algorithm, Formulation, Method, Model, Option, Options
from mismodels.core.problems import DOMINATION, PACKING, PROBLEMS
from mismodels.engine import catalogue
from mismodels.engine.code_hash import code_hash
from mismodels.engine.own_options import LATER_KEYWORDS
from mismodels.engine.user_method import UserMethod
from mismodels.errors import InputError, MissingFileError, unknown
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import as_mask
from mismodels.io.reading import KEYWORDS
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import PathLike


def _describe(method: Method) -> dict[str, Any]:
    model = method if isinstance(method, Formulation) else None
    return {
        "name": method.name,
        "summary": method.summary,
        "source": method.source,
        "kind": method.kind,
        "solver": model.solver if model else None,
        "problems": list(method.problems),
        "weights": method.weights != "none",
        "size": model.takes("size") if model else True,
        "options": {option.name: option.default for option in method.options},
    }


def list_methods() -> list[dict[str, Any]]:
    """Each method's name, summary, source, kind, solver, options, and what it can honour."""
    return [_describe(catalogue.lookup(name)) for name in catalogue.names()]


def _check_entry(name: str, function: Any, role: str) -> list[inspect.Parameter]:
    """The function's parameters after the graph."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"a method's name has letters, digits and hyphens, and is not {name!r}")
    if name == "all":
        raise InputError("'all' stands for every method: choose another name")
    if name in catalogue.BUILT_IN:
        raise InputError(f"{name} is a built-in method: choose another name")
    if not callable(function):
        raise InputError(f"the {role} of {name} must be a function, not {function!r}")
    return list(inspect.signature(function).parameters.values())[1:]


def _options(name: str, parameters: Iterable[inspect.Parameter], *given: str) -> tuple[Option, ...]:
    """An option for each parameter but those that the package fills in."""
    from mismodels.api.solve import solve

    options = []
    for parameter in parameters:
        variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if parameter.name in given or variadic:
            continue
        if parameter.default is parameter.empty:
            raise InputError(f"the option {parameter.name!r} of {name} needs a default")
        if parameter.name in inspect.signature(solve).parameters.keys() - LATER_KEYWORDS:
            raise InputError(f"the option {parameter.name!r} of {name} is an argument of solve")
        real = parameter.annotation in (float, "float") and type(parameter.default) is int
        options.append(
            Option(parameter.name, float(parameter.default) if real else parameter.default)
        )
    return tuple(options)


def register_formulation(
    name: str,
    build: Callable[..., Model],
    *,
    decode: Callable[[Graph, dict[Any, float]], Any] | None = None,
    summary: str = "",
    solver: str | None = None,
    weighted: bool = False,
    exact: bool = False,
    dominating: bool = False,
    claim: Callable[..., Any] | None = None,
) -> None:
    """Add a formulation to the method table, or replace one that was added before.

    Args:
        build: `(graph, **options)` to a Pyomo model with a variable `x[label]`. Its keyword
            defaults are the options. It gets `size` and `demand` if it names them.
        decode: `(graph, {label: x})` to the labels of a valid set. By default vertices are taken
            by falling x.
        solver: the default profile; else "highs" if a variable is integer, and "ipopt" if none is.
        weighted: whether the model uses `graph.weights`. If not, weighted graphs are refused.
        exact: whether the claim may be trusted. Only then does a solver's bound count as a
            bound on the optimum.
        dominating: whether the model is for domination, and not for independent sets.
        claim: `(optimum, graph)` to the weight of a best set, by the formulation's theorem; by
            default the optimum itself. A better objective must not stand for a worse set. It
            gets any of the builder's options that it names. `audit` tests it.
    """
    parameters = _check_entry(name, build, "builder")
    if claim is not None and not callable(claim):
        raise InputError(f"the claim of {name} must be a function, not {claim!r}")
    entry = Formulation(
        name=name,
        summary=summary or (inspect.getdoc(build) or "").partition("\n")[0],
        source="registered",
        kind="model",
        options=_options(name, parameters, "size", "demand"),
        problems=DOMINATION if dominating else PACKING,
        weights="any" if weighted else "none",
        solver=solver,
        code_hash=code_hash(build, decode, claim, solver, weighted, exact, dominating),
        build=build,
    )

    def as_set(graph: Graph, x: Array, options: Options) -> Array:
        if decode is None:
            return np.asarray(x > 0.5)
        return as_mask(graph, decode(graph, dict(zip(graph.labels, x.tolist(), strict=True))))

    def claimed(optimum: Any, graph: Graph, options: Options) -> Any:
        assert claim is not None
        named = options.keys() & list(inspect.signature(claim).parameters)[2:]
        return claim(optimum, graph, **{key: options[key] for key in named})

    if claim is not None:
        entry = replace(entry, claim=claimed, implies=claimed)
    if decode is not None or dominating:
        entry = replace(entry, decode=as_set)
    catalogue.registered[name] = entry if exact else replace(entry, implies=None)


def _passes_by_keyword(name: str, parameters: list[inspect.Parameter]) -> bool:
    """Whether a method's function gets `seed` and `time_limit` by name, or else by position."""
    kinds = [parameter.kind for parameter in parameters]
    named = {p.name for p in parameters if p.kind != p.POSITIONAL_ONLY}
    required = [p for p in parameters[:2] if p.kind < p.VAR_POSITIONAL and p.default is p.empty]
    if named >= {"seed", "time_limit"}:
        return True
    if len(required) == 2 or inspect.Parameter.VAR_POSITIONAL in kinds[:2]:
        return False
    if inspect.Parameter.VAR_KEYWORD in kinds:
        return True
    raise InputError(f"the function of {name} must take (graph, seed, time_limit)")


def register_method(
    name: str,
    function: Callable[..., Any],
    *,
    weighted: bool = False,
    problems: str | Iterable[str] = PACKING,
) -> None:
    """Add a heuristic of your own to the method table, or replace one that was added before.

    Its sets are checked, and count as they are: nothing is added to them.

    Args:
        function: `(graph, seed, time_limit, **options)`, which returns the labels of a set or
            yields ever better sets. Its keyword defaults are the options. It gets `problem` and
            `demand` if it names them.
        weighted: whether it uses `graph.weights`. If not, weighted graphs are refused.
        problems: those that it may be asked. If "mis" is among them it gives independent sets,
            from which cliques and vertex covers are derived; if not, sets of the first.
    """
    parameters = _check_entry(name, function, "function")
    problems = (problems,) if isinstance(problems, str) else tuple(problems)
    for problem in set(problems or [""]) - set(PROBLEMS):
        raise unknown("problem", problem, PROBLEMS)
    by_keyword = _passes_by_keyword(name, parameters)
    own = parameters if by_keyword else parameters[2:]
    for parameter in (parameter for parameter in own if parameter.name in KEYWORDS):
        raise InputError(f"the option {parameter.name!r} of {name} is an argument of read_graph")
    answers = "mis" if "mis" in problems else next((p for p in problems if p in PACKING), "mis")
    catalogue.registered[name] = Algorithm(
        name=name,
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        source="registered",
        options=_options(name, own, "seed", "time_limit", "problem", "demand"),
        any_option=any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters),
        problems=problems,
        weights="positive" if weighted else "none",
        code_hash=code_hash(function),
        run=UserMethod(name, function, answers, by_keyword),
    )


def load_plugin(path: PathLike) -> None:
    """Run a Python file that registers methods. It may import the files beside it.

    It is run and not imported, so that its functions travel to workers whole.
    """
    file, before = Path(path).resolve(), dict(catalogue.registered)
    if not file.is_file():
        raise MissingFileError(f"no such plugin: {path}")
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        with contextlib.redirect_stdout(sys.stderr):  # stdout is for results
            runpy.run_path(str(file), run_name="mismodels_plugin")
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(file)]
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the plugin {path}{''.join(lines[-1:])}: {cause}") from error
    added = [
        entry for entry in catalogue.registered.values() if entry is not before.get(entry.name)
    ]
    if not added:
        warnings.warn(f"the plugin {path} registered nothing", stacklevel=2)
    for entry in added:
        if isinstance(entry, Algorithm) and isinstance(entry.run, UserMethod):
            catalogue.registered[entry.name] = replace(entry, run=replace(entry.run, isolated=True))
