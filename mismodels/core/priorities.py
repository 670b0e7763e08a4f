"""Lexicographic objectives: the weight first, and then each `then=` in turn."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.core.rules import Rule, read_rule
from mismodels.core.sums import Sums, in_units
from mismodels.errors import InputError
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

_GRAMMAR = re.compile(r"(?P<minus>-)? ?(?P<sum>count|sum ?\(.+\))", re.IGNORECASE)
_MOST_EACH = 2**53  # the largest weight that a float holds exactly
_MOST_IN_ALL = 2**59  # the largest total that the searches can add up in 64 bits


@dataclass(frozen=True, eq=False)
class Priority:
    """A tie-breaking objective from `then`: a linear sum over the chosen vertices.

    It is maximised or minimised as the problem's main objective is.

    Attributes:
        units: each vertex's coefficient as a Python integer, negated after a leading minus.
        unit: the factor that turns a sum of those into the sum that the user knows.
    """

    text: str
    units: Array
    unit: Fraction

    @staticmethod
    def of_weights(graph: Graph) -> "Priority":
        units, unit = in_units(graph.weights)
        return Priority("weight", units.astype(object), unit)

    def value(self, answer: Array) -> float:
        value = sum(self.units[answer].tolist()) * self.unit
        return int(value) if value.denominator == 1 else float(value)

    def weights(self) -> Array:
        """Return the coefficients of this tie-breaking objective as float vertex weights.

        They are scaled to integers if floats can hold those exactly.
        """
        fits = max(map(abs, self.units.tolist()), default=0) < _MOST_EACH
        return np.array(self.units if fits else self.units * abs(self.unit), np.float64)

    def no_worse_than(self, answer: Array, minimised: bool) -> Rule:
        """Return a linear constraint that this objective be no worse than for the set `answer`.

        Lexicographic optimisation adds it before it turns to the next objective.
        """
        n, total = len(answer), sum(self.units[answer].tolist())
        least, most = (-math.inf, total) if minimised else (total, math.inf)
        sums = Sums.of(n, np.zeros(n, np.int64), np.arange(n), self.units, [least], [most])
        return Rule(f"no worse by {self.text}", sums, unit=None)


def _read_priority(graph: Graph, given: Any) -> Priority:
    text = " ".join(given.split()) if isinstance(given, str) else ""
    parts = _GRAMMAR.fullmatch(text)
    if parts is None:
        form = "write 'count' or 'sum(ATTRIBUTE)', perhaps after a minus"
        raise InputError(f"cannot read {given!r} for {spelled('then')}: {form}")
    as_rule = f"{parts['sum']} >= 0"
    try:
        rule = read_rule(graph, as_rule)
    except InputError as error:
        raise InputError(
            str(error).replace(f"the rule {as_rule!r}", spelled("then", text))
        ) from None
    units, sign = np.zeros(graph.n, object), -1 if parts["minus"] else 1
    units[rule.sums.vertex] = rule.sums.amount.astype(object)
    return Priority(text, sign * units, sign * (rule.unit or Fraction(1)))


def read_priorities(graph: Graph, then: Iterable[str]) -> tuple[Priority, ...]:
    """Parse the tie-breaking objectives, and read their coefficients from vertex attributes."""
    return tuple(_read_priority(graph, text) for text in then)


def combined(priorities: Sequence[Priority]) -> Array | None:
    """Merge lexicographic objectives into one vector of integer weights.

    Each objective is scaled so that one unit of it outweighs all the later ones together. Returns
    None if the weights would be too large to be exact.
    """
    weights = np.zeros(len(priorities[0].units), object)
    for priority in reversed(priorities):
        units = priority.units // (math.gcd(*priority.units.tolist()) or 1)
        weights = weights + units * (sum(map(abs, weights.tolist())) + 1)
    sizes = list(map(abs, weights.tolist()))
    fits = max(sizes, default=0) < _MOST_EACH and sum(sizes) < _MOST_IN_ALL
    return weights.astype(np.float64) if fits else None
