"""A hash of a user's code, so that a study runs a method again after its code has changed.

The hash covers a function's bytecode and, recursively, the functions, classes and immutable
constants that it refers to. It follows them within the function's own module, and into the user's
other source files. It leaves out installed libraries, comments, and mutable data such as lists,
which a run may change.
"""

import contextlib
import functools
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_CONSTANTS = (type(None), bool, int, float, complex, str, bytes)


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global and attribute names that a code object and its inner functions use."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _closure_values(function: Any) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # the variable has no value yet
            yield cell.cell_contents


def _is_users_module(name: object) -> bool:
    """Return whether a module is a source file of the user's, and not part of a library."""
    if not isinstance(name, str) or name.partition(".")[0] == "mismodels":
        return False
    file = getattr(sys.modules.get(name), "__file__", None)
    if not isinstance(file, str) or {"site-packages", "dist-packages"} & set(Path(file).parts):
        return False
    return not Path(file).is_relative_to(sysconfig.get_path("stdlib"))


class _Describer:
    """Serialises a user's Python function, with the code that it refers to, for hashing.

    The result is nested lists of constants, whose `repr` changes when the code does.
    """

    def __init__(self, root: Any) -> None:
        function = root.func if isinstance(root, functools.partial) else root
        self._module = getattr(function, "__module__", None)
        self._seen: set[int] = set()

    def _each(self, parts: Iterable[Any]) -> list[Any]:
        return [self.describe(part) for part in parts]

    def _function(self, function: Any) -> list[Any]:
        names = list(_names(function.__code__))
        used = [*(function.__globals__.get(name) for name in names), *_closure_values(function)]
        parts = [function.__code__, function.__defaults__, *used]
        if function.__kwdefaults__ and len(self._seen) > 1:  # the root's are a method's options
            parts.append(tuple(function.__kwdefaults__.items()))
        for module in used:
            if isinstance(module, ModuleType) and _is_users_module(module.__name__):
                parts += [vars(module).get(name) for name in names]
        return self._each(parts)

    def describe(self, item: Any) -> Any:
        """Convert a value, function or class to nested lists of constants, for hashing.

        Return None for what the hash leaves out, such as library code and mutable data.
        """
        if isinstance(item, _CONSTANTS):
            return item
        if isinstance(item, tuple):
            return self._each(item)
        if isinstance(item, frozenset):
            return sorted(map(repr, self._each(item)))
        if isinstance(item, CodeType):
            return item.co_code, item.co_names, self._each(item.co_consts)
        if isinstance(item, functools.partial):
            return self._each([item.func, item.args, *sorted(item.keywords.items())])
        if inspect.ismethod(item):
            return self._each([type(item.__self__)])
        module = getattr(item, "__module__", None)
        if id(item) in self._seen or not (module == self._module or _is_users_module(module)):
            return None
        self._seen.add(id(item))
        if inspect.isfunction(item):
            return self._function(item)
        if inspect.isclass(item):
            return self._each(filter(inspect.isfunction, vars(item).values()))
        return self._each([inspect.unwrap(item) if hasattr(item, "__wrapped__") else type(item)])


def code_hash(function: Any, *others: Any) -> str:
    """Return a short hash of a user's Python function, to detect that its code has changed.

    `others` are further functions or constants to include, such as the settings with which the
    function was registered.
    """
    description = _Describer(function).describe(function)
    for other in others:
        keywords = getattr(other, "__kwdefaults__", None) or {}
        description = [description, _Describer(other).describe((other, *keywords.items()))]
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]
