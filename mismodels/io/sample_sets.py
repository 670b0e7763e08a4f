"""A dimod `SampleSet` as a solution. Its best sample is read, with 1 for a member."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import find_label
from mismodels.io.formats.nodelink import parse_json
from mismodels.io.source import Source
from mismodels.io.tables.solutions import as_bit
from mismodels.io.tables.workbook import is_workbook
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

Sample = Mapping[Hashable, float]
_SERIALISED = r'\s*\{[\s\S]*?"type"\s*:\s*"SampleSet"'  # by SampleSet.to_serializable


def _sample_set(source: Source, solution: Any) -> Any:
    """Return a solution as a dimod SampleSet, or None if it is not one.

    The solution may be the SampleSet itself, or a file with its JSON.
    """
    if any(kind.__name__ == "SampleSet" for kind in type(solution).__mro__):
        return solution
    if not source.data or is_workbook(source) or not re.match(_SERIALISED, source.text):
        return None
    try:
        from dimod import SampleSet
    except ImportError:
        raise UnsupportedError(f"{source.name}: a SampleSet needs `pip install dimod`") from None
    with source.parsing("a dimod SampleSet"):
        return SampleSet.from_serializable(parse_json(source))


def best_sample(source: Source, solution: object) -> Sample | None:
    """Return the lowest-energy sample of a dimod SampleSet, with spins converted to 0 and 1.

    Feasible samples are preferred where a constrained model marks them. Return None if the solution
    is not a SampleSet.
    """
    if (samples := _sample_set(source, solution)) is None:
        return None
    record = samples.record
    if not len(record):
        raise source.error("the SampleSet holds no sample")
    feasible = samples.data_vectors.get("is_feasible", np.ones(len(record)))
    best = np.lexsort((record.energy, np.logical_not(feasible)))[0]
    values = record.sample[best].astype(float)
    if samples.vartype.name == "SPIN":
        values = (values + 1) / 2
    return dict(zip(samples.variables, values.tolist(), strict=True))


def _positions(source: Source, graph: Graph, names: list[Any], kind: str | None) -> list[int]:
    """Map each variable of a dimod sample to the index of its vertex.

    A model made from a graph has the labels as its variables, and one made from a matrix has the
    positions 0 to n - 1.
    """
    by_label = [find_label(graph, name) for name in names]
    are_positions = set(names) == set(range(graph.n))
    if kind == "vector" and not are_positions:
        raise source.error(f"as a vector, its variables must be 0 to {graph.n - 1}")
    if are_positions and (kind == "vector" or (kind is None and None in by_label)):
        return list(map(int, names))
    if None in by_label:
        raise source.error(
            f"{graph.name} has no vertex {names[by_label.index(None)]!r}; if the SampleSet "
            f"answers an exported model, name its .map.json file with {spelled('map_file')}"
        )
    if kind is None and are_positions and by_label != names:
        other = spelled("read_as", "vector")
        source.warn(f"took the variables for labels; {other} makes them positions from 0")
    return [position for position in by_label if position is not None]


def read_sample(source: Source, graph: Graph, sample: Sample, kind: str | None) -> Array:
    """Convert a dimod sample, with a 0/1 variable for each vertex, to a mask of chosen vertices."""
    positions = _positions(source, graph, list(sample), kind)
    chosen = np.zeros(graph.n, bool)
    for position, (name, value) in zip(positions, sample.items(), strict=True):
        if (bit := as_bit(value)) is None:
            raise source.error(f"the variable {name!r} is {value:g}, and not 0 or 1")
        chosen[position] = bit
    if missing := graph.n - len(positions):
        source.warn(f"the SampleSet has no variable for {missing:,} of the vertices, so took 0")
    return chosen
