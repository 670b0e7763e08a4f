"""Variants of an instance, and quiet solves of them, for explanations and for `sensitivity`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mismodels.core.instance import Instance, compatible
from mismodels.core.request import Strategy
from mismodels.core.rules import Rule
from mismodels.core.run import Run
from mismodels.engine.stages.method import opening_of, work_of
from mismodels.engine.supervision import run_work
from mismodels.runtime.arrays import Array
from mismodels.search.auto import AUTO

_AUTO = Strategy(AUTO)


def with_conditions(
    instance: Instance, include: Array, exclude: Array, size: int | None, rules: Sequence[Rule]
) -> Instance:
    """Return a copy of an instance with other forced vertices, required size and side constraints.

    Constraints that contradict each other raise no error here, as they do in `pose`. The copy's
    attribute `impossible` is then true.
    """
    free, taken = np.ones(instance.source.n, bool), np.zeros(instance.source.n, bool)
    if instance.kind.is_packing:
        taken, barred = (exclude, include) if instance.kind.complements_set else (include, exclude)
        free = compatible(instance.source, taken, instance.problem) & ~barred
    return replace(
        instance,
        size=size,
        include=include,
        exclude=exclude,
        free=np.flatnonzero(free),
        taken=taken,
        rules=tuple(rules),
        priorities=(),
    )


def solve_quietly(run: Run, strategy: Strategy = _AUTO) -> Array | None:
    """Solve a variant of the user's problem, without a progress line and by default with `auto`.

    This serves sensitivity analysis and explanations of infeasibility. `run` is the state of that
    solve, and is closed afterwards. Return its best set as a mask over the user's graph, or None.

    Raises:
        KeyboardInterrupt: on Ctrl-C, so that the caller's series of solves ends too.
    """
    if run_work(run, work_of(strategy), False, opening_of(strategy)) == "interrupted":
        raise KeyboardInterrupt
    if run.best is None:
        return None
    members, _ = run.checked(run.best.chosen, AUTO.name)
    answer = np.zeros(run.instance.source.n, bool)
    answer[members] = True
    return answer
