"""On a real scheduler on loopback, with worker processes that are really killed."""

import os
import signal
import time

import networkx as nx
import pytest

import mismodels as mm
from mismodels.graphs.graph import chosen_neighbours
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set.exact.bitset_search import PackingTree
from mismodels.search.independent_set.exact.descent import descend
from mismodels.search.portfolio.cluster import on_cluster
from tests.search.states import context, graph_state

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def client():
    descend.sized()
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def wait_until(condition):
    clock = Clock(120)
    while not condition():
        assert not clock.expired
        time.sleep(0.01)


def planted(name, cutoff=0):
    state = graph_state(name)
    state.trees["tree"] = tree = PackingTree(state.graph, state.units, cutoff)
    return state, tree


def searched_here(name, cutoff=0):
    tree = planted(name, cutoff)[1]
    cursor = tree.cursor()
    while cursor.advance():
        pass
    return tree


def test_the_workers_alone_solve_each_component(client):
    names = "gnp-150-0.15-1", "gnp-120-0.2-2", "gnp-160-0.3-3"
    states, trees = zip(*map(planted, names), strict=True)
    with on_cluster(context(cluster=client.scheduler.address), states):
        wait_until(lambda: all(tree.exhausted for tree in trees))
    for name, state, tree in zip(names, states, trees, strict=True):
        assert tree.best.sum() == tree.cutoff == searched_here(name).cutoff
        assert not chosen_neighbours(state.graph, tree.best)[tree.best].any()


def test_the_subtrees_of_a_killed_worker_are_searched_again(client):
    name = "gnp-290-0.28-1"
    cutoff = 21  # no set is larger, so the count of nodes does not depend on who finds what
    (state, tree), here = planted(name, cutoff), searched_here(name, cutoff)
    assert here.best is None
    spread, pids = context(cluster=client.scheduler.address), client.run(os.getpid)
    with on_cluster(spread, [state]):
        wait_until(lambda: tree.nodes and any(client.processing().values()))
        busiest = max(client.processing().items(), key=lambda item: len(item[1]))[0]
        os.kill(pids[busiest], signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)
        assert not tree.exhausted
        wait_until(lambda: tree.exhausted)
    assert not spread.notes
    assert tree.nodes == pytest.approx(here.nodes, rel=0.15)


@pytest.mark.parametrize(
    ("graph", "asked"),
    [
        ("gnp-130-0.2-7", {"problem": "dominating-set"}),
        ("gnp-230-0.3-1", {"require": "sum(cost) <= 150"}),
    ],
)
def test_the_trees_of_the_other_models_spread_too(client, graph, asked):
    graph = nx.Graph(mm.read_graph(graph).edges())
    nx.set_node_attributes(graph, {v: 1 + v * 7 % 20 for v in graph}, "cost")
    asked |= {"without": "highs,maxsat,lp,unconstrained,transversal", "time_limit": None}
    spread = mm.solve(graph, scheduler=client.scheduler.address, **asked)
    assert (spread.status, spread.value) == ("optimal", mm.solve(graph, **asked).value)
    assert spread.details["cluster_nodes"] > 0


def test_auto_uses_the_cluster_and_agrees_with_itself(client):
    graph = nx.disjoint_union(nx.gnp_random_graph(250, 0.3, 1), nx.gnp_random_graph(260, 0.32, 2))
    spread, alone = mm.solve(graph, scheduler=client.scheduler.address), mm.solve(graph)
    assert (spread.status, spread.value) == ("optimal", alone.value)
    assert spread.details["cluster_nodes"] > 0


def test_with_no_workers_the_search_stays_here():
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        result = mm.solve("gnp-250-0.3-1", scheduler=cluster.scheduler_address)
    assert (result.status, result.value) == ("optimal", searched_here("gnp-250-0.3-1").cutoff)
    assert "cluster_nodes" not in result.details
