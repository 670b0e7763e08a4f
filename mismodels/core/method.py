"""What an entry of the method table declares."""

import contextlib
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

from mismodels.core.problems import PACKING
from mismodels.errors import InputError, KeywordError, suggestion
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array

Options: TypeAlias = Mapping[str, Any]
Model: TypeAlias = Any  # a pyomo ConcreteModel; Pyomo ships no types

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Option:
    """A method's option. Its default gives its type; text from a command line is converted."""

    name: str
    default: Any
    about: str = ""
    choices: tuple[str, ...] = ()
    above: float = -math.inf
    least: float = -math.inf
    most: float = math.inf
    takes_point: bool = False

    def accept(self, value: Any) -> Any:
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
            raise InputError(f"{self.name} must be a {'whole ' * whole}number, not {value!r}")
        for holds, rule in (
            (number > self.above, f"above {self.above:g}"),
            (number >= self.least, f"at least {self.least:g}"),
            (number <= self.most, f"at most {self.most:g}"),
        ):
            if not holds:
                raise InputError(f"{self.name} must be {rule}, not {value}")
        return int(number) if whole else number


def _typed(value: Any) -> Any:
    """The value of an option that has no default: text is a number or a truth if it can be."""
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(value)
    return {"true": True, "false": False}.get(value, value)


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    summary: str
    source: str
    kind: str
    options: tuple[Option, ...] = ()
    problems: tuple[str, ...] = PACKING
    weights: Literal["any", "positive", "none"] = "positive"  # "positive": others are set aside
    starts: int | None = None  # the default count, for a method that has starts
    # Which of `--require`'s rules it honours. A formulation that does needs x, or 1 - x, to be the
    # set's 0/1 vector. If its x may be an invalid set, which the decoder repairs, it takes only
    # those that no repair can break: "repairable".
    rules: Literal["any", "repairable", "none"] = "none"
    any_option: bool = False  # whether it takes options that it does not list
    code_hash: str | None = None  # of a user's function; a part of the key of a study's run

    def settle(self, given: Options) -> dict[str, Any]:
        """Every option, checked, with defaults filled in."""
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
    """`run(run, **options)` offers sets and bounds to a `Run`.

    Attributes:
        reduces: whether it does its own presolve, so that `presolve=True` adds nothing.
        opening: `opening(run, **options)` is a short first step in the calling thread. If it
            settles the run, `run` is not called and no thread is started.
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
    """A Pyomo model, and the way between its points and vertex sets.

    Attributes:
        build: `(graph, **options)` to a model with `x[label]`. It takes `size` and `demand` too,
            if it names them. Its docstring holds the equations.
        decode: the values of `x`, in vertex order, to a mask that is independent. For
            domination it need not dominate yet.
        encode: a mask to the values of the model's variables, by component name.
        implies: an objective value to the weight of set that it stands for. It is monotone, and
            turns a bound on the objective into a bound on the optimum; None if nothing does.
        claim: the same, as a user's theorem states it. `audit` tests it, and nothing relies on it.
        solver: the default profile; None leaves it to the type of the variables.
        lazy: for a model with too many rows, the options that leave most out and a function
            from `x` to groups of vertices whose row, sum <= 1, it violates.
    """

    build: Callable[..., Model]
    decode: Callable[[Graph, Array, Options], Array] = _largest_first
    encode: Callable[[Graph, Array, Options], dict[str, Array]] = _indicator
    implies: Callable[[float, Graph, Options], float] | None = _itself
    claim: Callable[[Any, Graph, Options], Any] | None = None
    solver: str | None = "ipopt"
    starts: int | None = 20
    lazy: tuple[Options, Callable[[Graph, Array], list[list[int]]]] | None = None

    def takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.build).parameters

    @property
    def needs_size(self) -> bool:
        """Whether the model only decides if a set of a given size exists."""
        size = inspect.signature(self.build).parameters.get("size")
        return size is not None and size.default is inspect.Parameter.empty

    @property
    def equations(self) -> str:
        return inspect.getdoc(self.build) or ""
