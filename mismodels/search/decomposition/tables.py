"""One run of the dynamic program: its buffers, which grow within a limit on memory."""

from collections.abc import Callable

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.decomposition import dominance
from mismodels.search.decomposition import work as x
from mismodels.search.decomposition.bounds import Bounds, no_bounds
from mismodels.search.decomposition.expansion import advance
from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.decomposition.program import BitProgram

_TURN = 1_000_000  # units of effort between two looks at the clock, which take some milliseconds
_FIRST_STATES = 256
_SPARE = 1.5  # the factor by which a buffer is longer than it must be
_MOST_NODES = 2**31 - 1


class OutOfRoom(Exception):
    """The dynamic program's tables need at least `factor` times their memory limit."""

    def __init__(self, factor: float) -> None:
        super().__init__(factor)
        self.factor = factor


def _lengthened(array: Array, length: int) -> Array:
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


class Tables:
    """Runs a compiled dynamic program, some milliseconds at a time, and owns its buffers.

    Args:
        all_arcs: keep every state, and every transition between states. Otherwise
            dominated states are dropped, and the rest keep only their best transition.
        memory: the bytes that the buffers may take.
        size: the expected work, which decides whether to wait for compiled machine code.
        bounds: with these, `cut_off_below` drops the states that lead to no good solution.
    """

    def __init__(
        self,
        model: BinaryModel,
        program: BitProgram,
        *,
        all_arcs: bool,
        memory: float,
        size: float,
        bounds: Bounds | None = None,
    ) -> None:
        self.model, self.program, self.memory = model, program, memory
        self.held_outside = 0  # bytes that the caller has in use, which count as memory too
        self._bounds = no_bounds(len(program.kind)) if bounds is None else bounds
        self.leaves = 2 * model.n + 1
        self.index = dominance.new_index(_FIRST_STATES)
        self.work = x.Work(
            keys=np.empty(_FIRST_STATES * program.words, np.uint64),
            values=np.empty(_FIRST_STATES, np.int64),
            left=np.empty(_FIRST_STATES, np.int32),
            right=np.empty(_FIRST_STATES, np.int32),
            slots=np.empty(_FIRST_STATES, np.int32),
            chain=np.empty(_FIRST_STATES, np.int32),
            arcs=np.empty((_FIRST_STATES, 3), np.int32),
            starts=np.empty(program.depth + 1, np.int64),
            filtered=np.empty(program.depth, np.int64),
            owner=np.empty((program.depth + 1, dominance.BITS), np.int32),
            sizes=np.empty(len(program.kind), np.int64),
            block_keys=np.empty((x.BLOCK + 1) * max(program.words, 2), np.uint64),
            block_states=np.empty(x.BLOCK, np.int32),
            block_spare=np.empty(x.BLOCK),
            at=np.empty(x.PLACES, np.int64),
        )
        advance.sized(20 * size)
        self._advance: Callable[[], bool] | None = None
        self.start(all_arcs)

    def start(self, all_arcs: bool) -> None:
        """Reset the dynamic program to its first step, with empty tables and no cutoff."""
        at = self.work.at
        at[:] = self.work.starts[0] = 0
        at[x.ALL_ARCS], at[x.NODES], at[x.STOP] = all_arcs, self.leaves, len(self.program.kind)
        at[x.CUTOFF] = dominance.DOMINATED

    def cut_off_below(self, value: int) -> None:
        """Let the dynamic program prune solutions whose objective is below `value`.

        A later call must not lower that value.
        """
        self.work.at[x.CUTOFF] = value

    @property
    def step(self) -> int:
        """The number of steps of the tree decomposition that the dynamic program has finished."""
        return int(self.work.at[x.STEP])

    @property
    def done(self) -> bool:
        return self.step == len(self.program.kind)

    @property
    def effort(self) -> int:
        return int(self.work.at[x.EFFORT])

    @property
    def nodes(self) -> int:
        return int(self.work.at[x.NODES])

    @property
    def arcs(self) -> Array:
        return self.work.arcs[: self.work.at[x.ARCS]]

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in (*self.work, *self.index))

    def root(self) -> tuple[int, int] | None:
        """Return the result of a finished dynamic program, or None if there is no solution.

        It is the root node of the sum-product circuit that records the solutions, and the optimal
        value.
        """
        w = self.work
        return (int(w.left[0]), int(w.values[0])) if w.starts[1] else None

    def _grow(self) -> None:
        """Enlarge the dynamic program's buffers that are too short, within the memory limit.

        While an array is copied, both copies count against the limit.
        """
        w, at, words = self.work, self.work.at, self.program.words
        states = int(_SPARE * at[x.NEEDS_STATES]) if at[x.NEEDS_STATES] > len(w.values) else 0
        lengths = {"keys": states * words, "values": states, "left": states, "right": states}
        lengths["slots"] = int(at[x.NEEDS_SLOTS])
        for name, place in ("chain", x.NEEDS_CHAIN), ("arcs", x.NEEDS_ARCS):
            if at[place] > len(getattr(w, name)):
                lengths[name] = int(_SPARE * at[place])
        del w  # so that each old array is freed as soon as it has been copied
        self._advance = None
        for name, length in lengths.items():
            old = getattr(self.work, name)
            if length > len(old):
                self._reserve(length * old.strides[0])
                self.work = self.work._replace(**{name: _lengthened(old, length)})
        if at[x.NEEDS_INDEX] > len(self.index.value):
            self.index = dominance.new_index(0)
            self._reserve(int(_SPARE * at[x.NEEDS_INDEX]) * dominance.BYTES_A_STATE)
            self.index = dominance.new_index(int(_SPARE * at[x.NEEDS_INDEX]))

    def _reserve(self, more: int) -> None:
        longest = max(self.leaves + len(self.work.arcs), len(self.work.values))
        self.check_room(more)
        if _SPARE**2 * longest > _MOST_NODES:
            raise OutOfRoom(1)

    def check_room(self, more: int = 0) -> None:
        """Raise `OutOfRoom` if `more` extra bytes exceed the dynamic program's memory limit."""
        needed = self.bytes + self.held_outside + more
        if needed > self.memory:
            raise OutOfRoom(needed / max(self.memory, 1))

    def turn(self) -> None:
        """Advance the dynamic program for some milliseconds, enlarging its buffers if needed."""
        if self._advance is None:
            self._advance = advance.bind(
                self.work, self.model, self.program, self._bounds, self.index, _TURN
            )
        if not self._advance():
            self._grow()

    def run(self, until: int | None = None) -> None:
        """Run the dynamic program until `until` steps are finished, or to its end."""
        self.work.at[x.STOP] = stop = len(self.program.kind) if until is None else until
        while self.step < stop:
            checkpoint()
            self.turn()

    def forget_arcs(self) -> None:
        """Discard the state transitions that the dynamic program has recorded so far.

        They form a sum-product circuit, whose inner nodes are then numbered afresh.
        """
        self.work.at[x.ARCS], self.work.at[x.NODES] = 0, self.leaves
