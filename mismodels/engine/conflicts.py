"""Explains an infeasible run: which conditions conflict, and which limits would have to change.

The conflict is an irreducible infeasible subset, found by the deletion filter of Chinneck and
Dravnieks, "Locating minimal infeasible constraint sets in linear programs".
"""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeVar

from mismodels.core.explanation import listed
from mismodels.core.instance import Instance
from mismodels.core.run import Run
from mismodels.engine.conditions import Condition, Trials
from mismodels.engine.repairs import find_repairs
from mismodels.runtime.clock import Clock

T = TypeVar("T", bound=Hashable)

_LEAST_PATIENCE = 5.0  # seconds; after a longer solve, the explanation may take as long again
_GROUPS_SHARE, _CONFLICT_SHARE = 0.4, 0.6  # of the time left; the rest is for the repairs


def patience(run: Run) -> Clock:
    """Return a clock with the time budget for diagnosing why a solve was infeasible.

    It allows as long as the solve took, or a few seconds if that is more, within the solve's time
    limit.
    """
    return Clock(min(max(_LEAST_PATIENCE, run.clock.elapsed), run.clock.remaining))


def _halves(block: list[T]) -> list[list[T]]:
    return [block[: len(block) // 2], block[len(block) // 2 :]]


def minimal_conflict(
    blocks: Sequence[list[T]],
    is_infeasible: Callable[[list[T]], bool | None],
    clock: Clock | None = None,
) -> tuple[list[T], bool]:
    """Shrink an infeasible set of constraints to an irreducible one, by the deletion filter.

    `blocks` holds the constraints in lists. Dropping a whole list is tried first, and then halves
    of the lists that are needed.

    Args:
        is_infeasible: the test of a subset, which returns None if it cannot tell.
        clock: when it runs out, the constraints that have not been tried stay in the result.

    Returns:
        The constraints that are left, and whether each of them was shown to be needed.
    """
    needed, is_minimal = [item for block in blocks for item in block], True
    waiting = deque(block for block in blocks if block)
    while waiting:
        if clock is not None and clock.expired:
            return needed, False
        block = waiting.popleft()
        dropped = set(block)
        rest = [item for item in needed if item not in dropped]
        verdict = is_infeasible(rest)
        if verdict:
            needed = rest
        elif len(block) > 1:
            waiting += _halves(block)
        elif verdict is None:
            is_minimal = False
    return needed, is_minimal


def _forced(conditions: Sequence[Condition]) -> list[Condition]:
    return [condition for condition in conditions if condition.kind in ("include", "exclude")]


def _impossible_groups(trials: Trials, clock: Clock) -> list[Condition]:
    """Find the vertex groups for which a side constraint is infeasible on its own.

    A constraint such as `count >= 2 per room` has one row for each group, and the infeasible rows
    are returned. The forced vertices apply in each test, unless they contradict each other.
    """
    rules, forced, found = trials.instance.rules, _forced(trials.conditions), []
    if trials.posed(forced).impossible:
        forced = []
    waiting = deque(b for b in trials.blocks if b[0].kind == "rule" and rules[b[0].number].groups)
    # Some groups are infeasible by their activity bounds alone, and need no solve.
    background = trials.posed(forced)
    hopeless = {b[0].number: background.on_core(rules[b[0].number].sums).hopeless for b in waiting}
    while waiting:
        block = waiting.popleft()
        found += [group for group in block if hopeless[group.number][group.row]]
        block = [group for group in block if not hopeless[group.number][group.row]]
        if block and clock.expired:
            trials.ran_out = True
        elif block:
            verdict = trials.is_infeasible([*forced, *block], clock)
            if len(block) > 1 and verdict is not False:
                waiting += _halves(block)
            elif verdict:
                found += block
            elif verdict is None:
                trials.ran_out = True
    return found


def _without_rules(trials: Trials, conflict: list[Condition]) -> str:
    """Explain to the user that no solution has the required size and the forced vertices.

    The sentence names those in `conflict`, an infeasible subset with no side constraint in it.
    """
    posed, labels = trials.posed(conflict), trials.instance.source.labels
    demands = [] if posed.size is None else [f"has {posed.size} vertices"]
    for kind in ("include", "exclude"):
        if names := [str(labels[c.number]) for c in conflict if c.kind == kind]:
            demands.append(f"{kind}s {listed(names)}")
    words = f"no valid set {listed(demands)}"
    if posed.size is None:
        fault = posed.fault(~posed.exclude if posed.kind.minimises else posed.include)
        words += "" if fault is None else f": {fault.reason}"
    if trials.instance.rules:
        return f"there is no such set even without the rules: {words}"
    return words


def _with_rules(trials: Trials, conflict: list[Condition]) -> str:
    """Return a sentence that names the side constraints in an infeasible subset of constraints.

    If there is only one, the sentence also names its `per` groups that are involved.
    """
    rows = [condition for condition in conflict if condition.kind == "rule"]
    rules = [trials.instance.rules[number] for number in dict.fromkeys(c.number for c in rows)]
    words = listed([f"'{rule.text}'" for rule in rules])
    if len(rules) > 1:
        words += " together"
    elif rules[0].groups:
        words += f" for {listed([rules[0].groups[c.row] for c in rows])}"
        words += " together" if len(rows) > 1 else ""
    sized = "".join(f" of size {c.number}" for c in conflict if c.kind == "size")
    forced = " with the forced vertices" if _forced(conflict) else ""
    return f"no valid set{sized}{forced} keeps {words}"


def _note_groups(run: Run, trials: Trials, groups: list[Condition]) -> None:
    given = ", given the forced vertices" if _forced(trials.conditions) else ""
    for number in dict.fromkeys(group.number for group in groups):
        rule = trials.instance.rules[number]
        names = [rule.groups[group.row] for group in groups if group.number == number]
        run.notes.append(f"'{rule.text}' is impossible by itself for {listed(names, None)}{given}")


def _explain(run: Run, trials: Trials, clock: Clock) -> None:
    groups = _impossible_groups(trials, Clock(_GROUPS_SHARE * clock.remaining, clock))
    blocks = trials.blocks
    if groups:
        blocks = [[c for c in block if c == groups[0] or _forced([c])] for block in blocks]
    groups.sort()
    share = Clock(_CONFLICT_SHARE * clock.remaining, clock)
    # Filter by the trivial infeasibility test first: it needs no solve, and often leaves only a few
    # conditions.
    if trials.posed(c for block in blocks for c in block).impossible:
        left, _ = minimal_conflict(blocks, lambda kept: trials.posed(kept).impossible, share)
        blocks = [left]
    is_infeasible = partial(trials.is_infeasible, clock=share)
    conflict, is_minimal = minimal_conflict(blocks, is_infeasible, share)
    if len(groups) > 1:
        _note_groups(run, trials, groups)
    has_rules = any(condition.kind == "rule" for condition in conflict)
    run.notes.append((_with_rules if has_rules else _without_rules)(trials, conflict))
    if not is_minimal:
        run.notes.append("time ran out, so the conflict may hold more conditions than it needs")
    run.details["conflict"] = list(dict.fromkeys(map(trials.text, conflict)))
    run.details["impossible_groups"] = list(map(trials.text, groups))
    run.details["repairs"] = []
    run.details["repairs"] = find_repairs(trials, conflict, clock)
    if is_minimal and trials.ran_out:
        run.notes.append("time ran out, so some repairs or impossible groups may be missing")


def explain(run: Run, instance: Instance | None = None) -> None:
    """Diagnose an infeasible solve, and add the findings to its details and notes.

    They are an irreducible infeasible subset of the constraints, and the least changes to side
    constraints' bounds that restore feasibility.

    Args:
        instance: the instance to diagnose, if it is not `run.instance`. That is so for a
            model whose added rows have been converted to side constraints.
    """
    trials = Trials(instance or run.instance, run.seed, run.jobs)
    if not trials.conditions or run.stopped == "interrupted":
        return
    try:
        _explain(run, trials, patience(run))
    except KeyboardInterrupt:
        run.stopped = "interrupted"
