"""The files of Gurobi, which writes them here, and of CPLEX, in the layout of its version 22."""

import json

import pytest

import mismodels as mm

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")


@pytest.fixture
def gurobi(tmp_path):
    """Exports a model of Petersen's graph, and gives it as Gurobi has read it."""
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}) as environment:

        def read(name="model.lp", method="edge-ilp", **asked):
            mm.export("petersen", method, tmp_path / name, **asked)
            return gurobipy.read(str(tmp_path / name), environment)

        yield read


def written(model, path):
    model.optimize()
    model.write(str(path))
    return path


@pytest.mark.parametrize("answer", ["model.sol", "model.mst", "model.json", "model.json.gz"])
@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [("model.lp", "mis", 4), ("model.mps", "vertex-cover", 6), ("model.opb", "clique", 2)],
)
def test_gurobis_files(gurobi, tmp_path, name, problem, value, answer):
    path = written(gurobi(name, problem=problem), tmp_path / answer)
    found = mm.verify("petersen", path)
    assert (found.verdict, found.problem, found.value) == ("optimal", problem, value)
    assert mm.solve("petersen", problem=problem, initial=path).details["initial_value"] == value


def test_gurobis_json_in_detail_empty_infeasible_and_tagged(gurobi, tmp_path):
    model, path = gurobi(), tmp_path / "model.json"
    model.Params.JSONSolDetail = 1
    assert mm.verify("petersen", written(model, path)).value == 4
    model.Params.JSONSolDetail = 0
    model.addConstr(sum(model.getVars()) <= 0)
    assert mm.verify("petersen", written(model, path)).value == 0
    model.getVars()[0].VTag = "first"
    model.Params.JSONSolDetail = 1
    with pytest.raises(mm.InputError, match="VTag"):
        mm.verify("petersen", written(model, path))
    model.addConstr(sum(model.getVars()) >= 1)
    with pytest.raises(mm.InputError, match="no point"):
        mm.verify("petersen", written(model, path))


@pytest.fixture
def answer(tmp_path, write):
    """Writes a solution beside a model of the 5-cycle, and gives the verdict on it."""

    def verdict(text, name="ring.sol", method="edge-ilp"):
        mm.export("cycle5", method, tmp_path / "ring.lp")
        found = mm.verify("cycle5", write(text, name))
        return found.verdict, found.value

    return verdict


def test_gurobi_9_wrote_numbers_as_text(answer):
    variables = [{"VarName": "x_1", "X": "1"}, {"VarName": "x_3", "X": "1.0000000001e+00"}]
    text = json.dumps({"Vars": variables, "SolutionInfo": {"Status": 2}}, indent=1)
    assert answer(text, "ring.json") == ("optimal", 2)
    with pytest.raises(mm.InputError, match=r"ring\.json"):
        answer(text[:-3], "ring.json")


def test_a_mip_start_may_be_partial_or_renamed(answer):
    whole = "# MIP start\nx_1 1\nx_2 0\nx_3 1\nx_4 0\nx_5 0\n"
    assert answer(whole, "start.txt") == ("optimal", 2)
    with pytest.warns(mm.GraphWarning, match="no value for 4 of the 5"):
        assert answer("# MIP start\nx_1 1\n", "ring.mst") == ("suboptimal", 1)
    with pytest.raises(mm.InputError, match="line 8: x_1 has a second value"):
        answer(whole * 2, "ring.mst")


def cplex(values, **header):
    attributes = "".join(f'\n   {key}="{value}"' for key, value in header.items())
    rows = (f'  <variable name="{name}" index="0" value="{x}"/>\n' for name, x in values.items())
    return (
        f'<CPLEXSolution version="1.2">\n <header\n   problemName="ring.lp"{attributes}/>\n'
        ' <linearConstraints>\n  <constraint name="c_u_edges_2_" index="0" slack="0"/>\n'
        f" </linearConstraints>\n <variables>\n{''.join(rows)} </variables>\n</CPLEXSolution>\n"
    )


XML = '<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>\n'
BEST = {"x_1": 1, "x_2": 0, "x_3": 1, "x_4": "-0", "x_5": 0}
ONE = dict.fromkeys(BEST, 0) | {"x_2": 1}


def pool(*solutions):
    return f'{XML}<CPLEXSolutions version="1.2">\n{"".join(solutions)}</CPLEXSolutions>\n'


@pytest.mark.parametrize(
    "text",
    [
        XML + cplex(BEST, solutionName="incumbent", primalFeasible=1, writeLevel=1),
        XML + cplex({"x_1": 1, "x_3": 1}, writeLevel=4),
        f"{XML}<!-- by DOcplex -->\n{cplex({'x_1': 1, 'x_3': 1})}",
        pool(cplex(BEST, solutionName="m1", writeLevel=2)),
        pool(cplex(ONE, solutionName="p2"), cplex(BEST, solutionName="incumbent")),
    ],
)
@pytest.mark.parametrize("name", ["ring.sol", "ring.mst", "ring.xml"])
def test_cplexs_files(answer, text, name):
    assert answer(text, name) == ("optimal", 2)


def test_the_first_of_several_mip_starts_is_read_with_a_warning(answer):
    with pytest.warns(mm.GraphWarning, match="first of its 2"):
        assert answer(pool(cplex(ONE), cplex(BEST)), "ring.mst") == ("suboptimal", 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (XML + cplex(BEST, primalFeasible=0), "no point"),
        (pool(), "no point"),
        (XML + cplex(BEST)[:-40], "cannot be read as XML"),
        (XML + cplex({"x_1": "one"}), "damaged"),
        (XML + cplex({"x_9": 1}), "x_9, which the exported model has not"),
        (XML + cplex({"y": 1}), "no variable of the exported model"),
        (f'{XML}<!DOCTYPE a [<!ENTITY b "1">]>{cplex({"x_1": "&b;"})}', "cannot be read as XML"),
    ],
)
def test_a_bad_file_of_cplex_is_refused(answer, text, words):
    with pytest.raises(mm.InputError, match=words):
        answer(text)


@pytest.mark.parametrize("level", [2, 4])
def test_continuous_variables_that_cplex_left_out_are_not_taken_for_zeros(answer, tmp_path, level):
    side = mm.export("cycle5", "mplcc1", tmp_path / "ring.lp")
    switch = next(name for name in json.loads(side.read_text())["columns"] if "_z_" in name)
    with pytest.raises(mm.InputError, match="no variable of the exported model"):
        answer(XML + cplex({switch: 1}, writeLevel=level), method="mplcc1")
