"""Whether a solver's bound on a changed model is a bound on the sets that keep the changes.

A formulation needs only one optimal set among its points. Those of an MPLCC or of `time-sharing`
are all maximal, and a side constraint may call for a set that is not.
"""

from collections.abc import Iterator

import numpy as np

from mismodels.core.instance import Instance
from mismodels.graphs import greedy
from mismodels.graphs.graph import mask_of
from mismodels.modeling.changes import added_rows
from mismodels.modeling.feasibility import Breach, FeasibilityCheck
from mismodels.modeling.models import Built, construct
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.compile.reformulate import complementarities
from mismodels.solvers.screening import screened

_MOST_PROBES = 100


def _probes(instance: Instance, size: int | None) -> Iterator[Array]:
    """Yield valid sets that are far from optimal, of the given size if there is one."""
    graph = instance.core
    for v in np.random.default_rng(0).permutation(graph.n)[:_MOST_PROBES].tolist():
        chosen = mask_of(graph.n, [v])
        if instance.dominating:
            chosen = ~chosen
        elif size is not None:
            chosen = mask_of(graph.n, np.flatnonzero(greedy.extend(graph, chosen))[:size])
        valid = instance.fault(instance.lift(chosen, extend=False)) is None
        if valid and size in (None, chosen.sum()):
            yield chosen


def _is_complete(fresh: Built) -> bool:
    """Test by sampling whether every valid vertex set is feasible in a formulation's model.

    This is for formulations that do not declare it. The set must determine every variable, and the
    model must accept each of some sets that are far from optimal.
    """
    if complementarities(fresh.model) or sum(map(len, fresh.columns.values())) < fresh.count:
        return False
    check, reading = FeasibilityCheck(fresh), fresh.reading
    probes = watched(_probes(reading.instance, reading.options.get("size")))
    return not any(isinstance(check(chosen), Breach) for chosen in probes)


def _is_unchanged(built: Built, fresh: Built) -> bool:
    """Return whether the model has the same rows and bounds as a freshly built one."""
    if added_rows(built.model):
        return False
    a, b = (compile_model(screened(each.model)) for each in (built, fresh))
    mine, theirs = ((*p.bounds, *p.ranges, p.integer, p.constraints.is_curved) for p in (a, b))
    same_limits = all(map(np.array_equal, mine, theirs))
    return same_limits and not (a.constraints.linear != b.constraints.linear).nnz


def holds_every_valid_set(built: Built) -> bool:
    """Return whether each vertex set that meets the user's added rows has a point in the model.

    Only then is a solver's bound on the model a bound on those sets. Some formulations have points
    only for maximal sets.
    """
    reading = built.reading
    if reading.method.rules != "none":  # such a formulation has a point for each valid set
        return True
    size = reading.options["size"] if reading.method.needs_size else reading.instance.core_size
    fresh = construct(reading.instance, reading.method, reading.settled, size)
    return _is_complete(fresh) or _is_unchanged(built, fresh)
