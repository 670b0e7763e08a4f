"""How small graphs reach every search of `auto`, and how a result tells which searches ran."""

import contextlib
from dataclasses import replace
from unittest import mock

from mismodels.search import auto
from mismodels.search.constrained import sparse_clique as constrained_clique
from mismodels.search.constrained import table as constrained
from mismodels.search.independent_set import solve, sparse_clique, state
from mismodels.search.independent_set import table as independent_set
from mismodels.search.independent_set.exact.neighbourhoods import Neighbourhoods
from mismodels.search.independent_set.local import lns
from mismodels.search.set_cover import table as set_cover

TABLES = independent_set, set_cover, constrained
# Groups of thresholds, each with the values at which a small graph counts as a large one.
LOWERED = [
    [(independent_set, "TINY", 0), (constrained, "TINY", 0)],
    [(state, "LARGE", 5), (solve, "LARGE", 5), (lns, "_SHORTEST_STEP", 0.002)],
    [(auto, "SPARSE", (0, 2)), (auto, "SPARSE_IF_CONSTRAINED", (0, 2))],
    [(sparse_clique, "MOST_HARD", 2), (Neighbourhoods, "advance", lambda lists: (None, True))],
    [(constrained_clique, "BATCH", 6)],
    [(constrained_clique, "TREE_STEPS", 0)],
    [(constrained, "LP_FIRST", 0), (constrained, "LP_FIRST_IF_COVERING", 0)],
]


def _with_turns_for_all(module, rng):
    """A table whose probe is some of its rows in any order, ahead of the tree that ends it."""
    rows = [row for row in module.TABLE if row.subsolver.name != "branch-and-bound"]
    early = []
    for row in sorted(rng.sample(rows, len(rows) // 2), key=rows.index):
        slow = row.subsolver.name in ("highs", "recombination")
        if not slow or rng.random() < 0.2:
            early.append(replace(row, probe=1 if row.holds else 3, when=precondition(row)))
    return early + module.TABLE


def precondition(row):
    """Whether the state holds what the subsolver builds on, however little it may pay."""
    needs = {
        "PackingHighs": lambda s: s.relaxation,
        "ConstrainedHighs": lambda s: s.relaxation,
        "ColumnGeneration": lambda s: s.unconstrained and len(s.side_rows),
        "AtLpMultipliers": lambda s: s.lagrangian and not s.instance.dominating,
        "Recombination": lambda s: s.mix,
        "Rens": lambda s: len(s.point),
        "Lns": lambda s: s.large,
        "RestartedSearch": lambda s: s.large,
    }
    return needs.get(row.subsolver.__name__, lambda s: True)


def some_lowered(rng):
    """Return some of the lowered thresholds, each as a module, a name and a value."""
    return [change for group in LOWERED if rng.random() < 0.4 for change in group]


@contextlib.contextmanager
def thresholds(rng):
    """A context in which a small graph may take the paths of a large one."""
    changes = some_lowered(rng)
    if rng.random() < 0.6:
        changes += [(module, "TABLE", _with_turns_for_all(module, rng)) for module in TABLES]
    with contextlib.ExitStack() as stack:
        for change in changes:
            stack.enter_context(mock.patch.object(*change))
        yield


def auto_options(rng):
    """Options of `auto` that leave the work to other searches."""
    early = [name for name in ("small-tree", "presolve", "exhaustion") if rng.random() < 0.75]
    return {"without": early} if early else {}


def every_search():
    """The names that a long run must see."""
    return set(auto.subsolvers())


def searches_of(result):
    """The names of the searches that worked on a result."""
    return [name for name, use in result.details.get("subsolvers", {}).items() if use["steps"]]
