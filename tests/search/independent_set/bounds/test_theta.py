import itertools

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.graphs.graph import scale
from mismodels.search.independent_set.bounds.certificate import largest_eigenvalue
from mismodels.search.independent_set.bounds.theta import ThetaProgram, first_order, theta_bounds
from tests.oracles import small_graphs, valid_sets, weight


def with_optimum(count):
    for graph in small_graphs(count, ("unit", "whole", "fractional"), most=11)[1:]:
        read = mm.read_graph(graph)
        yield read, max(weight(graph, s) for s in valid_sets(graph)) / scale(read).unit


@pytest.mark.parametrize("schrijver", [False, True])
def test_no_round_is_below_brute_force(schrijver):
    for graph, best in with_optimum(25):
        rounds = first_order(ThetaProgram(graph, scale(graph).units, schrijver))
        bounds = [estimate.upper for estimate in itertools.islice(rounds, 25)]
        assert best <= min(bounds) < 1.15 * best


def test_any_proposal_gives_a_valid_bound():
    rng = np.random.default_rng(0)
    for graph, best in with_optimum(10):
        program = ThetaProgram(graph, scale(graph).units, schrijver=True)
        for size in (0, -0.1, -1, 1e30, np.nan):
            proposal = size * rng.random((graph.n, graph.n))
            assert best <= program.certify(proposal, np.eye(graph.n), 0).upper <= program.total


def test_a_low_guess_is_not_certified():
    matrix = nx.to_numpy_array(nx.petersen_graph())
    assert 3 <= largest_eigenvalue(matrix) < 3 + 1e-11
    for guess in (3 - 1e-15, 3 - 1e-9, 2.9, -1e6):
        assert largest_eigenvalue(matrix, guess) >= 3


def test_weights_beyond_a_float_are_not_rounded_away():
    graph, units = mm.read_graph(nx.path_graph(3)), np.array([2**58 + 1, 5, 2**58 + 3])
    assert min(theta_bounds(graph, units, lambda: 2**60)) >= 2**59 + 4


def test_the_integer_bounds_fall_and_end():
    graph = mm.read_graph("gnp-80-0.3-1")
    units = np.ones(graph.n, np.int64)
    bounds = list(theta_bounds(graph, units, lambda: graph.n))
    assert bounds == sorted(bounds, reverse=True)
    assert mm.solve(graph).value <= bounds[-1] < mm.bounds(graph)["clique_lp"]
    assert len(list(theta_bounds(graph, units, lambda: 5))) < len(bounds)


def test_bounds_that_overlap_in_time_give_the_blas_threads_back(monkeypatch):
    """The first to begin is the first to end, which a plain save and restore gets wrong."""
    import threading

    from threadpoolctl import threadpool_info, threadpool_limits

    from mismodels.search.independent_set.bounds import theta

    graph = mm.read_graph("petersen")
    inside = {name: threading.Event() for name in "ab"}
    may_leave = {name: threading.Event() for name in "ab"}

    def pause():
        name = threading.current_thread().name
        inside[name].set()
        may_leave[name].wait(60)

    def one_round():
        next(theta.first_order(theta.ThetaProgram(graph, np.ones(graph.n, np.int64))))

    one_round()  # which loads every BLAS library that it uses
    monkeypatch.setattr(theta, "checkpoint", pause)
    with threadpool_limits(limits=2, user_api="blas"):
        before = threadpool_info()
        threads = [threading.Thread(target=one_round, name=name) for name in "ab"]
        for thread in threads:
            thread.start()
            assert inside[thread.name].wait(60)
        for thread in threads:
            may_leave[thread.name].set()
            thread.join()
        assert threadpool_info() == before
