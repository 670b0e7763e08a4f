"""Objective probing: a bound from the open nodes of a tree that may never finish.

A search with a higher cutoff prunes more. So the open nodes are searched with a cutoff just under
the bound, and when that finds nothing the cutoff is a bound. The cutoff then steps down. Each
attempt costs several times the one before, so the strides shrink as the cost grows.
"""

import itertools
from dataclasses import replace

from mismodels.search.portfolio import tree_search
from mismodels.search.portfolio.state import State
from mismodels.search.portfolio.subsolver import Steps, Subsolver

_FIRST_STRIDES = 4  # that would span the whole gap
_GROWTH = 3  # an attempt that costs this many times the last is followed by a shorter stride
_PATIENCE = 6  # and one that costs this many times the last is given up for a shorter one


class ObjectiveProbing(Subsolver[State]):
    name, proves_as = "objective-probing", tree_search.NAME

    def steps(self) -> Steps:
        state, last_cost = self.state, 1
        stride = max(1, (state.bound - state.value) // _FIRST_STRIDES)
        while (tree := state.trees.get(tree_search.NAME)) and state.bound - state.value > 1:
            # Their branches were chosen for a lower cutoff, and the new one needs far fewer.
            subtrees = [replace(subtree, branch=None) for subtree in tree.unfinished()]
            # Read afterwards, since the nodes that were closed by then may have raised it.
            lowest = max(tree.cutoff, state.value)
            stride = min(stride, max(1, (state.bound - lowest) // 2))
            higher = tree.over(subtrees, max(lowest, state.bound - stride))
            cursor = higher.cursor()
            for cost in itertools.count(1):
                cursor.advance()
                self.offer(higher.best)
                if higher.exhausted:
                    self.prove(higher.cutoff)
                    stride = max(1, stride // 2) if cost > _GROWTH * last_cost else stride
                    last_cost = max(last_cost, cost)
                yield 1
                if not state.value < higher.cutoff < state.bound:
                    break
                if stride > 1 and cost > _PATIENCE * last_cost:
                    stride, last_cost = stride // 2, last_cost + 1 + last_cost // 2
                    break
