"""The main entry points of the package. `entry.py` says how to add one."""

import importlib.util
import tempfile
from dataclasses import replace
from pathlib import Path

import mismodels as mm
from mismodels.errors import UnsupportedError
from tests.differential.cases import PACKING, as_given
from tests.differential.changes import changed
from tests.differential.claims import GaveUp, check_bound, check_result, check_set, expect
from tests.differential.entry import Entry
from tests.differential.large_bounds import large_bounds
from tests.differential.oracle import Row
from tests.differential.priorities import with_ties_broken
from tests.differential.repeated import kept_solver
from tests.differential.searches import auto_options
from tests.differential.set_cover import set_cover
from tests.differential.tables import from_rows

FORCING = ("size", "include", "exclude", "demand")


def _start(case, rng):
    """Now and then, a valid set to start from."""
    chosen = case.some_set(rng) if rng.random() < 0.2 else None
    return {"initial": chosen} if chosen and case.oracle.is_valid(chosen) else {}


def _extras(case, rng, *names):
    """Now and then, some of these flags, and those that only plain packing takes."""
    if case.problem in PACKING and case.size is None and not case.require:
        names += ("presolve", "polish")
    return {name: True for name in names if rng.random() < 0.2}


def _ilp(case, rng):
    return rng.choice(["edge-ilp", "clique-ilp"]) if case.problem in PACKING else "domination-ilp"


def auto(case, rng, effort):
    options = auto_options(rng)
    result = mm.solve(case.graph, **case.arguments, **_start(case, rng), **options, **effort)
    yield check_result(case, result, proves=True)


def steered(case, rng, effort):
    """With a target near the optimum, and a callback."""
    oracle, seen = case.oracle, []
    aim = oracle.best if rng.random() < 0.5 else None
    target = oracle.weight(case.some_set(rng) if aim is None else aim) + rng.choice([-1, 0, 0, 1])
    steering = {"target": as_given(target), "callback": seen.append}
    if rng.random() < 0.7 or len(case.graph) > 12:
        result = mm.solve(case.graph, **case.arguments, **steering, **effort)
    else:
        model, case = _changed_model(case, rng, _ilp(case, rng))
        result = mm.solve_model(model, rng.choice(["auto", "highs"]), **steering, **effort)
    yield check_result(case, result)
    for found in seen:
        check_set(case, found.vertices, found.value)
        check_bound(case, found.bound)
    expect([found.value for found in seen[-1:]] in ([result.value], []), "the callback's last set")
    best, wanted = case.oracle.best, oracle.sign * target
    if result.stopped == "target" and best is not None and oracle.score(best) >= wanted:
        short = wanted - oracle.score(result.vertices)
        expect(result.value is not None and short <= oracle.tolerance, f"{result} misses {target}")


def ilp(case, rng, effort):
    extras = _start(case, rng) | _extras(case, rng, "warm_start")
    result = mm.solve(case.graph, _ilp(case, rng), **case.arguments, **extras, **effort)
    yield check_result(case, result)


def algorithm(case, rng, effort):
    names = ["branch-and-bound"] * 3 + ["local-search", "random-greedy", "min-degree", "abello-2"]
    name = rng.choice(names) if case.problem in PACKING else "local-search"
    extras = _start(case, rng) | _extras(case, rng)
    extras |= {"patience": 1} if name == "local-search" else {}
    yield check_result(
        case, mm.solve(case.graph, name, starts=2, **case.arguments, **extras, **effort)
    )


def any_method(case, rng, effort):
    able = [
        method["name"]
        for method in mm.list_methods()
        if case.problem in method["problems"] and (method["weights"] or case.kind == "unit")
    ]
    result = mm.solve(case.graph, rng.choice(able), starts=1, **case.arguments, **effort)
    yield check_result(case, result)


def proof(case, rng, effort):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.proof")
        result = mm.solve(case.graph, proof=path, **case.arguments, **effort)
        yield check_result(case, result, proves=True)
        if path.exists():
            found = mm.check(case.graph, path)
            expect(found.valid, f"the proof is invalid: {found.reason}")
            expect(not found.infeasible or case.oracle.best is None, "proved infeasible")
            check_bound(case, found.bound)


def best_sets(case, rng, effort):
    count, differ = rng.randint(1, 3), rng.choice([1, 1, 2, 4])
    ranking = mm.best_sets(case.graph, count, differ=differ, **case.arguments, **effort)
    for result in ranking:
        yield check_result(case, result, proves=ranking.stopped == "finished")
        signs = {v: -1 if v in result.vertices else 1 for v in case.graph}
        case = case.with_rows(Row(signs, differ - len(result.vertices)))
    if len(ranking) < count and ranking.stopped == "finished":
        expect(case.oracle.best is None, f"the list lacks {case.oracle.best}")


def _changed_model(case, rng, method):
    try:
        model = mm.build(case.graph, method, **case.arguments)
    except UnsupportedError as refusal:
        expect("no set" not in str(refusal) or case.oracle.best is None, f"{refusal}")
        raise
    case = changed(model, case, rng)
    return model.clone() if rng.random() < 0.1 else model, case


