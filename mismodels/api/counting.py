"""`count_sets`, `sample_sets` and `marginals`: the space of all valid sets, without listing it."""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import TYPE_CHECKING, Unpack

import numpy as np

from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Question, check_whole
from mismodels.engine.counting import SolutionSpace, marginal_chances, sampled_sets, within_time
from mismodels.engine.quicker_count import number_of_size
from mismodels.errors import InputError, UnsupportedError
from mismodels.graphs.graph import labels_of
from mismodels.io.options import GraphSource, ReadingOptions
from mismodels.io.reading import read_for
from mismodels.keywords import checks_keywords
from mismodels.runtime.clock import Clock, watched
from mismodels.spelling import spelled

if TYPE_CHECKING:
    import pandas as pd


def _check_fugacity(fugacity: float) -> None:
    if isinstance(fugacity, bool) or not isinstance(fugacity, Real) or not 0 < fugacity < math.inf:
        raise InputError(f"the fugacity must be a finite number above 0, not {fugacity!r}")


@checks_keywords
def count_sets(
    graph: GraphSource,
    *,
    best: int | None = None,
    problem: ProblemName = "mis",
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    time_limit: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> dict[int | float, int]:
    """Count the valid sets of each value exactly, whether they are maximal or not.

    Without weights, the counts are the coefficients of the independence, clique or domination
    polynomial. They come from dynamic programming over a tree decomposition, so the time depends on
    the graph's width, and not on the number of sets.

    Args:
        graph: anything that `read_graph` takes.
        best: count only the sets of this many best values. A weighted graph needs it.
        problem, include, exclude, demand: the question, as in `solve`.
        size: count only the sets of this many vertices. The graph must have no weights.
        time_limit: in seconds. By default there is none.
        **reading: the keywords of `read_graph`.

    Returns:
        A dict from value to the number of sets, which lacks the values that no set has. The values
        rise or, with `best`, go from the best to the worst.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        LimitError: if the graph is too wide for the limit on memory, or time runs out. If time
            ran out, it is a `TimeoutError` too. A partial count is never returned.

    Examples:
        >>> import mismodels as mm
        >>> mm.count_sets("petersen")
        {0: 1, 1: 10, 2: 30, 3: 30, 4: 5}
        >>> mm.count_sets("grid-6-6", problem="dominating-set", best=1)
        {10: 288}
    """
    if best is not None:
        check_whole("best", best, 1)
    question, effort = Question(problem, size, include, exclude, demand), Effort(time_limit)
    instance = question.pose(read_for(problem, graph, **reading))
    clock, ignoring = Clock(effort.seconds), f"ignore them with {spelled('unweighted', True)}"
    if instance.source.weighted and size is not None:
        raise UnsupportedError(f"counting cannot honour {spelled('size')} with weights: {ignoring}")
    if instance.source.weighted and best is None:
        raise UnsupportedError(
            f"weights can give every set its own value: say with {spelled('best')} how many of the "
            f"best values to count, or {ignoring}"
        )
    if instance.impossible:
        return {}
    if size is not None:
        count = within_time(lambda: number_of_size(instance, clock), clock)
        return {int(size): count} if count else {}
    most = None if best is None else int(best)
    counts = within_time(
        lambda: SolutionSpace(instance, by_weight=True, terms=most).counts(most), clock
    )
    return dict(sorted(counts.items())) if best is None else counts


@checks_keywords
def sample_sets(
    graph: GraphSource,
    k: int,
    *,
    optimal: bool = False,
    size: int | None = None,
    fugacity: float = 1,
    seed: int = 0,
    problem: ProblemName = "mis",
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    time_limit: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> list[list[Hashable]]:
    """Draw valid sets at random, each with a chance in proportion to `fugacity ** len(set)`.

    The draws are independent and exact: no Markov chain is involved, and a set may come twice.
    Weights only decide which sets are optimal.

    Args:
        graph: anything that `read_graph` takes.
        k: the number of sets to draw.
        optimal: draw only from the optimal sets.
        size: draw only from the sets of this many vertices.
        fugacity: above 1 it favours large sets, and below 1 small ones. At 1 the draw is uniform.
        seed: the same seed gives the same sets.
        problem, include, exclude, demand: the question, as in `solve`.
        time_limit: in seconds. By default there is none.
        **reading: the keywords of `read_graph`.

    Returns:
        A list of `k` sets, each as a list of labels.

    Raises:
        InputError: if the graph cannot be read, an argument is wrong, or there is no valid set.
        LimitError: if the graph is too wide for the limit on memory, or time runs out.

    Examples:
        >>> import mismodels as mm
        >>> [len(drawn) for drawn in mm.sample_sets("petersen", 3, optimal=True)]
        [4, 4, 4]
    """
    check_whole("the number of sets", k, 0)
    _check_fugacity(fugacity)
    if optimal and size is not None:
        raise UnsupportedError(f"give {spelled('optimal', True)} or {spelled('size')}, not both")
    question, effort = Question(problem, size, include, exclude, demand), Effort(time_limit, seed)
    instance = question.pose(read_for(problem, graph, **reading))

    def draw() -> list[list[Hashable]]:
        answers = sampled_sets(instance, int(k), optimal, fugacity, effort.seed)
        return [labels_of(instance.source, np.flatnonzero(answer)) for answer in watched(answers)]

    return within_time(draw, Clock(effort.seconds))


@checks_keywords
def marginals(
    graph: GraphSource,
    *,
    optimal: bool = False,
    fugacity: float = 1,
    problem: ProblemName = "mis",
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    time_limit: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> "pd.Series[float]":
    """Compute for each vertex the chance that a set drawn by `sample_sets` holds it.

    The chances are computed, and not estimated from samples. They are exact up to the rounding of
    floats. For independent sets they are the occupation probabilities of the hard-core model.

    Args:
        graph: anything that `read_graph` takes.
        optimal: consider only the optimal sets.
        fugacity: a set's chance is in proportion to `fugacity ** len(set)`.
        problem, include, exclude, demand: the question, as in `solve`.
        time_limit: in seconds. By default there is none.
        **reading: the keywords of `read_graph`.

    Returns:
        A pandas Series of chances, indexed by label.

    Raises:
        InputError: if the graph cannot be read, an argument is wrong, or there is no valid set.
        LimitError: if the graph is too wide for the limit on memory, or time runs out.

    Examples:
        >>> import mismodels as mm
        >>> mm.marginals([("a", "b"), ("b", "c")]).round(3).to_dict()
        {'a': 0.4, 'b': 0.2, 'c': 0.4}
    """
    import pandas as pd

    _check_fugacity(fugacity)
    question, effort = Question(problem, None, include, exclude, demand), Effort(time_limit)
    instance = question.pose(read_for(problem, graph, **reading))
    clock = Clock(effort.seconds)
    chances = within_time(lambda: marginal_chances(instance, optimal, fugacity), clock)
    labels = pd.Index(list(instance.source.labels), name="vertex", tupleize_cols=False)
    return pd.Series(chances, index=labels, name="marginal")
