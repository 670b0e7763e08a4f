"""Every entry point crossed with every keyword of a request: each pair works or is refused by name.

The manual's table of what takes what is written from here:

    python -m tests.api.test_entry_points
"""

import contextlib
import functools
import inspect
import itertools
import re
import tempfile
import warnings
from unittest import mock

import highspy
import networkx as nx
import pytest

import mismodels as mm
from mismodels.cli import commands
from mismodels.core import request
from mismodels.harness.trials import Trial
from tests.oracles import ROOT, is_valid

PAGE = ROOT / "docs" / "keywords.md"
GRAPH = nx.gnp_random_graph(9, 0.35, seed=4)
nx.set_node_attributes(GRAPH, {v: 1 + 5 * v % 7 for v in GRAPH}, "cost")


def watch(incumbent):
    """A callback that lets the solve go on."""


# A value for each keyword, with any others that it needs beside it.
CASES = {
    "problem": {"problem": "clique"},
    "size": {"size": 2},
    "include": {"include": [8]},
    "exclude": {"exclude": [0, 2, 5]},
    "demand": {"demand": 2, "problem": "dominating-set"},
    "require": {"require": ["sum(cost) <= 6"]},
    "then": {"then": ["-sum(cost)"]},
    "solver": {"solver": "highs"},
    "presolve": {"presolve": True},
    "polish": {"polish": True},
    "warm_start": {"warm_start": True},
    "relax": {"relax": True},
    "initial": {"initial": [0]},
    "start_points": {"start_points": [dict.fromkeys(GRAPH, 0.5)], "solver": "gradient"},
    "proof": {"proof": "set.proof"},
    "time_limit": {"time_limit": 77.0},
    "seed": {"seed": 5},
    "starts": {"starts": 2},
    "jobs": {"jobs": 1},
    "scheduler": {"scheduler": None},  # the tests of Dask give it a real cluster
    "progress": {"progress": True},
    "log": {"log": True},
    "target": {"target": 2},
    "callback": {"callback": watch},
}


def method_for(given):
    if "start_points" in given:
        return "harant-p2"
    return "domination-ilp" if "demand" in given else "edge-ilp"


def exported_and_solved(**given):
    mm.export(GRAPH, method_for(given), "model.lp", **given)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    highs.writeSolution("model.sol", 0)
    return None if given.get("relax") else mm.verify(GRAPH, "model.sol").value


def on_a_solver(**given):
    """A callback keeps it off its short cut, which makes no request."""
    problem = given.pop("problem", "mis")
    return mm.Solver(GRAPH, problem).solve(**{"callback": watch} | given).value


def in_a_study(**given):
    study = {"study": {"graphs": [GRAPH], **given}, "method": [method_for(given)]}
    make = Trial.__init__

    def make_its_request_too(trial, *arguments, **keywords):  # which a worker makes otherwise
        make(trial, *arguments, **keywords)
        trial.request()

    with mock.patch.object(Trial, "__init__", make_its_request_too):
        return mm.run_study(study, tempfile.mkdtemp(dir="."), jobs=1).value.iloc[0]


def by_verdict(judge, **given):
    """The optimum by a verdict on a set that brute force has found."""
    verdict = judge(set(best_set(given)), method=method_for(given), **given)
    return optimum(given) if verdict in ("optimal", "undecided") else verdict


def extreme(sizes, given):
    return (min if "demand" in given else max)(sizes)


def by_sensitivity(**given):
    frame = mm.sensitivity(GRAPH, **given)
    return extreme(frame[["best_with", "best_without"]].stack().dropna(), given)


# Each returns the optimal value as that entry point sees it, or None if it tells nothing of that.
ENTRY_POINTS = {
    "solve": lambda **k: mm.solve(GRAPH, method_for(k), **k).value,
    "Solver": on_a_solver,
    "solve_model": lambda **k: mm.solve_model(mm.build(GRAPH, method_for(k)), **k).value,
    "build": lambda **k: mm.solve_model(mm.build(GRAPH, method_for(k), **k), jobs=1).value,
    "export": exported_and_solved,
    "verify": functools.partial(by_verdict, lambda s, **k: mm.verify(GRAPH, s, **k).verdict),
    "verify_all": functools.partial(
        by_verdict, lambda s, **k: mm.verify_all([{"graph": GRAPH, "vertices": s}], **k).verdict[0]
    ),
    "compare": lambda **k: mm.compare(GRAPH, [method_for(k)], reference=None, **k).value.iloc[0],
    "study": in_a_study,
    "best_sets": lambda **k: mm.best_sets(GRAPH, 1, **k)[0].value,
    "sensitivity": by_sensitivity,
    "maximum_sets": lambda **k: len(next(mm.maximum_sets(GRAPH, **k))),
    "maximal_sets": lambda **k: (list(mm.maximal_sets(GRAPH, **{"size": 3} | k)), None)[1],
    "count_sets": lambda **k: extreme(mm.count_sets(GRAPH, **k), k),
    "sample_sets": lambda **k: len(mm.sample_sets(GRAPH, 1, optimal="size" not in k, **k)[0]),
    "marginals": lambda **k: round(mm.marginals(GRAPH, optimal=True, **k).sum()),
}


