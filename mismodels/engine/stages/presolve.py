"""The `presolve` stage: reduce the graph, and run any method on what is left."""

import contextlib
from dataclasses import replace
from fractions import Fraction

from mismodels.core.instance import pose
from mismodels.core.run import Run
from mismodels.engine.stages.inner_runs import Lifting
from mismodels.engine.supervision import Work
from mismodels.graphs.graph import scale
from mismodels.search.independent_set.reduce.presolve import presolve


class _FromReducedGraph(Lifting):
    def _prover(self, inner: Run) -> str:
        return str(inner.proved_by) if inner.graph.n else "presolve"

    def finish(self, inner: Run) -> None:
        inner.details.pop("implied_value", None)  # it is a weight in the reduced graph
        super().finish(inner)
        self.outer.objective = inner.objective


def with_presolve(work: Work, run: Run) -> None:
    """Shrink a graph by the reductions for independent set, and solve the rest with method `work`.

    Each set and bound that the method finds is at once mapped back to the original graph.
    """
    weights = scale(run.graph)
    reduced = presolve(run.graph, weights.units)
    run.details["kernel_vertices"] = reduced.graph.n
    smaller = replace(reduced.graph, weights=reduced.units * float(weights.unit))
    rounding = Fraction(float(smaller.weights.sum())) / 2**51  # of those weights, as floats
    postsolve = _FromReducedGraph(run, reduced.lift, reduced.offset * weights.unit + rounding)
    with contextlib.closing(run.child(pose(smaller), run.clock, postsolve)) as inner:
        work(inner)
