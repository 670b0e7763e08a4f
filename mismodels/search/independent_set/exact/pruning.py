"""The bounds of the branch and bound: which candidates must be branched on.

Each bound gets a node's candidates and its allowance, the weight that may still be added without
beating the best set. It sets candidates aside and leaves the rest in `branch`. Invariant: no
independent set among those set aside weighs more than the allowance.

Without weights, `allowance` cliques are set aside, since a set takes at most one vertex from each.
A further vertex v joins them as a clique of its own if supposing v, and one member of every clique,
leads to a conflict. The cliques to blame cannot all give a vertex, so the bound stays as it was.
Each of them then gains a relaxation variable: a mock vertex, numbered past the real ones, that only
one of them may choose. That excuses one clique of the group, and lets all serve in later conflicts.
Read Li, Jiang and Manya, "On minimization of the number of branches in branch-and-bound algorithms
for the maximum clique problem".

With weights, the allowance is spent on cliques that each pay a part of their vertices' weight. Read
Jiang, Li, Liu and Manya, "A two-stage MaxSAT reasoning approach for the maximum weight clique
problem", for such splitting.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, inline, lowest_bit
from mismodels.kernels.lanes import LANES, load, no_lanes, nonzero, store
from mismodels.runtime.arrays import Ints, WordGrid, Words
from mismodels.search.primitives.views import (
    ALL,
    View,
    bit,
    copy,
    list_members,
    meet,
    subtract,
    table,
)

_NO_CONFLICT = -1


class Workspace(NamedTuple):
    """Scratch arrays for the clique cover and MaxSAT bounds on an independent set's size.

    After a branch-and-bound node is bounded, `cliques` and `absorbed` certify the bound. The greedy
    cliques come first. Conflict j of unit propagation then adds a clique of the single vertex
    absorbed[j], and the cliques in that conflict get the relaxation variable `view.size + j`.
    """

    cliques: WordGrid  # a bitset for each clique
    columns: WordGrid  # the same transposed, so that four cliques are tested at once
    absorbed: Ints
    covered: Words  # all members of the cliques
    live: WordGrid  # row t holds the members that the first t choices leave
    chooser: Ints  # the clique that made choice t
    undecided: Words  # a bit for each clique that has not chosen
    scratch: Words
    listed: Ints
    residual: Ints  # of each vertex's weight, what no clique has paid

    @staticmethod
    def of(size: int) -> "Workspace":
        covered, undecided, scratch = table(3, size)
        absorbed, chooser, listed, residual = np.zeros((4, size + 2), np.int64)
        columns = table(len(covered), 64 * (size + LANES))
        return Workspace(
            table(size + 1, size), columns, absorbed, covered, table(size + 2, size), chooser,
            undecided, scratch, listed, residual,
        )  # fmt: skip


@inline
def _keep_common(view: View, common: Words, v: int, word: int) -> np.uint64:
    """Intersect the vertex bitset `common` with the neighbours of vertex v, in place.

    The 64-bit words before index `word` may be skipped. Return the word at that index of v's
    adjacency bitset.
    """
    near = view.adjacent[np.uint64(v)]
    for i in range(word & -LANES, view.words, LANES):
        store(common, i, load(common, i) & load(near, i))
    return np.uint64(near[np.uint64(word)])


@inline
def _take_clique(s: Workspace, view: View, pool: Words, c: int) -> bool:
    """Remove a greedy clique from the vertex bitset `pool`, and store it as clique number c.

    The lowest vertex is taken first. Return False if the bitset was empty.
    """
    common, found = s.scratch, np.uint64(0)
    copy(common, pool, view.words)
    for i in range(view.words):
        rest, members = common[i], np.uint64(0)
        while rest:
            members |= rest & ~(rest - ONE)
            rest &= _keep_common(view, common, 64 * i + lowest_bit(rest), i)
        pool[i] ^= members
        s.cliques[c, i] = s.columns[i, c] = members
        found |= members
    return bool(found)


@inline
def _forced(s: Workspace, live: Words, words: int, first: int, stop: int) -> np.uint64:
    """Find the unit and empty clauses in the MaxSAT bound for independent sets.

    The clauses are cliques. Return a bit mask of those numbered first..stop-1 that have at most one
    vertex in the bitset `live`.
    """
    free = np.uint64(0)
    for c in range(first, stop, LANES):
        once, twice = no_lanes(), no_lanes()
        for i in range(words):
            members = load(s.columns[i], c) & live[i]
            twice |= once & members
            once |= members
        free |= nonzero(twice | (once & (once - ONE))) << np.uint64(c - first)
    return ~free & (ALL >> np.uint64(64 - (stop - first)))


@inline
def _sole_member(clique: Words, live: Words, words: int) -> int:
    """Return the lowest vertex in both bitsets `clique` and `live`, or -1 if there is none.

    Unit propagation calls it for a clique that has at most one vertex left.
    """
    for i in range(0, words, LANES):
        found = nonzero(load(clique, i) & load(live, i))
        if found:
            word = np.uint64(i + lowest_bit(found))
            return 64 * (i + lowest_bit(found)) + lowest_bit(clique[word] & live[word])
    return -1


@inline
def _propagate(s: Workspace, view: View, v: int, count: int) -> int:
    """Test by unit propagation whether an independent set can hold v and a vertex of each clique.

    The cliques are the first `count` of a greedy partition, and one with a single vertex left must
    take it. On a conflict, return the number of vertices taken: `chooser` then lists the cliques
    that took one, and last the one that became empty. Otherwise return -1.
    """
    subtract(s.live[1], s.covered, view.adjacent[v], view.words)
    groups = (count + 63) >> 6
    for group in range(groups):
        s.undecided[group] = ALL
    choices, before = 1, 0
    while choices > before:
        before = choices
        for group in range(groups):
            first, live = 64 * group, s.live[np.uint64(choices)]
            forced = _forced(s, live, view.words, first, min(first + 64, count))
            forced &= s.undecided[group]
            s.undecided[group] ^= forced
            while forced:
                c = first + lowest_bit(forced)
                forced &= forced - ONE
                s.chooser[np.uint64(choices)] = c
                u = _sole_member(s.cliques[np.uint64(c)], live, view.words)
                if u < 0:
                    return choices
                choices += 1
                subtract(s.live[np.uint64(choices)], live, view.adjacent[u], view.words)
                live = s.live[np.uint64(choices)]
    return _NO_CONFLICT


@inline
def _add_member(s: Workspace, c: int, v: int, wanted: np.uint64) -> None:
    """Set vertex v's bit in the bitset of clique c if `wanted` is all ones, and not if it is 0.

    A mask is quicker than an unpredictable `if`.
    """
    clique, word = np.uint64(c), np.uint64(v >> 6)
    s.cliques[clique, word] |= bit(v) & wanted
    s.columns[word, clique] |= bit(v) & wanted


@inline
def _absorb(s: Workspace, view: View, v: int, count: int, stand_in: int, choices: int) -> None:
    """Relax a conflict of the MaxSAT bound for independent sets, so that v needs no branch.

    The clauses are cliques, and unit propagation from vertex v has emptied one. Vertex v becomes
    clique number `count`. It and the cliques in the conflict get the relaxation variable
    `stand_in`. Going back from the emptied clique, a clique is in the conflict if the vertex that
    it took ruled out a member of one that is.
    """
    suspects, words = s.scratch, view.words
    copy(suspects, s.cliques[s.chooser[choices]], words)
    _add_member(s, s.chooser[choices], stand_in, ALL)
    for t in range(choices - 1, 0, -1):
        before, after, c = s.live[np.uint64(t)], s.live[np.uint64(t + 1)], s.chooser[np.uint64(t)]
        struck = no_lanes()
        for i in range(0, words, LANES):
            struck |= load(suspects, i) & (load(before, i) ^ load(after, i))
        blamed = ALL * np.uint64(nonzero(struck) != 0)
        for i in range(0, words, LANES):
            store(suspects, i, load(suspects, i) | (load(s.cliques[np.uint64(c)], i) & blamed))
        _add_member(s, c, stand_in, blamed)
    for i in range(words):
        s.cliques[count, i] = s.columns[i, count] = 0
    for member in (v, stand_in):
        _add_member(s, count, member, ALL)
        s.covered[member >> 6] |= bit(member)


@inline
def partition_and_propagate(
    s: Workspace, view: View, candidates: Words, allowance: int, branch: Words
) -> int:
    """Find the vertices to branch on for an unweighted independent set, by a MaxSAT bound.

    The bound is a greedy partition into cliques, tightened by unit propagation. Write the vertices
    to `branch`, and return the number of conflicts that were found.
    """
    copy(branch, candidates, view.words)
    for c in range(allowance):
        if not _take_clique(s, view, branch, c):
            return 0
    subtract(s.covered, candidates, branch, view.words)
    conflicts, most = 0, 64 * view.words - view.size
    for i in range(list_members(branch, view.words, s.listed)):
        v, count = s.listed[i], allowance + conflicts
        choices = _propagate(s, view, v, count)
        if choices != _NO_CONFLICT:
            _absorb(s, view, v, count, view.size + conflicts, choices)
            branch[v >> 6] ^= bit(v)
            s.absorbed[conflicts] = v
            conflicts += 1
            if conflicts == most:
                break
    return conflicts


@inline
def split_weights(
    s: Workspace, view: View, candidates: Words, allowance: int, branch: Words
) -> None:
    """Find the vertices to branch on for a weighted independent set, by a clique cover bound.

    Each greedy clique subtracts the least residual weight among its members from each of them, and
    from `allowance`, the weight that may be added without beating the incumbent. The vertices that
    have weight left when that is spent are written to `branch`.
    """
    common = s.scratch
    copy(branch, candidates, view.words)
    for i in range(list_members(branch, view.words, s.listed)):
        v = np.uint64(s.listed[i])
        s.residual[v] = view.weight[v]
    while allowance > 0 and meet(branch, branch, view.words):
        copy(common, branch, view.words)
        price, size = allowance, 0
        for i in range(view.words):
            rest = common[i]
            while rest:
                u = 64 * i + lowest_bit(rest)
                rest &= _keep_common(view, common, u, i)
                price = min(price, s.residual[np.uint64(u)])
                s.listed[np.uint64(size)] = u
                size += 1
        for i in range(size):
            v = np.uint64(s.listed[i])
            s.residual[v] -= price
            branch[v >> np.uint64(6)] ^= np.uint64(s.residual[v] == 0) << (v & np.uint64(63))
        allowance -= price
