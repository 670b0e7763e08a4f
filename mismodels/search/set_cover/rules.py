"""The reduction rules for a covering, as kernels that log each step.

The lists of the covering never change here. A node leaves by `alive`, and `size` counts the live
entries of each list. Demands and costs change in place. At all times the optimum of what came in
is `offset` plus that of the live part, and a node whose list has lost an entry is in the queue.

A step is a row (kind, x, y) of the log:

    TAKE c r        column c is chosen: row r cannot be met without it (r is -1 for a given one)
    DROP_ROW r q    whatever meets row q meets row r
    DROP_COLUMN c d column d is in all rows of c and costs no more. With d = -1, the cheapest
                    other columns of the rows of c cost no more together, or c is barred
    PENDANT c a     the only row of c is {c, a}, and a costs more. The row goes, the cost of c is
                    paid and taken off that of a, and c is chosen exactly if a is not
    FOLD c a        the only rows of c are {c, a} and {c} + B. Both go, with c and a. The cost of
                    c is paid, and c is chosen exactly if a is not
    INHERIT a b     follows FOLD for each b of B: b joins the rows of a, and a is chosen if b is

Rows that a TAKE meets go without a step. See Weihe, "Covering trains by stations or the power of
data reduction"; the fold extends one in van Rooij and Bodlaender, "Exact algorithms for
dominating set".
"""

from typing import NamedTuple

from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Flags, IdGrid, Ids, Ints
from mismodels.search.set_cover.covering import Covering, gain

FORCED, ROWS, COLUMNS, REPLACEABLE, DEGREE_ONE, DEGREE_TWO = 1, 2, 4, 8, 16, 32
TAKE, DROP_ROW, DROP_COLUMN, PENDANT, FOLD, INHERIT = range(6)
HEAD, WAITING, LOGGED, OFFSET, STEPS = range(5)  # the places of `RuleBuffers.counts`

LONGEST_FOLD = 3  # columns in B; each one lengthens the rows of column a


class RuleBuffers(NamedTuple):
    alive: Flags
    size: Ids
    queue: Ids  # a ring
    queued: Flags
    log: IdGrid
    counts: Ints


@inline
def _note(s: RuleBuffers, kind: int, x: int, y: int) -> None:
    at = s.counts[LOGGED]
    s.log[at, 0], s.log[at, 1], s.log[at, 2] = kind, x, y
    s.counts[LOGGED] += 1


@inline
def _enqueue(s: RuleBuffers, x: int) -> None:
    if not s.queued[x]:
        s.queued[x] = True
        s.queue[(s.counts[HEAD] + s.counts[WAITING]) % len(s.queue)] = x
        s.counts[WAITING] += 1


@inline
def _remove(p: Covering, s: RuleBuffers, x: int) -> None:
    s.alive[x] = False
    for e in range(p.indptr[x], p.indptr[x + 1]):
        y = p.indices[e]
        if s.alive[y]:
            s.size[y] -= 1
            _enqueue(s, y)
            if p.own[y] == x:
                p.own[y] = -1


@inline
def _take(p: Covering, s: RuleBuffers, c: int, reason: int) -> None:
    """Fix column c to 1 in the presolve of a set cover, and lower the demands of its rows.

    A row whose demand falls to 0 is removed later, when presolve takes it from its work queue.
    """
    _note(s, TAKE, c, reason)
    s.counts[OFFSET] += p.costs[c]
    for e in range(p.indptr[c], p.indptr[c + 1]):
        r = p.indices[e]
        p.demand[r] = max(p.demand[r] - gain(p, r, c), 0)
    _remove(p, s, c)


@inline
def _other(p: Covering, s: RuleBuffers, x: int, unwanted: int) -> int:
    """Return a set cover's first column in row x, or first row in column x, except `unwanted`.

    Those that presolve has removed are skipped. Return -1 if there is none.
    """
    for e in range(p.indptr[x], p.indptr[x + 1]):
        if s.alive[p.indices[e]] and p.indices[e] != unwanted:
            return int(p.indices[e])
    return -1


