"""Outside solvers read each exported model and find its stated optimum."""

import json
import math
import re
import subprocess

import highspy
import networkx as nx
import pyscipopt
import pytest

import mismodels as mm
from mismodels.core.method import Formulation
from mismodels.engine import catalogue
from mismodels.formulations.clique_informed import coefficients
from tests.oracles import optimum, valid_sets, weight, weighted
from tests.solvers.conformance import needs

STATED = {
    "motzkin-straus": lambda alpha, n: (1 - 1 / alpha) / 2,
    "bomze-qp1": lambda alpha, n: alpha / 2,
    "bomze-qp2": lambda alpha, n: 1 / (2 * alpha),
    "mplcc2": lambda alpha, n: 1 / alpha,
    "pardalos-sphere": lambda alpha, n: 0,
    "karmarkar-qp": lambda alpha, n: n,
}
HIGH_DEGREE = ("harant-p1", "domination-polynomial")
FORMULATIONS = [m for m in map(catalogue.lookup, catalogue.BUILT_IN) if isinstance(m, Formulation)]
FORMULATIONS = [m for m in FORMULATIONS if m.problems != ("set-cover",)]  # which takes no graph


def scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/absgap", 1e-5)
    model.optimize()
    return model


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver


def sign(side):
    return json.loads(side.read_text())["objective_sign"]


def sample(kind):
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2)])
    return nx.relabel_nodes(weighted(graph, kind, 3), {0: "a b", 1: "é[1]", 2: "e1", 3: (1, 2)})


@pytest.mark.parametrize("suffix", [".nl", ".lp", ".mps"])
@pytest.mark.parametrize("method", FORMULATIONS, ids=lambda method: method.name)
def test_scip_finds_the_stated_optimum(method, suffix, tmp_path):
    path, problem = tmp_path / f"model{suffix}", method.problems[0]
    if method.name in HIGH_DEGREE and suffix != ".nl":
        with pytest.raises(mm.InputError, match=r"write \.nl"):
            mm.export(sample("unit"), method.name, path, problem=problem)
        assert not list(tmp_path.iterdir())
        return
    for kind in ("unit",) if method.weights == "none" else ("unit", "whole"):
        graph = sample(kind)
        weights = [float(weight(graph, s)) for s in valid_sets(graph, problem)]
        best = max(weights) if problem == "mis" else min(weights)
        size = int(best) if method.needs_size else None
        # SCIP cannot close the model of rank 2, whose optimal points form circles.
        options = {"rank": 1} if method.name == "burer-monteiro-zhang" else {}
        side = mm.export(graph, method.name, path, problem=problem, size=size, **options)
        stated = STATED.get(method.name, lambda alpha, n: alpha)(best, len(graph))
        if method.name == "pcqo":  # which also rewards each pair of the set
            h = coefficients(mm.read_graph(graph), 0, 0)[1]
            sets = valid_sets(graph, problem)
            stated = max(float(weight(graph, s)) + h * math.comb(len(s), 2) for s in sets)
        assert sign(side) * scip(path).getObjVal() == pytest.approx(stated, abs=2e-4, rel=1e-4)


@pytest.mark.parametrize(("method", "ideal"), [("pardalos-sphere", 0), ("karmarkar-qp", 5)])
def test_a_decision_model_falls_short_above_alpha(method, ideal, tmp_path):
    mm.export("cycle5", method, tmp_path / "model.nl", size=3)
    model = scip(tmp_path / "model.nl")
    assert model.getStatus() == "infeasible" or abs(model.getObjVal() - ideal) > 1e-3


def by_highs(path, answers):
    solver = highs(path)
    for style, answer in enumerate(answers):
        solver.writeSolution(str(answer), style)
    return solver.getObjectiveValue()


def by_scip(path, answers):
    model = scip(path)
    if not model.getNSols():
        answers[0].write_text("solution status: infeasible\nno solution available\n")
        return None
    model.writeBestSol(str(answers[0]))
    model.writeBestSol(str(answers[1]), write_zeros=True)
    return model.getObjVal()


def by_cbc(path, answers):
    everything = ["-printingOptions", "all", "-solu", answers[1]]
    command = ["cbc", path, "-solve", "-solu", answers[0], *everything]
    subprocess.run(command, check=True, capture_output=True)
    return float(answers[0].read_text().split("\n")[0].split()[-1])


def by_glpk(path, answers):
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    command = ["glpsol", kind, path, "-w", answers[0], "-o", answers[1]]
    subprocess.run(command, check=True, capture_output=True)
    return float(re.search(r"^s .* (\S+)$", answers[0].read_text(), re.MULTILINE)[1])


READERS = {"highs": by_highs, "scip": by_scip, "cbc": by_cbc, "glpk": by_glpk}
FORCED = {"include": ["a b"], "exclude": [4]}


def solved_by(reader, path):
    """The optimum that a solver finds, and its answer in each of the styles that it has."""
    needs(reader)
    answers = [path.with_name(f"answer-{style}.txt") for style in range(5)]
    return READERS[reader](path, answers), [answer for answer in answers if answer.exists()]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("method", ["edge-ilp", "clique-ilp", "mplcc1", "mplcc2", "domination-ilp"])
