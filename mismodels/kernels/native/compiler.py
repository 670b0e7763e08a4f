"""From a kernel's Python source to object code that needs nothing of numba to run.

Import this only in a process of its own: it changes numba's settings.
"""

import functools
import gc
import os
from collections.abc import Callable, Iterator
from typing import Any

# numba would optimise each helper, and again in each caller. One pass over the whole is quicker.
os.environ |= {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"}

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numba.extending import intrinsic, overload, register_jitable
from numba.np.arrayobj import populate_array

from mismodels.kernels import kernel as kernels
from mismodels.kernels.native import batch_code, lane_code, store  # noqa: F401
from mismodels.kernels.native.signature import Signature, is_record, leaves

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_NUMBERS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_SLOT = ir.IntType(64)


def _stop_at_llvm_code() -> None:
    """Patch numba to stop at LLVM code, without making each helper runnable in this process.

    That step takes a third of numba's time, and no setting turns it off. If numba renames the
    patched methods, compiling only gets slower.
    """

    def nothing(*_: Any) -> None:
        pass

    def no_address(library: Any, name: str) -> int:
        library._ensure_finalized()
        return 0

    if hasattr(JITCodeLibrary, "_ensure_finalized"):
        JITCodeLibrary.get_pointer_to_function = no_address
        JITCodeLibrary._optimize_final_module = JITCodeLibrary._finalize_specific = nothing
        JITCPUCodegen.set_env = nothing


def _count_bits(_: Any, word: Any) -> Any:
    return numba.int64(word), lambda context, builder, types, values: builder.ctpop(values[0])


# Single machine instructions stand for the bit operations.
_population = intrinsic(_count_bits)
overload(kernels.lowest_bit, jit_options=_OPTIONS)(
    lambda word: lambda word: np.int64(trailing_zeros(word))
)
overload(kernels.highest_bit, jit_options=_OPTIONS)(
    lambda word: lambda word: 63 - np.int64(leading_zeros(word))
)
overload(kernels.bit_count, jit_options=_OPTIONS)(lambda word: lambda word: _population(word))
lane_code.register()
_stop_at_llvm_code()


@functools.cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(**_OPTIONS)(function)


def _type_of(annotation: Any) -> Any:
    if is_record(annotation):
        fields = [_type_of(field) for field in annotation.__annotations__.values()]
        return numba.types.BaseTuple.from_types(fields, annotation)
    ((_, kind, ndim),) = leaves("a parameter", annotation)
    return numba.types.Array(numba.from_dtype(kind), ndim, "C") if ndim else _NUMBERS[kind]


def _from_slots(context: Any, builder: Any, kind: Any, slots: Iterator[Any]) -> Any:
    """Emit code that unpacks one value of numba type `kind` from a kernel's packed arguments.

    `slots` yields the 64-bit words of the argument buffer in order.
    """
    if isinstance(kind, numba.types.BaseTuple):
        members = [_from_slots(context, builder, member, slots) for member in kind]
        return context.make_tuple(builder, kind, members)
    if kind == numba.float64:
        return builder.bitcast(next(slots), ir.DoubleType())
    if not isinstance(kind, numba.types.Array):
        return context.cast(builder, next(slots), numba.int64, kind)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(slots), array.data.type)
    shape = [next(slots) for _ in range(kind.ndim)]
    strides = [_SLOT(kind.dtype.bitwidth // 8 if kind.dtype != numba.boolean else 1)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


def _entry(function: Callable[..., Any]) -> Any:
    """Compile a kernel's entry point, which takes the address of its packed arguments.

    The entry point unpacks the arguments and calls the kernel.
    """
    signature = Signature(function)
    arguments = numba.types.Tuple([_type_of(each) for each in signature.parameters.values()])
    results = [numba.float64 if kind is float else numba.int64 for kind in signature.results]
    returns = numba.types.Tuple(results) if len(results) > 1 else [*results, numba.none][0]

    def emit(context: Any, builder: Any, types: Any, values: Any) -> Any:
        block = builder.inttoptr(values[0], _SLOT.as_pointer())
        slots = (builder.load(builder.gep(block, [_SLOT(i)])) for i in range(1 << 20))
        return _from_slots(context, builder, arguments, slots)

    unpack = intrinsic(lambda _, address: (arguments(numba.int64), emit))
    for callee in (*kernels.INLINED, function):
        _register(callee)
    compile_now = numba.njit(returns(numba.int64), no_cpython_wrapper=True, **_OPTIONS)
    return compile_now(lambda address: function(*unpack(address)))


def object_code(function: Callable[..., Any]) -> bytes:
    """Compile a Python function with numba to an object file that exports a single symbol.

    The symbol follows numba's calling convention. It takes pointers for the result and for an
    exception, and the address of the packed arguments, and returns a status.
    """
    gc.set_threshold(200_000)  # numba makes many lasting objects, which need no scanning
    entry = _entry(function)
    ((types, compiled),) = entry.overloads.items()
    module = llvm.parse_assembly(entry.inspect_llvm(types))
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == compiled.fndesc.llvm_func_name:
            symbol.name = store.name_of(function)
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
            if symbol.is_function:  # a call would pass each array as seven or more arguments
                symbol.add_function_attribute("alwaysinline")
    triple, processor = store.processor()
    machine = llvm.Target.from_triple(triple).create_target_machine(processor, opt=3, jit=True)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and symbol.name.startswith(("numba", "NRT", "Py", "_Py")):
            raise TypeError(f"{function.__name__} needs {symbol.name}, which kernels cannot use")
    code: bytes = machine.emit_object(module)
    return code
