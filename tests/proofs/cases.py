"""Proofs as lists of lines, and small questions with their answers by brute force."""

import gzip
import random

import networkx as nx
import numpy as np

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.engine.certifying import as_given
from mismodels.proofs.checker import statement
from mismodels.proofs.checker.lines import Invalid
from mismodels.proofs.pools import ProofBudget
from mismodels.proofs.prover import write_proof
from mismodels.runtime.clock import Clock
from tests.oracles import minimises, valid_sets, weight, weighted

PROBLEMS = ["mis", "clique", "vertex-cover", "dominating-set"]


def given(graph):
    return as_given(mm.read_graph(graph))


def lines_of(graph, problem="mis", seconds=np.inf, jobs=1, **conditions):
    """A proof from no answer at all, so that the prover must find the set itself."""
    own = mm.read_graph(graph)
    budget = ProofBudget(Clock(seconds), jobs=jobs, doubted=False)
    draft = write_proof(pose(own, problem, **conditions), as_given(own), None, budget)
    return gzip.decompress(b"".join(draft.pieces())).decode().splitlines()


def outcome(graph, lines):
    """What the checker makes of a proof, for a graph from `given`: a Proved, or the reason."""
    try:
        return statement.check(graph, ["".join(f"{line}\n" for line in lines).encode()])
    except Invalid as failure:
        return str(failure)


def brute_force(graph, problem, size=None, include=(), exclude=(), demand=1):
    """The optimum as a fraction, or None if there is no set."""
    weights = [
        weight(graph, chosen)
        for chosen in valid_sets(graph, problem, demand)
        if size in (None, len(chosen)) and set(include) <= chosen and chosen.isdisjoint(exclude)
    ]
    return (min if minimises(problem) else max)(weights, default=None)


def questions(problem, count, kinds, most=9):
    """Seeded graphs, each with conditions that are often none and at times cannot be met."""
    rng = random.Random(f"{problem} {count}")
    for seed in range(count):
        n, conditions = rng.randint(3, most), {}
        graph = nx.gnp_random_graph(n, rng.uniform(0.2, 0.7), seed)
        forced = rng.sample(range(n), 3)
        if rng.random() < 0.35:
            conditions["size"] = rng.choice([rng.randint(0, n + 1), n // 2])
        if rng.random() < 0.25:
            conditions["include"] = forced[: rng.randint(1, 2)]
        if rng.random() < 0.25:
            conditions["exclude"] = forced[2 if "include" in conditions else 0 :]
        if problem == "dominating-set" and rng.random() < 0.4:
            conditions["demand"] = rng.choice([2, {v: rng.randint(0, 3) for v in graph}])
        yield weighted(graph, kinds[seed % len(kinds)], seed), conditions
