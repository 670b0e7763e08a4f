"""Dynamic programming on narrow graphs: proofs, counts, refusals, and growth with a strip's length.

Each run gets a new process. The folder holds DIMACS files, among them kings-30 and kings-40. A name
that begins with `ds-` asks for a dominating set, and any other for an independent set.
"""

import resource
import sys
import time

import mismodels as mm
from benchmarks.common import arguments, find, header, in_process, row
from mismodels.search.auto import subsolvers

NAME = "tree-decomposition"


def megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measured(function, source, keywords):
    """Return a call's result or refusal, its seconds, and the megabytes that it added."""
    graph = mm.read_graph(source)
    mm.count_sets("grid-14-14", best=1)  # loads the kernels
    before, began = megabytes(), time.monotonic()
    try:
        found = getattr(mm, function)(graph, **keywords)
    except mm.LimitError as refusal:
        found = str(refusal).partition(", above")[0]
    if isinstance(found, mm.Result):
        found = {name: getattr(found, name) for name in ("status", "value", "bound", "proved_by")}
    return found, time.monotonic() - began, megabytes() - before


def proofs(given):
    header("graph", "auto", "proved by", f"without {NAME}")
    proved = [0, 0]
    for path in sorted(given.folder.glob("*.col")):
        problem = "dominating-set" if path.name.startswith("ds-") else "mis"
        cells, provers = [], []
        for column, without in enumerate(["", NAME]):
            keywords = {"problem": problem, "time_limit": given.limit, "jobs": 2}
            found, seconds, _ = in_process(measured, "solve", path, keywords | {"without": without})
            if found["status"] == "optimal":
                proved[column] += 1
                cells.append(f"**{found['value']}** in {seconds:.1f} s")
            else:
                cells.append(f"{found['value']} ({found['bound']})")
            provers.append(found["proved_by"])
        row(path.stem, cells[0], provers[0], cells[1])
    row("proved", proved[0], "", proved[1])


def counts(given):
    header("graph", "counted", "optimum", "optimal sets", "seconds", "MB")
    cases = [(name, find(given.folder, name)[0], 2) for name in ("kings-30", "kings-40")]
    cases += [(name, name, None) for name in (f"regular-150-3-{seed}" for seed in (1, 2, 3))]
    for name, source, best in cases:
        found, seconds, size = in_process(measured, "count_sets", source, {"best": best})
        top = ("refused", "") if isinstance(found, str) else max(found.items())
        row(name, f"{best} best" if best else "polynomial", *top, seconds, round(size))


def strips(given):
    """Only the dynamic program runs, so that other subsolvers' time and memory do not count."""
    others = [name for name in subsolvers() if name not in (NAME, "presolve")]
    keywords = {"problem": "dominating-set", "without": others, "jobs": 1, "time_limit": 600}
    header("strip", "optimum", "seconds", "MB")
    runs = []
    for name in "grid-8-500", "grid-8-5000":
        found, seconds, size = in_process(measured, "solve", name, keywords)
        row(name, found["value"] if found["status"] == "optimal" else "unproved", seconds, size)
        runs.append((seconds, max(size, 1.0)))
    row("ratio", "", *(long / short for short, long in zip(*runs, strict=True)))


def refusals(given):
    header("graph", "outcome", "seconds")
    for name in "grid-60-60", "regular-400-3-1", "gnp-300-0.1-1", "regular-100000-3-1":
        found, seconds, _ = in_process(measured, "count_sets", name, {"time_limit": 60})
        row(name, found if isinstance(found, str) else "counted", seconds)


PARTS = {part.__name__: part for part in (proofs, counts, strips, refusals)}

if __name__ == "__main__":
    parser = arguments(__doc__, PARTS)
    parser.add_argument("--limit", type=float, default=20.0, help="seconds for each proof")
    given = parser.parse_args()
    for part in given.only:
        PARTS[part](given)
