"""A user's program that calls every public function. It must pass `mypy --strict`.

.ci/run checks it against the installed wheel, and test_docstrings.py runs it. Strict mypy reports
a `type: ignore` that is not needed, so each of those asserts that its line is a type error.
"""

from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, assert_type

import mismodels as mm


def watch(incumbent: mm.Incumbent) -> bool:
    return incumbent.value >= 4


def first_vertex(graph: mm.Graph, seed: int, time_limit: float) -> list[Hashable]:
    return [graph.labels[0]]


def own_model(graph: mm.Graph) -> Any:
    return mm.build(graph, "edge-ilp")


def no_cuts(
    graph: mm.Graph, x: Mapping[Hashable, float]
) -> Iterator[tuple[dict[Hashable, float], float]]:
    yield from ()


def solving(graph: mm.Graph) -> None:
    result = assert_type(mm.solve(graph, callback=watch, require="count <= 4"), mm.Result)
    assert_type(result.value, float | None)
    assert result.status in ("optimal", "feasible")
    assert_type(mm.Solver(graph, "clique").solve([1.0] * graph.n, exclude=[1]), mm.Result)
    assert_type(mm.best_sets(graph, 2), mm.Ranking)
    assert_type(next(mm.maximum_sets(graph)), list[Hashable])
    assert_type(mm.maximal_sets(graph, count=True), int)
    assert sum(mm.count_sets(graph).values()) == 76
    assert len(mm.sample_sets(graph, 2)) == 2
    assert len(mm.marginals(graph)) == len(mm.sensitivity(graph)) == graph.n


def modelling(graph: mm.Graph) -> None:
    model = mm.build(graph, "clique-ilp", relax=False)
    assert_type(mm.solve_model(model, jobs=1), mm.Result)
    assert_type(mm.export(graph, "edge-ilp", "model.lp"), Path)
    assert_type(mm.export_model(model, Path("changed.lp")), Path)
    assert mm.qubo_matrix(graph).shape == (10, 10)
    assert "max" in mm.latex("edge-ilp")
    mm.register_method("first-vertex", first_vertex)
    mm.register_formulation("own-model", own_model)
    mm.register_cuts("no-cuts", no_cuts, valid=True)
    assert "first-vertex" in [method["name"] for method in mm.list_methods()]


def checking(graph: mm.Graph) -> None:
    verdict = assert_type(mm.verify(graph, {1, 3}), mm.Verdict)
    assert verdict.verdict == "suboptimal"
    assert len(mm.verify_all([{"graph": graph, "vertices": {1, 3}}])) == 1
    mm.solve(graph, proof="set.proof")
    assert assert_type(mm.check(graph, "set.proof"), mm.Check).optimal
    assert_type(mm.audit("edge-ilp", most_vertices=2, jobs=1), mm.Audit)
    assert_type(mm.bounds(graph)["edge_lp"], float | None)
    assert_type(mm.matching_number("cycle6"), int)
    assert_type(mm.expected_sets(10, 0.5, 3).expected, float)


def comparing(graph: mm.Graph) -> None:
    assert len(mm.compare(graph, ["min-degree"], seeds=[0, 1])) == 2
    mm.run_study({"study": {"graphs": [graph]}, "method": ["min-degree"]}, "study", jobs=1)
    assert len(mm.summarize(mm.load_results("study"))) == 1


def mistakes(graph: mm.Graph, result: mm.Result) -> None:
    mm.solve(graph, problem="cliqe")  # type: ignore[arg-type]
    mm.read_graph("pairs.csv", edgeif="score > 1")  # type: ignore[call-arg]
    mm.read_graph("pairs.csv", loops="keep")  # type: ignore[arg-type]
    mm.best_sets(graph, 2, raduis=3)  # type: ignore[call-arg]
    assert result.status == "optimum"  # type: ignore[comparison-overlap]


def main() -> None:
    mm.write_graph("petersen", "petersen.col")
    assert_type(mm.inspect("petersen.col"), mm.Inspection)
    graph = assert_type(mm.read_graph("petersen.col", strict=True), mm.Graph)
    solving(graph)
    modelling(graph)
    checking(graph)
    comparing(graph)
