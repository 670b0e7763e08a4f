"""`auto` on public set-cover and hitting-set files, beside pycft, HiGHS and CP-SAT.

Each run gets a fresh process, and its clock starts with its model in memory. pycft uses one core,
and the others all. A cell is the run with the median value over the seeds, with its bound in
brackets. A bold value is proved.
"""

import mismodels as mm
from benchmarks.common import arguments, cell, find, header, in_process, row
from benchmarks.set_cover import TOOLS, outcome

# The best published values, for the table alone. "unicost" sets every cost to 1.
PUBLISHED = {
    "rail507": 174,
    "rail516": 182,
    "rail507 unicost": 96,
    "rail516 unicost": 134,
    "scpb1": 69,
    "scpd1": 60,
    "scpnre1": 29,
    "scpnrf1": 14,
    "scpnrg1": 176,
    "scpnrh1": 63,
    "scpnrg1 unicost": 61,
    "scpcyc08": 342,
    "stn45": 30,
    "stn81": 61,
    "stn135": 103,
    "hs_private_exact_020": 250,
    "hs_private_exact_029": 7,
    "hs_private_exact_036": 5,
    "hs_heuristic_037": 3925,
    "hs_heuristic_049": 6398,
    "hs_heuristic_056": 837,
}


def attempt(tool, path, unicost, seconds, seed):
    graph = mm.Solver(path, "set-cover", unweighted=unicost).graph
    return outcome(tool, graph, seconds, seed)


def median_cell(outcomes):
    ranked = sorted(outcomes, key=lambda each: (each["value"] or float("inf"), -each["bound"]))
    middle = ranked[len(ranked) // 2]
    return cell(middle) if middle["proved"] else f"{cell(middle)} ({middle['bound']})"


if __name__ == "__main__":
    parser = arguments(__doc__, PUBLISHED)
    parser.add_argument("--tools", nargs="+", choices=list(TOOLS), default=list(TOOLS))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3, help="for auto")
    parser.add_argument("--rival-seeds", type=int, default=1, help="for the other tools")
    given = parser.parse_args()
    header("file", "published", *given.tools)
    for name in given.only:
        stem, _, costs = name.partition(" ")
        instance, cells = (find(given.folder, stem)[0], bool(costs), given.seconds), []
        for tool in given.tools:
            seeds = range(given.seeds if tool == "auto" else given.rival_seeds)
            cells.append(median_cell([in_process(attempt, tool, *instance, s) for s in seeds]))
        row(name, PUBLISHED[name], *cells)
