"""The grammar of rules (side constraints). A rule is only parsed, and never evaluated as code.

rule  = total ("<=" | ">=" | "==") limit ["per" ATTRIBUTE] ["where" ATTRIBUTE TEST VALUE]
total = "count" | "sum(" ATTRIBUTE ")"
limit = NUMBER | ATTRIBUTE
TEST  = "==" | "!=" | "<" | "<=" | ">" | ">="
"""

import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from mismodels.core.sums import as_written
from mismodels.errors import InputError

NUMBER = re.compile(r"[-+]?(\d{1,400}\.?\d{0,400}|\.\d{1,400})([eE][-+]?\d{1,3})?", re.ASCII)
TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

_SIGNS = "[<>=!≤≥]+"
_QUOTED = "\"[^\"]*\"|'[^']*'"
_RULE = re.compile(
    rf"(?:count|sum ?\( ?(?P<summed>[^ ].*?) ?\)) ?(?P<comparison>{_SIGNS}) ?"
    rf"(?P<limit>{_QUOTED}|[^ ]+|(?:(?! where ).)+?(?= per ))"
    rf"(?: per (?P<per>{_QUOTED}|.+?))?"
    rf"(?: where (?P<tested>{_QUOTED}|.+?) ?(?P<test>{_SIGNS}) ?(?P<value>[^<>=!≤≥ ].*))?",
    re.IGNORECASE,
)
_FORM = (
    "write 'count OP N' or 'sum(ATTRIBUTE) OP N', then perhaps 'per ATTRIBUTE', "
    "and then perhaps 'where ATTRIBUTE OP VALUE'"
)


class WhereFilter(NamedTuple):
    """The filter `where ATTRIBUTE TEST VALUE` of a side constraint, with the value unquoted."""

    attribute: str
    test: str
    value: str


class Parsed(NamedTuple):
    """The parsed text of a side constraint, such as `count <= 2 per room`.

    Attributes:
        text: the whole constraint, with single spaces.
        summed: the attribute that is added up, or None for `count`.
        limit: a number, or the name of the attribute that holds each group's limit.
    """

    text: str
    summed: str | None
    comparison: str
    limit: Fraction | str
    per: str | None
    where: WhereFilter | None


def refusal(text: str, cause: str) -> InputError:
    """Return an `InputError` that quotes a side constraint and says why it cannot be used."""
    return InputError(f"in the rule {text!r}: {cause}")


def exactly(number: str) -> Fraction:
    """Parse the text of a decimal number as an exact fraction.

    If the text is how Python prints a float, and that float is a rounded simple fraction, return
    the simple fraction. So "0.3333333333333333" is 1/3.
    """
    exact, nearest = Fraction(number), float(number)
    is_float = math.isfinite(nearest) and Fraction(repr(nearest)) == exact
    return as_written(nearest) if is_float else exact


def unquoted(word: str) -> str:
    """Strip one pair of matching single or double quotes from around a word, if it has them."""
    return word[1:-1] if len(word) > 2 and word[0] == word[-1] in "'\"" else word


def _condition(parts: re.Match[str], text: str) -> WhereFilter | None:
    test, value = parts["test"], parts["value"]
    if test is None:
        return None
    if test not in TESTS:
        raise refusal(text, f"the test after 'where' must be ==, !=, <, <=, > or >=, not {test}")
    if not re.fullmatch(_QUOTED, value):
        # With !=, such a value would match every vertex, and the rule would be misread.
        advice = "put quotes around a value that has such text in it"
        if re.search(" per ", value, re.IGNORECASE):
            raise refusal(text, f"'per' comes before 'where'; {advice}")
        if re.search("[<>=≤≥]", value):
            raise refusal(text, f"'where' takes one condition; {advice}")
    return WhereFilter(parts["tested"], test, unquoted(value))


def parse(text: object) -> Parsed:
    """Parse the text of a side constraint, such as `sum(cost) <= 100`, or raise `InputError`."""
    if not isinstance(text, str):
        raise InputError(f"a rule is text, such as 'count <= 2 per room', not {text!r}")
    text = " ".join(text.split())
    parts = _RULE.fullmatch(text)
    if parts is None:
        raise InputError(f"cannot read the rule {text!r}: {_FORM}")
    comparison, limit = parts["comparison"], parts["limit"]
    if comparison not in ("<=", ">=", "=="):
        raise refusal(text, f"the comparison must be <=, >= or ==, not {comparison}")
    if NUMBER.fullmatch(limit):
        limit = exactly(limit)
    elif not parts["per"]:
        cause = f"the limit must be a number, not {limit!r}; only with 'per' may it be an attribute"
        raise refusal(text, cause)
    return Parsed(text, parts["summed"], comparison, limit, parts["per"], _condition(parts, text))
