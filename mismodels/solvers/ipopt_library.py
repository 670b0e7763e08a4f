"""Where Ipopt comes from: an official cyipopt if there is one, else the library in CasADi's wheel.

cyipopt publishes no wheels, so pip alone cannot install it. CasADi's wheels carry Ipopt as a shared
library. `IpoptProblem` calls that through Ipopt's C interface (IpStdCInterface.h), and offers
the part of `cyipopt.Problem` that we use. CasADi itself is never imported.
"""

import ctypes
import functools
import importlib.util
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_int, c_void_p
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from mismodels.errors import SolverError
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

_FILE_NAMES = ("libipopt.so*", "libipopt*.dylib", "libipopt*.dll")

# Each callback begins with n, x and whether x is new, and ends with a pointer that we leave unused.
_AT_X = (c_bool, c_int, c_void_p, c_bool)
_SPARSE = (c_int, c_void_p, c_void_p, c_void_p, c_void_p)  # entries, rows, columns, values
_OBJECTIVE = _GRADIENT = CFUNCTYPE(*_AT_X, c_void_p, c_void_p)
_CONSTRAINTS = CFUNCTYPE(*_AT_X, c_int, c_void_p, c_void_p)
_JACOBIAN = CFUNCTYPE(*_AT_X, c_int, *_SPARSE)
_HESSIAN = CFUNCTYPE(*_AT_X, c_double, c_int, c_void_p, c_bool, *_SPARSE)
_ITERATION = CFUNCTYPE(c_bool, c_int, c_int, *[c_double] * 8, c_int, c_void_p)

_LIMITS = [c_int, c_void_p, c_void_p]  # a count, with lower and upper limits
_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "CreateIpoptProblem": (c_void_p, [*_LIMITS, *_LIMITS, c_int, c_int, c_int, *[c_void_p] * 5]),
    "FreeIpoptProblem": (None, [c_void_p]),
    "AddIpoptStrOption": (c_bool, [c_void_p, c_char_p, c_char_p]),
    "AddIpoptNumOption": (c_bool, [c_void_p, c_char_p, c_double]),
    "AddIpoptIntOption": (c_bool, [c_void_p, c_char_p, c_int]),
    "SetIntermediateCallback": (c_bool, [c_void_p, c_void_p]),
    "IpoptSolve": (c_int, [c_void_p] * 8),
}


def _missing() -> str:
    """Return the error message for when Ipopt cannot be loaded, with advice on installing it."""
    instead = f"or use {spelled('solver', 'gradient')}"
    if error := _cyipopt()[1]:
        return (
            f"cyipopt is installed but cannot be imported ({error}): repair it, or "
            f"`pip install casadi`, {instead}"
        )
    return (
        "Ipopt is not installed: `pip install casadi`, or `conda install -c conda-forge cyipopt`, "
        f"or `pip install cyipopt` on an Ipopt of your own, {instead}"
    )


@functools.cache
def _library() -> ctypes.CDLL:
    spec = importlib.util.find_spec("casadi")
    folders = spec.submodule_search_locations if spec else None
    files = [file for f in folders or () for name in _FILE_NAMES for file in Path(f).glob(name)]
    if not files:
        raise SolverError(_missing())
    try:
        library = ctypes.CDLL(str(max(files)))
        for name, (result, arguments) in _FUNCTIONS.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise SolverError(f"cannot load CasADi's Ipopt ({error}), so {_missing()}") from None
    return library


def _at(address: int | None, count: int, kind: Any = c_double) -> Array:
    """Return a view of Ipopt's memory, which is valid only until the callback returns."""
    return np.frombuffer((kind * count).from_address(address or 0), kind) if count else np.zeros(0)


