"""Solving a covering: presolve, enumeration of tiny components, and the portfolio on the rest."""

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.portfolio import tree_search, workers
from mismodels.search.portfolio.assembly import Assembly, Parent
from mismodels.search.portfolio.context import Context
from mismodels.search.set_cover import table, tiny
from mismodels.search.set_cover.covering import components_of, restricted
from mismodels.search.set_cover.covers import crossed, greedy_cover
from mismodels.search.set_cover.local_search import CoverSearch
from mismodels.search.set_cover.presolve import ReducedCovering
from mismodels.search.set_cover.state import CoverState


def first_cover(reduced: ReducedCovering, given: Array | None) -> Array:
    """Return a greedy cover of the presolved problem, as a first incumbent.

    If a cover of the original problem is `given`, the two are combined by partition crossover,
    which takes the better one wherever they differ.
    """
    cover = greedy_cover(reduced.covering)
    if given is None:
        return cover
    return crossed(reduced.covering, cover, greedy_cover(reduced.covering, reduced.project(given)))


def solve_reduced(
    context: Context,
    reduced: ReducedCovering,
    cover: Array,
    parent: Parent,
    gap: float,
    size: int | None,
) -> None:
    """Solve a presolved set cover problem, from the incumbent `cover`, component by component.

    Covers, and bounds on the negated cost, are reported to `parent`. If the user asked for a cover
    of a given `size`, the one that a deterministic search reaches is preferred, so that the answer
    does not depend on timing.
    """
    p, nodes = reduced.covering, components_of(reduced.covering)
    context.details.update(kernel_vertices=p.n, components=len(nodes))
    columns, solved = [at[at < p.n] for at in watched(nodes)], np.zeros(len(nodes), bool)
    small = [i for i, at in enumerate(columns) if len(at) <= tiny.MOST_COLUMNS]
    if small and tiny.NAME not in context.without:
        with context.charging(tiny.NAME):
            solved[small] = tiny.solve_tiny(p, [columns[i] for i in small], cover)
    left, scratch = np.flatnonzero(~solved), np.full(p.nodes, -1, np.int32)
    states = [
        CoverState(context, restricted(p, nodes[i], scratch), cover[columns[i]], gap)
        for i in watched(left)
    ]

    def postsolve(covers: list[Array]) -> Array:
        joined = cover.copy()
        for i, part in zip(left, covers, strict=True):
            joined[columns[i]] = part
        return reduced.lift(joined)

    known = reduced.offset + p.cost(cover) - sum(state.cost * state.divisor for state in states)
    whole = Assembly(
        parent, states, postsolve, -known, tree_search.NAME if solved.any() else "presolve"
    )
    workers.solve(context, whole, table.TABLE, replay=size is None)
    if size is not None and states and whole.reaches(-size):
        search = CoverSearch(p, cover, context.seed, 0)
        if search.reaches(size - reduced.offset):
            parent.offer(reduced.lift(search.best), "local-search", True)