@inline
def _rarest(p: Covering, s: RuleBuffers, x: int) -> int:
    """Return the column of row x, or the row of column x, that has the fewest entries.

    Only rows and columns that presolve has not removed count.
    """
    best = -1
    for e in range(p.indptr[x], p.indptr[x + 1]):
        y = p.indices[e]
        if s.alive[y] and (best < 0 or s.size[y] < s.size[best]):
            best = y
    s.counts[STEPS] += p.indptr[x + 1] - p.indptr[x]
    return best


@inline
def _within(p: Covering, s: RuleBuffers, x: int, y: int) -> bool:
    """Return whether row or column x of a set cover matrix is a subset of a different one, y.

    This is presolve's test for dominance. Removed entries of x are ignored, and the result is false
    if y has been removed.
    """
    s.counts[STEPS] += 1
    if y == x or not s.alive[y] or s.size[y] < s.size[x]:
        return False
    low, end = p.indptr[y], p.indptr[y + 1]
    for e in range(p.indptr[x], p.indptr[x + 1]):
        s.counts[STEPS] += 1
        if s.alive[p.indices[e]]:
            high = end
            while low < high:
                middle = (low + high) >> 1
                if p.indices[middle] < p.indices[e]:
                    low = middle + 1
                else:
                    high = middle
            if low == end or p.indices[low] != p.indices[e]:
                return False
    return True


@inline
def _is_plain(p: Covering, s: RuleBuffers, c: int) -> bool:
    """Return whether no row that set cover presolve has left in column c needs covering twice."""
    most = 0
    for e in range(p.indptr[c], p.indptr[c + 1]):
        if s.alive[p.indices[e]]:
            most = max(most, p.demand[p.indices[e]])
    return most <= 1


@inline
def _replaceable(p: Covering, s: RuleBuffers, c: int) -> bool:
    """Return whether set cover presolve may drop column c because other columns can replace it.

    It may if the cheapest other column of each of its rows, summed over those rows, costs no more.
    """
    left = p.costs[c]
    for e in range(p.indptr[c], p.indptr[c + 1]):
        r = p.indices[e]
        if s.alive[r] and left >= 0:
            cheapest = left + 1
            for f in range(p.indptr[r], p.indptr[r + 1]):
                if s.alive[p.indices[f]] and p.indices[f] != c:
                    cheapest = min(cheapest, p.costs[p.indices[f]])
            s.counts[STEPS] += p.indptr[r + 1] - p.indptr[r]
            left -= cheapest
    return bool(left >= 0)


@inline
def _try_row(p: Covering, s: RuleBuffers, r: int, rules: int) -> None:
    if p.demand[r] == 0:
        _remove(p, s, r)
    elif rules & FORCED and s.size[r] <= p.demand[r]:
        for e in range(p.indptr[r], p.indptr[r + 1]):
            c = p.indices[e]
            if s.alive[c] and p.demand[r] > 0 and (p.own[r] < 0 or p.own[r] == c):
                _take(p, s, c, r)
    elif rules & ROWS:
        c = _rarest(p, s, r)
        least = p.demand[r] if p.own[r] < 0 else 1  # of its columns, in a set that meets it
        for e in range(p.indptr[c], p.indptr[c + 1]):
            q = p.indices[e]
            if 0 < p.demand[q] <= least and _within(p, s, r, q):
                _note(s, DROP_ROW, q, r)
                _remove(p, s, q)


@inline
def _try_column(p: Covering, s: RuleBuffers, c: int, rules: int) -> None:
    r, better = _rarest(p, s, c), -1
    if not _is_plain(p, s, c):
        return
    if r >= 0 and rules & COLUMNS:
        for e in range(p.indptr[r], p.indptr[r + 1]):
            if p.costs[p.indices[e]] <= p.costs[c] and _within(p, s, c, p.indices[e]):
                better = p.indices[e]
                break
    if r < 0 or better >= 0 or (rules & REPLACEABLE and _replaceable(p, s, c)):
        _note(s, DROP_COLUMN, c, better)
        _remove(p, s, c)
    elif rules & DEGREE_ONE and s.size[c] == 1 and s.size[r] == 2 and p.demand[r] == 1:
        a = _other(p, s, r, c)
        if p.costs[a] > p.costs[c]:
            _note(s, PENDANT, c, a)
            s.counts[OFFSET] += p.costs[c]
            p.costs[a] -= p.costs[c]
            s.alive[c] = False
            _remove(p, s, r)


