"""Listing the methods, and registering a user's own formulations and heuristics."""

import contextlib
import inspect
import re
import runpy
import sys
import traceback
import warnings
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from mismodels.core.instance import DOMINATION, PACKING
from mismodels.core.method import Algorithm, Formulation, Method, Option
from mismodels.core.problem_table import MIS, ProblemName, problem_named
from mismodels.engine import catalogue
from mismodels.engine.code_hash import code_hash
from mismodels.engine.own_options import LATER_KEYWORDS
from mismodels.engine.user_formulation import with_claim, with_decoder
from mismodels.engine.user_method import UserMethod
from mismodels.errors import InputError, MissingFileError, UnsupportedError
from mismodels.formulations.typesetting import Latex
from mismodels.io.options import KEYWORDS
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

# No option of a heuristic may be named like a keyword of `read_graph`. `unweighted` is exempt, so
# that heuristics written for earlier releases still work.
_RESERVED = frozenset(KEYWORDS) - {"unweighted"}


class MethodInfo(TypedDict):
    """The description of one formulation or algorithm, as `list_methods` returns it."""

    name: str
    summary: str
    source: str
    kind: str
    solver: str | None
    problems: list[str]
    weights: bool
    size: bool
    options: dict[str, Any]


def _describe(method: Method) -> MethodInfo:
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


@checks_keywords
def list_methods() -> list[MethodInfo]:
    """Describe every method that `solve` takes, including those that you have registered.

    Returns:
        A dict for each method. It has the method's `name`, a one-line `summary`, the paper that is
        its `source`, and its `kind`, such as "ILP", "QP" or "algorithm". `solver` is a
        formulation's default solver, and None for an algorithm. `problems` lists the problems that
        it solves, and `weights` and `size` say whether it supports those arguments. `options`
        maps each of its options to the default.

    Examples:
        >>> import mismodels as mm
        >>> qubo = next(method for method in mm.list_methods() if method["name"] == "qubo")
        >>> qubo["solver"], qubo["options"]
        ('highs', {'penalty': 2.0})
    """
    return [_describe(catalogue.lookup(name)) for name in catalogue.names()]


@checks_keywords
def latex(method: str) -> Latex:
    r"""Return the statement of a formulation in LaTeX, for a paper or a notebook.

    The statement is symbolic, and holds for any graph. To print the rows of one graph's model,
    pass the result of `build` to Pyomo's `latex_printer`.

    Args:
        method: the name of a formulation, or "lovasz-theta" or "schrijver-theta".

    Returns:
        A string for use in a math environment. A notebook shows it typeset.

    Raises:
        InputError: if there is no such method.
        UnsupportedError: if the method has no model, or was registered without a statement.

    Examples:
        >>> import mismodels as mm
        >>> print(mm.latex("edge-ilp"))
        \begin{array}{rll}
        \max & w^\top x \\
        \text{s.t.} & x_i + x_j \le 1 & ij \in E \\
        & x \in \{0, 1\}^n
        \end{array}
    """
    entry = catalogue.lookup(method)
    if entry.latex:
        return Latex(entry.latex)
    if isinstance(entry, Formulation):
        raise UnsupportedError(
            f"{entry.name} has no statement: pass one to register_formulation as latex="
        )
    raise UnsupportedError(f"{entry.name} is an algorithm, and has no model to state")


def _check_entry(name: str, function: Any, role: str) -> list[inspect.Parameter]:
    """Validate the name and the function under which a user registers a method.

    Return the function's parameters after the first one, which takes the graph.
    """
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
    """Turn the parameters of a user's function into the options of a registered method.

    The parameters named in `given` are left out, since the package fills them in.
    """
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


