"""dimod's SampleSet as a solution, from its exact solvers."""

import json

import networkx as nx
import pytest

import mismodels as mm

dimod = pytest.importorskip("dimod")
pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")
NAMED = nx.Graph([("c", "a"), ("a", "b"), ("b", "d"), ("d", "e")])  # only c, b, e is maximum


def samples_of(graph, vartype="BINARY"):
    model = dimod.generators.maximum_independent_set(graph.edges, graph.nodes)
    return dimod.ExactSolver().sample(model.change_vartype(vartype, inplace=False))


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("graph", [NAMED, nx.path_graph(5), nx.grid_graph([1, 5])])
def test_the_sample_of_least_energy_is_read(graph, vartype, write):
    samples = samples_of(graph, vartype)
    for given in (samples, write(json.dumps(samples.to_serializable()), "samples.json")):
        found = mm.verify(graph, given)
        assert (found.verdict, found.value) == ("optimal", 3)
        assert mm.solve(graph, initial=given).details["initial_value"] == 3
        assert mm.verify_all([{"graph": graph, "vertices": given}]).verdict[0] == "optimal"


@pytest.mark.parametrize("graph", [NAMED, nx.path_graph(range(1, 6))])
def test_a_model_from_the_qubo_matrix_has_positions(graph):
    samples = dimod.ExactSolver().sample(dimod.BQM(-mm.qubo_matrix(graph).toarray(), "BINARY"))
    assert mm.verify(graph, samples).verdict == "optimal"


def test_labels_that_could_be_positions_get_a_warning():
    graph = nx.path_graph([1, 0, 2])
    samples = dimod.ExactSolver().sample(dimod.BQM(-mm.qubo_matrix(graph).toarray(), "BINARY"))
    assert mm.verify(graph, samples, read_as="vector").verdict == "optimal"
    assert mm.verify(graph, samples_of(graph), read_as="labels").verdict == "optimal"
    with pytest.warns(mm.GraphWarning, match="took the variables for labels"):
        assert mm.verify(graph, samples_of(graph)).verdict == "optimal"


def test_a_constrained_model_gives_its_best_feasible_sample(tmp_path):
    side = mm.export(NAMED, "edge-ilp", tmp_path / "model.lp", exclude=["b"])
    samples = dimod.ExactCQMSolver().sample_cqm(dimod.lp.load(str(tmp_path / "model.lp")))
    assert not samples.first.is_feasible
    found = mm.verify(NAMED, samples, map_file=side)
    assert (found.verdict, found.value) == ("optimal", 2)
    with pytest.raises(mm.InputError, match=r"no vertex 'x_.*\.map\.json"):
        mm.verify(NAMED, samples)


def test_samples_that_are_no_answer():
    def sample(values, vartype="BINARY"):
        return dimod.SampleSet.from_samples(values, vartype, energy=[0] * len(values))

    assert mm.verify(NAMED, sample([dict.fromkeys(NAMED, 1)])).verdict == "invalid"
    with pytest.warns(mm.GraphWarning, match="no variable for 4"):
        assert mm.verify(NAMED, sample([{"a": 1}])).value == 1
    with pytest.raises(mm.InputError, match="'a' is 2"):
        mm.verify(NAMED, sample([{"a": 2}], "INTEGER"))
    with pytest.raises(mm.InputError, match="no sample"):
        mm.verify(NAMED, sample([]))
