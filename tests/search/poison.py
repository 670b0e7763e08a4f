"""Fill a search's buffers with random values, to test that it reads nothing it has not set."""

import numpy as np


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
