"""Tests whether a solver's bound on a changed model holds for all sets that satisfy the changes.

A formulation needs only one optimal set among its feasible points. Those of an MPLCC or of
`time-sharing` are all maximal, and a side constraint may call for a set that is not.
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
    """Yield feasible vertex sets that are far from optimal, to test that a model admits them.

    Each is one vertex or, for a covering problem, all vertices but one. If a `size` is required, an
    independent set is grown greedily to that size.
    """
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
    """Test by sampling whether a formulation's model admits every independent set or cover.

    This is for formulations that do not declare it. The vertex set must determine every variable,
    and the model must accept a sample of feasible sets that are far from optimal.
    """
    if complementarities(fresh.model) or sum(map(len, fresh.columns.values())) < fresh.count:
        return False
    check, reading = FeasibilityCheck(fresh), fresh.reading
    probes = watched(_probes(reading.instance, reading.options.get("size")))
    return not any(isinstance(check(chosen), Breach) for chosen in probes)


def _is_unchanged(built: Built, fresh: Built) -> bool:
    """Return whether a user's Pyomo model has the same constraints and bounds as a fresh build."""
    if added_rows(built.model):
        return False
    a, b = (compile_model(screened(each.model)) for each in (built, fresh))
    mine, theirs = ((*p.bounds, *p.ranges, p.integer, p.constraints.is_curved) for p in (a, b))
    same_limits = all(map(np.array_equal, mine, theirs))
    return same_limits and not (a.constraints.linear != b.constraints.linear).nnz


def holds_every_valid_set(built: Built) -> bool:
    """Return whether a user-modified model excludes no vertex set that the user's rows allow.

    Only then is a solver's dual bound on the model valid for the constrained graph problem. Some
    formulations have feasible points only for maximal sets.
    """
    reading = built.reading
    if reading.method.rules != "none":  # such a formulation has a point for each valid set
        return True
    size = reading.options["size"] if reading.method.needs_size else reading.instance.core_size
    fresh = construct(reading.instance, reading.method, reading.settled, size)
    return _is_complete(fresh) or _is_unchanged(built, fresh)
