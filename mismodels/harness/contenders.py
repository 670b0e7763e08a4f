"""The methods of a comparison or a study, each with its own options and settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mismodels.core.method import Formulation, Method
from mismodels.core.request import KEYWORDS, Effort, Monitor, Question, keywords_of
from mismodels.engine import catalogue
from mismodels.errors import UnsupportedError
from mismodels.modeling import cut_families
from mismodels.solvers.profiles import Profile, load_profile

# Every keyword of a request falls into one of the groups below. What is left over is a setting.
# These two suit only a single solve, so they are refused, each with its reason.
REFUSED = {
    "proof": "a proof belongs to one run, so ask solve for it",
    "callback": "a callback watches one run, so give it to solve",
}
# These say how the runs are carried out. They do not change an answer, and are in no run's key.
EXECUTION = ("jobs", "scheduler", "progress", "log")
# These are the same for all methods on a graph. Only `size` may also be given to a single method.
FOR_ALL_METHODS = (*keywords_of(Question), "initial", "seed")
SETTINGS = (
    "size",
    *(key for key in KEYWORDS if key not in (*REFUSED, *EXECUTION, *FOR_ALL_METHODS)),
)
# The settings that need a model. When they are given to all methods, the algorithms go without.
FOR_FORMULATIONS = ("solver", "start_points", "relax", "warm_start")
_TYPES = {"solver": str, "size": int, "starts": int, "time_limit": float, "target": float}
_TYPES |= {"start_points": dict}
# A user's registered method may have an option named like one of these keywords, and then gets it.
_LATER = ("then", "log", "callback", "relax", "unweighted", "seeds")


def type_of(setting: str) -> type:
    """Return the Python type as which to parse a solve keyword, such as float for `time_limit`.

    This is for values that come from a study file or the command line.
    """
    return _TYPES.get(setting, bool)


def is_own_option(method: Method, key: str) -> bool:
    """Return whether a keyword such as `log` is meant for a user's method and not for `solve`.

    It is if the user registered the method with an option of that name, and the name is one of the
    few that such a method may override.
    """
    if key not in _LATER or method.name in catalogue.BUILT_IN:
        return False
    # A heuristic has no model to relax, so one that takes any option can only mean its own.
    return any(option.name == key for option in method.options) or (
        method.any_option and key == "relax"
    )


def is_setting(method: Method, key: str) -> bool:
    return key in SETTINGS and not is_own_option(method, key)


def takes(method: Method, key: str) -> bool:
    """Return whether a keyword that is given to all methods of a comparison applies to this one."""
    if is_setting(method, key):
        return isinstance(method, Formulation) or key not in FOR_FORMULATIONS
    return method.any_option or any(option.name == key for option in method.options)


@dataclass(frozen=True)
class Contender:
    """One entrant in a comparison: a method with its options, solver, settings and table label.

    `cuts` are the cut families that its option `cuts` names, stored here so that they reach worker
    processes.
    """

    label: str
    method: Method
    options: dict[str, Any]
    profile: Profile | None
    settings: dict[str, Any]
    cuts: tuple[cut_families.CutFamily, ...] = ()

    @staticmethod
    def of(name: str, given: Mapping[str, Any], label: str | None = None) -> "Contender":
        """Look up a method to compare by its name, and bundle it with its checked keywords.

        The keywords in `given` are sorted into the method's own options and general settings, such
        as `time_limit`.
        """
        method = catalogue.lookup(name)
        named = [key for key in SETTINGS if key in given and is_setting(method, key)]
        settings = {key: given[key] for key in named if given[key] is not None}
        options = method.settle({key: v for key, v in given.items() if key not in named})
        Effort(settings.get("time_limit"), starts=settings.get("starts"))
        Monitor(target=settings.get("target"))
        for key, value in settings.items():
            # For compatibility an algorithm accepts warm_start. Its run warns that it is unused.
            if not takes(method, key) and value is not False and key != "warm_start":
                raise UnsupportedError(f"{method.name} is an algorithm and takes no {key}")
        profile = load_profile(settings.pop("solver")) if "solver" in settings else None
        takes_cuts = isinstance(method, Formulation) and method.takes_cuts
        cuts = tuple(cut_families.chosen(options["cuts"])) if takes_cuts else ()
        return Contender(label or method.name, method, options, profile, settings, cuts)
