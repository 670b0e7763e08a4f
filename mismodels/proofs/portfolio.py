"""The subsolvers that race to prove one subproblem's bound: two trees, and three cheaper bounds."""

import contextlib
import itertools
import math
from typing import Any

import numpy as np

from mismodels.graphs.graph import subgraph, unlabelled
from mismodels.proofs.checker.replay import MOST_VERTICES
from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.logged_rules import RuledSearch
from mismodels.proofs.logged_search import BitsetTree, LoggedSearch
from mismodels.proofs.lp_tree import LpTree, LpWriter
from mismodels.proofs.parts import Part, partition_covers
from mismodels.proofs.relaxation import ProofLp, Unsolved, defining_rows
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.search.independent_set.bounds import clusters
from mismodels.search.independent_set.local.local_search import LocalSearch
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.state import State
from mismodels.search.portfolio.subsolver import Row, Steps, Subsolver, each_worker

_LOCAL_TURNS = 20  # of local search, if the incumbent may not be optimal
_PARTITION_EDGES, _MOST_ROUNDS = 2_000_000, 60  # over all rounds of first fit
_MOST_FOR_LP = 1_000_000  # edges
_HEAD_START = 2e-6  # seconds for each edge, for which the bitset search runs before the LP starts
_CLUSTER_DELAY = 0.3  # seconds for which it runs before the bound by clusters starts
_MOVING_START = 10  # times as long, if the search is making progress
_STUCK = 1 / 9  # the factor on a search's share of time if it is making none
_LP_GAP = 0.12  # a root gap beyond which the LP's tree is the larger one
_HOPELESS_GAP = 0.5  # at which rows are no longer added
_STALL = 0.03  # the share of the gap that two rounds of rows must close


def _bitset_tree(part: Part, claim: int) -> BitsetTree | None:
    """Create the proof-logging bitset branch and bound for a subproblem, or None if none suits."""
    if part.rules is not None:
        return RuledSearch(part, claim) if RuledSearch.fits(part) else None
    return LoggedSearch(part, claim) if part.plain and len(part.units) <= MOST_VERTICES else None


def searched(part: Part, claim: int, clock: Clock, room: float) -> Argument | None:
    """Prove the upper bound `claim` by bitset branch and bound alone, on this thread.

    Return None if the subproblem does not suit it, time runs out, or the proof exceeds `room`
    bytes.
    """
    search = _bitset_tree(part, claim)
    if search is None:
        return None
    writer = search.writer()
    while search.size <= room and not clock.expired and writer.advance():
        checkpoint()
    return None if search.unfinished or search.size > room else search.argument()


class ProofState(State):
    """The bounds and trees shared by the subsolvers that race to prove one subproblem's optimum.

    They are done once a proved bound meets the incumbent or a branch-and-bound tree is finished,
    with a proof of at most `room` bytes.
    """

    def __init__(
        self, context: Context, part: Part, cover: Argument, room: float, doubted: bool
    ) -> None:
        super().__init__(context, part.rivals.m, None, part.best, cover.bound, "proof")
        self.part, self.cover, self.room, self.doubted = part, cover, room, doubted
        self.search = _bitset_tree(part, part.best)
        self.lp_tree: LpTree | None = None
        self.lp_promise = 1.0

    def candidate(self, chosen: Array) -> None:
        """Make a vertex set the incumbent of the subproblem being proved, if it improves on it."""
        self.part.offer(np.flatnonzero(chosen).tolist())

    def consider(self, cover: Argument) -> None:
        """Keep a proof of an upper bound if it is the lowest so far and within the size limit."""
        with self.lock:
            if cover.bound < self.cover.bound and cover.steps.size <= self.room:
                self.cover = cover

    def _finished(self) -> list[BitsetTree | LpTree]:
        trees = self.search, self.lp_tree
        return [tree for tree in trees if tree and not tree.unfinished and tree.size <= self.room]

    @property
    def closed(self) -> bool:
        return self.cover.bound <= self.part.best or bool(self._finished())

    def over(self) -> bool:
        return self.closed or self.clock.expired

    def winner(self) -> Argument | None:
        """Return a proof that a subproblem's incumbent is optimal, from a dual bound or a finished
        branch-and-bound tree. Return None if there is none yet.
        """
        if self.cover.bound <= self.part.best:
            return self.cover
        return next((tree.argument() for tree in self._finished()), None)


class TreeProver(Subsolver[ProofState]):
    """The subsolver that writes a proof by bitset branch and bound."""

    name = "branch-and-bound"

    def steps(self) -> Steps:
        search = self.state.search
        assert search is not None
        writer = search.writer()
        while search.size <= self.state.room:
            yield writer.advance() * (1 if search.moving else _STUCK)


