"""The column `control`: what a multistart's start points give without its solver."""

from mismodels.core.run import Run
from mismodels.harness.cells import mean_of
from mismodels.runtime.clock import Clock

# The controls of a run may take this share of its time, and a second more. Only decoders that are
# as slow as their solver come near it, and the mean is then over the first starts.
CONTROL_SHARE = 0.5


def mean_control(run: Run) -> float | None:
    """Return the mean value that a multistart's start points give when decoded with no solver.

    This baseline shows what the solver adds. Only starts that gave a set are counted.
    """
    instance, values = run.instance, []
    clock = Clock(1 + CONTROL_SHARE * run.clock.elapsed)
    for attempt in list(run.attempts):
        if clock.expired:
            break
        if attempt.chosen is None or attempt.control is None:
            continue
        if (chosen := attempt.control()) is not None:
            answer = instance.lift(instance.complete(chosen), extend=False)
            values.append(instance.value(answer))
    return mean_of(values)