@pytest.mark.parametrize("reader", READERS)
def test_every_reader_finds_the_optimum_and_verify_reads_it(reader, method, suffix, tmp_path):
    problem, path = "dominating-set" if "domination" in method else "mis", tmp_path / f"m{suffix}"
    lonely = weighted(nx.empty_graph([7, 10**15]), "whole")  # no rows, and a long name
    for graph in (nx.petersen_graph(), sample("whole"), sample("mixed"), lonely):
        side = mm.export(graph, method, path, problem=problem)
        objective, answers = solved_by(reader, path)
        objective *= sign(side)
        value = 1 / objective if method == "mplcc2" else objective
        assert round(value, 4) == optimum(graph, problem)
        for answer in answers:
            verdict = mm.verify(graph, answer)
            assert (verdict.verdict, verdict.problem) == ("optimal", problem)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("reader", READERS)
def test_every_reader_honours_forced_vertices_and_size(reader, suffix, tmp_path):
    graph, path = sample("whole"), tmp_path / f"m{suffix}"
    side = mm.export(graph, "domination-ilp", path, problem="dominating-set", size=3, **FORCED)
    best = optimum(
        graph, "dominating-set", where=lambda s: len(s - {4}) == len(s) == 3 and "a b" in s
    )
    assert sign(side) * solved_by(reader, path)[0] == best


@pytest.mark.parametrize("reader", READERS)
def test_an_empty_answer_is_a_set_and_no_answer_is_not(reader, tmp_path):
    graph, path = mm.read_graph("cycle5", weights=[-1] * 5), tmp_path / "m.mps"
    mm.export(graph, "edge-ilp", path)
    for answer in solved_by(reader, path)[1]:
        assert (mm.verify(graph, answer).value, mm.verify(graph, answer).verdict) == (0, "optimal")
        answer.unlink()
    mm.export("cycle5", "edge-ilp", path, size=3)
    for answer in solved_by(reader, path)[1]:
        with pytest.raises(mm.InputError, match="no point"):
            mm.verify("cycle5", answer)


@pytest.mark.parametrize("reader", READERS)
def test_the_answer_to_another_model_is_refused(reader, tmp_path):
    mm.export(nx.path_graph(range(20, 27)), "edge-ilp", tmp_path / "other.lp")
    side = mm.export("cycle5", "edge-ilp", tmp_path / "m.lp")
    for answer in solved_by(reader, tmp_path / "other.lp")[1]:
        with pytest.raises(mm.InputError, match="exported model"):
            mm.verify("cycle5", answer, map_file=side)


def test_only_a_maximum_in_mps_changes_sign(tmp_path):
    assert sign(mm.export("petersen", "edge-ilp", tmp_path / "m.mps")) == -1
    assert sign(mm.export("petersen", "mplcc2", tmp_path / "m.mps")) == 1
    assert sign(mm.export("petersen", "edge-ilp", tmp_path / "m.lp")) == 1


def test_verify_reads_scips_own_answer_to_an_nl_file(tmp_path):
    mm.export(sample("whole"), "harant-p1", tmp_path / "m.nl")
    for answer in solved_by("scip", tmp_path / "m.nl")[1]:
        assert mm.verify(sample("whole"), answer).verdict == "optimal"


@pytest.mark.parametrize("method", ["harant-p1", "bomze-qp2", "mplcc1", "edge-ilp"])
def test_verify_reads_an_ampl_solution(method, tmp_path):
    graph, path = sample("whole"), tmp_path / "model.nl"
    side = mm.export(graph, method, path, problem="vertex-cover")
    model, count = scip(path), len(json.loads(side.read_text())["columns"])
    by_column = {int(v.name[1:]): v for v in model.getVars() if re.fullmatch(r"[xbi]\d+", v.name)}
    values = "".join(f"{model.getVal(by_column[j])}\n" for j in range(count))
    text = f"done\n\nOptions\n3\n1\n1\n0\n1\n1\n{count}\n{count}\n0.5\n{values}objno 0 0\n"
    (tmp_path / "model.sol").write_text(text)
    assert mm.verify(graph, tmp_path / "model.sol").verdict == "optimal"
    with pytest.raises(mm.InputError, match="another graph"):
        mm.verify("petersen", tmp_path / "model.sol")


def test_the_three_forms_of_an_mplcc(tmp_path):
    mm.export("cycle5", "mplcc1", tmp_path / "native.nl", complementarity="native")
    ranges = (tmp_path / "native.nl").read_text().partition("\nr")[2]
    assert len(re.findall(r"^5 \d \d+", ranges, re.MULTILINE)) == 5
    for form, suffix in (("smooth", "lp"), ("big-m", "nl")):
        mm.export("cycle5", "mplcc1", tmp_path / f"m.{suffix}", complementarity=form)
        assert scip(tmp_path / f"m.{suffix}").getObjVal() == pytest.approx(2, abs=1e-3)
    with pytest.raises(mm.InputError, match=r"write \.nl"):
        mm.export("cycle5", "mplcc1", tmp_path / "m.lp", complementarity="native")


def test_the_map_gives_each_variables_label(tmp_path):
    side = mm.export([("a b", "ü")], "edge-ilp", tmp_path / "model.lp")
    assert json.loads(side.read_text())["variables"] == {"x_1": "a b", "x_2": "ü"}
