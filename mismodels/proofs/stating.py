"""Side constraints as a proof states them, and a check that their numbers match their text."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from mismodels.core.rule_grammar import parse
from mismodels.core.rules import Rule, read_rule
from mismodels.errors import InputError
from mismodels.graphs.graph import Graph
from mismodels.proofs.checker.lines import Invalid
from mismodels.proofs.checker.statement import StatedRule, Sum

_SIDES = {"<=": ["<="], ">=": [">="], "==": ["<=", ">="]}


def stated(rule: Rule) -> StatedRule:
    """Convert a side constraint to the inequalities by which a proof states it.

    They are in the user's own units, with vertices numbered from 1.
    """
    sums, unit, found = rule.sums, rule.unit or Fraction(1), []
    vertices, amounts, starts = (sums.vertex + 1).tolist(), sums.amount.tolist(), sums.by_row
    exact = {amount: amount * unit for amount in set(amounts)}
    for row in range(len(sums)):
        terms = {vertices[k]: exact[amounts[k]] for k in range(starts[row], starts[row + 1])}
        if rule.comparison is None:
            found.append(Sum("<=", int(sums.most[row]) * unit, terms))
            found.append(Sum(">=", int(sums.least[row]) * unit, terms))
        else:
            found += [Sum(side, rule.limits[row], terms) for side in _SIDES[rule.comparison]]
    return StatedRule(" ".join(rule.text.split()), found)


def rule_lines(rules: Sequence[StatedRule]) -> Iterator[str]:
    """Yield the lines of a proof that state these side constraints."""
    for rule in rules:
        yield f"rule {rule.text}"
        for one in rule.sums:
            terms = "".join(f" {amount}:{v}" for v, amount in one.amounts.items())
            yield f"sum {one.comparison} {one.limit}{terms}"


def _suits_its_text(rule: StatedRule) -> bool:
    """Return whether a side constraint's inequalities in a proof agree with its text.

    Only what can be told without the graph's vertex attributes is compared.
    """
    try:
        parsed = parse(rule.text)
    except InputError:
        return True  # the name of rows that were added to a model
    sides = _SIDES[parsed.comparison]
    groups = len(rule.sums) // len(sides) if parsed.per else 1
    if [one.comparison for one in rule.sums] != sides * groups:
        return False
    if isinstance(parsed.limit, Fraction) and any(one.limit != parsed.limit for one in rule.sums):
        return False
    amounts = {amount for one in rule.sums for amount in one.amounts.values()}
    return parsed.summed is not None or amounts <= {1}


def unconfirmed(graph: Graph, rules: Sequence[StatedRule]) -> tuple[str, ...]:
    """Check that each side constraint in a proof has the numbers that its text implies.

    Return the texts that the graph cannot confirm, as when it lacks their attributes. A proof is
    about its numbers, and the text is only their name. But the text is what people read, so a proof
    in which the two differ is rejected.

    Raises:
        Invalid: if the text, read with the graph's attributes if it has them, gives other
            numbers.
    """
    texts = []
    for rule in rules:
        try:
            agrees = stated(read_rule(graph, rule.text)).sums == rule.sums
        except InputError:
            agrees = _suits_its_text(rule)
            texts.append(rule.text)
        if not agrees:
            raise Invalid(f"its numbers for '{rule.text}' are not those of that rule on this graph")
    return tuple(texts)
