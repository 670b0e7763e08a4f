"""The proof checker. It uses exact arithmetic and the standard library alone.

Two vertices are *rivals* if no set may hold both: adjacent ones, or for cliques non-adjacent ones.
A proof bounds the weight of a set without rivals. Weights are first multiplied by their least
common denominator. Each step speaks of a pool of vertices, at first those of positive weight:

    take v               v's rivals in the pool are rivals of each other, and none outweighs v
    drop v u             u is a rival of v that weighs as much, and u's other rivals are v's too
    branch v             two proofs follow: for the sets with v, then for those without
    split v ...          two proofs follow: for these vertices, then for the rest
    cover d y:v,v ...    groups of mutual rivals; each pays y/d of every member's weight

A cover ends a proof: a set weighs at most the sum of all y/d, plus whatever is left unpaid.
"""

import hashlib
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple


class Invalid(Exception):
    """The proof fails; the message says where and why."""


class Proved(NamedTuple):
    problem: str
    vertices: list[int]
    value: Fraction
    bound: Fraction


def require(holds: object, reason: str) -> None:
    if not holds:
        raise Invalid(reason)


def natural(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 2000):
        raise Invalid(f"{word[:20]!r} is not a whole number, 0 or more")
    return int(word)


class Checker:
    """`neighbours[i]` and `weights[i]` belong to vertex i + 1. Neighbours count from 1 too."""

    def __init__(self, neighbours: Sequence[Iterable[int]], weights: Sequence[Fraction]) -> None:
        self.adjacent = {v: set(near) for v, near in enumerate(neighbours, 1)}
        self.exact = dict(enumerate(weights, 1))
        self.scale = math.lcm(*{weight.denominator for weight in weights})
        self.weight = {v: int(weight * self.scale) for v, weight in self.exact.items()}
        self.clique = False
        self.groups: dict[str, set[int]] = {}
        self.lines: Iterator[str] = iter(())
        self.number, self.line = 0, ""

    def digest(self) -> str:
        lines = (
            f"{self.exact[v]} {' '.join(map(str, sorted(near)))}\n"
            for v, near in self.adjacent.items()
        )
        return hashlib.sha256("".join(lines).encode()).hexdigest()

    def read(self, *keywords: str) -> list[str]:
        self.number, self.line = self.number + 1, next(self.lines, "")
        require(self.line.endswith("\n"), "the proof is cut off")
        words = self.line.split()
        require(words and words[0] in keywords, f"expected {' or '.join(keywords)}")
        return words

    def vertices(self, words: list[str]) -> set[int]:
        found = set(map(natural, words))
        require(len(found) == len(words), "a vertex is repeated")
        require(all(v in self.weight for v in found), "the graph has no such vertex")
        return found

    def rivals(self, v: int, pool: set[int]) -> set[int]:
        return pool - self.adjacent[v] - {v} if self.clique else pool & self.adjacent[v]

    def friends(self, v: int, pool: set[int]) -> set[int]:
        return pool & self.adjacent[v] if self.clique else pool - self.adjacent[v] - {v}

    def all_rivals(self, group: set[int]) -> bool:
        return not any(self.friends(v, group) for v in group)

    def cover(self, words: list[str], pool: set[int]) -> int:
        require(words and natural(words[0]), "the denominator must be positive")
        denominator, total = natural(words[0]), 0
        unpaid = {v: self.weight[v] * denominator for v in pool}
        if len(self.groups) > 200_000:
            self.groups.clear()
        for word in words[1:]:
            amount, _, members = word.partition(":")
            if members not in self.groups:
                group = self.vertices(members.split(","))
                require(self.all_rivals(group), f"a set may hold two of {members[:60]}")
                self.groups[members] = group
            price = natural(amount)
            total += price
            for v in self.groups[members] & pool:
                unpaid[v] -= price
        # A set's weight is a whole number, so the bound may be rounded down.
        return (total + sum(rest for rest in unpaid.values() if rest > 0)) // denominator

    def bound(self, pool: set[int]) -> int:
        """Read the steps for a pool, and return the bound that they prove.

        `waiting` holds the branches and splits under way: the step, the weight taken before it,
        the pool of its second proof, and the bound from its first proof once that is known.
        """
        waiting: list[tuple[str, int, set[int], int | None]] = []
        taken = 0
        while True:
            step, *words = self.read("take", "drop", "branch", "split", "cover")
            if step == "cover":
                bound = taken + self.cover(words, pool)
                while waiting and (first := waiting[-1][3]) is not None:
                    step, before, _, _ = waiting.pop()
                    bound = before + (max(first, bound) if step == "branch" else first + bound)
                if not waiting:
                    return bound
                step, before, pool, _ = waiting[-1]
                waiting[-1], taken = (step, before, pool, bound), 0
                continue
            named = self.vertices(words)
            require(named and named <= pool, "a vertex is not in the pool")
            if step == "split":
                pool -= named
                waiting.append((step, taken, pool, None))
                pool, taken = named, 0
                continue
            require(len(words) == (2 if step == "drop" else 1), "wrong number of vertices")
            v, u = int(words[0]), int(words[-1])
            if step == "take":
                rivals = self.rivals(v, pool)
                require(self.all_rivals(rivals), "a set may hold two of its rivals")
                require(all(self.weight[r] <= self.weight[v] for r in rivals), "a rival is heavier")
                pool -= rivals | {v}
                taken += self.weight[v]
            elif step == "drop":
                require(not self.friends(v, self.rivals(u, pool) | {u}), f"{u} does not dominate")
                require(self.weight[u] >= self.weight[v], f"{u} is lighter")
                pool.remove(v)
            else:
                pool.remove(v)
                waiting.append((step, taken, pool, None))
                pool, taken = self.friends(v, pool), self.weight[v]

    def whole(self) -> Proved:
        require(self.read("mismodels-proof")[1:] == ["1"], "this checker reads format version 1")
        problem = " ".join(self.read("problem")[1:])
        require(problem in ("mis", "clique", "vertex-cover"), "unknown problem")
        self.clique, covering = problem == "clique", problem == "vertex-cover"
        require(self.read("graph")[1:] == [self.digest()], "it is for another graph or weights")
        proved = Fraction(self.bound({v for v, w in self.weight.items() if w > 0}), self.scale)
        answer = self.vertices(self.read("set")[1:])
        kept = set(self.weight) - answer if covering else answer
        require(not any(self.rivals(v, kept) for v in kept), f"the set is no valid {problem}")
        claim = " ".join(self.read("bound")[1:])
        require(re.fullmatch(r"-?[0-9]{1,999}(/[1-9][0-9]{0,999})?", claim), "not a fraction")
        bound = Fraction(claim)
        if covering:  # a cover is what an independent set leaves out
            proved = Fraction(sum(self.weight.values()), self.scale) - proved
        require(bound <= proved if covering else bound >= proved, f"the steps prove only {proved}")
        require(not next(self.lines, ""), "text follows the end of the proof")
        value = Fraction(sum(self.weight[v] for v in answer), self.scale)
        return Proved(problem, sorted(answer), value, bound)

    def check(self, lines: Iterable[str]) -> Proved:
        """What the proof shows. Raises `Invalid`, naming the first line that fails."""
        self.lines, self.number, self.groups = iter(lines), 0, {}
        try:
            return self.whole()
        except Invalid as failure:
            raise Invalid(f"line {self.number} ({self.line.strip()[:40]}): {failure}") from None
