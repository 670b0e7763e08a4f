"""An instance: a problem on the user's graph, and its map to the problem that methods solve."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from mismodels.core import fitting
from mismodels.core import problem_table as table
from mismodels.core.demands import Demands
from mismodels.core.forced import Mask, forced_mask
from mismodels.core.priorities import Priority
from mismodels.core.problem_table import Problem, problem_named
from mismodels.core.rules import Require, Rule, read_rules
from mismodels.core.sums import Sums
from mismodels.core.validity import Fault
from mismodels.errors import InputError
from mismodels.graphs import greedy
from mismodels.graphs.graph import (
    Graph,
    chosen_neighbours,
    labels_of,
    mask_of,
    scale,
    subgraph,
)
from mismodels.graphs.weights import per_vertex, total
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

PROBLEMS = tuple(table.PROBLEMS)
PACKING = tuple(name for name, problem in table.PROBLEMS.items() if problem.is_packing)
DOMINATION = (table.DOMINATING_SET.name,)
SET_COVER = (table.SET_COVER.name,)


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem on the user's graph, together with its *core problem*, which methods solve.

    For independent set, clique and vertex cover, the core problem is a maximum weight independent
    set on the `free` vertices. The vertices in `taken` are forced, and join any solution of it. For
    domination and set cover, the core problem is the problem itself.

    A solution of the core problem is a *core set*, and `lift` turns it into the user's *answer*.
    Methods always maximise a core set's *score*. That is its weight, negated for domination and set
    cover.

    Attributes:
        source: the user's graph.
        include, exclude, taken: masks over the source.
        free: the positions in the source of the core problem's vertices.
        rules: side constraints. Under them an optimal set need not be maximal, and it may hold
            vertices of negative weight.
        priorities: objectives that decide, in order, among sets of equal weight.
    """

    source: Graph
    problem: str
    size: int | None
    demand: Array
    include: Array
    exclude: Array
    free: Array
    taken: Array
    rules: tuple[Rule, ...] = ()
    priorities: tuple[Priority, ...] = ()

    @cached_property
    def kind(self) -> Problem:
        """The properties of the instance's problem type (clique, vertex cover and so on)."""
        return problem_named(self.problem)

    def _flip(self, mask: Array) -> Array:
        """Complement a vertex mask if the problem is vertex cover, and else return it unchanged.

        This maps an independent set to the user's solution, or back again.
        """
        return ~mask if self.kind.complements_set else mask

    @property
    def dominating(self) -> bool:
        """Whether this is a covering problem: domination, or set cover."""
        return self.kind.is_covering

    @cached_property
    def demands(self) -> Demands:
        """The covering constraints, in one form for both domination and set cover."""
        if self.kind.on_sets:
            return Demands.of_sets(self.source)
        return Demands(self.source, self.demand, self.source.n)

    @property
    def m(self) -> int:
        """The instance's size for reports: its graph's edges, or for set cover its elements."""
        sets = self.source.sets
        return len(sets.elements) if sets and self.kind.on_sets else self.source.m

    @cached_property
    def base(self) -> Graph:
        """The subgraph of the user's graph on the vertices that are not fixed in or out."""
        return subgraph(self.source, self.free)

    @cached_property
    def core(self) -> Graph:
        """The graph that methods search: the subgraph on the unfixed vertices.

        For the clique problem it is the complement of that subgraph.
        """
        return self.base.complement() if self.kind.complements_graph else self.base

    @property
    def core_size(self) -> int | None:
        """The number of unfixed vertices to choose so that the solution has the required size.

        It is None if the user requires no size. Vertex cover is solved as independent set, so there
        it counts the unfixed vertices that the cover leaves out.
        """
        if self.size is None:
            return None
        wanted = self.source.n - self.size if self.kind.complements_set else self.size
        return wanted - int(self.taken.sum())

    def positive(self) -> "Instance":
        """Return the instance without its unfixed vertices of weight 0 or less.

        Those cannot improve an independent set. They stay if a required size or a side constraint
        may need them, and in covering problems.
        """
        if self.dominating or self.size is not None or self.rules:
            return self
        useful = self.source.weights[self.free] > 0
        return self if useful.all() else replace(self, free=self.free[useful])

    def on_core(self, sums: Sums) -> Sums:
        """Rewrite linear constraints on the user's solution as constraints on unfixed vertices.

        Fixed vertices are substituted out. Vertex cover is solved as independent set, so there the
        variables are complemented.
        """
        sums = sums.of_complement() if self.kind.complements_set else sums
        return sums.within(self.free, self.taken)

    @cached_property
    def sums(self) -> Sums:
        """The instance's side constraints and required set size, as one linear system.

        It has a 0/1 variable for each vertex that is not fixed in or out, and no redundant rows.
        """
        n, parts = self.source.n, [rule.sums for rule in self.rules]
        if self.size is not None:
            parts.append(Sums.count(n, self.size, self.size))
        return self.on_core(Sums.stack(n, parts)).binding()

    def admits(self, chosen: Array) -> bool:
        """Return whether a vertex set has the required size and meets the side constraints.

        The set is a mask over the unfixed vertices. The graph's edges are not checked.
        """
        return self.sums.hold(chosen) if self.rules else self.core_size in (None, chosen.sum())

    def score(self, chosen: Array) -> Fraction:
        """Return the exact weight of a set of unfixed vertices, negated for a covering problem.

        This is the objective that all methods maximise.
        """
        weight = scale(self.base).weigh(chosen)
        return -weight if self.dominating else weight

    def complete(self, chosen: Array) -> Array:
        """Make a method's solution maximal, or minimal for a covering problem.

        If a size was asked for, a larger independent set is cut down to its heaviest vertices.
        Under side constraints, the set changes only in ways that keep it feasible.
        """
        if self.rules:
            return fitting.completed(self, chosen) if self.admits(chosen) else chosen
        if self.dominating:
            if self.size is not None:
                return chosen
            return self.demands.pruned(chosen, ~self.include)
        size = self.core_size
        if size is not None and chosen.sum() == size:
            return chosen
        chosen = _extend(self.base, chosen, self.kind)
        if size is not None:
            members = np.flatnonzero(chosen)
            heaviest = np.argsort(-self.base.weights[members], kind="stable")[:size]
            chosen = mask_of(len(chosen), members[heaviest])
        return chosen

    def lift(self, chosen: Array, extend: bool = True) -> Array:
        """Postsolve: map a method's solution to the user's, as a mask over the user's graph.

        With `extend`, vertices of weight zero join the independent set where they fit.
        """
        mask = self.taken.copy()
        mask[self.free[chosen]] = True
        if extend and self.size is None and not self.dominating and not self.rules:
            outside = self.include if self.kind.complements_set else self.exclude
            if (self.source.weights[~outside] == 0).any():  # the core may lack weightless vertices
                kept = np.flatnonzero(~outside)
                mask[kept] = _extend(subgraph(self.source, kept), mask[kept], self.kind)
        return self._flip(mask)

    def to_core(self, answer: Array) -> Array:
        """Restrict a solution on the user's graph to a mask over the unfixed vertices.

        A vertex cover is complemented to an independent set. This inverts the postsolve, `lift`.
        """
        mask: Array = self._flip(answer)[self.free]
        return mask

    def value(self, answer: Array) -> int | float:
        """Return the total weight of a vertex set, given as a mask over the user's graph."""
        return total(self.source.weights[answer])

    @cached_property
    def _value_of_nothing(self) -> Fraction:
        """The objective's constant term: the solution's weight if all free variables are 0.

        It is the weight of the vertices that are fixed into an independent set or clique. For
        vertex cover, it is the weight of all vertices that are not fixed out of the cover.
        """
        members = self._flip(self.taken)
        return scale(self.source).weigh(members) if members.any() else Fraction(0)

    def value_at(self, score: Fraction) -> Fraction:
        """Convert an objective value from the internal maximisation form to a solution weight.

        It is negated for a minimisation problem, and the constant from fixed vertices is added.
        """
        return self._value_of_nothing + (-score if self.kind.minimises else score)

    def score_at(self, value: Fraction) -> Fraction:
        """Convert a solution weight to the objective value in the internal maximisation form.

        The constant from fixed vertices is subtracted, and a minimisation problem's sign is
        flipped.
        """
        gain = value - self._value_of_nothing
        return -gain if self.kind.minimises else gain

    @cached_property
    def _has_whole_weights(self) -> bool:
        return bool((self.source.weights == np.floor(self.source.weights)).all())

    def outward(self, bound: Fraction, value: float | None) -> float:
        """Round an exact bound on the optimum to an int or a float, for the user.

        The bound must differ from the incumbent's weight, `value`. The number is still a valid
        bound, and rounding never makes it equal to `value`.
        """
        away = -math.inf if self.kind.minimises else math.inf
        if self._has_whole_weights and abs(bound) < 2**53:
            return math.floor(bound) if away > 0 else math.ceil(bound)
        shown = float(bound)
        if self._has_whole_weights and (shown < bound if away > 0 else shown > bound):
            shown = math.nextafter(shown, away)
        if value is not None and (shown <= value if away > 0 else shown >= value):
            return math.nextafter(value, away)
        return shown

    def fault(self, answer: Array) -> Fault | None:
        """Check a solution against the user's graph and constraints. Return what is wrong, or None.

        The check uses no transformed graph.
        """
        graph = self.source
        for wrong, reason in (
            (self.include & ~answer, "must be in the set"),
            (self.exclude & answer, "is barred from the set"),
        ):
            if wrong.any():
                witness = labels_of(graph, np.flatnonzero(wrong)[:1])
                return Fault(f"vertex {witness[0]} {reason}", witness)
        if self.size is not None and answer.sum() != self.size:
            return Fault(f"the set has {answer.sum()} vertices, not {self.size}", [])
        return self.kind.check(graph, answer, self.demand) or self._broken_rule(answer)

    def _broken_rule(self, answer: Array) -> Fault | None:
        for rule in self.rules:
            if breach := rule.breach(answer):
                return Fault(breach[0], labels_of(self.source, breach[1]))
        return None

    @cached_property
    def impossible(self) -> bool:
        """Whether the forced vertices, the size or one side constraint is trivially infeasible."""
        if self.rules and self.sums.hopeless.any():
            return True
        size = self.core_size
        if size is not None and not 0 <= size <= len(self.free):
            return True
        if (self.include & self.exclude).any():
            return True
        # A cover exists only if all allowed vertices form one, and a packing only if the forced
        # vertices do.
        if self.dominating:
            return self.kind.check(self.source, ~self.exclude, self.demand) is not None
        if not self.taken.any():
            return False
        return self.kind.check(self.source, self._flip(self.taken), self.demand) is not None


