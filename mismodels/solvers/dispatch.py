"""One way from a model and a profile to the backend that solves it."""

from collections.abc import Iterator

from mismodels.core.method import Model
from mismodels.solvers import local
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.compile.reformulate import without_complementarity
from mismodels.solvers.outcome import Outcome, SolverInput
from mismodels.solvers.profiles import Profile


def solve(model: Model, profile: Profile, inputs: SolverInput) -> Iterator[Outcome]:
    """Solve a Pyomo model with the chosen solver, and yield points and bounds as they come.

    The model must have passed the checks of `screened`. It is left unchanged.
    """
    backend = profile.kind
    if profile.is_local and not backend.through_pyomo:
        return local.solve(model, profile, inputs)
    model = without_complementarity(model, "smooth" if profile.is_local else "big-m")
    return backend.solve(model if backend.through_pyomo else compile_model(model), profile, inputs)
