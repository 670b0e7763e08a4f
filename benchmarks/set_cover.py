"""`auto` on set cover, beside other tools, on seeded instances of OR-Library's shapes.

Each tool gets a fresh process and all cores. Its clock starts with its model in memory. The
instances follow Balas and Ho, "Set covering algorithms using cutting planes, heuristics, and
subgradient optimization": random entries, two sets for each element, and costs from 1 to 100.
"""

import math
import os
import time

import numpy as np

from benchmarks.common import arguments, cell, header, in_process, row

# Elements, sets, density and whether costs differ, by the name of the class of that shape.
SHAPES = {
    "4": (200, 1000, 0.02, True),
    "6": (200, 1000, 0.05, True),
    "A": (300, 3000, 0.02, True),
    "D": (400, 4000, 0.05, True),
    "NRE": (500, 5000, 0.1, True),
    "NRG": (1000, 10000, 0.02, True),
    "E": (50, 500, 0.2, False),
    "4-unicost": (200, 1000, 0.02, False),
    "6-unicost": (200, 1000, 0.05, False),
    "NRE-unicost": (500, 5000, 0.1, False),
}
FURTHER = {
    "5": (200, 2000, 0.02, True),
    "B": (300, 3000, 0.05, True),
    "C": (400, 4000, 0.02, True),
    "NRF": (500, 5000, 0.2, True),
    "NRH": (1000, 10000, 0.05, True),
    "A-unicost": (300, 3000, 0.02, False),
    "NRG-unicost": (1000, 10000, 0.02, False),
}


def generate(name, seed):
    """A table with a row for each element and a column for each set, and the costs."""
    m, n, density, has_costs = (SHAPES | FURTHER)[name]
    rng = np.random.default_rng([seed, m, n])
    table = rng.random((m, n)) < density
    table[rng.integers(m, size=n), np.arange(n)] |= ~table.any(axis=0)
    for element in np.flatnonzero(table.sum(axis=1) < 2):
        table[element, rng.choice(n, 2, replace=False)] = True
    return table, rng.integers(1, 101, n) if has_costs else np.ones(n, np.int64)


def as_sets(table, costs):
    from mismodels.graphs.graph import altered, implied
    from mismodels.graphs.sets import Sets

    sets = Sets.of(len(costs), *np.nonzero(table.T), range(len(table)))
    return altered(implied(range(len(costs)), sets=sets), weights=costs.astype(float))


def holders(graph):
    """The positions of the sets that hold each element."""
    starts, sets = graph.sets.cliques()
    return np.split(sets, starts[1:-1])


# Each tool takes the instance, a time limit and a seed. It returns the value of its cover, its
# bound and the seconds that it took.


def auto(graph, seconds, seed):
    import mismodels as mm

    result = mm.solve(graph, problem="set-cover", time_limit=seconds, seed=seed)
    return result.value, result.bound, result.seconds


def highs(graph, seconds, seed):
    import highspy

    solver, n = highspy.Highs(), graph.n
    solver.silent()
    options = {"time_limit": float(seconds), "mip_rel_gap": 0.0, "random_seed": seed}
    for option, value in options.items():
        solver.setOptionValue(option, value)
    everything = np.arange(n, dtype=np.int32)
    solver.addVars(n, np.zeros(n), np.ones(n))
    solver.changeColsCost(n, everything, graph.weights)
    solver.changeColsIntegrality(n, everything, np.ones(n, np.uint8))
    starts, sets = graph.sets.cliques()
    m = len(starts) - 1
    solver.addRows(
        m, np.ones(m), np.full(m, np.inf), len(sets), starts[:-1], sets, np.ones(len(sets))
    )
    began = time.monotonic()
    solver.run()
    value, bound = solver.getObjectiveValue(), max(solver.getInfo().mip_dual_bound, 0)
    return round(value) if np.isfinite(value) else None, rounded_up(bound), time.monotonic() - began


def cp_sat(graph, seconds, seed):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in range(graph.n)]
    for sets in holders(graph):
        model.add_bool_or([x[j] for j in sets])
    model.minimize(cp_model.LinearExpr.weighted_sum(x, graph.weights.astype(int).tolist()))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, os.cpu_count()
    solver.parameters.random_seed = seed
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value = round(solver.objective_value) if found else None
    return value, rounded_up(solver.best_objective_bound), solver.wall_time


def pycft(graph, seconds, seed):
    """Its `add_set` copies all costs at each call, so the sets go straight into its model."""
    from pycft import SetCoverSolver

    solver, sets = SetCoverSolver(), graph.sets
    if len(sets.elements) >= 2**15:  # it numbers them in 16 bits
        return None, 0, 0.0
    for cost, members in zip(graph.weights, np.split(sets.members, sets.starts[1:-1]), strict=True):
        solver._instance.add(members.tolist(), cost)
    began = time.monotonic()
    solver.solve(seed=seed, time_limit=seconds, verbose=0)
    return round(solver.get_cost()), rounded_up(solver.get_lower_bound()), time.monotonic() - began


def rounded_up(bound):
    return math.ceil(bound - 1e-6)


TOOLS = {"auto": auto, "pycft": pycft, "highs": highs, "cp-sat": cp_sat}


def outcome(tool, graph, seconds, seed):
    value, bound, taken = TOOLS[tool](graph, seconds, seed)
    return {"value": value, "bound": bound, "proved": value == bound, "seconds": taken}


def attempt(tool, name, seed, seconds):
    return outcome(tool, as_sets(*generate(name, seed)), seconds, 0)


if __name__ == "__main__":
    parser = arguments(__doc__, folder=False)
    parser.add_argument("--only", nargs="+", choices=[*SHAPES, *FURTHER], default=list(SHAPES))
    parser.add_argument("--tools", nargs="+", choices=list(TOOLS), default=list(TOOLS))
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0, help="of the instances")
    given = parser.parse_args()
    header("shape", "elements", "sets", "density", *given.tools)
    for name in given.only:
        found = (in_process(attempt, tool, name, given.seed, given.seconds) for tool in given.tools)
        row(name, *(SHAPES | FURTHER)[name][:3], *map(cell, found))
