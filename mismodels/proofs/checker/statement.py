"""What a proof says: its graph, problem and conditions at the start, its set and bound at the end.

The steps between them bound the weight of the *kept* vertices from above. Those are the answer
itself for `mis` and `clique`, and what it leaves out for the three minimum problems.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from mismodels.proofs.checker.lines import Invalid, ProofLines, fraction, natural, require, vertices
from mismodels.proofs.checker.steps import LinearRow, Steps

PROBLEMS = ("mis", "clique", "vertex-cover", "dominating-set", "set-cover")
_PROBLEMS_IN_VERSION = {1: 3, 2: 4, 3: 5}
_MOST_DIGITS = 308  # a float holds no more, and no graph weighs as much


class Given(NamedTuple):
    """A simple graph on vertices 1 to n. Item i of each list is about vertex i + 1.

    If the vertices are sets, `sets` has their elements, which are numbered 1 to `elements`.
    """

    neighbours: Sequence[Sequence[int]]
    weights: Sequence[Fraction]
    looped: Sequence[int] = ()
    sets: Sequence[Sequence[int]] | None = None
    elements: int = 0

    def lists(self, problem: str) -> Sequence[Sequence[int]]:
        """Return a graph's adjacency lists, or for set cover the list of each set's elements."""
        if problem != "set-cover":
            return self.neighbours
        if self.sets is None:
            raise Invalid("it is for set cover, and this graph was not read from sets")
        return self.sets

    def digest(self, problem: str = "mis") -> str:
        """Return the SHA-256 hash of a graph's weights and adjacency, which ties a proof to it."""
        names = list(map(str, range(max(len(self.weights), self.elements) + 1)))
        digest = hashlib.sha256(f"{self.elements}\n".encode() if problem == "set-cover" else b"")
        for weight, near in zip(self.weights, self.lists(problem), strict=True):
            digest.update(f"{weight!s} {' '.join([names[v] for v in sorted(near)])}\n".encode())
        return digest.hexdigest()


class Sum(NamedTuple):
    """A linear constraint: the sum of `amounts` over a solution's vertices, <= or >= `limit`."""

    comparison: str
    limit: Fraction
    amounts: dict[int, Fraction]

    def holds(self, answer: set[int]) -> bool:
        total = sum(amount for v, amount in self.amounts.items() if v in answer)
        return total <= self.limit if self.comparison == "<=" else total >= self.limit


class StatedRule(NamedTuple):
    """A side constraint as a proof states it: a list of linear inequalities, and a name.

    The checker does not interpret the name, `text`.
    """

    text: str
    sums: list[Sum]


class ProofQuestion(NamedTuple):
    """The problem that a proof is about, with its size, forced vertices and other constraints.

    `loops` lists the vertices with self-loops, if these are barred from an independent set or
    forced into a vertex cover.
    """

    problem: str
    size: int | None
    include: set[int]
    exclude: set[int]
    loops: set[int]
    demand: list[int]
    rules: Sequence[StatedRule] = ()

    @property
    def minimises(self) -> bool:
        return self.problem in ("vertex-cover", "dominating-set", "set-cover")


class Proved(NamedTuple):
    """What a valid proof shows.

    `vertices` and `value` are None if it gives no set, and `bound` is None if no set exists.
    """

    question: ProofQuestion
    vertices: list[int] | None
    value: Fraction | None
    bound: Fraction | None


def _sum(words: list[str], n: int) -> Sum:
    require(len(words) >= 2 and words[0] in ("<=", ">="), "expected <= or >=, and a limit")
    terms = [word.partition(":") for word in words[2:]]
    vertices([v for _, _, v in terms], n)
    return Sum(words[0], fraction(words[1]), {int(v): fraction(amount) for amount, _, v in terms})


def _rules(lines: ProofLines, n: int) -> list[StatedRule]:
    rules = []
    while (text := lines.optional("rule")) is not None:
        rules.append(StatedRule(" ".join(text), []))
        while (words := lines.optional("sum")) is not None:
            rules[-1].sums.append(_sum(words, n))
    return rules


def _over_the_kept(stated: Sum, minimises: bool) -> LinearRow:
    """Convert a linear constraint on a solution to the form a'x <= b, in integers.

    x marks the solution's vertices, or for a minimisation problem the vertices outside it.
    """
    factor = math.lcm(*{amount.denominator for amount in stated.amounts.values()})
    factor = factor if stated.comparison == "<=" else -factor
    row = {v: int(amount * factor) for v, amount in stated.amounts.items()}
    most = math.floor(stated.limit * factor)
    if minimises:  # a vertex is in the answer 1 - x times, if it is kept x times
        return {v: -times for v, times in row.items()}, most - sum(row.values())
    return row, most


