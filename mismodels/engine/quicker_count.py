"""Counting the sets of one size, or the optimal sets, by whichever way is quicker.

Listing is quick when the sets are few, and dynamic programming when the graph is narrow. Neither is
known beforehand. So listing gets a moment first, and then a share of the time that the dynamic
program is expected to take. If the graph is too wide for that program, listing goes on to the end.
"""

from collections.abc import Callable

from mismodels.core.instance import Instance
from mismodels.engine.counting import SolutionSpace
from mismodels.engine.optimal_sets import optimal_sets
from mismodels.engine.sets_of_size import count_of_size
from mismodels.errors import UnsupportedError
from mismodels.runtime.clock import Background, Clock, checkpoint, watched

FIRST_LISTING = 0.1  # seconds
_LISTING_SHARE = 0.25


def _quicker(
    listing: Callable[[Clock], int],
    sets: Callable[[], SolutionSpace],
    read: Callable[[SolutionSpace], int],
    clock: Clock,
) -> int:
    """Count solutions by enumeration or by dynamic programming, whichever proves quicker.

    `listing` enumerates, and gets a short try first. `sets` plans the dynamic program, and `read`
    runs it for the count. If the graph is too wide for that, enumeration runs to the end.
    """
    counts: list[int] = []

    def lists_within(seconds: float) -> bool:
        own = Clock(seconds, clock)
        Background(lambda: counts.append(listing(own)), own).wait()
        if not counts:
            checkpoint()
        return bool(counts)

    if lists_within(FIRST_LISTING):
        return counts[0]
    try:
        planned = sets()
        share = _LISTING_SHARE * planned.seconds
        return counts[0] if share > 2 * FIRST_LISTING and lists_within(share) else read(planned)
    except UnsupportedError:
        return listing(clock)


def _planned(instance: Instance, by_weight: bool, terms: int | None) -> SolutionSpace:
    """Set up the dynamic program that counts an instance's solutions.

    Raise `LimitError` if the graph's decomposition is too wide for the memory limit.
    """
    sets = SolutionSpace(instance, by_weight, terms)
    sets.check_width()
    return sets


def number_of_size(instance: Instance, clock: Clock) -> int:
    """Count an instance's feasible vertex sets that have exactly `instance.size` vertices.

    It uses enumeration or dynamic programming, whichever proves quicker.
    """
    size = instance.size
    if instance.rules or instance.impossible or size is None:
        return count_of_size(instance)
    return _quicker(
        lambda _: count_of_size(instance),
        lambda: _planned(instance, False, None),
        lambda sets: sets.counts(None).get(size, 0),
        clock,
    )


def number_of_optimal(instance: Instance, clock: Clock) -> int:
    """Count an instance's optimal solutions, as `optimal_sets` would list them.

    It uses enumeration or dynamic programming, whichever proves quicker.
    """

    def listing(own: Clock) -> int:
        return sum(1 for _ in watched(optimal_sets(instance, own)))

    # The dynamic program would count a packing that leaves out a vertex of weight 0.
    extends = instance.kind.is_packing and (instance.base.weights == 0).any()
    if instance.rules or instance.size is not None or instance.impossible or extends:
        return listing(clock)
    return _quicker(
        listing,
        lambda: _planned(instance, True, 1),
        lambda sets: sum(sets.counts(1).values()),
        clock,
    )
