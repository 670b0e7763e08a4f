"""Solver profiles: TOML files that name a backend and its options."""

import math
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

from mismodels.errors import InputError, MissingFileError, suggestion, unknown
from mismodels.io.source import Source, load
from mismodels.runtime.files import PathLike, packaged
from mismodels.solvers.backends import BACKENDS, Backend, Setting

_COMMON = {
    "backend": Setting(str),
    "about": Setting(str),
    "extends": Setting(str),
    "options": Setting(dict),
}


@dataclass(frozen=True)
class Profile:
    """A solver configuration, usually read from a TOML file.

    It names a `backend`, the adapter for one kind of solver. `settings` are for that adapter, and
    `options` are passed on to the solver itself.
    """

    name: str
    backend: str
    options: dict[str, Any]
    settings: dict[str, Any]

    @property
    def kind(self) -> Backend:
        """The `Backend` record that says what this profile's kind of solver can do."""
        return BACKENDS[self.backend]

    @property
    def is_local(self) -> bool:
        """Whether the configured solver is local: it improves starting points, proving nothing."""
        if self.kind.scope == "by profile":
            return not self.settings.get("global", False)
        return self.kind.scope == "local"

    @property
    def start(self) -> str:
        """How a local solver's starting points are drawn: "uniform", "corner" or "centre"."""
        return str(self.settings.get("start", self.kind.start))

    @property
    def library(self) -> str:
        """The name of the solver's slowest module to import.

        A worker can import it while the model is being built.
        """
        return self.kind.library or self.kind.module


@runtime_checkable
class Sampler(Protocol):
    """The part of the interface of `dimod.Sampler` that a user's QUBO sampler must have."""

    @property
    def parameters(self) -> Any: ...

    def sample(self, bqm: Any, **parameters: Any) -> Any: ...


SolverChoice: TypeAlias = PathLike | Profile | Sampler


def names() -> list[str]:
    return sorted(path.stem for path in packaged("solvers_config").glob("*.toml"))


def parse_toml(source: Source) -> dict[str, Any]:
    try:
        return tomllib.loads(source.text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise source.error(f"not valid TOML: {error}") from None


def _shipped(name: str) -> dict[str, Any]:
    if name not in names():
        raise unknown("solver profile", name, names())
    return parse_toml(load(packaged("solvers_config") / f"{name}.toml"))


def _is_of_type(value: Any, kind: type) -> bool:
    return type(value) is kind or (type(value), kind) == (int, float)


def _unmet_requirement(value: Any, setting: Setting) -> str | None:
    """Check a value in a solver configuration file against its setting's type and limits.

    Return the requirement that it fails, such as "be of type int", or None if it is acceptable.
    """
    if not _is_of_type(value, setting.kind):
        return f"be of type {setting.kind.__name__}"
    if setting.choices and value not in setting.choices:
        return f"be one of {', '.join(setting.choices)}"
    if setting.limits is not None:
        least, most = setting.limits
        if not (least <= value <= most and math.isfinite(value)):
            return f"be from {least:g} to {most:g}" if most < math.inf else f"be {least:g} or more"
    if setting.items and not (value and all(_is_of_type(x, setting.items) for x in value)):
        return "list tables" if setting.items is dict else "list numbers"
    return None


def _checked(name: str, table: dict[str, Any]) -> Profile:
    """Validate a solver configuration that was parsed from TOML, and return it as a `Profile`.

    An unknown key, a bad value or a missing required key raises an error.
    """
    given = table.get("backend")
    if not isinstance(given, str) or given not in BACKENDS:
        raise InputError(f"{name}: `backend` must be one of {', '.join(BACKENDS)}, not {given!r}")
    backend = BACKENDS[given]
    settings = {**_COMMON, **backend.settings}
    for key, value in table.items():
        if key not in settings:
            raise InputError(f"{name}: unknown key {key!r}{suggestion(key, settings)}")
        if requirement := _unmet_requirement(value, settings[key]):
            raise InputError(f"{name}: `{key}` must {requirement}")
    if table.get("options") and not backend.has_options:
        raise InputError(f"{name}: {given} has no [options]: put its keys at the top of the file")
    for key, setting in settings.items():
        if setting.required and key not in table:
            wanted = setting.meaning or f"one of {', '.join(setting.choices)}"
            raise InputError(f"{name}: set `{key}` to {wanted}")
    return Profile(name, given, table.pop("options", {}), table)


def _of_sampler(sampler: Any) -> Profile:
    if isinstance(sampler, type):
        raise InputError(f"the solver must be an object, not a class: pass {sampler.__name__}()")
    if not isinstance(sampler, Sampler):
        raise InputError(
            f"the solver must be a profile's name or path, or a dimod sampler, not {sampler!r}"
        )
    return Profile(type(sampler).__name__, "dimod", {}, {"sampler": sampler})


def load_profile(solver: SolverChoice) -> Profile:
    """Load a shipped profile by name or the user's own by path, or make one for a dimod sampler."""
    if isinstance(solver, Profile):
        return solver
    if not isinstance(solver, str | os.PathLike):
        return _of_sampler(solver)
    name = os.fspath(solver)
    if name in names() or not (name.endswith(".toml") or os.path.isfile(name)):
        return _checked(name, _shipped(name))
    if not os.path.isfile(name):
        raise MissingFileError(f"no such solver profile: {name}")
    table = parse_toml(load(name))
    if isinstance(table.get("extends"), str) and isinstance(table.get("options", {}), dict):
        base = _shipped(table["extends"])
        own = table.get("options", {})
        if "variants" in base:  # the user's options win over the shipped variants too
            base["variants"] = [{k: own.get(k, v[k]) for k in v} for v in base["variants"]]
        table = base | table | {"options": base.get("options", {}) | own}
    return _checked(Path(name).name, table)
