"""Every entry point against brute force or a plain MILP, on seeded cases. Exits with 1 on a fault.

`--seeds 17 18 --verbose` shows the whole of case 17.
"""

from collections import Counter, defaultdict

from benchmarks.common import arguments, header, row
from tests.differential import searches
from tests.differential.tester import ENTRIES, FAULTS, VERDICTS, trial

GROUPS = {
    "entry point": lambda done: [done.entry],
    "problem": lambda done: [done.case.problem],
    "weights": lambda done: [done.case.kind],
    "shape": lambda done: [done.case.shape],
    "condition": lambda done: done.case.conditions or ["none"],
    "search": lambda done: done.searches,
    "in all": lambda done: ["cases"],
}


def main():
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 50_000), metavar=("FROM", "TO"))
    parser.add_argument("--entry", choices=list(ENTRIES), help="send every case through this one")
    parser.add_argument("--time-limit", type=float, default=2, help="for each case")
    parser.add_argument("--verbose", action="store_true", help="print each failing case in full")
    given = parser.parse_args()
    counts = {group: defaultdict(Counter) for group in GROUPS}
    for seed in range(*given.seeds):
        done = trial(seed, given.entry, given.time_limit)
        if done.verdict in FAULTS:
            print(done if given.verbose else str(done).splitlines()[0][:200], flush=True)
        for group, keys in GROUPS.items():
            for key in keys(done):
                counts[group][key].update({done.verdict: 1, "seconds": done.seconds})
    for group, table in counts.items():
        header(group, *VERDICTS, "seconds")
        for key, count in sorted(table.items()):
            row(key, *(count[column] for column in (*VERDICTS, "seconds")))
    if missed := sorted(searches.every_search() - set(counts["search"])):
        print("\nThese searches never ran:", ", ".join(missed))
    return int(any(counts["in all"]["cases"][fault] for fault in FAULTS))


if __name__ == "__main__":
    raise SystemExit(main())
