"""Counting solutions by their value, in the semiring of polynomials that keep their best terms.

Each state has a polynomial, whose term c * x ** v says that c partial solutions have the value v.
The polynomials of a table are computed from the arcs of one step, and both are then forgotten, so
only the tables on the stack take memory. Counts are exact: each is a row of base-2^60 digits, and a
table whose counts overflow is computed again with one more digit.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array, IdGrid, IntGrid, Ints
from mismodels.runtime.clock import checkpoint
from mismodels.search.decomposition.steps import JOIN, START
from mismodels.search.decomposition.tables import Tables

_DIGIT, _HALF = 60, 30  # bits
_FULL, _LOW = 2**_DIGIT - 1, 2**_HALF - 1
_TURN = 10_000_000  # operations on digits between two checks of the time limit


class _Polynomials(NamedTuple):
    """A counting polynomial for each state of a dynamic programming table.

    A term c * x ** v says that c partial solutions have the value v. The best value comes first.

    Attributes:
        heads: the number of terms, and then their values. Where the values are
            `consecutive` integers, only the first is given.
        digits: each term's count in turn, in `width` digits, the least significant first.
    """

    heads: IntGrid
    digits: IntGrid
    width: int
    consecutive: bool


class _Operands(NamedTuple):
    """The inputs of one step of the dynamic program that counts solutions by objective value.

    `left` and `right` hold a generating polynomial for each state of two tables. `arcs` says which
    pairs are multiplied, and numbers each table's states from `leaves`. In a step that decides a
    variable, `right` has the polynomials of setting it to 0 and to 1.
    """

    arcs: IdGrid
    left: _Polynomials
    right: _Polynomials
    leaves: int
    joins: bool


@inline
def _rows(o: _Operands, arc: int) -> tuple[int, int, int]:
    """Return the states (target, left, right) of one transition of the counting dynamic program.

    The transition adds the product of the left and right states' polynomials to the target's.
    """
    node = int(o.arcs[arc, 2])
    right = node - o.leaves if o.joins else (1 - (node & 1) if node else 0)
    return o.arcs[arc, 0] - o.leaves, o.arcs[arc, 1] - o.leaves, right


@inline
def _value(p: _Polynomials, row: int, term: int) -> int:
    return int(p.heads[row, 1] - term if p.consecutive else p.heads[row, 1 + term])


@inline
def _term(p: _Polynomials, row: int, value: int) -> int:
    """Return the index of a polynomial's first term whose exponent is at most `value`.

    Exponents are in falling order, and the index may be past the last term.
    """
    if p.consecutive:
        return int(p.heads[row, 1] - value)
    low, high = 0, int(p.heads[row, 0])
    while low < high:
        middle = (low + high) >> 1
        if p.heads[row, 1 + middle] > value:
            low = middle + 1
        else:
            high = middle
    return low


@Kernel
def _span_values(o: _Operands, heads: IntGrid, most: int) -> int:
    """Find the range of objective values that each state reaches in one step of the dynamic program
    that counts solutions, if those values are consecutive integers.

    Write to `heads` each state's number of values, at most `most`, and its highest value. Return
    the largest such number.
    """
    longest = 0
    for arc in range(len(o.arcs)):
        target, left, right = _rows(o, arc)
        top = o.left.heads[left, 1] + o.right.heads[right, 1]
        below = top - (o.left.heads[left, 0] + o.right.heads[right, 0] - 1)
        if heads[target, 0]:
            below = min(below, heads[target, 1] - heads[target, 0])
            top = max(top, heads[target, 1])
        heads[target, 0], heads[target, 1] = min(top - below, most), top
        longest = max(longest, heads[target, 0])
    return longest


@Kernel
def _rank_values(o: _Operands, new: _Polynomials) -> int:
    """List the highest objective values that each state reaches in one step of the dynamic program
    that counts solutions, as many as fit in `new`.

    Return the length of the longest list, or one more than fits if some values were left out.
    """
    heads, room, longest = new.heads, new.heads.shape[1] - 1, 0
    for arc in range(len(o.arcs)):
        target, left, right = _rows(o, arc)
        for i in range(o.left.heads[left, 0]):
            for j in range(o.right.heads[right, 0]):
                value = o.left.heads[left, 1 + i] + o.right.heads[right, 1 + j]
                term, terms = _term(new, target, value), heads[target, 0]
                if term < terms and heads[target, 1 + term] == value:
                    continue
                longest = max(longest, terms + 1)
                if term == room:
                    break
                heads[target, 0] = min(terms + 1, room)
                for k in range(heads[target, 0] - 1, term, -1):
                    heads[target, 1 + k] = heads[target, k]
                heads[target, 1 + term] = value
    return longest


@inline
def _add_count(sums: Ints, at: int, width: int, counts: Ints, start: int, digits: int) -> int:
    """Add one multi-digit integer to another in place, and return the final carry."""
    carry = 0
    for k in range(width):
        carry += sums[at + k] + (counts[start + k] if k < digits else 0)
        sums[at + k], carry = carry & _FULL, carry >> _DIGIT
    return carry


@inline
def _add_multiple(
    sums: Ints, at: int, width: int, counts: Ints, start: int, digits: int, factor: int
) -> int:
    """Add a multi-digit integer times the digit `factor` to another, and return the carry.

    Digits are multiplied in halves, to fit 64 bits.
    """
    carry, low, high = 0, factor & _LOW, factor >> _HALF
    for k in range(width):
        digit = counts[start + k] if k < digits else 0
        middle = (digit & _LOW) * high + (digit >> _HALF) * low
        carry += sums[at + k] + (digit & _LOW) * low + ((middle & _LOW) << _HALF)
        sums[at + k] = carry & _FULL
        carry = (carry >> _DIGIT) + (middle >> _HALF) + (digit >> _HALF) * high
    return carry


@Kernel
def _add_shifted(o: _Operands, new: _Polynomials) -> bool:
    """Update the solution counts in a step of the dynamic program that decides one variable.

    Each old state's generating polynomial is shifted by the objective gain, and added to that of
    the state it leads to. Return False if a count overflows.
    """
    overflow, old = 0, o.left
    for arc in range(len(o.arcs)):
        target, left, right = _rows(o, arc)
        sums, counts, gain = new.digits[target], old.digits[left], o.right.heads[right, 1]
        if new.consecutive and new.width == 1:  # the common case, as a loop that is vectorised
            first = new.heads[target, 1] - old.heads[left, 1] - gain
            sums = sums[first : new.heads[target, 0]]
            for i in range(min(old.heads[left, 0], len(sums))):
                total = sums[i] + counts[i]
                sums[i], overflow = total & _FULL, overflow | total >> _DIGIT
            continue
        for i in range(old.heads[left, 0]):
            term = _term(new, target, _value(old, left, i) + gain)
            if term >= new.heads[target, 0]:
                break
            at = term * new.width
            overflow |= _add_count(sums, at, new.width, counts, i * old.width, old.width)
    return overflow == 0


@Kernel
def _add_products(o: _Operands, new: _Polynomials, first: int, end: int) -> bool:
    """Accumulate the solution counts of a join of two tables, by multiplying polynomials.

    Only the terms from `first` to before `end` of each right factor are used. Return False if a
    count overflows.
    """
    overflow, a, b = 0, o.left, o.right
    for arc in range(len(o.arcs)):
        target, left, right = _rows(o, arc)
        sums, counts = new.digits[target], a.digits[left]
        for j in range(first, min(end, b.heads[right, 0])):
            for i in range(a.heads[left, 0]):
                term = _term(new, target, _value(a, left, i) + _value(b, right, j))
                if term >= new.heads[target, 0]:
                    break
                for k in range(b.width):
                    factor = b.digits[right, j * b.width + k]
                    if factor:
                        at, width = term * new.width + k, new.width - k
                        overflow |= _add_multiple(
                            sums, at, width, counts, i * a.width, a.width, factor
                        )
    return overflow == 0


def _terms(p: _Polynomials) -> int:
    return int(p.digits.shape[1]) // p.width


class _Counter:
    """Counts solutions by value, with a polynomial for each state of the dynamic program.

    It stores those of the tables on the stack only.
    """

    def __init__(self, tables: Tables, most: int, size: float) -> None:
        self._tables, self._most, self._size = tables, most, size
        gains = tables.model.gains
        self._consecutive = bool((gains == 1).all() or (gains == -1).all())
        self.stack: list[_Polynomials] = []

    def _monomials(self, *values: int) -> _Polynomials:
        heads = np.array([(1, value) for value in values], np.int64)
        return _Polynomials(heads, np.ones((len(values), 1), np.int64), 1, self._consecutive)

    def _zeros(self, rows: int, columns: int) -> Array:
        """Allocate a matrix of zeros, or raise `OutOfRoom` if it would exceed the memory limit.

        The counting polynomials share that limit with the dynamic program's tables.
        """
        held = sum(p.heads.nbytes + p.digits.nbytes for p in self.stack)
        self._tables.held_outside = held
        self._tables.check_room(8 * rows * (columns + 2))
        return np.zeros((rows, columns), np.int64)

    def _in_turns(self, o: _Operands, effort: int) -> list[_Operands]:
        """Split the transitions of one step of the counting dynamic program into chunks, between
        which the time limit can be checked. Each transition takes about `effort` operations.
        """
        count = 1 + _TURN // (effort + 10)
        if len(o.arcs) <= count:
            return [o]
        return [o._replace(arcs=o.arcs[i : i + count]) for i in range(0, len(o.arcs), count)]

    def _values(self, o: _Operands, rows: int) -> tuple[Array, int]:
        """Find each state's objective values in one step of the counting dynamic program.

        They are the exponents of the state's generating polynomial. Return them in the form of
        `_Polynomials.heads`, with the largest number of them in any state.
        """
        room = 1 if self._consecutive else min(self._most, 2 * _terms(o.left) * _terms(o.right))
        while True:
            heads, longest = self._zeros(rows, 1 + room), 1
            new = _Polynomials(heads, heads, 1, self._consecutive)
            for part in self._in_turns(o, 0 if self._consecutive else room * room):
                checkpoint()
                if self._consecutive:
                    found = _span_values.sized(self._size)(part, heads, self._most)
                else:
                    found = _rank_values.sized(self._size)(part, new)
                longest = max(longest, min(found, self._most))
            if self._consecutive or longest <= room:
                return heads, longest
            room = min(self._most, 2 * room)

    def _fill(self, o: _Operands, new: _Polynomials) -> bool:
        """Count the partial solutions of each state and objective value in one step of the dynamic
        program, and write the counts to `new`. Return False if a count overflows.
        """
        effort = o.left.digits.shape[1] * o.right.width  # of an arc, for one right term
        terms, stride = _terms(o.right), 1 + _TURN // effort
        for part in self._in_turns(o, effort * terms):
            for first in range(0, terms, stride):
                checkpoint()
                if o.joins:
                    fits = _add_products.sized(self._size)(part, new, first, first + stride)
                else:
                    fits = _add_shifted.sized(self._size)(part, new)
                if not fits:
                    return False
        return True

    def follow(self, step: int) -> None:
        """Count the partial solutions, by objective value, of each state in the table that the
        dynamic program has just made at `step`.

        The counts, a generating polynomial for each state, replace those of the step's input
        tables.
        """
        tables, kind = self._tables, self._tables.program.kind[step]
        if kind == START:
            self.stack.append(self._monomials(0))
            return
        joins, v = bool(kind == JOIN), tables.program.earner[step]
        if joins:
            left, right = self.stack[-2:]
        else:
            left, right = self.stack[-1], self._monomials(0, tables.model.gains[v])
        o = _Operands(tables.arcs, left, right, tables.leaves, joins)
        heads, terms = self._values(o, tables.nodes - tables.leaves)
        width = left.width + right.width - 1
        while True:
            new = left._replace(
                heads=heads, digits=self._zeros(len(heads), terms * width), width=width
            )
            if self._fill(o, new):
                break
            width += 1
            del new
        self.stack[-1 - joins :] = [new]


def counts_by_value(tables: Tables, best: int | None, size: float) -> dict[int, int]:
    """Run the dynamic program, and return the number of solutions of each objective value.

    `tables` must be unused and have `all_arcs` set. The values are in falling order, and with
    `best` only that many are kept. `size` is the expected number of transitions between states.
    """
    counter = _Counter(tables, 2**62 if best is None else min(best, 2**62), 10 * size)
    for step in range(len(tables.program.kind)):
        tables.forget_arcs()
        tables.run(step + 1)
        counter.follow(step)
    if tables.root() is None:
        return {}
    (root,) = counter.stack
    digits, counts = root.digits[0].reshape(-1, root.width).tolist(), {}
    for term in range(root.heads[0, 0]):
        count = sum(digit << _DIGIT * k for k, digit in enumerate(digits[term]))
        counts[_value(root, 0, term)] = count
    return counts
