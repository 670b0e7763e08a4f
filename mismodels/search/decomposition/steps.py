"""A tree decomposition, written as the steps of a machine that has a stack of tables.

A table stands for the variables that its subtree has decided. Its states record, in *flags*, all
that the rest of the model needs to know about those decisions:

- In a packing, flag v says that an undecided vertex v is blocked by a chosen neighbour.
- In a covering, flag r counts the chosen variables of a row that has undecided ones too.
- A *shared* flag holds the value of a variable that several steps decide, so that they agree.

A flag is open in a table if some of the steps that touch it are in the table's subtree, and some
are not. The width of a decomposition is the most flags that are open in one table.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.decomposition.model import BinaryModel

# A step pushes a table with one state, decides a variable in the top table, or joins the top two.
START, DECIDE, JOIN = range(3)
# What a decision does to a flag. The first three apply if the variable is taken: it sets the flag,
# adds one to it, or needs it to be clear.
SETS, ADDS, NEEDS_CLEAR, SETS_IF_SKIPPED, SHARES = range(5)


class Step(NamedTuple):
    """One step of a dynamic program over a tree decomposition.

    It starts a table, assigns a binary variable, or joins two tables. `touches` has a pair (flag,
    action) for each flag, or field of a state, that the step reads or writes. If several steps
    assign one variable, only the one with `earns` adds its objective coefficient.
    """

    kind: int
    variable: int = -1
    touches: Sequence[tuple[int, int]] = ()
    earns: bool = True


def joined(parts: Iterable[list[Step]]) -> list[Step]:
    """Concatenate the dynamic programs of independent subproblems, joining their final tables."""
    steps: list[Step] = []
    for part in parts:
        steps += [*part, Step(JOIN)] if steps else part
    return steps or [Step(START)]


def lifetimes(steps: list[Step]) -> Iterator[tuple[list[int], list[int], dict[int, int]]]:
    """Yield how each step of a dynamic program changes the bag of its tree decomposition.

    The bag consists of flags, the fields of a state. Each item has the flags that the step
    introduces, those that it forgets, and a dictionary keyed by those that remain. Later steps
    change that dictionary.
    """
    total = Counter(flag for step in steps for flag, _ in step.touches)
    stack: list[dict[int, int]] = []  # for each table, the touches of each open flag so far
    for step in watched(steps):
        if step.kind == START:
            stack.append({})
        touched = stack.pop().items() if step.kind == JOIN else [(f, 1) for f, _ in step.touches]
        table, opened, closed = stack[-1], [], []
        for flag, count in touched:
            if flag not in table:
                opened.append(flag)
            table[flag] = table.get(flag, 0) + count
            if table[flag] == total[flag]:
                closed.append(flag)
                del table[flag]
        yield opened, closed, table


def adjacency_lists(graph: Graph) -> list[list[int]]:
    indices = graph.indices.tolist()
    return [indices[start:end] for start, end in itertools.pairwise(graph.indptr.tolist())]


class StepBuilder:
    """Builds the steps of a dynamic program over a tree or path decomposition.

    The decomposition is given by an elimination order or a variable order, which may cover just one
    connected component of the model.
    """

    def __init__(self, model: BinaryModel) -> None:
        self._packing, self._n, self._nodes = model.packing, model.n, model.nodes
        self._model = model

    @cached_property
    def _around(self) -> list[list[int]]:
        return adjacency_lists(self._model.graph)

    @cached_property
    def _own(self) -> list[int]:
        return list(self._model.own.tolist())

    def _supplies(self, variable: int, row: int) -> tuple[int, int]:
        return row, SETS if self._own[row] == variable else ADDS

    def _decision(self, v: int, rank: dict[int, int]) -> Step:
        """Return the step of the dynamic program that branches on the binary variable v.

        It is for a variable that is assigned at just one node of the tree decomposition.
        """
        if not self._packing:
            return Step(DECIDE, v, [self._supplies(v, row) for row in self._around[v]])
        touches = [(u, SETS) for u in self._around[v] if rank[u] > rank[v]]
        if len(touches) < len(self._around[v]):
            touches.append((v, NEEDS_CLEAR))
        return Step(DECIDE, v, touches)

    def sweep(self, order: Array) -> list[Step]:
        """Return the path decomposition that decides the variables in this order."""
        rank = {v: i for i, v in enumerate(order.tolist())}
        return [Step(START), *(self._decision(v, rank) for v in watched(rank))]

    def _children(self, rank: dict[int, int]) -> dict[int, list[int]]:
        """Return each node's children in the elimination tree of an elimination order.

        The largest subtrees come first. The roots are listed as the children of an extra node, -1.
        """
        children: dict[int, list[int]] = {}
        top: dict[int, int] = {}  # a union-find forest, whose roots are those of the subtrees
        size: dict[int, int] = {}
        for v in watched(rank):
            top[v], children[v] = v, []
            for u in self._around[v]:
                if rank[u] < rank[v]:
                    while top[u] != u:
                        top[u] = top[top[u]]
                        u = top[u]
                    if u != v:
                        top[u] = v
                        children[v].append(u)
            children[v].sort(key=size.__getitem__, reverse=True)
            size[v] = 1 + sum(size[u] for u in children[v])
        children[-1] = [v for v in rank if top[v] == v]
        return children

    def tree(self, order: Array, shares: bool = False) -> list[Step]:
        """Return the dynamic program's steps for the tree decomposition of an elimination order.

        For independent sets, a state normally records which vertices of the bag have a chosen
        neighbour. With `shares` it records which are chosen. Such tables are larger, but they are
        joined in linear time.
        """
        rank = {v: i for i, v in enumerate(order.tolist())}
        children, steps = self._children(rank), list[Step]()
        latest: dict[int, int] = {}  # the last step that has decided each shared variable
        stack = [(-1, 0, 0)]  # a node, its number of finished children, and its first step
        for _ in watched(itertools.count()):
            v, done, first = stack.pop()
            if done > 1 or not children[v]:
                steps.append(Step(JOIN if done else START))
            if done < len(children[v]):
                stack += [(v, done + 1, first), (children[v][done], 0, len(steps))]
            elif v < 0:
                break
            elif not self._packing:
                steps += self._covering_steps(v, rank)
            elif shares:
                self._add_shared_steps(v, rank, steps, latest, first)
            else:
                steps.append(self._decision(v, rank))
        return steps

    def _covering_steps(self, node: int, rank: dict[int, int]) -> list[Step]:
        """Return the steps that eliminate a row or a variable, in a dynamic program for set cover.

        A variable that comes after one of its rows in the elimination order is assigned at that row
        too, and the assignments must agree.
        """
        later = [other for other in self._around[node] if rank[other] > rank[node]]
        if node >= self._n:
            return [
                Step(DECIDE, v, [self._supplies(v, node), (self._nodes + v, SHARES)], False)
                for v in later
            ]
        touches = [self._supplies(node, row) for row in later]
        if len(later) < len(self._around[node]):
            touches.append((self._nodes + node, SHARES))
        return [Step(DECIDE, node, touches)]

    def _add_shared_steps(
        self, v: int, rank: dict[int, int], steps: list[Step], latest: dict[int, int], first: int
    ) -> None:
        """Append the steps that eliminate vertex v, in a dynamic program for independent sets.

        This is for states that record which vertices of a bag are chosen. The steps branch on v's
        neighbours that are eliminated later and are not yet in the bag, and then on v.
        """
        new = [u for u in self._around[v] if rank[u] > rank[v] and latest.get(u, -1) < first]
        for u in (*new, v):
            rivals = [w for w in self._around[u] if rank[w] >= rank[v]]
            touches = [(self._nodes + w, NEEDS_CLEAR) for w in rivals if latest.get(w, -1) >= first]
            latest[u] = len(steps)
            steps.append(Step(DECIDE, u, [*touches, (self._nodes + u, SHARES)], u == v))


def clique_steps(graph: Graph, order: Array) -> list[Step]:
    """Return the steps of a dynamic program whose solutions are a graph's cliques.

    It needs no complement graph. The steps branch on the clique's first vertex in `order`. Each
    branch decides only the later neighbours of that vertex, so a degeneracy order keeps the
    branches small. One state bit says that a branch has been entered, and each branch has its own
    bits for the vertices that are ruled out.
    """
    rank, around = np.argsort(order).tolist(), adjacency_lists(graph)
    later = [{u for u in around[v] if rank[u] > rank[v]} for v in watched(range(graph.n))]
    entered, steps = 2 * graph.n, [Step(START)]
    fresh = itertools.count(entered + 1)
    for head in watched(order.tolist()):
        members = sorted(later[head], key=rank.__getitem__)
        flags = [next(fresh) for _ in members]
        touches = [(entered, NEEDS_CLEAR), (entered, SETS)]
        steps.append(Step(DECIDE, head, touches + [(flag, SETS_IF_SKIPPED) for flag in flags]))
        for i, v in enumerate(members):
            rivals = (flags[j] for j in range(i + 1, len(members)) if members[j] not in later[v])
            steps.append(Step(DECIDE, v, [(flags[i], NEEDS_CLEAR), *((f, SETS) for f in rivals)]))
    return steps
