"""`sensitivity`: what it costs to force each vertex into the set, or out of it."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Unpack

import numpy as np

from mismodels.core.forced import forced_mask
from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Demand, Effort, Question, Request, Strategy
from mismodels.core.rules import Require
from mismodels.engine.concluding import result_of
from mismodels.engine.sensitivity import Sensitivity, analyse
from mismodels.errors import Interrupted
from mismodels.graphs.graph import labels_of
from mismodels.io.options import GraphSource, ReadingOptions
from mismodels.io.reading import read_for
from mismodels.keywords import checks_keywords
from mismodels.runtime.arrays import Array
from mismodels.search.auto import AUTO

if TYPE_CHECKING:
    import pandas


def _as_frame(found: Sensitivity, wanted: Array) -> "pandas.DataFrame":
    import pandas

    result, chosen = result_of(found.run), found.chosen
    value = np.nan if result.value is None else float(result.value)
    flipped = np.where(found.ties, value, found.flipped)
    columns = {
        "chosen": chosen,
        "best_with": np.where(chosen, value, flipped),
        "best_without": np.where(chosen, flipped, value),
        "role": np.where(found.ties, "sometimes", np.where(chosen, "always", "never")),
        "proved": found.proved,
    }
    labels = labels_of(found.run.instance.source, np.flatnonzero(wanted))
    index = pandas.Index(labels, name="vertex", tupleize_cols=False)
    frame = pandas.DataFrame({name: cells[wanted] for name, cells in columns.items()}, index)
    frame.attrs.update(
        problem=result.problem,
        status=result.status,
        value=result.value,
        stopped=found.stopped,
        notes=result.notes,
    )
    return frame


@checks_keywords
def sensitivity(
    graph: GraphSource,
    *,
    of: Iterable[Hashable] | None = None,
    problem: ProblemName = "mis",
    size: int | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    demand: Demand = None,
    require: Require = None,
    time_limit: float | None = 60.0,
    seed: int = 0,
    jobs: int | None = None,
    **reading: Unpack[ReadingOptions],
) -> "pandas.DataFrame":
    """Find the optimum with each vertex forced into the set, and with it forced out.

    This tells why a vertex was left out, and which choices are certain. Every valid set competes,
    maximal or not.

    Args:
        graph: anything that `read_graph` takes.
        of: the labels of the vertices to report on, or a boolean mask. By default, all of them.
        problem, size, include, exclude, demand, require: the question, as in `solve`.
        time_limit: in seconds, for the whole table.
        seed, jobs: as in `solve`.
        **reading: the keywords of `read_graph`.

    Returns:
        A DataFrame indexed by label, in the graph's order. `chosen` marks one optimal set.
        `best_with` and `best_without` are the optima with the vertex forced in and out, or NaN if
        there is no such set. `role` says whether the vertex is "always", "sometimes" or "never" in
        an optimal set. Where `proved` is False, the row describes only the sets that were found in
        time. The frame's `attrs` hold the `problem`, `status`, `value` and `notes` of the unforced
        solve, and why the call `stopped`.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        Interrupted: on Ctrl-C. The table so far is in the exception's `result`.

    Examples:
        >>> import mismodels as mm
        >>> path = [("a", "b"), ("b", "c"), ("c", "d")]
        >>> table = mm.sensitivity(path, weights={"a": 5, "b": 1, "c": 2, "d": 2})
        >>> table["role"].to_dict()
        {'a': 'always', 'b': 'never', 'c': 'sometimes', 'd': 'sometimes'}
        >>> table.loc["b", ["best_with", "best_without"]].astype(int).tolist()
        [3, 7]
    """
    question = Question(problem, size, include, exclude, demand, require)
    request = Request(question, Strategy(AUTO), Effort(time_limit, seed, jobs=jobs))
    own = read_for(problem, graph, **reading)
    wanted = np.ones(own.n, bool) if of is None else forced_mask(own, of, "of")
    found = analyse(question.pose(own), request, wanted)
    frame = _as_frame(found, wanted)
    if found.stopped == "interrupted":
        raise Interrupted(frame)
    return frame