class LpProver(Subsolver[ProofState]):
    """The subsolver that writes a proof of optimality by LP-based branch and bound.

    It starts once the subsolver `RootProver` has solved the root LP.
    """

    name = "lp-tree"

    def steps(self) -> Steps:
        state, tree = self.state, self.state.lp_tree
        assert tree is not None
        try:
            writer = LpWriter(tree, state.over)
            while state.lp_tree and tree.size <= state.room:
                yield writer.advance() * state.lp_promise
        except Unsolved:  # the writer has lost a node, so its tree can never be finished
            state.lp_tree = None


class BetterSet(Subsolver[ProofState]):
    """Looks for a better incumbent by a short local search."""

    name = "local-search"

    def steps(self) -> Steps:
        local = LocalSearch(self.state.part.rivals, self.state.part.rounded, 0)
        for _ in range(_LOCAL_TURNS):
            local.turn()
        self.offer(local.best)
        yield from ()


class Partitions(Subsolver[ProofState]):
    """The subsolver that proves upper bounds by partitioning the conflict graph into cliques."""

    name = "clique-cover"

    def hold(self, clock: Clock) -> None:
        part = self.state.part
        rounds = _PARTITION_EDGES // (part.rivals.m + 20 * len(part.units))
        for cover in itertools.islice(partition_covers(part), min(_MOST_ROUNDS, rounds)):
            self.state.consider(cover)


class ClusterProver(Subsolver[ProofState]):
    """The subsolver that proves an upper bound by summing the optima of small vertex clusters."""

    name = "clusters"

    def hold(self, clock: Clock) -> None:
        part = self.state.part
        for groups in clusters.clusterings(unlabelled(part.rivals)):
            if max(map(len, groups)) > clusters.LARGEST_PART:
                return
            steps, bound = Draft(), 0
            for members in map(sorted, groups):
                names, units = [part.names[v] for v in members], [part.units[v] for v in members]
                cluster = Part(subgraph(part.rivals, np.array(members)), names, units, 0)
                if not (argument := searched(cluster, 0, clock, self.state.room)):
                    return
                steps.write("split " + " ".join(cluster.words))
                steps.extend(argument.steps)
                bound += argument.bound
            steps.write("cover 1")
            self.state.consider(Argument(steps, bound))


class RootProver(Subsolver[ProofState]):
    """The subsolver that proves upper bounds from the root LP, which it tightens by cutting planes.

    It then starts an LP-based branch and bound, if the gap is small or there are side constraints.
    """

    name = "lp"

    def hold(self, clock: Clock) -> None:
        with contextlib.suppress(Unsolved):
            self._tighten(self.state)

    def _tighten(self, state: ProofState) -> None:
        part, n = state.part, len(state.part.units)
        lp, gaps = ProofLp(part, state.over, defining_rows(part)), [math.inf] * 2
        lp.highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(state.over()))
        pool, chosen = np.ones(n, bool), np.zeros(n, bool)
        while True:
            value, duals, steps = lp.solve(pool, chosen), lp.duals(pool, chosen), Draft()
            steps.extend(lp.derivations)
            steps.write(duals.step)
            state.consider(Argument(steps, duals.bound))
            gap = value - (part.best + 1) / part.top
            width = gap / max(abs(value), 1e-9) if state.search else 0.0
            stalled = gaps[-2] - gap <= _STALL * abs(gap) or (
                len(gaps) > 2 and width > _HOPELESS_GAP
            )
            gaps.append(gap)
            if state.over() or stalled or not lp.cut(rounding=width < 2 * _LP_GAP):
                break
        # With side constraints the gap says less: it is always wide if no set is feasible.
        if (width < _LP_GAP or part.rules is not None) and not state.over():
            state.lp_promise = 1.0 if width < _LP_GAP else _STUCK
            lp.prune()
            lp.solve(pool, chosen)
            state.lp_tree = LpTree(lp)


def _search_has_had(s: ProofState, seconds: float) -> bool:
    """Return whether the prover's bitset branch and bound has run for `seconds`, so that a rival
    way to prove the bound may start.

    The wait is longer if the search is making progress. There is none if it cannot finish the
    proof.
    """
    if s.search is None or s.search.size > s.room:
        return True
    return s.clock.elapsed > seconds * (_MOVING_START if s.search.moving else 1)


def _wants_lp(s: ProofState) -> bool:
    return s.size <= _MOST_FOR_LP and _search_has_had(s, _HEAD_START * s.size)


def _has_plain_search(s: ProofState) -> bool:
    return s.search is not None and s.part.plain


def _wants_clusters(s: ProofState) -> bool:
    small = _has_plain_search(s) and s.size <= clusters.MOST_EDGES
    return small and _search_has_had(s, _CLUSTER_DELAY)


TABLE: list[Row[Any]] = [
    Row(TreeProver, lambda s: s.search, copies=each_worker, probe=2),
    Row(BetterSet, lambda s: _has_plain_search(s) and s.doubted, probe=1),
    Row(LpProver, lambda s: s.lp_tree, copies=each_worker),
    Row(Partitions, _has_plain_search),
    Row(RootProver, _wants_lp),
    Row(ClusterProver, _wants_clusters),
]
