"""Sparsity patterns of derivatives."""

from typing import TypeAlias

import numpy as np

from mismodels.graphs.graph import distinct
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.runtime.limits import enforce
from mismodels.spelling import spelled

Pattern: TypeAlias = tuple[Array, Array]


def _slots(keys: Array, n: int) -> tuple[Pattern, Array]:
    span = int(keys.max(initial=0)) + 1
    if span < 8 * len(keys):
        used = np.zeros(span, bool)
        used[keys] = True
        entries, slots = np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[keys]
    else:
        entries = distinct(keys)
        slots = np.searchsorted(entries, keys).astype(np.int32)
    return (entries // n, entries % n), slots


def merged(rows: Array, columns: Array, n: int) -> tuple[Pattern, Array]:
    """Merge the repeated (row, column) entries of a sparsity pattern.

    Return the distinct entries, and the position among those of each given entry.
    """
    return _slots(rows * n + columns, n)


def pair_slots(groups: list[Array], n: int, diagonal: bool) -> tuple[Pattern, Array]:
    """Return the Hessian's sparsity pattern for terms that each couple a group of variables.

    It has a lower-triangle entry for every pair within a group. Also return each pair's position in
    the pattern, group by group and row by row.
    """
    count = sum(len(group) * (len(group) + 1) // 2 for group in groups)
    what = f"the Hessian would take {count:,} updates, which counts as {count // 10:,} terms"
    advice = f"use {spelled('solver', 'gradient')}, which needs no Hessian"
    enforce("model", count // 10, what, advice)
    keys = [np.zeros(0, np.int64)]
    for group in watched(groups):
        a, b = (group[i] for i in np.triu_indices(len(group), 0 if diagonal else 1))
        keys.append(np.maximum(a, b) * n + np.minimum(a, b))
    return _slots(np.concatenate(keys), n)
