"""Marginals and exact samples of the solutions of a circuit.

A solution that takes k variables has the weight exp(k * tilt), so `tilt` is the logarithm of the
fugacity. A node's *mass* is the logarithm of the total weight of its partial solutions. An arc's
share of its target's weight is then the chance that a random solution through the target uses it.
"""

import math

import numpy as np

from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array, Flags, Floats, IdGrid, Ids
from mismodels.runtime.clock import checkpoint
from mismodels.search.decomposition.circuit import Circuit, inside_values, part_of_size

_BATCH = 1_000_000  # random numbers that are drawn at a time
_NEAR = 0.4  # how near the mean size is brought to the size that is wanted
_MOST_BISECTIONS = 60
_PATIENCE = 20  # times the draws for each sample that a bell-shaped distribution of sizes may need


@Kernel
def _add_masses(arcs: IdGrid, mass: Floats) -> None:
    for arc in range(len(arcs)):
        old, new = mass[arcs[arc, 0]], mass[arcs[arc, 1]] + mass[arcs[arc, 2]]
        high, low = max(old, new), min(old, new)
        mass[arcs[arc, 0]] = high + math.log1p(math.exp(low - high)) if low > -math.inf else high


@inline
def _share(arcs: IdGrid, mass: Floats, arc: int) -> float:
    return math.exp(mass[arcs[arc, 1]] + mass[arcs[arc, 2]] - mass[arcs[arc, 0]])


@Kernel
def _pass_down(arcs: IdGrid, mass: Floats, chance: Floats) -> None:
    for arc in range(len(arcs) - 1, -1, -1):
        if chance[arcs[arc, 0]] > 0:
            used = chance[arcs[arc, 0]] * _share(arcs, mass, arc)
            chance[arcs[arc, 1]] += used
            chance[arcs[arc, 2]] += used


@Kernel
def _link(arcs: IdGrid, first: Ids, following: Ids) -> None:
    for arc in range(len(arcs)):
        following[arc], first[arcs[arc, 0]] = first[arcs[arc, 0]], arc


