"""The `polish` stage: improve any method's set by local search."""

import contextlib

from mismodels.core.run import Run
from mismodels.engine.stages.inner_runs import on_a_share_of_the_time
from mismodels.engine.supervision import Work
from mismodels.runtime.clock import Background
from mismodels.search.local_search import polish

_METHOD_SHARE = 0.9  # of the time; the rest is for the local search


def with_polish(work: Work, run: Run) -> None:
    """Run a solution method, `work`, and then improve its best vertex set by local search.

    The method gets most of the time that is left, and the local search gets the rest.
    """
    with contextlib.closing(on_a_share_of_the_time(run, run.instance, _METHOD_SHARE)) as inner:
        Background(lambda: work(inner), inner.clock).wait()
    polish(run)
