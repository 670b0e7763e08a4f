"""Decoders by name, and decoders that see every variable."""

import json

import networkx as nx
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.engine import catalogue
from tests.oracles import optimum, weighted

GRAPH = nx.gnp_random_graph(14, 0.3, seed=3)


def copy_of(name):
    """A builder for a built-in model that is not marked as one."""
    entry = catalogue.lookup(name)
    return lambda graph: entry.build(graph)


@pytest.mark.parametrize("kind", ["unit", "mixed"])
@pytest.mark.parametrize("name", ["harant-p1", "harant-p2", "bomze-qp2", "burer-monteiro-zhang"])
def test_a_copy_with_the_originals_decoder_has_the_originals_starts(name, kind):
    graph = weighted(GRAPH.copy(), kind)
    mm.register_formulation("copy", copy_of(name), decode=name, weighted=True)
    original, copy = (mm.solve(graph, own, starts=3, jobs=1) for own in (name, "copy"))
    assert copy.vertices == original.vertices
    for ours, theirs in zip(copy.starts, original.starts, strict=True):
        assert (ours.value, ours.fractional) == (theirs.value, theirs.fractional)


def test_the_default_decoder_would_misread_that_copy():
    mm.register_formulation("copy", copy_of("harant-p1"))
    star = nx.star_graph(5)
    assert mm.solve(star, "harant-p1", starts=1).value == 5
    assert mm.solve(star, "copy", starts=1).value == 1


def test_the_decoder_follows_a_variants_option_of_the_same_name():
    def variant(graph, form="prime"):
        return catalogue.lookup("harant-p1").build(graph, form)

    mm.register_formulation("variant", variant, decode="harant-p1")
    for form in ("plain", "prime"):
        assert mm.solve(nx.star_graph(5), "variant", form=form, starts=1).value == 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"decode": "bomze-qp"}, "unknown decoder 'bomze-qp'; did you mean"),
        ({"decode": "auto"}, "auto is an algorithm"),
        ({"decode": "domination-ilp"}, "model of independent sets"),
        ({"decode": "qubo", "dominating": True}, "model of dominating sets"),
        ({"decode": 3}, "must be a function or the name"),
    ],
)
def test_an_unsuitable_decoder_is_refused(arguments, words):
    with pytest.raises(mm.InputError, match=words):
        mm.register_formulation("mine", copy_of("qubo"), **arguments)


def cover_model(graph):
    """The answer is in `out`, the vertex cover. x says nothing."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(graph.labels, bounds=(0, 0))
    model.out = pyo.Var(graph.labels, domain=pyo.Binary)
    model.count = pyo.Var()
    model.rows = pyo.ConstraintList()
    for u, v in graph.edges():
        model.rows.add(model.out[u] + model.out[v] >= 1)
    model.rows.add(model.count == sum(model.x[v] + 1 - model.out[v] for v in graph.labels))
    model.f = pyo.Objective(expr=model.count, sense=pyo.maximize)
    return model


@pytest.fixture
def seen():
    calls = []

    def uncovered(graph, x, values):
        calls.append(values)
        return [v for v in graph.labels if values["out"][v] < 0.5]

    mm.register_formulation("cover", cover_model, decode=uncovered, exact=True)
    return calls


def test_a_decoder_gets_every_variable(seen):
    result = mm.solve(GRAPH, "cover")
    assert (result.value, result.status) == (optimum(GRAPH), "optimal")
    values = max(seen, key=lambda own: own["count"])
    assert values["count"] == pytest.approx(result.value)
    assert set(values) == {"count", *(f"{name}[{v}]" for name in ("x", "out") for v in GRAPH)}
    assert [values[f"out[{v}]"] for v in GRAPH] == list(values["out"].values())
    assert "absent" not in values


def test_labels_that_are_tuples(seen):
    assert mm.solve(nx.grid_2d_graph(3, 3), "cover").value == 5


def test_names_are_relative_to_the_block(seen):
    plan = pyo.ConcreteModel()
    plan.count = pyo.Var(bounds=(-7, -7))
    plan.pick = mm.build("cycle5", "cover")
    mm.solve_model(plan)
    assert max(values["count"] for values in seen) == pytest.approx(2)
    assert "out[1]" in seen[-1]


def test_a_comparison_and_its_control_use_such_a_decoder():
    def by_length(graph, x, values):
        chosen = []
        for v in sorted(x, key=lambda v: -(x[v] ** 2) - values["y"][v] ** 2):
            if not any({u, v} == set(edge) for u in chosen for edge in graph.edges()):
                chosen.append(v)
        return chosen

    mm.register_formulation("lengths", copy_of("burer-monteiro-zhang"), decode=by_length)
    row = mm.compare("cycle5", ["lengths"], starts=2, jobs=1).iloc[0]
    assert (row["value"], row["control"]) == (2, 2)


def test_a_decoder_that_raises_is_named():
    mm.register_formulation("broken", cover_model, decode=lambda graph, x, values: values["z"])
    with pytest.raises(mm.InputError, match="the decoder of broken failed: KeyError"):
        mm.solve("cycle5", "broken")


def test_verify_gives_the_decoder_another_solvers_values(seen, tmp_path):
    import highspy

    side = mm.export(GRAPH, "cover", tmp_path / "model.lp")
    assert "out[0]" in json.loads(side.read_text())["other_variables"]
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    solver.writeSolution(str(tmp_path / "model.lp.sol"), 0)
    assert mm.verify(GRAPH, tmp_path / "model.lp.sol").verdict == "optimal"
    assert seen[-1]["count"] == optimum(GRAPH)
