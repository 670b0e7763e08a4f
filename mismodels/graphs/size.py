"""The limits on a graph's size, applied before its edges take up memory."""

import math
from collections.abc import Callable

import numpy as np

from mismodels.runtime.limits import enforce, limit

_FIRST_SAMPLE = 256  # vertices
_LARGE_SAMPLE = 4096
_SURE = 6  # standard errors


def check_size(n: int, m: int = 0, where: str = "the graph") -> None:
    """Raise a `LimitError` if n vertices or m edges exceed the limits on a graph's size."""
    enforce("vertices", n, f"{where} has {n:,} vertices")
    enforce("edges", m, f"{where} has {m:,} edges")


def foresee_edges(n: int, degree: Callable[[int], int], where: str) -> None:
    """Raise a `LimitError` if the degrees of a random sample show that there are too many edges.

    A short input can imply far more edges than could be listed, or even counted quickly. The
    sample doubles until it is clear on which side of the limit the graph lies. The caller must
    still check the edges as it lists them.
    """
    most = limit("edges")
    if n * (n - 1) // 2 <= most:
        return
    order, degrees = np.random.default_rng(0).permutation(n), list[int]()
    while len(degrees) < n:
        more = order[len(degrees) : max(_FIRST_SAMPLE, 2 * len(degrees))]
        degrees += map(degree, more.tolist())
        size = len(degrees)
        estimate = n * sum(degrees) // (2 * size)
        margin = _SURE * n / 2 * float(np.std(degrees)) * math.sqrt((1 - size / n) / size)
        if estimate - margin > most:
            about = "about " if size < n else ""
            enforce("edges", estimate, f"{where} has {about}{estimate:,} edges")
        # A small sample may have missed a few vertices of very high degree.
        if estimate + margin <= (most if size >= _LARGE_SAMPLE else most / 4):
            return
