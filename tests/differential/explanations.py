"""Rules with `where` and quotas, conflicts and repairs, and proofs under rules."""

import math
import re
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from unittest import mock

import networkx as nx

import mismodels as mm
from mismodels.engine import conflicts
from mismodels.proofs import pools, prover
from tests.differential.cases import as_given
from tests.differential.claims import check_bound, check_result, expect
from tests.differential.entry import Entry
from tests.differential.oracle import Row
from tests.differential.set_cover import family


def exact_cost(graph, v):
    return Fraction(repr(graph.nodes[v]["cost"]))


def with_richer_rules(case, rng):
    """Replace the rules by some that may have `where` and quotas.

    Returns the case, and each row by the text that a conflict has for it, as (rule, group, row).
    """
    graph, near, require, named = case.graph.copy(), case.some_set(rng), {}, {}
    for number in range(rng.randint(1, 3) if graph else 0):
        pivot = graph.nodes[rng.choice(list(graph))]
        where, counts = rng.choice(
            [
                ("", lambda data: True),
                ("", lambda data: True),
                (
                    f" where room == {pivot['room']}",
                    lambda data, p=pivot: data["room"] == p["room"],
                ),
                (
                    f" where cost <= {pivot['cost']}",
                    lambda data, p=pivot: data["cost"] <= p["cost"],
                ),
            ]
        )
        summed, per, op = (
            rng.random() < 0.5,
            rng.random() < 0.5,
            rng.choice(["<=", ">=", ">=", "=="]),
        )
        groups = {}
        for v, data in graph.nodes(data=True):
            if counts(data):
                amount = exact_cost(graph, v) if summed else 1
                groups.setdefault(data["room"] if per else None, {})[v] = amount
        limits = {
            room: sum(a for v, a in amounts.items() if v in near) + rng.choice([-1, 0, 0, 0, 1, 2])
            for room, amounts in groups.items()
        }
        if per and rng.random() < 0.5:
            limit = f"quota{number}"
            quotas = {v: as_given(limits[room]) for room in groups for v in groups[room]}
            nx.set_node_attributes(graph, quotas, limit)
        else:
            limits = dict.fromkeys(limits, rng.choice(list(limits.values())))
            limit = as_given(*set(limits.values()))
        text = f"{'sum(cost)' if summed else 'count'} {op} {limit}{' per room' * per}{where}"
        require[text] = [Row.of(groups[room], op, limits[room]) for room in groups]
        for room, row in zip(groups, require[text], strict=True):
            group = None if room is None else f"room {room}"
            named[text if group is None else f"{text} for {group}"] = text, group, row
    return replace(case, graph=graph, require=require), named


def _table_under(case, rows):
    """Return every set that is valid in the graph and satisfies these rows."""
    return replace(case, size=None, include=(), exclude=(), require={}, rows=rows).oracle.all_sets()


def _nearest_limit(sets, rows):
    """Return how far the common limit of these rows must move for one of the sets, or None."""
    distances = []
    for chosen in sets:
        totals = [sum(row.amounts.get(v, 0) for v in chosen) for row in rows]
        least, most = rows[0].least, rows[0].most
        if least != most or len(set(totals)) == 1:
            distances.append(max(max(totals) - most, least - min(totals)))
    return min(distances, default=None)


