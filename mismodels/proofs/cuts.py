"""The prover's {0, 1/2}-cuts: add some rows, halve the sum, and round it down.

An odd cycle's inequality is the simplest such cut, since it is half the sum of the cycle's edges.
See Caprara and Fischetti, "{0, 1/2}-Chvatal-Gomory cuts".
"""

from collections import Counter
from collections.abc import Sequence

from mismodels.graphs.graph import bits
from mismodels.graphs.odd_cycles import violated_odd_cycles
from mismodels.proofs.parts import Inequality, Part
from mismodels.runtime.arrays import Array

_TINY = 1e-6
_MOST_SLACK = 0.9  # of a sum of rows, whose cut is violated by (1 - slack) / 2


def halved(rows: Sequence[Inequality], name: str) -> Inequality:
    """Return the {0, 1/2}-Chvatal-Gomory cut of some <= inequalities: half their sum, with the
    coefficients and the right side rounded down.
    """
    total: Counter[int] = Counter()
    for row in rows:
        total.update(row.times)
    times = {v: count // 2 for v, count in total.items() if count > 1}
    return Inequality(name, times, sum(row.most for row in rows) // 2)


def odd_sums(
    part: Part, rows: Sequence[Inequality], slacks: Array, x: Array, most: int
) -> list[list[Inequality]]:
    """Separate up to `most` {0, 1/2}-cuts that x violates, each as the list of rows to add up.

    `halved` turns such a list into its cut. Up to half are odd cycles, which are short and cut
    deep. The others come from a heuristic that can use any rows, earlier cuts included.
    """
    cycles = _edges_of_odd_cycles(part, x, most // 2) if part.rivals.m else []
    return cycles + _by_elimination(part, rows, slacks, x, most - len(cycles))


def _edges_of_odd_cycles(part: Part, x: Array, most: int) -> list[list[Inequality]]:
    """Separate up to `most` odd-cycle inequalities that the LP point x violates, deepest first.

    Each cycle is returned as the list of its edge inequalities, x_u + x_v <= 1.
    """
    cycles = violated_odd_cycles(part.rivals, x, violation=(1 - _MOST_SLACK) / 2)
    cycles.sort(key=lambda cycle: (len(cycle) // 2 - x[cycle].sum()) / len(cycle) ** 0.5)
    edges = (zip(cycle, [*cycle[1:], cycle[0]], strict=True) for cycle in cycles[:most])
    return [
        [Inequality(part.group(edge), dict.fromkeys(edge, 1), 1) for edge in own] for own in edges
    ]


def _by_elimination(
    part: Part, rows: Sequence[Inequality], slacks: Array, x: Array, most: int
) -> list[list[Inequality]]:
    """Separate {0, 1/2}-cuts by elimination modulo 2, and return the rows of each, deepest first.

    A sum of rows gives a cut that x violates if it has an odd right side, little slack, and even
    coefficients on the fractional vertices. The rows are taken in order of slack. A vertex's own
    bounds serve as rows too: `x <= 1` is added, and `x >= 0` is what rounding down does.
    """
    values = x.tolist()
    place = {v: i for i, v in enumerate(v for v, at in enumerate(values) if _TINY < at < 1 - _TINY)}
    usable: list[tuple[float, int, int, Inequality | int]] = []
    for row, slack in zip(rows, slacks.tolist(), strict=True):
        if slack < _MOST_SLACK:
            odd = [v for v, times in row.times.items() if times & 1]
            parity = row.most + sum(values[v] >= 1 - _TINY for v in odd)
            usable.append((slack, sum(1 << place[v] for v in odd if v in place), parity & 1, row))
    usable += [
        (min(values[v], 1 - values[v]), 1 << i, values[v] > 0.5, v) for v, i in place.items()
    ]
    usable.sort(key=lambda item: (round(item[0], 6), item[1].bit_count()))

    pivots: dict[int, tuple[int, int, int]] = {}
    found: list[tuple[float, list[Inequality]]] = []
    for i, (_, odd_at, parity, _) in enumerate(usable):
        used = 1 << i
        while pivot := pivots.get(odd_at.bit_length()):
            odd_at, parity, used = odd_at ^ pivot[0], parity ^ pivot[1], used ^ pivot[2]
        if odd_at:
            pivots[odd_at.bit_length()] = odd_at, parity, used
        elif parity and (slack := sum(usable[j][0] for j in bits(used))) < _MOST_SLACK:
            terms = [term for j in bits(used) if isinstance(term := usable[j][3], Inequality)]
            found.append(((slack - 1) / len(terms) ** 0.5, terms))
    found.sort(key=lambda item: item[0])
    return [terms + _upper_bounds(part, terms, values) for _, terms in found[:most]]


def _upper_bounds(part: Part, terms: list[Inequality], values: list[float]) -> list[Inequality]:
    """Return the bounds `x <= 1` to add to a sum of rows before it is halved to a {0, 1/2}-cut.

    There is one for each vertex with an odd coefficient and an LP value above 1/2.
    """
    odd: set[int] = set()
    for row in terms:
        odd ^= {v for v, times in row.times.items() if times & 1}
    return [Inequality(part.words[v], {v: 1}, 1) for v in sorted(odd) if values[v] > 0.5]
