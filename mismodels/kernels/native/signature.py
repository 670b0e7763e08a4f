"""What a kernel's annotations say, and the block of 64-bit slots that carries its arguments.

A number takes one slot. An array takes its address, then one slot for each dimension. A
NamedTuple takes the slots of its fields, in order.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

_CODES = {int: "q", float: "d", bool: "q"}


class Leaf(NamedTuple):
    """The name and type of one number or array among a kernel's arguments.

    If `ndim` is 0 it is a number, and `kind` is int, float or bool. Otherwise `kind` is a dtype.
    """

    name: str
    kind: Any
    ndim: int


def is_record(annotation: Any) -> bool:
    return hasattr(annotation, "_fields")


def leaves(name: str, annotation: Any) -> Iterator[Leaf]:
    """Yield the name and type of each number or array in a parameter of a compiled function.

    They are read from its type annotation, in which NamedTuples are flattened recursively.
    """
    if is_record(annotation):
        for field, inner in annotation.__annotations__.items():
            yield from leaves(f"{name}.{field}", inner)
    elif annotation in (int, float, bool):
        yield Leaf(name, annotation, 0)
    elif hasattr(annotation, "__metadata__"):
        dtype, ndim = annotation.__metadata__
        yield Leaf(name, np.dtype(dtype), ndim)
    else:
        raise TypeError(f"{name} needs an exact type, such as those of runtime/arrays.py")


def _flattened(values: Sequence[Any]) -> list[Any]:
    flat = []
    for value in values:
        if isinstance(value, tuple):
            flat += _flattened(value)
        else:
            flat.append(value)
    return flat


class Signature:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.parameters = dict(function.__annotations__)
        self.returns = self.parameters.pop("return")
        self.leaves = [
            leaf
            for name, annotation in self.parameters.items()
            for leaf in leaves(f"{function.__name__}: {name}", annotation)
        ]
        codes = ["Q" + "q" * ndim if ndim else _CODES[kind] for _, kind, ndim in self.leaves]
        self._block = struct.Struct("=" + "".join(codes))
        # A result is nothing, a number, or a tuple of numbers.
        self.results = get_args(self.returns) or ((self.returns,) if self.returns else ())
        self.result_block = struct.Struct("=" + "".join(_CODES[kind] for kind in self.results))

    def pack(self, arguments: Sequence[Any]) -> bytes:
        """Pack a kernel's arguments into the buffer of 64-bit slots that its machine code reads.

        The machine code checks nothing, so each array's type is checked here.
        """
        slots = []
        for (name, kind, ndim), value in zip(self.leaves, _flattened(arguments), strict=True):
            if not ndim:
                slots.append(bool(value) if kind is bool else value)
            elif value.dtype == kind and value.ndim == ndim and value.flags.c_contiguous:
                slots += value.ctypes.data, *value.shape
            else:
                given = f"{value.dtype} with shape {value.shape} and strides {value.strides}"
                raise TypeError(f"{name} must be contiguous {kind} in {ndim}-D, not {given}")
        return self._block.pack(*slots)

    def unpack(self, block: Any) -> Any:
        slots = self.result_block.unpack_from(block)
        values = tuple(kind(slot) for kind, slot in zip(self.results, slots, strict=True))
        if len(values) > 1:
            return values
        return values[0] if values else None
