"""`schrijver-theta`, and the matrix that both thetas give."""

import json
import math

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from tests.oracles import small_graphs, valid_sets, weight, weighted

THETAS = ["lovasz-theta", "schrijver-theta"]


def check_solves_the_program(result, graph, method, tolerance=1e-4):
    """The matrix is feasible and its objective meets the certified bound, so both are optimal."""
    matrix, roots = result.matrix, np.sqrt([max(float(weight(graph, [v])), 0) for v in graph])
    assert matrix.shape == (len(graph),) * 2
    assert matrix == pytest.approx(matrix.T)
    assert matrix.trace() == pytest.approx(1)
    assert np.linalg.eigvalsh(matrix)[0] > -tolerance
    assert np.abs(matrix * nx.to_numpy_array(graph, weight=None)).max() < tolerance
    assert method == "lovasz-theta" or matrix.min() > -tolerance
    assert roots @ matrix @ roots == pytest.approx(result.details["theta"], rel=tolerance)


@pytest.mark.parametrize("backend", ["first-order", "scs"])
def test_the_clique_of_hamming6_4(backend):
    if backend == "scs":
        pytest.importorskip("scs")
    lovasz, schrijver = (
        mm.solve("hamming6-4", method, problem="clique", backend=backend) for method in THETAS
    )
    assert lovasz.details["theta"] == pytest.approx(16 / 3, abs=1e-5)
    assert 4 <= schrijver.details["theta"] < 4 + 1e-5
    assert (lovasz.bound, lovasz.status) == (5, "feasible")
    assert (schrijver.bound, schrijver.proved_by) == (4, "schrijver-theta")
    assert lovasz.matrix.min() < -1e-4 < schrijver.matrix.min()


def test_schrijvers_bound_lies_between_alpha_and_theta():
    for graph in small_graphs(12, ("unit", "whole", "fractional"), most=10)[5:]:
        lovasz, schrijver = (mm.solve(graph, method).details["theta"] for method in THETAS)
        best = max(weight(graph, chosen) for chosen in valid_sets(graph))
        assert best <= schrijver <= lovasz * (1 + 1e-4)


@pytest.mark.parametrize("backend", ["first-order", "by-size"])
@pytest.mark.parametrize("method", THETAS)
@pytest.mark.parametrize("kind", ["unit", "whole", "mixed"])
def test_the_matrix_of_a_graph_with_many_components(method, kind, backend):
    parts = [nx.cycle_graph(5), nx.path_graph(3), nx.empty_graph(2), nx.cycle_graph(7)]
    graph = weighted(nx.disjoint_union_all([*parts, nx.petersen_graph()]), kind)
    check_solves_the_program(mm.solve(graph, method, backend=backend), graph, method)


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.path_graph(4), nx.complete_graph(1)])
def test_the_matrix_where_no_program_needs_solving(graph):
    check_solves_the_program(mm.solve(graph, "lovasz-theta"), graph, "lovasz-theta")


def test_forced_vertices_keep_their_rows():
    graph = nx.cycle_graph(9)
    result = mm.solve(graph, "schrijver-theta", include=[0], exclude=[4])
    check_solves_the_program(result, graph, "schrijver-theta")
    assert result.matrix[0, 0] > 0
    assert not result.matrix[[1, 4, 8]].any()


def test_the_five_cycle_has_lovaszs_umbrella():
    result = mm.solve("cycle5", "lovasz-theta")
    assert result.matrix[0] == pytest.approx([0.2, 0, *[(math.sqrt(5) - 1) / 10] * 2, 0], abs=1e-5)
    assert "matrix" not in json.loads(json.dumps(result.to_dict()))


def test_there_is_no_matrix_of_a_presolved_graph_or_from_another_method():
    graph = nx.disjoint_union(nx.petersen_graph(), nx.path_graph(3))
    assert mm.solve(graph, "lovasz-theta", presolve=True).matrix is None
    assert mm.solve(graph).matrix is None


def test_the_export_is_that_of_the_option(tmp_path):
    mm.export("petersen", "schrijver-theta", tmp_path / "a.dat-s")
    mm.export("petersen", "lovasz-theta", tmp_path / "b.dat-s", schrijver=True)
    mm.export("petersen", "lovasz-theta", tmp_path / "c.dat-s")
    a, b, c = ((tmp_path / f"{name}.dat-s").read_text() for name in "abc")
    assert a == b != c
