"""The reading keywords, and the format that a problem brings."""

import inspect

import networkx as nx
import pytest

import mismodels as mm
from mismodels.io.options import ReadingOptions
from mismodels.io.reading import read_for

WEIGHTED = "p edge 2 1\nn 1 5\nn 2 7\ne 1 2\n"


def test_the_typed_keywords_are_those_of_read_graph():
    assert {"source", *ReadingOptions.__annotations__} == {
        *inspect.signature(mm.read_graph).parameters
    }


def test_unweighted_ignores_the_weights_of_a_file(tmp_path):
    (path := tmp_path / "pair.dimacs").write_text(WEIGHTED)
    assert mm.solve(path).value == 7
    assert mm.solve(path, unweighted=True).value == 1
    with pytest.raises(mm.InputError, match="contradict"):
        mm.read_graph(path, unweighted=True, weights=[1, 2])


@pytest.mark.parametrize("call", [mm.read_graph, mm.inspect])
def test_a_mistyped_keyword_gets_a_suggestion(call):
    with pytest.raises(mm.InputError, match="did you mean 'radius'") as caught:
        call("cycle5", raduis=1)
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize(
    "sets",
    [
        [{"a", "b", "c"}, {"c", "d"}, {"b", "e"}, {"d", "e", "f"}],
        {"p": {1, 2}, "q": {2, 3, 4}, "r": {4, 5}, "s": {1, 5}},
    ],
)
def test_set_cover_reads_its_input_as_sets(sets):
    assert mm.solve(read_for("set-cover", sets), problem="set-cover").value == 2


def test_a_default_format_yields_to_a_named_one_and_to_a_graph(tmp_path):
    (path := tmp_path / "pairs.csv").write_text("set,element\na,x\nb,x\n")
    assert read_for("set-cover", path).n == 2
    assert read_for("set-cover", path, format="edgelist", header=True).n == 3
    assert read_for("set-cover", nx.path_graph(3)).sets is None
