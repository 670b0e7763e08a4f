"""Listing and counting the valid sets of a given size, by depth-first search on bitsets.

A node holds the vertices chosen so far, those that are still free, and how many more are wanted. It
branches on a few vertices, at least one of which every set below it must hold. Each child takes one
of them and bars those that earlier children took, so no set is met twice.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mismodels.core.instance import Instance
from mismodels.graphs.graph import bit_rows, bits, mask_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.runtime.limits import enforce

_MOST_CACHED_BITS = 2**30  # about 130 MB of subproblems, whose counts are kept
_BITS_AN_ENTRY = 1200  # what a dictionary and its tuples add


class _Node(NamedTuple):
    chosen: int
    free: int
    wanted: int


_Children = Callable[[_Node], Iterator[_Node]]


def _packing_children(rivals: list[int], node: _Node) -> Iterator[_Node]:
    """Yield the child nodes in an enumeration of the independent sets of a given size.

    With k vertices still to choose, it greedily packs the candidates into k - 1 cliques, and
    branches on those left out. An independent set has at most one vertex in each clique, so it
    needs one of those.
    """
    outside = free = node.free
    for _ in range(node.wanted - 1):
        joinable = outside
        while joinable:
            lowest = joinable & -joinable
            outside ^= lowest
            joinable &= rivals[lowest.bit_length() - 1]
    while outside:
        v = outside.bit_length() - 1
        outside, free = outside ^ 1 << v, free ^ 1 << v
        yield _Node(node.chosen | 1 << v, free & ~rivals[v], node.wanted - 1)


def _dominating_children(near: list[int], demand: list[int], node: _Node) -> Iterator[_Node]:
    """Yield the child nodes in an enumeration of the dominating sets of a given size.

    It branches on the undominated vertex with the fewest candidates in its closed neighbourhood.
    Each child chooses one of those candidates.
    """
    chosen, free, wanted = node
    short = [v for v, k in enumerate(demand) if (near[v] & chosen).bit_count() < k]
    lacking = sum(1 << v for v in short) & ~chosen
    gains = sorted(((near[v] | 1 << v) & lacking).bit_count() for v in bits(free))
    if len(gains) < wanted or sum(gains[-wanted:]) < lacking.bit_count():
        return
    options = ((near[v] | 1 << v) & free for v in bits(lacking))
    for v in bits(min(options, key=int.bit_count, default=free)):
        free ^= 1 << v
        yield _Node(chosen | 1 << v, free, wanted - 1)


def _as_bits(mask: Array) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _tree(instance: Instance) -> tuple[_Node, _Children] | None:
    """Set up the depth-first search that enumerates all feasible vertex sets of a given size.

    Return its root node and its branching function, or None if the instance is trivially
    infeasible.
    """
    graph, size = (
        instance.demands.graph if instance.dominating else instance.base,
        instance.core_size,
    )
    assert size is not None
    if instance.impossible:
        return None
    enforce("complement", graph.n**2 // 64, f"listing needs {graph.n**2 // 64:,} words of bitsets")
    rows, everything = bit_rows(graph), (1 << instance.base.n) - 1
    if instance.dominating:
        chosen, barred = _as_bits(instance.include), _as_bits(instance.exclude)
        root = _Node(chosen, everything & ~chosen & ~barred, size - chosen.bit_count())
        children = partial(_dominating_children, rows, instance.demands.demand.tolist())
        return (root, children) if root.wanted >= 0 else None
    if instance.kind.complements_graph:
        rows = [everything ^ row ^ 1 << v for v, row in enumerate(rows)]
    return _Node(0, everything, size), partial(_packing_children, rows)


def sets_of_size(instance: Instance) -> Iterator[Array]:
    """Enumerate the feasible vertex sets of exactly the size that a problem instance requires.

    Each is yielded as a mask over the vertices that the user's forced vertices leave undecided.
    """
    if (tree := _tree(instance)) is None:
        return
    root, children = tree
    stack, is_checked = [iter([root])], instance.dominating or bool(instance.rules)
    while stack:
        checkpoint()
        if (node := next(stack[-1], None)) is None:
            stack.pop()
        elif node.wanted:
            stack.append(children(node))
        else:
            chosen = mask_of(instance.base.n, list(bits(node.chosen)))
            if not is_checked or instance.fault(instance.lift(chosen)) is None:
                yield chosen


@dataclass
class _Tally:
    """A stack frame of the depth-first search that counts feasible vertex sets of a given size.

    It has a node's cache key, its children that are still to visit, and the count so far.
    """

    key: tuple[int, int] | None
    children: Iterator[_Node]
    count: int = 0


def count_of_size(instance: Instance) -> int:
    """Count the solutions of the instance's required size, by depth-first search.

    For independent set, clique and vertex cover without side constraints, the count of each
    subproblem is cached.
    """
    if instance.dominating or instance.rules:
        return sum(1 for _ in sets_of_size(instance))
    if (tree := _tree(instance)) is None:
        return 0
    root, children = tree
    whole, known = _Tally(None, iter([root])), dict[tuple[int, int], int]()
    stack, room = [whole], _MOST_CACHED_BITS // (instance.base.n + _BITS_AN_ENTRY)
    while stack:
        tally = stack[-1]
        if (node := next(tally.children, None)) is None:
            checkpoint()
            stack.pop()
            if tally.key is not None:
                if len(known) >= room:
                    known.clear()
                known[tally.key] = tally.count
                stack[-1].count += tally.count
        elif node.wanted < 2:
            tally.count += node.free.bit_count() if node.wanted else 1
        elif (key := (node.free, node.wanted)) in known:
            tally.count += known[key]
        else:
            stack.append(_Tally(key, children(node)))
    return whole.count