def _check_coverable(graph: Graph, allowed: Array) -> None:
    if graph.sets is None:
        raise InputError(
            f"set-cover needs sets, and {graph.name} is a graph: read it with "
            f"{spelled('format', 'sets')}, or solve vertex-cover or dominating-set"
        )
    for position in graph.sets.uncovered(allowed)[:1].tolist():
        element = graph.sets.elements[position]
        which = "set" if allowed.all() else "set that is not excluded"
        raise InputError(f"no {which} holds the element {element!r}, so there is no cover")


def compatible(graph: Graph, chosen: Array, problem: str) -> Array:
    """Return a mask of the vertices that could each be added to an independent set or clique."""
    wanted = chosen.sum() if problem_named(problem).complements_graph else 0
    fits: Array = ~chosen
    if chosen.any():
        fits &= chosen_neighbours(graph, chosen) == wanted
    return fits


def _extend(graph: Graph, chosen: Array, problem: Problem) -> Array:
    fits = compatible(graph, chosen, problem.name) & (graph.weights >= 0)
    if not fits.any():
        return chosen
    if not problem.complements_graph:
        return greedy.extend(graph, chosen)
    chosen, pool = chosen.copy(), np.flatnonzero(fits)
    while len(pool):
        v = pool[np.argmax(graph.weights[pool] * (graph.degrees[pool] + 1))]
        chosen[v] = True
        pool = np.intersect1d(pool, graph.neighbours(v), assume_unique=True)
    return chosen


