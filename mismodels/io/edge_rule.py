"""The threshold of `--edge-if`, which selects edges by score: `[abs] [COLUMN] OP NUMBER`."""

import functools
import operator
import re
from dataclasses import dataclass

import numpy as np

from mismodels.errors import InputError
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

_OPERATORS = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}
_RULE = re.compile(
    r"""(?P<subject>"[^"]*"|'[^']*'|[^<>=!]*)\s*"""
    rf"(?P<operator>{'|'.join(_OPERATORS)})\s*"
    r"(?P<number>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)"
)
_ABSOLUTE = re.compile(r"abs(?:\s*\((.*)\)|\s+(.*)|)", re.IGNORECASE)


@dataclass(frozen=True)
class EdgeRule:
    """A threshold on scores that selects edges, such as `abs corr > 0.7`.

    It compares a column's values, or their absolute values, with a number.
    """

    text: str
    absolute: bool
    column: str | None
    operator: str
    number: float

    def about(self, column: str) -> str:
        """Return this edge threshold as text, such as "corr > 0.7", but testing `column`.

        An empty `column` gives a threshold that names none.
        """
        words = "abs" if self.absolute else "", column, self.operator, repr(self.number)
        return " ".join(word for word in words if word).removesuffix(".0")

    def accepts(self, values: Array) -> Array:
        """Return a mask of the scores that satisfy this edge threshold. NaN never does."""
        if values.dtype.kind != "f":  # floats keep their type, so a 32-bit 0.7 is equal to 0.7
            values = values.astype(float)
        compared = np.abs(values) if self.absolute else values
        return np.asarray(_OPERATORS[self.operator](compared, self.number) & ~np.isnan(values))


class Rules(tuple[EdgeRule, ...]):
    """A conjunction of `edge_if` thresholds: a pair becomes an edge only if it satisfies all."""

    def __str__(self) -> str:
        return " and ".join(rule.text for rule in self)

    @property
    def columns(self) -> list[str]:
        return [rule.column for rule in self if rule.column]

    def accepts(self, values: Array) -> Array:
        return functools.reduce(operator.and_, (rule.accepts(values) for rule in self))


def parse_rule(text: object) -> EdgeRule:
    """Parse an `edge_if` threshold such as "abs corr > 0.7". It is never evaluated as code."""
    match = _RULE.fullmatch(text.strip()) if isinstance(text, str) else None
    if not match:
        raise InputError(
            f"cannot read the threshold {text!r}: {spelled('edge_if')} takes [abs] [COLUMN] OP "
            "NUMBER, where OP is one of > >= < <= == !=, as in 'KINSHIP > 0.0884', '3 > 95' or "
            "'abs > 0.7'"
        )
    subject = match["subject"].strip()
    if absolute := _ABSOLUTE.fullmatch(subject):
        subject = absolute[1] or absolute[2] or ""
    column = subject.strip().strip("\"'") or None
    return EdgeRule(match[0], bool(absolute), column, match["operator"], float(match["number"]))