def is_allowed(chosen, given):
    if "demand" in given:
        valid = all(v in chosen or len(set(GRAPH[v]) & set(chosen)) >= 2 for v in GRAPH)
    else:
        valid = is_valid(GRAPH, chosen, given.get("problem", "mis"))
    cost = sum(GRAPH.nodes[v]["cost"] for v in chosen)
    return (
        valid
        and len(chosen) == given.get("size", len(chosen))
        and set(given.get("include", ())) <= set(chosen)
        and not set(given.get("exclude", ())) & set(chosen)
        and ("require" not in given or cost <= 6)
    )


def best_set(given):
    subsets = (s for k in range(10) for s in itertools.combinations(GRAPH, k))
    sign = -1 if "demand" in given else 1
    allowed = (s for s in subsets if is_allowed(s, given))
    return max(allowed, key=lambda s: (sign * len(s), -sum(GRAPH.nodes[v]["cost"] for v in s)))


def optimum(given):
    return len(best_set(given))


@contextlib.contextmanager
def parts_made():
    """Collect each part of a request that is made in the block."""
    made = []
    with contextlib.ExitStack() as stack:
        for part in request.Question, request.Strategy, request.Effort, request.Monitor:

            def checked(self, check=part.__post_init__):
                check(self)
                made.append(self)

            stack.enter_context(mock.patch.object(part, "__post_init__", checked))
        yield made


def is_same(held, value):
    held = getattr(held, "name", held)  # a profile, once it is loaded
    if isinstance(value, list) and isinstance(held, tuple | list | set):
        return [getattr(item, "text", item) for item in held] == value
    return held == value or (isinstance(value, str) and str(held).endswith(value))


def takes(entry, keyword):
    """Return whether an entry point honours a keyword, or False if it refuses that by name."""
    given = CASES[keyword]
    with parts_made() as made, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            value = ENTRY_POINTS[entry](**given)
        except mm.InputError as error:
            assert re.search(rf"\b({'|'.join(given)})s?\b", str(error)), error
            return False
    held = [getattr(part, keyword) for part in made if hasattr(part, keyword)]
    if (entry, keyword) != ("verify_all", "progress"):  # its progress bar is over the rows
        assert any(is_same(each, given[keyword]) for each in held), "it is in no request"
    if keyword not in ("relax", "start_points", "target"):  # these need not give an optimal set
        assert value in (None, optimum(given))
    return True


def table_row(keyword):
    marks = ("yes" if takes(entry, keyword) else "" for entry in ENTRY_POINTS)
    return f"| `{keyword}` | " + " | ".join(marks) + " |"


HEADER = "| Keyword | " + " | ".join(f"`{entry}`" for entry in ENTRY_POINTS) + " |"


def test_there_is_a_case_for_every_keyword_and_each_question_has_its_own_answer():
    assert tuple(CASES) == request.KEYWORDS
    for keyword in set(request.keywords_of(request.Question)) - {"then"}:
        assert optimum(CASES[keyword]) != optimum({}), keyword


@pytest.mark.parametrize("keyword", CASES)
def test_each_entry_point_honours_a_keyword_or_refuses_it(keyword, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = PAGE.read_text(encoding="utf-8").splitlines()
    assert table_row(keyword) in lines and HEADER in lines


def test_solve_and_its_command_have_every_keyword_of_a_request():
    assert set(request.KEYWORDS) <= set(inspect.signature(mm.solve).parameters)
    flags = {flag.name for flag in commands.commands["solve"].params}
    assert set(request.KEYWORDS) - flags == {"callback", "start_points", "progress"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        table = [HEADER, "|---" * (1 + len(ENTRY_POINTS)) + "|", *map(table_row, CASES)]
    prose = PAGE.read_text(encoding="utf-8").partition("| Keyword |")[0]
    PAGE.write_text(prose + "\n".join(table) + "\n", encoding="utf-8")
