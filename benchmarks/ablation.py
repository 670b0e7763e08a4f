"""What each subsolver earns: `auto` again without it, on the cases where it found a set or a bound.

A subsolver that found nothing on a case cannot have helped there, so only its time is counted.
"""

import argparse
from collections import Counter, defaultdict

from benchmarks.common import header, row
from benchmarks.suites import Runs, cases, cell, suite_arguments

MODELS = dict.fromkeys(("domination", "dense-domination", "set-cover"), "covering")
MODELS["rules"] = "constrained"
UNCOUNTED = ("presolve", "exhaustion", "neighbourhoods")  # they help without a set or a bound
SEEDS = 0, 1  # a miss must show with both, since threads make one run a matter of luck
SLOWER, LEAST_DELAY, WORSE = 1.5, 0.3, 0.001  # a ratio, seconds, and a share of the value


def is_missed(whole, less):
    """Whether leaving a subsolver out costs a proof, much time, or some of the value or bound."""
    if whole["proved"]:
        late = less["seconds"] > max(SLOWER * whole["seconds"], whole["seconds"] + LEAST_DELAY)
        return late or not less["proved"]
    if None in (less["value"], less["bound"]):
        return whole["value"] is not None
    losses = whole["value"] - less["value"], less["bound"] - whole["bound"]
    return max(whole["sense"] * loss for loss in losses) > WORSE * abs(whole["value"])


def turn(whole, name):
    """Proved cases are quick to try. Those where it took most time are the likeliest to miss it."""
    return not whole["proved"], -whole["subsolvers"][name]["seconds"] / whole["seconds"]


def main(given):
    runs = Runs(given.keep)

    def outcome(case, seed=0, **without):
        return runs.get(case, given.folders, time_limit=given.limit, seed=seed, **without)

    def misses(case, name):
        pairs = ((outcome(case, seed), outcome(case, seed, without=name)) for seed in SEEDS)
        return all(is_missed(*pair) for pair in pairs)

    found_on, seconds = defaultdict(list), Counter()
    for case in cases([suite for suite in given.suites if suite != "proofs"], given.graphs):
        for name, use in outcome(case)["subsolvers"].items():
            key = MODELS.get(case.suite, "independent set"), name
            seconds[key] += use["seconds"]
            found_on[key] += [case] * bool(use["solutions"] or use["bounds"] or name in UNCOUNTED)
    header("model", "left out", "its seconds", "found something on", "missed on", "with", "without")
    for (model, name), found in sorted(found_on.items()):
        if name == "initial" or (model, name) == ("constrained", "presolve"):  # never left out
            continue
        found.sort(key=lambda case: turn(outcome(case), name))
        case = next((case for case in found[: given.most] if misses(case, name)), None)
        missed = "none", "", ""
        if case:
            missed = case.name, cell(outcome(case)), cell(outcome(case, without=name))
        row(model, f"`{name}`", f"{seconds[model, name]:.1f}", len(found), *missed)


if __name__ == "__main__":
    parser = suite_arguments(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run")
    parser.add_argument("--most", type=int, help="cases to try for each subsolver; by default all")
    main(parser.parse_args())
