import networkx as nx
import pytest
from pyomo.repn import generate_standard_repn

import mismodels as mm
from tests.oracles import WEIGHTS, networkx_optimum, optimum, small_graphs

KINDS = ["exact", "cover", "degree"]


def limits(graph, kind):
    """Each r_i, after a check that its row is the nodal inequality."""
    model, found = mm.build(graph, "nodal-ilp", coefficient=kind), {}
    for v, row in zip((v for v in graph if graph[v]), model.nodal.values(), strict=True):
        form = generate_standard_repn(row.body)
        terms = {x.index(): c for x, c in zip(form.linear_vars, form.linear_coefs, strict=True)}
        assert terms == dict.fromkeys(graph[v], 1) | {v: row.ub}
        found[v] = row.ub
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_that_of_brute_force(kind):
    for i, graph in enumerate(small_graphs(10, tuple(WEIGHTS), most=10)):
        problem = ("mis", "clique", "vertex-cover")[i % 3]
        result = mm.solve(graph, "nodal-ilp", problem=problem, coefficient=kind, jobs=1)
        assert (result.value, result.status) == (optimum(graph, problem), "optimal")


@pytest.mark.parametrize("density", [0.1, 0.3, 0.6, 0.9])
def test_the_coefficients_bound_each_neighbourhoods_independence_number(density):
    graph = nx.gnp_random_graph(45, density, seed=1)
    exact, cover, degree = (limits(graph, kind) for kind in KINDS)
    for v in exact:
        assert networkx_optimum(graph.subgraph(graph[v])) == exact[v]
        assert exact[v] <= cover[v] <= degree[v] == graph.degree[v]


def test_the_hub_of_an_odd_wheel():
    assert [limits(nx.wheel_graph(8), kind)[0] for kind in KINDS] == [3, 4, 7]


def relaxation(graph, method, **options):
    return mm.solve(graph, method, relax=True, jobs=1, **options).objective


@pytest.mark.parametrize("method", ["edge-ilp", "clique-ilp", "nodal-ilp"])
@pytest.mark.parametrize(("graph", "plain", "cut"), [("cycle5", 2.5, 2), ("petersen", 5, 4)])
def test_without_triangles_the_packing_ilps_have_the_edge_lps_values(method, graph, plain, cut):
    assert relaxation(graph, method) == pytest.approx(plain)
    assert relaxation(graph, method, cuts="odd-cycle") == pytest.approx(cut)


def test_smaller_coefficients_give_a_tighter_relaxation():
    graph = nx.gnp_random_graph(30, 0.6, seed=0)
    exact, cover, degree = (relaxation(graph, "nodal-ilp", coefficient=kind) for kind in KINDS)
    assert networkx_optimum(graph) <= exact < cover < degree
    assert degree >= relaxation(graph, "edge-ilp") - 1e-9  # its rows are sums of edge rows
