"""Chooses a formulation's solver when none is named, and which of its rows are added lazily."""

import itertools
from dataclasses import dataclass

import pyomo.environ as pyo

from mismodels.core.method import Formulation, Model, Options
from mismodels.core.run import Run
from mismodels.errors import MisError
from mismodels.graphs.cliques import maximal_cliques
from mismodels.graphs.graph import Graph
from mismodels.runtime.clock import OutOfTime
from mismodels.solvers import ipopt_cost
from mismodels.solvers.compile.compiler import compile_model, variables
from mismodels.solvers.profiles import Profile, load_profile

# The figures behind these are in docs/continuous.md.
_MOST_SECONDS_FOR_IPOPT = 3.0  # per start; the usual 20 then take half a minute on two cores
_MOST_ROWS_FOR_IPOPT = 2000  # of a model whose rows can be added as they are needed
_MOST_ROWS_FOR_NAMED_IPOPT = 20_000  # beyond which it too starts with fewer, and adds the rest
_MOST_EDGES_FOR_SLP = 10_000


@dataclass(frozen=True)
class Plan:
    """The solver and the formulation options that are chosen before a model is built.

    Attributes:
        profile: the solver that is expected to run.
        settled: whether that choice is final. If not, it is made again once the model is built.
        options: the formulation options to build the model with.
        lazy: whether the model omits constraints, which the solver is to add when violated.
    """

    profile: Profile
    settled: bool
    options: Options
    lazy: bool

    def profile_for(self, run: Run, method: Formulation, model: Model) -> Profile:
        return self.profile if self.settled else default_profile(run, method, model, run.relax)


def _too_large_for_ipopt(model: Model) -> bool:
    parts = model.component_objects((pyo.Var, pyo.Constraint), active=True)
    if sum(map(len, parts)) > ipopt_cost.MOST_DIMENSION:
        return True
    try:
        return ipopt_cost.seconds_a_start(compile_model(model)) > _MOST_SECONDS_FOR_IPOPT
    except (OutOfTime, MisError, ValueError, TypeError):
        return False  # solving meets the same limit or fault, and reports it properly


def default_profile(
    run: Run, method: Formulation, model: Model, was_relaxed: bool = False
) -> Profile:
    """Choose a model's default solver. An LP relaxation gets the solver of its integer model.

    The choice depends on the model alone, never on the clock, so that a run can be repeated.
    """
    if method.solver not in (None, Formulation.solver):  # the formulation names one of its own
        return load_profile(method.solver or "")
    if was_relaxed or any(v.is_integer() and not v.fixed for v in variables(model)):
        return load_profile(method.solver or "highs")
    if not _too_large_for_ipopt(model):
        return load_profile("ipopt")
    run.notes.append(
        f"Ipopt may take over {_MOST_SECONDS_FOR_IPOPT:g} s a start on a model of this size, "
        "so gradient ran in its place"
    )
    return load_profile("gradient")


def _too_many_rows(graph: Graph, most: int = _MOST_ROWS_FOR_IPOPT) -> bool:
    rows = (clique for clique in maximal_cliques(graph) if len(clique) > 1)
    return any(itertools.islice(rows, most, None))


def plan(run: Run, method: Formulation, options: Options, named: Profile | None) -> Plan:
    """Choose the expected solver and the builder's options, before the model is built."""
    fewer_rows = dict(options, **method.lazy[0]) if method.lazy else options
    complete = fewer_rows != options
    if named is None and complete and _too_many_rows(run.graph):
        named = load_profile("highs-slp" if run.graph.m <= _MOST_EDGES_FOR_SLP else "gradient")
        run.notes.append(
            f"over {_MOST_ROWS_FOR_IPOPT:,} clique rows, so {named.name} ran in place of Ipopt"
        )
    profile = named or load_profile(method.solver or "ipopt")
    lazy = complete and profile.kind.lazy_rows == "always"
    if complete and named is not None and named.kind.lazy_rows == "if many":
        lazy = _too_many_rows(run.graph, _MOST_ROWS_FOR_NAMED_IPOPT)
    return Plan(profile, named is not None, fewer_rows if lazy else options, lazy)
