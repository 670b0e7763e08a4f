"""The genetic algorithm of Douiri and Elbernoussi, on x'Qx = |x| - 2 (edges inside x).

Individuals have p ones. When one is independent, p grows. The paper does not say how the
population follows; here every individual gains one random vertex. The operators are in breeding.py.
"""

import math
import threading
from typing import Any

import numpy as np

from mismodels.core.method import Algorithm, Option, Options
from mismodels.core.run import Run
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph
from mismodels.kernels.kernel import random_state
from mismodels.papers.breeding import CERTAIN, CROSSOVERS, ONES, Population, evolve
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.runtime.limits import enforce
from mismodels.search.portfolio.starts import in_threads

_GENES_A_CALL = 50_000_000  # bred between checks of the time limit
_counting = threading.Lock()


def _grow(graph: Graph, state: Population, p: int, rng: np.random.Generator) -> None:
    """Add random vertices to each vertex set in a genetic algorithm's population until it has p."""
    for row, tally in zip(state.genes[0], state.tally[0], strict=True):
        checkpoint()
        missing = max(0, p - tally[ONES])
        for v in rng.choice(np.flatnonzero(row == 0), missing, replace=False):
            row[v] = 1
            tally += 1, np.count_nonzero(row[graph.neighbours(v)])


def _breed(run: Run, index: int, options: Options) -> Array | None:
    """Run the genetic algorithm from one random population of vertex sets.

    Return the largest independent set that it finds, made maximal, or None if it finds none.
    """
    graph, n, details = run.graph, run.graph.n, run.details
    rng, population = np.random.default_rng((run.seed, index)), options["population"]
    genes, tally = np.zeros((2, population, n), np.int8), np.zeros((2, population, 2), np.int64)
    state = Population(graph.indptr, graph.indices, genes, tally, random_state(run.seed, index))
    crossover = CROSSOVERS.index(options["crossover"])
    crossing = round(options["crossover_rate"] * CERTAIN)
    mutating = round(options["mutation_rate"] * CERTAIN)
    stride = max(1, _GENES_A_CALL // (n * population))
    patience = (options["rounds"] or 1 + n * n // 2000) * options["generations"]
    p, idle, left, best = details["first_size"], 0, options["budget"] or math.inf, None
    _grow(graph, state, p, rng)
    while idle < patience and left > 0 and p <= (run.size or n):
        checkpoint()
        batch = int(min(stride, patience - idle, left))
        row, bred = evolve.sized()(state, p, batch, crossover, crossing, mutating)
        idle += bred
        left -= bred
        size = int(tally[0, row, ONES]) if row >= 0 else 0
        with _counting:
            details["generations"] += bred
            details["largest_bred"] = max(details["largest_bred"], size)
        if size:
            found = run.offer(genes[0, row] == 1, float(size))
            if best is None or found.sum() > best.sum():
                best = found
            p, idle = size + 1, 0
            _grow(graph, state, min(p, n), rng)
    return best


def _genetic(run: Run, **options: Any) -> None:
    genes = run.graph.n * options["population"]
    enforce("model", genes // 100, f"the population would have {genes:,} genes")
    first_size = max(1, math.floor(greedy.caro_wei(run.graph) + 1e-9))
    run.details.update(first_size=first_size, generations=0, largest_bred=0)
    in_threads(run, lambda index: _breed(run, index, options))
    if run.best is None:
        run.notes.append("no independent individual was large enough; raise rounds or budget")


GENETIC = Algorithm(
    name="genetic",
    summary="Fixed-cardinality genetic algorithm on the QUBO",
    source="Douiri and Elbernoussi, section 4",
    options=(
        Option("population", 100, "individuals", least=2),
        Option("crossover", "block", "block keeps the count of ones", choices=CROSSOVERS),
        Option("crossover_rate", 0.8, "p_c", least=0, most=1),
        Option("mutation_rate", 0.2, "p_m", least=0, most=1),
        Option("generations", 200, "the length of a round", least=1),
        Option("rounds", 0, "stop after so many rounds at one p; 0 means n^2/2000", least=0),
        Option("budget", 0, "T_max: the most generations of a start; the paper's is 200", least=0),
    ),
    weights="none",
    starts=50,
    run=_genetic,
)
