"""The steps that `verify` and `verify_all` share: from a call's keywords to a verdict."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np

from mismodels.core import request as requests
from mismodels.core.instance import Instance
from mismodels.core.method import Method
from mismodels.core.request import Question, Request
from mismodels.core.result import Result
from mismodels.engine import catalogue
from mismodels.engine import solve as engine
from mismodels.engine.own_options import own_options_first
from mismodels.errors import CheckError, KeywordError, UnsupportedError
from mismodels.graphs.graph import Graph, labels_of, scale
from mismodels.graphs.labels import as_mask
from mismodels.io.options import ReadingOptions
from mismodels.io.solutions import Solution
from mismodels.io.solver_files import ModelAnswer
from mismodels.runtime.arrays import Array
from mismodels.solvers.profiles import load_profile

VerdictName: TypeAlias = Literal["optimal", "suboptimal", "invalid", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """What `verify` found out about a set.

    Attributes:
        verdict: "optimal" if the set is valid and no set is better; "suboptimal" if it is valid
            and a better one was found; "invalid" if it does not answer the problem, or comes from
            a point that is not feasible in its model; and "undecided" otherwise.
        problem: the problem that the set was judged as an answer to.
        value: the weight of the set.
        bound: a proven bound on the optimum, or None.
        witness: the vertices that make the set invalid, or a better set; otherwise None.
        reason: the verdict in words. It says so if the set was decoded from a solver's point.
        proved_by: the search or solver that proved the bound.
        bound_basis: what the bound rests on, as in `Result`.
        notes: remarks on how the set was read, and those of the reference solve.

    Examples:
        >>> import mismodels as mm
        >>> found = mm.verify("cycle5", {1, 2})
        >>> found.verdict, found.witness
        ('invalid', [1, 2])
    """

    verdict: VerdictName
    problem: str
    value: float
    bound: float | None
    witness: list[Hashable] | None
    reason: str
    proved_by: str | None = None
    bound_basis: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class VerifyArguments:
    """The validated keyword arguments with which a user asks for solutions to be verified.

    `verify` makes one for its solution, and `verify_all` one for all the rows of its table.

    Attributes:
        stated: the names of the keywords given that define the problem, such as `size`.
        reading: the keywords for reading a graph.
    """

    request: Request
    stated: tuple[str, ...]
    reading: ReadingOptions

    def pose(self, graph: Graph, question: Question) -> tuple[Question, Instance]:
        """Build the problem instance against which a user's solution on a graph is verified.

        `question` gives the problem and its constraints, but any that the user passed as keywords
        take precedence. Return the updated question and the instance.
        """
        own = {name: getattr(self.request.question, name) for name in self.stated}
        question = replace(question, **own)
        instance = question.pose(graph)
        return replace(question, require=instance.rules), instance

    def reference(self, graph: Graph, question: Question, start: Array | None) -> Result:
        """Solve a problem on a graph, to learn whether a user's solution to it is optimal.

        The method is the one that the user chose. `start` is the mask of a feasible set to start
        from, or None.
        """
        initial = None if start is None else set(labels_of(graph, np.flatnonzero(start)))
        strategy = replace(self.request.strategy, initial=initial)
        request = replace(self.request, question=question, strategy=strategy)
        return engine.conclude(engine.solve(graph, request))


@own_options_first
def read_call(function: str, method: str | Method, **keywords: Any) -> VerifyArguments:
    """Validate the keyword arguments of `verify` or `verify_all`, which check users' solutions.

    Return them sorted into those for the solve, for its method and for reading graphs. A keyword of
    `solve` whose value is None counts as not given, except for `time_limit`.
    """
    reading: Any = {}
    for name in ReadingOptions.__annotations__.keys() & keywords.keys():
        value = keywords.pop(name)
        reading[name] = list(value) if _is_one_shot(value) else value
    given = {name: keywords.pop(name) for name in requests.KEYWORDS if name in keywords}
    given = {name: v for name, v in given.items() if v is not None or name == "time_limit"}
    if "initial" in given:
        raise UnsupportedError(f"{function} takes no initial: it starts from your solution")
    if "solver" in given:
        given["solver"] = load_profile(given["solver"])
    try:
        request = Request.from_keywords(catalogue.lookup(method), keywords, **given)
    except KeywordError as error:
        raise error.also_knowing([*requests.KEYWORDS, *ReadingOptions.__annotations__]) from None
    stated = tuple(name for name in requests.keywords_of(Question) if name in given)
    return VerifyArguments(request, stated, reading)


def _is_one_shot(value: object) -> bool:
    return isinstance(value, Iterator) and not hasattr(value, "read")


def read_back(graph: Graph, record: Mapping[str, Any], values: Mapping[str, float]) -> ModelAnswer:
    """Convert a solver's variable values for an exported model into a solution on the graph.

    This wraps `export_maps.read_back`, which loads Pyomo and so is imported only when it is needed.
    """
    from mismodels.engine import export_maps

    return export_maps.read_back(graph, record, values)


def question_of(solution: Solution, problem: str | None) -> Question:
    """Return the problem and constraints against which to verify a solution that was read in.

    A solution of an exported model brings both. Any other has no constraints, and is for the
    problem that it names, or else for `problem`, or else for maximum independent set.
    """
    if solution.model is not None:
        return solution.model.question
    named = solution.problem or problem
    return Question() if named is None else Question(named)


def _on_the_set(found: Verdict, model: ModelAnswer | None) -> Verdict:
    """Add a note to the verdict on a user's solution if that had to be rounded to a vertex set.

    This happens when the solution is an external solver's point for an exported model. The note
    says that the reported value is the set's, and not the point's.
    """
    if model is None or model.decoded is None:
        return found
    note = f"{model.decoded}, so a set was decoded from it, and the value is that set's"
    reason = found.reason if model.fault else f"for the decoded set, {found.reason}"
    return replace(found, reason=reason, notes=(note, *found.notes))


def invalidity(instance: Instance, answer: Array, model: ModelAnswer | None) -> Verdict | None:
    """Check a user's vertex set for feasibility, which needs no solver.

    Return the verdict "invalid" with its reason, or None if the set is feasible.
    """
    fault = (model.fault if model else None) or instance.fault(answer)
    if fault is None:
        return None
    value = instance.value(answer)
    found = Verdict("invalid", instance.problem, value, None, fault.witness, fault.reason)
    return _on_the_set(found, model)


def _shortfall(instance: Instance, answer: Array, reference: Result) -> tuple[int, str]:
    """Compare a user's vertex set with a solver's, by weight and then by tie-breaking objectives.

    Return 1 if the solver's set, in `reference`, is better, -1 if the user's `answer` is, and 0 on
    a tie. With that comes a text that says how the solver's set is better, for use if it is.
    """
    if reference.value is None:
        return -1, ""
    weights, sign = scale(instance.source), instance.kind.sign
    rival = as_mask(instance.source, reference.vertices)
    own, other = sign * weights.weigh(answer), sign * weights.weigh(rival)
    if shortfall := int(not weights.meets(own, other)) - int(not weights.meets(other, own)):
        return shortfall, f"a set of weight {reference.value} exists"
    for priority in instance.priorities:
        if lead := sum(priority.units[rival].tolist()) - sum(priority.units[answer].tolist()):
            text = f"a set of the same weight is better by {priority.text}"
            return 1 if sign * lead > 0 else -1, text
    return 0, ""


def _decide(instance: Instance, answer: Array, reference: Result) -> tuple[VerdictName, str]:
    shortfall, better = _shortfall(instance, answer, reference)
    if shortfall > 0:
        return "suboptimal", better
    slack, prover = None, reference.proved_by
    if reference.bound is not None:
        slack = instance.kind.sign * (Fraction(reference.bound) - Fraction(instance.value(answer)))
    meets_bound = slack == 0 and not instance.priorities
    if meets_bound or (shortfall == 0 and reference.status == "optimal"):
        return "optimal", f"{prover} proved that no set is better"
    if reference.status in ("optimal", "infeasible") or (slack is not None and slack < 0):
        raise CheckError(
            f"the set is valid, yet {prover} had ruled it out; this is a fault in the solver"
        )
    return "undecided", "the set is valid, and no better one was found or ruled out"


def judge(
    instance: Instance, answer: Array, reference: Result, model: ModelAnswer | None = None
) -> Verdict:
    """Return the verdict on a user's feasible vertex set: optimal, suboptimal or undecided.

    It rests on the set and the bound in `reference`, a solver's result for the same instance.
    """
    verdict, reason = _decide(instance, answer, reference)
    witness = reference.vertices if verdict == "suboptimal" else None
    if verdict == "suboptimal" and model is not None and model.opaque:
        verdict = "undecided"
        reason = f"{reason}, but the exported model has changes that may rule it out"
    proof = reference.proved_by, reference.bound_basis
    value, notes = instance.value(answer), tuple(reference.notes)
    found = Verdict(
        verdict, instance.problem, value, reference.bound, witness, reason, *proof, notes
    )
    return _on_the_set(found, model)
