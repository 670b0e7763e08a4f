"""`verify`: is another tool's answer valid, and is it optimal?"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

from mismodels.core.method import Method
from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Then
from mismodels.core.result import Result
from mismodels.core.rules import Require
from mismodels.errors import InputError, Interrupted
from mismodels.harness.judging import Verdict as Verdict
from mismodels.harness.judging import invalidity, judge, question_of, read_back, read_call
from mismodels.io.options import GraphSource, Loops, Weights
from mismodels.io.reading import read_for
from mismodels.io.solutions import read_solution
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike
from mismodels.spelling import spelled

# A table, an array and a dimod SampleSet are iterables too.
SolutionSource: TypeAlias = PathLike | Result | Mapping[Any, float] | Iterable[Hashable]


@checks_keywords
def verify(
    graph: GraphSource,
    solution: SolutionSource,
    method: str | Method = "auto",
    *,
    problem: ProblemName | None = None,
    read_as: Literal["labels", "vector", "counted"] | None = None,
    map_file: PathLike | None = None,
    encoding: str | None = None,
    proof: PathLike | None = None,
    time_limit: float | None = 60.0,
    size: int | None = None,
    include: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | None = None,
    demand: Demand = None,
    require: Require = None,
    then: Then = None,
    weights: Weights | None = None,
    loops: Loops | None = None,
    **options: Any,
) -> Verdict:
    """Check that a set is valid, and compare it with the optimum.

    The set is first checked against the graph. If it is valid, `method` solves the same problem
    from that set, as the reference.

    A solver's answer to an exported model is judged as an answer to that model: its map supplies
    `problem`, `size`, `include`, `exclude`, `demand` and `require`, wherever you give none. A point
    that is not feasible in the model is invalid. A feasible point that is not itself a set, such as
    a fractional one of a continuous model, is decoded, and the verdict says so.

    Args:
        graph: anything that `read_graph` takes.
        solution: labels, a 0/1 vector in vertex order, a mapping from labels to 0 or 1, a `Result`
            or a dimod `SampleSet`; or the path of a file of these, or of a solver's own solution
            file.
        method: the reference. Only a method that proves bounds can show that a set is optimal.
        problem: by default the one that the solution says it answers, and else "mis".
        read_as: "labels", "vector", or "counted" for labels below a line that counts them. It is
            needed only where the solution could be more than one of them.
        map_file: the map that `export` wrote, if it is not found beside the solver's file.
        encoding: that of a solution file which is neither Unicode nor Windows-1252.
        proof: a path at which to write a certificate of the bound, which is then checked.
        time_limit: the seconds that the reference may take, or None for no limit.
        size: the number of vertices that the set must have.
        include: vertices that the set must hold.
        exclude: vertices that it must not hold.
        demand: for domination, how many chosen neighbours each other vertex needs.
        require: rules that the set must satisfy, such as "count <= 2 per room". It is compared
            only with sets that satisfy them too.
        then: what decides between sets of equal weight, as in `solve`.
        weights: the vertex weights, as in `read_graph`.
        loops: what to do with loops, as in `read_graph`.
        **options: the method's options, the other keywords of `read_graph`, and those of `solve`,
            such as `seed` and `jobs`, except `initial`.

    Returns:
        A `Verdict`, which is "optimal", "suboptimal", "invalid" or "undecided", with its reason
        and witness.

    Raises:
        InputError: if the graph or the solution cannot be read, or the solution says that it
            answers another problem.
        UnsupportedError: if the method cannot honour a part of the question.
        CheckError: if the reference rules out a valid set, which is a fault in its solver.
        Interrupted: on Ctrl-C. The verdict so far is in the exception's `result`.

    Examples:
        >>> import mismodels as mm
        >>> found = mm.verify("petersen", [1, 3])
        >>> found.verdict, found.value, found.bound
        ('suboptimal', 2, 4)
        >>> mm.verify("petersen", [1, 3], require="count <= 2").verdict
        'optimal'
    """
    asked = {"size": size, "include": include, "exclude": exclude, "demand": demand}
    options |= asked | {"problem": problem, "require": require, "proof": proof}
    if then is not None:  # a registered method may have an option of this name
        options["then"] = then
    call = read_call(
        "verify", method, time_limit=time_limit, weights=weights, loops=loops, **options
    )
    source = read_for(call.request.question.kind, graph, **call.reading)
    given = read_solution(source, solution, read_back, read_as, map_file, encoding)
    if problem is not None and given.problem not in (None, problem):
        raise InputError(
            f"the solution answers {given.problem}, not {problem}: change {spelled('problem')}"
        )
    question, instance = call.pose(source, question_of(given, problem))
    answer = given.answer(instance, ask=True)
    if invalid := invalidity(instance, answer, given.model):
        return invalid
    try:
        return judge(instance, answer, call.reference(source, question, answer), given.model)
    except Interrupted as stop:
        raise Interrupted(judge(instance, answer, stop.result, given.model)) from None
