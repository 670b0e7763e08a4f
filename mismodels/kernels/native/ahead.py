"""Compiling every kernel ahead of its use: for the wheel's build, and for `warm-up`."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mismodels.kernels.kernel import Kernel
from mismodels.kernels.native import store
from mismodels.kernels.native.background import BackgroundCompiler
from mismodels.runtime.cores import cores

_MOST_PROCESSES = 4  # each takes some 300 MB


def kernels() -> list[Kernel[Any, Any]]:
    """Find all the package's natively compiled functions (`@Kernel`), longest source file first.

    This imports their modules. A wheel is built with numpy and numba alone, so those modules import
    no other library at their top.
    """
    package = Path(__file__).parents[2]
    found = []
    for path in sorted(package.rglob("*.py"), key=lambda path: -path.stat().st_size):
        if "\n@Kernel\n" in path.read_text("utf-8"):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            members = vars(importlib.import_module(name)).values()
            found += [member for member in members if isinstance(member, Kernel)]
    return list(dict.fromkeys(found))


def all_kernels() -> list[Callable[..., Any]]:
    """Return the plain Python function behind each of the package's natively compiled loops."""
    return [kernel.function for kernel in kernels()]


def compile_all(folder: Path) -> dict[str, bytes]:
    """Return the object code of all the package's natively compiled loops, by symbol name.

    Those that are not yet stored on disk are compiled, and saved in `folder`.
    """
    compiler = BackgroundCompiler(min(cores(), _MOST_PROCESSES), folder)
    functions = {store.name_of(function): function for function in all_kernels()}
    stored = {name: store.read(name) for name in functions}
    pending = {name: compiler.submit(functions[name]) for name in functions if not stored[name]}
    return {name: code or pending[name].result() for name, code in stored.items()}
