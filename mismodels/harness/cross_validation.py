"""Checking that benchmark runs on the same problem instance do not contradict one another."""

from collections import defaultdict

from mismodels.core.problem_table import problem_named
from mismodels.harness.cells import RunRecord

_OBJECTIVE_NOISE = 1e-3  # relative; a local solver's point is feasible only to a tolerance
# Beside the problem and its rules, the settings that decide which sets are valid.
_PARTS_OF_A_QUESTION = ("size", "demand", "include", "exclude")


def _beats(value: float, bound: float) -> bool:
    """Return whether a solution's value exceeds a bound by more than rounding error.

    Integers are compared exactly, and other numbers with a relative tolerance of 1e-9.
    """
    exact = isinstance(value, int) and isinstance(bound, int)
    return value - bound > (0 if exact else 1e-9 * max(abs(value), abs(bound)))


def _judge_question(rows: list[RunRecord]) -> list[str]:
    """Check runs on the same instance against each other, and describe each contradiction.

    An example is a set that beats another run's proven bound. Each row's `gap` and `optimum` are
    filled in.
    """
    sign = problem_named(rows[0]["problem"]).sign
    found = [f"{r['label']}: {r['reason']}" for r in rows if r["stopped"] == "invalid"]
    provers = [row for row in rows if row["bound"] is not None]
    tightest = min(provers, key=lambda row: sign * row["bound"], default=None)
    refuter = next((row for row in rows if row["status"] == "infeasible"), None)
    solved = [row for row in rows if row["value"] is not None]
    if refuter:
        found += [f"{r['label']} found a set, but {refuter['label']} proved none" for r in solved]
    if tightest is None:
        return found
    bound, prover = tightest["bound"], tightest["label"]
    proved = any(not _beats(sign * bound, sign * row["value"]) for row in solved)
    for row in solved:
        value = row["value"]
        # The objective of a relaxation may rightly be better than the optimum.
        implied = None if row["settings"].get("relax") else row["details"].get("implied_value")
        close = not _beats(value, bound) and not _beats(bound, value)
        row["gap"] = 0 if close else sign * (bound - value)
        if _beats(sign * value, sign * bound):
            claim = "proved the optimum" if row["status"] == "optimal" else "found a set of weight"
            found.append(f"{row['label']} {claim} {value}, but {prover} proved the bound {bound}")
        if implied is not None and sign * (implied - bound) > _OBJECTIVE_NOISE * max(1, abs(bound)):
            row["notes"] = [
                *row["notes"],
                f"a point's objective stands for {implied:.6g}, beyond the proven "
                f"{'optimum' if proved else 'bound'} {bound}; only the decoded set counts",
            ]
    for row in rows:
        row["optimum"] = bound if proved else None
    return found


def cross_validate(rows: list[RunRecord]) -> list[str]:
    """Check benchmark runs on the same instance against each other, and list what is wrong.

    There is a message for each invalid set and each contradiction, such as a set that beats another
    run's proven bound. Each run's record also gains the `optimum`, and its `gap` to the best bound.
    """
    questions: dict[tuple[object, ...], list[RunRecord]] = defaultdict(list)
    for row in rows:
        row["optimum"] = None
        asked = (str(row["settings"].get(key)) for key in _PARTS_OF_A_QUESTION)
        questions[row["graph_hash"], row["problem"], row["rules_hash"], *asked].append(row)
    return list(
        dict.fromkeys(
            f"{same[0]['graph']}: {text}"
            for same in questions.values()
            for text in _judge_question(same)
        )
    )