@checks_keywords
def register_formulation(
    name: str,
    build: "Callable[..., ConcreteModel]",
    *,
    decode: str | Callable[..., Iterable[Hashable]] | None = None,
    summary: str = "",
    solver: str | None = None,
    weighted: bool = False,
    exact: bool = False,
    dominating: bool = False,
    claim: Callable[..., Any] | None = None,
    latex: str | None = None,
) -> None:
    """Add a formulation of your own, which then works wherever a built-in one does.

    Registering a name again replaces the earlier formulation.

    Args:
        name: the name to pass as `method`. It has letters, digits and hyphens.
        build: `build(graph, **options)` returns a Pyomo model with a variable `x[label]` for each
            vertex. Its parameters with defaults become the formulation's options. It also gets
            `size` and `demand` if it has such parameters.
        decode: how a solver's point becomes a set. The name of a built-in formulation selects
            that one's decoder. A function `decode(graph, x)` gets x as a dict by label, and
            returns the labels of a valid set. If it has a parameter `values`, that gets every
            variable. `values["u"]` or `values["y[3]"]` is a number, and `values["y"]` is a dict
            by index. By default, vertices are taken greedily in order of decreasing x.
        summary: one line for listings. By default it is the first line of the builder's docstring.
        solver: the default solver profile. Without one, "highs" runs if a variable is integer,
            and "ipopt" if none is.
        weighted: whether the model uses `graph.weights`. If not, weighted graphs are refused.
        exact: whether the claim may be trusted. Only then does a solver's bound count as a
            bound on the optimum.
        dominating: whether the model is for domination, and not for independent sets.
        claim: `claim(optimum, graph)` returns the weight of a best set, as the formulation's
            theorem states it. By default that is the optimum itself. A better objective must not
            stand for a worse set. The function also gets those of the builder's options that it
            names. `audit` tests the claim.
        latex: the statement of the model in LaTeX, for `latex` and for reports.

    Raises:
        InputError: if the name is taken by a built-in method, an option has no default or has the
            name of an argument of `solve`, or `decode` names no suitable formulation.

    Examples:
        >>> import mismodels as mm
        >>> def steep(graph):
        ...     return mm.build(graph, "harant-p2", penalty=3)
        >>> mm.register_formulation("steep", steep, decode="harant-p2")
        >>> mm.solve("cycle5", "steep", starts=2).value
        2
    """
    parameters = _check_entry(name, build, "builder")
    if not isinstance(latex, str | None):
        raise InputError(f"the latex of {name} must be a string, not {latex!r}")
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
        latex=str(latex or ""),
        build=build,
    )
    catalogue.registered[name] = with_claim(with_decoder(entry, decode), claim, exact)


def _passes_by_keyword(name: str, parameters: list[inspect.Parameter]) -> bool:
    """Return whether to pass `seed` and `time_limit` to a user's heuristic function by keyword.

    False means by position. Raise `InputError` if the function's signature allows neither.
    """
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


@checks_keywords
def register_method(
    name: str,
    function: Callable[..., Iterable[Any]],
    *,
    weighted: bool = False,
    problems: ProblemName | Iterable[ProblemName] = ("mis", "clique", "vertex-cover"),
) -> None:
    """Add a heuristic of your own, so that `solve`, `compare` and studies can run it.

    Each set that it gives is checked, and counts as it is: no vertex is added to it. Registering
    a name again replaces the earlier heuristic.

    Args:
        name: the name to pass as `method`. It has letters, digits and hyphens.
        function: `function(graph, seed, time_limit, **options)` returns the labels of a set, or
            yields one set after another. Its other parameters with defaults become the method's
            options. It also gets `problem` and `demand` if it has such parameters.
        weighted: whether it uses `graph.weights`. If not, weighted graphs are refused.
        problems: the problems that it can be asked. If "mis" is among them, the function always
            gives independent sets, and cliques and vertex covers are derived from those.
            Otherwise it gives answers to the first problem in the list.

    Raises:
        InputError: if the name is taken by a built-in method, the function has the wrong
            parameters, or a problem is unknown.

    Examples:
        >>> import mismodels as mm
        >>> def first_vertex(graph, seed, time_limit):
        ...     return [graph.labels[0]]
        >>> mm.register_method("first-vertex", first_vertex)
        >>> mm.solve("petersen", "first-vertex").value
        1
    """
    parameters = _check_entry(name, function, "function")
    named = [problems] if isinstance(problems, str) else list(problems)
    if not named:
        raise InputError(f"{name} must solve at least one problem")
    kinds = [problem_named(problem) for problem in named]
    by_keyword = _passes_by_keyword(name, parameters)
    own = parameters if by_keyword else parameters[2:]
    for parameter in (parameter for parameter in own if parameter.name in _RESERVED):
        raise InputError(f"the option {parameter.name!r} of {name} is an argument of read_graph")
    packing = [kind for kind in kinds if kind.is_packing]
    answers = min(packing, key=lambda kind: kind is not MIS, default=MIS)
    catalogue.registered[name] = Algorithm(
        name=name,
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        source="registered",
        options=_options(name, own, "seed", "time_limit", "problem", "demand"),
        any_option=any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters),
        problems=tuple(kind.name for kind in kinds),
        weights="positive" if weighted else "none",
        code_hash=code_hash(function),
        run=UserMethod(name, function, answers, by_keyword),
    )


def load_plugin(path: PathLike) -> None:
    """Run a Python file that registers methods or cuts. It may import the files beside it.

    It is run and not imported, so that its functions are pickled by value for worker processes.
    """
    from mismodels.modeling import cut_families

    file, before = Path(path).resolve(), dict(catalogue.registered)
    families_before = dict(cut_families.registered)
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
    if not added and cut_families.registered == families_before:
        warnings.warn(f"the plugin {path} registered nothing", stacklevel=2)
    for entry in added:
        if isinstance(entry, Algorithm) and isinstance(entry.run, UserMethod):
            catalogue.registered[entry.name] = replace(entry, run=replace(entry.run, isolated=True))
