"""Postsolve: a log of steps, undone from the last to the first.

A step is stored as its `rim`, its `group`, their two lengths, and its kind. What joins the set
depends on the kind, and on whether the set already touches the rim:

    kind        untouched    touched
    FOLD        the group    the whole rim
    TRANSFER    the group    nothing
    EXPAND      nothing      the group
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Flags, Ids

FOLD, TRANSFER, EXPAND = range(3)
TRAILER = 3  # entries of a step beside its vertices


@Kernel
def _undo(log: Ids, chosen: Flags) -> None:
    end = len(log)
    while end:
        group_end = end - TRAILER
        rim_end = group_end - log[end - 2]
        start = rim_end - log[end - 3]
        touched = False
        for i in range(start, rim_end):
            touched |= chosen[log[i]]
        kind = log[end - 1]
        if touched == (kind == EXPAND):
            for i in range(rim_end, group_end):
                chosen[log[i]] = True
        elif kind == FOLD:
            for i in range(start, rim_end):
                chosen[log[i]] = True
        end = start


class Postsolve(NamedTuple):
    """Maps a set of the reduced graph back to the graph before the reductions.

    The reduced graph consists of the `survivors`. The original vertices are the first `n`, and any
    later ones were created by structions.
    """

    n: int
    survivors: Array
    taken: Array
    log: Array = np.zeros(0, np.int32)

    def __call__(self, chosen: Array) -> Array:
        lifted = self.taken.copy()
        lifted[self.survivors[chosen]] = True
        _undo.sized(len(self.log))(self.log, lifted)
        return lifted[: self.n]
