"""The sum-product circuit that the dynamic program records (see `expansion`), and its optimum.

The arcs are in topological order. So a pass forwards gives each node's *inside* value, which is
that of the best partial solution below it. A pass backwards gives its *outside* value, which is the
best that the rest of a solution can add.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mismodels.graphs.graph import offsets
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Flags, IdGrid, Ints
from mismodels.runtime.clock import checkpoint
from mismodels.search.decomposition.tables import OutOfRoom, Tables

NO_VALUE = -(2**62)  # the value of a choice that no solution makes
BYTES_AN_ARC = 48  # with the nodes' values in an evaluation
_TURN = 1_000_000  # arcs between two checks of the time limit


@dataclass(frozen=True)
class Circuit:
    """A sum-product circuit that represents solutions over `n` binary variables.

    Each arc (target, left, right) adds the product of two of its `nodes` nodes to a third.
    """

    arcs: Array
    nodes: int
    root: int
    n: int

    @staticmethod
    def of(tables: Tables) -> "Circuit | None":
        """Return the sum-product circuit that a finished dynamic program has recorded.

        Return None if the model has no solution.
        """
        root = tables.root()
        return None if root is None else Circuit(tables.arcs, tables.nodes, root[0], tables.model.n)

    @property
    def leaves(self) -> int:
        return 2 * self.n + 1

    @property
    def taking(self) -> slice:
        """The slice of a sum-product circuit's nodes that are the literals x_i = 1, for all i."""
        return slice(2, self.leaves, 2)

    @property
    def skipping(self) -> slice:
        return slice(1, self.leaves, 2)

    def in_turns(self, backwards: bool = False) -> Iterator[Array]:
        """Yield a sum-product circuit's arcs in chunks, and check the time limit before each."""
        starts = range(0, len(self.arcs), _TURN)
        for start in reversed(starts) if backwards else starts:
            checkpoint()
            yield self.arcs[start : start + _TURN]


@Kernel
def _mark_used(arcs: IdGrid, used: Flags) -> None:
    for arc in range(len(arcs) - 1, -1, -1):
        if used[arcs[arc, 0]]:
            used[arcs[arc, 1]] = used[arcs[arc, 2]] = True


@Kernel
def _best_inside(arcs: IdGrid, inside: Ints) -> None:
    for arc in range(len(arcs)):
        target = arcs[arc, 0]
        inside[target] = max(inside[target], inside[arcs[arc, 1]] + inside[arcs[arc, 2]])


@Kernel
def _best_outside(arcs: IdGrid, inside: Ints, outside: Ints) -> None:
    for arc in range(len(arcs) - 1, -1, -1):
        target, left, right = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        if outside[target] != NO_VALUE:
            outside[left] = max(outside[left], outside[target] + inside[right])
            outside[right] = max(outside[right], outside[target] + inside[left])


@Kernel
def _split_by_size(arcs: IdGrid, low: Ints, first: Ints, new: IdGrid) -> int:
    """Rewrite the arcs of a sum-product circuit so that all the partial solutions of a node have
    the same number of variables at 1 (their size).

    Return the number of new arcs, and write as many as fit to `new`. Node v becomes the nodes from
    `first[v]` on, whose sizes rise from `low[v]`.
    """
    count = 0
    for arc in range(len(arcs)):
        target, left, right = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        for j in range(first[right + 1] - first[right]):
            shift = low[left] + low[right] + j - low[target]
            end = min(first[left + 1] - first[left], first[target + 1] - first[target] - shift)
            for i in range(max(0, -shift), end):
                if count < len(new):
                    new[count, 0] = first[target] + i + shift
                    new[count, 1], new[count, 2] = first[left] + i, first[right] + j
                count += 1
    return count


def used_nodes(circuit: Circuit) -> Array:
    """Return a mask of the nodes of a sum-product circuit that its root depends on.

    Those are the nodes that take part in some solution.
    """
    used = np.zeros(circuit.nodes, bool)
    used[circuit.root] = True
    for arcs in circuit.in_turns(backwards=True):
        _mark_used.sized(len(arcs))(arcs, used)
    return used


def inside_values(circuit: Circuit, gains: Array) -> Array:
    inside = np.full(circuit.nodes, NO_VALUE)
    inside[: circuit.leaves], inside[circuit.taking] = 0, gains
    for arcs in circuit.in_turns():
        _best_inside.sized(2 * len(arcs))(arcs, inside)
    return inside


def outside_values(circuit: Circuit, inside: Array) -> Array:
    outside = np.full(circuit.nodes, NO_VALUE)
    outside[circuit.root] = 0
    for arcs in circuit.in_turns(backwards=True):
        _best_outside.sized(3 * len(arcs))(arcs, inside, outside)
    return outside


def forced_values(circuit: Circuit, gains: Array) -> tuple[Array, Array]:
    """Return the optimum with each variable fixed to 1, and with it fixed to 0, as two arrays.

    An entry is `NO_VALUE` where no solution exists.
    """
    outside = outside_values(circuit, inside_values(circuit, gains))
    others = outside[circuit.taking]
    return np.where(others == NO_VALUE, NO_VALUE, others + gains), outside[circuit.skipping].copy()


def optimal_part(circuit: Circuit, gains: Array) -> Circuit:
    """Restrict a sum-product circuit, which represents a set of 0/1 solutions, to those that
    maximise the linear objective `gains`.
    """
    inside, parts = inside_values(circuit, gains), [circuit.arcs[:0]]
    outside, optimum = outside_values(circuit, inside), inside[circuit.root]
    for arcs in circuit.in_turns():
        target, left, right = arcs.T
        parts.append(arcs[outside[target] + inside[left] + inside[right] == optimum])
    return replace(circuit, arcs=np.concatenate(parts))


def part_of_size(circuit: Circuit, size: int, memory: float) -> Circuit:
    """Restrict a circuit to the solutions that set exactly `size` variables to 1.

    There must be such a solution. Each node is split into one for each size that it can have in
    such a solution.
    """
    limits = []
    for sign in (1, -1):
        inside = inside_values(circuit, np.full(circuit.n, sign))
        outside = outside_values(circuit, inside)
        limits.append((sign * inside, size - sign * outside))
    (most, at_least), (fewest, at_most) = limits
    low = np.maximum(fewest, at_least)
    counts = np.maximum(np.minimum(most, at_most) - np.minimum(low, size + 1) + 1, 0)
    counts[outside == NO_VALUE] = 0
    low[: circuit.leaves], counts[: circuit.leaves] = fewest[: circuit.leaves], 1
    first, split = offsets(counts), _split_by_size.sized(int(counts.sum()) + len(circuit.arcs))
    totals = [split(arcs, low, first, circuit.arcs[:0]) for arcs in circuit.in_turns()]
    needed = BYTES_AN_ARC * (len(circuit.arcs) + max(sum(totals), int(first[-1])))
    if needed > memory or first[-1] >= 2**31:
        raise OutOfRoom(needed / max(memory, 1))
    new = np.empty((sum(totals), 3), np.int32)
    for arcs, start in zip(circuit.in_turns(), offsets(np.array(totals)).tolist(), strict=False):
        split(arcs, low, first, new[start:])
    return Circuit(new, int(first[-1]), int(first[circuit.root]), circuit.n)
