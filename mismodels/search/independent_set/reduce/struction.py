"""The struction: a vertex and its neighbours give way to one vertex for each choice among them.

Some best set takes either the centre v, or an independent set of its rim N(v) that outweighs v.
Call such a set an *option*, and its excess over v its *gain*. So bank the weight of v, delete
N[v], and add a clique with a vertex for each option. That vertex weighs the gain, and is adjacent
to the option's neighbours in the *fringe*, the vertices two steps from v. This is the extended
weighted struction of Gellner et al., "Boosting data reduction for the maximum weight independent
set problem using increasing transformations".

An option is left out if another is at least as good: its gain makes up for all the fringe that
only it would bar. Where too many options remain for a struction, a rim vertex that is in none of
them can still be removed.

The graph is that of shrinking.py. Sets of rim vertices are single words, and sets of fringe
vertices are rows of words.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, Kernel, bit_count, inline, lowest_bit
from mismodels.runtime.arrays import Ids, Ints, WordGrid, Words
from mismodels.search.independent_set.reduce.postsolve import EXPAND, TRAILER, TRANSFER
from mismodels.search.independent_set.reduce.shrinking import (
    HEAD,
    LOG_END,
    OFFSET,
    POOL_END,
    TAIL,
    VERTICES,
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

STRUCTION = 32
MOST_RIM = 63
_FRINGE_WORDS = 8
_MOST_OPTIONS = 256
_MOST_TOTAL = 2**60  # of all live weights, so that sums of them stay far inside 64 bits
_NONE = np.uint64(0)
# Counters: vertices in the fringe, the words that they take, and at least the total live weight.
_FRINGE, _WIDTH, _TOTAL = range(3)


class Options(NamedTuple):
    """Scratch arrays for a struction at one vertex, the centre: its surroundings and its options.

    An option is an independent set of the centre's neighbours that outweighs it. Option 0 is the
    centre itself.
    """

    rivals: Words  # for each rim vertex, its neighbours in the rim
    reach: WordGrid  # and in the fringe
    fringe: Ids
    fringe_weight: Ints
    members: Words  # for each option, its rim vertices
    bars: WordGrid  # its neighbours in the fringe
    gain: Ints
    # The stack of the enumeration: at each depth a set, as above, and what could still join it.
    path_members: Words
    path_bars: WordGrid
    path_gain: Ints
    path_open: Words
    counters: Ints

    @staticmethod
    def of(total_weight: int) -> "Options":
        def words(*shape: int) -> Words:
            return np.zeros(shape, np.uint64)

        rim, most = MOST_RIM + 1, _MOST_OPTIONS + 1
        return Options(
            rivals=words(rim),
            reach=words(rim, _FRINGE_WORDS),
            fringe=np.zeros(64 * _FRINGE_WORDS, np.int32),
            fringe_weight=np.zeros(64 * _FRINGE_WORDS, np.int64),
            members=words(most),
            bars=words(most, _FRINGE_WORDS),
            gain=np.zeros(most, np.int64),
            path_members=words(rim),
            path_bars=words(rim, _FRINGE_WORDS),
            path_gain=np.zeros(rim, np.int64),
            path_open=words(rim),
            counters=np.array([0, 0, total_weight], np.int64),
        )


@inline
def _survey(s: ShrinkingGraph, o: Options, v: int) -> bool:
    """Collect the vertices within distance 2 of v, to prepare the struction reduction at v.

    They are numbered, and each neighbour of v gets its adjacency as bitsets. Return False if there
    are too many.
    """
    stamp, degree, count = new_stamp(s), s.degree[v], 0
    for i, u in enumerate(s.pool[live(s, v)]):
        if s.degree[u] > len(o.fringe) // 2:
            return False
        s.rim[i], s.mark[u], s.note[u] = u, stamp, i
    s.mark[v], s.note[v] = stamp, MOST_RIM
    for i in range(degree):
        rivals = _NONE
        for word in range(_FRINGE_WORDS):
            o.reach[i, word] = 0
        s.counters[WORK] += s.degree[s.rim[i]]
        for x in s.pool[live(s, s.rim[i])]:
            if s.mark[x] != stamp:
                if count == len(o.fringe):
                    return False
                s.mark[x], s.note[x] = stamp, 64 + count
                o.fringe[count], o.fringe_weight[count] = x, s.weight[x]
                count += 1
            bit = ONE << np.uint64(s.note[x] & 63)
            if s.note[x] < 64:
                rivals |= bit
            else:
                o.reach[i, (s.note[x] >> 6) - 1] |= bit
        o.rivals[i] = rivals
    o.counters[_FRINGE], o.counters[_WIDTH] = count, (count + 63) >> 6
    return True


@inline
def _outdoes(o: Options, a: int, b: int) -> bool:
    """Return whether a dominates b, of two independent sets among a struction centre's neighbours.

    It does if any solution can exchange b for a and lose no weight.
    """
    lead = o.gain[a] - o.gain[b]
    for word in range(o.counters[_WIDTH]):
        evicted = o.bars[a, word] & ~o.bars[b, word]
        while evicted and lead >= 0:
            lead -= o.fringe_weight[64 * word + lowest_bit(evicted)]
            evicted &= evicted - ONE
    return bool(lead >= 0)


@inline
def _consider(o: Options, depth: int, count: int) -> int:
    """Add an independent set of a vertex's neighbours to the list that its struction will use.

    The set is the one at `depth` of the enumeration's stack. It is skipped if a listed set
    dominates it, and those that it dominates are removed. Return the list's new length.
    """
    o.members[count], o.gain[count] = o.path_members[depth], o.path_gain[depth]
    for word in range(o.counters[_WIDTH]):
        o.bars[count, word] = o.path_bars[depth, word]
    for a in range(count - 1, 0, -1):
        if _outdoes(o, a, count):
            return count
    kept = 1
    for a in range(1, count + 1):
        if a == count or not _outdoes(o, count, a):
            o.members[kept], o.gain[kept] = o.members[a], o.gain[a]
            for word in range(o.counters[_WIDTH]):
                o.bars[kept, word] = o.bars[a, word]
            kept += 1
    return kept


@inline
def _list_options(s: ShrinkingGraph, o: Options, v: int, most: int, effort: int) -> int:
    """Enumerate for a struction the undominated independent sets in N(v) that outweigh v.

    Return their number plus one for v itself. Return 0 if that is more than `most`, or if more than
    `effort` sets must be examined.
    """
    depth, count = 0, 1
    o.path_open[0] = (ONE << np.uint64(s.degree[v])) - ONE
    o.path_gain[0] = -s.weight[v]
    while depth >= 0:
        candidates = o.path_open[depth]
        if not candidates:
            depth -= 1
            continue
        i = lowest_bit(candidates)
        o.path_open[depth] = candidates = candidates & (candidates - ONE)
        depth += 1
        o.path_open[depth] = candidates & ~o.rivals[i]
        o.path_members[depth] = o.path_members[depth - 1] | (ONE << np.uint64(i))
        o.path_gain[depth] = o.path_gain[depth - 1] + s.weight[s.rim[i]]
        for word in range(o.counters[_WIDTH]):
            o.path_bars[depth, word] = o.path_bars[depth - 1, word] | o.reach[i, word]
        if o.path_gain[depth] > 0:
            s.counters[WORK] += count
            count = _consider(o, depth, count)
        effort -= 1
        s.counters[WORK] += 1
        if count > most or effort < 0:
            return 0
    return count


@inline
def _fits(s: ShrinkingGraph, o: Options, v: int, count: int) -> bool:
    """Return whether the arrays have space for this struction, and its weights fit 64 bits."""
    total = o.counters[_TOTAL]
    for a in range(1, count):
        total += o.gain[a]
        if total > _MOST_TOTAL:
            return False
    entries = 2 * count * (count + o.counters[_FRINGE])
    for x in o.fringe[: o.counters[_FRINGE]]:
        entries += 2 * (s.degree[x] + count)
    return bool(
        s.counters[VERTICES] + count <= len(s.alive)
        and s.counters[POOL_END] + entries <= len(s.pool)
        and s.counters[LOG_END] + count * (s.degree[v] + 2 + TRAILER) <= len(s.log)
    )


@inline
def _replace(s: ShrinkingGraph, o: Options, v: int, count: int) -> None:
    """Complete a struction: replace v by a clique with a vertex for each listed set of neighbours.

    The weight of v is added to the offset. Its neighbours must have been removed already.
    """
    first = s.counters[VERTICES] - 1  # option a becomes vertex first + a
    s.counters[VERTICES] += count - 1
    s.counters[OFFSET] += s.weight[v]
    s.alive[v] = False
    for a in range(1, count):
        new, degree = first + a, count - 2
        s.alive[new], s.weight[new] = True, o.gain[a]
        o.counters[_TOTAL] += o.gain[a]
        for word in range(o.counters[_WIDTH]):
            degree += bit_count(o.bars[a, word])
        reserve(s, new, degree)
        for b in range(1, count):
            if b != a:
                append(s, new, first + b)
        enqueue(s, new)
        # If the new vertex is chosen, so are the option's members.
        s.group[0], size, rest = new, 1, o.members[a]
        while rest:
            s.group[size] = s.rim[lowest_bit(rest)]
            size, rest = size + 1, rest & (rest - ONE)
        remember(s, EXPAND, s.group[:1], s.group[1:size])
    for j in range(o.counters[_FRINGE]):
        x = o.fringe[j]
        reserve(s, x, len(s.pool[live(s, x)]) + count - 1)
        for a in range(1, count):
            if o.bars[a, j >> 6] >> np.uint64(j & 63) & ONE:
                append(s, x, first + a)
                append(s, first + a, x)
    # If none is chosen, the centre is.
    s.group[0] = v
    for a in range(1, count):
        s.group[a] = first + a
    remember(s, TRANSFER, s.group[1:count], s.group[:1])


@inline
def _attempt(s: ShrinkingGraph, o: Options, v: int, growth: int, effort: int) -> None:
    """Make the struction at v, if it adds no more than `growth` to the number of vertices."""
    degree = s.degree[v]
    if not s.alive[v] or degree > MOST_RIM or not _survey(s, o, v):
        return
    allowed = degree + 2 + growth
    count = _list_options(s, o, v, min(2 * allowed, _MOST_OPTIONS), effort)
    if not count:
        return
    replaces = count <= allowed and _fits(s, o, v, count)
    needed = _NONE
    for a in range(1, 1 if replaces else count):
        needed |= o.members[a]
    for i in range(degree):
        if not needed >> np.uint64(i) & ONE:
            o.counters[_TOTAL] -= s.weight[s.rim[i]]
            remove(s, s.rim[i])
    if replaces:
        _replace(s, o, v, count)


@Kernel
def struct_along(
    s: ShrinkingGraph, o: Options, order: Ints, growth: int, effort: int, budget: int
) -> int:
    """Try the struction, an independent set reduction, at each vertex of `order`.

    Each may enlarge the graph by at most `growth` vertices. Vertices whose neighbours have changed
    are tried first, but only for structions that shrink the graph. Return how many of `order` were
    tried before the budget ran out.
    """
    stop, done = s.counters[WORK] + budget, 0
    while s.counters[WORK] < stop:
        if s.counters[HEAD] < s.counters[TAIL]:
            v, allowed = dequeue(s), -1
        elif done < len(order):
            v, allowed = order[done], growth
            done += 1
        else:
            break
        s.counters[WORK] += 1
        _attempt(s, o, v, allowed, effort)
    return done
