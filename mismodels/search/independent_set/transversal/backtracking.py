"""A complete search for a transversal, for small cliques. It finds one or shows there is none.

Choosing a vertex strikes all its neighbours. A clique with one live member must choose it, and a
clique with none is a dead end, which undoes the latest guess and strikes that vertex instead. What
stays true: if any transversal agrees with the guesses in force, then one has only live vertices.
This is the search of Davis, Logemann and Loveland, "A machine program for theorem-proving", with
cliques for clauses.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Flags, IntGrid, Ints
from mismodels.search.independent_set.transversal.cliques import Partition

_STRUCK, _FOLLOWED, _GUESSES, _OUTCOME = range(4)
_OPEN, _FOUND, _REFUTED = range(3)
_FORCING = 5  # how much more a strike is worth if it leaves its clique one member


class _State(NamedTuple):
    live: Flags
    left: Ints  # live members of each clique
    trail: Ints  # the struck vertices in order; the first `_FOLLOWED` have had their effect
    guesses: IntGrid  # a vertex, and the length of the trail before it was chosen
    counters: Ints


@inline
def _strike(p: Partition, s: _State, v: int) -> None:
    if s.live[v]:
        s.live[v] = False
        s.left[p.clique_of[v]] -= 1
        s.trail[s.counters[_STRUCK]] = v
        s.counters[_STRUCK] += 1


@inline
def _strike_mates(p: Partition, s: _State, v: int) -> None:
    """Rule out the other members of v's clique, so that unit propagation will choose v.

    The search seeks an independent set with one vertex in each clique of a partition.
    """
    for i in range(p.first[p.clique_of[v]], p.first[p.clique_of[v] + 1]):
        if p.members[i] != v:
            _strike(p, s, p.members[i])


@inline
def _follow(p: Partition, s: _State) -> bool:
    """Run unit propagation in the search for an independent set with a vertex in each clique.

    A clique with one vertex left takes it, which rules out its neighbours. Return False if a clique
    has none left.
    """
    while s.counters[_FOLLOWED] < s.counters[_STRUCK]:
        c = p.clique_of[s.trail[s.counters[_FOLLOWED]]]
        s.counters[_FOLLOWED] += 1
        if not s.left[c]:
            return False
        if s.left[c] == 1:
            place = p.first[c]
            while not s.live[p.members[place]]:
                place += 1
            v = p.members[place]
            for e in range(p.indptr[v], p.indptr[v + 1]):
                _strike(p, s, p.rivals[e])
    return True


@inline
def _harm(p: Partition, s: _State, v: int) -> int:
    """Score v for branching, in the search for an independent set with a vertex in each clique.

    The score counts the remaining vertices of other cliques that are adjacent to v. One whose
    removal would leave its clique a single vertex counts extra.
    """
    harm = 0
    for e in range(np.uint64(p.indptr[v]), np.uint64(p.indptr[v + 1])):
        u = np.uint32(p.rivals[e])
        harm += s.live[u] * (_FORCING if s.left[np.uint64(p.clique_of[u])] == 2 else 1)
    return harm


@inline
def _next_guess(p: Partition, s: _State) -> int:
    """Choose a branching vertex in the search for an independent set that meets every clique.

    It takes the clique whose members rule out the most remaining vertices of other cliques, and
    there the member that rules out the fewest. A member that rules out none is taken with no
    branching. Return -1 if each clique has just one vertex left.
    """
    guess, least_room = -1, np.inf
    for c in range(len(s.left)):
        if s.left[c] < 2:
            continue
        room, mildest, least_harm = 0.0, -1, 1 << 62
        for i in range(np.uint64(p.first[c]), np.uint64(p.first[c + 1])):
            v = p.members[i]
            if s.live[v]:
                harm = _harm(p, s, v)
                room += 1 / (harm + 1)
                if harm < least_harm:
                    mildest, least_harm = v, harm
        if not least_harm:
            _strike_mates(p, s, mildest)
        elif room < least_room:
            guess, least_room = mildest, room
    return guess


@inline
def _undo_guess(p: Partition, s: _State) -> None:
    s.counters[_GUESSES] -= 1
    v, before = s.guesses[s.counters[_GUESSES], 0], s.guesses[s.counters[_GUESSES], 1]
    for i in range(before, s.counters[_STRUCK]):
        s.live[s.trail[i]] = True
        s.left[p.clique_of[s.trail[i]]] += 1
    s.counters[_STRUCK] = s.counters[_FOLLOWED] = before
    _strike(p, s, v)


@Kernel
def _search(p: Partition, s: _State, budget: int) -> None:
    while budget > 0 and s.counters[_OUTCOME] == _OPEN:
        budget -= len(p.rivals) + len(p.members)
        if not _follow(p, s):
            if s.counters[_GUESSES]:
                _undo_guess(p, s)
            else:
                s.counters[_OUTCOME] = _REFUTED
            continue
        v = _next_guess(p, s)
        if v < 0:
            s.counters[_OUTCOME] = _FOUND
            continue
        s.counters[_FOLLOWED] = s.counters[_STRUCK]  # harmless choices have no effect
        s.guesses[s.counters[_GUESSES], 0] = v
        s.guesses[s.counters[_GUESSES], 1] = s.counters[_STRUCK]
        s.counters[_GUESSES] += 1
        _strike_mates(p, s, v)


class Backtracking:
    """A DPLL search for an independent set with one vertex in each clique of a partition.

    `best` is empty until one is found, and `refuted` becomes true if there is none.
    """

    kernel = _search

    def __init__(self, partition: Partition) -> None:
        n, sizes = len(partition.members), np.diff(partition.first)
        # A clique of one must choose at once, so the trail starts with a mention of each.
        alone = partition.members[partition.first[:-1][sizes == 1]]
        trail, counters = np.r_[alone, np.zeros(n, np.int64)], np.array([len(alone), 0, 0, _OPEN])
        self._partition = partition
        self._state = _State(np.ones(n, bool), sizes, trail, np.zeros((n, 2), np.int64), counters)

    @property
    def best(self) -> Flags:
        found: Flags = self._state.live & (self._state.counters[_OUTCOME] == _FOUND)
        return found

    @property
    def refuted(self) -> bool:
        return bool(self._state.counters[_OUTCOME] == _REFUTED)

    def advance(self, steps: int) -> None:
        _search.sized(steps)(self._partition, self._state, steps)
