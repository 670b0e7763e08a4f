"""However a proof is altered or made up, the checker accepts no bound that brute force refutes."""

import contextlib
import copy
import itertools
import random
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from mismodels.proofs import packing, portfolio
from mismodels.proofs.checker import replay, statement
from mismodels.proofs.checker.lines import Invalid
from mismodels.proofs.checker.steps import Steps
from tests.oracles import minimises, weighted
from tests.proofs.cases import PROBLEMS, brute_force, given, lines_of, outcome, questions

KINDS = ("unit", "whole", "mixed")


def assert_no_false_bound(graph, lines, problem, best):
    for claim in ("none", best + Fraction(1 if minimises(problem) else -1, 100)):
        assert isinstance(outcome(graph, [*lines[:-2], "set none", f"bound {claim}"]), str), lines


def altered(lines, rng, n):
    """The proof with one step changed. Its statement stays."""
    stating = ("mismodels", "problem", "graph", "size", "include", "exclude", "demand")
    first = sum(line.startswith(stating) for line in lines)
    lines, at = list(lines), rng.randrange(first, len(lines) - 2)
    line, (u, v) = lines[at], rng.sample(range(1, n + 1), 2)
    parts = re.split(r"(\d+)", line)
    i = rng.randrange(1, len(parts), 2) if len(parts) > 1 else 0
    inserted = [f"{step} {v}" for step in ("take", "fold", "transfer", "spare", "waive")]
    inserted += [f"{step} {v} {u}" for step in ("drop", "need", "spare")]
    changes = [
        [],
        [rng.choice([*inserted, "count", "pairs", f"row 2 1:{u},{v}", f"row 2 3:@{v}"]), line],
        [f"split {v}", "cover 1", line],
        [rng.choice(["cover 1", "0", rng.choice(lines[first:-2])])],
        [line + rng.choice([f",{v}", f" {v - 1}:0,1", f" {v - 1}:0", " 1:#1", " -1:size"])],
        ["".join([*parts[:i], str(rng.randint(0, n)), *parts[i + 1 :]])],
        ["".join(parts[: max(0, i - 1)] + parts[i + 1 :])],
    ]
    lines[at : at + 1] = rng.choice(changes)
    return lines


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("reducing", [True, False])
def test_no_alteration_proves_a_false_bound(problem, reducing, monkeypatch):
    if not reducing:  # small graphs would seldom get as far as a tree
        monkeypatch.setattr(packing.Reducer, "run", lambda self, budget: None)
    rng, accepted = random.Random(0), 0
    for graph, conditions in questions(problem, 24 + reducing, KINDS):
        if (best := brute_force(graph, problem, **conditions)) is None:
            continue
        lines, own = lines_of(graph, problem, **conditions), given(graph)
        for _ in range(40):
            changed = altered(lines, rng, len(graph))
            assert_no_false_bound(own, changed, problem, best)
            accepted += not isinstance(outcome(own, changed), str)
    assert accepted  # harmless changes pass, so the others fail for a reason


@pytest.mark.parametrize("kind", ["unit", "whole"])
def test_a_search_does_not_pass_for_a_graph_with_a_better_set(kind, monkeypatch):
    """Such a proof is right in all but the few nodes that lean on the missing edge."""
    monkeypatch.setattr(portfolio, "_MOST_FOR_LP", -1)
    for seed in range(4):
        graph = weighted(nx.gnp_random_graph(70, 0.15, seed), kind, seed)
        lines = lines_of(graph)
        best = {int(word) - 1 for word in lines[-2].split()[1:]}
        assert any(re.match(r"\d+ \d+:", line) for line in lines) or kind != "unit"
        for v in set(graph) - best:
            easier = graph.copy()
            easier.remove_edges_from([(v, u) for u in best])
            own = given(easier)
            lines[2] = f"graph {own.digest()}"
            assert isinstance(outcome(own, lines), str)


@pytest.mark.parametrize("problem", ["mis", "clique"])
def test_no_reduction_that_passes_loses_more_than_it_adds(problem):
    passed = set()
    for graph, _ in questions(problem, 60, ("unit", "whole"), most=7):
        own, best = given(graph), brute_force(graph, problem)
        start = Steps(None, own.neighbours, problem, [], list(map(int, own.weights)), None)
        start.pool = set(start.weight)
        moves = [(step, [v]) for step in ("take", "transfer", "fold") for v in start.pool]
        for step, named in moves + [("drop", p) for p in itertools.permutations(start.pool, 2)]:
            steps = copy.deepcopy(start)
            with contextlib.suppress(Invalid):
                gained = getattr(steps, step)(list(map(str, named)))
                left = nx.Graph({v: steps.friends(v, steps.pool) for v in steps.pool})
                sets = (sum(map(steps.weight.get, found)) for found in nx.find_cliques(left))
                assert gained + max(sets, default=0) >= best
                passed.add(step)
    assert len(passed) == 4


