"""A family of sets. Its graph has a vertex for each set, and joins those that share an element."""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mismodels.graphs.indexing import distinct, offsets, spans
from mismodels.graphs.size import check_size, foresee_edges
from mismodels.runtime.arrays import Array
from mismodels.runtime.limits import limit

_WORK = 20_000_000  # pairs of sets, counted once for each shared element, in one product


@dataclass(frozen=True, eq=False)
class Sets:
    """A family of sets in CSR form.

    Set i has the elements with the indices `members[starts[i]:starts[i + 1]]`, in increasing order.
    `elements` are the labels of all elements, including any that are in no set.
    """

    starts: Array
    members: Array
    elements: Sequence[Hashable]

    @staticmethod
    def of(n: int, owner: Array, element: Array, elements: Sequence[Hashable]) -> "Sets":
        """Make n sets, where set owner[k] contains the element with index element[k].

        Repeated pairs merge.
        """
        keys = distinct(owner.astype(np.int64) << 32 | element)
        starts = offsets(np.bincount(keys >> 32, minlength=n))
        return Sets(starts, (keys & 0xFFFFFFFF).astype(np.int32), elements)

    def restricted(self, kept: Array) -> "Sets":
        sizes = np.diff(self.starts)[kept]
        return Sets(offsets(sizes), self.members[spans(self.starts[kept], sizes)], self.elements)

    def matrix(self) -> Any:
        """Return the incidence matrix as a scipy CSR array of booleans, with a row for each set."""
        from scipy.sparse import csr_array

        shape = len(self.starts) - 1, len(self.elements)
        return csr_array((np.ones(len(self.members), bool), self.members, self.starts), shape)

    @cached_property
    def _holders(self) -> tuple[Array, Array]:
        owner = np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))
        counts = np.bincount(self.members, minlength=len(self.elements))
        return offsets(counts), owner[np.argsort(self.members, kind="stable")]

    def cliques(self) -> tuple[Array, Array]:
        """Return, for each element, the indices of the sets that contain it.

        The result is in CSR form: offsets, and set indices.
        """
        return self._holders

    def uncovered(self, chosen: Array) -> Array:
        """Return the indices of the elements that are in none of the sets in the mask `chosen`."""
        held = self.members[np.repeat(chosen, np.diff(self.starts))]
        return np.flatnonzero(np.bincount(held, minlength=len(self.elements)) == 0)

    def _degree(self, i: int) -> int:
        """Return how many other sets share an element with set i."""
        (starts, holders), own = self._holders, self.members[self.starts[i] : self.starts[i + 1]]
        near = np.zeros(len(self.starts), bool)
        near[holders[spans(starts[own], starts[own + 1] - starts[own])]] = True
        return max(0, int(np.count_nonzero(near)) - 1)

    def edges(self) -> tuple[Array, Array]:
        """Return the pairs of sets that share an element, as index arrays u and v with u < v."""
        matrix, holders = self.matrix(), np.diff(self._holders[0])
        if (holders * (holders - 1) // 2).sum() > limit("edges"):
            foresee_edges(len(self.starts) - 1, self._degree, "the graph of these sets")
        n, transposed = matrix.shape[0], matrix.T.tocsr()
        work = offsets(holders[self.members])[self.starts[:-1]] // _WORK
        cuts = [0, *(np.flatnonzero(np.diff(work)) + 1).tolist(), n]
        lower, higher, m = [], [], 0
        for first, stop in itertools.pairwise(cuts):
            shared = (matrix[first:stop] @ transposed).tocoo()
            forward = shared.row + first < shared.col
            lower.append(shared.row[forward] + first)
            higher.append(shared.col[forward])
            m += len(lower[-1])
            check_size(n, m, "the graph of these sets, so far,")
        return np.concatenate(lower), np.concatenate(higher)
