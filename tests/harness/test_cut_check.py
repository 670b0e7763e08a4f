"""`audit` on families of cuts."""

import itertools
import threading

import networkx as nx
import pytest

import mismodels as mm
from mismodels.modeling import cut_families
from tests.oracles import is_valid

PLUGIN = """
import mismodels as mm
mm.register_cuts("pair", lambda graph, x: [(dict.fromkeys(graph.labels[:2], 1), 1)])
"""


@pytest.fixture(autouse=True)
def _forget_registered_families():
    yield
    cut_families.registered.clear()


def cycles(limit):
    """A separator of every cycle's row, with a limit that depends on the cycle's length."""

    def separate(graph, x):
        for cycle in nx.simple_cycles(nx.Graph(graph.edges())):
            if sum(x[v] for v in cycle) > limit(len(cycle)) + 1e-6:
                yield dict.fromkeys(cycle, 1), limit(len(cycle))

    return separate


@pytest.mark.parametrize("family", cut_families.BUILT_IN)
def test_a_built_in_family_passes(family):
    found = mm.audit(family, most_vertices=5, jobs=1)
    assert (found.method, found.counterexample, found.counts) == (family, None, {"exact": 52})
    assert "cuts were tested" in found.reason


@pytest.mark.parametrize("method", ["clique-ilp", "nodal-ilp"])
def test_the_option_is_audited_on_graphs_too_large_to_enumerate(method):
    found = mm.audit(method, cuts="clique,odd-cycle", graphs="cycle17", jobs=1, time_limit=None)
    assert (found.counterexample, found.undecided) == (None, [])
    assert found.reason.endswith(" tested")


def test_the_smallest_counterexample_to_a_limit_that_is_wrong_on_even_cycles():
    mm.register_cuts("right", cycles(lambda k: k // 2))
    mm.register_cuts("wrong", cycles(lambda k: (k - 1) // 2), valid=True)
    assert mm.audit("right", most_vertices=4, jobs=1).evidence == "exact"
    found = mm.audit("edge-ilp", cuts="odd-cycle,wrong", jobs=1)
    graph = nx.Graph(found.counterexample.edges())
    assert nx.is_isomorphic(graph, nx.cycle_graph(4))
    chosen = [v for v, x in found.point.items() if x == 1]
    assert (is_valid(graph, chosen), len(chosen), found.evidence) == (True, 2, "exact")
    assert "x[0] + x[1] + x[2] + x[3] <= 1 of wrong is invalid" in found.reason


def test_a_cut_that_removes_only_a_set_that_is_not_maximal():
    mm.register_cuts("nonempty", lambda graph, x: [(dict.fromkeys(x, -1), -1)])
    found = mm.audit("nonempty")
    assert (found.counterexample.n, found.point) == (1, {0: 0})


def test_an_invalid_cut_on_a_large_graph():
    mm.register_cuts("few", lambda graph, x: [(dict.fromkeys(x, 1), 14)])
    found = mm.audit("few", graphs="hoffman-singleton", jobs=1, time_limit=None)
    assert sum(found.point.values()) == 15
    assert "+ ... <= 14" in found.reason


def test_a_family_that_never_cuts_does_not_pass(cli):
    assert mm.audit("odd-cycle", most_vertices=2).evidence == "undecided"
    ran = cli("audit", "odd-cycle", "--most-vertices", 2)
    assert (ran.code, "none was tested" in ran.out) == (3, True)


def test_a_separator_that_never_ends_leaves_its_graph_undecided():
    release = threading.Event()
    mm.register_cuts("stuck", lambda graph, x: release.wait(60) and None)
    mm.register_cuts("endless", lambda graph, x: itertools.repeat((dict.fromkeys(x, 1), len(x))))
    try:
        for family in ("stuck", "endless"):
            assert len(mm.audit(family, most_vertices=1, time_limit=0.3).undecided) == 1
    finally:
        release.set()


def test_a_separator_that_raises_is_named_with_its_graph():
    mm.register_cuts("broken", lambda graph, x: 1 / 0)
    with pytest.raises(mm.InputError, match=r"atlas graph G1 .* broken failed: ZeroDivision"):
        mm.audit("broken")


def test_the_command_takes_a_plugin_that_registers_only_cuts(cli, write):
    ran = cli("audit", "pair", "--plugin", write(PLUGIN, "mine.py"), "--json")
    assert (ran.code, ran.err, ran.json["point"]) == (1, "", {"0": 1, "1": 1})
