"""Enumerating every optimal set.

The remaining sets are partitioned into subproblems around each set that is found, and each
subproblem is searched in turn. That is the method of Lawler, "A procedure for computing the K best
solutions to discrete optimization problems and its application to the shortest path problem".

For independent set, clique and vertex cover, a search in 64-bit integers proposes sets, which are
then weighed exactly, with the weights as the user wrote them. With side constraints or a required
size, and for covering problems, the method `auto` solves each subproblem.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mismodels.core.instance import Instance, compatible, pose
from mismodels.core.problem_table import Problem
from mismodels.core.request import Effort, Question, Request, Strategy
from mismodels.core.run import Run
from mismodels.core.sums import in_units
from mismodels.engine.solve import carry_out, start_run
from mismodels.errors import UnsupportedError
from mismodels.graphs import greedy
from mismodels.graphs.cliques import bron_kerbosch, maximal_cliques
from mismodels.graphs.graph import (
    Graph,
    bit_rows,
    chosen_neighbours,
    labels_of,
    mask_of,
    scale,
    subgraph,
    unlabelled,
)
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.runtime.limits import enforce
from mismodels.search.auto import AUTO
from mismodels.search.independent_set.exact.branch_and_bound import reduced_search

_BITS = 59  # of the total weight that a search is given
_ROUNDING = 2**49  # one part in this many is what a few operations on floats may lose


def _candidate(graph: Graph, weights: Array, least: int) -> Array | None:
    """Search a graph for a maximal independent set of weight at least `least`, or return None.

    The search rounds the integer weights up to fit 64 bits. So None proves that there is no such
    set, but a returned set's exact weight may fall short.
    """
    shift = max(0, int(weights.sum()).bit_length() - _BITS)
    units = (-(-weights >> shift)).astype(np.int64)
    needed = -(-least >> shift)
    return None if needed > int(units.sum()) else reduced_search(graph, units, max(needed, 0) - 1)


def _sets_of_weight(graph: Graph, weights: Array, first: Array, least: int) -> Iterator[Array]:
    """Enumerate a graph's independent sets of weight at least `least`, as vertex masks.

    It uses Lawler's partitioning, starting from the maximal independent set `first`: every other
    set lacks one of its members, and there is a subproblem for each. Only sets that are maximal
    within their subproblem are yielded.
    """
    # The heaviest are decided first, so that the light ones are searched on a scale of their own.
    order = np.argsort(-graph.weights, kind="stable")

    def others(found: Array, taken: Array, free: Array) -> Iterator[tuple[Array, Array, Array]]:
        for v in order[(found & ~taken)[order]].tolist():
            checkpoint()
            free = free & (chosen_neighbours(graph, taken) == 0)
            free[v] = False
            rest = np.flatnonzero(free)
            more = _candidate(subgraph(graph, rest), weights[rest], least - weights[taken].sum())
            if more is not None:
                yield taken | mask_of(graph.n, rest[more]), taken, free
            taken = taken | mask_of(graph.n, [v])

    stack = [iter([(first, np.zeros(graph.n, bool), np.ones(graph.n, bool))])]
    while stack:
        if (part := next(stack[-1], None)) is None:
            stack.pop()
        else:
            if weights[part[0]].sum() >= least:
                yield part[0]
            stack.append(others(*part))


def _tolerance(graph: Graph, weights: Array, total: int) -> int:
    """Return the largest difference in weight at which two sets still count as tied.

    It is 0, unless a vertex weight looks like the rounded result of a computation, as 1/3 does.
    """
    distinct = np.unique(graph.weights).tolist()
    if all(weight.is_integer() or float(f"{weight:.15g}") == weight for weight in distinct):
        return 0
    return min(total // _ROUNDING, int(weights.min()) // 10_000)


def heaviest_sets(graph: Graph, best: Array, proved: bool) -> Iterator[Array]:
    """Yield every heaviest independent set, for positive weights.

    `best` is a maximal set to start from, and `proved` says whether it is known to be optimal.
    """
    weights = in_units(graph.weights)[0].astype(object)
    while not proved:
        better = next(_sets_of_weight(graph, weights, best, weights[best].sum() + 1), None)
        if better is None:
            break
        best = greedy.extend(graph, better)
    total = weights[best].sum()
    return _sets_of_weight(graph, weights, best, total - _tolerance(graph, weights, total))


def maximal_packings(graph: Graph, problem: Problem) -> Iterator[list[int]]:
    """Yield each maximal independent set, or each maximal clique if that is the problem."""
    if problem.complements_graph:
        return maximal_cliques(graph)
    enforce("complement", graph.n**2 // 64, f"listing needs {graph.n**2 // 64:,} words of bitsets")
    everything = (1 << graph.n) - 1
    apart = [everything ^ row ^ (1 << v) for v, row in enumerate(bit_rows(graph))]
    return bron_kerbosch(apart, everything)


def _solved(instance: Instance, clock: Clock) -> Run:
    """Solve an instance with the method `auto`, and raise an exception on Ctrl-C or a timeout."""
    request = Request(Question(instance.problem), Strategy(AUTO), Effort(None))
    run = carry_out(start_run(instance, request, Clock(parent=clock)), request, explain=False)
    if run.stopped == "interrupted":
        raise KeyboardInterrupt
    clock.check()
    return run


def _optimal_packings(instance: Instance, clock: Clock) -> Iterator[Array]:
    """Yield every maximum weight independent set or clique, as a mask over the unfixed vertices.

    Each is extended by vertices of weight 0 in every maximal way.
    """
    graph, problem = unlabelled(instance.base), instance.kind
    positive = np.flatnonzero(graph.weights > 0)
    core = unlabelled(subgraph(graph, positive))
    core = core.complement() if problem.complements_graph else core
    first = _solved(pose(core), clock)
    assert first.best is not None
    for best in heaviest_sets(core, first.instance.lift(first.best.chosen), first.optimal):
        chosen = mask_of(graph.n, positive[best])
        spare = np.flatnonzero(compatible(graph, chosen, problem.name) & (graph.weights == 0))
        for extra in maximal_packings(subgraph(graph, spare), problem):
            yield chosen | mask_of(graph.n, spare[extra])


def _best_answer(instance: Instance, clock: Clock) -> Array | None:
    """Solve an instance to proven optimality, and return the solution as a mask over its graph.

    Return None if the instance is infeasible.
    """
    if instance.impossible:
        return None
    run = _solved(instance, clock)
    if not (run.optimal or run.infeasible):
        raise UnsupportedError(
            "no optimum is proved with these weights: round them to fewer digits"
        )
    return None if run.best is None else run.instance.lift(run.best.chosen)


def _optimal_by_solving(instance: Instance, clock: Clock) -> Iterator[Array]:
    """Yield every optimal solution, maximal or not, by re-solving with vertices forced in or out.

    Each is a mask over the user's graph.
    """
    source, question, first = instance.source, Question.of(instance), _best_answer(instance, clock)
    if first is None:
        return
    weights, sign = scale(source), instance.kind.sign
    optimum = sign * weights.weigh(first)
    # With a size or positive weights, no optimal set contains another. It is then enough to branch
    # on the members of each set found.
    only_members = instance.size is not None or bool((source.weights > 0).all())

    def others(
        found: Array, include: Array, exclude: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        for v in np.flatnonzero(~include & ~exclude & (found | (not only_members))).tolist():
            with_v, without_v = (mask | mask_of(source.n, [v]) for mask in (include, exclude))
            differing = (include, without_v) if found[v] else (with_v, exclude)
            include, exclude = (with_v, exclude) if found[v] else (include, without_v)
            if source.sets and instance.kind.on_sets and len(source.sets.uncovered(~differing[1])):
                continue
            inside, outside = (labels_of(source, np.flatnonzero(mask)) for mask in differing)
            part = replace(question, include=inside, exclude=outside).pose(source)
            answer = _best_answer(part, clock)
            if answer is not None and weights.meets(sign * weights.weigh(answer), optimum):
                yield answer, differing[0], differing[1]

    stack = [iter([(first, instance.include, instance.exclude)])]
    while stack:
        if (part := next(stack[-1], None)) is None:
            stack.pop()
        else:
            yield part[0]
            stack.append(others(*part))


def optimal_sets(instance: Instance, clock: Clock) -> Iterator[Array]:
    """Yield each optimal solution of an instance, as a mask over the user's graph.

    For independent set, clique and vertex cover with no side constraints and no required size,
    vertices of weight 0 join the independent set or clique wherever they fit.
    """
    if instance.kind.is_covering or instance.rules or instance.size is not None:
        yield from _optimal_by_solving(instance, clock)
    elif not instance.impossible:
        for chosen in _optimal_packings(instance, clock):
            yield instance.lift(chosen, extend=False)
