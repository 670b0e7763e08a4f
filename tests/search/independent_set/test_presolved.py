import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.core.run import Run
from mismodels.graphs.graph import mask_of, scale
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set.solve import Presolved
from mismodels.search.portfolio.assembly import Parent
from mismodels.search.portfolio.context import Context
from tests.oracles import is_valid, weighted


def assembled(graph, chosen):
    run = Run(pose(mm.read_graph(graph)), Clock())
    presolved = Presolved(Context.of(run), run.graph, scale(run.graph).units, Parent.of(run))
    presolved.start_from(mask_of(len(graph), chosen))
    presolved.whole.publish(final=True)
    return np.flatnonzero(run.best.chosen).tolist()


def test_a_given_set_reaches_the_components():
    graph, planted = nx.gnp_random_graph(120, 0.5, 1), list(range(14))
    graph.remove_edges_from(list(graph.subgraph(planted).edges))
    graph.add_edges_from((v, u) for v in planted for u in range(14 + v, 120, 2))
    assert len(assembled(graph, [])) < 14
    assert assembled(graph, planted) == planted


@pytest.mark.parametrize("seed", range(4))
def test_a_given_set_stays_independent_through_folds_and_structions(seed):
    graph = weighted(nx.gnm_random_graph(300, 900, seed), ("unit", "whole")[seed % 2], seed)
    assert is_valid(graph, assembled(graph, nx.maximal_independent_set(graph, seed=seed)))
