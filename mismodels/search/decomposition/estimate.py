"""Estimates of the table sizes of a dynamic program over a tree decomposition, before it runs.

A table of width w has far fewer than 2 ** w states, since it holds only those that occur. Their
number is estimated for a few of the widest tables by random walks down a search tree, as in Knuth,
"Estimating the efficiency of backtrack programs". In each other table, log2(size) / width is taken
to be that of the nearest sampled one.
"""

import functools
import math
import operator
import random
from dataclasses import dataclass

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.decomposition import steps as s
from mismodels.search.decomposition.model import BinaryModel

_SEGMENTS = 5  # of the steps; the widest table of each is sampled
_MOST_WALKS, _WALKING_EFFORT = 24, 40_000  # for one table; the effort is in flags times variables
_TOO_NARROW_TO_SAMPLE = 5  # flags
_MOST_BITS = 900.0  # so that sums of sizes stay finite


@dataclass(frozen=True)
class Decomposition:
    """A tree decomposition as the steps of a dynamic program, with each step's size.

    Each step has its width, and estimates of its numbers of `states` and of transitions, `arcs`.
    """

    steps: list[s.Step]
    widths: Array
    states: Array
    arcs: Array

    @property
    def width(self) -> int:
        return int(self.widths.max())

    @property
    def cost(self) -> float:
        return float(self.arcs.sum())


def _unions(masks: list[int], flags: int, rng: random.Random) -> float:
    """Estimate how many different values the bitwise OR of a subset of `masks` can have.

    The estimate comes from one random walk, which fixes the result one bit at a time.
    """
    estimate, needed = 1.0, 0
    for bit in (1 << place for place in range(flags)):
        without = [mask for mask in masks if not mask & bit]
        if len(without) < len(masks):
            may_lack = not needed & ~functools.reduce(operator.or_, without, 0)
            estimate = min(2 * estimate, 2**_MOST_BITS) if may_lack else estimate
            if may_lack and rng.random() < 0.5:
                masks = without
            else:
                needed |= bit
    return estimate


def _irredundant_sets(model: BinaryModel, masks: dict[int, int], rng: random.Random) -> float:
    """Estimate the number of irredundant independent sets, by one random walk down a search tree.

    `masks` maps each vertex to a bit mask. A set is irredundant if each member's mask has a bit
    that no other member's has.
    """
    total, of_this_size, union = 1.0, 1.0, 0
    candidates, private = list(masks), list[int]()
    while candidates and total < 2**_MOST_BITS:
        of_this_size *= len(candidates) / (len(private) + 1)
        total += of_this_size
        v = rng.choice(candidates)
        private = [*(bits & ~masks[v] for bits in private), masks[v] & ~union]
        union |= masks[v]
        rivals = set(model.indices[model.indptr[v] : model.indptr[v + 1]].tolist())
        candidates = [
            u
            for u in candidates
            if masks[u] & ~union and u not in rivals and all(bits & ~masks[u] for bits in private)
        ]
    return total


def _bits_of_table(model: BinaryModel, subtree: list[s.Step], flags: list[int]) -> float:
    """Estimate log2 of the number of states in one table of a tree decomposition.

    `subtree` has the steps of the dynamic program that lead to that table.
    """
    bit_of, masks = {flag: 1 << i for i, flag in enumerate(flags)}, dict[int, int]()
    for step in watched(subtree):
        for flag, role in step.touches:
            if flag in bit_of and role != s.NEEDS_CLEAR:
                masks[step.variable] = masks.get(step.variable, 0) | bit_of[flag]
    bits = float(len(flags))
    if len(flags) > _TOO_NARROW_TO_SAMPLE:
        rng, distinct = random.Random(0), list(set(masks.values()))
        walks = range(max(2, min(_MOST_WALKS, _WALKING_EFFORT // (len(flags) * len(masks)))))
        total = sum(_unions(distinct, len(flags), rng) for _ in walks)
        if model.packing:
            total = min(total, sum(_irredundant_sets(model, masks, rng) for _ in walks))
        bits = math.log2(total / len(walks))
    levels = [max(model.demand[flag], 1) + 1 if flag < model.nodes else 2 for flag in flags]
    return min(bits * float(np.log2(levels).mean()), len(masks))


def estimated(model: BinaryModel, steps: list[s.Step], discount: float = 1.0) -> Decomposition:
    """Estimate the states and transitions at each step of a dynamic program, without running it.

    `discount` is the share of log2 of a table's size that is left once dominated states are
    dropped.
    """
    widths, shared, firsts, stack = [], [], [], []
    widest: dict[int, tuple[int, list[int]]] = {}  # by segment, a step and its open flags
    joins, sharing = [], [0]  # a join is its step, its left child, and the flags that must agree
    for i, (opened, closed, table) in enumerate(s.lifetimes(steps)):
        new, gone = (sum(flag >= model.nodes for flag in flags) for flags in (opened, closed))
        if steps[i].kind == s.START:
            stack.append(i)
            sharing.append(0)
        elif steps[i].kind == s.JOIN:
            joins.append((i, stack.pop() - 1, sharing.pop() - new))
        sharing[-1] += new - gone
        widths.append(len(table))
        shared.append(sharing[-1])
        firsts.append(stack[-1])
        segment = i * _SEGMENTS // len(steps)
        if table and len(table) > len(widest.get(segment, (0, []))[1]):
            widest[segment] = i, list(table)
    rates = np.ones(_SEGMENTS)
    for segment, (i, flags) in widest.items():
        rates[segment] = _bits_of_table(model, steps[firsts[i] : i + 1], flags) / len(flags)
    rate = rates[np.arange(len(steps)) * _SEGMENTS // len(steps)]
    bits = rate * (discount * np.array(widths) + (1 - discount) * np.array(shared))
    arc_bits = np.r_[0, bits[:-1] + 1]
    if joins:
        at, left, agreeing = np.array(joins).T
        both = bits[left] + bits[at - 1] - rate[at] * agreeing
        arc_bits[at] = np.maximum(both, np.maximum(bits[left], bits[at - 1]))
    states, arcs = (np.exp2(np.minimum(each, _MOST_BITS)) for each in (bits, arc_bits))
    return Decomposition(steps, np.array(widths), states, arcs)