def check_explanation(case, named, result):
    """Hold a result's conflict, impossible groups and repairs against brute force."""
    rows = {text: row for text, (_, _, row) in named.items()}
    rows |= {f"include {v}": Row({v: 1}, 1, 1) for v in case.include}
    rows |= {f"exclude {v}": Row({v: 1}, 0, 0) for v in case.exclude}
    if case.size is not None:
        rows[f"size {case.size}"] = Row(dict.fromkeys(case.graph, 1), case.size, case.size)

    def sets_under(texts):
        return _table_under(case, tuple(rows[text] for text in texts))

    conflict = result.details["conflict"]
    expect(not sets_under(conflict), f"{conflict} can hold")
    for text in conflict:
        expect(sets_under(set(conflict) - {text}), f"{conflict} does not need {text}")

    forced = [text for text in rows if text.startswith(("include", "exclude"))]
    forced = forced if sets_under(forced) else []
    alone = {text for text, (_, g, _) in named.items() if g and not sets_under([*forced, text])}
    expect(set(result.details["impossible_groups"]) == alone, f"the impossible groups are {alone}")
    for text in alone:
        expect(named[text][1] in " ".join(result.notes) or len(alone) == 1, f"no note has {text}")

    movable = {named[text][:2]: [text] for text in conflict if text in named}
    for rule, _ in list(movable):
        texts = [text for text in named if named[text][0] == rule]
        if len(texts) > 1 and "quota" not in rule:
            movable[rule, None] = texts
    repairs = {(repair["rule"], repair["group"]): repair for repair in result.details["repairs"]}
    expect(repairs.keys() <= movable.keys(), f"{repairs} has a rule from outside {conflict}")
    for key, texts in movable.items():
        others, moved = sets_under(rows.keys() - texts), [rows[text] for text in texts]
        distance = _nearest_limit(others, moved)
        expect((distance is not None) == (key in repairs), f"{key} must move by {distance}")
        if distance is not None:
            op, limit = re.search("[<>=]=", key[0])[0], Fraction(repr(repairs[key]["limit"]))
            old = moved[0].most if moved[0].least == -math.inf else moved[0].least
            changed = [Row.of(row.amounts, op, limit) for row in moved]
            works = any(all(row.holds(chosen) for row in changed) for chosen in others)
            expect(works, f"{repairs[key]} leaves no set")
            expect(repairs[key]["proved"] and abs(limit - old) == distance, f"{repairs[key]}")


def explained(case, rng, effort):
    named = {}
    if rng.random() < 0.85:
        case, named = with_richer_rules(case, rng)
    with mock.patch.object(conflicts, "_LEAST_PATIENCE", math.inf):
        result = mm.solve(case.graph, **case.arguments, **effort | {"time_limit": 60})
    yield check_result(case, result, proves=True)
    if result.status == "infeasible":
        check_explanation(case, named, result)


def proved(case, rng, effort):
    """A proof under rules, or for set cover, which the oracle sees as in set_cover.py."""
    if case.problem != "vertex-cover" or rng.random() < 0.7:
        case, _ = with_richer_rules(case, rng)
        graph, bare, asked = case.graph, case.graph.copy(), case.arguments
        for _, data in bare.nodes(data=True):
            del data["cost"], data["room"]
    else:
        n, edgeless = len(case.graph), nx.create_empty_copy(case.graph)
        allowed = [v for v in edgeless if v not in case.exclude]
        count = rng.randint(0, 2 * n) if allowed else 0
        holders = [{rng.choice(allowed), *rng.choices(range(n), k=2)} for _ in range(count)]
        graph = bare = family(mm.read_graph(edgeless), holders)
        asked = case.arguments | {"problem": "set-cover"}
        case = replace(case, graph=edgeless)
        case = case.with_rows(*(Row(dict.fromkeys(row, 1), 1) for row in holders))
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(pools, "_FIXING_VERTICES", rng.choice([1, 40])),
        mock.patch.object(prover, "_LEAST_FOR_RELAXING", rng.choice([1, 40])),
    ):
        path = Path(folder, "case.proof")
        yield check_result(case, mm.solve(graph, proof=path, **asked, **effort), proves=True)
        if path.exists():
            found = mm.check(rng.choice([graph, bare]), path)
            expect(found.valid, f"the proof is invalid: {found.reason}")
            expect(not found.infeasible or case.oracle.best is None, "proved infeasible")
            check_bound(case, found.bound)


FORCING = ("size", "include", "exclude", "demand")
ENTRIES = {
    "where, conflicts and repairs": Entry(explained, 6, conditions=FORCING, most=10),
    "proofs under rules and of set cover": Entry(proved, 4, most=16),
}
