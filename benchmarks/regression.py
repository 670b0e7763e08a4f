"""`auto` beside another checkout's, case by case in turn. An unproved cell shows (its bound)."""

import argparse

from benchmarks.common import header, row
from benchmarks.suites import Runs, cases, cell, shifted_mean, suite_arguments

if __name__ == "__main__":
    parser = suite_arguments(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("--against", required=True, help="a checkout, with its kernels compiled")
    parser.add_argument("--seeds", type=int, default=1, help="a cell is the run of median time")
    given = parser.parse_args()
    runs = Runs(given.keep)
    for suite in given.suites:
        header(suite, "this checkout", "the other")
        ours, theirs = [], []
        for case in cases([suite], given.graphs):
            pairs = [
                [runs.get(case, given.folders, each, seed=seed) for each in (".", given.against)]
                for seed in range(given.seeds)
            ]
            for column, outcomes in zip((ours, theirs), zip(*pairs, strict=True), strict=True):
                column.append(sorted(outcomes, key=lambda one: one["seconds"])[given.seeds // 2])
            row(case.name, cell(ours[-1]), cell(theirs[-1]))
        if ours:
            row("proved", *(sum(one["proved"] for one in own) for own in (ours, theirs)))
            row(
                "shifted geometric mean", f"{shifted_mean(ours):.3f}", f"{shifted_mean(theirs):.3f}"
            )
