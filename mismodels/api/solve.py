"""`solve`: any method on any graph."""

from collections.abc import Hashable, Iterable
from typing import Any

from mismodels.core.method import Method
from mismodels.core.observer import Callback
from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Monitor, Question, Request, Strategy, Then
from mismodels.core.result import Result
from mismodels.core.rules import Require
from mismodels.engine import catalogue
from mismodels.engine import solve as engine
from mismodels.engine.own_options import own_options_first
from mismodels.io.options import GraphSource, Loops, Weights
from mismodels.io.reading import read_for, reading_keywords
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike
from mismodels.solvers.profiles import SolverChoice, load_profile


@checks_keywords
@own_options_first
def solve(
    graph: GraphSource,
    method: str | Method = "auto",
    *,
    problem: ProblemName = "mis",
    solver: SolverChoice | None = None,
    starts: int | None = None,
    seed: int = 0,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    require: Require = None,
    then: Then = None,
    initial: PathLike | Result | Iterable[Hashable] | None = None,
    weights: Weights | None = None,
    loops: Loops | None = None,
    presolve: bool = False,
    polish: bool = False,
    warm_start: bool = False,
    relax: bool = False,
    proof: PathLike | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    log: bool = False,
    target: float | None = None,
    callback: Callback | None = None,
    start_points: Iterable[Any] | None = None,
    **options: Any,
) -> Result:
    """Find an optimal set of vertices, or the best one that the time limit allows.

    Args:
        graph: a networkx graph, a file, a table, a matrix or a built-in name. It is read by
            `read_graph`.
        method: a formulation or an algorithm from `list_methods`. The default, "auto", combines
            presolve, local search and branch and bound.
        problem: "mis" (maximum independent set), "clique", "vertex-cover", "dominating-set" or
            "set-cover".
        solver: for a formulation, the name or path of a solver profile, or a dimod sampler.
        starts: the number of starts of a multistart.
        seed: the random seed. The same seed gives the same answer, unless the time runs out. On a
            hard graph, "auto" may return another set of the same value.
        time_limit: in seconds, or None for no limit. The best set so far is returned at the limit.
        jobs: the number of cores to use. By default all are used.
        size: ask for a set of exactly this many vertices.
        include: vertices that the set must hold, as labels or as a boolean mask.
        exclude: vertices that the set must not hold, in the same forms.
        demand: for domination, the number of chosen neighbours that each other vertex needs. It
            is one number, a sequence in vertex order, or a mapping by label.
        require: side constraints on the attributes of the vertices, such as "sum(cost) <= 100" or
            "count <= 2 per room".
        then: objectives that break ties among the optimal sets, in order: "count" or
            "sum(ATTRIBUTE)". Each is optimised in the problem's own sense, or in the opposite
            sense after a leading "-".
        initial: a valid set to start from, in any form that `verify` reads. The answer is never
            worse than it.
        weights: the vertex weights, as `read_graph` takes them.
        loops: what a loop means for its vertex, as in `read_graph`.
        presolve: reduce the graph first, and run the method on what is left.
        polish: improve the method's set by local search.
        warm_start: give a formulation's solver a greedy set to start from.
        relax: solve the LP relaxation of a linear formulation, and decode a set from its point.
        proof: write a certificate of the bound to this path, and check it.
        scheduler: the address of a Dask scheduler, whose workers then share the starts or the
            branch-and-bound trees.
        progress: show a live progress line on stderr.
        log: write each better set or bound to stderr, and to the logger "mismodels".
        target: stop at a set that is at least as good as this value, or at a bound that rules
            such a set out.
        callback: a function that gets each better set as an `Incumbent`. The solve stops if it
            returns a true value. It also stops at an exception, which is raised here.
        start_points: for a formulation on a local solver, mappings from label to x. Each is one
            start, and any further `starts` are random.
        **options: the method's own options, and the other keywords of `read_graph`, such as
            `edge_if` and `vertices`.

    Returns:
        A `Result`. Its set has been checked against the graph, and its `status` is "optimal" only
        if a bound proves that.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        UnsupportedError: if the method cannot honour a part of the request.
        SolverError: if a solver is missing or fails.
        Interrupted: on Ctrl-C. The best answer so far is in the exception's `result`.

    Examples:
        >>> import mismodels as mm
        >>> result = mm.solve("petersen")
        >>> result.status, result.value
        ('optimal', 4)
        >>> mm.solve([("a", "b"), ("b", "c")], problem="vertex-cover").vertices
        ['b']
    """
    reading = reading_keywords(options)
    request = Request(
        Question(problem, size, include, exclude, demand, require, then),
        Strategy(
            catalogue.lookup(method),
            options,
            solver=None if solver is None else load_profile(solver),
            presolve=presolve,
            polish=polish,
            warm_start=warm_start,
            relax=relax,
            initial=initial,
            start_points=start_points,
            proof=proof,
        ),
        Effort(time_limit, seed, starts, jobs, scheduler),
        Monitor(progress, log, target, callback),
    )
    source = read_for(problem, graph, weights=weights, loops=loops, **reading)
    return engine.conclude(engine.solve(source, request))
