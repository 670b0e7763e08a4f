"""Sequences of abandoned and whole calls against an independent solver. Exits with 1 on a fault.

Buffers outlive a sequence too, so repeat a fault with the same `--first` seed. If machine code
crashes or hangs, the Python stack is printed and the run ends.
"""

import faulthandler
import itertools
import time
from collections import Counter

from benchmarks.common import arguments, header, row
from tests.differential.sequences import sequence

_HANG = 300  # seconds for one sequence


def main():
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--calls", type=int, default=200_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    faulthandler.enable()
    calls, faults, abandoned = 0, 0, Counter()
    for seed in itertools.count(given.first):
        faulthandler.dump_traceback_later(_HANG, exit=True)
        done = sequence(seed)
        calls, faults = calls + done.calls, faults + bool(done.fault)
        abandoned += done.abandoned
        if done.fault:
            print(done.fault, flush=True)
        if calls >= given.calls or faults >= 10:
            break
    ways = sorted(abandoned)
    header("sequences", "calls", *(f"cut short by {way}" for way in ways), "faults", "CPU seconds")
    row(seed + 1 - given.first, calls, *map(abandoned.get, ways), faults, time.process_time())
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
