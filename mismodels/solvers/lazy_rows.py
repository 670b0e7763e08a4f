"""Lazy constraints: rows of the form sum <= 1 that are added only once a point violates them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.sparse import vstack

from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Functions, Program
from mismodels.solvers.compile.quadratics import matrix

Separator: TypeAlias = Callable[[Array], list[list[int]]]


@dataclass(frozen=True)
class OnColumns:
    """Wraps a cut separator that works on a graph's vertices, to work on a model's variables.

    `columns` gives the variable of each vertex. A call takes the model's point, and returns the
    groups of variables whose constraint, sum <= 1, it violates.
    """

    find: Callable[[Graph, Array], list[list[int]]]
    graph: Graph
    columns: Array

    def __call__(self, x: Array) -> list[list[int]]:
        return [self.columns[group].tolist() for group in self.find(self.graph, x[self.columns])]


def _with_rows(program: Program, groups: list[tuple[int, ...]]) -> Program:
    old, count = program.constraints, len(groups)
    row = np.repeat(np.arange(count), [len(group) for group in groups])
    linear = matrix(np.ones(len(row)), row, np.concatenate(groups), count, program.n)
    rows = Functions(
        np.r_[old.constants, np.zeros(count)],
        vstack([old.linear, linear], format="csr"),
        [part.resized(old.count + count, program.n) for part in old.parts],
    )
    lower, upper = program.ranges
    return replace(
        program,
        constraints=rows,
        ranges=(np.r_[lower, np.full(count, -np.inf)], np.r_[upper, np.ones(count)]),
        complementary=np.r_[program.complementary, np.zeros(count, bool)],
    )


class LazyRows:
    """A pool of the lazy constraints found for a model: each limits a sum of variables to 1."""

    def __init__(self, separate: Separator | None) -> None:
        self._separate = separate
        self._groups: set[tuple[int, ...]] = set()

    def look_at(self, points: Iterable[Array], every: bool = True) -> bool:
        """Find and store the lazy constraints that these points violate. Return whether any is new.

        Proving that a point violates none is the slow case. Unless `every` is true, the first such
        point ends the search.
        """
        known = len(self._groups)
        for x in points if self._separate else ():
            assert self._separate is not None
            groups = {tuple(sorted(group)) for group in self._separate(x)}
            self._groups |= groups
            if not (groups or every):
                break
        return len(self._groups) > known

    def added_to(self, program: Program) -> Program:
        return _with_rows(program, sorted(self._groups)) if self._groups else program
