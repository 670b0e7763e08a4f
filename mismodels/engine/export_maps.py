"""The map file of an exported model: the question that it records, and a solver's answer to it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mismodels.core.problems import Instance
from mismodels.core.request import Question
from mismodels.core.rules import Rule
from mismodels.core.sums import Sums
from mismodels.engine.posing import formulation, pose_for
from mismodels.errors import InputError
from mismodels.graphs.graph import Graph, fingerprint, labels_of
from mismodels.modeling.models import Reading
from mismodels.runtime.arrays import Array

MAP_VERSION = 1


def question_record(instance: Instance) -> dict[str, Any]:
    """Return the keys of a map that state an instance's question."""
    return {
        "problem": instance.problem,
        "size": instance.size,
        "included_positions": np.flatnonzero(instance.include),
        "excluded_positions": np.flatnonzero(instance.exclude),
        "demand": instance.demand if instance.dominating else None,
        "require": [rule.text for rule in instance.rules],
    }


def mapped_question(graph: Graph, record: Mapping[str, Any]) -> Question:
    """Return the question that a map states. Rows that the user added are not part of it."""
    return Question(
        record["problem"],
        record.get("size"),
        labels_of(graph, np.array(record["included_positions"], np.int64)),
        labels_of(graph, np.array(record["excluded_positions"], np.int64)),
        record.get("demand"),
        record.get("require"),
    )


def mapped_rules(graph: Graph, record: Mapping[str, Any]) -> list[str | Rule]:
    """The rules of an exported model, and the rows that its user added."""

    def rule(row: Mapping[str, Any]) -> Rule:
        places = np.array(row["row"], np.int64), np.array(row["vertex"], np.int64)
        sums = Sums.of(graph.n, *places, np.array(row["amount"], object), row["least"], row["most"])
        return Rule(row["name"], sums, None)

    return [*record.get("require", ()), *map(rule, record.get("added_rows", ()))]


def read_back(graph: Graph, record: Mapping[str, Any], values: Mapping[str, float]) -> Array:
    """The answer that a solver's values stand for. Only a fractional point is repaired."""
    if record["format_version"] != MAP_VERSION:
        raise InputError("the map file is from a newer mismodels: upgrade to read it")
    if record["graph_hash"] != fingerprint(graph):
        raise InputError("the model was exported from another graph, or with other weights")
    method = formulation(record["method"])
    instance = pose_for(method, graph, mapped_question(graph, record))
    reading = Reading(instance, method, method.settle(record["options"]))
    if not any(name in values for name in record["variables"]):
        raise InputError("the solution names no variable of the exported model")
    values = {**values, **record.get("fixed", {})}
    unused = reading.encode(np.zeros(instance.core.n, bool))["x"].tolist()
    x = np.array([values.get(*pair) for pair in zip(record["variables"], unused, strict=True)])
    nearest = instance.lift(reading.nearest(x), extend=False)
    # A binary point of a model with no rows, such as P2, may hold an edge and still be optimal.
    literal = method.kind == "ILP" or instance.fault(nearest) is None
    if literal and not reading.is_fractional(x):
        return nearest
    decoded = reading.decode(x)
    return nearest if decoded is None else instance.lift(instance.complete(decoded))
