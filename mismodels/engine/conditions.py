"""Feasibility tests on subsets of an instance's constraints, for diagnosing infeasibility."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.rules import Rule
from mismodels.core.run import Run
from mismodels.engine.what_if import solve_quietly, with_conditions
from mismodels.graphs.graph import altered, mask_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock

_SHARE, _LEAST_SECONDS = 1 / 3, 1.5  # for one trial: a share of the time left, and a floor on that
_MOST_WITNESSES = 20


class Condition(NamedTuple):
    """One constraint that can be dropped to diagnose infeasibility.

    It is the required size, a forced vertex, or one row of a side constraint.

    Attributes:
        number: the size, the vertex's position, or the side constraint's index.
        row: for a side constraint, which of its rows.
    """

    kind: Literal["size", "include", "exclude", "rule"]
    number: int
    row: int = 0


class Trials:
    """Solves an instance under subsets of its constraints, to find out why it is infeasible.

    The size, the forced vertices and the side constraints can be dropped. Domination demands and
    self-loops are part of the problem, so they always apply. The solutions that are found are
    cached, since each may show that a later subset is feasible too.

    Attributes:
        blocks: the constraints that can rule out a set, in lists that belong together.
        ran_out: set by the callers when the time limit has left undecided whether a row is
            feasible, or how far its bound must be relaxed.
    """

    def __init__(self, instance: Instance, seed: int, jobs: int) -> None:
        self.instance, self._seed, self._jobs = instance, seed, jobs
        graph, kind = instance.source, instance.kind
        nobody: Array = np.zeros(graph.n, bool)
        loops: Array = (
            mask_of(graph.n, graph.looped) if graph.bars_loops and kind.heeds_loops else nobody
        )
        self._inside, self._outside = (loops, nobody) if kind.complements_set else (nobody, loops)
        self._witnesses: list[Array] = []
        self.ran_out = False
        included = np.flatnonzero(instance.include & ~self._inside).tolist()
        excluded = np.flatnonzero(instance.exclude & ~self._outside).tolist()
        blocks = [[Condition("include", v) for v in included]]
        blocks.append([Condition("exclude", v) for v in excluded])
        if instance.size is not None:
            blocks.append([Condition("size", instance.size)])
        for number, rule in enumerate(instance.rules):
            binding = np.flatnonzero(rule.sums.capped | rule.sums.floored).tolist()
            blocks.append([Condition("rule", number, row) for row in binding])
        self.blocks = [block for block in blocks if block]
        self.conditions = [condition for block in self.blocks for condition in block]

    def text(self, condition: Condition) -> str:
        """Describe a required size, forced vertex or constraint row for an infeasibility report."""
        if condition.kind == "size":
            return f"size {condition.number}"
        if condition.kind != "rule":
            return f"{condition.kind} {self.instance.source.labels[condition.number]}"
        rule = self.instance.rules[condition.number]
        if not rule.groups:
            return rule.text
        group = rule.groups[condition.row]
        return group if rule.comparison is None else f"{rule.text} for {group}"

    def posed(self, conditions: Iterable[Condition], extra: Sequence[Rule] = ()) -> Instance:
        """Return a relaxation of an infeasible instance, to test which constraints conflict.

        Of its required size, forced vertices and side constraints, only those in `conditions` are
        kept. The side constraints `extra` are added.
        """
        include, exclude, size = self._inside.copy(), self._outside.copy(), None
        rows: dict[int, list[int]] = defaultdict(list)
        for kind, number, row in conditions:
            if kind == "rule":
                rows[number].append(row)
            elif kind == "size":
                size = number
            else:
                (include if kind == "include" else exclude)[number] = True
        rules = list(extra)
        for number, kept in rows.items():
            rule = self.instance.rules[number]
            rules.append(Rule(rule.text, rule.sums.only(mask_of(len(rule.sums), kept))))
        return with_conditions(self.instance, include, exclude, size, rules)

    def solve(self, posed: Instance, weights: Array, clock: Clock) -> tuple[Array | None, Run]:
        """Solve one subproblem of an infeasibility diagnosis, with these vertex weights.

        The subproblem, `posed`, gets a share of the time left on `clock`. Return its best solution
        or None, and the finished solve's state.
        """
        instance = replace(posed, source=altered(posed.source, weights=weights)).positive()
        share = Clock(max(_LEAST_SECONDS, _SHARE * clock.remaining), clock)
        run = Run(instance, share, self._seed, self._jobs)
        answer = None if clock.expired else solve_quietly(run)
        if answer is not None:
            self._witnesses = [answer, *self._witnesses[:_MOST_WITNESSES]]
        return answer, run

    def witness(self, posed: Instance) -> Array | None:
        """Return a cached solution that shows the instance `posed` to be feasible, or None.

        The cache holds the latest solutions from the solves of an infeasibility diagnosis.
        """
        for answer in self._witnesses:
            if all(rule.sums.hold(answer) for rule in posed.rules) and not posed.fault(answer):
                return answer
        return None

    def is_infeasible(self, conditions: Sequence[Condition], clock: Clock) -> bool | None:
        """Return whether this subset of the constraints is infeasible, or None if time runs out."""
        posed = self.posed(conditions)
        if posed.impossible:
            return True
        # Forced vertices that do not contradict each other can always be extended to a valid set.
        if (posed.size is None and not posed.rules) or self.witness(posed) is not None:
            return False
        # Choose weights under which the first feasible set is optimal and ends the solve: all zero,
        # or all equal if only the size is constrained.
        weights = np.full(posed.source.n, 0.0 if posed.rules else 1.0)
        answer, run = self.solve(posed, weights, clock)
        return True if run.infeasible else (None if answer is None else False)
