"""The key under which a study stores a run: a hash of everything that its answer depends on.

Names and labels are left out, so that renaming reruns nothing. So are the versions of this package
and of its libraries. A fact enters the key only where it applies, so that a run which does not use
a newer feature keeps the key that an earlier release gave it.
"""

import datetime
import enum
import hashlib
import json
import numbers
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from mismodels.core.method import Formulation
from mismodels.core.result import jsonable
from mismodels.engine.code_hash import code_hash
from mismodels.errors import InputError
from mismodels.graphs.graph import fingerprint
from mismodels.harness.cells import RunRecord
from mismodels.harness.trials import Trial
from mismodels.solvers import profiles
from mismodels.solvers.profiles import Profile, load_profile

# Types whose text identifies a value completely, so that they need no pickling.
_SAID_IN_FULL = (os.PathLike, enum.Enum, numbers.Number, datetime.date, range, bytes)


def _described(value: Any) -> Any:
    """Convert a value to JSON data for hashing, such that different values give different data.

    An arbitrary object is pickled, since its `repr` may hold an address, or leave out most of a
    table.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _described(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(_described(item), sort_keys=True) for item in value)
    if isinstance(value, float) and value == -np.inf:
        return "-inf"
    if value is None or isinstance(value, (str, *_SAID_IN_FULL)):
        return jsonable(value)
    if callable(value) and hasattr(value, "__qualname__"):
        return [value.__module__, value.__qualname__, code_hash(value)]
    try:
        pickled = cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(f"{value!r:.60} cannot be sent to a worker process: {error}") from None
    return [hashlib.sha256(pickled).hexdigest(), code_hash(value)]


def _profile_facts(profile: Profile | None) -> Any:
    return profile and [profile.backend, profile.options, profile.settings | {"about": ""}]


def _settings(trial: Trial) -> dict[str, Any]:
    """Return a benchmark run's settings in the form that is hashed to look up its cached result.

    Side constraints are replaced by their hash. Tie-breaking objectives are paired with the graph's
    vertex attributes, to which they may refer.
    """
    settings = {
        key: float(value) if key in ("time_limit", "target") else value
        for key, value in trial.settings.items()
        if value is not False
    }
    if "require" in settings:
        settings["require"] = trial.case.rules_hash
    if "then" in settings:
        settings["then"] = settings["then"], dict(trial.graph.attributes)
    return settings


def _options(trial: Trial) -> dict[str, Any]:
    options, method = dict(trial.contender.options), trial.contender.method
    if isinstance(method, Formulation) and method.takes_cuts and not options.get("cuts"):
        options.pop("cuts", None)
    return options


def _later_facts(trial: Trial) -> dict[str, Any]:
    """Return the inputs of a benchmark run that version 0.3.0 and before left out of its hash.

    That hash identifies the run's cached result. The inputs are the hashes of the user's code, the
    formulation's own solver profile, and the vertex attributes, where these apply.
    """
    method, graph, facts = trial.contender.method, trial.graph, dict[str, Any]()
    if isinstance(method, Formulation):
        hashes = [method.code_hash, *(family.code_hash for family in trial.contender.cuts)]
        facts["code"] = list(filter(None, hashes))
        if method.solver not in (None, *profiles.names()) and trial.contender.profile is None:
            facts["its own profile"] = _profile_facts(load_profile(method.solver or ""))
    if method.code_hash or facts.get("code"):  # a user's code can read the attributes
        facts["attributes"] = dict(graph.attributes)
    return {name: fact for name, fact in facts.items() if fact}


def _hash(trial: Trial, settings: dict[str, Any], later: dict[str, Any], describe: Any) -> str:
    own = trial.contender
    facts: list[Any] = [fingerprint(trial.graph), trial.problem, own.method.name, trial.seed]
    if own.method.code_hash and not isinstance(own.method, Formulation):
        facts.append(own.method.code_hash)
    parts = [facts, _options(trial), settings, _profile_facts(own.profile)]
    text = json.dumps(describe([*parts, later] if later else parts), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def key_of(trial: Trial) -> str:
    """Return a planned run's storage key: a hash of everything that its answer depends on."""
    return _hash(trial, _settings(trial), _later_facts(trial), _described)


def _released_keys(trial: Trial) -> Iterator[str]:
    """Yield the hashes under which version 0.3.0 and before may have cached a benchmark run."""
    settings = _settings(trial)
    yield _hash(trial, settings, {}, jsonable)
    if "then" in settings and len(settings["then"][0]) == 1:  # it was hashed as it was written
        (priority,), attributes = settings["then"]
        yield _hash(trial, settings | {"then": (priority, attributes)}, {}, jsonable)


def _has_tuned_profile(trial: Trial, row: RunRecord) -> bool:
    """Return whether `row` is the result that version 0.1.0 stored for this benchmark run.

    It compares the graph, problem, method, seed and settings, and not the hash under which results
    are cached. It applies only to runs with a shipped solver profile, since the profiles were tuned
    after 0.1.0, which changed that hash.
    """
    profile = trial.contender.profile
    if "control" in row or profile is None or profile.name not in profiles.names():
        return False
    now = trial.without_answer("", "") | {"solver": profile.name}
    facts = "graph_hash", "problem", "method", "seed", "solver", "options", "settings"
    return profile == load_profile(profile.name) and all(now[fact] == row[fact] for fact in facts)


def _is_released(row: RunRecord) -> bool:
    return "code_hash" not in row


def ran_before(trial: Trial, key: str, row: RunRecord) -> bool:
    """Return whether the cached result `row` can be reused for a planned benchmark run.

    `key` is the hash of inputs under which it was stored, and may differ from the run's current
    hash. Since then the method may have gained options, a shipped solver profile may have been
    tuned, and the hash may cover more inputs.
    """
    own, stored = trial.contender, row["options"]
    gained = [option for option in own.method.options if option.name not in stored]
    if any(_described(own.options[each.name]) != _described(each.default) for each in gained):
        return False
    options = {name: value for name, value in own.options.items() if name in stored}
    if own.method.any_option:  # an option that it does not list is never a default
        listed = {option.name for option in own.method.options}
        options |= {name: value for name, value in own.options.items() if name not in listed}
    then = replace(trial, contender=replace(own, options=options))
    if key_of(then) == key:
        return True
    return _is_released(row) and (key in _released_keys(then) or _has_tuned_profile(then, row))


def is_unchecked(trial: Trial, row: RunRecord) -> bool:
    """Return whether a cached benchmark result may be stale without its hash showing it.

    That is so if an older release stored it, and the run depends on inputs that this release did
    not hash, such as the user's code.
    """
    return _is_released(row) and bool(_later_facts(trial))
