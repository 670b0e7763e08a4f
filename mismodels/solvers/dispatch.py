"""One way from a model and a profile to the backend that solves it."""

from collections.abc import Iterator

from mismodels.core.method import Model
from mismodels.solvers import external, highs, local
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.compile.reformulate import without_complementarity
from mismodels.solvers.outcome import Outcome, SolverInput
from mismodels.solvers.profiles import Profile


def solve(model: Model, profile: Profile, inputs: SolverInput) -> Iterator[Outcome]:
    """What the solver finds, as it finds it. The model is `screened`, and left unchanged."""
    if profile.backend in local.BACKENDS:
        return local.solve(model, profile, inputs)
    model = without_complementarity(model, "smooth" if profile.is_local else "big-m")
    if profile.backend == "highs":
        return highs.solve(compile_model(model), profile, inputs)
    return external.solve(model, profile, inputs)
