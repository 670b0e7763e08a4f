"""Iterated swap search, weighted too. Its cost is local, so it suits large sparse graphs.

Each round forces a few vertices in, evicting their neighbours, and then improves around them: it
inserts a vertex that outweighs its chosen neighbours, or replaces a chosen vertex by several that
only it keeps out. A round that lost weight is undone from the log of its moves.

The state is the chosen set, and for each vertex a summary of its chosen neighbours. What stays
true: those summaries are current after every flip, the set is independent after every insertion,
and the queue holds the vertices at which an improvement may have opened up. Read Andrade, Resende
and Werneck, "Fast local search for the maximum independent set problem".
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, tails
from mismodels.kernels.kernel import Kernel, draw, inline
from mismodels.runtime.arrays import Array, Flags, Ids, IntGrid, Ints, Words

# Columns of the vertex table. _LOAD and _TIGHT are the weight and number of chosen neighbours,
# and _OWNER their exclusive or: the one chosen neighbour, when there is just one. _FORCED is the
# last round that forced the vertex in, and _MARK the last stamp that ruled it out as a replacement.
_WEIGHT, _IN, _LOAD, _TIGHT, _OWNER, _QUEUED, _FORCED, _MARK = range(8)
# Counters: the weights of the set and of the best, the lengths of the queue and of the log, the
# round, the stamp, the steps spent, and the rounds since the last gain.
_VALUE, _BEST, _WAITING, _MOVES, _ROUND, _STAMP, _WORK, _IDLE = range(8)
_FURTHER_KICK = 3  # one round in so many forces another vertex, and so on
_STUCK = 4  # rounds for each vertex without a gain, after which a loss is accepted


class _State(NamedTuple):
    indptr: Ints
    indices: Ids
    at: IntGrid  # the vertex table
    queue: Ints
    moves: Ints  # the log: each vertex that this round has flipped
    picks: Ints  # the vertices to insert next
    counters: Ints
    random: Words


@inline
def _enqueue(s: _State, v: int) -> None:
    if not s.at[v, _QUEUED]:
        s.at[v, _QUEUED] = 1
        s.queue[s.counters[_WAITING]] = v
        s.counters[_WAITING] += 1


@inline
def _flip(s: _State, v: int, logged: bool) -> None:
    sign = 1 - 2 * s.at[v, _IN]
    change = sign * s.at[v, _WEIGHT]
    s.at[v, _IN] += sign
    s.counters[_VALUE] += change
    s.counters[_WORK] += 2 * (s.indptr[v + 1] - s.indptr[v]) + 8
    if logged:
        s.moves[s.counters[_MOVES]] = v
        s.counters[_MOVES] += 1
    for u in s.indices[s.indptr[v] : s.indptr[v + 1]]:
        s.at[u, _LOAD] += change
        s.at[u, _TIGHT] += sign
        s.at[u, _OWNER] ^= v
        if logged and sign < 0:
            if s.at[u, _WEIGHT] > s.at[u, _LOAD]:
                _enqueue(s, u)
            elif s.at[u, _TIGHT] == 1:
                _enqueue(s, s.at[u, _OWNER])


@inline
def _insert(s: _State, v: int) -> None:
    """Add v to the independent set, and remove its neighbours from the set."""
    _flip(s, v, True)
    _enqueue(s, v)
    for u in s.indices[s.indptr[v] : s.indptr[v + 1]]:
        if s.at[u, _IN]:
            _flip(s, u, True)


@inline
def _replacements(s: _State, v: int) -> int:
    """Look for a swap that improves an independent set by removing only its member v.

    Write to `picks` pairwise non-adjacent neighbours of v that have no other neighbour in the set
    and together outweigh v. Return their number, or 0 if none were found.
    """
    first, degree = s.indptr[v], s.indptr[v + 1] - s.indptr[v]
    s.counters[_STAMP] += 1
    s.counters[_WORK] += degree
    turn = draw(s.random, degree)  # start at a random neighbour, and go round
    picked = weight = 0
    for i in range(degree):
        place = i + turn if i + turn < degree else i + turn - degree
        u = s.indices[first + place]
        if s.at[u, _TIGHT] == 1 and s.at[u, _MARK] != s.counters[_STAMP]:
            s.picks[picked] = u
            picked, weight = picked + 1, weight + s.at[u, _WEIGHT]
            if weight > s.at[v, _WEIGHT]:
                return picked
            s.counters[_WORK] += s.indptr[u + 1] - s.indptr[u]
            for x in s.indices[s.indptr[u] : s.indptr[u + 1]]:
                s.at[x, _MARK] = s.counters[_STAMP]
    return 0


@inline
def _is_blocked(s: _State, v: int) -> bool:
    """Return whether the iterated local search must not add v to its independent set.

    That is so if v is adjacent to a member that the latest perturbation forced in.
    """
    if s.at[v, _TIGHT] <= 1:
        return bool(s.at[v, _TIGHT] and s.at[s.at[v, _OWNER], _FORCED] == s.counters[_ROUND])
    for u in s.indices[s.indptr[v] : s.indptr[v + 1]]:
        if s.at[u, _IN] and s.at[u, _FORCED] == s.counters[_ROUND]:
            return True
    return False


@inline
def _kick(s: _State) -> int:
    """Choose a random vertex to force into the independent set, as a perturbation.

    Write it to `picks` and return 1, or return 0 if there is none.
    """
    v = draw(s.random, len(s.at))
    if s.counters[_MOVES]:  # later kicks land beside what the round has already changed
        v = s.moves[draw(s.random, s.counters[_MOVES])]
    if s.counters[_MOVES] or s.at[v, _IN]:
        degree = s.indptr[v + 1] - s.indptr[v]
        if not degree:
            return 0
        v = s.indices[s.indptr[v] + draw(s.random, degree)]
    s.picks[0], s.at[v, _FORCED] = v, s.counters[_ROUND]
    return int(1 - s.at[v, _IN])


@inline
def _improvement(s: _State) -> int:
    """Look for an insertion or swap that improves the local search's independent set.

    It examines one random vertex from the queue of those near recent changes. Write the vertices to
    insert to `picks`, and return their number.
    """
    i = draw(s.random, s.counters[_WAITING])
    s.counters[_WAITING] -= 1
    v, s.queue[i] = s.queue[i], s.queue[s.counters[_WAITING]]
    s.at[v, _QUEUED] = 0
    if s.at[v, _IN]:
        return 0 if s.at[v, _FORCED] == s.counters[_ROUND] else _replacements(s, v)
    s.picks[0] = v
    return int(s.at[v, _WEIGHT] > s.at[v, _LOAD] and not _is_blocked(s, v))


@inline
def _undo(s: _State) -> None:
    for i in range(s.counters[_MOVES] - 1, -1, -1):
        _flip(s, s.moves[i], False)


@inline
def _round(s: _State) -> None:
    s.counters[_ROUND] += 1
    s.counters[_WORK] += 20
    s.counters[_MOVES] = 0
    kicks = 0 if s.counters[_WAITING] else 1  # improvements that are left over come first
    while kicks and draw(s.random, _FURTHER_KICK) == 0:
        kicks += 1
    most_moves = len(s.moves) - 2 * len(s.at)  # so that one more insertion fits in the log
    while (kicks or s.counters[_WAITING]) and s.counters[_MOVES] < most_moves:
        for i in range(_kick(s) if kicks else _improvement(s)):
            _insert(s, s.picks[i])
        kicks = max(0, kicks - 1)


@inline
def _save(s: _State, best: Flags) -> None:
    for v in range(len(best)):
        best[v] = s.at[v, _IN]


@Kernel
def _search(s: _State, best: Flags, budget: int) -> None:
    stop = s.counters[_WORK] + budget
    while s.counters[_WORK] < stop:
        before = s.counters[_VALUE]
        _round(s)
        s.counters[_IDLE] = 0 if s.counters[_VALUE] > before else s.counters[_IDLE] + 1
        s.counters[_BEST] = max(s.counters[_BEST], s.counters[_VALUE])
        if s.counters[_VALUE] >= before:
            continue
        if s.counters[_IDLE] < _STUCK * len(s.at):
            _undo(s)
            continue
        s.counters[_IDLE] = 0  # accept the loss, but save the set that it leaves
        if before == s.counters[_BEST]:
            _save(s, best)
            for v in s.moves[: s.counters[_MOVES]]:
                best[v] = not best[v]
    if s.counters[_VALUE] == s.counters[_BEST]:
        _save(s, best)


class SwapSearch:
    """An iterated local search for a heavy independent set, by insertions and swaps.

    `best` is the heaviest independent set found so far.
    """

    kernel = _search

    def __init__(self, graph: Graph, units: Array, start: Array, random: Array) -> None:
        n, at = graph.n, np.zeros((graph.n, _MARK + 1), np.int64)
        at[:, _WEIGHT], at[:, _IN], at[:, _QUEUED] = units, start, 1
        at[:, _TIGHT] = chosen_neighbours(graph, start)
        from_chosen = start[tails(graph)]
        owners, targets = tails(graph)[from_chosen], graph.indices[from_chosen]
        np.add.at(at[:, _LOAD], targets, units[owners])
        np.bitwise_xor.at(at[:, _OWNER], targets, owners)
        count = np.zeros(_IDLE + 1, np.int64)
        count[_VALUE] = count[_BEST] = units[start].sum()
        count[_WAITING] = n
        self.best = start.copy()
        moves, picks = np.zeros(4 * n + 64, np.int64), np.zeros(n + 1, np.int64)
        self._state = _State(
            graph.indptr, graph.indices, at, np.arange(n), moves, picks, count, random
        )

    def advance(self, steps: int) -> None:
        _search.sized(steps)(self._state, self.best, steps)
