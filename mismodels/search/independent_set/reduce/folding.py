"""The rules that look at one vertex and its neighbours: simplicial vertices, twins and folding.

The *rim* is the neighbours of v, and the *group* is v with its twins, which have that same rim.
A best set takes the whole group or none of it. The state is that of shrinking.py. For the proofs
see Lamm et al., "Exactly solving the maximum weight independent set problem on large real-world
graphs".
"""

from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array
from mismodels.search.independent_set.reduce.postsolve import FOLD, TRAILER, TRANSFER
from mismodels.search.independent_set.reduce.shrinking import (
    HEAD,
    LOG_END,
    OFFSET,
    POOL_END,
    TAIL,
    WORK,
    ShrinkingGraph,
    append,
    dequeue,
    enqueue,
    live,
    new_stamp,
    remember,
    remove,
    reserve,
)

SIMPLICIAL, FOLDING, TWINS = 1, 2, 4
_MOST_TWIN_DEGREE = 8
_MOST_SCANNED = 256  # neighbours of one rim vertex, among which twins are sought


@inline
def _mark(s: ShrinkingGraph, vertices: Array) -> int:
    stamp = new_stamp(s)
    for v in vertices:
        s.mark[v] = stamp
    return stamp


@inline
def _marked(s: ShrinkingGraph, v: int, stamp: int) -> int:
    """Count the neighbours of vertex v in a marked vertex set: those u with mark[u] == stamp."""
    found = 0
    for u in s.pool[live(s, v)]:
        found += s.mark[u] == stamp
    s.counters[WORK] += s.degree[v]
    return found


@inline
def _is_regular(s: ShrinkingGraph, rim: Array, widest: int, links: int) -> bool:
    """Return whether a vertex's neighbours, `rim`, induce a regular subgraph of degree `links`.

    The neighbour `widest` has that degree if all others do, so its long adjacency list is not read.
    """
    stamp = _mark(s, rim)
    for u in rim:  # noqa: SIM110 (numba has no generator expressions)
        if u != widest and _marked(s, u, stamp) != links:
            return False
    return True


@inline
def _transfer(s: ShrinkingGraph, v: int, rim: Array) -> None:
    """Apply the weighted independent set reduction for a vertex v whose neighbours form a clique.

    It removes v, adds its weight to the objective's constant, and subtracts it from each
    neighbour's. Neighbours with no positive weight left are removed too.
    """
    s.group[0] = v
    remember(s, TRANSFER, rim, s.group[:1])
    s.counters[OFFSET] += s.weight[v]
    for u in rim:
        s.weight[u] -= s.weight[v]
        if s.weight[u] <= 0:
            remove(s, u)
    remove(s, v)


@inline
def _gather_twins(s: ShrinkingGraph, v: int, rim: Array, narrowest: int) -> int:
    """List in `group` the vertices that have the same neighbours as v, and return their number.

    That number includes v.
    """
    stamp, found = _mark(s, rim), 1
    for u in s.pool[live(s, narrowest)]:
        if u != v and s.degree[u] == len(rim) and _marked(s, u, stamp) == len(rim):
            s.group[found] = u
            found += 1
    return found


@inline
def _merge(s: ShrinkingGraph, rim: Array, keeper: int) -> None:
    """Contract the pairwise non-adjacent vertices `rim` into one of them, `keeper`.

    It gets the neighbours of them all.
    """
    needed = int(s.size[keeper])
    for u in rim:
        if u != keeper:
            needed += s.degree[u]
    reserve(s, keeper, needed)
    for u in rim:
        if u == keeper:
            continue
        for x in s.pool[live(s, u)]:
            place_of_u, knows_keeper = 0, False
            for e in range(s.start[x], s.start[x] + s.size[x]):
                if s.pool[e] == u:
                    place_of_u = e
                knows_keeper |= s.pool[e] == keeper
            s.counters[WORK] += s.size[x]
            if knows_keeper:
                s.degree[x] -= 1
            else:
                s.pool[place_of_u] = keeper
                append(s, keeper, x)
            enqueue(s, x)
        s.alive[u] = False


@inline
def _settle(s: ShrinkingGraph, group: Array, rim: Array, widest: int, may_weigh: bool) -> None:
    """Reduce twin vertices, `group`, with the common neighbours `rim`, if their weight allows it.

    The twins are taken if no independent set of the neighbours outweighs them, and are folded with
    the neighbours if only all of those together do. Otherwise, with `may_weigh`, the twins are
    merged into one.
    """
    weight = rim_weight = entries = 0
    for u in group:
        weight += s.weight[u]
    lightest = s.weight[widest] if len(rim) else 0
    for u in rim:
        rim_weight += s.weight[u]
        lightest = min(lightest, s.weight[u])
        entries += s.size[u]
    if weight < rim_weight - lightest:
        if len(group) > 1 and may_weigh:  # the first twin stands for all
            remember(s, FOLD, group, group[:0])
            s.weight[group[0]] = weight
            for u in group[1:]:
                remove(s, u)
        return
    folds = weight < rim_weight and _is_regular(s, rim, widest, 0)
    if folds and s.counters[POOL_END] + 2 * entries > len(s.pool):
        return
    s.counters[OFFSET] += weight
    for u in group:
        s.taken[u] = not folds
        remove(s, u)
    if folds:
        remember(s, FOLD, rim, group)
        s.weight[widest] = rim_weight - weight
        _merge(s, rim, widest)
    else:
        for u in rim:
            remove(s, u)


@Kernel
def fold_queued(
    s: ShrinkingGraph, rules: int, may_weigh: bool, most_degree: int, budget: int
) -> None:
    """Apply the simplicial, twin and folding reductions for independent sets, within a budget.

    It tries the vertices that presolve has queued. Unless `may_weigh`, an unweighted graph stays
    unweighted.
    """
    stop = s.counters[WORK] + budget
    while s.counters[HEAD] < s.counters[TAIL] and s.counters[WORK] < stop:
        v = dequeue(s)
        degree = s.degree[v]
        log_is_full = s.counters[LOG_END] + degree + _MOST_SCANNED + 1 + TRAILER > len(s.log)
        if not s.alive[v] or degree > most_degree or log_is_full:
            continue
        s.counters[WORK] += degree + 1
        rim = s.rim[:degree]  # a copy, since the list of v changes under the rules
        widest = narrowest = v
        for i, u in enumerate(s.pool[live(s, v)]):
            rim[i] = u
            if not i or s.degree[u] > s.degree[widest]:
                widest = u
            if not i or s.degree[u] < s.degree[narrowest]:
                narrowest = u
        could_be_clique = rules & SIMPLICIAL and s.degree[narrowest] >= degree
        if could_be_clique and _is_regular(s, rim, widest, degree - 1):
            _transfer(s, v, rim)
            continue
        s.group[0], size = v, 1
        scannable = 0 < degree <= _MOST_TWIN_DEGREE and s.degree[narrowest] <= _MOST_SCANNED
        if rules & TWINS and scannable:
            size = _gather_twins(s, v, rim, narrowest)
        if size > 1 or rules & FOLDING:
            _settle(s, s.group[:size], rim, widest, may_weigh)