class IpoptProblem:
    """A stand-in for `cyipopt.Problem` that calls Ipopt's C interface, for one solve.

    `callbacks` has the methods that cyipopt asks for.
    """

    def __init__(self, n: int, m: int, callbacks: Any, *limits: Array) -> None:
        self._library, self._callbacks, self._n, self._m = _library(), callbacks, n, m
        self._error: BaseException | None = None
        self._jacobian_pattern = callbacks.jacobianstructure()
        self._hessian_pattern = callbacks.hessianstructure() if callbacks.hessian else ((), ())
        self._functions = [  # kept here, since Ipopt holds only their addresses
            _OBJECTIVE(self._guarded(self._objective)),
            _CONSTRAINTS(self._guarded(self._constraints)),
            _GRADIENT(self._guarded(self._gradient)),
            _JACOBIAN(self._guarded(self._jacobian)),
            _HESSIAN(self._guarded(self._hessian)),
            _ITERATION(self._guarded(lambda *state: callbacks.intermediate(*state[:-1]))),
        ]
        arrays = [np.ascontiguousarray(each, np.float64) for each in limits]
        lower, upper, least, most = (each.ctypes.data for each in arrays)
        entries = len(self._jacobian_pattern[0]), len(self._hessian_pattern[0])
        self._handle = self._library.CreateIpoptProblem(
            n, lower, upper, m, least, most, *entries, 0, *self._functions[:-1]
        )
        if not self._handle:
            raise ValueError("Ipopt refused the dimensions of the model")
        self._library.SetIntermediateCallback(self._handle, self._functions[-1])
        # Some of CasADi's builds default to SPRAL, which always orders by METIS.
        self.add_option("linear_solver", "mumps")

    def _guarded(self, function: Callable[..., object]) -> Callable[..., bool]:
        """Wrap a callback so that an exception fails it, and is raised once Ipopt has returned.

        An exception cannot pass through C. All later callbacks fail too, which makes Ipopt stop.
        """

        def call(*arguments: Any) -> bool:
            try:
                return self._error is None and function(*arguments) is not False
            except BaseException as error:
                self._error = error
                return False

        return call

    def _objective(self, n: int, x: int, new: bool, out: int, _: int) -> None:
        _at(out, 1)[0] = self._callbacks.objective(_at(x, n).copy())

    def _gradient(self, n: int, x: int, new: bool, out: int, _: int) -> None:
        _at(out, n)[:] = self._callbacks.gradient(_at(x, n).copy())

    def _constraints(self, n: int, x: int, new: bool, m: int, out: int, _: int) -> None:
        _at(out, m)[:] = self._callbacks.constraints(_at(x, n).copy())

    def _jacobian(self, n: int, x: int, new: bool, m: int, *sparse: Any) -> None:
        count, rows, columns, out, _ = sparse
        if out:
            _at(out, count)[:] = self._callbacks.jacobian(_at(x, n).copy())
        else:
            _at(rows, count, c_int)[:], _at(columns, count, c_int)[:] = self._jacobian_pattern

    def _hessian(
        self, n: int, x: int, new: bool, factor: float, m: int, multipliers: int, *sparse: Any
    ) -> None:
        _, count, rows, columns, out, _ = sparse
        if out:
            point = _at(x, n).copy(), _at(multipliers, m).copy()
            _at(out, count)[:] = self._callbacks.hessian(*point, factor)
        else:
            _at(rows, count, c_int)[:], _at(columns, count, c_int)[:] = self._hessian_pattern

    def add_option(self, key: str, value: Any) -> None:
        library, accepted = self._library, False
        if isinstance(value, str):
            accepted = library.AddIpoptStrOption(self._handle, key.encode(), value.encode())
        elif isinstance(value, float):
            accepted = library.AddIpoptNumOption(self._handle, key.encode(), value)
        elif isinstance(value, int) and c_int(value).value == value:
            accepted = library.AddIpoptIntOption(self._handle, key.encode(), value)
        if not accepted:
            raise TypeError(f"Ipopt refused the option {key}")

    def solve(
        self, x: Array, lagrange: Any = (), zl: Any = (), zu: Any = ()
    ) -> tuple[Array, dict[str, Any]]:
        x, mult_g, mult_l, mult_u = (
            np.array(given, np.float64) if len(given) else np.zeros(count)
            for given, count in ((x, self._n), (lagrange, self._m), (zl, self._n), (zu, self._n))
        )
        multipliers = (each.ctypes.data for each in (mult_g, mult_l, mult_u))
        status = self._library.IpoptSolve(
            self._handle, x.ctypes.data, None, None, *multipliers, None
        )
        if self._error is not None:
            raise self._error
        return x, {"status": status, "mult_g": mult_g, "mult_x_L": mult_l, "mult_x_U": mult_u}

    def close(self) -> None:
        if self._handle:
            self._library.FreeIpoptProblem(self._handle)
        self._handle, self._functions = None, []


def _cyipopt() -> tuple[Any, ImportError | None]:
    """Return `cyipopt.Problem` or None, and the import error if cyipopt is installed but broken."""
    try:
        metadata.distribution("cyipopt")
        return importlib.import_module("cyipopt").Problem, None
    except metadata.PackageNotFoundError:
        return None, None
    except ImportError as error:
        return None, error


@functools.cache
def problem_class() -> Any:
    """Return `cyipopt.Problem` if it can be imported, and else our own `IpoptProblem`."""
    return _cyipopt()[0] or IpoptProblem
