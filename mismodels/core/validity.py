"""What makes a set valid for each problem. These checks see only the user's own graph."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, labels_of, mask_of
from mismodels.runtime.arrays import Array


@dataclass(frozen=True)
class Fault:
    """Why a set is invalid, and the vertices that show it."""

    reason: str
    witness: list[Hashable]


def _pair(graph: Graph, chosen: Array, adjacent: bool, reason: str) -> Fault | None:
    """Find two chosen vertices that are adjacent, or with `adjacent=False` two that are not."""
    wanted = 0 if adjacent else chosen.sum() - 1
    wrong = np.flatnonzero(chosen & (chosen_neighbours(graph, chosen) != wanted))
    if not len(wrong):
        return None
    partners = chosen & (mask_of(graph.n, graph.neighbours(wrong[0])) == adjacent)
    partners[wrong[0]] = False
    u, v = graph.labels[wrong[0]], graph.labels[int(partners.argmax())]
    return Fault(reason.format(u, v), [u, v])


def adjacent_pair(graph: Graph, answer: Array, demand: Array) -> Fault | None:
    """Check that a set is independent. Return a `Fault` with two adjacent members, or None."""
    return _pair(graph, answer, True, "vertices {} and {} are adjacent")


def non_adjacent_pair(graph: Graph, answer: Array, demand: Array) -> Fault | None:
    """Check that a set is a clique. Return a `Fault` with two non-adjacent members, or None."""
    return _pair(graph, answer, False, "vertices {} and {} are not adjacent")


def uncovered_edge(graph: Graph, answer: Array, demand: Array) -> Fault | None:
    """Check that a set is a vertex cover. Return a `Fault` with an uncovered edge, or None."""
    return _pair(graph, ~answer, True, "the edge {} - {} is not covered")


def undominated_vertex(graph: Graph, answer: Array, demand: Array) -> Fault | None:
    """Check a dominating set: each vertex outside it needs `demand` neighbours inside."""
    short = ~answer & (chosen_neighbours(graph, answer) < demand)
    witness = labels_of(graph, np.flatnonzero(short)[:1])
    return Fault(f"vertex {witness[0]} is not dominated", witness) if witness else None


def uncovered_element(graph: Graph, answer: Array, demand: Array) -> Fault | None:
    """Check that the chosen sets cover every element. Return a `Fault` with one missed, or None."""
    assert graph.sets is not None
    witness = [graph.sets.elements[e] for e in graph.sets.uncovered(answer)[:1].tolist()]
    return Fault(f"element {witness[0]} is not covered", witness) if witness else None
