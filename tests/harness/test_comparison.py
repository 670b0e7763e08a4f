import networkx as nx
import pyomo.environ as pyo
import pytest

import mismodels as mm


def test_the_default_comparison(cli):
    ran = cli("compare", "hoffman-singleton", "--starts", 4, "--json")
    rows = {row["method"]: row for row in ran.json["rows"]}
    assert (ran.code, ran.json["disagreements"], len(rows)) == (0, [], 9)
    assert rows["auto"]["bound"] == rows["clique-ilp"]["bound"] == 15
    for row in rows.values():
        assert row["gap"] == 15 - row["value"]
        assert mm.verify("hoffman-singleton", row["vertices"]).verdict != "invalid"


def test_a_skipped_or_failed_method_has_a_row():
    mm.register_formulation("broken", lambda graph: 1 / 0, weighted=True)
    frame = mm.compare("heal-example-weighted", ["lemke", "broken", "edge-ilp"])
    assert frame["stopped"].tolist() == ["skipped", "failed", "finished"]
    assert "weights" in frame["reason"][0]
    assert "ZeroDivisionError" in frame["reason"][1]
    assert frame["optimum"].tolist() == [7] * 3


def test_a_false_bound_and_an_invalid_set_are_disagreements(cli):
    def too_tight(graph):
        model = mm.build(graph, "edge-ilp")
        model.cut = pyo.Constraint(expr=sum(model.x.values()) <= 1)
        model.x[1].fix(1)
        return model

    mm.register_formulation("tight", too_tight, exact=True)
    mm.register_formulation("careless", too_tight, decode=lambda graph, x: list(x))
    ran = cli("compare", "abello-example-1", "--methods", "tight,careless", "--json")
    assert ran.code == 1
    invalid, beaten = ran.json["disagreements"]
    assert "invalid set" in invalid
    assert "auto proved the optimum 3, but tight proved the bound 1" in beaten


def test_options_go_to_the_methods_that_have_them():
    methods = ["heal-li", "heal-li:power=3:solver=highs-slp", "edge-ilp"]
    frame = mm.compare(["cycle5", "petersen"], methods, power=4, starts=2)
    assert [options.get("power") for options in frame["options"]] == [4, 3, None] * 2
    assert frame["solver"].tolist() == ["ipopt", "highs-slp", "highs"] * 2
    with pytest.raises(mm.InputError, match="did you mean 'power'"):
        mm.compare("cycle5", methods, powr=4)


def test_rules_apply_to_every_method(cli):
    ran = cli("compare", "petersen", "-m", "edge-ilp,lemke", "--require", "count <= 3", "--json")
    exact, refusing = ran.json["rows"]
    assert (exact["value"], exact["optimum"], refusing["stopped"]) == (3, 3, "skipped")


@pytest.mark.parametrize(
    ("problem", "method", "bound"),
    [
        ("mis", "edge-ilp", 3.5),
        ("mis", "qubo", 3.5),
        ("clique", "edge-ilp", 3.5),
        ("vertex-cover", "clique-ilp", 3.5),
        ("dominating-set", "domination-ilp", 7 / 3),
    ],
)
def test_an_integer_model_has_its_relaxation_nodes_and_time_to_proof(problem, method, bound):
    row = mm.compare("cycle7", [method], problem=problem, reference=None, jobs=1).iloc[0]
    assert row["relaxation"] == pytest.approx(bound)
    assert row["nodes"] >= 0
    assert row["found_at"] <= row["proved_at"] <= row["seconds"]


def test_the_relaxation_tells_formulations_apart():
    methods = ["edge-ilp", "clique-ilp", "min-degree"]
    frame = mm.compare([(1, 2), (2, 3), (3, 1)], methods, weights=[2e-9] * 3, jobs=1)
    assert frame["relaxation"][:2].tolist() == [3e-9, 2e-9]
    assert frame[["relaxation", "nodes", "proved_at"]].iloc[2].isna().all()


