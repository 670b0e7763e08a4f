"""Proofs for set cover, against brute force and HiGHS."""

import gzip
import itertools
import random

import networkx as nx
import pytest

import mismodels as mm
from mismodels.engine.certifying import as_given
from mismodels.proofs import pools
from tests.differential.set_cover import family
from tests.proofs.cases import lines_of, outcome


def sets_of(costs, holders):
    graph = nx.empty_graph(len(costs))
    nx.set_node_attributes(graph, dict(enumerate(costs)), "weight")
    return family(mm.read_graph(graph), holders)


@pytest.mark.parametrize("fixing", [False, True])
def test_the_prover_reaches_the_optimum_and_no_step_proves_more(fixing, monkeypatch):
    if fixing:
        monkeypatch.setattr(pools, "_FIXING_VERTICES", 1)
    for seed in range(80):
        rng = random.Random(seed)
        n = rng.randint(4, 10)
        costs = [rng.choice([[1], range(1, 9), range(-1, 5)][seed % 3]) for _ in range(n)]
        holders = [
            set(rng.sample(range(n), rng.randint(2, 4))) for _ in range(rng.randint(0, 2 * n))
        ]
        size, most = rng.randint(1, n), rng.randint(1, 4)
        conditions, holds = rng.choice(
            [
                ({}, lambda s: True),
                ({}, lambda s: True),
                ({"size": size}, lambda s, size=size: len(s) == size),
                ({"include": [0], "exclude": [1]}, lambda s: s & {0, 1} == {0}),
                ({"require": f"count <= {most}"}, lambda s, most=most: len(s) <= most),
            ]
        )
        subsets = (set(s) for k in range(n + 1) for s in itertools.combinations(range(n), k))
        covers = [s for s in subsets if holds(s) and all(s & row for row in holders)]
        best = min((sum(costs[v] for v in s) for s in covers), default=None)
        sets = sets_of(costs, holders)
        lines, own = lines_of(sets, "set-cover", **conditions), as_given(sets)
        proved = outcome(own, lines)
        assert not isinstance(proved, str), (seed, proved)
        assert (proved.value, proved.bound) == (best, best), seed
        assert "indices" not in vars(sets)  # the graph of the sets was never made
        if best is not None:
            first = len(lines) - 2
            for step in ("", f"spare {n}", f"spare 3 {n}", "need 3 1", "waive 1", "pairs"):
                at = rng.randint(3, first)
                changed = [*lines[:at], *step.split("\n")[: len(step)], *lines[at:first]]
                ending = ["set none", f"bound {best + 1}"]
                assert isinstance(outcome(own, changed + ending), str), changed


def test_many_columns_are_fixed_at_the_root(tmp_path):
    rng, path = random.Random(0), tmp_path / "proof"
    costs = [rng.randint(10, 60) for _ in range(600)]
    sets = sets_of(costs, [set(rng.sample(range(600), 40)) for _ in range(90)])
    result = mm.solve(sets, problem="set-cover", proof=path, jobs=1)
    assert (result.status, result.bound_basis) == ("optimal", "checked proof")
    assert result.value == mm.solve(sets, "set-cover-ilp", problem="set-cover", jobs=1).value
    assert b"\nfix " in gzip.decompress(path.read_bytes())


def test_the_proof_says_how_its_input_is_read_and_is_tied_to_it(tmp_path):
    table, path = tmp_path / "coverage.csv", tmp_path / "proof"
    rows = "set,element\na,x\na,y\nb,y\nb,z\nc,z\nc,x\n"
    table.write_text(rows)
    assert mm.solve(table, problem="set-cover", proof=path).value == 2
    found = mm.check(table, path)
    assert (found.problem, found.optimal, found.value) == ("set-cover", True, 2)
    assert "not read from sets" in mm.check(nx.complete_graph(3), path).reason
    *steps, _, bound = gzip.decompress(path.read_bytes()).decode().splitlines()
    (tmp_path / "short").write_text("\n".join([*steps, "set 1", bound, ""]))
    assert "no valid set-cover" in mm.check(table, tmp_path / "short").reason
    table.write_text(rows + "a,z\n")  # the sets meet as before, but one of them is now a cover
    assert "another graph" in mm.check(table, path).reason
