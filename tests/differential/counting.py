"""The dynamic program's optimum, counts, marginals and samples, and the lists of optimal sets."""

from collections import Counter
from dataclasses import replace
from unittest import mock

import networkx as nx
import numpy as np

import mismodels as mm
from mismodels.errors import UnsupportedError
from mismodels.search.auto import subsolvers
from mismodels.search.decomposition import bounds, branching, optimum, runs
from tests.differential.claims import check_result, expect
from tests.differential.entry import Entry
from tests.differential.oracle import Row
from tests.differential.set_cover import family

_ROUNDED = ("thirds", "floats", "huge")  # weights whose ties may be in doubt, and so refused
_FORCING = ("include", "exclude", "demand")


def _asked(case, rng):
    """Return the case, its graph and its keywords. A vertex cover may become a set cover."""
    if case.problem != "vertex-cover" or rng.random() < 0.5:
        return case, case.graph, case.arguments
    allowed, n = [v for v in case.graph if v not in case.exclude], len(case.graph)
    holders = [
        {rng.choice(allowed), *rng.sample(range(n), min(n, rng.randint(1, 4)))}
        for _ in range(rng.randint(0, 2 * n) if allowed else 0)
    ]
    edgeless = nx.create_empty_copy(case.graph)
    rows = (Row(dict.fromkeys(row, 1), 1) for row in holders)
    sets, keywords = family(mm.read_graph(edgeless), holders), case.arguments
    return replace(case, graph=edgeless).with_rows(*rows), sets, keywords | {"problem": "set-cover"}


def _optimal(oracle):
    best = oracle.best
    return [s for s in oracle.all_sets() if oracle.weight(s) == oracle.weight(best)]


def _with_bounds_at_times(ask):
    """Half of the cases get the cutoffs that only large tables would."""

    def asking(case, rng, effort):
        least = rng.choice([0, runs.LEAST_BOUNDED])
        with (
            mock.patch.object(runs, "LEAST_BOUNDED", least),
            mock.patch.multiple(optimum, LEAST_FOR_REMAINDERS=0, _REMAINDER_SHARE=10),
            mock.patch.object(bounds, "LEAST_STATES", 0),
        ):
            yield from ask(case, rng, effort)

    return asking


@_with_bounds_at_times
def counts(case, rng, effort):
    case, graph, keywords = _asked(case, rng)
    oracle, sets, best = case.oracle, case.oracle.all_sets(), rng.randint(1, 5)
    found = mm.count_sets(graph, unweighted=True, **keywords)
    expect(found == Counter(map(len, sets)), f"the polynomial {found}")
    ranked = sorted(Counter(map(oracle.weight, sets)).items(), reverse=oracle.sign > 0)[:best]
    try:
        found = mm.count_sets(graph, best=best, **keywords)
    except UnsupportedError:
        expect(case.kind in _ROUNDED, "the weights were refused")
        return
    expect(list(found.values()) == [count for _, count in ranked], f"the best counts {found}")
    errors = [abs(value - exact) for value, (exact, _) in zip(found, ranked, strict=True)]
    expect(max(errors, default=0) <= oracle.tolerance, f"the best values {found}")
    yield from ()


@_with_bounds_at_times
def marginals_and_samples(case, rng, effort):
    case, graph, keywords = _asked(case, rng)
    if case.oracle.best is None:
        return
    optimal, fugacity = case.kind not in _ROUNDED and rng.random() < 0.5, rng.choice([1, 0.3, 4])
    sets = _optimal(case.oracle) if optimal else case.oracle.all_sets()
    keywords |= {"optimal": optimal, "fugacity": fugacity}
    chances = np.array([fugacity ** len(s) for s in sets], float)
    for v, found in mm.marginals(graph, **keywords).items():
        expected = chances[[v in s for s in sets]].sum() / chances.sum()
        expect(abs(found - expected) < 1e-9, f"the marginal {found} of {v}, not {expected}")
    if not optimal and rng.random() < 0.5:
        keywords["size"] = size = len(rng.choice(sets))
        sets = [s for s in sets if len(s) == size]
    drawn = mm.sample_sets(graph, 10, seed=effort["seed"], **keywords)
    expect(len(drawn) == 10 and set(map(frozenset, drawn)) <= set(sets), f"the samples {drawn}")
    yield from ()


def optimal_sets(case, rng, effort):
    case, graph, keywords = _asked(case, rng)
    if case.kind in _ROUNDED:
        return
    sets = _optimal(case.oracle)
    plain = not case.require and case.size is None
    if plain and keywords["problem"] in ("mis", "clique"):
        sets = [s for s in sets if not any(s < other for other in sets)]
    elif plain and keywords["problem"] == "vertex-cover":
        sets = [s for s in sets if not any(s > other for other in sets)]
    found = sorted(map(sorted, mm.maximum_sets(graph, limit=40, **keywords)))
    if len(sets) <= 40:
        expect(found == sorted(map(sorted, sets)), f"listed {found}")
        count = mm.maximum_sets(graph, count=True, **keywords)
        expect(count == len(sets), f"counted {count}, not {len(sets)}")
    yield from ()


@_with_bounds_at_times
def optimum_by_tables(case, rng, effort):
    """The subsolver alone, which otherwise is rarely the first to solve a small case."""
    others = set(subsolvers()) - {"tree-decomposition", *rng.choice([[], ["presolve"]])}
    with mock.patch.object(branching, "LEAST_BOUNDED", runs.LEAST_BOUNDED):
        result = mm.solve(case.graph, without=others, **case.arguments, **effort)
    yield check_result(case, result, proves=False)


ENTRIES = {
    "tree-decomposition": Entry(optimum_by_tables, 4, conditions=_FORCING, most=28),
    "count_sets": Entry(counts, 4, conditions=_FORCING, most=13),
    "marginals and sample_sets": Entry(marginals_and_samples, 3, conditions=_FORCING, most=13),
    "maximum_sets under conditions": Entry(optimal_sets, 2, most=8),
}