def test_set_cover_has_its_own_methods_and_takes_a_users(write):
    sets = write("set,element\na,1\na,2\nb,2\nb,3\nc,1\nc,3\n", "sets.csv")
    mm.register_method("every-set", lambda graph, seed, limit: graph.labels, problems="set-cover")
    rows = mm.compare(sets, format="sets", problem="set-cover", jobs=1).set_index("method")
    assert rows["value"][["auto", "set-cover-ilp", "every-set"]].tolist() == [2, 2, 3]
    assert rows["relaxation"]["set-cover-ilp"] == 1.5


def test_seeds_and_ranges(cli):
    frame = mm.compare("gnp-30-0.2-{1..2}", ["random-greedy"], seeds=iter([3, 4]), starts=1, jobs=1)
    assert frame[["family", "seed"]].values.tolist() == [["gnp-30-0.2", 3], ["gnp-30-0.2", 4]] * 2
    for row in frame.itertuples():
        assert row.vertices == mm.solve(row.graph, row.method, seed=row.seed, starts=1).vertices
    line = "compare", "cycle{5,6}", "-m", "min-degree", "--jobs", 1, "--seeds"
    assert [row["seed"] for row in cli(*line, "1..2,5", "--json").json["rows"]] == [1, 2, 5] * 2
    assert "All 2 graphs. The 2 seeds" in cli(*line, "0,1").out
    assert "whole numbers" in cli(*line, "a").err
    assert "not both" in cli(*line, "0,1", "--seed", 4).err


def test_forced_vertices_and_ties_hold_for_every_method_and_the_reference(cli):
    path = nx.path_graph(6)
    nx.set_node_attributes(path, dict(enumerate([1, 1, 5, 1, 1, 9])), "cost")
    methods = ["auto", "edge-ilp"]
    frame = mm.compare([path, path], methods, then=iter(["sum(cost)"]), jobs=1)
    assert frame["vertices"].tolist() == [[0, 2, 5]] * 4
    frame = mm.compare([path, path], ["edge-ilp"], include=iter([1]), exclude=[3, 5], jobs=1)
    assert frame[["vertices", "optimum"]].values.tolist() == [[[1, 4], 2]] * 2
    line = "compare", "cycle6", "-m", "auto", "--include", "2", "--then", "count", "--json"
    assert cli(*line).json["rows"][0]["vertices"] == [2, 4, 6]


def test_relax_goes_to_the_formulations(cli):
    frame = mm.compare("cycle5", ["edge-ilp", "edge-ilp:relax=false", "auto"], relax=True, jobs=1)
    assert frame["objective"][:2].tolist() == pytest.approx([2.5, 2])
    assert frame["stopped"].tolist() == ["finished"] * 3
    assert not any("beyond" in note for note in frame["notes"][0])
    assert (
        "auto is an algorithm and takes no relax"
        in cli("compare", "cycle5", "-m", "auto", "--relax").err
    )


def test_an_initial_set_is_where_every_method_starts():
    frame = mm.compare("petersen", ["random-greedy"], initial=iter([1, 3, 9, 10]), starts=1, jobs=1)
    assert frame["details"][0]["initial_value"] == frame["value"][0] == 4


@pytest.mark.parametrize("keyword", [{"proof": "x.proof"}, {"callback": print}, {"seeds": 3}])
def test_what_compare_cannot_take_is_refused_by_name(keyword):
    with pytest.raises(mm.InputError, match=next(iter(keyword))):
        mm.compare("cycle5", ["auto"], **keyword)


@pytest.mark.parametrize("name", ["seeds", "relax", "unweighted"])
def test_a_registered_method_keeps_its_option_of_a_later_keywords_name(name, cli):
    mm.register_method("mine", eval(f"lambda graph, seed, limit, {name}=1: [{name}]"))
    assert mm.compare("cycle5", ["mine"], jobs=1, **{name: 3})["vertices"].tolist() == [[3]]
    line = "compare", "cycle5", "-m", "mine", "--set", f"{name}=4", "--jobs", 1, "--json"
    assert cli(*line).json["rows"][0]["vertices"] == [4]
