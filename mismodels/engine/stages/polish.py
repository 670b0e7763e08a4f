"""The `polish` stage: improve any method's set by local search."""

import contextlib

from mismodels.core.run import Run
from mismodels.engine.stages.inner_runs import on_a_share_of_the_time
from mismodels.engine.supervision import Work
from mismodels.runtime.clock import Background
from mismodels.search.local_search import polish

_METHOD_SHARE = 0.9  # of the time; the rest is for the local search


def with_polish(work: Work, run: Run) -> None:
    """Run the method `work` for most of the time, and then improve its best set by local search."""
    with contextlib.closing(on_a_share_of_the_time(run, run.instance, _METHOD_SHARE)) as inner:
        Background(lambda: work(inner), inner.clock).wait()
    polish(run)
