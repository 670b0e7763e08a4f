"""What a node of a sparse graph tries before it branches: dominance, and a split into components.

Both keep the best weight that the node can reach. Read Akiba and Iwata, "Branch-and-reduce
exponential/FPT algorithms in practice: a case study of vertex cover".
"""

from mismodels.kernels.kernel import inline
from mismodels.kernels.lanes import LANES, load, store
from mismodels.runtime.arrays import Ints, Words
from mismodels.search.primitives.views import (
    View,
    bit,
    copy,
    list_members,
    meet,
    subtract,
)

MOST_SPLIT_OFF = 150  # vertices; such a part is solved by one thread, without a bound to help it


@inline
def _keep_near(view: View, members: Words, v: int) -> None:
    """Intersect the vertex bitset `members` with the closed neighbourhood of vertex v, in place."""
    own = members[v >> 6] & bit(v)
    for i in range(0, view.words, LANES):
        store(members, i, load(members, i) & load(view.adjacent[v], i))
    members[v >> 6] |= own


@inline
def drop_dominated(view: View, candidates: Words, v: int, rivals: Words, listed: Ints) -> bool:
    """Remove the candidate vertices that v dominates, and return whether there were any.

    Vertex v dominates a neighbour u that is no heavier and is adjacent to all of v's other
    neighbours. In a set with u, v can take its place.
    """
    copy(rivals, candidates, view.words)
    _keep_near(view, rivals, v)
    rivals[v >> 6] &= ~bit(v)
    for i in range(list_members(rivals, view.words, listed)):
        _keep_near(view, rivals, listed[i])
        if not meet(rivals, rivals, view.words):
            return False
    dropped = False
    for i in range(list_members(rivals, view.words, listed)):
        u = listed[i]
        if view.weight[u] <= view.weight[v]:
            candidates[u >> 6] ^= bit(u)
            dropped = True
    return dropped


@inline
def split_off(view: View, candidates: Words, part: Words, unseen: Words, queue: Ints) -> bool:
    """Look for a small disconnected part of the subgraph that the bitset `candidates` induces.

    Return whether one was found, and if so write it to `part`. It holds at most half of the
    subgraph's vertices, and no edge joins it to the others.
    """
    total = list_members(candidates, view.words, queue)
    copy(unseen, candidates, view.words)
    unseen[queue[0] >> 6] ^= bit(queue[0])
    done, reached = 0, 1
    while done < reached < total:
        near = view.adjacent[queue[done]]
        for i in range(0, view.words, LANES):
            store(part, i, load(unseen, i) & load(near, i))
        subtract(unseen, unseen, near, view.words)
        reached += list_members(part, view.words, queue[reached:])
        done += 1
    if 2 * reached <= total:
        subtract(part, candidates, unseen, view.words)
    else:
        copy(part, unseen, view.words)
    return 0 < min(reached, total - reached) <= MOST_SPLIT_OFF
