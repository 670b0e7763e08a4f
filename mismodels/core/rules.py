"""Rules: side constraints on an answer, such as `sum(cost) <= 100` or `count <= 2 per room`.

`rule_grammar` parses the text and `rule_attributes` looks up the values. The outcome is a `Rule`,
whose linear rows are all that the rest of the package sees.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mismodels.core.rule_attributes import AttributeReader
from mismodels.core.rule_grammar import parse
from mismodels.core.sums import Sums
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array


def as_decimal(amount: Fraction) -> str:
    """Format a fraction as text: as an integer if it is whole, and else in decimal notation."""
    if amount.denominator == 1:
        return str(amount)
    return str(Decimal(amount.numerator) / amount.denominator)


@dataclass(frozen=True, eq=False)
class Rule:
    """A side constraint: bounds on one or more linear sums over the chosen vertices.

    Attributes:
        text: the constraint as messages show it.
        sums: its rows, over the vertices of the user's graph.
        unit: what 1 stands for in those rows; None if they are scaled each in its own way.
        groups: for a constraint with `per`, the name of each row, such as "room A".
        notes: remarks on values that look alike, and on groups that `where` left empty.
        comparison: "<=", ">=" or "==". It is None for rows that were not read from a text.
        limits: with a comparison, each row's limit as the user gave it.
    """

    text: str
    sums: Sums
    unit: Fraction | None = Fraction(1)
    groups: Sequence[str] = ()
    notes: tuple[str, ...] = ()
    comparison: str | None = None
    limits: Sequence[Fraction] = ()

    def _amount(self, units: Any) -> str:
        return as_decimal(int(units) * (self.unit or Fraction(1)))

    def breach(self, answer: Array) -> tuple[str, Array] | None:
        """Check a set against this side constraint, and return None if it is satisfied.

        Otherwise return a message, and the chosen vertices in the first violated row.
        """
        sums = self.sums
        broken = np.flatnonzero(sums.broken(answer))
        if not len(broken):
            return None
        row = broken[0]
        reason = f"the set breaks '{self.text}': it has {self._amount(sums.totals(answer)[row])}"
        if self.groups:
            reason += f" for {self.groups[row]}"
        return reason, sums.vertex[(sums.row == row) & answer[sums.vertex]]

    def use(self, answer: Array) -> str:
        """Format the value of this side constraint's left-hand side for a vertex set.

        If the constraint has a row for each group of vertices, give their range, such as "1 to 3".
        """
        totals = self.sums.totals(answer).tolist() or [0]
        return " to ".join(map(self._amount, sorted({min(totals), max(totals)})))


Require: TypeAlias = str | Iterable[str | Rule] | None


def read_rule(graph: Graph, text: str) -> Rule:
    """Parse a side constraint, and turn it into linear rows over a graph's vertices.

    Raises:
        InputError: if the text cannot be parsed, or the graph's attributes do not suit it.
    """
    parsed = parse(text)
    reader = AttributeReader(graph, parsed.text)
    if parsed.where is not None:
        reader.narrow(parsed.where)
    amounts, unit = reader.amounts(parsed.summed)
    row, groups = np.zeros(len(amounts), np.int64), list[str]()
    if parsed.per:
        row, groups = reader.groups(parsed.per)
    if isinstance(parsed.limit, str):
        limits = reader.limits(parsed.limit, row, groups)
    else:
        limits = [parsed.limit] * (len(groups) if parsed.per else 1)
    scaled = {limit: limit / unit for limit in set(limits)}
    least = [-math.inf if parsed.comparison == "<=" else math.ceil(scaled[x]) for x in limits]
    most = [math.inf if parsed.comparison == ">=" else math.floor(scaled[x]) for x in limits]
    if parsed.per and parsed.where and (max(least, default=0) > 0 or min(most, default=0) < 0):
        reader.note_empty_groups(parsed.per, parsed.where)  # a total of 0 would violate the limit
    sums = Sums.of(graph.n, row, reader.vertices, amounts, least, most)
    return Rule(parsed.text, sums, unit, groups, tuple(reader.notes), parsed.comparison, limits)


def read_rules(graph: Graph, require: Require) -> tuple[Rule, ...]:
    """Parse one side constraint or several into a tuple of `Rule` objects.

    An item that is already a `Rule` is kept as it is.
    """
    if require is None:
        return ()
    several = isinstance(require, Iterable) and not isinstance(require, str | bytes)
    given: list[Any] = list(require) if several else [require]
    return tuple(rule if isinstance(rule, Rule) else read_rule(graph, rule) for rule in given)


def digest(rules: Sequence[Rule]) -> str:
    """Return a hash of the coefficients and bounds of side constraints, ignoring their text."""
    fields = ("row", "vertex", "amount", "least", "most")
    each = (repr([getattr(rule.sums, name).tolist() for name in fields]) for rule in rules)
    return hashlib.sha256("".join(sorted(each)).encode()).hexdigest()
