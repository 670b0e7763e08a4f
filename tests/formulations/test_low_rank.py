import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.formulations.low_rank import BURER_MONTEIRO_ZHANG
from tests.oracles import is_valid, optimum, small_graphs, weight, weighted

NAME = "burer-monteiro-zhang"


def feasible_point(graph, rng):
    """Vectors on a random induced bipartite subgraph, with its own angle for each component."""
    support = []
    for v in rng.permutation(len(graph)).tolist():
        if nx.is_bipartite(graph.subgraph([*support, v])):
            support.append(v)
    vectors = np.zeros(len(graph), complex)
    for part in nx.connected_components(graph.subgraph(support)):
        turn = np.exp(1j * rng.uniform(0, 1))
        for v, side in nx.bipartite.color(graph.subgraph(part)).items():
            vectors[v] = turn * 1j**side * rng.uniform(0.3, 1) * float(weight(graph, [v])) ** 0.5
    return vectors / np.linalg.norm(vectors)


def test_a_feasible_point_decodes_to_a_set_that_weighs_at_least_its_objective():
    rng = np.random.default_rng(0)
    for graph in small_graphs(60, ("unit", "whole"), most=14)[1:]:
        model, read = mm.build(graph, NAME), mm.read_graph(graph)
        for _ in range(3):
            vectors = feasible_point(graph, rng)
            for v in graph:
                model.x[v].value, model.y[v].value = vectors[v].real, vectors[v].imag
            for row in model.component_data_objects(pyo.Constraint):
                assert pyo.value(row.body) == pytest.approx(row.ub, abs=1e-12)
            values = {"y": dict(enumerate(vectors.imag))}
            mask = BURER_MONTEIRO_ZHANG.decoded(read, vectors.real, {}, values)
            chosen = np.flatnonzero(mask).tolist()
            assert is_valid(graph, chosen)
            assert weight(graph, chosen) >= pyo.value(model.objective) - 1e-9


@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("kind", ["unit", "whole", "mixed"])
def test_ipopt_reaches_the_optimum_of_a_small_graph(rank, kind):
    graph = weighted(nx.gnp_random_graph(9, 0.4, seed=2), kind)
    result = mm.solve(graph, NAME, rank=rank, starts=8, jobs=1)
    assert (result.value, result.bound) == (optimum(graph), None)
    assert result.details["implied_value"] == pytest.approx(result.value, rel=1e-3)


def test_rank_1_has_no_y_and_there_is_no_rank_3():
    assert mm.build("cycle5", NAME, rank=1).component("y") is None
    with pytest.raises(mm.InputError, match="rank must be at most 2"):
        mm.build("cycle5", NAME, rank=3)


def test_a_global_solver_proves_alpha():
    pytest.importorskip("pyscipopt")
    result = mm.solve(weighted(nx.path_graph(3), "whole", 1), NAME, rank=1, solver="scip")
    assert (result.value, result.status) == (
        optimum(weighted(nx.path_graph(3), "whole", 1)),
        "optimal",
    )


def test_a_side_constraint_is_honoured():
    model = mm.build("petersen", NAME)
    model.x[1].fix(0)
    model.y[1].fix(0)
    result = mm.solve_model(model, starts=4, jobs=1)
    assert (result.value, 1 in result.vertices) == (4, False)
