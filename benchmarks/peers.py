"""`auto` beside other tools: proofs within 20 s, and the best set within 10 s."""

import json
import math
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks.common import arguments, find, header, row
from mismodels.api.warm_up import warm_up

EXACT = """frb30-15-1 1dc.256 C125.9 MANN_a27 brock200_1 c-fat200-5 gen200_p0.9_44 hamming8-4
johnson16-2-4 johnson32-2-4 keller4 p_hat300-2 san200_0.9_3 san400_0.9_1 sanr200_0.7 DSJC125.1
inithx.i.1 le450_15a le450_25d vc-exact_001 vc-exact_031 vc-exact_051 CA-CondMat Email-Enron"""
HEURISTIC = """C250.9 C500.9 keller5 DSJC1000.5 brock400_2 brock400_4 frb35-17-1 frb40-19-1 1dc.1024
DSJC250.1 le450_15d vc-exact_075 vc-exact_131 facebook_combined"""
PROVERS = ("mismodels", "one core", "clique ILP", "edge ILP", "CP-SAT", "cliquer", "networkx")


def attempt(entrant, folder, name, limit):
    path, problem = find(folder, name)
    command = [sys.executable, "-m", "benchmarks.entrants", entrant, path, problem, str(limit)]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def exact(given, limit=20):
    times = {prover: [] for prover in PROVERS}
    header("graph", "optimum", *PROVERS)
    for name in EXACT.split():
        optima = set()
        for prover in PROVERS:
            value, proved, seconds = attempt(prover, given.folder, name, limit)
            times[prover].append(seconds if proved and seconds <= limit else math.inf)
            optima |= {value} if proved else set()
        if len(optima) > 1:
            raise SystemExit(f"different proven optima on {name}: {optima}")
        row(name, *optima or "-", *(own[-1] if own[-1] <= limit else "-" for own in times.values()))
    means = [
        statistics.geometric_mean(min(t, limit) + 1 for t in own) - 1 for own in times.values()
    ]
    row("**proved**", "", *(sum(map(math.isfinite, own)) for own in times.values()))
    row("**shifted geometric mean**", "", *means)
    print(f"\nThe best peer takes {min(means[2:]) / means[0]:.1f} times as long.")
    if given.plot:
        # Imported here, since benchmarks.regression loads this file beside older releases.
        from mismodels.harness.reporting.charts import profile_figure, rendered

        figure = profile_figure(times, list(times), "seconds", "graphs proved")
        given.plot.write_bytes(rendered(figure, "svg"))


def heuristic(given, limit=10):
    leads = []
    header("graph", "mismodels", "CHILS", "proved")
    for name in HEURISTIC.split():
        ours, peer = (attempt(who, given.folder, name, limit) for who in ("mismodels", "CHILS"))
        leads.append(ours[0] - peer[0])
        row(name, ours[0], peer[0], "yes" if ours[1] else "")
    print(f"\nAt or above on {sum(x >= 0 for x in leads)}, above on {sum(x > 0 for x in leads)}.")


if __name__ == "__main__":
    parts = {"exact": exact, "heuristic": heuristic}
    parser = arguments(__doc__, parts)
    parser.add_argument("--plot", type=Path, help="write the exact suite's chart to this .svg")
    given = parser.parse_args()
    warm_up()
    for part in given.only:
        parts[part](given)