def model_on_auto(case, rng, effort):
    model, case = _changed_model(case, rng, _ilp(case, rng))
    yield check_result(case, mm.solve_model(model, "auto", **effort), proves=True)


def model_on_highs(case, rng, effort):
    method = "qubo" if case.problem in PACKING and rng.random() < 0.2 else _ilp(case, rng)
    model, case = _changed_model(case, rng, method)
    yield check_result(case, mm.solve_model(model, "highs", **effort))


def model_on_scip(case, rng, effort):
    """The continuous formulations whose x is a set's 0/1 vector."""
    method = rng.choice(["heal-li", "shor", "harant-p2", "pcqo", "time-sharing", "time-sharing"])
    model, case = _changed_model(case, rng, method)
    yield check_result(case, mm.solve_model(model, "scip", **effort))


def verify(case, rng, effort):
    oracle = case.oracle
    chosen = oracle.best if rng.random() < 0.4 else None
    chosen = case.some_set(rng) if chosen is None else chosen
    chosen = chosen ^ {0} if case.graph and rng.random() < 0.2 else chosen
    found = mm.verify(case.graph, sorted(chosen), read_as="labels", **case.arguments, **effort)
    expect((found.verdict != "invalid") == oracle.is_valid(chosen), f"{chosen}: {found}")
    if found.verdict != "invalid":
        check_set(case, chosen, found.value)
        check_bound(case, found.value if found.verdict == "optimal" else found.bound)
    if found.verdict == "suboptimal":
        better = oracle.score(found.witness) > oracle.score(chosen)
        expect(better and oracle.is_valid(found.witness), f"{chosen}: {found}")
    if found.verdict == "undecided" and case.kind != "huge" and len(case.graph) <= 12:
        raise GaveUp(f"{chosen}: {found}")
    yield from ()


def bounds(case, rng, effort):
    found = mm.bounds(case.graph, problem=case.problem, time_limit=effort["time_limit"])
    del found["caro_wei"]
    for bound in found.values():
        check_bound(case, bound)
    yield from ()


def _expect_sets(listed, expected):
    listed, expected = (sorted(map(sorted, sets)) for sets in (listed, expected))
    expect(listed == expected, f"listed {listed}, not {expected}")


def _maximal(case, sets):
    """Those that no further vertex can join, or leave if they are covers."""
    sets, covers = set(sets), case.problem == "vertex-cover"
    return [s for s in sets if not any(s ^ {v} in sets for v in case.graph if (v in s) == covers)]


def maximal_sets(case, rng, effort):
    expected = _maximal(case, case.oracle.all_sets())
    _expect_sets(mm.maximal_sets(case.graph, problem=case.problem), expected)
    yield from ()


def maximum_sets(case, rng, effort):
    oracle = case.oracle
    most = oracle.weight(oracle.best)
    expected = _maximal(case, (s for s in oracle.all_sets() if oracle.weight(s) == most))
    _expect_sets(mm.maximum_sets(case.graph, problem=case.problem), expected)
    yield from ()


def sets_of_size(case, rng, effort):
    if case.size is None:
        case = replace(case, size=len(case.some_set(rng)))
    expected = case.oracle.all_sets()
    _expect_sets(mm.maximal_sets(case.graph, **case.arguments), expected)
    count = mm.maximal_sets(case.graph, **case.arguments, count=True)
    expect(count == len(expected), f"counted {count}, not {len(expected)}")
    yield from ()


ENTRIES = {
    "solve": Entry(auto, 40),
    "target and callback": Entry(steered, 6, most=24, may_refuse=True),
    "Solver, call after call": Entry(kept_solver, 5, conditions=("include", "exclude"), most=30),
    "solve from rows": Entry(from_rows, 6, most=14),
    "set cover": Entry(set_cover, 8, ("vertex-cover",), most=24, may_refuse=True),
    "solve with priorities": Entry(with_ties_broken, 3, most=12, may_refuse=True),
    "solve, an ILP": Entry(ilp, 4, most=16, may_refuse=True),
    "solve, an algorithm": Entry(algorithm, 5, conditions=FORCING, may_refuse=True),
    "solve, any method": Entry(any_method, 1, most=8, may_refuse=True),
    "solve with a proof, check": Entry(proof, 4, most=20),
    "best_sets": Entry(best_sets, 10, most=24),
    "solve_model on auto": Entry(model_on_auto, 12, most=24, may_refuse=True),
    "solve_model on highs": Entry(model_on_highs, 4, most=12, may_refuse=True),
    "solve_model on scip": Entry(
        model_on_scip, 0.3, PACKING, ("include",), most=5, may_refuse=True
    ),
    "verify": Entry(verify, 5, most=20),
    "bounds": Entry(bounds, 1, PACKING, (), most=12),
    "bounds for large graphs": Entry(large_bounds, 2, ("mis",), ()),
    "maximal_sets": Entry(maximal_sets, 1, PACKING, (), most=12),
    "sets of a size": Entry(sets_of_size, 3, most=11),
    "maximum_sets": Entry(maximum_sets, 6, PACKING, (), most=12),
}
if not importlib.util.find_spec("pyscipopt"):
    del ENTRIES["solve_model on scip"]
