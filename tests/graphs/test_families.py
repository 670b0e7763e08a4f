import itertools
import time

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.graphs import builtin, families, ranges
from mismodels.graphs.graph import fingerprint, pairs

HASHES = {
    "gnp-50-0.2-1": "7bd36c983bdfc560",
    "grid-4-7": "8e21039768304a57",
    "kings-12-0.8-1": "90e5ff19eaae4ef6",
    "regular-60-3-1": "59cf0c927b7bbba8",
    "regular-30-14-1": "93b1c6bc24095d13",
    "regular-30-25-1": "b841a8fc65a9ca14",
    "ba-100-3-1": "96fe9151d4a92117",
    "disk-100-6-1": "f929b89d9be8d89a",
    "rb-12-1": "e2421807673e0145",
}


def as_networkx(name):
    graph = mm.read_graph(name)
    assert not graph.notes  # so no loop or repeated edge was generated
    picture = nx.empty_graph(graph.n)
    picture.add_edges_from(pairs(graph))
    return picture


@pytest.mark.parametrize(("name", "digest"), HASHES.items())
def test_a_name_gives_the_same_graph_for_good(name, digest):
    assert fingerprint(mm.read_graph(name))[:16] == digest


@pytest.mark.parametrize("family", ["kings-8-0.8", "regular-20-3", "ba-20-2", "disk-20-4", "rb-6"])
def test_each_seed_gives_another_graph_of_the_family(family):
    names = [f"{family}-{seed}" for seed in (0, 1, 2**32, 2**64)]
    assert len({fingerprint(mm.read_graph(name)) for name in names}) == 4
    assert set(map(builtin.family_of, names)) == {family}


def test_a_name_without_a_seed_is_its_own_family():
    for name in ("grid-3-4", "hamming6-2", "abello-example-1"):
        assert builtin.family_of(name) == name


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 5), (4, 1), (4, 7)])
def test_grid(rows, columns):
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), ordering="sorted")
    assert nx.utils.graphs_equal(as_networkx(f"grid-{rows}-{columns}"), lattice)


def test_kings_joins_the_cells_that_are_a_kings_move_apart():
    cells = np.argwhere(families.kings_board(10, 0.8, 3))
    moves = {
        (i, j)
        for i, j in itertools.combinations(range(80), 2)
        if abs(cells[i] - cells[j]).max() == 1
    }
    graph = mm.read_graph("kings-10-0.8-3")
    assert (graph.n, set(pairs(graph))) == (80, moves)
    full = nx.strong_product(nx.path_graph(5), nx.path_graph(5))
    assert nx.is_isomorphic(as_networkx("kings-5-1-0"), full)
    assert mm.read_graph("kings-5-0-0").n == 0


def test_regular_has_every_possible_degree():
    sizes = [(n, d) for n in range(1, 14) for d in range(n) if n * d % 2 == 0]
    for n, degree in [*sizes, (200, 99), (5000, 3)]:
        graph = as_networkx(f"regular-{n}-{degree}-{n + degree}")
        assert [d for _, d in graph.degree] == [degree] * n


def test_ba_attaches_by_preference():
    graph = as_networkx("ba-3000-3-1")
    assert all(sum(u < v for u in graph[v]) == 3 for v in range(4, 3000))
    # A share 2 / (M + 2) keeps the degree M. With uniform attachment it would be 1 / (M + 1).
    assert np.mean([d == 3 for _, d in graph.degree]) == pytest.approx(0.4, abs=0.03)


def test_disk_joins_the_near_points_and_has_its_mean_degree():
    points, radius = families.disk_layout(60, 7.5, 2)
    near = {
        (i, j)
        for i, j in itertools.combinations(range(60), 2)
        if np.hypot(*(points[i] - points[j])) <= radius
    }
    assert set(pairs(mm.read_graph("disk-60-7.5-2"))) == near
    degrees = [mm.read_graph(f"disk-50-20-{seed}").degrees.mean() for seed in range(200)]
    assert np.mean(degrees) == pytest.approx(20, rel=0.02)


@pytest.mark.parametrize(("n", "clique"), [(1, 1), (2, 2), (5, 4), (9, 6)])
def test_rb_is_n_cliques_with_an_independent_set_of_n(n, clique):
    graph = as_networkx(f"rb-{n}-4")
    assert len(graph) == n * clique
    for start in range(0, len(graph), clique):
        members = range(start, start + clique)
        assert all(graph.has_edge(*pair) for pair in itertools.combinations(members, 2))
    assert nx.max_weight_clique(nx.complement(graph), None)[1] == n


def test_rb_has_the_size_of_the_published_graphs():
    graph = mm.read_graph("rb-30-1")  # frb30-15-1 has 450 vertices and 17,827 edges
    assert (graph.n, graph.m) == (450, pytest.approx(17_827, rel=0.02))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("grid-0-3", "at least one row"),
        ("kings-5-80-1", "FILL from 0 to 1"),
        ("regular-5-3-1", "even"),
        ("regular-4-4-1", "below N"),
        ("ba-5-5-1", "M from 1"),
        ("disk-10-9-1", "DEGREE of at most"),
        ("rb-0-1", "1 or more"),
        *((name, "vertices") for name in ("grid-999999-999999", "kings-999999-1-1", "rb-999999-1")),
        *((f"{family}-1000000-900000-1", "edges") for family in ("regular", "ba", "disk")),
        ("gnp-{5,6}-0.5-1", "a list of graphs"),
    ],
)
def test_an_impossible_or_huge_graph_is_refused(name, words):
    with pytest.raises(mm.MisError, match=words):
        mm.read_graph(name)


def test_lists_and_ranges():
    assert ranges.expand("gnp-{50, 100}-0.2-{1..2}") == [
        "gnp-50-0.2-1", "gnp-50-0.2-2", "gnp-100-0.2-1", "gnp-100-0.2-2",
    ]  # fmt: skip
    assert ranges.expand("cycle{5..9..2,9,20}") == ["cycle5", "cycle7", "cycle9", "cycle20"]
    assert ranges.expand("{ba,regular}-8-2-1") == ["ba-8-2-1", "regular-8-2-1"]
    assert len(ranges.expand("rb-5-{1..100000}")) == 100_000


@pytest.mark.parametrize("braces", ["{}", "{1,}", "{5..1}", "{1..5..0}", "{0.1..0.5}", "{1..}"])
def test_a_malformed_range_is_refused(braces):
    with pytest.raises(mm.InputError, match="write a list as"):
        ranges.expand(f"rb-5-{braces}")


@pytest.mark.parametrize(
    "names",
    [
        ["rb-5-{0..100000}"],
        ["gnp-{1..999999999999}-0.5-{1..999999999999}"],
        ["rb-5-{1..60000}", "rb-6-{1..60000}"],
    ],
)
def test_too_many_graphs_are_refused_at_once(names):
    began = time.process_time()
    with pytest.raises(mm.InputError, match="at most 100,000"):
        builtin.expand_names(names)
    assert time.process_time() - began < 1


def test_a_file_with_braces_in_its_name_is_no_range(write):
    path = str(write("1 2\n", "g{1..3}.txt"))
    assert builtin.expand_names([path, "cycle{3,4}"]) == [path, "cycle3", "cycle4"]
