"""Lemke's complementary pivoting on w = (A + I)x - e + x_0 d, under the n cyclic row orders.

The state is a simplex tableau. Variables 0..n-1 are w, n..2n-1 are x, and 2n is the artificial
x_0. Row i says that variable basic[i] = table[i, -1] - table[i, :-1] . (the nonbasic variables),
and `column_of` gives each nonbasic variable's column. After the first pivot the last column stays
nonnegative, and of each pair (w_i, x_i) at most one is basic. So the complement of the variable
that left is the next to enter, until x_0 leaves. See Brás and Júdice, section 3.

Ties are broken lexicographically. With the paper's d = e that picks the first row in the cyclic
order, as its rule (8) does; with another d, that rule can cycle.
"""

import time
from functools import partial
from typing import Any

import numpy as np

from mismodels.core.method import Algorithm, Option
from mismodels.core.run import Run
from mismodels.errors import InputError, SolverError
from mismodels.formulations.rounding import shift_mass
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph
from mismodels.kernels.kernel import Kernel, inline
from mismodels.papers.points import given_point
from mismodels.runtime.arrays import Array, FloatGrid, Ints
from mismodels.runtime.clock import checkpoint
from mismodels.runtime.limits import enforce
from mismodels.spelling import spelled

_ZERO = 1e-9
_WIDEST_COVERING = 1e4  # the ratio of its entries, beyond which _ZERO would hide real pivots
_MOST_PIVOTS = 200  # for each vertex; a run usually takes a few for each
_ENTRIES_A_CALL = 20_000_000  # of the tableau, updated between checks of the time limit
_ENTERING, _PIVOTS = 0, 1  # the places in `state`
_BASIC = -1  # in `column_of`
_SOLVED, _UNFINISHED, _RAY = 1, 0, -1


@inline
def _wins_tie(
    table: FloatGrid, basic: Ints, column_of: Ints, column: int, first: int, row: int, other: int
) -> bool:
    """Break a tie in the ratio test of Lemke's method: return whether `row` leaves before `other`.

    The rule is lexicographic. It perturbs the kth entry of the right side, counted cyclically from
    `first`, by eps^k.
    """
    n = len(basic)
    for step in range(n):
        w = (first + step) % n
        if basic[row] == w or basic[other] == w:
            own = 1.0 if basic[row] == w else 0.0
            others = 1.0 - own
        elif column_of[w] != _BASIC:
            own, others = table[row, column_of[w]], table[other, column_of[w]]
        else:
            continue
        lead = own / abs(table[row, column]) - others / abs(table[other, column])
        if abs(lead) > _ZERO:
            return bool(lead > 0)
    return False


@inline
def _leaving_row(table: FloatGrid, basic: Ints, column_of: Ints, entering: int, first: int) -> int:
    """Run the ratio test of Lemke's method, and return the leaving row, or -1 if there is none.

    The artificial variable x_0 enters at a negative row.
    """
    n, column = len(basic), column_of[entering]
    sign = -1.0 if entering == 2 * n else 1.0
    row, least = -1, np.inf
    for step in range(n):
        i = (first + step) % n
        entry = sign * table[i, column]
        if entry <= _ZERO:
            continue
        ratio = table[i, n + 1] / entry
        if ratio > least + _ZERO:
            continue
        if ratio < least - _ZERO or _wins_tie(table, basic, column_of, column, first, i, row):
            row, least = i, ratio
    return row


@inline
def _exchange(table: FloatGrid, row: int, column: int) -> None:
    """Pivot a condensed simplex tableau on one entry, in place.

    The entry's column then stands for the variable that was basic in its row.
    """
    pivot_row, pivot = table[row], table[row, column]
    pivot_row[column] = 1.0
    for j in range(len(pivot_row)):
        pivot_row[j] /= pivot
    for i in range(len(table)):
        other, factor = table[i], table[i, column]
        if i != row and factor != 0:
            other[column] = 0.0
            for j in range(len(other)):
                other[j] -= factor * pivot_row[j]


