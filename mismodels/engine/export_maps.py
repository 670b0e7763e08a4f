"""The JSON map file of an exported model: recording the problem, and reading a solution back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.request import Question
from mismodels.core.rules import Rule
from mismodels.core.sums import Sums
from mismodels.engine.point_check import point_fault
from mismodels.engine.posing import formulation, pose_for
from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, fingerprint, labels_of
from mismodels.io.solver_files import ModelAnswer
from mismodels.modeling.models import Built, ModelReading, construct
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import variables

MAP_VERSION = 1


def question_record(instance: Instance) -> dict[str, Any]:
    """Return an instance's problem type and constraints, for an exported model's JSON map file."""
    return {
        "problem": instance.problem,
        "size": instance.size,
        "included_positions": np.flatnonzero(instance.include),
        "excluded_positions": np.flatnonzero(instance.exclude),
        "demand": instance.demand if instance.dominating else None,
        "require": [rule.text for rule in instance.rules],
    }


def mapped_question(graph: Graph, record: Mapping[str, Any]) -> Question:
    """Read the problem type and constraints back from an exported model's JSON map file.

    Rows that the user added to the model are left out.
    """
    return Question(
        record["problem"],
        record.get("size"),
        labels_of(graph, np.array(record["included_positions"], np.int64)),
        labels_of(graph, np.array(record["excluded_positions"], np.int64)),
        record.get("demand"),
        record.get("require"),
    )


def mapped_rules(graph: Graph, record: Mapping[str, Any]) -> list[str | Rule]:
    """Read the side constraints and user-added rows from an exported model's JSON map file."""

    def rule(row: Mapping[str, Any]) -> Rule:
        places = np.array(row["row"], np.int64), np.array(row["vertex"], np.int64)
        sums = Sums.of(graph.n, *places, np.array(row["amount"], object), row["least"], row["most"])
        return Rule(row["name"], sums, None)

    return [*record.get("require", ()), *map(rule, record.get("added_rows", ()))]


def _whole_point(
    built: Built, record: Mapping[str, Any], values: Mapping[str, float], x: Array
) -> tuple[Array, list[str]]:
    """Arrange an external solver's values in the order of a model's variables.

    Return the values, with NaN where one is not known, and the variables' names in the exported
    file.
    """
    others, everything = record.get("other_variables", {}), variables(built.model)
    names = [others.get(variable.name, "") for variable in everything]
    point = np.array(
        [
            variable.value if variable.fixed else values.get(name, np.nan)
            for variable, name in zip(everything, names, strict=True)
        ],
        np.float64,
    )
    point[built.columns["x"]] = x
    for column, name in zip(built.columns["x"].tolist(), record["variables"], strict=True):
        names[column] = name
    return point, names


def read_back(graph: Graph, record: Mapping[str, Any], values: Mapping[str, float]) -> ModelAnswer:
    """Convert an external solver's solution of an exported model to a vertex set of the graph.

    `values` goes by variable name, and `record` is the model's JSON map file. A point that is the
    encoding of a valid set stands for exactly that set. So does any integral point of an ILP, whose
    rows are the conditions on a set. Any other point is decoded as `solve` would decode it, and the
    result says so, and whether the point was feasible in its model.
    """
    if record["format_version"] != MAP_VERSION:
        raise InputError("the map file is from a newer mismodels: upgrade to read it")
    if record["graph_hash"] != fingerprint(graph):
        raise InputError("the model was exported from another graph, or with other weights")
    method, question = formulation(record["method"]), mapped_question(graph, record)
    instance = pose_for(method, graph, question)
    reading = ModelReading(instance, method, method.settle(record["options"]))
    if not any(name in values for name in record["variables"]):
        raise InputError("the solution names no variable of the exported model")
    values = {**values, **record.get("fixed", {})}
    unused = reading.encode(np.zeros(instance.core.n, bool))["x"].tolist()
    x = np.array([values.get(*pair) for pair in zip(record["variables"], unused, strict=True)])

    nearest = instance.lift(reading.nearest(x), extend=False)
    question = replace(question, require=mapped_rules(graph, record))
    answer = ModelAnswer(nearest, question, opaque=bool(record.get("opaque_changes")))
    fractional = reading.is_fractional(x)
    literal = method.kind == "ILP" or instance.fault(nearest) is None
    if literal and not fractional and not method.sees_values:
        return answer

    if method.needs_size and instance.size is None:  # the user changed it, so it cannot be rebuilt
        decoded, fault = reading.decode(x), None
    else:
        built = construct(instance, method, reading.options, instance.core_size)
        point, names = _whole_point(built, record, values, x)
        decoded = built.decode(np.nan_to_num(point))
        fault = point_fault(built, point, names, bool(record.get("relax")), not answer.opaque)
    if decoded is not None:
        answer = replace(answer, chosen=instance.lift(instance.complete(decoded)))
    cause = "is fractional" if fractional else "is not itself a valid set"
    return replace(answer, decoded=f"the solver's point {cause}", fault=fault)
