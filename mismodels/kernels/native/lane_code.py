"""Teaches numba the type and the functions of kernels/lanes.py, as portable LLVM vector code."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.datamodel import models, register_default
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from mismodels.kernels import lanes

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, lanes.LANES)
_ZERO = ir.Constant(_VECTOR, None)
_INSTRUCTIONS = {
    operator.and_: "and_",
    operator.iand: "and_",
    operator.or_: "or_",
    operator.ior: "or_",
    operator.xor: "xor",
    operator.ixor: "xor",
    operator.sub: "sub",
    operator.lshift: "shl",
    operator.rshift: "lshr",
}


class _LanesType(types.Type):
    """The numba type of a SIMD vector of four 64-bit words."""


@register_default(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES, _ROW = _LanesType("Lanes"), types.Array(types.uint64, 1, "C")


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Register with numba how to compile the calls of `function` that have this signature.

    `emit(context, builder, *arguments)` generates their LLVM code.
    """

    class Rule(AbstractTemplate):
        def generic(self, given: Any, _: Any) -> Any:
            return signature if tuple(map(types.unliteral, given)) == signature.args else None

    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return emit(context, builder, *arguments)

    infer_global(function)(Rule)
    lower_builtin(function, *signature.args)(lower)


def _address(context: Any, builder: Any, words: Any, first: Any) -> Any:
    data = context.make_array(_ROW)(context, builder, words).data
    return builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer())


def _load(context: Any, builder: Any, words: Any, first: Any) -> Any:
    return builder.load(_address(context, builder, words, first), align=8)


def _store(context: Any, builder: Any, words: Any, first: Any, value: Any) -> Any:
    builder.store(value, _address(context, builder, words, first), align=8)
    return context.get_dummy_value()


def _nonzero(_: Any, builder: Any, value: Any) -> Any:
    flags = builder.icmp_unsigned("!=", value, _ZERO)
    return builder.zext(builder.bitcast(flags, ir.IntType(lanes.LANES)), _WORD)


def _apply(instruction: str, _: Any, builder: Any, left: Any, right: Any) -> Any:
    if right.type == _WORD:
        word, right = right, _ZERO
        for lane in range(lanes.LANES):
            right = builder.insert_element(right, word, _INDEX(lane))
    return getattr(builder, instruction)(left, right)


def register() -> None:
    _define(lanes.load, _LANES(_ROW, types.int64), _load)
    _define(lanes.store, types.none(_ROW, types.int64, _LANES), _store)
    _define(lanes.no_lanes, _LANES(), lambda *_: _ZERO)
    _define(lanes.nonzero, types.uint64(_LANES), _nonzero)
    _define(operator.invert, _LANES(_LANES), lambda _, builder, value: builder.not_(value))
    for function, instruction in _INSTRUCTIONS.items():
        for right in (_LANES, types.uint64):
            _define(function, _LANES(_LANES, right), partial(_apply, instruction))