@Kernel
def impose(p: Covering, s: RuleBuffers, taken: Flags, barred: Flags) -> None:
    """Begin set cover presolve: fix the columns `taken` to 1 and the columns `barred` to 0."""
    for c in range(len(p.costs)):
        if barred[c]:
            _note(s, DROP_COLUMN, c, -1)
            _remove(p, s, c)
        elif taken[c]:
            _take(p, s, c, -1)


@Kernel
def shrink(p: Covering, s: RuleBuffers, rules: int, until: int) -> None:
    """Apply all reductions of set cover presolve except the one that adds entries, the fold.

    Stop when no row or column is left to examine, or the count of steps reaches `until`.
    """
    while s.counts[WAITING] and s.counts[STEPS] < until:
        x = s.queue[s.counts[HEAD]]
        s.counts[HEAD] = (s.counts[HEAD] + 1) % len(s.queue)
        s.counts[WAITING] -= 1
        s.queued[x] = False
        if s.alive[x] and x < len(p.costs):
            _try_column(p, s, x, rules)
        elif s.alive[x]:
            _try_row(p, s, x, rules)


@inline
def _folds(p: Covering, s: RuleBuffers, locked: Flags, c: int, a: int, long: int) -> bool:
    """Return whether set cover presolve can eliminate a column c that lies in just two rows.

    One row is {c, a}, and the other is row `long`. This degree-two fold needs an optimal cover that
    has either c, or else a and another column of `long`.
    """
    cheapest = p.costs[c] + 1
    for e in range(p.indptr[long], p.indptr[long + 1]):
        b = p.indices[e]
        if s.alive[b] and b != c:
            if locked[b] or b == a:
                return False
            cheapest = min(cheapest, p.costs[b])
    if locked[a] or cheapest > p.costs[c] or not _is_plain(p, s, a):
        return False
    if s.size[long] == 2:  # b can carry the difference between the costs of a and c
        return bool(p.costs[a] <= p.costs[c] < p.costs[a] + cheapest)
    return bool(p.costs[a] == p.costs[c])


@Kernel
def fold(p: Covering, s: RuleBuffers, locked: Flags) -> None:
    """Apply the degree-two fold of set cover presolve wherever it is valid.

    It eliminates a column c whose only rows are {c, a} and {c} + B, with those rows and column a.
    Each column of B then also covers the rows of a. Those new matrix entries are only logged, as
    INHERIT steps, and the caller must add them. The folds of one call share no column.
    """
    for c in range(len(p.costs)):
        if not s.alive[c] or locked[c] or s.size[c] != 2:
            continue
        short = _rarest(p, s, c)
        long = _other(p, s, c, short)
        if s.size[short] != 2 or s.size[long] > LONGEST_FOLD + 1:
            continue
        a = _other(p, s, short, c)
        if p.demand[short] == 1 and p.demand[long] == 1 and _folds(p, s, locked, c, a, long):
            _note(s, FOLD, c, a)
            s.counts[OFFSET] += p.costs[c]
            s.alive[c] = s.alive[short] = s.alive[long] = False
            locked[a] = True
            for e in range(p.indptr[long], p.indptr[long + 1]):
                b = p.indices[e]
                if s.alive[b]:
                    _note(s, INHERIT, a, b)
                    p.costs[b] += p.costs[a] - p.costs[c]
                    locked[b] = True


@Kernel
def undo(log: IdGrid, chosen: Flags) -> None:
    """Postsolve: map a cover of a presolved set cover problem to one of the original, in place."""
    for i in range(len(log) - 1, -1, -1):
        kind, x, y = log[i, 0], log[i, 1], log[i, 2]
        if kind == TAKE:
            chosen[x] = True
        elif kind == INHERIT:
            chosen[x] |= chosen[y]
        elif kind in (PENDANT, FOLD):
            chosen[x] = not chosen[y]


@Kernel
def follow(log: IdGrid, chosen: Flags) -> None:
    """Replace each column of a set cover that presolve found dominated by its dominating one."""
    for i in range(len(log)):
        if log[i, 0] == DROP_COLUMN and log[i, 2] >= 0:
            chosen[log[i, 2]] |= chosen[log[i, 1]]
