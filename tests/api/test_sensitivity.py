"""`sensitivity` on graphs too large for brute force, which tests/differential/ covers."""

import json
import math
import random

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import mismodels as mm
from mismodels.cli.sensitivity import sensitivity as command
from mismodels.engine import flipping, restarting
from mismodels.engine import sensitivity as engine
from mismodels.runtime.clock import Clock


def sites(n):
    graph, rng = nx.random_geometric_graph(n, math.sqrt(1.8 / n), seed=2), random.Random(2)
    for _, data in graph.nodes(data=True):
        data.clear()
        data.update(weight=rng.randint(1, 30) / 10, cost=rng.randint(1, 9), room=rng.randrange(3))
    return mm.read_graph(graph)


def by_a_loop(graph, vertices, **asked):
    sides = ("include", "exclude")
    values = [[mm.solve(graph, **{side: [v]}, **asked).value for side in sides] for v in vertices]
    return np.array(values, float)


RULES = ["sum(cost) <= 45", "count >= 4 per room"]


@pytest.mark.parametrize(
    ("search", "problem", "require"),
    [
        (restarting.PlainSearch, "vertex-cover", None),
        (restarting.PlainSearch, "clique", None),
        (restarting.BitsetSearch, "mis", RULES),
        (restarting.LpSearch, "mis", RULES),
        (restarting.LpSearch, "dominating-set", None),
    ],
)
def test_a_search_that_is_abandoned_and_restarted_stays_right(
    search, problem, require, monkeypatch
):
    def abandoned_first(model, clock, count):
        own, everyone = search(model, clock), np.ones(model.graph.n, bool)
        assert own.set_up()
        next(own.steps(everyone, ~everyone, model.lightest - 1))
        return [own]

    monkeypatch.setattr(flipping, "restartable_searches", abandoned_first)
    monkeypatch.setattr(flipping, "_LEAST_SOLVE", math.inf)
    monkeypatch.setattr(flipping, "solve_quietly", None)
    monkeypatch.setattr(engine, "_BEFORE_DECOMPOSITION", math.inf)
    graph, of = sites(44), range(0, 44, 11)
    asked = {"problem": problem, "require": require, "jobs": 1, "time_limit": None}
    table = mm.sensitivity(graph, of=of, **asked)
    assert table.proved.all()
    np.testing.assert_allclose(table[["best_with", "best_without"]], by_a_loop(graph, of, **asked))


@pytest.mark.parametrize("problem", ["vertex-cover", "dominating-set"])
def test_a_narrow_graph_needs_no_search(problem, monkeypatch):
    monkeypatch.setattr(
        engine, "_try_all_at_once", lambda part, _, clock: part.flip_all(600, clock)
    )
    monkeypatch.setattr(flipping.Flips, "flip", None)
    graph = nx.grid_2d_graph(4, 40)
    nx.set_node_attributes(graph, {v: 1 + (7 * v[0] + v[1] ** 2) % 5 for v in graph}, "weight")
    table, some = mm.sensitivity(graph, problem=problem, time_limit=None), list(graph)[::37]
    assert table.proved.all() and list(table.index) == list(graph)
    expected = by_a_loop(graph, some, problem=problem, jobs=1)
    np.testing.assert_array_equal(table[["best_with", "best_without"]][::37], expected)


def test_the_forced_vertices_and_their_neighbours():
    table = mm.sensitivity(nx.path_graph(5), include=[0], exclude=[4])
    assert table.role.tolist() == ["always", "never", "sometimes", "sometimes", "never"]
    assert table.best_with.isna().tolist() == [False, True, False, False, True]
    assert table.best_without.isna().tolist() == [True, False, False, False, False]


def test_with_no_set_there_are_no_values():
    table = mm.sensitivity("petersen", require="count >= 5")
    assert table.attrs["status"] == "infeasible" and "count >= 5" in table.attrs["notes"][0]
    assert table.proved.all() and table[["best_with", "best_without"]].isna().all(axis=None)


@pytest.mark.parametrize("ending", ["time-limit", "interrupted"])
def test_what_was_found_before_the_end_is_kept(ending, monkeypatch):
    flip, flipped = flipping.Flips.flip, []

    def only_two(self, v, clock):
        if len(flipped) < 2:
            flipped.append(flip(self, v, Clock()))
        elif ending == "interrupted":
            raise KeyboardInterrupt
        else:
            self._run.clock.cancel()

    graph = sites(40)
    whole = mm.sensitivity(graph, require=RULES[0], jobs=1)
    monkeypatch.setattr(flipping.Flips, "flip", only_two)
    try:
        table = mm.sensitivity(graph, require=RULES[0], jobs=1)
    except mm.Interrupted as stop:
        table = stop.result
    values = ["best_with", "best_without"]
    assert table.attrs["stopped"] == ending and 2 <= table.proved.sum() < 40
    assert table[table.proved][values].equals(whole[table.proved][values])
    assert not (table[values] > whole[values]).any(axis=None)


def test_an_unknown_vertex_is_refused():
    with pytest.raises(mm.InputError, match="no vertex 99"):
        mm.sensitivity("petersen", of=[99])


def test_the_command_prints_a_table_or_json_and_draws_the_roles(tmp_path):
    graph, plot = tmp_path / "path.txt", tmp_path / "roles.svg"
    graph.write_text("a b\nb c\nd e\n")
    shown = CliRunner().invoke(command, [str(graph), "--exclude", "b", "--plot", str(plot)]).output
    assert ["b", "no", "none", "3", "never", "yes"] in [line.split() for line in shown.splitlines()]
    assert all(role in plot.read_text() for role in ("always (2)", "sometimes (2)", "never (1)"))
    found = json.loads(CliRunner().invoke(command, [str(graph), "--of", "a,b", "--json"]).stdout)
    rows = [tuple(row.values()) for row in found["vertices"]]
    assert found["value"] == 3
    assert rows == [("a", True, 3, 2, "always", True), ("b", False, 2, 3, "never", True)]
