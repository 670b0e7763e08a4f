"""`local-search`, alone and as the polish of another method's set."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mismodels.core.instance import PROBLEMS
from mismodels.core.method import Algorithm, Option
from mismodels.core.run import Run
from mismodels.graphs import greedy
from mismodels.graphs.graph import scale
from mismodels.runtime.arrays import Array
from mismodels.search.independent_set.local.local_search import LONGEST_TURN, LocalSearch
from mismodels.search.portfolio.starts import in_threads
from mismodels.search.set_cover.covering import covering_of
from mismodels.search.set_cover.domination import first_answer, hand_in
from mismodels.search.set_cover.lagrangian import packing_bound
from mismodels.search.set_cover.local_search import CoverSearch
from mismodels.search.set_cover.presolve import presolve
from mismodels.search.set_cover.solve import first_cover

_SOURCES = (
    "Andrade, Resende and Werneck, 'Fast local search for the maximum independent set problem'; "
    "Cai, Su, Luo and Sattar, 'NuMVC'; Pullan and Hoos, 'Dynamic local search for the maximum "
    "clique problem'; Gao, Yao, Weise and Li, 'An efficient local search heuristic with row "
    "weighting for the unicost set covering problem'"
)


def _from_each_start(
    run: Run,
    begin: Callable[[int], LocalSearch | CoverSearch],
    offer: Callable[[Array], Array | None],
    goal: float,
    patience: float,
) -> None:
    """Run a multistart local search on threads, and pass the solutions that it finds to `offer`.

    `begin(index)` creates each search. One ends when it reaches the objective value `goal`, or
    after `patience` times n^3 steps without an improvement, for a graph of n vertices.
    """
    winners: list[int] = []

    def start(index: int) -> Array | None:
        search = begin(index)
        # Ties go to the earlier start, so a later one need not go on once the goal is met.
        while search.value < goal and min(winners, default=index) >= index:
            if search.steps - search.improved_at > patience * run.graph.n**3:
                return offer(search.best)
            if search.turn():
                offer(search.best)
        winners.append(index)
        return offer(search.best)

    in_threads(run, start, lambda: winners)


def _dominate(run: Run, patience: float) -> None:
    """Run the local search for domination and set cover."""
    instance, given = run.instance, None if run.best is None else run.best.chosen
    first_answer(run)
    whole = covering_of(instance.demands)[0]
    reduced = presolve(whole, instance.include, instance.exclude, rules=0)
    covering, first = reduced.covering, first_cover(reduced, given)
    hand_in(run, reduced.lift(first))
    if covering.n and not run.settled:
        least = packing_bound(covering) if run.size is None else run.size - reduced.offset
        begin = partial(CoverSearch, covering, first, run.seed)
        _from_each_start(run, begin, lambda c: hand_in(run, reduced.lift(c)), -least, patience)


def _local_search(run: Run, patience: float) -> None:
    if run.instance.dominating:
        _dominate(run, patience)
        return
    graph = run.graph
    run.offer(greedy.extend(graph))
    goal = min(greedy.cover_bound(graph), run.size or np.inf)
    begin = partial(LocalSearch, graph, scale(graph).units, run.seed)
    _from_each_start(run, begin, run.offer, goal, patience)


def polish(run: Run) -> None:
    """Improve the incumbent of a solve by a short local search."""
    if run.best is None or run.settled or not run.graph.n:
        return
    units = np.maximum(scale(run.graph).units, 0)
    search = LocalSearch(run.graph, units, run.seed, start=run.best.chosen)
    run.details["before_polish"] = float(run.instance.value_at(run.best.score))
    while search.steps - search.improved_at < min(20 * run.graph.n**3, 50 * LONGEST_TURN):
        if search.turn():
            run.offer(search.best & (units > 0), run.best.objective, by="polish")


LOCAL_SEARCH = Algorithm(
    name="local-search",
    summary="Iterated swaps and edge weighting; row weighting for domination",
    source=_SOURCES,
    problems=PROBLEMS,
    options=(
        Option("patience", 60.0, "stop after this many times n^3 steps with no gain", above=0),
    ),
    starts=2,
    run=_local_search,
)
