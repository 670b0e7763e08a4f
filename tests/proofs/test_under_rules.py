"""Proofs under rules: the prover against brute force, and the checker against false proofs."""

import gzip
import itertools
import math
import random
import re
from fractions import Fraction

import networkx as nx
import pytest
from click.testing import CliRunner

import mismodels as mm
from mismodels.cli.check import check as check_command
from mismodels.errors import UnsupportedError
from mismodels.proofs import logged_rules, logged_search, pools, portfolio, prover
from mismodels.proofs.checker import exhaust
from tests.oracles import valid_sets, weight, weighted
from tests.proofs.cases import given, lines_of, outcome
from tests.ruled_cases import PROBLEMS, case
from tests.search.poison import poison

MINIMUM = ("vertex-cover", "dominating-set")


@pytest.fixture(params=["portfolio", "lp tree", "fixing"])
def way(request, monkeypatch):
    if request.param == "lp tree":
        monkeypatch.setattr(logged_rules, "MOST_VERTICES", 0)
    if request.param == "fixing":
        monkeypatch.setattr(pools, "_FIXING_VERTICES", 1)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_prover_alone_reaches_what_brute_force_does(problem, way):
    infeasible = 0
    for seed in range(40):
        one, rng = case(seed, problem), random.Random(seed)
        answers, conditions = one.answers(), {}
        if seed % 3 == 0:
            size = conditions["size"] = len(rng.choice(answers or [{0}]))
            answers = [chosen for chosen in answers if len(chosen) == size]
        if seed % 4 == 0:
            conditions |= {"include": [0], "exclude": [1]}
            answers = [chosen for chosen in answers if chosen & {0, 1} == {0}]
        lines = lines_of(one.graph, problem, require=one.require, **conditions)
        proved = outcome(given(one.graph), lines)
        best = weight(one.graph, answers[0]) if answers else None
        assert not isinstance(proved, str), (seed, proved)
        assert (proved.value, proved.bound) == (best, best), seed
        infeasible += best is None
    assert 0 < infeasible < 30


def costly(graph, kind, seed):
    rng = random.Random(seed)
    for v in graph:
        graph.nodes[v].update(cost=rng.randint(1, 20), room=rng.randrange(4))
    return weighted(graph, kind, seed)


RULES = (
    ["sum(cost) <= 60"],
    ["count <= 2 per room", "sum(cost) >= 110"],
    ["count >= 2 per room", "sum(cost) <= 70"],
    ["sum(cost) == 101"],
)


@pytest.mark.parametrize("kind", ["unit", "whole", "mixed", "floats"])
def test_the_search_agrees_with_auto_whatever_its_buffers_held(kind, monkeypatch):
    take_up = logged_rules.RuledWriter.take_up

    def on_poisoned_buffers(self, work):
        # The padding of a set of vertices must stay zero, so only the words in use are filled.
        t, words = self._stack, self._search.view.words
        poison([t.candidates[:, :words], t.branch[:, :words], t.path, t.gained, t.counters], 0)
        poison([self._loads.need, self._loads.load, self._loads.named[:words]], 1)
        poison([self._space.absorbed, self._space.listed, self._space.residual], 2)
        take_up(self, work)

    monkeypatch.setattr(logged_rules.RuledWriter, "take_up", on_poisoned_buffers)
    monkeypatch.setattr(portfolio, "_MOST_FOR_LP", -1)
    monkeypatch.setattr(logged_search, "_MOST_NODES", 20)  # so that threads share the tree
    for seed, require in enumerate(RULES):
        graph = costly(nx.gnp_random_graph(66, 0.35, seed), kind.replace("floats", "unit"), seed)
        if kind == "floats":  # their least common denominator does not fit 64 bits
            nx.set_node_attributes(graph, {v: math.sqrt(v + 2) / 70 for v in graph}, "weight")
        lines = lines_of(graph, require=require, jobs=1 + seed % 2)
        proved = outcome(given(graph), lines)
        assert not isinstance(proved, str), proved
        assert proved.value == proved.bound
        assert any(line.startswith("exhaust") for line in lines)
        peer = mm.solve(graph, require=require, jobs=1, time_limit=None)
        assert peer.value == (None if proved.value is None else pytest.approx(float(proved.value)))


