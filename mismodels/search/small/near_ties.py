"""An exact optimum where the weights span more digits than the search's integers hold.

Rounding up leaves a gap above the best set, in which a very light vertex could hide. The other sets
are split into parts as in Lawler, "A procedure for computing the K best solutions to discrete
optimization problems": part i has the set's first i vertices, and lacks the next. Each part is
searched on a scale of its own, and a set that it yields is weighed exactly.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

from mismodels.runtime.arrays import Array
from mismodels.search.small.tree import LONG_SLICE, SmallTree

_MOST_PARTS = 2_000

# The vertices that a part's sets all have, their weight, and the weights of those that may join.
_Part = tuple[list[int], Fraction, Array]


def _weigh(weights: Array, members: list[int]) -> Fraction:
    return sum(map(Fraction, weights[members].tolist()), Fraction(0))


def _split(tree: SmallTree, part: _Part, members: list[int]) -> Iterator[_Part]:
    """Split a subproblem into disjoint ones that exclude its solution `members`.

    This is Lawler's partition: subproblem i has the first i vertices of the solution, and lacks the
    next. Heavy vertices are fixed first, so that the light ones are soon searched on a scale of
    their own.
    """
    taken, weight, weights = part
    for v in sorted(members, key=weights.item, reverse=True):
        without = weights.copy()
        without[v] = 0
        yield taken, weight, without
        taken, weight = [*taken, v], weight + Fraction(weights.item(v))
        weights = weights * ~tree.conflicts[v]
    if (weights > 0).any():
        yield taken, weight, weights


def exact_optimum(tree: SmallTree, gives_up: Callable[[int], bool]) -> tuple[list[int], bool]:
    """Find an exactly heaviest independent set, after a branch and bound on rounded weights.

    It searches the sets that rounding may have hidden. Return the best set, and whether it is
    proved optimal. `gives_up` is called at intervals with the steps made so far, and ends the
    search by returning true.
    """
    weights, best, steps = tree.weights * ~tree.barred, tree.members, tree.steps
    heaviest = _weigh(weights, best)
    parts = list(_split(tree, ([], Fraction(0), weights), best)) if tree.bound > heaviest else []
    for _ in range(_MOST_PARTS):
        if not parts:
            break
        part = taken, weight, tree.weights[:] = parts.pop()
        tree.begin()
        tree.cut_off(heaviest - weight)
        while True:
            if gives_up(steps + tree.steps):
                return best, False
            if tree.advance(LONG_SLICE):
                break
        steps += tree.steps
        if (found := weight + _weigh(weights, tree.members)) > heaviest:
            best, heaviest = taken + tree.members, found
        if weight + tree.bound > heaviest:
            parts += _split(tree, part, tree.members)
    return best, not parts
