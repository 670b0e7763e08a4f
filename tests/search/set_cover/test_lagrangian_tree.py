"""The Lagrangian tree alone, with no incumbent, against HiGHS."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import mismodels as mm
from mismodels.core.demands import Demands
from mismodels.search.set_cover import lagrangian_tree
from mismodels.search.set_cover.covering import covering_of
from tests.differential.set_cover import family


@pytest.mark.parametrize("seed", range(30))
def test_two_cursors_that_share_it_find_the_optimum(seed):
    lagrangian_tree._search.sized()
    rng, (m, n) = np.random.default_rng(seed), [(5, 4), (25, 30), (40, 60)][seed % 3]
    table = rng.random((m, n)) < rng.uniform(0.08, 0.3)
    table[np.arange(m), rng.integers(n, size=m)] = True
    costs = rng.integers(1, rng.choice([3, 20, 10**6]), n)
    sets = family(mm.read_graph(nx.empty_graph(n), weights=costs), list(map(np.flatnonzero, table)))
    covering = covering_of(Demands.of_sets(sets))[0]
    tree = lagrangian_tree.LagrangianTree(covering, int(covering.costs.sum()))
    cursors = tree.cursor(), tree.cursor()
    while not tree.exhausted:
        for cursor in cursors:
            if cursor._has_work():
                cursor._search(1e-4)  # a few nodes, so that they hand each other much
                cursor._feed_the_others()
        assert sum(part.share for part in tree.unfinished()) <= 1 + 1e-9  # the work that is left
        if rng.random() < 0.05:
            tree.recall()
    rows, exactly = LinearConstraint(table.astype(float), 1), {"mip_rel_gap": 0}
    best = milp(costs, constraints=rows, integrality=np.ones(n), bounds=(0, 1), options=exactly)
    assert table[:, tree.best].any(axis=1).all() and costs[tree.best].sum() == round(best.fun)
