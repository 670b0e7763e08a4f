"""The entries of the method table: a method's options, and what it supports."""

import contextlib
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

from mismodels.core.instance import PACKING
from mismodels.errors import InputError, KeywordError, UnsupportedError, suggestion
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array

Options: TypeAlias = Mapping[str, Any]
Model: TypeAlias = Any  # a pyomo ConcreteModel; Pyomo ships no types

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Option:
    """One option of a method. It has the type of its default.

    Attributes:
        about: what it means, for listings.
        choices: the names that it may take, if it is not a number or a flag.
        above, least, most: the limits on a number. `above` is strict.
        takes_point: whether a start point may be given in place of one of the choices.
    """

    name: str
    default: Any
    about: str = ""
    choices: tuple[str, ...] = ()
    above: float = -math.inf
    least: float = -math.inf
    most: float = math.inf
    takes_point: bool = False

    def accept(self, value: Any) -> Any:
        """Validate a user's value for this option of a solution method, and return it.

        Text from a command line is converted to the option's type. Raise `InputError` if the value
        has the wrong type, is out of range, or is not among the choices.
        """
        if self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
            if self.takes_point and (not isinstance(value, str) or value[:1] in "0123456789."):
                return value
            raise InputError(f"{self.name} cannot be {value!r}{suggestion(value, self.choices)}")
        if isinstance(self.default, bool):
            if str(value).lower() not in _TRUTH:
                raise InputError(f"{self.name} must be true or false, not {value!r}")
            return _TRUTH[str(value).lower()]
        return self._number(value) if isinstance(self.default, Real) else value

    def _number(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        whole = isinstance(self.default, int)
        if not math.isfinite(number) or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise InputError(f"{self.name} must be {kind}, not {value!r}")
        for holds, rule in (
            (number > self.above, f"above {self.above:g}"),
            (number >= self.least, f"at least {self.least:g}"),
            (number <= self.most, f"at most {self.most:g}"),
        ):
            if not holds:
                raise InputError(f"{self.name} must be {rule}, not {value}")
        return int(number) if whole else number


CUTS = Option(
    "cuts", "", "cut families to add at the root, between commas: clique, odd-cycle or your own"
)


def _typed(value: Any) -> Any:
    """Parse a string as an int, a float or a boolean if it spells one; else return it unchanged.

    This is for a method option that is not declared, and so has no known type.
    """
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(value)
    return {"true": True, "false": False}.get(value, value)


@dataclass(frozen=True, kw_only=True)
class Method:
    """What formulations and algorithms both declare.

    Attributes:
        source: the paper that the method comes from, or "registered" for a user's own.
        kind: the class of model, such as "ILP" or "QP", or else "algorithm".
        problems: the names of the problems that it solves.
        weights: the vertex weights that it takes. With "positive", vertices of weight 0 or less
            are removed before it runs.
        starts: the default number of starts, for a multistart method.
        rules: which side constraints of `require` it honours. A formulation can honour them only
            if x, or 1 - x, is the set's incidence vector. If its x may stand for an invalid set,
            which the decoder then repairs, it takes only the constraints that no repair can
            violate. That is "repairable".
        any_option: whether it also takes options that it does not list.
        code_hash: a hash of a user's code, which is part of the key of a study's run.
        latex: the statement of its model in LaTeX, or "" if it has none.
    """

    name: str
    summary: str
    source: str
    kind: str
    options: tuple[Option, ...] = ()
    problems: tuple[str, ...] = PACKING
    weights: Literal["any", "positive", "none"] = "positive"
    starts: int | None = None
    rules: Literal["any", "repairable", "none"] = "none"
    any_option: bool = False
    code_hash: str | None = None
    latex: str = ""

    def settle(self, given: Options) -> dict[str, Any]:
        """Validate the options given for a method, and return them all with defaults filled in."""
        table = {option.name: option for option in self.options}
        chosen = {option.name: option.default for option in self.options}
        for key, value in given.items():
            name = key if key in table else key.replace("-", "_")
            if name in table:
                chosen[name] = table[name].accept(value)
            elif self.any_option:
                chosen[name] = _typed(value)
            else:
                raise KeywordError(self.name, key, table, "option")
        return chosen


@dataclass(frozen=True, kw_only=True)
class Algorithm(Method):
    """A solution method that is a Python function, as opposed to a Pyomo model for a solver.

    Attributes:
        run: `run(run, **options)` searches, and reports each set and bound that it finds to the
            `Run`, which is the state of the solve.
        exact: whether it proves optimality, given enough time.
        reduces: whether it does its own presolve, so that `presolve=True` adds nothing.
        opening: `opening(run, **options)` is a short first step in the calling thread. If it
            finishes the solve, `run` is not called and no thread is started.
    """

    run: Callable[..., object]
    kind: str = "algorithm"
    exact: bool = False
    reduces: bool = False
    opening: Callable[..., object] | None = None


def _largest_first(graph: Graph, x: Array, options: Options) -> Array:
    return greedy.by_score(graph, x)


def _indicator(graph: Graph, chosen: Array, options: Options) -> dict[str, Array]:
    return {"x": chosen.astype(np.float64)}


def _itself(objective: float, graph: Graph, options: Options) -> float:
    return objective


@dataclass(frozen=True, kw_only=True)
class Formulation(Method):
    """A Pyomo model, with the maps between its points and vertex sets.

    Attributes:
        build: `build(graph, **options)` returns a model with a variable `x[label]`. It also gets
            `size` and `demand` if it has such parameters. Its docstring holds the equations.
        decode: maps the values of x, in vertex order, to the mask of an independent set. For a
            covering problem the mask may be incomplete, and is repaired afterwards. It is None if
            x alone is not enough.
        decode_values: a decoder that also gets the value of every variable, by name. It is
            preferred wherever those values are known.
        encode: maps a mask to the values of the model's variables, by component name.
        implies: maps an objective value to the weight of the set that it stands for. It is
            monotone, so it turns a bound on the objective into a bound on the optimum. It is None
            if no such map can be trusted.
        claim: the same map, as a user's theorem states it. Only `audit` and the column
            `relaxation` use it.
        solver: the default profile. With None, it depends on whether a variable is integer.
        lazy: for a model with too many rows, the options that leave most of them out, and a
            separator. That maps x to the groups of vertices whose row, sum <= 1, it violates.
    """

    build: Callable[..., Model]
    decode: Callable[[Graph, Array, Options], Array] | None = _largest_first
    decode_values: Callable[[Graph, Array, Options, Mapping[str, Any]], Array] | None = None
    encode: Callable[[Graph, Array, Options], dict[str, Array]] = _indicator
    implies: Callable[[float, Graph, Options], float] | None = _itself
    claim: Callable[[Any, Graph, Options], Any] | None = None
    solver: str | None = "ipopt"
    starts: int | None = 20
    lazy: tuple[Options, Callable[[Graph, Array], list[list[int]]]] | None = None

    @property
    def takes_cuts(self) -> bool:
        """Whether the formulation has the option `cuts`, for cutting planes at the root.

        The package handles that option, and does not pass it to the function that builds the model.
        """
        return CUTS in self.options

    @property
    def sees_values(self) -> bool:
        """Whether turning a solver's point into a vertex set uses all the model's variables.

        Otherwise it uses only x, which has one variable for each vertex.
        """
        return self.decode_values is not None

    def decoded(
        self, graph: Graph, x: Array, options: Options, values: Mapping[str, Any] | None = None
    ) -> Array:
        """Turn a solver's values of x into a vertex set, as a mask.

        `values` holds all the model's variables by name, for a formulation that needs more than x.
        """
        if self.decode_values is not None and values is not None:
            return self.decode_values(graph, x, options, values)
        if self.decode is None:
            raise UnsupportedError(
                f"the decoder of {self.name} needs every variable, and only x is known here"
            )
        return self.decode(graph, x, options)

    def takes(self, argument: str) -> bool:
        """Return whether the function that builds the model has a parameter of this name."""
        return argument in inspect.signature(self.build).parameters

    @property
    def needs_size(self) -> bool:
        """Whether this formulation is a decision model, which must be given the set's size.

        Such a model only decides whether a solution with that many vertices exists.
        """
        size = inspect.signature(self.build).parameters.get("size")
        return size is not None and size.default is inspect.Parameter.empty

    @property
    def equations(self) -> str:
        """The formulation's objective and constraints as text, from its builder's docstring."""
        return inspect.getdoc(self.build) or ""
