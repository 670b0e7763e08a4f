"""`Solver`: one graph, solved again and again under changing weights."""

import contextlib
import math
import time
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from mismodels.core.forced import Forced, Mask, forced_mask, read_forced
from mismodels.core.observer import Callback
from mismodels.core.problem_table import ProblemName, problem_named
from mismodels.core.request import Demand, Effort, Monitor, Question, Request, Strategy, Then
from mismodels.core.result import Result
from mismodels.core.rules import Require
from mismodels.core.run import Run
from mismodels.engine.posing import pose_for
from mismodels.engine.repeated import KeptTree, Unfinished
from mismodels.engine.solve import carry_out, conclude, start_run
from mismodels.graphs.graph import Graph, mask_of
from mismodels.graphs.labels import as_mask
from mismodels.graphs.weights import per_vertex
from mismodels.io.options import GraphSource, ReadingOptions, Weights
from mismodels.io.reading import read_for, read_graph
from mismodels.keywords import checks_keywords
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.runtime.files import PathLike
from mismodels.search.auto import AUTO
from mismodels.search.small import solve as small
from mismodels.search.small.tree import NAME, PROVER, is_compiled


class Solver:
    """Solve one graph many times, under changing weights and forced vertices.

    It gives the answers of `solve` with the method "auto", and is much quicker in a loop such as
    the pricing step of column generation. It keeps whatever does not depend on the weights, starts
    each search from the last set, and releases the interpreter's lock while it searches. Use it
    from one thread at a time. It can be pickled.

    Args:
        graph: anything that `read_graph` takes.
        problem: as in `mismodels.solve`.
        **reading: the keywords of `read_graph`.

    Raises:
        InputError: if the graph cannot be read, or the problem is unknown.

    Examples:
        >>> import mismodels as mm
        >>> solver = mm.Solver([("a", "b"), ("b", "c")])
        >>> solver.solve([1, 5, 1]).vertices
        ['b']
        >>> solver.solve([3, 5, 3]).vertices
        ['a', 'c']
    """

    @checks_keywords
    def __init__(
        self, graph: GraphSource, problem: ProblemName = "mis", **reading: Unpack[ReadingOptions]
    ) -> None:
        self._graph, self._problem = read_for(problem, graph, **reading), problem
        kind = pose_for(AUTO, self._graph, Question(problem)).kind
        self._is_small = kind.is_packing and self._graph.n <= small.REPEATED.vertices
        self._kept: KeptTree | None = None
        self._last: list[Hashable] | None = None

    @property
    def graph(self) -> Graph:
        """The graph that this solver was made for. Weight arrays follow its `labels` order."""
        return self._graph

    @property
    def problem(self) -> ProblemName:
        """The name of the graph problem that this solver solves, such as "mis" or "clique"."""
        return self._problem

    def __repr__(self) -> str:
        return f"Solver({self._graph!r}, problem={self._problem!r})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": None}  # it holds addresses in this process

    @checks_keywords
    def solve(
        self,
        weights: Weights | None = None,
        *,
        size: int | None = None,
        include: Iterable[Hashable] = (),
        exclude: Iterable[Hashable] = (),
        demand: Demand = None,
        require: Require = None,
        then: Then = None,
        target: float | None = None,
        initial: PathLike | Result | Iterable[Hashable] | None = None,
        time_limit: float | None = 60.0,
        callback: Callback | None = None,
        jobs: int | None = 1,
    ) -> Result:
        """Find an optimal set. The arguments hold for this call alone.

        Args:
            weights: an array or a sequence in the order of `graph.labels`, or a mapping by label.
                By default they are the graph's own.
            include, exclude, target, time_limit: as in `mismodels.solve`.
            size, demand, require, then, initial, callback: as in `mismodels.solve`. A call with
                one of these costs about as much as that function does.
            jobs: the number of cores, if the graph is too large or too hard for one search tree.

        Returns:
            A `Result`, as `solve` returns it.

        Raises:
            InputError: if an argument is wrong.
            Interrupted: on Ctrl-C. The best answer so far is in the exception's `result`.

        Examples:
            >>> import mismodels as mm
            >>> mm.Solver("cycle5").solve([1, 2, 3, 4, 5], exclude=[5]).value
            6
        """
        began = time.monotonic()
        if not _is_plain(target, time_limit, jobs):  # the constructors raise the right error
            Effort(time_limit, jobs=jobs)
            Monitor(target=target)
        limit = time_limit or math.inf
        inside, outside = read_forced(include, "include"), read_forced(exclude, "exclude")
        if self._kept is None and self._is_small and is_compiled():
            self._keep_tree()
        found = None
        is_plain_question = size is None and demand is None and require is None and then is None
        if self._kept is not None and is_plain_question and callback is None and initial is None:
            if (array := self._as_array(weights)) is None:
                array = weights = self._weighed(weights).weights
            self._kept.tree.weights[:] = array
            forced = self._positions(inside, "include"), self._positions(outside, "exclude")
            found = self._kept.solve(*forced, target, limit)
        if not isinstance(found, Result):
            # The tie-breaking solves have other weights, so they must not begin from the last set.
            opening = AUTO.opening if then else partial(self._resume, tried=found)
            request = Request(
                Question(self._problem, size, inside, outside, demand, require, then),
                Strategy(replace(AUTO, opening=opening), initial=initial),
                Effort(time_limit, jobs=jobs),
                Monitor(target=target, callback=callback),
            )
            instance = pose_for(AUTO, self._weighed(weights), request.question)
            run = start_run(instance, request, Clock(limit, started=began))
            found = conclude(carry_out(run, request))
        if found.value is not None:
            self._last = found.vertices.copy()
        return found

    def _keep_tree(self) -> None:
        kind = problem_named(self._problem)
        self._kept = KeptTree(self._graph, kind)
        if self._last is not None:
            last = as_mask(self._graph, self._last) ^ kind.complements_set
            self._kept.tree.start_from(np.flatnonzero(last).tolist())

    def _weighed(self, weights: Any) -> Graph:
        """Return the graph that this object solves repeatedly, with new vertex weights.

        A sequence of weights is taken in the order of the graph's labels, without the usual warning
        that its order may be ambiguous.
        """
        labels, by_label = self._graph.labels, isinstance(weights, Mapping | str)
        if isinstance(weights, Iterable) and not by_label and not hasattr(weights, "to_dict"):
            weights = dict(zip(labels, per_vertex(weights, labels, "weight"), strict=True))
        return read_graph(self._graph, weights=weights)

    def _as_array(self, weights: Any) -> Array | None:
        """Convert vertex weights to a numeric array in vertex order, by a fast path.

        It takes an array, a list, a tuple or a dict by label, with one number per vertex, and None
        for the graph's own weights. Any other input gives None, and needs the general parser.
        """
        graph = self._graph
        if weights is None:
            return graph.weights
        if type(weights) is not np.ndarray:
            with contextlib.suppress(KeyError, ValueError):
                if type(weights) is dict and len(weights) == graph.n:
                    weights = [weights[label] for label in graph.labels]
                if type(weights) in (list, tuple):
                    weights = np.array(weights)
        is_array = type(weights) is np.ndarray and weights.shape == (graph.n,)
        return weights if is_array and weights.dtype.kind in "fiub" else None

    def _positions(self, forced: Forced, keyword: str) -> list[int]:
        if not forced:
            return []
        if not isinstance(forced, Mask) and len(forced) < self._graph.n:
            try:
                return list({self._graph.position[label] for label in forced})
            except (KeyError, TypeError):
                pass  # the reader below matches labels by their text, or names the one at fault
        return np.flatnonzero(forced_mask(self._graph, forced, keyword)).tolist()

    def _resume(self, run: Run, tried: Unfinished | None, without: str) -> None:
        """Warm-start a solve of a graph that is solved repeatedly under changing weights.

        If a quick branch and bound on these weights stopped early, take over its incumbent and
        bound, `tried`. Otherwise start from the previous solve's set if it is still feasible, and
        try a short branch and bound if the graph is small.
        """
        instance = run.instance
        if tried is not None:
            _take_up(run, tried)
            return
        if self._last is not None:
            last = as_mask(instance.source, self._last)
            if instance.fault(last) is None:
                run.offer(instance.to_core(last), by="last set")
        if not run.settled and small.applies(instance, small.REPEATED):
            small.try_small_tree(run, small.REPEATED)


def _is_plain(target: Any, time_limit: Any, jobs: Any) -> bool:
    """Check quickly that a solve's target value, time limit and number of cores are valid.

    Only the usual types pass. False means that the slower, full validation must decide.
    """
    has_limit = time_limit is None or (type(time_limit) in (int, float) and time_limit > 0)
    has_target = target is None or (isinstance(target, float) and math.isfinite(target))
    return has_limit and has_target and type(jobs) is int and jobs > 0


def _take_up(run: Run, tried: Unfinished) -> None:
    instance = run.instance
    run.details["subsolvers"] = {NAME: tried.row}
    run.offer(mask_of(instance.source.n, tried.members)[instance.free], by=NAME)
    if tried.interrupted:
        raise KeyboardInterrupt
    if tried.bound is not None:
        run.prove(tried.bound, PROVER, NAME)
    elif run.clock.expired:
        small.prove_cover_bound(run)