def random_step(steps, rng):
    pool, anyone = sorted(steps.pool), range(1, steps.n + 1)
    v, u = rng.choice(pool), rng.choice(pool)
    names = [f"{v},{u}", f"{v}", f"@{rng.choice(anyone)}", f"#{rng.randint(1, 3)}"]
    terms = " ".join(f"{rng.randint(1, 3)}:{name}" for name in rng.sample(names, rng.randint(1, 2)))
    single = [f"{step} {v}" for step in ("take", "fold", "transfer", "spare")]
    pairs = [f"drop {v} {u}", f"spare {v} {u}", f"need {v} {rng.choice(anyone)}"]
    single += ["pairs"] * (rng.random() < 0.2)
    return rng.choice([*single, *pairs, f"waive {rng.choice(anyone)}", f"row 2 {terms}"])


def passes(steps, line):
    step, *words = line.split()
    try:
        getattr(copy.deepcopy(steps, {id(steps.lines): None}), step)(words)
    except Invalid:
        return False
    return True


def made_up(watched, rng, used):
    """Any steps whose side conditions hold, and then a tree that loses next to nothing."""
    open_proofs, opening = 1, True
    while open_proofs:
        steps = watched[-1]
        rows = {f"@{v}": row for v, row in steps.demands.items()}
        rows |= {f"#{i}": row for i, row in enumerate(steps.derived, 1)}
        broken = [
            name
            for name, (row, most) in rows.items()
            if sum(row.get(v, 0) for v in steps.chosen) > most
        ]
        if broken or not steps.pool:
            open_proofs -= 1
            yield "cover 1" + "".join(f" 1000:{name}" for name in broken)
            continue
        line = random_step(steps, rng)
        step = line.split()[0]
        if rng.random() < (0.05 if opening else 0.5):
            open_proofs, step = open_proofs + 1, "split" if rng.random() < 0.03 else "branch"
            line = f"{step} {rng.choice(sorted(steps.pool))}"
        elif not passes(steps, line) or not (
            opening or step not in ("fold", "transfer", "waive", "pairs")
        ):
            continue
        elif steps.dominating and step in ("take", "fold", "transfer") and rng.random() < 0.9:
            continue  # these only loosen a bound on domination, which would hide a fault
        opening = opening and step not in ("branch", "split", "row")
        used.add(step)
        yield line


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_made_up_proof_shows_a_false_bound(problem, monkeypatch):
    watched, used, rng, tight = [], set(), random.Random(0), 0
    monkeypatch.setattr(statement, "Steps", lambda *a: watched.append(Steps(*a)) or watched[-1])
    for graph, conditions in questions(problem, 150, KINDS, most=7):
        conditions.pop("size", None)
        if (best := brute_force(graph, problem, **conditions)) is None:
            continue
        own = given(graph)
        head = ["mismodels-proof 2", f"problem {problem}", f"graph {own.digest()}"]
        head += [
            " ".join([key, *(str(v + 1) for v in conditions.get(key, ()))])
            for key in ("include", "exclude")
        ]
        if problem == "dominating-set":
            demand = conditions.get("demand", 1)
            head.append(
                "demand "
                + (str(demand) if isinstance(demand, int) else " ".join(map(str, demand.values())))
            )
        # The checker looks ahead for conditions, so a step that changes nothing comes first.
        head.append("waive")
        lines = (
            f"{line}\n".encode()
            for part in (head, made_up(watched, rng, used), ["set none", "bound none"])
            for line in part
        )
        with pytest.raises(Invalid, match="the steps prove only") as failure:
            statement.check(own, lines)
        bound = Fraction(str(failure.value).split()[-1])
        assert bound <= best if minimises(problem) else bound >= best
        tight += bound == best
    assert tight > 50
    assert used >= (
        {"need", "spare", "waive", "pairs"}
        if problem == "dominating-set"
        else {"fold", "transfer", "row"}
    )


def set_aside(graph, weights, line):
    """The vertices that this line for the root leaves out of debt, or None if it is refused."""
    state = replay.start_state(list(graph), (set(graph[v]) for v in graph), False, weights)
    text = np.frombuffer(f"{line}\n".encode(), np.uint8)
    if replay._visit(state, text, replay.MOST_WEIGHT):
        return None
    return [v for v in graph if not int(state.owing[0, 0]) >> v & 1]


@pytest.mark.parametrize("weights", [[1], [1, 2, 2, 2]])
def test_no_run_of_conflicts_sets_aside_more_than_the_node_spends(weights):
    rng, longest = random.Random(0), 0
    for seed in range(40):
        graph = nx.gnp_random_graph(14, rng.uniform(0.25, 0.5), seed)
        units, spent = rng.choices(weights, k=14), rng.randint(3, 4) * max(weights)
        words = [str(spent)]
        for v in rng.sample(range(14), 14) * 2:
            for count in range(spent + len(words), 1, -1):  # as many groups as there may be
                word = (
                    f"{v}:{','.join(map(str, rng.sample(range(count), count - rng.randrange(2))))}"
                )
                if set_aside(graph, units, " ".join([*words, word])):
                    words.append(word)
                    break
        friends = nx.complement(graph.subgraph(set_aside(graph, units, " ".join(words))))
        assert all(sum(units[v] for v in found) <= spent for found in nx.find_cliques(friends))
        longest = max(longest, len(words) - 1)
    assert longest >= 2
