"""The table of backends. Other code asks a record what it can do, and never compares its name.

A backend is the adapter for one kind of solver. A profile (see `profiles.py`) names a backend and
gives its settings. To add a backend, write a module with a function `solve`, and add a row here.
"""

import importlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Setting:
    """A key that a profile may set at the top of its file.

    Attributes:
        kind: the type of its value. A whole number is accepted where a float is expected.
        choices: the only values that it may take, if there is such a list.
        limits: the least and the greatest value of a number, if they are checked.
        items: the type of the entries of a list, which must not be empty.
        required: whether the profile must set it.
        meaning: what to set it to, for the error about a required setting without choices.
    """

    kind: type
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    items: type | None = None
    required: bool = False
    meaning: str = ""


@dataclass(frozen=True, kw_only=True)
class Backend:
    """One kind of solver, and what it can do.

    Attributes:
        name: what a profile's key `backend` calls it.
        module: the module with its `solve(program, profile, inputs)`, which yields outcomes.
        library: the slowest import that it needs, if that is not its own module.
        settings: the keys of its profiles, beside `backend`, `about`, `extends` and `[options]`.
        has_options: whether its profiles may have an `[options]` table.
        scope: "local" if it climbs from starting points and proves nothing, "global" if it
            proves bounds, and "by profile" if the profile's key `global` says which.
        start: how a starting point is drawn, unless the profile says.
        takes_integers: whether it can honour integer variables.
        through_pyomo: whether its `solve` gets the Pyomo model instead of a compiled program.
            Such a backend passes SOS conditions on, and its profile can name a program to start.
        lazy_rows: when it starts without a formulation's many rows and adds the violated ones.
    """

    name: str
    module: str
    library: str | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    has_options: bool = True
    scope: Literal["local", "global", "by profile"] = "local"
    start: str = "uniform"
    takes_integers: bool = False
    through_pyomo: bool = False
    lazy_rows: Literal["always", "if many", "never"] = "never"

    @property
    def solve(self) -> Callable[..., Iterator[Any]]:
        """The function that runs this kind of solver on a model, imported on first use."""
        function: Callable[..., Iterator[Any]] = importlib.import_module(self.module).solve
        return function


_START = Setting(str, choices=("uniform", "corner", "centre"))
_RELAXATION = Setting(list, items=float)
_COUNT = Setting(int, limits=(0, math.inf))
_POSITIVE_COUNT = Setting(int, limits=(1, math.inf))
_AMOUNT = Setting(float, limits=(0, math.inf))
_SAMPLERS = ("SimulatedAnnealingSampler", "TabuSampler", "SteepestDescentSolver")

_ROWS = (
    Backend(
        name="highs",
        module="mismodels.solvers.highs",
        library="highspy",
        scope="global",
        takes_integers=True,
    ),
    Backend(
        name="ipopt",
        module="mismodels.solvers.ipopt",
        settings={
            "start": _START,
            "relaxation": _RELAXATION,
            "variants": Setting(list, items=dict),
            "gradient_steps": _COUNT,
        },
        lazy_rows="if many",
    ),
    Backend(
        name="highs-slp",
        module="mismodels.solvers.slp",
        library="highspy",
        settings={
            "start": _START,
            "max_steps": Setting(int),
            "hops": Setting(int),
            "kick": Setting(float),
        },
        lazy_rows="always",
    ),
    Backend(
        name="gradient",
        module="mismodels.solvers.gradient.backend",
        settings={
            "start": _START,
            "precision": Setting(str, choices=("auto", "single", "double")),
            "steps": _POSITIVE_COUNT,
            "restarts": _COUNT,
            "patience": _POSITIVE_COUNT,
            "settle": _COUNT,
            "reheat": _AMOUNT,
            "momentum": Setting(float, limits=(0, 0.999)),
            "noise": _AMOUNT,
            "homotopy": _AMOUNT,
            "corners": _AMOUNT,
            "penalty": Setting(float, limits=(1e-6, 1e6)),
            "multiplier_rate": Setting(float, limits=(0, 1)),
        },
        has_options=False,
        lazy_rows="always",
    ),
    Backend(
        name="replicator",
        module="mismodels.solvers.gradient.replicator",
        settings={"start": _START, "steps": _POSITIVE_COUNT, "tolerance": _AMOUNT},
        has_options=False,
    ),
    Backend(
        name="scipy",
        module="mismodels.solvers.scipy_methods",
        library="scipy.optimize",
        settings={
            "start": _START,
            "method": Setting(str, choices=("L-BFGS-B", "SLSQP"), required=True),
        },
    ),
    Backend(
        name="dimod",
        module="mismodels.solvers.sampler",
        library="dwave.samplers",
        settings={"sampler": Setting(str, choices=_SAMPLERS, required=True)},
        start="corner",
        takes_integers=True,
    ),
    Backend(
        name="pyomo",
        module="mismodels.solvers.external",
        settings={
            "solver": Setting(
                str, required=True, meaning="a name that Pyomo's SolverFactory knows"
            ),
            "executable": Setting(str),
            "global": Setting(bool),
            "time_limit_option": Setting(str),
            "start": _START,
            "relaxation": _RELAXATION,
        },
        scope="by profile",
        takes_integers=True,
        through_pyomo=True,
    ),
)
BACKENDS: dict[str, Backend] = {backend.name: backend for backend in _ROWS}
