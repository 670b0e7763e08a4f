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
    """Wrap `control`, a function that finds a set in a presolved graph, to postsolve its result.

    The returned function gives that set in the original graph, as mapped by `lift`, or None if
    there is none. The set is the solver-free baseline for one start of a multistart.
    """

    def whole() -> Array | None:
        chosen = control() if control else None
        return None if chosen is None else lift(chosen)

    return whole


def random_greedy(instance: Instance, seed: int, index: int) -> Array | None:
    """Return a greedy independent set or cover for a random order of the vertices, as a mask.

    It is the baseline against which start number `index` of a multistart is compared, if that start
    has no start point. None means that no cover exists.
    """
    graph = instance.core
    score = np.random.default_rng((seed, index)).random(graph.n)
    if instance.dominating:
        return instance.demands.completed(instance.include, score, ~instance.exclude)
    return greedy.by_score(graph, score)
