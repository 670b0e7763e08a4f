"""Simulated portfolios against brute force or an independent solver. Exits with 1 on a fault.

A fault prints the command that repeats it. If machine code crashes or hangs, the Python stack is
printed and the run ends; `--verbose` then shows the seed.
"""

import faulthandler
import time
from collections import Counter

from benchmarks.common import arguments, header, row
from tests.differential import searches
from tests.differential.simulation import simulate

_HANG = 600  # seconds for one simulation, the first of which may wait for the compiler


def main():
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 5000), metavar=("FROM", "TO"))
    parser.add_argument("--verbose", action="store_true", help="print each seed as it begins")
    given = parser.parse_args()
    faulthandler.enable()
    endings, events, used = Counter(), Counter(), Counter()
    for seed in range(*given.seeds):
        if given.verbose:
            print("seed", seed, flush=True)
        faulthandler.dump_traceback_later(_HANG, exit=True)
        done = simulate(seed)
        if done.fault:
            print(done.fault, flush=True)
        endings["fault" if done.fault else done.status] += 1
        events += done.events
        used.update(done.searches)
    for title, counts in ("ending", endings), ("event", events), ("subsolver", used):
        header(title, "count")
        for name, count in sorted(counts.items()):
            row(name, count)
    print(f"\n{endings['fault']} faults, in {time.process_time():.0f} CPU seconds.")
    if missed := sorted(searches.every_search() - set(used)):
        print("These subsolvers never ran:", ", ".join(missed))
    return int(endings["fault"] > 0)


if __name__ == "__main__":
    raise SystemExit(main())
