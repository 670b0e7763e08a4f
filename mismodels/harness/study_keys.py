"""The keys of a study, the types of their values, and errors that name the key."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mismodels.core.request import Effort, Monitor
from mismodels.errors import InputError, UnsupportedError, suggestion
from mismodels.harness.comparison import seed_list
from mismodels.harness.contenders import EXECUTION, FOR_ALL_METHODS, REFUSED, SETTINGS, type_of
from mismodels.io.options import ReadingOptions

READING_KEYS = tuple(ReadingOptions.__annotations__)
_REPEATABLE = (str, list)  # one text, or a list of them
# The types of the keys that take more than one text.
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("seeds", "include", "exclude"), (list,)),
    **dict.fromkeys(("unweighted", "header", "strict"), (bool,)),
    **dict.fromkeys(("require", "then", "columns", "edge_if", "vertices"), _REPEATABLE),
    **dict.fromkeys(("intervals", "within", "accept"), _REPEATABLE),
    **{key: (type_of(key),) for key in SETTINGS},
    "graphs": (list, dict, str),
    "demand": (int, list, dict),
    "pick": (int,),
    "radius": (float, str),
}
STUDY_KEYS = {
    key: _TYPES.get(key, (str,))
    for key in ("title", "graphs", "seeds", *FOR_ALL_METHODS, *SETTINGS, *READING_KEYS)
    if key != "seed"
}
# From Python these may be any object that the keyword of that name takes.
_OBJECTS = ("graphs", "include", "exclude", "demand", "initial", "solver", "start_points")
_DEFAULTS: dict[str, Any] = {"problem": "mis", "seeds": [0], "time_limit": 60.0}
_TYPE_NAMES = {str: "text", list: "a list", float: "a number", int: "a whole number"}
_TYPE_NAMES |= {bool: "true or false", dict: "a table"}


@contextlib.contextmanager
def under(key: str) -> Iterator[None]:
    """Prefix `key` to any `InputError` in the `with` block, to locate it in a study's file."""
    try:
        yield
    except InputError as error:
        error.args = (f"{key}: {error}",)
        raise


def expect(value: Any, *kinds: type) -> None:
    """Check the type of a value in a study's definition against the allowed types, `kinds`.

    Raise an `InputError` if it has another type, or is an empty list. An int passes for a float.
    """
    if type(value) not in kinds and not (type(value) is int and float in kinds):
        names = " or ".join(_TYPE_NAMES[kind] for kind in kinds)
        raise InputError(f"expected {names}, not {value!r:.80}")
    if value == []:
        raise InputError("the list is empty")


def as_in_a_file(value: Any) -> Any:
    """Convert a Python value to the types that TOML has, such as a range to a list."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range | Iterator):
        return [as_in_a_file(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def takes_any_object(key: str) -> bool:
    return key in _OBJECTS or key in READING_KEYS


def refuse_keyword(key: str) -> None:
    """Raise an error if `key` is a keyword of `solve` that a study cannot set, such as `proof`."""
    if key in REFUSED:
        raise UnsupportedError(f"a study takes no {key}: {REFUSED[key]}")
    if key in EXECUTION:
        raise UnsupportedError(
            f"a study takes no {key}, which is about how it is run and changes no answer"
        )


def study_table(content: Mapping[str, Any], from_python: bool) -> dict[str, Any]:
    """Check the [study] table of a study's definition, and return it with defaults filled in."""
    for key in content.keys() - {"study", "method"}:
        raise InputError(f"unknown table {key!r}{suggestion(key, ('study', 'method'))}")
    if not isinstance(content.get("study"), Mapping):
        raise InputError("the table [study] is missing")
    study = dict(_DEFAULTS)
    for key, value in content["study"].items():
        with under(f"study.{key}"):
            refuse_keyword(key)
        if key not in STUDY_KEYS:
            raise InputError(f"unknown key study.{key}{suggestion(key, STUDY_KEYS)}")
        if value is None:  # only Python has it
            study |= {key: np.inf} if key == "time_limit" else {}
        elif from_python and takes_any_object(key):
            study[key] = list(value) if isinstance(value, Iterator) else value
        else:
            study[key] = as_in_a_file(value)
            with under(f"study.{key}"):
                expect(study[key], *STUDY_KEYS[key])
    if "graphs" not in study:
        raise InputError("study.graphs is missing")
    with under("study.time_limit"):
        Effort(study["time_limit"])
    with under("study.starts"):
        Effort(starts=study.get("starts"))
    with under("study.target"):
        Monitor(target=study.get("target"))
    with under("study.seeds"):
        study["seeds"] = seed_list(study["seeds"])
    return study


def method_tables(content: Mapping[str, Any], from_python: bool) -> list[dict[str, Any]]:
    """Return the [[method]] tables of a study's definition, as dicts.

    In a study given from Python, a method's name alone stands for a table.
    """
    tables = content.get("method")
    if from_python and isinstance(tables, list | tuple):
        tables = [{"name": table} if isinstance(table, str) else table for table in tables]
    if not (tables and isinstance(tables, list) and all(isinstance(t, Mapping) for t in tables)):
        raise InputError("the study needs at least one [[method]] table")
    return list(map(dict, tables))
