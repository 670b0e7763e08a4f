"""Parsing of a method's option that holds one number for each vertex, such as a start point."""

from typing import Any

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.weights import per_vertex
from mismodels.runtime.arrays import Array


def given_point(run: Run, given: Any, what: str) -> Array:
    """Parse a method's option that has one number for each vertex, such as a start point.

    Return the numbers of the vertices that are not fixed in or out of the solution. All are NaN if
    some entry is not a number.
    """
    entries = given.split(",") if isinstance(given, str) else given
    values = per_vertex(entries, run.instance.source.labels, what)
    try:
        point = np.array([float(value) for value in values])
    except (TypeError, ValueError):
        return np.full(run.graph.n, np.nan)
    return point[run.instance.free]
