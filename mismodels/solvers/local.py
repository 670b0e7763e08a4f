"""What all local backends share: the model is compiled once, and each start gives a point."""

from collections.abc import Iterator

from mismodels.core.method import Model
from mismodels.errors import UnsupportedError
from mismodels.runtime.clock import OutOfTime
from mismodels.solvers.compile.compiler import compile_model, limits, variables
from mismodels.solvers.multistart import start_point
from mismodels.solvers.outcome import Outcome, Point, Remark, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.spelling import spelled


def _unmoved(model: Model, profile: Profile, inputs: SolverInput) -> Point:
    """Return a local solver's first starting point, as it is before any step."""
    unknowns = variables(model)
    x = start_point(limits(unknowns), inputs.seed, 0, profile.start, inputs.start_points)
    for j, variable in enumerate(unknowns):
        if variable.fixed:
            x[j] = variable.value
    return Point(x, None, "cut off", start=0)


def solve(model: Model, profile: Profile, inputs: SolverInput) -> Iterator[Outcome]:
    """Run a local solver from each starting point, and yield the point that it reaches.

    At least one point is yielded, however early the time runs out.
    """
    solve_program = profile.kind.solve
    reported = failed = False
    try:
        program = compile_model(model)
        if program.integer.any() and not profile.kind.takes_integers:
            raise UnsupportedError(
                f"{profile.name} cannot honour integer variables: use {spelled('solver', 'highs')}"
            )
        for point in solve_program(program, profile, inputs):
            reported = reported or point.x is not None
            failed = failed or point.failure is not None
            yield point.with_reduced_costs(program)
    except OutOfTime:
        pass
    if inputs.clock.expired and not reported:
        cause = (
            "no start gave a point" if failed else f"cut off before {profile.name} reported a step"
        )
        yield Remark(f"{cause}: the set was decoded from a start point")
        yield _unmoved(model, profile, inputs)
