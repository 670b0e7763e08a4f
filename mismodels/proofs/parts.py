"""The subproblems whose bounds the prover proves, and the dual bounds that need no LP solver."""

import itertools
import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.proofs.checker.replay import MOST_WEIGHT
from mismodels.proofs.drafts import Argument, Draft
from mismodels.runtime.arrays import Array
from mismodels.search.independent_set.bounds.partitions import partitions

_DENOMINATOR = 10**6


class Inequality(NamedTuple):
    """The inequality sum_v times[v] * x_v <= most, in integers. A proof refers to it by `name`."""

    name: str
    times: dict[int, int]
    most: int

    @property
    def largest(self) -> int:
        """The largest absolute value of the inequality's coefficients, or 1 if it has none."""
        return max(map(abs, self.times.values()), default=0) or 1


class Part:
    """A subproblem for the prover: show that no feasible vertex set weighs more than `best`.

    Its vertex i is vertex `names[i]` of the whole graph, and weighs `units[i]`. A feasible set is
    independent in the conflict graph `rivals`, satisfies the inequalities `demands`, and has `size`
    vertices if that is given. If a heavier one turns up, it is left in `found`.

    Attributes:
        rules: side constraints, with coefficients of either sign, or None if the problem has
            none. An empty list still confines the proof to steps that are sound with them.
        may_fix: whether the proof's format version has `fix`, for reduced-cost fixing.
        multipliers: Lagrangian multipliers of `rules`, over `denominator`, once an LP
            gave some.
    """

    def __init__(
        self,
        rivals: Graph,
        names: list[int],
        units: list[int],
        best: int,
        demands: Sequence[Inequality] = (),
        size: int | None = None,
        rules: Sequence[Inequality] | None = None,
        may_fix: bool = False,
    ) -> None:
        self.rivals, self.names, self.units = rivals, names, units
        self.best, self.demands, self.size = best, demands, size
        self.rules, self.may_fix = rules, may_fix
        self.multipliers: list[tuple[int, Inequality]] = []
        self.words = [str(v + 1) for v in names]
        self.top = max(map(abs, units), default=0) or 1
        self.found: set[int] | None = None
        self._lock = threading.Lock()

    @property
    def plain(self) -> bool:
        """Whether this subproblem asks only for a maximum weight independent set, with no size,
        covering or side constraints.

        Its weights are then positive.
        """
        return self.size is None and not self.demands and self.rules is None

    @cached_property
    def denominator(self) -> int:
        """The common denominator of the fractions to which LP duals are rounded in a proof file.

        It grows with the largest coefficient of any side constraint, so that rounding loses little.
        """
        return _DENOMINATOR * max((rule.largest for rule in self.rules or ()), default=1)

    @cached_property
    def costs(self) -> Array:
        """The vertex weights as floats, scaled to an absolute value of at most 1."""
        return np.array([unit / self.top for unit in self.units])

    @cached_property
    def unit(self) -> int:
        """The unit in which branch and bound counts vertex weights as 64-bit integers.

        It is their greatest common divisor, or a multiple of that if their sum would overflow.
        """
        divisor = math.gcd(*self.units)
        return divisor * (sum(self.units) // divisor // (MOST_WEIGHT // 2) + 1)

    @cached_property
    def rounded(self) -> Array:
        """The vertex weights divided by a common `unit` and rounded up, so that their sum fits a
        64-bit integer. The weights must be positive.
        """
        return np.array([-(-weight // self.unit) for weight in self.units], np.int64)

    def offer(self, members: list[int]) -> None:
        """Make a set the incumbent if it is heavier and satisfies the size and side constraints.

        The caller must ensure that it is independent and satisfies the covering constraints.
        """
        weight = sum(self.units[v] for v in members)
        if weight <= self.best:
            return
        if any(sum(rule.times.get(v, 0) for v in members) > rule.most for rule in self.rules or ()):
            return
        with self._lock:
            if weight > self.best and self.size in (None, len(members)):
                self.best, self.found = weight, {self.names[v] for v in members}

    def group(self, members: Iterable[int]) -> str:
        """Return the name of a clique inequality in a proof: its vertices, joined by commas."""
        return ",".join([self.words[v] for v in members])


def partition_covers(part: Part) -> Iterator[Argument]:
    """Yield proofs of upper bounds from ever better clique partitions of the conflict graph.

    The weights must be positive.
    """
    for home in partitions(part.rivals, part.rounded):
        ranked = np.argsort(home, kind="stable").tolist()
        groups = [list(group) for _, group in itertools.groupby(ranked, home.tolist().__getitem__)]
        prices = [max([part.units[v] for v in group]) for group in groups]
        terms = (f" {y}:{part.group(group)}" for y, group in zip(prices, groups, strict=True))
        yield Argument(Draft("cover 1" + "".join(terms)), sum(prices))


def packing_cover(part: Part) -> Argument:
    """Prove a bound for a covering problem from a greedy dual solution.

    Each covering constraint, the shortest first, gets the largest dual value that is still
    feasible.
    """
    debts, terms, total = list(part.units), [], 0
    for row in sorted(part.demands, key=lambda row: len(row.times)):
        price = min((debts[v] // times for v, times in row.times.items()), default=0)
        if price > 0:
            terms.append(f" {price}:{row.name}")
            total += price * row.most
            for v, times in row.times.items():
                debts[v] -= price * times
    return Argument(Draft("cover 1" + "".join(terms)), total + sum(debts))


def refutation(
    part: Part, rows: Iterable[Inequality], pool: Array, chosen: Array
) -> Argument | None:
    """Return a proof step that prunes a branch-and-bound node as infeasible, if its fixed vertices
    make one of these inequalities unsatisfiable. Otherwise return None.

    The step is a dual bound, with so large a multiplier on that inequality that it prunes the node.
    """
    for row in rows:
        least = sum(k for v, k in row.times.items() if chosen[v] or (k < 0 and pool[v]))
        if least > row.most:
            multiplier = abs(part.best) + 2 * sum(map(abs, part.units)) + 1
            return Argument(Draft(f"cover 1 {multiplier}:{row.name}"), part.best)
    return None


def size_cover(units: list[int], size: int, hopeless: int) -> Argument:
    """Return a proof that no set of `size` vertices outweighs the `size` heaviest vertices.

    If there is no set of that size, the proved bound is below `hopeless`.
    """
    if 0 <= size <= len(units):
        price = sorted(units, reverse=True)[max(size - 1, 0)] if units else 0
    else:
        price = (sum(map(abs, units)) + abs(hopeless) + 1) * (1 if size < 0 else -1)
    bound = price * size + sum(max(0, unit - price) for unit in units)
    return Argument(Draft(f"cover 1 {price}:size"), bound)