@Kernel
def _descend(
    arcs: IdGrid,
    mass: Floats,
    first: Ids,
    following: Ids,
    root: int,
    uniform: Floats,
    stack: Ids,
    taken: Flags,
    count: int,
) -> None:
    """Sample `count` solutions from a sum-product circuit, and mark their variables in `taken`.

    From the root down, each node picks an incoming arc with a probability in proportion to its
    weight.
    """
    n, used = len(taken) // count, 0
    for sample in range(count):
        stack[0], height = root, 1
        while height:
            height -= 1
            node = stack[height]
            if node <= 2 * n:
                if node and not node & 1:
                    taken[sample * n + node // 2 - 1] = True
                continue
            arc, chosen, rest = first[node], -1, uniform[used]
            used += 1
            while arc >= 0 and rest >= 0:
                share = _share(arcs, mass, arc)
                if share > 0:
                    chosen, rest = arc, rest - share
                arc = following[arc]
            stack[height], stack[height + 1] = arcs[chosen, 1], arcs[chosen, 2]
            height += 2


def _masses(circuit: Circuit, tilt: float) -> Array:
    mass = np.full(circuit.nodes, -np.inf)
    mass[: circuit.leaves], mass[circuit.taking] = 0, tilt
    for arcs in circuit.in_turns():
        _add_masses.sized(3 * len(arcs))(arcs, mass)
    return mass


def chances(circuit: Circuit, tilt: float) -> Array:
    """Return each variable's marginal probability of being 1, over a circuit's solutions.

    The sum-product circuit gives a solution with k ones a probability in proportion to exp(tilt *
    k).
    """
    mass, chance = _masses(circuit, tilt), np.zeros(circuit.nodes)
    chance[circuit.root] = 1
    for arcs in circuit.in_turns(backwards=True):
        _pass_down.sized(3 * len(arcs))(arcs, mass, chance)
    taken, skipped = chance[circuit.taking], chance[circuit.skipping]
    # A variable that is always taken gets exactly 1, whatever rounding has done on the way.
    always = (skipped == 0) & (taken > 1 - 1e-6)
    return np.where(always, 1.0, np.minimum(taken, 1.0))


class _Sampler:
    """Draws random solutions from the sum-product circuit that a dynamic program recorded.

    A solution that takes k variables has a probability in proportion to exp(tilt * k). `steps` is
    the most arcs of the circuit that one solution uses.
    """

    def __init__(self, circuit: Circuit, tilt: float, steps: int, rng: np.random.Generator) -> None:
        self._circuit, self._steps, self._rng = circuit, steps, rng
        self._mass = _masses(circuit, tilt)
        self._first = np.full(circuit.nodes, -1, np.int32)
        self._following = np.empty(len(circuit.arcs), np.int32)
        _link.sized(len(circuit.arcs))(circuit.arcs, self._first, self._following)

    def batch(self, wanted: int) -> list[Array]:
        """Sample up to `wanted` solutions from the sum-product circuit.

        Each is an array of the indices of the variables that are 1.
        """
        checkpoint()
        c, count = self._circuit, min(wanted, 1 + _BATCH // self._steps)
        uniform, stack = self._rng.random(count * self._steps), np.empty(self._steps + 2, np.int32)
        taken, lists = np.zeros(count * c.n, bool), (self._first, self._following)
        descend = _descend.sized(10 * len(uniform))
        descend(c.arcs, self._mass, *lists, c.root, uniform, stack, taken, count)
        return [np.flatnonzero(row) for row in taken.reshape(count, c.n)]


def samples(
    circuit: Circuit, count: int, tilt: float, steps: int, rng: np.random.Generator
) -> list[Array]:
    """Sample `count` solutions independently from a dynamic program's sum-product circuit.

    A solution that takes k variables has a probability in proportion to exp(tilt * k). `steps` is
    the number of steps of that dynamic program.
    """
    sampler, drawn = _Sampler(circuit, tilt, steps, rng), list[Array]()
    while len(drawn) < count:
        drawn += sampler.batch(count - len(drawn))
    return drawn


def size_range(circuit: Circuit) -> range:
    """Return the range of the cardinalities of the solutions that a sum-product circuit encodes.

    In a packing or a covering, each cardinality between the least and the greatest occurs.
    """
    ones = np.ones(circuit.n, np.int64)
    most, fewest = (inside_values(circuit, sign * ones)[circuit.root] for sign in (1, -1))
    return range(-fewest, most + 1)


def _tilt_for(circuit: Circuit, size: int) -> float:
    """Find by bisection a log-fugacity at which a random solution's mean size is near `size`."""
    low, high, tilt = -math.inf, math.inf, 0.0
    near = max(_NEAR, 0.05 * math.sqrt(min(size, circuit.n - size)))
    for _ in range(_MOST_BISECTIONS):
        excess = chances(circuit, tilt).sum() - size
        if abs(excess) < near:
            break
        low, high = (low, tilt) if excess > 0 else (tilt, high)
        tilt = (low + high) / 2 if high - low < math.inf else 2 * tilt - math.copysign(1, excess)
    return tilt


def samples_of_size(
    circuit: Circuit, count: int, size: int, steps: int, rng: np.random.Generator, memory: float
) -> list[Array]:
    """Sample uniformly from a sum-product circuit's solutions of cardinality `size`.

    There must be such a solution. It samples at a fugacity that makes this size common, and rejects
    other sizes: at any fugacity, the solutions of one size are equally likely. In some graphs no
    fugacity makes it common. The circuit is then split by size, which takes more memory.
    """
    sampler = _Sampler(circuit, _tilt_for(circuit, size), steps, rng)
    drawn, tries = list[Array](), 0
    usual = 5 + math.isqrt(circuit.n)
    while len(drawn) < count and tries < _PATIENCE * usual * (len(drawn) + 1):
        batch = sampler.batch(usual * min(count - len(drawn), len(drawn) + _PATIENCE))
        drawn += [solution for solution in batch if len(solution) == size]
        tries += len(batch)
    del sampler
    if len(drawn) < count:
        drawn += samples(part_of_size(circuit, size, memory), count - len(drawn), 0.0, steps, rng)
    return drawn[:count]
