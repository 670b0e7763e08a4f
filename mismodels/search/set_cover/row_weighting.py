"""Local search for a covering, which raises the weights of the rows that it leaves unmet.

The search holds a set that is just cheaper than the best cover, and tries to make it meet every
row. A move adds 1 to the weight of a random unmet row, adds that row's best column, and drops the
least useful columns until the set is cheap enough again. See Gao, Yao, Weise and Li, "An
efficient local search heuristic with row weighting for the unicost set covering problem".

Invariants:
- `missing[r]` is the demand of row r less its supply, where its own column supplies all of it.
  The penalty is the sum of weight times `missing` over the rows in `unmet`.
- `score[c]` is by how much the penalty would change, in size, if column c were flipped.
- `holder[r]` is the exclusive or of the chosen columns of r, so the column itself if there is one.
- The chosen columns, but for the newest, are in a heap by `key` and then by age. A key is at most
  the score per cost; it is raised only on reaching the top.
- `best` differs from `chosen` only at columns in `trail`.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import spans
from mismodels.kernels.kernel import Kernel, draw, inline
from mismodels.runtime.arrays import Array, Flags, Floats, Ids, Ints, Words
from mismodels.search.set_cover.covering import Covering, gain

UNMET, HEAP, TRAIL, COST, BEST, MOVES, NEWEST = range(7)  # the places of `WeightingBuffers.counts`

_LONGEST_TABU = 2  # moves for which a dropped column stays out, beyond the next


class WeightingBuffers(NamedTuple):
    chosen: Flags
    score: Ints
    flipped_at: Ints
    key: Floats
    heap: Ids
    missing: Ids
    weight: Ints
    holder: Ids
    unmet: Ids
    place: Ids  # of a column in `heap`, or -1; of a row in `unmet`
    best: Flags
    trail: Ids
    trailed: Flags
    counts: Ints
    random: Words


@inline
def _before(s: WeightingBuffers, c: int, d: int) -> bool:
    return bool(s.key[c] < s.key[d] or (s.key[c] == s.key[d] and s.flipped_at[c] < s.flipped_at[d]))


@inline
def _sift_up(s: WeightingBuffers, c: int, at: int) -> None:
    while at and _before(s, c, s.heap[(at - 1) >> 1]):
        s.heap[at] = s.heap[(at - 1) >> 1]
        s.place[s.heap[at]] = at
        at = (at - 1) >> 1
    s.heap[at], s.place[c] = c, at


@inline
def _pop(p: Covering, s: WeightingBuffers) -> int:
    """Pop and return the column that the row weighting local search for set cover drops next.

    It is the column of the current solution whose removal uncovers the least row weight per cost.
    """
    found = -1
    while found < 0:
        c = s.heap[0]
        if s.key[c] == s.score[c] / p.costs[c]:
            s.counts[HEAP] -= 1
            found, c = c, s.heap[s.counts[HEAP]]
        else:
            s.key[c] = s.score[c] / p.costs[c]
        at, child = 0, 1
        while child < s.counts[HEAP]:
            if child + 1 < s.counts[HEAP] and _before(s, s.heap[child + 1], s.heap[child]):
                child += 1
            if not _before(s, s.heap[child], c):
                break
            s.heap[at], s.place[s.heap[child]] = s.heap[child], at
            at, child = child, 2 * child + 1
        s.heap[at], s.place[c] = c, at
    s.place[found] = -1
    return found


@inline
def _rescore(p: Covering, s: WeightingBuffers, c: int, change: int) -> None:
    s.score[c] += change
    if change < 0 and s.place[c] >= 0 and s.score[c] / p.costs[c] < s.key[c]:
        s.key[c] = s.score[c] / p.costs[c]
        _sift_up(s, c, s.place[c])


@inline
def _effect(missing: int, supply: int, chosen: bool) -> int:
    """Return by how much adding or dropping a column changes a set cover row's unmet demand.

    `supply` is the column's coefficient in the row, and `missing` the row's demand less its present
    coverage. The column is dropped if it is `chosen`. The result is an absolute value.
    """
    return max(0, min(supply, missing + supply if chosen else missing))


@inline
def _flip(p: Covering, s: WeightingBuffers, c: int, plain: bool) -> int:
    """Add column c to the solution of the local search for set cover, or drop it if it is in.

    It updates each column's score, the change in uncovered row weight that flipping it would cause.
    Column c must not be in the heap of candidates for removal. Return the work done, in steps.
    """
    sign, score, steps = -1 if s.chosen[c] else 1, s.score[c], 20
    for e in range(p.indptr[c], p.indptr[c + 1]):
        r = p.indices[e]
        old = s.missing[r]
        new = old - sign * (1 if plain else gain(p, r, c))
        steps += 2
        if not plain and p.demand[r] > 1:
            for f in range(p.indptr[r], p.indptr[r + 1]):
                d = p.indices[f]
                g = gain(p, r, d)
                change = _effect(new, g, s.chosen[d]) - _effect(old, g, s.chosen[d])
                _rescore(p, s, d, change * s.weight[r])
            steps += 3 * (p.indptr[r + 1] - p.indptr[r])
        elif old + new == 1:  # between no chosen column and one
            change = sign * s.weight[r]
            for f in range(p.indptr[r], p.indptr[r + 1]):
                s.score[p.indices[f]] -= change
            steps += p.indptr[r + 1] - p.indptr[r]
        elif old + new == -1:  # between one and two
            _rescore(p, s, s.holder[r] if sign > 0 else s.holder[r] ^ c, -sign * s.weight[r])
        s.missing[r] = new
        s.holder[r] ^= c
        if old <= 0 < new:
            s.unmet[s.counts[UNMET]], s.place[r] = r, s.counts[UNMET]
            s.counts[UNMET] += 1
        elif new <= 0 < old:
            s.counts[UNMET] -= 1
            last = s.unmet[s.counts[UNMET]]
            s.unmet[s.place[r]], s.place[last] = last, s.place[r]
    s.chosen[c], s.score[c], s.flipped_at[c] = sign > 0, score, s.counts[MOVES]
    s.counts[COST] += sign * p.costs[c]
    if not s.trailed[c]:
        s.trail[s.counts[TRAIL]], s.trailed[c] = c, True
        s.counts[TRAIL] += 1
    return steps


@inline
def _best_to_add(p: Covering, s: WeightingBuffers, r: int) -> int:
    """Return the column that the local search for set cover adds to cover row r.

    It covers the most uncovered row weight per cost, and ties go to the one unchanged for longest.
    A column that was dropped in the last few moves is tabu, and is taken only if no other is left.
    """
    best, most = -1, -1.0
    recent = s.counts[MOVES] - draw(s.random, _LONGEST_TABU + 1)
    for e in range(p.indptr[r], p.indptr[r + 1]):
        c = p.indices[e]
        if not s.chosen[c]:
            worth = 0.0 if s.flipped_at[c] >= recent else s.score[c] / p.costs[c]
            if worth > most or (worth == most and s.flipped_at[c] < s.flipped_at[best]):
                best, most = c, worth
    return best


@inline
def _raise_weight(p: Covering, s: WeightingBuffers, r: int, plain: bool) -> int:
    s.weight[r] += 1
    for e in range(p.indptr[r], p.indptr[r + 1]):
        c = p.indices[e]
        s.score[c] += 1 if plain else _effect(s.missing[r], gain(p, r, c), s.chosen[c])
    return int(p.indptr[r + 1] - p.indptr[r])


@inline
def _keep_as_best(s: WeightingBuffers) -> None:
    for i in range(s.counts[TRAIL]):
        c = s.trail[i]
        s.best[c], s.trailed[c] = s.chosen[c], False
    s.counts[TRAIL], s.counts[BEST] = 0, s.counts[COST]


@Kernel
def advance(p: Covering, s: WeightingBuffers, plain: bool, budget: int) -> int:
    """Run the row weighting local search for about `budget` steps, and return the steps taken."""
    steps = 0
    while steps < budget:
        if not s.counts[UNMET] and s.counts[COST] < s.counts[BEST]:
            _keep_as_best(s)
        dropping = s.counts[COST] >= s.counts[BEST]
        if s.counts[NEWEST] >= 0 and not (dropping and s.counts[HEAP]):
            c, s.counts[NEWEST] = s.counts[NEWEST], -1
            s.key[c] = s.score[c] / p.costs[c]
            _sift_up(s, c, s.counts[HEAP])
            s.counts[HEAP] += 1
        if dropping:
            c = _pop(p, s)
        else:
            r = s.unmet[draw(s.random, s.counts[UNMET])]
            steps += _raise_weight(p, s, r, plain)
            s.counts[MOVES] += 1
            c = s.counts[NEWEST] = _best_to_add(p, s, r)
        steps += _flip(p, s, c, plain)
    return steps


def state_at(p: Covering, cover: Array, weight: Array, random: Array) -> WeightingBuffers:
    """Create the arrays of a row weighting local search that starts from `cover`.

    `weight` gives the first weights of the rows.
    """
    columns = np.flatnonzero(cover)
    counts = p.sizes[columns]
    rows, columns = p.indices[spans(p.indptr[columns], counts)], np.repeat(columns, counts)
    gains = np.where(p.own[rows] == columns, p.demand[rows], 1)
    missing = (p.demand - np.bincount(rows, gains, p.nodes)).astype(np.int32)
    losses = np.clip(missing[rows] + gains, 0, gains) * weight[rows]
    score = np.bincount(columns, losses, p.n).astype(np.int64)
    holder = np.zeros(p.nodes, np.int32)
    np.bitwise_xor.at(holder, rows, columns.astype(np.int32))
    key, members = score / p.costs, np.flatnonzero(cover)
    members = members[np.argsort(key[members], kind="stable")]
    heap, place = np.zeros(p.n, np.int32), np.full(p.nodes, -1, np.int32)
    heap[: len(members)], place[members] = members, np.arange(len(members))
    cost = p.cost(cover)
    return WeightingBuffers(
        chosen=cover.copy(),
        score=score,
        flipped_at=np.full(p.n, -_LONGEST_TABU - 1, np.int64),
        key=key,
        heap=heap,
        missing=missing,
        weight=weight,
        holder=holder,
        unmet=np.zeros(p.nodes - p.n, np.int32),
        place=place,
        best=cover.copy(),
        trail=np.zeros(p.n, np.int32),
        trailed=np.zeros(p.n, bool),
        counts=np.array([0, len(members), 0, cost, cost, 0, -1], np.int64),
        random=random,
    )
