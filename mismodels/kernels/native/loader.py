"""Loading object code as a Python function. LLVM links it, and numba is not imported."""

import ctypes
import functools
import importlib
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mismodels.kernels.native.signature import Signature

# ctypes releases the interpreter's lock during the call, so threads search in parallel.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_Slots = ctypes.c_int64 * 16
_FINE = (0, -2)  # numba's statuses for a value returned, and for None
OUT_OF_RANGE = 77  # the status with which a checked kernel stops at a bad index (see checks.py)
_lock = threading.Lock()


@dataclass(frozen=True)
class Native:
    """A Python callable that runs a compiled function's loaded machine code through ctypes."""

    name: str
    entry: Callable[..., int]
    signature: Signature

    def __call__(self, *arguments: Any) -> Any:
        return self.bind(*arguments)()

    def bind(self, *arguments: Any) -> Callable[[], Any]:
        entry, signature = self.entry, self.signature
        block, result, exception = signature.pack(arguments), _Slots(), _Slots()

        def call(kept: object = arguments) -> Any:  # the block holds only the arrays' addresses
            if (status := entry(result, exception, block)) not in _FINE:
                raise self._failure(status, exception)
            return signature.unpack(result) if signature.results else None

        return call

    def _failure(self, status: int, exception: Any) -> Exception:
        if status == OUT_OF_RANGE:
            line = ctypes.string_at(exception[0]).decode()
            return IndexError(f"index out of range at {line}, in the kernel {self.name}")
        return RuntimeError(f"the kernel {self.name} raised an exception")


@functools.cache
def _engine() -> Any:
    from llvmlite import binding as llvm

    if sys.platform != "linux":  # there numba supplies routines that the C library may lack
        _ = importlib.import_module("numba.core.registry").cpu_target.target_context
    llvm.check_jit_execution()  # raises where a security policy forbids executable memory
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.detach = engine.close = lambda: None  # a thread may still be in a kernel at exit
    return engine


def started() -> bool:
    """Return whether LLVM's JIT engine is running, so that object code loads in a millisecond."""
    return _engine.cache_info().currsize > 0


def load(name: str, code: bytes, signature: Signature) -> Native:
    from llvmlite import binding as llvm

    with _lock:
        engine = _engine()
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(name)
    if not address:
        raise OSError("its object file does not define it")
    return Native(name, _ENTRY(address), signature)
