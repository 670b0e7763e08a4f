"""Writes a proof file: the problem's statement, the steps that bound it, and the solution.

As in the checker, a set is held as its kept vertices, which for the minimum problems are those
outside the answer.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mismodels.core.instance import Instance, compatible
from mismodels.graphs.graph import Graph, chosen_neighbours, mask_of, subgraph, unlabelled
from mismodels.proofs.checker.statement import Given, StatedRule, Sum
from mismodels.proofs.covering import OpenDemands, undominating
from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.lagrangian import MOST_ROWS, closing_relaxation
from mismodels.proofs.packing import independent, rival_sets, sparse_clique
from mismodels.proofs.parts import Inequality, Part, size_cover
from mismodels.proofs.pools import ProofBudget, prove
from mismodels.proofs.stating import rule_lines, stated
from mismodels.runtime.arrays import Array
from mismodels.search.portfolio import budgets

_LEAST_FOR_RELAXING = 40  # vertices; with fewer, branch and bound finishes at once
_MOST_FOR_COMPLEMENT = 5000  # vertices of a clique problem under rules


def _line(keyword: str, mask: Array) -> str:
    return " ".join([keyword, *map(str, (np.flatnonzero(mask) + 1).tolist())])


def _conditions(instance: Instance) -> list[str]:
    """Return the header lines of a proof file that state an instance's constraints: the solution's
    size, the vertices forced in or out, self-loops, and how often each must be dominated.
    """
    graph, lines = instance.source, []
    barring = graph.bars_loops and instance.kind.heeds_loops
    loops = mask_of(graph.n, graph.looped if barring else [])
    masks = {"include": instance.include, "exclude": instance.exclude, "loops": loops}
    implied = "include" if instance.kind.minimises else "exclude"
    masks[implied] = masks[implied] & ~loops
    if instance.size is not None:
        lines.append(f"size {instance.size}")
    lines += [_line(keyword, mask) for keyword, mask in masks.items() if mask.any()]
    if instance.kind.takes_demand and (instance.demand != 1).any():
        demand = instance.demand[: 1 if (instance.demand == instance.demand[0]).all() else None]
        lines.append(" ".join(["demand", *map(str, demand.tolist())]))
    return lines


def _row(name: str, stated: Sum, free: list[bool], inside: list[bool], minimum: bool) -> Inequality:
    """Convert a side constraint to an integer inequality a'x <= b over the `free` vertices.

    x marks the solution's vertices, or with `minimum` those outside it. `inside` marks the vertices
    that are in the solution when x = 0.
    """
    factor = math.lcm(*{amount.denominator for amount in stated.amounts.values()})
    if stated.comparison == ">=":
        factor = -factor
    whole = {v - 1: a.numerator * (factor // a.denominator) for v, a in stated.amounts.items()}
    most = math.floor(stated.limit * factor) - sum(k for v, k in whole.items() if inside[v])
    return Inequality(name, {v: -k if minimum else k for v, k in whole.items() if free[v]}, most)


class _Prover:
    """Writes the steps of a proof of optimality for one instance.

    They bound from above the weight that the unfixed vertices can add to those that the user fixed.
    """

    def __init__(self, instance: Instance, units: list[int], budget: ProofBudget) -> None:
        self.instance = instance
        self.graph = (
            instance.demands.graph if instance.kind.on_sets else unlabelled(instance.source)
        )
        self.units, self.budget, minimum = units, budget, instance.kind.minimises
        self.forced = instance.exclude if minimum else instance.include
        self.free = ~instance.include & ~instance.exclude
        if not instance.dominating:
            self.free &= compatible(self.graph, self.forced, instance.problem)
        self.offset = sum(units[v] for v in np.flatnonzero(self.forced).tolist())
        # No set adds as little as this, so a bound that low shows that there is none.
        self.hopeless = sum(unit for unit in units if unit < 0) - 1 - self.offset
        self.size = instance.size
        if self.size is not None:
            self.size = (len(units) - self.size if minimum else self.size) - int(self.forced.sum())

    def _weigh(self, kept: set[int]) -> int:
        return sum(self.units[v] for v in kept)

    def _broken_row(self) -> str | None:
        """Find an edge or covering constraint that the vertices fixed by the user already violate.

        Return its name in the proof format, or None if there is none.
        """
        graph, forced = self.graph, self.forced
        if self.instance.dominating:
            demands = self.instance.demands
            inside = demands.padded(~forced)
            short = ~inside & (chosen_neighbours(graph, inside) < demands.demand)
            first = demands.n if self.instance.kind.on_sets else 0
            return f"@{short.argmax() - first + 1}" if short.any() else None
        clique = self.instance.kind.complements_graph
        clashing = forced & (chosen_neighbours(graph, forced) != (forced.sum() - 1) * clique)
        if not clashing.any():
            return None
        v = int(clashing.argmax())
        rivals = forced & (mask_of(graph.n, graph.neighbours(v)) != clique)
        rivals[v] = False
        return f"{v + 1},{rivals.argmax() + 1}"

    def _rivals(self, pool: Array) -> Graph:
        graph = subgraph(self.graph, pool)
        return graph.complement() if self.instance.kind.complements_graph else graph

    def _demands(self, pool: Array, units: list[int]) -> OpenDemands:
        demands, on_sets = self.instance.demands, self.instance.kind.on_sets
        inside = demands.padded(~pool & ~self.forced)
        return OpenDemands(self.graph, demands.demand, demands.padded(pool), inside, units, on_sets)

    def _of_any_size(
        self, units: list[int], best: set[int], enough: int, budget: ProofBudget
    ) -> tuple[Argument, set[int]]:
        """Prove an upper bound under these weights, ignoring the size and side constraints.

        The target is the weight of the incumbent `best`, or `enough` if that is more. Return the
        proof steps with their bound, and the best set that is then known.
        """
        graph, useful = self.graph, self.free & np.array([unit > 0 for unit in units], bool)
        pool, best = np.flatnonzero(useful), {v for v in best if units[v] > 0}
        if self.instance.dominating:
            return undominating(self._demands(useful, units), best, enough, budget)
        if self.instance.kind.complements_graph and graph.n > 300 and graph.m < graph.n**2 / 20:
            return sparse_clique(graph, pool, units, best, enough, budget)
        return independent(rival_sets(self._rivals(pool), pool), units, best, enough, budget)

    def _of_size(self, size: int, best: set[int] | None) -> tuple[Argument, set[int] | None]:
        """Prove an upper bound on the weight of the feasible sets with exactly `size` vertices.

        With no incumbent, first try to prove that no set has that size.
        """
        pool = np.flatnonzero(self.free)
        names, weights = pool.tolist(), [self.units[v] for v in pool.tolist()]
        if best is None and 0 <= size <= len(pool):
            clock = budgets.for_counting_proof(self.budget.clock)
            budget = replace(self.budget, clock=clock, doubted=True)
            count, most = self._of_any_size([1] * len(self.units), set(), size - 1, budget)
            if count.bound < size:
                steps = Draft("count")
                steps.extend(count.steps)
                return Argument(steps, self.hopeless), None
            if len(most) >= size:
                best = set(sorted(most, key=lambda v: -self.units[v])[:size])
        weight = self.hopeless if best is None else self._weigh(best)
        if (plain := size_cover(weights, size, weight)).bound <= weight:
            return plain, best
        if self.instance.dominating:
            part = self._demands(self.free, self.units).part(names, weight, size)
        else:
            part = Part(self._rivals(pool), names, weights, weight, size=size)
        return prove(part, self.budget), best if part.found is None else part.found

    def _rows(self, rules: list[StatedRule]) -> list[Inequality]:
        """Return the side and size constraints as inequalities, without the redundant ones."""
        minimum, free = self.instance.kind.minimises, self.free.tolist()
        inside = (self.forced != minimum).tolist()
        sums = [one for rule in rules for one in rule.sums]
        rows = [_row(f"${i}", one, free, inside, minimum) for i, one in enumerate(sums, 1)]
        if self.size is not None:
            pool = np.flatnonzero(self.free).tolist()
            for sign in (1, -1):
                rows.append(
                    Inequality(f"${len(rows) + 1}", dict.fromkeys(pool, sign), sign * self.size)
                )
        return [row for row in rows if sum(k for k in row.times.values() if k > 0) > row.most]

    def _by_relaxing(self, rows: list[Inequality], best: set[int]) -> Argument | None:
        """Prove an upper bound by Lagrangian relaxation of the side constraints `rows`.

        Return None if no multipliers are found that would prove the set `best` optimal.
        """
        budget, clock = self.budget, self.budget.clock
        search = budgets.for_multipliers(clock)
        relaxed = closing_relaxation(
            self.instance, self.free, self.units, rows, best, search, budget.jobs
        )
        if relaxed is None:
            return None
        enough = (self._weigh(best) + 1) * relaxed.denominator - 1 - relaxed.right_side
        share = replace(budget, clock=budgets.for_relaxed_proof(clock), doubted=False)
        plain, _ = self._of_any_size(relaxed.units, relaxed.heaviest, enough, share)
        steps = Draft(relaxed.step)
        steps.extend(plain.steps)
        return Argument(steps, (plain.bound + relaxed.right_side) // relaxed.denominator)

    def _under_rules(
        self, rows: list[Inequality], best: set[int] | None
    ) -> tuple[Argument, set[int] | None]:
        """Prove an upper bound under side constraints, by Lagrangian relaxation or branching."""
        pool, relaxed = np.flatnonzero(self.free), None
        names, weight = pool.tolist(), self.hopeless if best is None else self._weigh(best)
        if best is not None and len(pool) >= _LEAST_FOR_RELAXING and len(rows) <= MOST_ROWS:
            relaxed = self._by_relaxing(rows, best)
            if relaxed is not None and relaxed.bound <= weight:
                return relaxed, best
        place, weights = {v: i for i, v in enumerate(names)}, [self.units[v] for v in names]
        rows = [row._replace(times={place[v]: k for v, k in row.times.items()}) for row in rows]
        if self.instance.dominating:
            part = self._demands(self.free, self.units).part(names, weight, None, rows)
        elif self.instance.kind.complements_graph and len(pool) > _MOST_FOR_COMPLEMENT:
            return relaxed or Argument(Draft("cover 1"), sum(w for w in weights if w > 0)), best
        else:
            part = Part(self._rivals(pool), names, weights, weight, rules=rows, may_fix=True)
        argument = prove(part, self.budget)
        if relaxed is not None and relaxed.bound < argument.bound:
            argument = relaxed
        return argument, best if part.found is None else part.found

    def argue(
        self, rules: list[StatedRule], best: set[int] | None
    ) -> tuple[Argument, set[int] | None]:
        """Choose a proof technique for the instance, and write the steps that bound its optimum.

        Return them with their bound, and the best set of unfixed vertices that is then known.
        """
        if (self.instance.include & self.instance.exclude).any():
            return Argument(Draft("cover 1"), self.hopeless), None
        if row := self._broken_row():
            price = 2 * sum(map(abs, self.units)) + 1
            return Argument(Draft(f"cover 1 {price}:{row}"), self.hopeless), None
        if any(rule.sums for rule in rules):
            return self._under_rules(self._rows(rules), best)
        if self.size is not None:
            return self._of_size(self.size, best)
        argument, found = self._of_any_size(self.units, best or set(), 0, self.budget)
        return argument, found if best is None or self._weigh(found) > self._weigh(best) else best


def write_proof(
    instance: Instance, given: Given, answer: Array | None, budget: ProofBudget
) -> Draft:
    """Return the text of a checkable proof that the vertex set `answer` is optimal for an instance.

    If a better solution turns up, the proof is for that, and if the instance is infeasible it
    proves so. If the time or the proof size in `budget` runs out, it proves a weaker bound.
    """
    factor = math.lcm(*{weight.denominator for weight in given.weights})
    units = [weight.numerator * (factor // weight.denominator) for weight in given.weights]
    prover, minimum = _Prover(instance, units, budget), instance.kind.minimises
    best = (
        None if answer is None else set(np.flatnonzero((answer != minimum) & prover.free).tolist())
    )
    rules = [stated(rule) for rule in instance.rules]
    (steps, bound), best = prover.argue(rules, best)

    # The lowest version that will do, so that older checkers read as many proofs as they can.
    version = 3 if rules or instance.kind.on_sets else 2
    proof = Draft(f"mismodels-proof {version}", f"problem {instance.problem}")
    digest = given.digest(instance.problem)
    for line in (f"graph {digest}", *_conditions(instance), *rule_lines(rules)):
        proof.write(line)
    proof.extend(steps)
    if best is None:
        proof.write("set none")
    else:
        proof.write(_line("set", (mask_of(len(units), list(best)) | prover.forced) != minimum))
    total = bound + prover.offset
    claim = Fraction(sum(units) - total if minimum else total, factor)
    proof.write(f"bound {'none' if bound <= prover.hopeless else claim}")
    return proof
