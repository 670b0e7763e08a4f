"""Untimed work before a timed run, so that its time does not depend on what ran before it.

The first method in a process would pay for imports, for loading compiled code and for starting
worker processes, and so would one that follows a run whose workers were killed at its time limit.
"""

import contextlib
import functools
import importlib

from mismodels.api.solve import solve
from mismodels.core.method import Algorithm, Formulation, Method
from mismodels.core.problem_table import DOMINATING_SET, MIS, Problem, problem_named
from mismodels.engine import catalogue
from mismodels.engine.user_method import UserMethod
from mismodels.graphs import builtin, greedy
from mismodels.runtime import workers
from mismodels.runtime.clock import Clock
from mismodels.runtime.cores import cores
from mismodels.solvers.profiles import Profile, load_profile

_GRAPH = builtin.circulant(5, (1,))  # the smallest graph that no greedy bound solves
_SECONDS = 20.0
# Libraries that methods import only on graphs larger than the warm-up graph.
_LIBRARIES = ("scipy.sparse.linalg", "scipy.sparse.csgraph", "highspy", "threadpoolctl")


@functools.cache
def _load_libraries() -> None:
    for name in _LIBRARIES:
        importlib.import_module(name)
    greedy.cover_bound(builtin.hamming(7, 2))  # large enough to import the loader of compiled code


def _import(module: str, report: workers.Report) -> None:
    importlib.import_module(module)


def start_workers(jobs: int, module: str) -> None:
    """Start `jobs` worker processes ahead of a timed run, and wait until they import `module`."""
    list(workers.stream(_import, [module] * jobs, jobs, Clock(_SECONDS)))


def _stand_in(method: Method, problem: Problem, profile: Profile | None) -> str:
    """Return the name of the method to run as an untimed warm-up for `method`.

    A user's formulation is replaced by a built-in one for the same solver, since the user's code
    should run only on their graphs.
    """
    is_safe = method.name in catalogue.BUILT_IN and problem.name in method.problems
    if is_safe or not isinstance(method, Formulation):
        return method.name
    local = (profile or load_profile(method.solver or "ipopt")).is_local
    if problem.is_covering:
        return "domination-polynomial" if local else "domination-ilp"
    return "harant-p2" if local else "edge-ilp"


def warm_up(method: Method, problem: str, profile: Profile | None, jobs: int | None) -> None:
    """Run a method on a tiny graph, so that a timed run does not pay for imports and start-up.

    A multistart method gets as many start points as there are worker processes, to warm up each.
    """
    _load_libraries()
    if isinstance(method, Algorithm) and isinstance(method.run, UserMethod):
        method.run.warm_up(Clock(_SECONDS))
        return
    if profile is not None and not isinstance(profile.settings.get("sampler", ""), str):
        return  # the user's own sampler may charge for each call
    # The tiny graph has no sets, but domination runs the same code as set cover.
    posed = DOMINATING_SET if problem_named(problem).is_covering else MIS
    name, jobs = _stand_in(method, posed, profile), jobs or cores()
    if not isinstance(method, Algorithm) or method.exact:  # a larger graph may call for HiGHS
        start_workers(jobs, "highspy")
    with contextlib.suppress(Exception):  # the run itself will report it
        solve(
            _GRAPH,
            name,
            problem=posed.name,
            solver=profile,
            starts=jobs,
            jobs=jobs,
            time_limit=_SECONDS,
        )
