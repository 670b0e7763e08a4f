"""Seeded domination instances, and brute force for them and for coverings."""

import random
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, milp

import mismodels as mm
from mismodels.core.demands import Demands
from mismodels.search.set_cover.covering import covering_of
from mismodels.search.set_cover.presolve import presolve
from tests.oracles import weighted


def subsets(n):
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)


@dataclass
class Case:
    graph: nx.Graph
    demand: np.ndarray
    include: np.ndarray
    exclude: np.ndarray

    @property
    def weights(self):
        return np.array([self.graph.nodes[v].get("weight", 1) for v in self.graph])

    @property
    def keywords(self):
        include, exclude = (np.flatnonzero(m).tolist() for m in (self.include, self.exclude))
        forced = {"include": include, "exclude": exclude}
        return {"problem": "dominating-set", "demand": self.demand.tolist(), **forced}

    def valid(self, sets):
        near = sets @ nx.to_numpy_array(self.graph, weight=None)
        fits = (sets | (near >= self.demand)) & (sets >= self.include) & ~(sets & self.exclude)
        return fits.all(axis=-1)

    def optimum(self):
        sets = subsets(len(self.graph))
        return (sets[self.valid(sets)] @ self.weights).min()

    def covering(self):
        return covering_of(Demands(mm.read_graph(self.graph), self.demand, len(self.graph)))


def cases(count, kinds=("unit", "whole", "unit", "equal", "mixed"), sizes=(3, 13)):
    """Feasible instances. Most are sparse, because that is where the rules apply."""
    for seed in range(count):
        rng = random.Random(seed)
        n = rng.randint(*sizes)
        graph = nx.gnm_random_graph(n, round(n * rng.choice([0.9, 1.1, 1.3, 1.6, 3])), seed)
        demands, forced = rng.choice([[1], [1], [0, 1, 1], [0, 1, 1, 2, 3], [2]]), rng.random() / 3
        case = Case(
            weighted(graph, kinds[seed % len(kinds)], seed),
            np.array(rng.choices(demands, k=n)),
            np.array([rng.random() < forced / 4 for _ in graph]),
            np.zeros(n, bool),
        )
        for v in graph:
            case.exclude[v] = rng.random() < forced
            case.exclude[v] &= bool(case.valid(~case.exclude))
        yield case


def by_milp(case):
    rows = nx.to_numpy_array(case.graph, weight=None) + np.diag(case.demand)
    bounds, exact = (case.include * 1, 1 - case.exclude), {"mip_rel_gap": 0}
    met = LinearConstraint(rows, lb=case.demand)
    return milp(case.weights, constraints=met, integrality=1, bounds=bounds, options=exact).fun


def cheapest(covering):
    """An optimal cover, by trying every set."""
    sets, fits = subsets(covering.n), True
    for r, columns in enumerate(covering.rows(), covering.n):
        own = sets[:, covering.own[r]] if covering.own[r] >= 0 else False
        fits = fits & (own | (sets[:, columns].sum(axis=1) >= covering.demand[r]))
    return sets[np.argmin(np.where(fits, sets @ covering.costs, 2**62))]


def remainders(count, **how):
    """Coverings as the searches get them: positive costs and demands, and no forced columns."""
    for case in cases(count, **how):
        covering = presolve(case.covering()[0], case.include, case.exclude, 0).covering
        if covering.n:
            yield covering


def is_met(covering, chosen):
    return bool((covering.supply(chosen) >= covering.demand).all())


def plain_covering(graph):
    """The covering form of domination with a demand of 1, and its unit."""
    return covering_of(Demands(graph, np.ones(graph.n, int), graph.n))


def as_covering(table, costs):
    """The covering whose rows and columns are those of a boolean table."""
    sets = {c: np.flatnonzero(column).tolist() for c, column in enumerate(table.T)}
    family = mm.read_graph(sets, format="sets", weights=dict(enumerate(costs)))
    return covering_of(Demands.of_sets(family))[0]


def wide_covering(seed, rows=40, columns=1200):
    """Like a crew schedule: many short runs of nearby rows, each at a cost of 1 or 2."""
    rng, table = np.random.default_rng(seed), np.zeros((rows, columns), bool)
    for c in range(columns):
        table[(c + np.cumsum(rng.integers(1, 4, rng.integers(2, 6)))) % rows, c] = True
    return as_covering(table, 1 + (table.sum(axis=0) + rng.integers(3, size=columns) > 3))


def formula(seed, variables):
    """A 3-SAT formula with a planted solution, as a hitting set. Columns 2v and 2v + 1 are v's."""
    rng, clauses = np.random.default_rng(seed), []
    truth = 2 * np.arange(variables) + rng.integers(2, size=variables)
    while len(clauses) < 4.2 * variables:
        literals = 2 * rng.choice(variables, 3, replace=False) + rng.integers(2, size=3)
        if np.isin(literals, truth).any():
            clauses.append(literals)
    table = np.zeros((len(clauses) + variables, 2 * variables), bool)
    for r, literals in enumerate([*clauses, *np.arange(2 * variables).reshape(-1, 2)]):
        table[r, literals] = True
    return as_covering(table, [1] * (2 * variables))
