"""All maximal sets, all sets of one size, and all optimal sets: one at a time, or counted."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator
from numbers import Integral
from typing import Literal, TypeAlias, Unpack, overload

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Question
from mismodels.core.rules import Require
from mismodels.engine.counting import within_time
from mismodels.engine.optimal_sets import maximal_packings, optimal_sets
from mismodels.engine.quicker_count import number_of_optimal, number_of_size
from mismodels.engine.sets_of_size import sets_of_size
from mismodels.errors import InputError, UnsupportedError
from mismodels.graphs.graph import labels_of, mask_of
from mismodels.io.options import GraphSource, OptionsBesideWeights, ReadingOptions, Weights
from mismodels.io.reading import read_for
from mismodels.keywords import checks_keywords
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, watched
from mismodels.spelling import spelled

Listing: TypeAlias = Iterator[list[Hashable]]


class _Keywords(ReadingOptions, total=False):
    """The keyword types that the typing overloads of `maximal_sets` and `maximum_sets` share.

    `count` is left out, since it decides the return type of each overload.
    """

    problem: ProblemName
    limit: int | None
    size: int | None
    include: Iterable[Hashable] | None
    exclude: Iterable[Hashable] | None
    demand: Demand
    require: Require
    time_limit: float | None


def _clock_for(limit: int | None, count: bool, time_limit: float | None) -> Clock:
    """Validate the limits on the number of sets and on time, and start an enumeration's clock."""
    if limit is not None and (not isinstance(limit, Integral) or limit < 0):
        raise InputError(f"the limit must be a whole number, 0 or more, not {limit!r}")
    if time_limit is not None and not count:
        raise UnsupportedError(
            f"{spelled('time_limit')} goes with {spelled('count', True)}: "
            "a listing ends whenever you stop reading it"
        )
    return Clock(Effort(time_limit).seconds)


def _listed(instance: Instance, answers: Iterator[Array], limit: int | None) -> Listing:
    first = itertools.islice(answers, limit)
    return (labels_of(instance.source, np.flatnonzero(answer)) for answer in first)


def _counted(sets: Callable[[], Iterator[object]], limit: int | None, clock: Clock) -> int:
    return within_time(lambda: sum(1 for _ in watched(itertools.islice(sets(), limit))), clock)


@overload
def maximal_sets(
    graph: GraphSource, *, count: Literal[False] = False, **keywords: Unpack[_Keywords]
) -> Listing: ...
@overload
def maximal_sets(
    graph: GraphSource, *, count: Literal[True], **keywords: Unpack[_Keywords]
) -> int: ...
@checks_keywords
def maximal_sets(
    graph: GraphSource,
    *,
    problem: ProblemName = "mis",
    limit: int | None = None,
    size: int | None = None,
    include: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | None = None,
    demand: Demand = None,
    require: Require = None,
    count: bool = False,
    time_limit: float | None = None,
    **reading: Unpack[ReadingOptions],
) -> Listing | int:
    """List every maximal independent set, maximal clique or minimal vertex cover.

    Weights play no part.

    Args:
        graph: anything that `read_graph` takes.
        problem: as in `solve`. Domination and set cover need `size`.
        limit: stop after this many sets.
        size: list instead every valid set of exactly this many vertices, maximal or not.
        include, exclude, demand, require: as in `solve`. They need `size`.
        count: return only the number of sets. With `size`, a narrow graph's sets are counted
            without being listed, as in `count_sets`.
        time_limit: in seconds, for a count. By default there is none.
        **reading: the keywords of `read_graph`.

    Returns:
        An iterator over the sets, each as a list of labels. With `count`, their number.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        LimitError: if time runs out before a count is complete.

    Examples:
        >>> import mismodels as mm
        >>> sorted(mm.maximal_sets([("a", "b"), ("b", "c")]))
        [['a', 'c'], ['b']]
        >>> mm.maximal_sets("petersen", size=3, count=True)
        30
    """
    given = {"include": include, "exclude": exclude, "demand": demand, "require": require}
    conditions = [name for name, value in given.items() if value is not None]
    if conditions and size is None:
        raise UnsupportedError(f"{min(conditions)} goes with size, or with best_sets")
    question = Question(problem, size, include, exclude, demand, require)
    instance = question.pose(read_for(problem, graph, **reading))
    clock = _clock_for(limit, count, time_limit)
    if size is not None:
        if count and limit is None:
            return within_time(lambda: number_of_size(instance, clock), clock)
        sets = sets_of_size(instance)
    elif instance.kind.is_covering:
        raise UnsupportedError(
            "maximal sets are listed for mis, clique and vertex-cover: give a size with "
            f"{spelled('size')}, or ask for the optimal sets or the best ones"
        )
    else:
        packings = maximal_packings(instance.base, instance.kind)
        sets = (mask_of(instance.base.n, members) for members in packings)
    if count:
        return _counted(lambda: sets, limit, clock)
    return _listed(instance, (instance.lift(chosen, extend=False) for chosen in sets), limit)


@overload
def maximum_sets(
    graph: GraphSource, *, count: Literal[False] = False, **keywords: Unpack[_Keywords]
) -> Listing: ...
@overload
def maximum_sets(
    graph: GraphSource, *, count: Literal[True], **keywords: Unpack[_Keywords]
) -> int: ...
@checks_keywords
def maximum_sets(
    graph: GraphSource,
    *,
    problem: ProblemName = "mis",
    weights: Weights | None = None,
    limit: int | None = None,
    size: int | None = None,
    include: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | None = None,
    demand: Demand = None,
    require: Require = None,
    count: bool = False,
    time_limit: float | None = None,
    **reading: Unpack[OptionsBesideWeights],
) -> Listing | int:
    """List every optimal set.

    Vertices of weight 0 join an independent set or a clique, and leave a vertex cover, wherever
    they can. Under rules or a size, and for domination and set cover, every valid set of the
    optimal weight is listed.

    Args:
        graph: anything that `read_graph` takes.
        problem, size, include, exclude, demand, require: the question, as in `solve`.
        weights: as in `read_graph`.
        limit: stop after this many sets.
        count: return only the number of sets. Without rules or a size, a narrow graph's sets are
            counted without being listed, as in `count_sets`.
        time_limit: in seconds, for a count. By default there is none.
        **reading: the other keywords of `read_graph`.

    Returns:
        An iterator over the sets, each as a list of labels. With `count`, their number.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        LimitError: if time runs out before a count is complete.

    Examples:
        >>> import mismodels as mm
        >>> sorted(mm.maximum_sets([("a", "b"), ("b", "c"), ("c", "d")], exclude=["b"]))
        [['a', 'c'], ['a', 'd']]
        >>> mm.maximum_sets("kings-12-1-0", count=True)
        5109144543
    """
    question = Question(problem, size, include, exclude, demand, require)
    instance = question.pose(read_for(problem, graph, weights=weights, **reading))
    clock = _clock_for(limit, count, time_limit)
    if not count:
        return _listed(instance, optimal_sets(instance, clock), limit)
    if limit is None:
        return within_time(lambda: number_of_optimal(instance, clock), clock)
    return _counted(lambda: optimal_sets(instance, clock), limit, clock)
