"""Index arithmetic for arrays in compressed sparse row form."""

from typing import Any

import numpy as np

from mismodels.runtime.arrays import Array


def distinct(keys: Array) -> Array:
    """Return the sorted distinct values. On large integer arrays this is quicker than np.unique."""
    if (keys[1:] > keys[:-1]).all():
        return keys
    keys = np.sort(keys)
    return keys[np.r_[True, keys[1:] != keys[:-1]]]


def offsets(counts: Array) -> Array:
    """Return the prefix sums of `counts`, from 0 to the total, as in a CSR index pointer."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def spans(starts: Array, counts: Array) -> Array:
    """Return the concatenation of range(start, start + count) over both arrays."""
    edges = offsets(counts)
    return np.asarray(np.arange(edges[-1]) + np.repeat(starts - edges[:-1], counts))


def mask_of(n: int, members: Any) -> Array:
    mask = np.zeros(n, bool)
    mask[np.asarray(members, dtype=np.int64)] = True
    return mask
