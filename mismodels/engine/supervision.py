"""Running work on a `Run` within its time limit, and telling why the work ended."""

from collections.abc import Callable
from typing import TypeAlias

from mismodels.core.run import Run
from mismodels.engine.progress import live_line
from mismodels.runtime.clock import supervise

Work: TypeAlias = Callable[[Run], object]


def _outcome(run: Run, work: Work, opening: Work | None, shown: Run, progress: bool) -> str:
    if run.instance.impossible:
        run.refute("inspection")
        return "finished"
    if run.clock.cancelled:  # the initial set was enough
        return "finished"
    if opening is not None:
        try:
            opening(run)
        except KeyboardInterrupt:
            return "interrupted"
        # Any set of the size that was asked for settles a run, but only the method proves it.
        if run.settled and run.size is None:
            return "finished"
        if run.clock.expired:
            return "time-limit"
    with live_line(shown, shown.name, progress and not run.logging) as redraw:

        def tick() -> None:
            redraw()
            # A bound that rules out the target stops the solve only here, since the solver that
            # gave it may be about to withdraw it.
            if shown.target_decided:
                shown.stop()

        return supervise(lambda: work(run), run.clock, tick)


def run_work(
    run: Run, work: Work, progress: bool, opening: Work | None = None, shown: Run | None = None
) -> str:
    """Run a solution method, `work`, on a background thread until it ends or the time is up.

    The solve's state, `run`, then accepts no further solutions.

    Args:
        opening: a short first step in the calling thread. If it finishes the solve, no thread
            starts.
        shown: the solve whose values the progress line shows, if that is an outer one.

    Returns:
        "finished", "time-limit" or "interrupted".
    """
    try:
        return _outcome(run, work, opening, shown or run, progress)
    except Exception:
        if run.observer.error is None:
            raise
        return "finished"  # `record_stop` raises the callback's own error, which came first
    finally:
        run.close()


def record_stop(run: Run, outcome: str) -> None:
    """Record why a solve stopped: it finished, or met a time limit, target, callback or Ctrl-C.

    `outcome` is the reason that the supervising thread saw. A reached target value and a stop by
    the user's callback look like a time limit to that thread, since they cancel the solve's clock,
    so they take precedence. Any error that the callback raised is raised again here.
    """
    error = run.observer.error
    if error is not None and not isinstance(error, KeyboardInterrupt):
        raise error
    if error is not None or outcome == "interrupted":
        run.stopped = "interrupted"
    elif run.target_decided and not run.infeasible:
        run.stopped = "target"
    elif run.observer.stopped:
        run.stopped = "callback"
    else:
        run.stopped = outcome
