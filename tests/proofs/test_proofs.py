import ast
import gzip
import random
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.proofs import checker, trees
from mismodels.proofs.prover import write_proof
from tests.oracles import WEIGHTS, is_valid, milp_optimum, optimum, small_graphs, weighted

PROBLEMS = ["mis", "clique", "vertex-cover"]
VERSION_1 = Path(__file__).parent / "petersen-version-1.proof"


def lines_of(graph, problem="mis", most=np.inf):
    """A proof from the worst answer, so that the prover must find the set itself."""
    own, lines = mm.read_graph(graph), []
    start = np.full(own.n, problem == "vertex-cover")
    write_proof(
        own, problem, start, lambda s: lines.extend(s.split("\n")), lambda: len(lines) > most
    )
    return lines


@pytest.fixture
def check(write):
    return lambda graph, lines: mm.check(graph, write("".join(f"{x}\n" for x in lines), "proof"))


@pytest.mark.parametrize("by_lp", [False, True])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_proof_checks_and_equals_brute_force(problem, by_lp, check, monkeypatch):
    if by_lp:
        monkeypatch.setattr(trees, "_MOST_FOR_COLOURING", 0)
    for graph in small_graphs(40, tuple(WEIGHTS), most=11):
        found = check(graph, lines_of(graph, problem))
        assert found.optimal, found.reason
        assert found.value == optimum(graph, problem)
        assert is_valid(graph, found.vertices, problem)


def test_a_sparse_clique_proof(check):
    graph = nx.powerlaw_cluster_graph(400, 5, 0.7, 1)
    found = check(graph, lines_of(graph, "clique"))
    assert (found.optimal, found.value) == (True, max(map(len, nx.find_cliques(graph))))


def test_a_proof_cut_short_shows_a_weaker_bound(check):
    graph = nx.gnp_random_graph(50, 0.2, 1)
    found = check(graph, lines_of(graph, most=2))
    assert found.valid
    assert not found.optimal
    assert found.value <= milp_optimum(graph).expected < found.bound


def altered(lines, rng, n):
    lines, at = list(lines), rng.randrange(3, len(lines) - 2)
    words, v = lines[at].split(), rng.randint(1, n)
    i = rng.randrange(len(words))
    changes = [
        [],
        [f"take {v}", lines[at]],
        [f"drop {v} {rng.randint(1, n)}", lines[at]],
        [f"split {v}", "cover 1", lines[at]],
        ["cover 1"],
        ["cover 0"],
        ["cover 1 1:" + ",".join(map(str, range(1, n + 1)))],
        [lines[at] + f" -1:{v}"],
        [lines[at] + f",{v}"],
        [lines[at].replace("cover 1 ", "cover 2 ")],
        [" ".join(words[:i] + words[i + 1 :])],
        [" ".join([*words[:i], str(v), *words[i + 1 :]])],
    ]
    lines[at : at + 1] = rng.choice(changes)
    return lines


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_alteration_proves_a_false_bound(problem, check):
    rng, accepted = random.Random(0), 0
    for seed in range(12):
        graph = weighted(nx.gnp_random_graph(11, 0.4, seed), ("unit", "whole")[seed % 2], seed)
        *steps, claim = lines_of(graph, problem)
        best = int(claim.split()[1])
        assert best == optimum(graph, problem)
        false = f"bound {best + (1 if problem == 'vertex-cover' else -1)}"
        assert not check(graph, [*steps, false]).valid
        for _ in range(60):
            *changed, _ = altered([*steps, claim], rng, len(graph))
            assert not check(graph, [*changed, false]).valid
            accepted += check(graph, [*changed, claim]).valid
    assert accepted  # harmless changes pass, so the others fail for a reason


def test_another_graph_a_cut_file_or_an_invalid_set_fails(check, write):
    graph = nx.petersen_graph()
    lines = lines_of(graph)
    assert "another graph" in check(nx.cycle_graph(10), lines).reason
    assert "another graph" in check(weighted(graph.copy(), "equal"), lines).reason
    assert check(graph, [*lines[:-2], "set 1 2", lines[-1]]).reason.startswith(
        f"line {len(lines) - 1}"
    )
    plain = "".join(f"{line}\n" for line in lines).encode()
    for data in (plain, gzip.compress(plain)):
        assert mm.check(graph, write(data, "proof")).valid
        assert not any(mm.check(graph, write(data[:k], "proof")).valid for k in range(len(data)))


def test_solve_check_and_verify_from_the_command_line(cli, tmp_path, write):
    proof = tmp_path / "hs.proof"
    assert cli("solve", "hoffman-singleton", "--json").json["bound_basis"] == "solver claim"
    solved = cli("solve", "hoffman-singleton", "--proof", proof, "--json").json
    assert solved["bound_basis"] == "checked proof"
    checked = cli("check", "hoffman-singleton", proof, "--json")
    assert [checked.code, *map(checked.json.get, ("valid", "value", "bound"))] == [0, True, 15, 15]
    assert cli("check", "petersen", proof).code == 1
    assert cli("check", "hoffman-singleton", proof, "--problem", "clique").code == 1
    verdict = cli("verify", "cycle5", write("2 5"), "--proof", proof, "--json").json
    assert (verdict["verdict"], verdict["bound_basis"]) == ("optimal", "checked proof")
    assert mm.check("cycle5", proof).vertices == (2, 5)


def test_the_size_limit_leaves_a_valid_weaker_proof(tmp_path, monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_PROOF", "300000")
    result = mm.solve("gnp-130-0.15-1", proof=tmp_path / "proof")
    found = mm.check("gnp-130-0.15-1", tmp_path / "proof")
    assert found.value == result.value < found.bound == result.details["proof_bound"]
    assert result.bound_basis == "solver claim"


def test_a_stored_proof_of_version_1_checks():
    assert mm.check("petersen", VERSION_1).bound == 4


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    modules |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names
