"""Splitting an instance into subproblems that no edge, element or side constraint joins."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.rules import Rule
from mismodels.core.sums import Sums
from mismodels.graphs.graph import Graph, altered, ends, from_arrays, implied, mask_of, subgraph
from mismodels.graphs.sets import Sets
from mismodels.graphs.structure import components
from mismodels.runtime.arrays import Array

_BATCH = 30  # components are joined up to this many vertices, since each part has a fixed cost


class IndependentPart(NamedTuple):
    """An independent subproblem, whose vertex i is vertex `positions[i]` of the whole instance."""

    instance: Instance
    positions: Array


def _linked(instance: Instance, sums: Sums) -> list[Array]:
    """Group the unfixed vertices into components that no edge, element or side constraint joins.

    The smallest come first, and small components are merged into batches.
    """
    n, sets = len(instance.free), instance.source.sets
    everyone = [np.arange(n)]
    if instance.size is not None or instance.kind.complements_graph:
        return everyone
    if instance.kind.on_sets:
        assert sets is not None
        tails, heads = np.repeat(np.arange(n), np.diff(sets.starts)), n + sets.members
        nodes = n + len(sets.elements)
    elif instance.source.intervals is not None:  # these are solved without making their edges
        return everyone
    else:
        (tails, heads), nodes = ends(instance.base), n
    tails, heads = np.r_[tails, sums.vertex], np.r_[heads, nodes + sums.row]
    groups: list[Array] = []
    for members in components(from_arrays(range(nodes + len(sums)), tails, heads)):
        own = members[members < n]
        if groups and len(groups[-1]) + len(own) <= _BATCH:
            groups[-1] = np.union1d(groups[-1], own)
        else:
            groups.append(own)
    return groups


def _sets_among(graph: Graph, positions: Array) -> Graph:
    """Restrict a set cover instance to the sets at `positions` and the elements in them."""
    assert graph.sets is not None
    sets = graph.sets.restricted(positions)
    elements, members = np.unique(sets.members, return_inverse=True)
    own = Sets(sets.starts, members.astype(np.int32), range(len(elements)))
    return altered(implied(range(len(positions)), sets=own), weights=graph.weights[positions])


def independent_parts(instance: Instance, wanted: Array) -> Iterator[IndependentPart]:
    """Split a feasible instance into independent subproblems; yield those with a `wanted` vertex.

    The subproblems partition the unfixed vertices. A set is optimal if and only if it is so in each
    subproblem.
    """
    graph, free = instance.source, instance.free
    settled_in = instance.lift(np.zeros(len(free), bool), extend=False) & ~mask_of(graph.n, free)
    stacked = Sums.stack(graph.n, [rule.sums for rule in instance.rules])
    sums = stacked.within(free, settled_in).binding()
    size = None if instance.size is None else instance.size - int(settled_in.sum())
    for members in _linked(instance, sums):
        positions = free[members]
        if not wanted[positions].any():
            continue
        rows = mask_of(len(sums), sums.row[mask_of(len(free), members)[sums.vertex]])
        own = Instance(
            source=(_sets_among if instance.kind.on_sets else subgraph)(graph, positions),
            problem=instance.problem,
            size=size,
            demand=instance.demand[positions],
            include=instance.include[positions],
            exclude=instance.exclude[positions],
            free=np.arange(len(positions)),
            taken=np.zeros(len(positions), bool),
            rules=(Rule("the rules", sums.only(rows).within(members)),) if rows.any() else (),
        )
        yield IndependentPart(own, positions)
