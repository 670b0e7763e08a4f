"""`auto`: presolve, and then a portfolio of subsolvers that suits the problem.

Each model is imported when it is needed, since loading one takes longer than a small solve.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

from mismodels.core.instance import PROBLEMS
from mismodels.core.method import Algorithm, Option
from mismodels.core.run import Run
from mismodels.errors import InputError, unknown
from mismodels.graphs.graph import scale
from mismodels.graphs.intervals import heaviest_clique, heaviest_disjoint
from mismodels.search.portfolio.context import Context

# Cliques of a graph with more vertices and a lower density than these are sought without its
# complement: with no side constraints, and with some.
SPARSE, SPARSE_IF_CONSTRAINED = (200, 0.2), (1000, 0.1)
# The stages that `without` can name, besides the subsolvers in each portfolio's `TABLE`.
_BEFORE_THE_TABLES = ("small-tree", "sorting", "presolve", "neighbourhoods", "exhaustion")


def subsolvers() -> list[str]:
    from mismodels.search.constrained.table import TABLE as CONSTRAINED
    from mismodels.search.independent_set.table import TABLE as INDEPENDENT_SET
    from mismodels.search.set_cover.table import TABLE as SET_COVER

    rows = *INDEPENDENT_SET, *SET_COVER, *CONSTRAINED
    return list(dict.fromkeys([*_BEFORE_THE_TABLES, *(row.subsolver.name for row in rows)]))


def left_out(without: str | Iterable[str]) -> frozenset[str]:
    """Parse the names of the subsolvers that the user wants left out of the portfolio.

    They come as a list or a comma-separated string. An unknown name is an error.
    """
    if not isinstance(without, Iterable):
        raise InputError(f"without takes the names of subsolvers, not {without!r}")
    given = without.split(",") if isinstance(without, str) else map(str, without)
    names = frozenset(name.strip() for name in given) - {""}
    for name in sorted(names):
        if name not in subsolvers():
            raise unknown("subsolver", name, subsolvers())
    return names


class _Without(Option):
    def accept(self, value: Any) -> str:
        return ",".join(sorted(left_out(value)))


def _is_sparse_clique(run: Run, context: Context, least: int, density: float) -> bool:
    """Return whether this is a clique problem on a graph too sparse to complement."""
    if not run.instance.kind.complements_graph or "neighbourhoods" in context.without:
        return False
    graph = run.instance.base
    return graph.n > least and 2 * graph.m < density * graph.n**2


def _by_sorting(run: Run, context: Context) -> None:
    """Solve an interval graph exactly by sorting the intervals, without building its edges."""
    graph, units = run.instance.base, scale(run.instance.base).units
    assert graph.intervals is not None
    heaviest = heaviest_clique if run.instance.kind.complements_graph else heaviest_disjoint
    with context.charging("sorting"):
        chosen = heaviest(graph.intervals, units)
    run.offer(chosen, by="sorting")
    run.prove_units(int(units[chosen].sum()), "sorting")


def _constrained(run: Run, context: Context) -> None:
    from mismodels.search.constrained.solve import solve_constrained
    from mismodels.search.constrained.sparse_clique import sparse_clique

    sparse = _is_sparse_clique(run, context, *SPARSE_IF_CONSTRAINED)
    solve = sparse_clique if sparse else solve_constrained
    solve(run, context, partial(_portfolio, without=context.without))
    if run.best is not None and (run.instance.base.weights == 0).any():
        run.offer(run.best.chosen, on_ties=True)  # add vertices of weight 0, which search skips


def _portfolio(run: Run, without: str | Iterable[str] = "") -> None:
    """Dispatch an instance to the solver for its structure, usually a portfolio of subsolvers.

    The cases are side constraints, covering, interval graphs, cliques of sparse graphs, and
    independent sets.
    """
    instance, context = run.instance, Context.of(run, left_out(without))
    if instance.rules or (instance.size is not None and instance.source.weighted):
        _constrained(run, context)  # such a size is one more side constraint
    elif instance.dominating:
        from mismodels.search.set_cover.domination import solve_domination

        solve_domination(run, context)
    elif instance.base.intervals and "sorting" not in context.without:
        _by_sorting(run, context)
    elif _is_sparse_clique(run, context, *SPARSE):
        from mismodels.search.independent_set.sparse_clique import SparseClique

        SparseClique(run, context).solve()
    else:
        from mismodels.search.independent_set.solve import solve_independent_set

        solve_independent_set(run, context)


def _auto(run: Run, without: str | Iterable[str] = "") -> None:
    """Solve an instance with the portfolio of subsolvers, which works on integer weights.

    If rounding the weights to integers has left an optimality gap, further solves try to close it.
    """
    solve = partial(_portfolio, without=left_out(without))
    solve(run)
    if not run.settled:
        from mismodels.search.exact_weights import close_rounding_gap

        close_rounding_gap(run, solve)


def _small_tree(run: Run, without: str | Iterable[str] = "") -> None:
    """Try to solve a small instance by branch and bound in the calling thread.

    This runs before the portfolio of subsolvers is started.
    """
    from mismodels.search.small import solve as small

    if run.cluster is not None or small.is_left_out(without):
        return
    if small.applies(run.instance, small.ONCE):
        small.try_small_tree(run, small.ONCE)


AUTO = Algorithm(
    name="auto",
    summary="Presolve, then a portfolio of local searches, trees, bounds and HiGHS",
    source="This project",
    problems=PROBLEMS,
    options=(_Without("without", "", "subsolvers to leave out, by name, between commas"),),
    rules="any",
    exact=True,
    reduces=True,
    run=_auto,
    opening=_small_tree,
)
