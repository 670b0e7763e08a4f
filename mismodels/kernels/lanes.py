"""Four 64-bit words as one value, for kernels that work on bitsets.

Interpreted, the value is a numpy array of four words. Compiled, it is one vector register (see
native/lane_code.py). It takes `&`, `|`, `^`, `-`, `<<` and `>>`, with other lanes or with one word
on the right, and `~`.

The compiler would vectorise a plain loop over words by itself, but the checks that it puts before
the loop cost more than a bitset of a few words does.
"""

from typing import TypeAlias

import numpy as np

from mismodels.runtime.arrays import Array

LANES = 4
Lanes: TypeAlias = Array


def load(words: Array, first: int) -> Lanes:
    """Load four consecutive 64-bit words of an array, from index `first`, as one SIMD vector.

    All four must exist.
    """
    return words[first : first + LANES].copy()


def store(words: Array, first: int, lanes: Lanes) -> None:
    words[first : first + LANES] = lanes


def no_lanes() -> Lanes:
    return np.zeros(LANES, np.uint64)


def nonzero(lanes: Lanes) -> np.uint64:
    """Return a mask in which bit i is set if word i of a four-word SIMD vector is not zero."""
    a, b, c, d = lanes.tolist()
    return np.uint64(bool(a) | bool(b) << 1 | bool(c) << 2 | bool(d) << 3)
