"""Vertex weights: checking them, and scaling them to integers for exact reasoning."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.runtime.arrays import Array

_BITS = 60  # of the scaled weights' total, so that a few totals can be added in an int64
_LARGEST = 1e290  # so that no sum of weights overflows a float


class WeightError(InputError):
    """An error for a value that cannot be a vertex weight. File readers add the file's name."""


def as_weight(value: Any, label: Hashable) -> float:
    """Return a value as a weight. Refuse one that is not finite, or that a float would round."""
    try:
        weight = float(value)
    except (TypeError, ValueError, OverflowError):
        raise WeightError(f"the weight of vertex {label} is not a number: {value!r}") from None
    if not abs(weight) < _LARGEST:
        raise WeightError(
            f"the weight of vertex {label} is {value}; weights must be finite, "
            f"and below {_LARGEST:g} in size"
        )
    whole = isinstance(value, Integral) or (isinstance(value, str) and value.lstrip("-").isdigit())
    if abs(weight) >= 2**53 and whole and int(value) not in (int(weight), Decimal(repr(weight))):
        raise WeightError(
            f"the weight of vertex {label}, {value}, does not fit a 64-bit float, and weights are "
            "never rounded: scale the weights down, or round them yourself"
        )
    return weight


def per_vertex(values: Any, labels: Sequence[Hashable], what: str) -> Sequence[Any]:
    """Return a mapping by label, a pandas Series or a sequence as a sequence in vertex order."""
    if isinstance(values, Mapping) or hasattr(values, "to_dict"):
        table = values if isinstance(values, Mapping) else values.to_dict()
        for label in labels:
            if label not in table:
                raise InputError(f"no {what} is given for vertex {label!r}")
        return [table[label] for label in labels]
    try:
        ordered = values.tolist() if isinstance(values, np.ndarray) else list(values)
        count = len(ordered)
    except TypeError:
        raise InputError(f"give {what}s as a mapping or a sequence, not {values!r}") from None
    if count != len(labels):
        raise InputError(f"{count} {what}s are given for {len(labels)} vertices")
    return list(ordered)


def as_weights(weights: Any, labels: Sequence[Hashable]) -> Array:
    """Return checked weights as floats in vertex order. None gives each vertex the weight 1."""
    if weights is None:
        return np.ones(len(labels))
    floats = isinstance(weights, np.ndarray) and weights.dtype == np.float64
    if floats and weights.shape == (len(labels),) and (np.abs(weights) < _LARGEST).all():
        return np.array(weights)
    values = per_vertex(weights, labels, "weight")
    return np.array(list(map(as_weight, values, labels)), dtype=np.float64)


def total(weights: Array) -> int | float:
    """Return the correctly rounded sum, which is an int if every weight is whole."""
    if (weights == np.floor(weights)).all():
        size = np.abs(weights).sum()
        if size < 2**53:
            return int(weights.sum())
        return sum(int(Decimal(repr(weight))) for weight in weights.tolist())
    return math.fsum(weights.tolist())


@dataclass(frozen=True)
class Scale:
    """Weights as int64 multiples of `unit`, rounded up unless `exact`.

    Rounding up keeps every upper bound on the scaled weights an upper bound on the true ones.
    Short decimals are read as written: 0.1 is one tenth.
    """

    weights: Array
    units: Array
    unit: Fraction
    exact: bool

    def weigh(self, chosen: Array) -> Fraction:
        if self.exact:
            return int(self.units[chosen].sum()) * self.unit
        terms = self.weights[chosen].tolist()
        high = math.fsum(terms)
        return Fraction(high) + Fraction(math.fsum([*terms, -high]))

    def tighten(self, bound: Fraction) -> Fraction:
        """Round an upper bound on a vertex set's weight down to a multiple of the weights' unit.

        The bound is unchanged unless every vertex weight is an exact multiple of that unit.
        """
        return bound // self.unit * self.unit if self.exact else bound

    def meets(self, value: Fraction, bound: Fraction) -> bool:
        """Return whether a bound proves a value optimal.

        Whole weights allow no gap. Others allow one part in 10^10, provided that this is far too
        little to hide even the lightest vertex.
        """
        if bound <= value:
            return True
        if self._extremes is None:
            return False
        least, most = self._extremes
        return bound - value <= min(1e-10 * max(abs(float(value)), most), 1e-4 * least)

    @cached_property
    def _extremes(self) -> tuple[float, float] | None:
        """The least and the greatest absolute value among a graph's nonzero vertex weights.

        It is None if all the weights are integers.
        """
        if (self.weights == np.floor(self.weights)).all():
            return None
        sizes = np.abs(self.weights[self.weights != 0])
        return float(sizes.min()), float(sizes.max())


def scale_of(weights: Array) -> Scale:
    """Scale weights to integers: by a power of ten if that is exact, or else by a power of two."""
    size = float(np.abs(weights).sum())
    sample = weights.item(len(weights) // 2) if len(weights) else 0.0
    for digits in range(16):
        if size * 10**digits >= 2**_BITS:
            break
        if float(round(sample * 10**digits)) / 10**digits != sample:
            continue  # one weight rules most scales out, and is far quicker to test
        whole = np.round(weights * 10**digits)
        if np.abs(whole).max(initial=0) > 2**53:
            break
        if (whole / 10**digits == weights).all():
            units = whole.astype(np.int64)
            divisor = int(np.gcd.reduce(units)) or 1
            return Scale(weights, units // divisor, Fraction(divisor, 10**digits), True)
    exponent = math.frexp(size)[1] - _BITS
    rounded = np.maximum(np.ceil(np.ldexp(weights, -exponent)), np.where(weights > 0, 1, -np.inf))
    exact = bool((np.ldexp(rounded, exponent) == weights).all())
    return Scale(weights, rounded.astype(np.int64), Fraction(2) ** exponent, exact)