@pytest.mark.parametrize("problem", ["mis", "vertex-cover", "dominating-set"])
def test_a_large_sparse_graph_is_proved_by_lagrangian_relaxation(problem, tmp_path, monkeypatch):
    monkeypatch.setattr(prover, "_LEAST_FOR_RELAXING", 1)
    graph, path = costly(nx.random_labeled_tree(200, seed=1), "unit", 1), tmp_path / "proof"
    plain = mm.solve(graph, problem=problem, jobs=1)
    spent = sum(graph.nodes[v]["cost"] for v in plain.vertices)
    for require, terms in ((f"sum(cost) <= {2 * spent}", 0), (f"sum(cost) >= {spent + 400}", 1)):
        if terms and problem == "mis":
            require = f"sum(cost) <= {spent // 2}"
        result = mm.solve(graph, problem=problem, require=require, proof=path, jobs=1)
        assert (result.status, result.bound_basis) == ("optimal", "checked proof")
        assert result.value == mm.solve(graph, require=require, problem=problem, jobs=1).value
        assert (result.value != plain.value) == bool(terms)
        step = re.search(rb"^relax \d+(.*)$", gzip.decompress(path.read_bytes()), re.MULTILINE)
        assert len(step[1].split()) == terms


def optimum_of_statement(graph, problem, sets, lines):
    """Read the `sum` lines apart from the checker. Return the valid sets, the best first."""
    for _, comparison, limit, *terms in (x.split() for x in lines if x.startswith("sum ")):
        amounts = {int(term.split(":")[1]) - 1: Fraction(term.split(":")[0]) for term in terms}
        sign = 1 if comparison == "<=" else -1
        sets = [
            s for s in sets if sign * (sum(amounts.get(v, 0) for v in s) - Fraction(limit)) <= 0
        ]
    return sorted(sets, key=lambda s: weight(graph, s), reverse=problem not in MINIMUM)


def is_false(graph, problem, sets, lines):
    valid, sign = optimum_of_statement(graph, problem, sets, lines), -(problem in MINIMUM) or 1
    chosen, bound = lines[-2].split()[1:], lines[-1].split()[1]
    if chosen != ["none"] and {int(v) - 1 for v in chosen} not in valid:
        return True
    return bool(valid) and (
        bound == "none" or sign * (weight(graph, valid[0]) - Fraction(bound)) > 0
    )


def changed_in_one_place(lines, n, rng):
    """Change a limit, a comparison, an amount or a term of a rule, or the set, or the bound."""
    lines, last = list(lines), len(lines) - 1
    at = rng.choice([i for i, x in enumerate(lines) if x.startswith("sum ")] * 3 + [last - 1, last])
    words, step = lines[at].split(), rng.choice([-3, -1, 1, 3, Fraction(-1, 10), Fraction(1, 10)])
    place = rng.randrange(1, len(words)) if len(words) > 1 else 0
    if at == last:
        words[1] = "none" if words[1] == "none" or step == 3 else str(Fraction(words[1]) + step)
    elif at == last - 1:
        words[1:] = sorted(set(words[1:]) - {"none"} ^ {str(rng.randint(1, n))})
    elif place == 1:
        words[1] = "<=" if words[1] == ">=" else ">="
    elif place == 2:
        words[2] = str(Fraction(words[2]) + step)
    elif rng.random() < 0.3:
        del words[place]
    else:
        amount, v = words[place].split(":")
        words[place] = f"{Fraction(amount) + step}:{v}"
    lines[at] = " ".join(words)
    return lines


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_checker_rejects_proofs_that_were_falsified_in_one_place(problem, way):
    """There are 100 different false proofs for each problem and way, or 1,200 in all."""
    rng, false, seeds = random.Random(0), set(), itertools.count(100)
    while len(false) < 100:
        one = case(next(seeds), problem, most=7)
        lines, sets = (
            lines_of(one.graph, problem, require=one.require),
            valid_sets(one.graph, problem),
        )
        own = given(one.graph)
        assert not is_false(one.graph, problem, sets, lines)
        for _ in range(12):
            changed = changed_in_one_place(lines, len(one.graph), rng)
            if is_false(one.graph, problem, sets, changed):
                assert isinstance(outcome(own, changed), str), changed
                false.add(tuple(changed))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_altered_step_proves_a_false_bound(problem, way):
    rng, accepted = random.Random(1), 0
    for seed in range(200, 215):
        one = case(seed, problem, most=8)
        if not (answers := one.answers()):
            continue
        n, own = len(one.graph), given(one.graph)
        lines = lines_of(one.graph, problem, require=one.require)
        first = 1 + max(i for i, line in enumerate(lines) if line.startswith("sum "))
        false = weight(one.graph, answers[0]) + Fraction(1 if problem in MINIMUM else -1, 100)
        for _ in range(25):
            changed, at = list(lines), rng.randrange(first, len(lines) - 2)
            parts, v = re.split(r"(\d+)", lines[at]), rng.randint(1, n)
            if len(parts) > 1 and rng.random() < 0.7:
                i = rng.randrange(1, len(parts), 2)
                parts[i] = str(rng.choice([0, v, abs(int(parts[i]) - 1)]))
                changed[at] = "".join(parts)
            else:
                steps = [f"take {v}", f"spare {v}", "relax 1 1:$1", f"fix 0 1 {v}:$1", "row 2 1:$1"]
                changed.insert(at, rng.choice(steps))
            accepted += not isinstance(outcome(own, changed), str)
            for claim in (false, "none"):
                ending = ["set none", f"bound {claim}"]
                assert isinstance(outcome(own, changed[:-2] + ending), str), changed
    assert accepted  # harmless changes pass, so the others fail for a reason


