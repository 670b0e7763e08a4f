"""Where object code is kept, and the name that ties it to a kernel's source and a processor.

The package's own folder is filled at install time. What is missing there goes to the user's cache.
"""

import contextlib
import functools
import hashlib
import linecache
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.kernels.native.signature import Signature
from mismodels.runtime.files import atomic

_HERE = Path(__file__).parent
SHIPPED = _HERE / "objects"
_X86_V3 = ("avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "xsave")
_CHECKSUM = hashlib.sha256().digest_size
CHECKING = "MISMODELS_CHECKED_KERNELS"  # the environment variable that chooses the checked build
CHECKED = os.environ.get(CHECKING, "") not in ("", "0")


def cache() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "mismodels"
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "mismodels"


@functools.cache
def processor() -> tuple[str, str]:
    """Return LLVM's names for this platform and for the class of this processor.

    Code is compiled for the class, so that a wheel or a container image works on other machines.
    """
    from llvmlite import binding as llvm

    triple = llvm.get_process_triple()
    if not triple.startswith("x86_64"):
        return triple, "generic"
    features = llvm.get_host_cpu_features()
    return triple, "x86-64-v3" if all(map(features.get, _X86_V3)) else "x86-64"


def platform_of(triple: str) -> str:
    """Reduce an LLVM target triple to what binary compatibility needs: architecture, OS and ABI.

    The vendor is dropped, since it differs between builds of llvmlite. So is the OS release, which
    the triple holds on macOS and which an update changes.
    """
    architecture, _, system, *abi = triple.split("-")
    return "-".join([architecture, *(part.rstrip("0123456789.") for part in (system, *abi))])


def _source(function: Callable[..., Any]) -> str:
    code = function.__code__
    last = max(end or 0 for _, end, _, _ in code.co_positions())
    lines = linecache.getlines(code.co_filename, function.__globals__)
    return "".join(lines[code.co_firstlineno - 1 : last]) or repr((code.co_code, code.co_consts))


def _ingredients(value: Any, seen: set[Any]) -> Iterator[str]:
    """Yield the source text of all that numba compiles for a function or a constant.

    That includes a function's helpers. The text is hashed to name the cached machine code.
    """
    if isinstance(value, np.ndarray):
        yield repr((value.dtype.name, value.tolist()))
    elif isinstance(value, int | float | tuple | np.generic):
        yield repr(value)
    elif isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        yield _source(value) + repr(value.__defaults__)
        names = sorted(value.__code__.co_names)
        used = [value.__globals__[name] for name in names if name in value.__globals__]
        for item in list(used):
            if isinstance(item, ModuleType) and item.__name__.startswith("mismodels"):
                used += [getattr(item, name) for name in names if hasattr(item, name)]
        for item in used:
            yield from _ingredients(item, seen)


@functools.cache
def _recipe() -> str:
    """Return the source text of the kernel compiler, for the hash that names cached code.

    If bounds checks are on, their source is included.
    """
    names = ["signature.py", "compiler.py", "lane_code.py", "batch_code.py"]
    if CHECKED:
        names.append("checks.py")
    return "".join((_HERE / name).read_text("utf-8") for name in names)


@functools.cache
def name_of(function: Callable[..., Any]) -> str:
    """Return the name under which a function's compiled code is cached and exported as a symbol.

    It includes a hash of the source and the target platform, so it changes whenever the code would.
    """
    triple, family = processor()
    parts = [_recipe(), platform_of(triple), family, repr(Signature(function).leaves)]
    parts += _ingredients(function, set())
    digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()[:24]
    return f"{function.__module__.rpartition('.')[2]}_{function.__name__.strip('_')}_{digest}"


def read(name: str) -> bytes | None:
    for folder in (SHIPPED, cache()):
        with contextlib.suppress(OSError):
            content = (folder / f"{name}.kernel").read_bytes()
            checksum, code = content[:_CHECKSUM], content[_CHECKSUM:]
            if hashlib.sha256(code).digest() == checksum:  # LLVM would crash on a damaged file
                return code
    return None


def write(name: str, code: bytes, folder: Path) -> bool:
    """Save a function's compiled code in a cache folder, and return whether that worked.

    A failure is not an error, since the folder may be read-only.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with atomic(folder / f"{name}.kernel") as draft:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
    except (OSError, InputError):
        return False
    return True
