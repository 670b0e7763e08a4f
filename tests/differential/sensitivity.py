"""`sensitivity` against the list of all valid sets."""

import contextlib
import math
from dataclasses import replace
from unittest import mock

import networkx as nx

import mismodels as mm
from mismodels.engine import flipping, independent_parts, restarting
from mismodels.engine import sensitivity as engine
from tests.differential.claims import expect
from tests.differential.entry import Entry
from tests.differential.explanations import with_richer_rules
from tests.differential.oracle import Row
from tests.differential.set_cover import family


def check_table(case, table):
    oracle, sets = case.oracle, case.oracle.all_sets()
    scores = {chosen: oracle.score(chosen) for chosen in sets}
    for v, found in table.iterrows():
        best = [
            max((x for s, x in scores.items() if (v in s) == side), default=None) for side in (1, 0)
        ]
        for score, value in zip(best, (found.best_with, found.best_without), strict=True):
            if score is None or math.isnan(value):
                expect(math.isnan(value) and (score is None or not found.proved), f"{v}: {found}")
            else:
                short = float(score) - oracle.sign * value
                slack = float(oracle.tolerance) + abs(value) * 1e-15
                expect(short >= -slack and (short <= slack or not found.proved), f"{v}: {found}")
        expect(found.proved or case.kind == "huge", f"{v} is not proved")
        if found.proved and sets:
            inside, outside = (score == max(scores.values()) for score in best)
            role = "sometimes" if inside and outside else "always" if inside else "never"
            expect(found.role == role, f"{v} is {role} chosen: {found}")


def _one_way(rng):
    """Make one of the ways to flip a vertex the first choice, whatever the timing."""

    def only(*kinds):
        def searches(model, clock, count):
            return [kind(model, clock) for kind in kinds]

        return mock.patch.multiple(flipping, restartable_searches=searches, _LEAST_SOLVE=60)

    def at_once(part, seconds, clock):
        part.flip_all(20, clock)

    return rng.choice(
        [
            contextlib.nullcontext(),
            mock.patch.object(flipping, "_LEAST_SOLVE", 60),
            mock.patch.object(engine, "_try_all_at_once", at_once),
            only(),
            only(restarting.BitsetSearch),
            only(restarting.LpSearch),
        ]
    )


def every_vertex(case, rng, effort):
    if rng.random() < 0.2:
        case, _ = with_richer_rules(case, rng)
    graph, asked, n = case.graph, case.arguments, len(case.graph)
    if case.problem == "vertex-cover" and rng.random() < 0.4:  # as in set_cover.py
        allowed = [v for v in graph if v not in case.exclude]
        count = rng.randint(0, n) if allowed else 0
        holders = [{rng.choice(allowed), *rng.choices(range(n), k=2)} for _ in range(count)]
        case = replace(case, graph=nx.create_empty_copy(graph))
        case = case.with_rows(*(Row(dict.fromkeys(row, 1), 1) for row in holders))
        graph, asked = family(mm.read_graph(case.graph), holders), asked | {"problem": "set-cover"}
    of = rng.sample(range(n), rng.randint(0, n)) if rng.random() < 0.3 else None
    with _one_way(rng), mock.patch.object(independent_parts, "_BATCH", rng.choice([1, 5, 30])):
        table = mm.sensitivity(graph, of=of, **asked, **effort | {"time_limit": 60})
    expect(set(table.index) == set(range(n) if of is None else of), f"the rows {table.index}")
    if of is None and case.oracle.best is not None:
        expect(case.oracle.is_valid(set(table.index[table.chosen])), f"the set of {table}")
    check_table(case, table)
    yield from ()


ENTRIES = {"sensitivity": Entry(every_vertex, 5, most=12)}
