"""A pool of vertices to be bounded, and the covers that need no solver."""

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
    """The sum of `times` over the kept members is at most `most`. A proof calls it by `name`."""

    name: str
    times: dict[int, int]
    most: int

    @property
    def largest(self) -> int:
        """The size of its largest coefficient, or 1 if it has none."""
        return max(map(abs, self.times.values()), default=0) or 1


class Part:
    """A pool whose vertex i is vertex `names[i]` of the whole, and weighs `units[i]`.

    A set has no edge of `rivals`, meets the `demands`, and has `size` vertices if that is given.
    The aim is to show that none weighs more than `best`. One that does is left in `found`.

    Attributes:
        rules: further rows, with coefficients of either sign. It is None if the question has no
            rules. An empty list still confines the proof to the steps that are sound under rules.
        may_fix: whether the proof's version has the step `fix`.
        multipliers: Lagrangian multipliers of the rules, over `denominator`, once an LP gave some.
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
        """Whether rivals are all that limits a set. Its weights are then positive."""
        return self.size is None and not self.demands and self.rules is None

    @cached_property
    def denominator(self) -> int:
        """The denominator of duals. It is fine enough for the rule with the largest amounts."""
        return _DENOMINATOR * max((rule.largest for rule in self.rules or ()), default=1)

    @cached_property
    def costs(self) -> Array:
        """The weights as floats of size 1 or less."""
        return np.array([unit / self.top for unit in self.units])

    @cached_property
    def unit(self) -> int:
        """The greatest common divisor of the weights, or a multiple if their sum would overflow."""
        divisor = math.gcd(*self.units)
        return divisor * (sum(self.units) // divisor // (MOST_WEIGHT // 2) + 1)

    @cached_property
    def rounded(self) -> Array:
        """Positive weights as multiples of `unit`, rounded up."""
        return np.array([-(-weight // self.unit) for weight in self.units], np.int64)

    def offer(self, members: list[int]) -> None:
        """Record a set that has no rivals and meets the demands, if it is valid and better."""
        weight = sum(self.units[v] for v in members)
        if weight <= self.best:
            return
        if any(sum(rule.times.get(v, 0) for v in members) > rule.most for rule in self.rules or ()):
            return
        with self._lock:
            if weight > self.best and self.size in (None, len(members)):
                self.best, self.found = weight, {self.names[v] for v in members}

    def group(self, members: Iterable[int]) -> str:
        """Return the name by which a proof knows this group of mutual rivals."""
        return ",".join([self.words[v] for v in members])


def partition_covers(part: Part) -> Iterator[Argument]:
    """Yield covers from ever better partitions into cliques of rivals. Weights are positive."""
    for home in partitions(part.rivals, part.rounded):
        ranked = np.argsort(home, kind="stable").tolist()
        groups = [list(group) for _, group in itertools.groupby(ranked, home.tolist().__getitem__)]
        prices = [max([part.units[v] for v in group]) for group in groups]
        terms = (f" {y}:{part.group(group)}" for y, group in zip(prices, groups, strict=True))
        yield Argument(Draft("cover 1" + "".join(terms)), sum(prices))


def packing_cover(part: Part) -> Argument:
    """Return a cover from greedy dual values: each demand, shortest first, gets the most it can."""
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
    """Return a cover for a node at which one of these rows cannot hold, if there is such a row.

    Its bound is so low that it closes the node.
    """
    for row in rows:
        least = sum(k for v, k in row.times.items() if chosen[v] or (k < 0 and pool[v]))
        if least > row.most:
            multiplier = abs(part.best) + 2 * sum(map(abs, part.units)) + 1
            return Argument(Draft(f"cover 1 {multiplier}:{row.name}"), part.best)
    return None


def size_cover(units: list[int], size: int, hopeless: int) -> Argument:
    """Return the cover which shows that no set of this size beats the heaviest vertices.

    If the pool has no set of that size, the bound is below `hopeless`.
    """
    if 0 <= size <= len(units):
        price = sorted(units, reverse=True)[max(size - 1, 0)] if units else 0
    else:
        price = (sum(map(abs, units)) + abs(hopeless) + 1) * (1 if size < 0 else -1)
    bound = price * size + sum(max(0, unit - price) for unit in units)
    return Argument(Draft(f"cover 1 {price}:size"), bound)
