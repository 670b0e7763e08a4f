"""The `initial` stage: the set, or the points for a local solver, that the user starts from."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.request import Request
from mismodels.core.run import Run
from mismodels.errors import InputError
from mismodels.graphs.labels import as_mask
from mismodels.graphs.weights import per_vertex
from mismodels.io.solutions import read_solution
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled


def _read_back(*arguments: Any) -> Any:
    """Convert an external solver's variable values for an exported model into a vertex set.

    This wraps `export_maps.read_back`, which loads Pyomo and so is imported only when it is needed.
    """
    from mismodels.engine.export_maps import read_back

    return read_back(*arguments)


def offer_initial_set(run: Run, request: Request) -> None:
    """Check the user's initial solution, and make it the incumbent of the solve.

    It may be in any form that `verify` reads.
    """
    instance = run.instance
    given = read_solution(instance.source, request.strategy.initial, _read_back)
    if given.problem not in (None, instance.problem):
        raise InputError(
            f"the initial set answers {given.problem}, not {instance.problem}: "
            f"change {spelled('problem')}"
        )
    chosen = given.answer(instance)
    if fault := instance.fault(chosen):
        raise InputError(f"the initial set is not valid: {fault.reason}")
    run.details["initial_value"] = instance.value(chosen)
    run.offer(instance.to_core(chosen), by="initial")


def _core_point(instance: Instance, point: Any) -> Array:
    source = instance.source
    if isinstance(point, Mapping) or hasattr(point, "to_dict"):
        as_mask(source, point.keys())  # refuses a label that is no vertex
        values = per_vertex(point, instance.base.labels, "start value")
    else:
        whole = per_vertex(point, source.labels, "start value")
        values = [whole[v] for v in instance.free.tolist()]
    for label, value in zip(instance.base.labels, values, strict=True):
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise InputError(
                f"the start value of vertex {label!r} must be a finite number, not {value!r}"
            )
    return np.array(values, np.float64)


def core_points(instance: Instance, points: Any) -> list[Array]:
    """Convert the user's start points to arrays over the unfixed vertices.

    Each point is a mapping by label, or a sequence in the graph's vertex order.
    """
    if isinstance(points, Mapping) or hasattr(points, "to_dict"):
        points = [points]
    listed = list(points) if isinstance(points, Iterable) and not isinstance(points, str) else []
    if not listed:
        raise InputError("start_points must be a list of one or more mappings from label to value")
    return [_core_point(instance, point) for point in listed]


def give_start_points(run: Run, request: Request) -> None:
    """Store the user's start points for a multistart solve. Any further `starts` are random."""
    run.start_points = core_points(run.instance, request.strategy.start_points)
    run.starts = max(request.effort.starts or 0, len(run.start_points))
