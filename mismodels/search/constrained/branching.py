"""The compiled loop of branch and bound for an independent set under linear constraints.

Each row reads `gain[row] . x >= need[row]`. Row 0 is the objective, whose need is one more than the
best weight; an upper limit is a row of negated coefficients. At a node, each unmet row gives
candidates of which any solution must contain one: those left over by a clique cover whose weight is
too small to meet the row. The node branches on the shortest such list, and is pruned if a list is
empty. The bounds are those of exact/pruning.py, which gives references.

Invariant: `load[d]` is what the vertices chosen above depth d give each row, and
`candidates[d]` has no neighbour of theirs and no vertex that was branched on before.
"""

from typing import NamedTuple

from mismodels.kernels.kernel import ONE, Kernel, highest_bit, inline, lowest_bit
from mismodels.runtime.arrays import Array, IntGrid, Ints, WordGrid, Words
from mismodels.search.independent_set.exact.pruning import (
    Workspace,
    partition_and_propagate,
    split_weights,
)
from mismodels.search.primitives.views import View, bit, copy, count_common, subtract

DEPTH, PHASE, NODES = range(3)  # the counters
ENTERED, REPORTED, EXPANDED = range(3)  # the phases of the deepest node
VERTEX, BRANCHES = range(2)  # the columns of a frame


class RuleRows(NamedTuple):
    graph: View
    gain: IntGrid
    gainers: WordGrid  # for each row, the vertices of positive gain
    losers: WordGrid
    worst: Ints  # each row's most negative gain
    counts: bool  # whether row 0 gains 1 from every vertex


class RuleStack(NamedTuple):
    need: Ints
    load: IntGrid
    candidates: WordGrid
    branch: WordGrid
    frame: IntGrid
    counters: Ints
    named: Words  # scratch


@inline
def _strike_out(d: RuleRows, row: int, short: int, candidates: Array) -> None:
    """Remove the candidate vertices whose choice would make a >= constraint unsatisfiable.

    Their negative coefficient in `row` is more than all other candidates could make up.
    """
    for i in range(len(candidates)):
        rest = candidates[i] & d.gainers[row, i]
        while rest and short > d.worst[row]:
            short -= d.gain[row, 64 * i + lowest_bit(rest)]
            rest &= rest - ONE
    for i in range(len(candidates) if short > d.worst[row] else 0):
        rest = candidates[i] & d.losers[row, i]
        while rest:
            v = 64 * i + lowest_bit(rest)
            rest &= rest - ONE
            if d.gain[row, v] < short:
                candidates[i] ^= bit(v)


@inline
def _expand(d: RuleRows, s: Workspace, t: RuleStack, depth: int) -> None:
    """Expand a node of the branch and bound for an independent set under linear constraints.

    It removes the candidate vertices that a constraint rules out. Each unmet constraint then gives
    vertices of which a solution must contain one, and the shortest such list is branched on.
    """
    candidates, branch, load = t.candidates[depth], t.branch[depth], t.load[depth]
    for row in range(len(load)):
        if d.worst[row] < 0 and (not depth or d.gain[row, t.frame[depth - 1, VERTEX]]):
            _strike_out(d, row, t.need[row] - load[row], candidates)
    graph, named = d.graph, t.named
    copy(branch, candidates, graph.words)
    fewest = count_common(branch, branch, graph.words)
    for row in range(len(load) - 1, -1, -1):
        allowance = t.need[row] - load[row] - 1
        if allowance < 0 or not fewest:
            continue
        if row == 0 and d.counts:
            partition_and_propagate(s, graph, candidates, allowance, named)
        else:
            for i in range(len(named)):
                named[i] = candidates[i] & d.gainers[row, i]
            gains = View(graph.adjacent, d.gain[row], graph.name, graph.size, graph.words)
            split_weights(s, gains, named, allowance, named)
        count = count_common(named, named, graph.words)
        if count < fewest:
            fewest = count
            copy(branch, named, graph.words)
    t.frame[depth, BRANCHES] = fewest


@Kernel
def search(d: RuleRows, s: Workspace, t: RuleStack, nodes: int) -> bool:
    """Run branch and bound under linear constraints for up to `nodes` nodes.

    Return True if it stopped at a node whose chosen vertices satisfy every constraint.
    """
    depth, phase, width = t.counters[DEPTH], t.counters[PHASE], d.graph.words
    stop = t.counters[NODES] + nodes
    while depth >= 0 and (phase != EXPANDED or t.counters[NODES] < stop):
        if phase == ENTERED:
            t.counters[NODES] += 1
            met = 0
            while met < len(t.need) and t.load[depth, met] >= t.need[met]:
                met += 1
            if met == len(t.need):
                t.counters[DEPTH], t.counters[PHASE] = depth, REPORTED
                return True
        if phase != EXPANDED:
            _expand(d, s, t, depth)
        i = width - 1
        while i >= 0 and not t.branch[depth, i]:
            i -= 1
        if i < 0:
            depth, phase = depth - 1, EXPANDED
            continue
        v = 64 * i + highest_bit(t.branch[depth, i])
        t.branch[depth, i] ^= bit(v)
        t.candidates[depth, i] ^= bit(v)
        subtract(t.candidates[depth + 1], t.candidates[depth], d.graph.adjacent[v], width)
        for row in range(len(t.need)):
            t.load[depth + 1, row] = t.load[depth, row] + d.gain[row, v]
        t.frame[depth, VERTEX] = v
        depth, phase = depth + 1, ENTERED
    t.counters[DEPTH], t.counters[PHASE] = depth, phase
    return False
