"""Checks the steps of a proof, which bound the weight of a set of *kept* vertices from above.

Two vertices are *rivals* if no set may keep both. A *row* is an inequality over the kept vertices,
`sum of a[v] <= most`. A covering problem starts with no rivals, and a row for each demand. Apart
from a size and from rules, a valid set stays valid when a vertex leaves it.

Each step bounds the weight of those subsets of a *pool* that are valid together with the *chosen*
vertices. No vertex of the pool is chosen or a rival of one that is. Without a size and rules, every
weight in the pool is positive. docs/proofs.md gives the reason why each step is sound.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass

from mismodels.proofs.checker.lines import ProofLines, integer, natural, require, vertices

LinearRow = tuple[dict[int, int], int]

_VERSION_1 = ("take", "drop", "branch", "split", "cover")
_CONSTRAINED = ("branch", "row", "need", "cover")  # the others change a set, which a rule may bar
_ANYWHERE = (*_VERSION_1, "row", "search", "need", "spare")
_RESHAPING = ("fold", "transfer", "waive", "pairs")  # never undone, so only outside forks and rows
_VERSION_3 = ("fix", "exhaust")  # sound in any place, also with a size or rules
_MOST_GROUPS = 200_000  # members of groups that are remembered as checked
_MOST_CELLS = 4_000_000  # rows times vertices, in `exhaust`
_LARGEST = 10**999  # in a derived row, so that rows of rows cannot grow without end


@dataclass
class _Fork:
    """The proof checker's saved state at a step that divides a proof in two, for the second part.

    Such a step is a `branch` on a vertex, a `split` of the vertices, or a reduced-cost `fix`.
    """

    vertex: int | None  # of a branch
    gained: int
    pool: set[int]
    chosen: int  # how many vertices, and derived rows, there were
    derived: int
    first: int | None = None  # a branch's bound with its vertex, or the claim of a fix


def _element_demands(sets: Sequence[Sequence[int]], count: int) -> dict[int, LinearRow]:
    """Return the covering constraint of each element, stated on the sets that are left out.

    Of the k sets that contain the element, at most k - 1 may be left out of the cover.
    """
    holders: dict[int, dict[int, int]] = {e: {} for e in range(1, count + 1)}
    for v, elements in enumerate(sets, 1):
        for e in elements:
            holders[e][v] = 1
    return {e: (row, len(row) - 1) for e, row in holders.items()}


class Steps:
    """Checks a proof's steps, tracking the undecided and chosen vertices and the inequalities.

    Each step is a method of its name, which checks the line's words and returns what the step adds
    to the bound. For set cover, `neighbours` holds each set's elements.
    """

    def __init__(
        self,
        lines: ProofLines,
        neighbours: Sequence[Sequence[int]],
        problem: str,
        demand: Sequence[int],
        weights: Sequence[int],
        size: int | None,
        rules: Sequence[LinearRow] = (),
    ) -> None:
        self.lines, self.n, self.size, self.rules = lines, len(weights), size, rules
        self.clique, self.on_sets = problem == "clique", problem == "set-cover"
        self.dominating = self.on_sets or problem == "dominating-set"
        self.weight = dict(enumerate(weights, 1))
        self.adjacent = {
            v: set(() if self.dominating else near) for v, near in enumerate(neighbours, 1)
        }
        if self.on_sets:
            self.demands = _element_demands(neighbours, len(demand))
        else:  # If v is kept, at least k of its neighbours are not.
            self.demands = {
                v: (dict.fromkeys(neighbours[v - 1], 1) | {v: k}, len(neighbours[v - 1]))
                for v, k in enumerate(demand, 1)
            }
        self.neighbours = neighbours
        self.derived: list[LinearRow] = []
        self.groups: dict[str, LinearRow] = {}
        self.remembered = 0
        self.pool: set[int] = set()
        self.chosen: dict[int, None] = {}  # a set that can be popped in order

    def rivals(self, v: int, among: set[int]) -> set[int]:
        return among - self.adjacent[v] - {v} if self.clique else among & self.adjacent[v]

    def friends(self, v: int, among: set[int]) -> set[int]:
        return among & self.adjacent[v] if self.clique else among - self.adjacent[v] - {v}

    def all_rivals(self, group: set[int]) -> bool:
        return not any(self.friends(v, group) for v in group)

    def in_pool(self, words: list[str], *counts: int) -> list[int]:
        require(len(words) in counts if counts else words, "wrong number of vertices")
        require(vertices(words, self.n) <= self.pool, "a vertex is not in the pool")
        return list(map(int, words))

    # Rows, and the steps that add them up.

    def load(self, row: dict[int, int], kept: Container[int]) -> int:
        """Return the left side of a linear inequality when the vertices that a proof has fixed to
        1, and those in `kept`, are 1 and all others are 0.
        """
        return sum(times for v, times in row.items() if v in kept or v in self.chosen)

    def demand_of(self, word: str) -> LinearRow:
        require(natural(word) in self.demands, "there is no such demand, or it was waived")
        return self.demands[int(word)]

    def named(self, name: str) -> LinearRow:
        """Look up the inequality that a name in a proof refers to.

        It is a clique inequality (a list of vertices), a covering constraint (@), a side constraint
        ($) or a derived inequality (#).
        """
        if name in self.groups:
            return self.groups[name]
        if name.startswith("@"):
            return self.demand_of(name[1:])
        if name.startswith("$"):
            require(1 <= natural(name[1:]) <= len(self.rules), "no such rule holds here")
            return self.rules[int(name[1:]) - 1]
        if name.startswith("#"):
            require(1 <= natural(name[1:]) <= len(self.derived), "no such row holds here")
            return self.derived[int(name[1:]) - 1]
        group = vertices(name.split(","), self.n)
        require(self.all_rivals(group), f"a set may hold two of {name[:60]}")
        self.remembered += len(group)
        if self.remembered > _MOST_GROUPS:
            self.groups, self.remembered = {}, 0
        return self.groups.setdefault(name, (dict.fromkeys(group, 1), 1))

    def added(self, words: list[str], size: int | None) -> tuple[int, dict[int, int], int]:
        """Compute the linear combination of inequalities that a proof line lists as
        multiplier:name.

        Return the denominator, the coefficients and the right side.
        """
        require(words and natural(words[0]), "the denominator must be positive")
        paid: dict[int, int] = defaultdict(int)
        total = 0
        for word in words[1:]:
            amount, _, name = word.partition(":")
            if name == "size" and size is not None:  # an equation, so either sign will do
                price = integer(amount)
                row, most = dict.fromkeys([*self.pool, *self.chosen], 1), size
            else:
                price, (row, most) = natural(amount), self.named(name)
            total += price * most
            for v, times in row.items():
                if v in self.pool:
                    paid[v] += price * times
                elif v in self.chosen:
                    total -= price * times
        return int(words[0]), paid, total

    def cover(self, words: list[str]) -> int:
        denominator, paid, total = self.added(words, self.size)
        debts = (self.weight[v] * denominator - paid[v] for v in self.pool)
        return (total + sum(debt for debt in debts if debt > 0)) // denominator

    def row(self, words: list[str]) -> int:
        denominator, paid, total = self.added(words, None)
        row, most = {v: amount // denominator for v, amount in paid.items()}, total // denominator
        require(max([abs(most), *row.values()]) < _LARGEST, "the row's numbers are too large")
        self.derived.append((row, most))
        return 0

    def fix(self, claim: int, words: list[str]) -> int:
        """Apply reduced-cost fixing, with the dual multipliers that a proof line lists.

        It fixes each vertex on which all sets heavier than `claim` agree. Return the weight of the
        vertices that are fixed to 1.
        """
        denominator, paid, total = self.added(words, self.size)
        debts = {v: self.weight[v] * denominator - paid[v] for v in sorted(self.pool)}
        total += sum(debt for debt in debts.values() if debt > 0)
        gained = 0
        for v, debt in debts.items():
            if v in self.pool and (total - abs(debt)) // denominator <= claim:
                self.pool.remove(v)
                if debt > 0:
                    self.pool -= self.rivals(v, self.pool)
                    self.chosen[v] = None
                    gained += self.weight[v]
        return gained

    def relax(self, words: list[str]) -> tuple[int, int]:
        """Check a proof step that dualises the size and side constraints into the vertex weights.

        Return the denominator of the multipliers, and the combined right side.
        """
        denominator, paid, total = self.added(words, self.size)
        for v in list(self.pool):
            self.reweigh(v, self.weight[v] * denominator - paid[v])
        self.size, self.rules = None, ()
        return denominator, total

    # Reductions. Each shrinks the pool, and returns the most by which its optimum may fall.

    def take(self, words: list[str]) -> int:
        (v,) = self.in_pool(words, 1)
        rivals = self.rivals(v, self.pool)
        require(self.all_rivals(rivals), "a set may hold two of its rivals")
        require(all(self.weight[r] <= self.weight[v] for r in rivals), "a rival is heavier")
        self.pool -= rivals | {v}
        return self.weight[v]

    def drop(self, words: list[str]) -> int:
        v, u = self.in_pool(words, 2)
        require(not self.friends(v, self.rivals(u, self.pool) | {u}), f"{u} does not dominate")
        require(self.weight[u] >= self.weight[v], f"{u} is lighter")
        self.pool.remove(v)
        return 0

    def reweigh(self, v: int, weight: int) -> None:
        self.weight[v] = weight
        if weight <= 0:
            self.pool.remove(v)

    def transfer(self, words: list[str]) -> int:
        (v,) = self.in_pool(words, 1)
        rivals, price = self.rivals(v, self.pool), self.weight[v]
        require(self.all_rivals(rivals), "a set may hold two of its rivals")
        for u in rivals | {v}:
            self.reweigh(u, self.weight[u] - price)
        return price

    def fold(self, words: list[str]) -> int:
        (v,) = self.in_pool(words, 1)
        rivals, price = self.rivals(v, self.pool), self.weight[v]
        weights = sorted(self.weight[r] for r in rivals)
        require(sum(weights[1:]) <= price, "its neighbours outweigh it even without the lightest")
        self.pool -= rivals
        change = set.discard if self.clique else set.add
        for u in set().union(*(self.rivals(r, self.pool) for r in rivals)) - {v}:
            change(self.adjacent[u], v)
            change(self.adjacent[v], u)
        self.reweigh(v, sum(weights) - price)
        return price

    def waive(self, words: list[str]) -> int:
        for word in words:
            self.demand_of(word)
            del self.demands[int(word)]
        return 0

    def pairs(self, words: list[str]) -> int:
        require(not words, "this step names nothing")
        for row, most in self.demands.values():
            pair = [v for v in row if v in self.pool]
            if len(pair) == 2 and self.load(row, pair) > most:
                self.adjacent[pair[0]].add(pair[1])
                self.adjacent[pair[1]].add(pair[0])
        self.demands, self.dominating = {}, False
        return 0

    def need(self, words: list[str]) -> int:
        require(len(words) == 2, "wrong number of vertices")
        (v,), (row, most) = self.in_pool(words[:1]), self.demand_of(words[1])
        require(self.load(row, [v]) > most, f"the demand can be met without {v}")
        self.pool.remove(v)
        return 0

    def spare(self, words: list[str]) -> int:
        v, *other = self.in_pool(words, 1, 2)
        require(self.dominating, "this step is for domination")
        require(all(self.weight[u] <= self.weight[v] for u in other), "its replacement is heavier")
        near, kind = self.neighbours[v - 1], "element" if self.on_sets else "vertex"
        for served in near if self.on_sets else (v, *near):
            row, most = self.demands.get(served, ({}, 0))
            rest = {u for u in row if u in self.pool and u not in other}
            require(self.load(row, rest) <= most, f"{kind} {served} may need {v}")
        self.pool.remove(v)
        self.chosen[v] = None
        return self.weight[v]

    # The tree.

    def search(self, words: list[str]) -> int:
        from mismodels.proofs.checker.replay import replay  # only this step needs numpy

        order = self.in_pool(words[2:])
        require(len(order) == len(self.pool), "the order must hold the whole pool")
        claim, unit = natural(words[0]), natural(words[1])
        near = (self.adjacent[v] & self.pool for v in order)
        replay(self.lines, order, near, self.clique, [self.weight[v] for v in order], claim, unit)
        return claim

    def exhaust(self, words: list[str]) -> int:
        from mismodels.proofs.checker.exhaust import exhaust  # this needs numpy too

        claim = integer(words[0] if words else "")
        denominator, paid, total = self.added(words[1:], self.size)
        rows = [self.named(name) for name in self.lines.read("rows")[1:]]
        order = self.in_pool(self.lines.read("order")[1:])
        require(len(order) == len(self.pool), "the order must hold the whole pool")
        require(len(rows) * len(order) <= _MOST_CELLS, "there are too many rows for this pool")
        # A set above the claim gains at least this much in each list of gains.
        needs = [claim + 1, (claim + 1) * denominator - total]
        gains = [[self.weight[v] for v in order]]
        gains.append([self.weight[v] * denominator - paid[v] for v in order])
        for row, most in rows:
            needs.append(self.load(row, ()) - most)
            gains.append([-row.get(v, 0) for v in order])
        near = (self.adjacent[v] & self.pool for v in order)
        exhaust(self.lines, order, near, self.clique, gains, needs)
        return claim

    def fork(self, step: str, words: list[str], gained: int) -> _Fork:
        """Start to check a proof step that branches on a vertex or splits the vertices in two.

        The checker enters the first subproblem. Return the state from which it resumes for the
        second.
        """
        named = self.in_pool(words, 1) if step == "branch" else self.in_pool(words)
        self.pool.difference_update(named)
        state = gained, self.pool, len(self.chosen), len(self.derived)
        if step == "split":
            self.pool = set(named)
            return _Fork(None, *state)
        (v,) = named
        self.pool, self.chosen[v] = self.friends(v, self.pool), None
        return _Fork(v, *state)

    def bound(self, forced: set[int], barred: set[int], version: int) -> int:
        """Check a proof's steps, and return the upper bound on set weight that they prove.

        The bound is for the sets that contain all of `forced` and none of `barred`.
        """
        free = self.size is None and not self.rules
        useful = {v for v, weight in self.weight.items() if weight > 0 or not free}
        self.pool, self.chosen = useful - forced - barred, dict.fromkeys(forced)
        for v in forced:
            self.pool -= self.rivals(v, self.pool)
        given, denominator, total = sum(self.weight[v] for v in forced), 1, 0
        if version >= 3 and (words := self.lines.optional("relax")) is not None:
            denominator, total = self.relax(words)
        return given + (self.tree(version) + total) // denominator

    def tree(self, version: int) -> int:
        """Check a proof's steps up to the last leaf of its tree.

        Return the upper bound that they prove on the weight that the undecided vertices can add.
        """
        inner: tuple[str, ...] = _VERSION_1
        reshaping: tuple[str, ...] = ()
        if version > 1 and (self.size is not None or self.rules):
            inner = _CONSTRAINED
        elif version > 1:
            inner, reshaping = _ANYWHERE, _RESHAPING
        if version >= 3:
            inner += _VERSION_3
        forks: list[_Fork] = []
        gained = 0
        while True:
            step, *words = self.lines.read(*inner, *(() if forks or self.derived else reshaping))
            if step in ("branch", "split"):
                forks.append(self.fork(step, words, gained))
                gained = 0
                continue
            if step == "fix":  # a branch whose first proof, for all other sets, is this line
                claim = integer(words[0] if words else "")
                forks.append(_Fork(None, gained, set(), 0, 0, claim))
                gained = self.fix(claim, words[1:])
                continue
            gained += getattr(self, step)(words)
            if step not in ("cover", "search", "exhaust"):
                continue
            while forks and (first := forks[-1].first) is not None:
                gained = forks.pop().gained + max(first, gained)
            if not forks:
                return gained
            fork, self.pool = forks[-1], forks[-1].pool
            if fork.vertex is None:  # what is left of a split just adds to the bound
                gained += forks.pop().gained
            else:
                fork.first, gained = self.weight[fork.vertex] + gained, 0
            del self.derived[fork.derived :]
            while len(self.chosen) > fork.chosen:
                self.chosen.popitem()
