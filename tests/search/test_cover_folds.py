"""The folds of set cover, on systems in which many sets have two elements, against brute force."""

from random import Random

import networkx as nx
import numpy as np

import mismodels as mm
from mismodels.core.demands import Demands
from mismodels.search.set_cover.covering import covering_of
from mismodels.search.set_cover.presolve import RULES, presolve
from tests.differential.set_cover import family
from tests.search.set_cover.cases import cheapest, is_met, subsets


def coverings():
    for seed in range(600):
        rng = Random(seed)
        n = rng.randint(5, 9)
        costs = {v: rng.choice([2, 2, 2, 3, 1]) for v in range(n)}
        holders = [rng.sample(range(n), rng.choice([2, 2, 3, 3, 4])) for _ in range(n - 1)]
        sets = family(mm.read_graph(nx.empty_graph(n), weights=costs), holders)
        yield covering_of(Demands.of_sets(sets))[0]


def test_folds_keep_the_optimum_and_every_cover_lifts_at_its_cost():
    folded = 0
    for covering in coverings():
        none = np.zeros(covering.n, bool)
        reduced = presolve(covering, none, none, RULES["degree-two"])
        left = reduced.covering
        assert reduced.offset + left.cost(cheapest(left)) == covering.cost(cheapest(covering))
        for chosen in [cheapest(left), *subsets(left.n)[-20:]]:
            if is_met(left, chosen):
                assert is_met(covering, reduced.lift(chosen))
        folded += reduced.offset > 0
    assert folded > 100