PATH = given(nx.path_graph(3))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("steps", "bound", "reason"),
    [
        ("cover 1 1:$1", 1, None),
        ("relax 1 1:$1; cover 1", 1, None),
        ("relax 1; take 1; take 3; cover 1", 2, None),
        ("fix 1 1 1:$1; cover 1", 1, None),
        ("exhaust 1 1; rows $1; order 1 2 3; 1 1; 1 0", 1, None),
        ("exhaust 1 1 1:$1; rows; order 1 2 3; 2 0", 1, None),
        ("exhaust 1 1; rows; order 1 2 3; 1 1; 1 0; 1 0", 1, "weigh more than"),
        ("exhaust 1 1; rows; order 1 2 3; 1 1; 0; 0", 1, "outweighs the bound"),
        ("exhaust 1 1; rows $1; order 1 2 3; 3 0", 1, "weigh more than"),
        ("exhaust 1 1; rows $1; order 1 2 3; 4 0", 1, "expected a node"),
        ("exhaust 1 1; rows $1; order 1 2 3; 1", 1, "expected a node"),
        ("exhaust 1 1; rows $1; order 1 2; 1 1", 1, "whole pool"),
        ("fix 0 1 1:$1; cover 1", 0, "prove only 3"),
        ("cover 1 1:$2", 1, "no such rule"),
        ("relax 1; cover 1 1:$1", 1, "no such rule"),
        ("split 1; cover 1; cover 1", 3, "expected branch"),
        ("take 1; cover 1", 2, "expected branch"),
        ("branch 1; relax 1; cover 1; cover 1", 3, "expected branch"),
    ],
)
def test_each_new_step(steps, bound, reason, compiled, monkeypatch):
    run = exhaust._follow.sized(math.inf) if compiled else exhaust._follow.function
    monkeypatch.setattr(exhaust._follow, "sized", lambda cost: run)
    lines = ["mismodels-proof 3", "problem mis", f"graph {PATH.digest()}", "rule count <= 1"]
    lines += ["sum <= 1 1:1 1:2 1:3", *steps.split("; "), "set none", f"bound {bound}"]
    found = outcome(PATH, lines)
    assert found.bound == bound if reason is None else reason in found
    assert "expected branch" in outcome(PATH, ["mismodels-proof 2", *lines[1:]]).replace(
        "take or drop or ", ""
    )


def test_a_proof_needs_only_the_graph_and_must_mean_what_it_says(tmp_path):
    graph, path = costly(nx.petersen_graph(), "unit", 0), tmp_path / "proof"
    require = ("sum(cost) <= 30.5", "count <= 1 per room where cost > 2")
    result = mm.solve(graph, "edge-ilp", require=require, proof=path)
    found, bare = mm.check(graph, path), mm.check(nx.petersen_graph(), path)
    assert found.optimal and bare.optimal and found.value == bare.value == result.value
    assert found.conditions == bare.conditions == {"require": require}
    assert (found.unconfirmed, bare.unconfirmed) == ((), require)
    assert "not those of that rule" in mm.check(costly(graph.copy(), "unit", 1), path).reason
    path.write_bytes(gzip.decompress(path.read_bytes()).replace(b"<= 30.5", b"<= 300"))
    for given_graph in (graph, nx.petersen_graph()):
        assert "'sum(cost) <= 300' are not those" in mm.check(given_graph, path).reason


def test_the_command_shows_the_rules_of_a_proof_of_infeasibility(tmp_path):
    path = tmp_path / "proof"
    result = mm.solve("petersen", require=["count >= 5", "count <= 7"], proof=path)
    assert (result.status, result.bound_basis) == ("infeasible", "checked proof")
    shown = CliRunner().invoke(check_command, ["petersen", str(path)]).output
    assert "there is no such set" in shown and re.search(r"rule +count >= 5\n", shown)


def test_a_rule_with_too_long_a_number_is_refused(tmp_path):
    with pytest.raises(UnsupportedError, match="more than 400 digits"):
        mm.solve("petersen", require="count <= 1e999", proof=tmp_path / "proof")
