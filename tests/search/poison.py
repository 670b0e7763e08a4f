"""Fill a search's buffers with random values, to test that it reads nothing it has not set."""

import contextlib
import sys
import zlib
from typing import NamedTuple
from unittest import mock

import numpy as np

from mismodels.kernels.native.signature import Signature, _flattened


def arrays_in(buffers):
    """Yield every array in a kernel's arguments, however deep its named tuples are nested."""
    if isinstance(buffers, np.ndarray):
        yield buffers
    elif isinstance(buffers, tuple | list):
        for member in buffers:
            yield from arrays_in(member)


def poison(buffers, seed):
    """Overwrite the arrays with random values.

    Integers are small, like the counts and indices that a search leaves behind. Kernels have no
    bounds checks, so one that reads such a value may also hang or end the process.
    """
    rng = np.random.default_rng(seed)
    for array in arrays_in(buffers):
        if array.dtype == np.uint64:
            array[...] = rng.integers(0, 2**64, array.shape, np.uint64)
        elif array.dtype.kind == "f":
            array[...] = rng.choice([np.nan, np.inf, -1.5, 0.25, 1e300], array.shape)
        elif array.dtype.kind == "b":
            array[...] = rng.integers(0, 2, array.shape)
        else:
            array[...] = rng.integers(-3, 12, array.shape)


@contextlib.contextmanager
def poisoned_allocations(seed):
    """Make `np.empty` and `np.empty_like` return random values, where fresh pages hold zeros."""

    def filled(allocate):
        def allocate_and_poison(*given, **named):
            array = allocate(*given, **named)
            if array.dtype.kind in "biuf" and "mismodels" in sys._getframe(1).f_globals["__name__"]:
                poison(array, seed)
            return array

        return allocate_and_poison

    with mock.patch.multiple(np, empty=filled(np.empty), empty_like=filled(np.empty_like)):
        yield


class Buffers(NamedTuple):
    """Which arguments of a kernel may hold anything, by name, with spaces between the names.

    Attributes:
        scratch: those that may hold anything before each call.
        unset: those that may hold anything before the first call that gets them.
        allocated: those that come from `np.empty`, which `poisoned_allocations` takes care of.
    """

    scratch: str = ""
    unset: str = ""
    allocated: str = ""


@contextlib.contextmanager
def watching(kernels, seed=None):
    """Record the course of some kernels. With a seed, poison their buffers before each call.

    `kernels` maps each to its `Buffers`. The block gets a list with an entry for each call: the
    kernel, and a checksum of all its other arguments, which hold the results of the last call.
    """
    course, seen, pack = [], {}, Signature.pack
    by_signature = {kernel._signature: kernel for kernel in kernels}

    def poison_and_pack(signature, arguments):
        if (kernel := by_signature.get(signature)) is not None:
            scratch, unset, allocated = (names.split() for names in kernels[kernel])
            names = [leaf.name.partition(": ")[2] for leaf in signature.leaves]
            assert {*scratch, *unset, *allocated} <= {*names}, (
                f"{kernel.function} has no such argument"
            )
            checksum = 0
            for name, value in zip(names, _flattened(arguments), strict=True):
                if name not in scratch + unset + allocated:
                    checksum = zlib.crc32(np.asarray(value).tobytes(), checksum)
                elif name in scratch or (name in unset and id(value) not in seen):
                    seen[id(value)] = value  # which keeps its id from being used again
                    if seed is not None:
                        poison(value, [seed, len(course)])
            course.append((kernel, checksum))
        return pack(signature, arguments)

    with mock.patch.object(Signature, "pack", poison_and_pack):
        yield course