@Kernel
def _pivot_for_a_while(
    table: FloatGrid, basic: Ints, column_of: Ints, first: int, state: Ints
) -> int:
    n = len(basic)
    artificial = 2 * n
    for _ in range(max(1, _ENTRIES_A_CALL // (n * n))):
        entering = state[_ENTERING]
        column = column_of[entering]
        row = _leaving_row(table, basic, column_of, entering, first)
        if row < 0:
            return _RAY
        _exchange(table, row, column)
        leaving = basic[row]
        basic[row] = entering
        column_of[entering] = _BASIC
        column_of[leaving] = column
        state[_PIVOTS] += 1
        if leaving == artificial:
            return _SOLVED
        state[_ENTERING] = leaving + n if leaving < n else leaving - n
    return _UNFINISHED


def _solution(table: Array, first: int) -> tuple[Array | None, int]:
    """Run Lemke's method on a tableau, overwriting it. Return x and the number of pivots.

    x is None on failure. Only rounding errors cause that, since copositivity rules out a ray and
    lexicographic tie-breaking a cycle.
    """
    n = len(table)
    basic, state = np.arange(n), np.array([2 * n, 0])
    column_of = np.r_[np.full(n, _BASIC), np.arange(n + 1)]
    pivot, outcome = _pivot_for_a_while.sized(n**4 // 2), _UNFINISHED
    while outcome == _UNFINISHED and state[_PIVOTS] < _MOST_PIVOTS * n:
        checkpoint()
        outcome = pivot(table, basic, column_of, first, state)
    if outcome != _SOLVED:
        return None, int(state[_PIVOTS])
    values = np.zeros(2 * n)
    values[basic] = table[:, -1]
    return values[n:], int(state[_PIVOTS])


def _covering_vector(run: Run, covering: Any, first: int) -> Array:
    if not isinstance(covering, str) or covering not in COVERING.choices:
        d = given_point(run, covering, "covering value")
        if not (d.min() > 0 and d.max() <= _WIDEST_COVERING * d.min() < np.inf):
            raise InputError(
                "a covering vector must hold a positive number for each vertex, within a factor "
                f"of {_WIDEST_COVERING:,.0f} of one another"
            )
        return np.asarray(d / d.min())
    if covering == "random":
        return 1 + np.random.default_rng((run.seed, first)).random(run.graph.n)
    return run.graph.degrees + 1.0 if covering == "degree" else np.ones(run.graph.n)


def _unpivoted(run: Run, covering: Any, first: int) -> Array:
    """Return the greedy independent set that is the baseline for one start of Lemke's method.

    Vertices are taken by increasing entry in the covering vector d, then in cyclic order from
    `first`.
    """
    order = np.roll(np.arange(run.graph.n), -first)
    d = _covering_vector(run, covering, first)
    return greedy.take_in_order(run.graph, order[np.argsort(d[order], kind="stable")])


def _first_table(graph: Graph) -> Array:
    """Return the initial tableau of Lemke's method for a graph, in which the slacks w are basic.

    The caller fills in the column of the artificial variable x_0.
    """
    n = graph.n
    advice = f"use {spelled('method', 'auto')}"
    enforce("model", n * n // 4, f"Lemke's tableau would have {n * n:,} entries", advice)
    table = np.full((n, n + 2), -1.0)
    table[:, :n] = -(graph.adjacency().toarray() + np.eye(n))
    return table


def multistart_lemke(run: Run, orders: int, covering: Any) -> list[Array]:
    """Run Lemke's method under up to `orders` cyclic row orders, for an independent set each.

    Submit each set as a candidate incumbent, and return them all, the largest first.
    """
    graph, start, found = run.graph, _first_table(run.graph), []
    run.details["pivots"] = 0
    for first in range(min(graph.n, orders)):
        began, table = time.monotonic(), start.copy()
        table[:, graph.n] = -_covering_vector(run, covering, first)
        x, pivots = _solution(table, first)
        run.details["pivots"] += pivots
        if x is None:
            run.record(first, None, status="failed: lost its path")
            run.notes.append("rounding errors made Lemke's method fail on some starts")
            continue
        chosen = run.offer(shift_mass(graph, x), float(x.sum()))
        control = partial(_unpivoted, run, covering, first)
        run.record(first, chosen, float(x.sum()), seconds=time.monotonic() - began, control=control)
        found.append(chosen)
        if run.settled:
            break
    if not found:
        raise SolverError("rounding errors led Lemke's method off its path: use covering=ones")
    return sorted(found, key=np.count_nonzero, reverse=True)


COVERING = Option(
    "covering",
    "ones",
    "the covering vector d; or one positive number for each vertex",
    choices=("ones", "degree", "random"),
    takes_point=True,
)
LEMKE = Algorithm(
    name="lemke",
    summary="Complementary pivoting under each cyclic row order",
    source="Brás and Júdice, section 3",
    options=(COVERING,),
    weights="none",
    starts=2**31,  # every order
    run=lambda run, covering: multistart_lemke(run, run.starts, covering),
)
