"""Choosing a decomposition: elimination orders and sweeps compete on their estimated cost.

Each component gets its own. The search goes on for a small share of the effort that its best
decomposition so far would take. It counts that effort in steps and not in seconds, so that the same
model always gets the same decomposition.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from mismodels.graphs.structure import components
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.decomposition import steps as s
from mismodels.search.decomposition.elimination import elimination_order
from mismodels.search.decomposition.estimate import Decomposition, estimated
from mismodels.search.decomposition.model import BinaryModel, restricted
from mismodels.search.decomposition.sweeps import Sweep

T = TypeVar("T")

_SMALL = 12  # nodes; any order serves for such a component
_FIRST_WIDEST = 12  # the width of the elimination order that is tried first
# Efforts are in arcs of the dynamic program: that of trying another order, for each node and edge
# of the model, and that of one move of the annealing.
_TRY, _MOVE = 150, 30
_SHARE = 0.1  # the search may take this share of the dynamic program's effort
_FIRST_ROUNDS, _MOST_ROUNDS = 20, 640  # of annealing
_FIRST_MOVES = 300_000
_MOST_TREES = 8


class TooWide(Exception):
    """No tree or path decomposition was found within the allowed width.

    `width` is that of the best path decomposition found: the most constraints that have variables
    on both sides of one position in its variable order.
    """

    def __init__(self, width: int) -> None:
        super().__init__(width)
        self.width = width


@dataclass(frozen=True)
class Aims:
    """The limits and cost model with which a tree or path decomposition is chosen.

    Effort is counted in arcs, the transitions between states of the dynamic program.

    Attributes:
        widest_tree, widest_sweep: the largest widths to consider. The first counts the
            neighbours of an eliminated node, and the second the constraints that span a
            position of a variable order.
        arc_effort: the effort of an arc, relative to one that only finds the best value.
        discount: a table of s states keeps s ** discount once dominated ones are dropped.
        most_effort: the most effort to spend on choosing one component's decomposition.
        hopeless: the effort of a dynamic program that no further search for a
            decomposition would bring within reach.
    """

    widest_tree: int
    widest_sweep: int
    arc_effort: float = 1.0
    discount: float = 1.0
    most_effort: float = 1e8
    hopeless: float = 1e14


class _Search:
    """A heuristic search for a cheap tree or path decomposition of one connected component.

    `nodes` lists the component's variables and rows.
    """

    def __init__(self, model: BinaryModel, nodes: Array, writer: s.StepBuilder, aims: Aims) -> None:
        self._model, self._nodes, self._writer, self._aims = model, nodes, writer, aims
        self._part = restricted(model, nodes)
        self._spent = 0.0
        self.best: Decomposition | None = None

    def _affords(self, effort: float) -> bool:
        """Return whether looking for a better tree decomposition is worth `effort` more work.

        If so, count that work as spent.
        """
        run = np.inf if self.best is None else self.best.cost * self._aims.arc_effort
        if self._spent and run > self._aims.hopeless:
            return False
        if self._spent + effort > min(_SHARE * run, self._aims.most_effort):
            return False
        self._spent += effort
        return True

    @property
    def _one_try(self) -> float:
        return _TRY * (self._part.nodes + len(self._part.indices) // 2)

    def _consider(self, steps: list[s.Step]) -> float:
        found = estimated(self._model, steps, self._aims.discount)
        if self.best is None or found.cost < self.best.cost:
            self.best = found
        return found.cost

    def _try_trees(self, widest: int, by_fill: bool, seed: int) -> Generator[None, None, float]:
        """Try up to two tree decompositions from heuristic elimination orders, and keep the best.

        In the first, the dynamic program assigns each variable once. In the second, several
        subtrees may assign it and must agree. Return the lower estimated cost.
        """
        part, costs, order = self._part, [np.inf], None
        for shares in (False, True):
            if not (shares and part.packing):
                first = 0 if shares or part.packing else part.n
                order = yield from elimination_order(
                    part.graph, widest, by_fill=by_fill, first=first, seed=seed
                )
            if order is not None:
                costs.append(self._consider(self._writer.tree(self._nodes[order], shares)))
                yield
                if costs[-1] * self._aims.arc_effort < self._one_try:
                    break
        return min(costs)

    def _try_sweep(self, sweep: Sweep) -> float:
        if sweep.widths.max() > self._aims.widest_sweep:
            return np.inf
        return self._consider(self._writer.sweep(self._nodes[sweep.order]))

    def run(self) -> Generator[None, None, Decomposition]:
        aims, n = self._aims, self._part.n
        yield from self._try_trees(_FIRST_WIDEST, False, 0)
        if self.best is not None and self.best.cost * aims.arc_effort < 2 * self._one_try:
            return self.best
        sweep = Sweep(self._part)
        yield from sweep.draw_lines(aims.widest_sweep)
        if sweep.widths.max() <= 1.5 * aims.widest_sweep:
            yield from sweep.anneal(min(_FIRST_ROUNDS, 1 + _FIRST_MOVES // n))
        sweep_cost = self._try_sweep(sweep)
        yield
        for seed in range(_MOST_TREES):
            by_fill = self._affords(3 * self._one_try)
            if not by_fill and (seed or self.best is not None):
                break
            cost = yield from self._try_trees(aims.widest_tree, by_fill, seed)
            if cost >= 4 * sweep_cost:
                break
        if self.best is None:
            raise TooWide(int(sweep.widths.max()))
        rounds = _FIRST_ROUNDS
        while sweep_cost < 100 * self.best.cost:
            rounds = min(2 * rounds, _MOST_ROUNDS)
            if not self._affords(rounds * n * _MOVE + self._one_try):
                break
            before = sweep.order
            yield from sweep.anneal(rounds)
            if sweep.order is not before:
                sweep_cost = min(sweep_cost, self._try_sweep(sweep))
        return self.best


def _together(parts: list[Decomposition]) -> Decomposition:
    """Combine the tree decompositions of a model's connected components into one.

    Each step that joins two components has one state and one transition.
    """

    def padded(name: str, value: int) -> Array:
        arrays = [np.append(getattr(part, name), value) for part in parts[1:]]
        return np.concatenate([getattr(parts[0], name), *arrays])

    return replace(
        parts[0],
        steps=s.joined(part.steps for part in parts),
        widths=padded("widths", 0),
        states=padded("states", 1),
        arcs=padded("arcs", 1),
    )


def planning(model: BinaryModel, aims: Aims) -> Generator[None, None, Decomposition]:
    """Return the cheapest decomposition that is found, and yield every few milliseconds.

    Raises:
        TooWide: if some component has none within the widths that `aims` allows.
    """
    writer, parts, small = s.StepBuilder(model), [], [np.zeros(0, np.int64)]
    for nodes in reversed(components(model.graph)):
        if len(nodes) <= _SMALL:
            small.append(nodes)
        else:
            parts.append((yield from _Search(model, nodes, writer, aims).run()))
    if len(small) > 1 or not parts:
        parts.append(estimated(model, writer.tree(np.concatenate(small))))
    return _together(parts)


def finished(work: Generator[None, None, T]) -> T:
    """Exhaust a generator and return its return value, checking the time limit at each yield."""
    while True:
        checkpoint()
        try:
            next(work)
        except StopIteration as end:
            result: T = end.value
            return result
