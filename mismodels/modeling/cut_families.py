"""The families of cuts that the option `cuts` can name: two built-in ones, and the user's."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mismodels.core.plugins import load_entry_points
from mismodels.errors import InputError, unknown
from mismodels.graphs.cliques import violated_cliques
from mismodels.graphs.graph import Graph, ends
from mismodels.graphs.labels import find_label
from mismodels.graphs.odd_cycles import violated_odd_cycles
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched

VIOLATION = 1e-6  # relative to a cut's largest coefficient; a smaller one counts as none
_CYCLES_A_VERTEX = 20  # in one round. With fewer, many more rounds are needed.

UserSeparator: TypeAlias = Callable[
    [Graph, dict[Any, float]], Iterable[tuple[Mapping[Any, float], float]] | None
]


class Cut(NamedTuple):
    """A cutting plane: sum_k coefficients[k] * x[vertices[k]] <= limit.

    `vertices` are vertex indices, in increasing order.
    """

    vertices: tuple[int, ...]
    coefficients: tuple[float, ...]
    limit: float

    @staticmethod
    def at_most(vertices: Iterable[int], limit: int) -> "Cut":
        """Make the cutting plane sum(x[v] for v in vertices) <= limit."""
        ordered = tuple(sorted(vertices))
        return Cut(ordered, (1.0,) * len(ordered), float(limit))

    def is_violated_by(self, x: list[float]) -> bool:
        total = sum(c * x[v] for v, c in zip(self.vertices, self.coefficients, strict=True))
        return total - self.limit > VIOLATION * max(map(abs, self.coefficients))


@dataclass(frozen=True)
class CutFamily:
    """A named family of cutting planes, with its separation routine.

    Attributes:
        separate: from a graph and x in vertex order to cuts. Not all need be violated.
        valid: whether every independent set is known, or declared, to satisfy the cuts.
        code_hash: a hash of a user's function, used in the key of a stored benchmark run.
    """

    name: str
    separate: Callable[[Graph, Array], Iterator[Cut]]
    valid: bool = True
    code_hash: str | None = None


def _clique_cuts(graph: Graph, x: Array) -> Iterator[Cut]:
    return (Cut.at_most(clique, 1) for clique in violated_cliques(graph, x))


def _odd_cycle_cuts(graph: Graph, x: Array) -> Iterator[Cut]:
    """Yield the odd-cycle inequalities and edge inequalities that x violates.

    Without the edge inequalities, the separation of odd cycles is not exact.
    """
    u, v = ends(graph)
    broken = x[u] + x[v] > 1 + VIOLATION
    for edge in zip(u[broken].tolist(), v[broken].tolist(), strict=True):
        yield Cut.at_most(edge, 1)
    for cycle in violated_odd_cycles(graph, x, violation=VIOLATION, each=_CYCLES_A_VERTEX):
        yield Cut.at_most(cycle, len(cycle) // 2)


BUILT_IN = {
    "clique": CutFamily("clique", _clique_cuts),
    "odd-cycle": CutFamily("odd-cycle", _odd_cycle_cuts),
}
registered: dict[str, CutFamily] = {}


def names() -> list[str]:
    load_entry_points()
    return [*BUILT_IN, *registered]


def family(name: str) -> CutFamily:
    """Return the built-in or user-registered family of cutting planes that has this name.

    Raise `InputError` if there is none.
    """
    if name in BUILT_IN:
        return BUILT_IN[name]
    if name not in names():
        raise unknown("cut family", name, names())
    return registered[name]


def chosen(option: Any) -> list[CutFamily]:
    """Parse the option `cuts`, such as "clique,odd-cycle" or a list, to cutting-plane families."""
    parts = option.split(",") if isinstance(option, str) else [] if option is None else option
    if not isinstance(parts, list | tuple) or not all(isinstance(part, str) for part in parts):
        raise InputError(
            f"cuts must be the names of cut families, such as 'clique,odd-cycle', not {option!r}"
        )
    return [family(name) for name in dict.fromkeys(map(str.strip, parts)) if name]


def adopt(families: Iterable[CutFamily]) -> None:
    """Register, in a worker process, the user's cutting-plane families that the parent sent.

    They replace any registered families of the same names.
    """
    registered.update((each.name, each) for each in families if each.name not in BUILT_IN)


@dataclass(frozen=True)
class CheckedSeparator:
    """Wraps a user's cut separator: validates its cuts, and maps vertex labels to positions."""

    name: str
    function: UserSeparator

    def _error(self, complaint: str) -> InputError:
        return InputError(f"the separator of {self.name} {complaint}")

    def _number(self, value: Any, role: str) -> float:
        try:
            number = float(value) if isinstance(value, Real | np.bool_) else math.nan
        except OverflowError:
            number = math.nan
        if not math.isfinite(number):
            raise self._error(f"gave a cut in which {role} is {value!r}, not a finite number")
        return number

    def _position(self, graph: Graph, label: Hashable) -> int:
        position = find_label(graph, label)
        if position is None:
            raise self._error(f"gave a cut on {label!r}, which is no vertex of the graph it got")
        return position

    def _cut(self, graph: Graph, given: Any) -> Cut | None:
        """Validate a user's pair (coefficients by vertex label, limit) and convert it to a `Cut`.

        Return None if all its coefficients are zero.
        """
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        if not is_pair or not hasattr(given[0], "items"):
            raise self._error(f"must yield pairs (coefficients by label, limit), not {given!r}")
        terms: dict[int, float] = {}
        for label, value in given[0].items():
            v = self._position(graph, label)
            terms[v] = terms.get(v, 0.0) + self._number(value, f"the coefficient of {label!r}")
        limit, vertices = self._number(given[1], "the limit"), sorted(v for v in terms if terms[v])
        coefficients = tuple(terms[v] for v in vertices)
        least = sum(min(c, 0.0) for c in coefficients)
        if limit < least * (1 + VIOLATION):
            raise self._error(f"gave a cut with the limit {limit:g}, which no x from 0 to 1 meets")
        return Cut(tuple(vertices), coefficients, limit) if vertices else None

    def _pairs(self, graph: Graph, x: Array) -> Iterator[Any]:
        try:
            pairs = self.function(graph, dict(zip(graph.labels, x.tolist(), strict=True)))
            yield from () if pairs is None else pairs
        except Exception as error:
            raise self._error(f"failed: {error!r}") from error

    def __call__(self, graph: Graph, x: Array) -> Iterator[Cut]:
        for given in watched(self._pairs(graph, x)):
            if (cut := self._cut(graph, given)) is not None:
                yield cut
