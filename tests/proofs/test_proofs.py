"""Proofs through the public calls and the commands."""

import ast
import gzip
import re
import sys
from pathlib import Path

import networkx as nx
import pytest

import mismodels as mm
from mismodels.errors import LimitError
from mismodels.proofs import checker
from tests.oracles import RELEASED, ROOT, weighted
from tests.proofs.cases import lines_of

VERSION_1 = RELEASED / "petersen.proof"


def text_of(lines):
    return "".join(f"{line}\n" for line in lines)


def test_another_graph_a_cut_file_or_an_invalid_set_fails(write):
    graph = nx.petersen_graph()
    lines = lines_of(graph)
    path, own = write(text_of(lines), "proof"), mm.read_graph(graph)
    assert "another graph" in mm.check(nx.cycle_graph(10), path).reason
    assert "another graph" in mm.check(weighted(graph.copy(), "equal"), path).reason
    invalid = write(text_of([*lines[:-2], "set 1 2", lines[-1]]), "proof")
    assert mm.check(own, invalid).reason.startswith(f"line {len(lines) - 1} (set 1 2)")
    plain = text_of(lines).encode()
    assert mm.check(own, write(b"\xef\xbb\xbf" + plain.replace(b"\n", b"\r\n"), "proof")).valid
    for data in (plain, gzip.compress(plain)):
        assert mm.check(own, write(data, "proof")).valid
        assert not any(mm.check(own, write(data[:k], "proof")).valid for k in range(len(data)))


def test_solve_check_and_verify_from_the_command_line(cli, tmp_path, write):
    proof = tmp_path / "hs.proof"
    assert cli("solve", "hoffman-singleton", "--json").json["bound_basis"] == "solver claim"
    solved = cli("solve", "hoffman-singleton", "--proof", proof, "--json").json
    assert solved["bound_basis"] == "checked proof"
    checked = cli("check", "hoffman-singleton", proof, "--json")
    assert [checked.code, *map(checked.json.get, ("valid", "value", "bound"))] == [0, True, 15, 15]
    assert checked.json["conditions"] == {}
    assert cli("check", "petersen", proof).code == 1
    assert cli("check", "hoffman-singleton", proof, "--problem", "clique").code == 1
    verdict = cli("verify", "cycle5", write("2 5"), "--proof", proof, "--json").json
    assert (verdict["verdict"], verdict["bound_basis"]) == ("optimal", "checked proof")
    assert mm.check("cycle5", proof).vertices == (2, 5)


def test_check_shows_the_conditions_in_the_users_labels(cli, tmp_path, write):
    graph, proof = write("a b\nb c\nc d\nd e\ne f\n", "path.edges"), tmp_path / "proof"
    asked = {"size": 5, "include": ("b",), "exclude": ("c",), "demand": 2}
    result = mm.solve(graph, problem="dominating-set", proof=proof, **asked)
    assert (result.status, result.bound_basis) == ("optimal", "checked proof")
    found = mm.check(graph, proof)
    assert (found.optimal, found.value, found.conditions) == (True, 5, asked)
    shown = [line.split(maxsplit=1) for line in cli("check", graph, proof).out.splitlines()]
    assert "under the conditions" in shown[0][1]
    assert shown[2:6] == [["size", "5"], ["include", "b"], ["exclude", "c"], ["demand", "2"]]


def test_a_size_that_no_set_has_is_proved_infeasible(cli, tmp_path):
    proof = tmp_path / "proof"
    solved = cli("solve", "petersen", "--size", 5, "--proof", proof, "--json")
    assert solved.code == 0
    assert (solved.json["status"], solved.json["bound_basis"]) == ("infeasible", "checked proof")
    found = mm.check("petersen", proof)
    assert (found.valid, found.infeasible, found.value, found.bound) == (True, True, None, None)
    assert "no such set" in cli("check", "petersen", proof).out


@pytest.mark.filterwarnings("ignore:.*loop")
@pytest.mark.parametrize(("problem", "barred", "plain"), [("mis", 1, 2), ("vertex-cover", 2, 1)])
def test_barred_loops_are_stated_and_compared_with_the_graph(problem, barred, plain, tmp_path):
    graph, proof = nx.Graph([(0, 1), (1, 2), (0, 0)]), tmp_path / "proof"
    assert mm.solve(graph, problem=problem, loops="exclude", proof=proof).value == barred
    for found in (mm.check(graph, proof), mm.check(graph, proof, loops="exclude")):
        assert (found.optimal, found.value) == (True, barred)
        assert found.conditions == {"loops": "exclude"}
    assert "loops are at other vertices" in mm.check(nx.path_graph(3), proof).reason
    assert mm.solve(graph, problem=problem, proof=proof).value == plain
    assert "not for loops='exclude'" in mm.check(graph, proof, loops="exclude").reason


def test_the_size_limit_leaves_a_valid_weaker_proof(tmp_path, monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_PROOF", "30000")
    result = mm.solve("gnp-130-0.15-1", proof=tmp_path / "proof")
    found = mm.check("gnp-130-0.15-1", tmp_path / "proof")
    assert found.value == result.value < found.bound == result.details["proof_bound"]
    assert result.bound_basis == "solver claim"
    monkeypatch.setenv("MISMODELS_MAX_PROOF", "300")
    with pytest.raises(LimitError, match="MISMODELS_MAX_PROOF"):
        mm.check("gnp-130-0.15-1", tmp_path / "proof")


def test_a_stored_proof_of_version_1_checks():
    assert mm.check("petersen", VERSION_1).bound == 4


@pytest.mark.parametrize(
    "path", sorted(Path(checker.__file__).parent.glob("*.py")), ids=lambda p: p.stem
)
def test_the_checker_imports_no_solver_and_no_prover(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    modules |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    foreign = {m for m in modules if m.partition(".")[0] not in sys.stdlib_module_names}
    compiling = {"numpy", "mismodels.runtime.arrays", "mismodels.kernels.kernel"}
    allowed = compiling if path.stem in ("replay", "exhaust") else set()
    assert {m for m in foreign if not m.startswith(checker.__name__)} == allowed


def test_the_proofs_in_the_manual_check(write):
    page = (ROOT / "docs" / "proofs.md").read_text(encoding="utf-8")
    whole, search = (
        text.splitlines() for text in re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    )
    for lines in (whole, [*whole[:3], *search, *whole[-2:]]):
        assert mm.check("cycle5", write(text_of(lines), "proof")).optimal