def _question(lines: ProofLines, graph: Given, version: int) -> ProofQuestion:
    """Parse a proof's header: the problem, the graph's hash, and all further constraints."""
    problem, n = " ".join(lines.read("problem")[1:]), len(graph.weights)
    require(problem in PROBLEMS[: _PROBLEMS_IN_VERSION[version]], "unknown problem")
    stated = lines.read("graph")[1:]
    require(stated == [graph.digest(problem)], "it is for another graph or weights")
    if version == 1:
        return ProofQuestion(problem, None, set(), set(), set(), [])
    size = None if (words := lines.optional("size")) is None else natural(" ".join(words))
    include = vertices(lines.optional("include") or [], n)
    exclude = vertices(lines.optional("exclude") or [], n)
    if loops := vertices(lines.optional("loops") or [], n):
        require(problem in ("mis", "vertex-cover"), f"loops mean nothing to {problem}")
        require(loops == set(graph.looped), "the graph's loops are at other vertices")
    demand = [1] * graph.elements if problem == "set-cover" else []
    if problem == "dominating-set":
        demand = list(map(natural, lines.optional("demand") or ["1"]))
        demand *= n if len(demand) == 1 else 1
        require(len(demand) == n, "give one demand, or one for each vertex")
    rules = _rules(lines, n) if version >= 3 else []
    return ProofQuestion(problem, size, include, exclude, loops, demand, rules)


def _heaviest(
    lines: ProofLines, graph: Given, q: ProofQuestion, version: int, units: list[int]
) -> int | None:
    """Check a proof's steps, and return the upper bound that they prove, or None if infeasible.

    The bound is on a solution's weight, or for a minimisation problem on the weight outside it.
    """
    forced, barred = (q.exclude, q.include) if q.minimises else (q.include, q.exclude)
    barred = barred | q.loops
    size = len(units) - q.size if q.minimises and q.size is not None else q.size
    counting = version > 1 and lines.optional("count") == []
    weights = [1] * len(units) if counting else units
    rules = [_over_the_kept(one, q.minimises) for rule in q.rules for one in rule.sums]
    if rules and size is not None and not counting:
        everyone = range(1, len(units) + 1)
        rules += [(dict.fromkeys(everyone, sign), sign * size) for sign in (1, -1)]
    lists = graph.lists(q.problem)
    steps = Steps(lines, lists, q.problem, q.demand, weights, None if counting else size, rules)
    bound = steps.bound(forced, barred, version)
    if counting:
        require(size is not None and bound < size, "the count does not rule out the size")
    lightest = sum(weight for weight in units if weight < 0)
    return None if counting or forced & barred or bound < lightest else bound


def _require_valid(answer: set[int], graph: Given, q: ProofQuestion) -> None:
    """Raise `Invalid` unless a proof's solution is valid in the graph and meets all constraints."""
    kept = set(range(1, len(graph.weights) + 1)) - answer if q.minimises else answer
    require(q.size in (None, len(answer)), "the set has another size")
    require(q.include <= answer and not q.exclude & answer, "the set ignores a forced vertex")
    require(not q.loops & kept, "the set ignores a loop")
    for rule in q.rules:
        require(all(one.holds(answer) for one in rule.sums), f"the set breaks '{rule.text[:60]}'")
    if q.problem == "set-cover":
        sets = graph.lists(q.problem)
        covered = set[int]().union(*(sets[v - 1] for v in answer))
        require(len(covered) == graph.elements, "the set is no valid set-cover")
        return
    for v in kept:
        near = graph.neighbours[v - 1]
        inside = len(kept.intersection(near))
        if q.problem == "dominating-set":
            valid = len(near) - inside >= q.demand[v - 1]
        else:
            valid = inside == (len(kept) - 1 if q.problem == "clique" else 0)
        require(valid, f"the set is no valid {q.problem}")


def _whole(lines: ProofLines, graph: Given) -> Proved:
    """Read and check a proof from its first line to its last."""
    header = lines.read("mismodels-proof")[1:]
    require(header in (["1"], ["2"], ["3"]), "this checker reads format versions 1 to 3")
    version = int(header[0])
    question = _question(lines, graph, version)
    scale = math.lcm(*{weight.denominator for weight in graph.weights})
    units = [weight.numerator * (scale // weight.denominator) for weight in graph.weights]
    heaviest = _heaviest(lines, graph, question, version, units)

    answer = value = bound = None
    words = lines.read("set")[1:]
    if version == 1 or words != ["none"]:
        answer = sorted(vertices(words, len(units)))
        _require_valid(set(answer), graph, question)
        value = Fraction(sum(units[v - 1] for v in answer), scale)

    claim = " ".join(lines.read("bound")[1:])
    if claim != "none":
        bound = fraction(claim)
        require(abs(bound) < 10**_MOST_DIGITS, f"a bound has at most {_MOST_DIGITS} whole digits")
    if heaviest is not None:
        proved = Fraction(sum(units) - heaviest if question.minimises else heaviest, scale)
        holds = bound is not None and (bound <= proved if question.minimises else bound >= proved)
        require(holds, f"the steps prove only {proved}")
    require(not lines.more(), "text follows the end of the proof")
    return Proved(question, answer, value, bound)


def check(graph: Given, chunks: Iterable[bytes]) -> Proved:
    """Check a proof and return what it shows, or raise `Invalid` with the line that fails."""
    lines = ProofLines(chunks)
    try:
        return _whole(lines, graph)
    except Invalid as failure:
        raise Invalid(f"{lines.place()}: {failure}") from None
