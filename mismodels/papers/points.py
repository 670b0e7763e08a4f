"""An option that holds one number for each vertex."""

from typing import Any

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.weights import per_vertex
from mismodels.runtime.arrays import Array


def given_point(run: Run, given: Any, what: str) -> Array:
    """Read an option's numbers for the core problem's vertices. All are NaN if one is invalid."""
    entries = given.split(",") if isinstance(given, str) else given
    values = per_vertex(entries, run.instance.source.labels, what)
    try:
        point = np.array([float(value) for value in values])
    except (TypeError, ValueError):
        return np.full(run.graph.n, np.nan)
    return point[run.instance.free]