def _as_demand(graph: Graph, demand: Any) -> Array:
    if isinstance(demand, str):
        demand = [int(k) if k.strip().isdecimal() else k for k in demand.split(",")]
        demand = demand[0] if len(demand) == 1 else demand
    single = isinstance(demand, Integral | float | str)
    values: Any = [demand] if single else per_vertex(demand, graph.labels, "demand")
    for k in values:
        if not isinstance(k, Integral) or k < 0:
            raise InputError(f"a demand must be a whole number, 0 or more, not {k!r}")
    return np.resize(np.array([min(k, graph.n) for k in values], np.int64), graph.n)


def pose(
    graph: Graph,
    problem: str = "mis",
    *,
    size: int | None = None,
    include: Iterable[Hashable] | Mask | None = (),
    exclude: Iterable[Hashable] | Mask | None = (),
    demand: Any = None,
    require: Require = None,
    positive: bool = False,
) -> Instance:
    """Build an `Instance` from a graph, a problem and its constraints, and validate them.

    With `positive`, vertices that cannot improve a set are left out of the graph that methods
    search.
    """
    kind = problem_named(problem)
    if size is not None and (not isinstance(size, Integral) or size < 0):
        raise InputError(f"size must be a whole number, 0 or more, not {size!r}")
    is_plain_cover = kind.on_sets and np.all(np.asarray(demand) == 1)
    if demand is not None and not kind.takes_demand and not is_plain_cover:
        raise InputError(f"demand belongs to {spelled('problem', 'dominating-set')}")
    rules = read_rules(graph, require)
    inside, outside = forced_mask(graph, include, "include"), forced_mask(graph, exclude, "exclude")
    if (inside & outside).any():
        label = graph.labels[int((inside & outside).argmax())]
        raise InputError(f"vertex {label!r} is both included and excluded")
    if graph.bars_loops and kind.heeds_loops:
        (inside if kind.complements_set else outside)[graph.looped] = True
    if kind.on_sets:
        _check_coverable(graph, ~outside)
    if kind.is_covering:
        taken, free = np.zeros(graph.n, bool), np.ones(graph.n, bool)
    else:
        taken, barred = (outside, inside) if kind.complements_set else (inside, outside)
        free = compatible(graph, taken, problem) & ~barred
    needs = np.ones(graph.n, np.int64) if demand is None else _as_demand(graph, demand)
    free = np.flatnonzero(free)
    instance = Instance(graph, problem, size, needs, inside, outside, free, taken, rules)
    return instance.positive() if positive else instance
