"""The opening step of `auto` on a small graph: one branch and bound, in the calling thread."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.run import Run
from mismodels.graphs import greedy
from mismodels.graphs.graph import mask_of, scale
from mismodels.search.small.near_ties import exact_optimum
from mismodels.search.small.tree import (
    LONG_SLICE,
    NAME,
    PROVER,
    SHORT_SLICE,
    SmallTree,
    borrowed,
    is_quick,
)

_SHORT_SLICES = 10  # at the start of a watched search, so that its early sets are seen
# The first branches are by far the largest, so a tree that is past this share of them is likely to
# end within a few times its steps so far. It gets a budget that much longer.
_PROMISING, _EXTENSION = 0.1, 5
_PORTFOLIO_NEEDS = 0.05  # seconds, to be of any use


@dataclass(frozen=True)
class TreeBudget:
    """Limits on the branch and bound that is tried first on small graphs: vertices and steps."""

    vertices: int
    dense_steps: int
    sparse_steps: int

    def is_spent(self, tree: SmallTree, steps: int, elapsed: float, limit: float) -> bool:
        """Return whether the branch and bound tried first on a small graph should give up.

        The portfolio of other searches then takes over. That happens at a limit on steps, or
        halfway to the time limit unless the other half is too short to be of use.
        """
        most = self.sparse_steps if tree.is_sparse else self.dense_steps
        if steps >= most and (steps >= _EXTENSION * most or tree.share_done < _PROMISING):
            return True
        return elapsed >= (limit if limit < 2 * _PORTFOLIO_NEEDS else limit / 2)


# One solve spends about what the portfolio takes to start. In a loop, the tree is worth more.
ONCE = TreeBudget(300, 2_000_000, 500_000)
REPEATED = TreeBudget(1024, 100_000_000, 5_000_000)


def applies(instance: Instance, budget: TreeBudget) -> bool:
    """Return whether the branch and bound for small graphs can take this instance.

    It must be able to start without waiting for machine code to be compiled.
    """
    plain = instance.kind.is_packing and instance.size is None and not instance.rules
    n = len(instance.free)
    return plain and not instance.source.intervals and 0 < n <= budget.vertices and is_quick(n)


def slice_for(tree: SmallTree, watched: bool) -> int:
    """Return how many steps a branch and bound makes before it next checks time and incumbent.

    Early runs are shorter if the caller is watching for new incumbents (`watched`).
    """
    return SHORT_SLICE if watched and tree.steps < _SHORT_SLICES * SHORT_SLICE else LONG_SLICE


def prove_cover_bound(run: Run) -> None:
    """Report the bound that a greedy clique cover gives on the weight of an independent set.

    It is the fallback when no time is left to find a better one.
    """
    run.prove_units(greedy.cover_bound(run.graph), "clique-cover", NAME)


def _search(run: Run, tree: SmallTree, budget: TreeBudget, row: dict[str, float]) -> None:
    graph, clock = run.instance.base, run.clock
    weights, limit = scale(graph), clock.elapsed + clock.remaining
    # Short decimals are searched as they are written.
    tree.weights[:], unit = (weights.units, weights.unit) if weights.exact else (graph.weights, 1)

    def offer(members: list[int], complete: bool, on_ties: bool = False) -> None:
        before = run.best
        run.offer(mask_of(graph.n, members), complete=complete, on_ties=on_ties, by=NAME)
        row["solutions"] += run.best is not before

    def gives_up(steps: int) -> bool:
        return clock.cancelled or budget.is_spent(tree, steps, clock.elapsed, limit)

    if run.best is not None:
        tree.start_from(np.flatnonzero(run.best.chosen).tolist())
    tree.begin()
    offered, watched = 0, run.watched
    if watched:
        offer(tree.members, complete=False)
        offered = tree.floor
    while not run.settled:
        over = tree.advance(slice_for(tree, watched))
        row["steps"] += 1
        if tree.floor > offered:
            offer(tree.members, complete=not over)
        if over:
            run.prove(tree.bound * unit, PROVER, NAME)
            row["bounds"] += 1
            break
        if gives_up(tree.steps):
            if clock.expired:
                prove_cover_bound(run)
            return
        if run.target is not None:
            tree.cut_off(run.target.cutoff / unit)
        offered = tree.floor
    if not run.settled and not weights.exact:
        members, proved = exact_optimum(tree, gives_up)
        offer(members, complete=True, on_ties=True)
        if proved and run.best is not None:
            run.prove(run.best.score, PROVER, NAME)


def try_small_tree(run: Run, budget: TreeBudget) -> None:
    """Try to find a maximum weight independent set of a small graph by one branch and bound.

    It reports its solutions and its bound to `run`. It stops when no better solution or bound is
    needed, or when it reaches the limits of `budget`.
    """
    began, instance = time.monotonic(), run.instance
    row: dict[str, float] = {"seconds": 0.0, "steps": 0, "solutions": 0, "bounds": 0}
    run.details.update(kernel_vertices=len(instance.free), components=1, subsolvers={NAME: row})
    try:
        with borrowed(instance.base, instance.kind.complements_graph) as tree:
            _search(run, tree, budget, row)
    finally:
        row["seconds"] = time.monotonic() - began


def is_left_out(without: str | Iterable[str]) -> bool:
    """Return whether the user has turned off the branch and bound for small graphs.

    `without` is the user's list of searches to leave out. It is checked directly, to avoid
    importing the other searches.
    """
    return NAME in (map(str.strip, without.split(",")) if isinstance(without, str) else without)
