"""`best_sets`: the K best sets, or good sets that differ from one another."""

from collections.abc import Hashable, Iterable
from typing import Unpack

from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Monitor, Question, Request, Strategy, check_whole
from mismodels.core.rules import Require
from mismodels.engine.ranking import Ranking, rank
from mismodels.io.options import GraphSource, ReadingOptions
from mismodels.io.reading import read_for
from mismodels.keywords import checks_keywords
from mismodels.search.auto import AUTO


@checks_keywords
def best_sets(
    graph: GraphSource,
    count: int,
    *,
    differ: int = 1,
    problem: ProblemName = "mis",
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    require: Require = None,
    time_limit: float | None = 60.0,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
    **reading: Unpack[ReadingOptions],
) -> Ranking:
    """Find the best set, the second best and so on. Every valid set competes, maximal or not.

    Args:
        graph: anything that `read_graph` takes.
        count: the number of sets to find.
        differ: the least number of vertices in which any two of the sets differ. That is the size
            of their symmetric difference.
        problem, size, include, exclude, demand, require: the question, as in `solve`.
        time_limit: in seconds, for the whole list.
        seed, jobs, progress: as in `solve`.
        **reading: the keywords of `read_graph`.

    Returns:
        A `Ranking`, which is a list of up to `count` results, best first. A result is "optimal" if
        no set that differs enough from those above it is better.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        Interrupted: on Ctrl-C. The list so far is in the exception's `result`.

    Examples:
        >>> import mismodels as mm
        >>> path = [("a", "b"), ("b", "c")]
        >>> ranking = mm.best_sets(path, 2, weights={"a": 2, "b": 4, "c": 3})
        >>> [(result.vertices, result.value) for result in ranking]
        [(['a', 'c'], 5), (['b'], 4)]
    """
    check_whole("the number of sets", count, 0)
    check_whole("differ", differ, 1)
    request = Request(
        Question(problem, size, include, exclude, demand, require),
        Strategy(AUTO),
        Effort(time_limit, seed, jobs=jobs),
        Monitor(progress),
    )
    return rank(read_for(problem, graph, **reading), request, int(count), int(differ))
