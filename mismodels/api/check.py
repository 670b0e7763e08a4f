"""`check`: what a proof file establishes about a graph."""

from dataclasses import replace
from typing import Unpack

from mismodels.core.problem_table import MIS, ProblemName, problem_named
from mismodels.engine.certifying import Check, as_given, checked, in_users_terms, stated_problem
from mismodels.io.options import GraphSource, OptionsBesideWeights, Weights
from mismodels.io.reading import read_for
from mismodels.keywords import checks_keywords
from mismodels.proofs.checker.lines import Invalid
from mismodels.proofs.stating import unconfirmed
from mismodels.runtime.files import PathLike
from mismodels.spelling import spelled


@checks_keywords
def check(
    graph: GraphSource,
    proof: PathLike,
    *,
    problem: ProblemName | None = None,
    weights: Weights | None = None,
    **reading: Unpack[OptionsBesideWeights],
) -> Check:
    """Check a proof file in exact arithmetic, with no solver.

    The file states its own problem, conditions and rules, and a valid proof answers only that
    question. So read `problem` and `conditions` in the verdict on a proof from someone else.

    Args:
        graph: the graph that the proof was written for, as `read_graph` takes it. It needs its
            weights, but not the attributes that rules use. If it has those, the proof's numbers
            must agree with them.
        proof: the path of the file, which may be compressed with gzip.
        problem: accept only a proof for this problem.
        weights: the vertex weights, as for `read_graph`.
        **reading: the other keywords of `read_graph`.

    Returns:
        A `Check`. If the proof fails, nothing is raised, `valid` is False and `reason` says why.

    Raises:
        InputError: if the graph or the file cannot be read, or the problem is unknown.
        LimitError: if the proof is larger than the size limit `proof`.

    Examples:
        >>> import mismodels as mm
        >>> _ = mm.solve("petersen", require="count <= 3", proof="petersen.proof")
        >>> found = mm.check("petersen", "petersen.proof")
        >>> found.valid, found.value, found.bound, found.conditions
        (True, 3, 3, {'require': ('count <= 3',)})
        >>> mm.check("cycle5", "petersen.proof").valid
        False
    """
    wanted = None if problem is None else problem_named(problem)
    own = read_for(stated_problem(proof) or wanted or MIS, graph, weights=weights, **reading)
    try:
        proved = checked(as_given(own), proof)
        taken_on_trust = unconfirmed(own, proved.question.rules)
    except Invalid as failure:
        return Check(False, reason=str(failure))
    stated = problem_named(proved.question.problem)
    if wanted not in (None, stated):
        return Check(False, reason=f"the proof is for {stated.name}, not {problem}")
    if own.bars_loops and stated.heeds_loops and len(own.looped) and not proved.question.loops:
        return Check(False, reason=f"the proof is not for {spelled('loops', 'exclude')}")
    return replace(in_users_terms(own, proved), unconfirmed=taken_on_trust)
