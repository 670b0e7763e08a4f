"""Controls: the set that a start would have given with no solver and no search.

A method should be credited only with what it reaches beyond its control. Each start records a
function that computes its control. The harness calls it after the run, so that the control does not
count towards the method's time.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from mismodels.core.instance import Instance
from mismodels.graphs import greedy
from mismodels.runtime.arrays import Array

Control: TypeAlias = Callable[[], Array | None]  # gives a valid core set, or None if it has none


def lifted(control: Control | None, lift: Callable[[Array], Array]) -> Control:
    """Wrap a function that computes a baseline set, so that it postsolves the set with `lift`.

    The baseline, or control, is the set that one start would give with no solver. `control`
    computes it on the reduced graph, and the returned function on the original graph.
    """

    def whole() -> Array | None:
        chosen = control() if control else None
        return None if chosen is None else lift(chosen)

    return whole


def random_greedy(instance: Instance, seed: int, index: int) -> Array | None:
    """Return the greedy solution for a random order of the vertices.

    It is the baseline, or control, for a start of a multistart that has no start point.
    """
    graph = instance.core
    score = np.random.default_rng((seed, index)).random(graph.n)
    if instance.dominating:
        return instance.demands.completed(instance.include, score, ~instance.exclude)
    return greedy.by_score(graph, score)
