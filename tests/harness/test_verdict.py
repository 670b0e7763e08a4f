import dataclasses

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.request import Question
from tests.oracles import ROOT, WEIGHTS, optimum, small_graphs, valid_sets, weight

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")


@pytest.mark.parametrize("problem", ["mis", "clique", "vertex-cover", "dominating-set"])
def test_verdicts_equal_brute_force(problem):
    for graph in small_graphs(5, tuple(WEIGHTS), most=7):
        best, sets = optimum(graph, problem), valid_sets(graph, problem)
        for chosen in sets[:: 1 + len(sets) // 5]:
            found = mm.verify(graph, chosen, problem=problem)
            is_best = float(weight(graph, chosen)) == best
            assert found.verdict == ("optimal" if is_best else "suboptimal")
            assert is_best or float(weight(graph, found.witness)) == best


@pytest.mark.parametrize(
    "content",
    [
        "1\n3\n9\n10\n",
        "1,3,9,10",
        "1 3\n9 10\n",
        "1; 3; 9; 10\r\n",
        "[1, 3, 9, 10]",
        "{1, 3, 9, 10}",
        '# mine\nVertex\n\n 1 \n3.0\n"9"\n10\n'.encode("utf-16"),
        "My answer\n1\n3\n9\n10\n",
        "1 0 1 0 0 0 0 0 1 1",
        "1010000011\n",
        "1.0\n-0.0\n0.9999999\n0\n0\n0\n0\n0\n1\n1\n",
        "vertex,x\n1,1\n2,0\n3,1\n9,1\n10,1\n",
        "size=4, weight=4:   1 3 9 10\n",
        '{"vertices": [1, 3, 9, 10], "problem": "mis"}',
    ],
)
def test_solution_files(content, write):
    found = mm.verify("petersen", write(content))
    assert (found.verdict, found.value) == ("optimal", 4)


def test_a_pace_file_is_a_cover(write):
    path = write("c mine\ns vc 10 6\n2\n4\n5\n6\n7\n8\n")
    assert mm.verify("petersen", path).problem == "vertex-cover"
    assert mm.verify("petersen", path, problem="vertex-cover").verdict == "optimal"
    with pytest.raises(mm.InputError, match="answers vertex-cover"):
        mm.verify("petersen", path, problem="mis")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0 2 8 9", "labels start at 1"),
        ("1\n3\n3\n", "line 3"),
        ("1 0 1 0 0", "would need 10 entries"),
        ("s vc 10 6\n2\n4\n", "lists 2"),
    ],
)
def test_bad_solutions(content, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.verify("petersen", write(content))


def test_an_ambiguous_solution_says_how_to_choose():
    graph = nx.empty_graph(2)
    with pytest.raises(mm.InputError, match="read_as='labels'"):
        mm.verify(graph, [0, 1])
    assert mm.verify(graph, [0, 1], read_as="labels").value == 2
    assert mm.verify(graph, [0, 1], read_as="vector").value == 1
    assert mm.verify(graph, np.array([False, True])).value == 1


def test_a_mistyped_first_label_is_not_taken_for_a_title(write):
    with pytest.raises(mm.InputError, match="no vertex 'ann'"):
        mm.verify([("Ann", "Bo"), ("Bo", "Cy")], write("ann\nCy\n"))


@pytest.mark.parametrize("name", ["answer.txt", "answer.json"])
def test_what_solve_writes_verify_reads(name, cli, write, tmp_path):
    graph = write('source,target\n"a, b",x\nx,#1\nx,007\nx,vertex\nx,c\nx,[z]\n', "graph.csv")
    assert cli("solve", graph, "-o", tmp_path / name).code == 0
    assert cli("verify", graph, tmp_path / name, "--json").json["value"] == 6


def test_exit_codes_and_witnesses(cli, write):
    invalid = cli("verify", "petersen", write("1 2"), "--json")
    assert (invalid.code, invalid.json["verdict"], invalid.json["witness"]) == (
        1,
        "invalid",
        [1, 2],
    )
    assert cli("verify", "petersen", write("1 3")).code == 1
    assert cli("verify", "petersen", write("1 3 9 10")).code == 0
    assert cli("verify", "petersen", write("1 3 9 10"), "-m", "abello-2").code == 3


def test_iterators_are_read_once():
    star = nx.star_graph(3)
    assert mm.verify(star, {0}, exclude=star.neighbors(0)).verdict == "optimal"
    assert mm.verify(star, iter([0]), include=iter([0])).verdict == "optimal"
    assert mm.verify(star, {0}, require=iter(["count <= 1"])).verdict == "optimal"
    found = mm.verify(star, {1, 2, 3}, problem="dominating-set", demand=iter([2, 2, 2, 2]))
    assert found.verdict == "optimal"


# For each keyword of a question, a call whose verdict it changes. The path is 0 - 1 - 2.
CHANGED_BY = {
    "problem": ("vertex-cover", {}),
    "size": (1, {}),
    "include": ([1], {}),
    "exclude": ([0, 2], {}),
    "demand": (2, {"problem": "dominating-set"}),
    "require": ("count <= 1", {}),
    "then": ("count", {"weights": [1, 2, 1]}),
}


@pytest.mark.parametrize("keyword", [field.name for field in dataclasses.fields(Question)])
def test_every_keyword_of_a_question_counts(keyword, cli, write):
    (value, others), path = CHANGED_BY[keyword], nx.path_graph(3)
    asked = {keyword: value, **others}
    verdict = mm.verify(path, {1}, **asked).verdict
    assert verdict != mm.verify(path, {1}, **others).verdict
    assert mm.verify_all([{"graph": path, "vertices": {1}}], **asked).verdict[0] == verdict
    if "weights" in asked:
        asked["weights"] = write("vertex,weight\n0,1\n1,2\n2,1\n", "weights.csv")
    texts = {k: ",".join(map(str, v)) if isinstance(v, list) else v for k, v in asked.items()}
    flags = [f"--{name}={text}" for name, text in texts.items()]
    ran = cli("verify", write("0 1\n1 2\n"), write("[1]", "set.json"), *flags, "--json")
    assert ran.json["verdict"] == verdict


@pytest.mark.parametrize("problem", ["mis", "vertex-cover", "dominating-set"])
@pytest.mark.parametrize("method", ["auto", "ilp"])
def test_ties_are_judged_as_brute_force_judges_them(problem, method):
    graph, sign = nx.cycle_graph(6), 1 if problem == "mis" else -1
    cost = dict(enumerate([1, 4, 2, 2, 5, 1]))
    nx.set_node_attributes(graph, cost, "cost")
    if method == "ilp":
        method = "domination-ilp" if problem == "dominating-set" else "edge-ilp"

    def rank(chosen):
        return sign * len(chosen), -sign * sum(cost[v] for v in chosen)

    sets = sorted(valid_sets(graph, problem), key=rank, reverse=True)
    for chosen in sets[:4]:
        found = mm.verify(graph, set(chosen), method, problem=problem, then="-sum(cost)")
        assert found.verdict == ("optimal" if rank(chosen) == rank(sets[0]) else "suboptimal")
        assert found.witness is None or rank(found.witness) == rank(sets[0])


def test_what_cannot_be_honoured_is_refused_by_name(tmp_path):
    table = [{"graph": "cycle5", "vertices": [1]}]
    with pytest.raises(mm.InputError, match="verify takes no initial"):
        mm.verify("cycle5", [1], initial=[2])
    with pytest.raises(mm.InputError, match="verify_all takes no proof"):
        mm.verify_all(table, proof=tmp_path / "p")
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        mm.verify("cycle5", [1], timelimit=3)
    with pytest.raises(TypeError, match="did you mean 'jobs'"):
        mm.verify_all(table, job=1)


def test_a_stored_answer_is_judged_by_its_map_alone(cli):
    answer = ROOT / "tests" / "released" / "a7d45f0" / "forced.sol"
    assert mm.verify("petersen", answer).verdict == "optimal"
    assert cli("verify", "petersen", answer).code == 0
    assert mm.verify("petersen", answer, exclude=[]).verdict == "suboptimal"
