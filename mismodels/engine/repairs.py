"""Repairs of an infeasible problem: the least change to one side constraint that allows a set."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypedDict

import numpy as np

from mismodels.core.rule_grammar import parse
from mismodels.core.rules import Rule
from mismodels.core.sums import Sums, as_written
from mismodels.engine.conditions import Condition, Trials
from mismodels.graphs.graph import mask_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock

_EXACT_WEIGHTS = 2**53  # coefficients with a smaller absolute sum are exact as float weights


class Repair(TypedDict):
    """A new bound for one side constraint that makes an infeasible problem feasible.

    It is an item of `details["repairs"]`. With no `group`, the bound changes for all the
    constraint's rows.
    """

    rule: str
    group: str | None
    limit: float
    proved: bool


class _Reach(NamedTuple):
    """The bound to which a side constraint must be relaxed to make an infeasible problem feasible.

    `proved` says whether it is proved that no tighter bound would do.
    """

    limit: int
    proved: bool


def _with_limits(sums: Sums, least: float, most: float) -> Rule:
    count = len(sums)
    changed = Sums.of(sums.n, sums.row, sums.vertex, sums.amount, [least] * count, [most] * count)
    return Rule("a changed limit", changed)


def _equal_totals(sums: Sums) -> Rule:
    """Return a side constraint that forces several linear sums over the chosen set to be equal."""
    count, later, earlier = len(sums) - 1, sums.row > 0, sums.row < len(sums) - 1
    row = np.r_[sums.row[later] - 1, sums.row[earlier]]
    vertex = np.r_[sums.vertex[later], sums.vertex[earlier]]
    amount = np.r_[sums.amount[later], -sums.amount[earlier]]
    return Rule("equal totals", Sums.of(sums.n, row, vertex, amount, [0] * count, [0] * count))


def _lowest_ceiling(
    trials: Trials,
    others: Sequence[Condition],
    extra: Sequence[Rule],
    sums: Sums,
    too_low: int,
    clock: Clock,
) -> _Reach | None:
    """Find the least b for which the problem is feasible with each linear sum in `sums` at most b.

    The caller knows that b > `too_low`. A single sum is minimised directly, with its coefficients
    as the vertex weights. The largest of several is not a linear objective, so b is then found by
    bisection. Return None if no feasible set was found.
    """
    weights, size = np.zeros(sums.n), sum(map(abs, sums.amount.tolist()))
    is_objective = len(sums) == 1 and size < _EXACT_WEIGHTS
    if is_objective:
        weights[sums.vertex] = -trials.instance.kind.sign * sums.amount.astype(np.float64)
    best: int | None = None
    while best is None or best > too_low + 1:
        tried = math.inf if best is None else (too_low + best) // 2
        posed = trials.posed(others, [*extra, _with_limits(sums, -math.inf, tried)])
        answer: Array | None = None if is_objective else trials.witness(posed)
        if answer is None:
            answer, run = trials.solve(posed, weights, clock)
            trials.ran_out |= answer is None and not run.infeasible
            if answer is None and (best is None or not run.infeasible):
                return None if best is None else _Reach(best, False)
            if answer is not None and is_objective:
                total = int(sums.totals(answer)[0])
                return _Reach(total, run.optimal or total == too_low + 1)
        if answer is None:
            too_low = int(tried)
        else:
            best = int(max(sums.totals(answer).tolist()))
    return _Reach(best, True)


def _as_number(limit: Fraction, comparison: str) -> float | None:
    """Convert a side constraint's exact bound to an int or a float that parses back no tighter.

    For an equation, return None if no float parses back to exactly that bound.
    """
    if limit.denominator == 1:
        return int(limit)
    number, outward = float(limit), 1 if comparison == "<=" else -1
    if comparison == "==":
        return number if as_written(number) == limit else None
    while outward * (as_written(number) - limit) < 0:
        number = math.nextafter(number, outward * math.inf)
    return number


def _repair(trials: Trials, number: int, row: int | None, clock: Clock) -> Repair | None:
    """Find the least change to a side constraint's bound that makes the problem feasible.

    A side constraint may consist of several linear inequalities or equations. The change is to the
    one numbered `row`, or to all if that is None. Return None if no such change is found.
    """
    rule = trials.instance.rules[number]
    assert rule.comparison is not None and rule.unit is not None
    freed = [
        c.kind == "rule" and c.number == number and row in (None, c.row) for c in trials.conditions
    ]
    others = [c for c, is_freed in zip(trials.conditions, freed, strict=True) if not is_freed]
    sums = rule.sums if row is None else rule.sums.only(mask_of(len(rule.sums), [row]))
    given, extra = rule.limits[row or 0] / rule.unit, []
    if rule.comparison == "==" and len(sums) > 1:
        extra, sums = [_equal_totals(sums)], sums.only(mask_of(len(sums), [0]))
    found: list[tuple[Fraction, _Reach]] = []
    trials.ran_out, ran_out_before = False, trials.ran_out
    # A lower limit is an upper limit on the negated amounts, and an equation may move either way.
    for sign in {"<=": [1], ">=": [-1], "==": [-1, 1]}[rule.comparison]:
        signed = Sums.of(sums.n, sums.row, sums.vertex, sign * sums.amount, sums.least, sums.most)
        too_low = math.floor(sign * given)
        side = [_with_limits(signed, too_low + 1, math.inf)] if rule.comparison == "==" else []
        if reach := _lowest_ceiling(trials, others, extra + side, signed, too_low, clock):
            found.append((reach.limit - sign * given, reach._replace(limit=sign * reach.limit)))
    is_complete = not trials.ran_out
    trials.ran_out |= ran_out_before
    if not found:
        return None
    _, nearest = min(found)
    limit = _as_number(nearest.limit * rule.unit, rule.comparison)
    if limit is None:
        return None
    group = rule.groups[row] if rule.groups and row is not None else None
    proved = nearest.proved and (is_complete or rule.comparison != "==")
    return Repair(rule=rule.text, group=group, limit=limit, proved=proved)


def find_repairs(trials: Trials, conflict: Sequence[Condition], clock: Clock) -> list[Repair]:
    """Find the changes to one side constraint's bound that make an infeasible problem feasible.

    Each side constraint in the infeasible subset `conflict` is tried. One that is stated per group
    of vertices is also tried for each of its groups in that subset. Changes to whole constraints
    come first, since a user can make those most easily.
    """
    rules, whole, groups = trials.instance.rules, dict[int, None](), []
    for kind, number, row in conflict:
        if kind != "rule" or rules[number].comparison is None:
            continue
        rule = rules[number]
        if rule.groups:
            groups.append((number, row))
        if not rule.groups or (
            len(rule.groups) > 1 and not isinstance(parse(rule.text).limit, str)
        ):
            whole[number] = None
    wanted: list[tuple[int, int | None]] = [*((number, None) for number in whole), *groups]
    repairs = []
    for number, place in wanted:
        if clock.expired:
            trials.ran_out = True
            break
        if repair := _repair(trials, number, place, clock):
            repairs.append(repair)
    return repairs
