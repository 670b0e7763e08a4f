"""With its cutoff one unit below the optimum, a tree must still find an optimal set.

No other cutoff prunes as much. So a bound that is off by one, or a subtree that is lost while
cursors share the work, loses the only sets that are left to find.
"""

from random import Random

import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.search.constrained import tree as constrained_tree
from mismodels.search.constrained.model import model_of
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.independent_set.exact import bitset_search
from mismodels.search.primitives.multipliers import relaxed
from mismodels.search.set_cover import branching, lagrangian_tree
from mismodels.search.set_cover.covering import covering_of
from tests.differential.cases import draw
from tests.search.states import context


@pytest.fixture(autouse=True)
def _compiled_and_with_steps_of_a_node_or_two(monkeypatch):
    searches = branching._search, lagrangian_tree._search, constrained_tree.branching.search
    for kernel in (bitset_search.descend, *searches):
        kernel.sized()
    for module in (bitset_search, branching, lagrangian_tree, constrained_tree):
        monkeypatch.setattr(module, "_STEP", 1)


def cases(problem, conditions=(), most=22):
    """Yield feasible cases with small positive weights, each as an instance and its optimum."""
    for seed in range(500):
        case = draw(Random(seed), (problem,), conditions, most)
        if case.kind in ("unit", "whole") and len(case.graph) > 5 and case.oracle.best:
            instance = pose(mm.read_graph(case.graph), **case.arguments)
            yield instance, case.oracle.weight(case.oracle.best)


# Each function below yields trees whose cutoff is one unit below their optimum.


def independent_sets():
    for instance, optimum in cases("mis"):
        yield bitset_search.PackingTree(
            instance.core, instance.core.weights.astype(np.int64), optimum - 1
        )


def under_rules():
    for instance, optimum in cases("mis", ("require",)):
        model = model_of(instance)
        sums, order = model.machine_sums, np.arange(model.graph.n)
        # Any multipliers of the right signs are valid, and those of 0 make the relaxation tight.
        lagrangian = relaxed(model.units, sums, sums.capped * (optimum % 2) / sums.largest)
        yield constrained_tree.ConstrainedTree(
            model, order, lagrangian, int(optimum / model.unit) - 1
        )


def transversals():
    for instance, optimum in cases("mis", ("require",)):
        state = ConstrainedState(context(), instance, model_of(instance), None, None)
        state.bound = int(optimum / state.model.unit)
        if (tree := constrained_tree.ConstrainedTransversal(state).plant()) is not None:
            yield tree


def covers(tree):
    for instance, optimum in cases("dominating-set", most=14):
        covering, unit = covering_of(instance.demands)
        yield tree(covering, int(optimum / unit))


def short_covers():
    return covers(branching.CoverTree)


def lagrangian_covers():
    return covers(lagrangian_tree.LagrangianTree)


def search_at_random(tree, rng):
    """Exhaust a tree with three cursors, and now and then recall and halve its subtrees."""
    cursors = [tree.cursor() for _ in range(3)]
    while not tree.exhausted:
        rng.choice(cursors).advance()
        if rng.random() < 0.3 and all(cursor.can_pause for cursor in cursors):
            tree.recall()
            parts = [subtree.halves() if subtree.divisible else [subtree] for subtree in tree.open]
            tree.open = [subtree for part in parts for subtree in part]


@pytest.mark.parametrize(
    "trees", [independent_sets, under_rules, transversals, short_covers, lagrangian_covers]
)
def test_the_optimum_is_found_however_the_work_is_shared(trees):
    count = 0
    for count, tree in enumerate(trees(), 1):
        optimum = tree.cutoff + 1
        search_at_random(tree, Random(count))
        assert tree.cutoff == optimum
        assert tree.best is not None
    assert count > 30


def test_a_subtree_on_a_cluster_counts_as_unfinished():
    tree = next(independent_sets())
    tree.lent.add(root := tree.open.pop())
    assert not tree.exhausted
    assert tree.unfinished() == [root]
