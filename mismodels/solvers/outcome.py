"""What is asked of a solver, and what it reports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock

if TYPE_CHECKING:
    from mismodels.solvers.compile.functions import Program


@dataclass(frozen=True)
class SolverInput:
    """What a backend gets beside the model and the profile.

    Points are arrays over the model's variables, in the order of `compiler.variables`.

    Attributes:
        separate: maps a point to the groups of variables whose row, sum <= 1, it violates.
        start_points: where the first starts begin. NaN leaves a variable to be drawn at random.
        log: a function that gets the solver's own log.
    """

    clock: Clock
    seed: int = 0
    starts: int = 1
    jobs: int = 1
    scheduler: str | None = None
    warm_start: Array | None = None
    separate: Callable[[Array], list[list[int]]] | None = None
    start_points: Sequence[Array] = ()
    log: Callable[[str], None] | None = None


@dataclass(frozen=True)
class Point:
    """A solution or iterate that a solver reports, with its objective value and status.

    Attributes:
        x: the values of the variables. It is None if a start gave no point.
        status: how the solver ended, in words for the user.
        start: the number of the start, for a local solver.
        failure: the cause, if the solver crashed or broke down on this start.
        duals: for each row, the derivative of the model's objective by the row's limit. They are
            given at the optimum of an LP, and where a local solver with multipliers converged.
        reduced_costs: for each variable, the same for the bound that holds it.
    """

    x: Array | None
    objective: float | None
    status: str
    converged: bool = False
    start: int | None = None
    seconds: float = 0.0
    failure: str | None = None
    duals: Array | None = None
    reduced_costs: Array | None = None

    def with_reduced_costs(self, program: "Program") -> "Point":
        """Return a solver's solution with reduced costs computed from its duals, if it has any."""
        if self.x is None or self.duals is None:
            return self
        return replace(self, reduced_costs=program.reduced_costs(self.x, self.duals))

    @staticmethod
    def failed(cause: str) -> "Point":
        """Return a result with no solution, for a solver run that crashed or broke down."""
        return Point(None, None, f"failed: {cause}", failure=cause)


@dataclass(frozen=True)
class Bound:
    """A proven bound on the model's objective, with the solver's tolerance already added.

    `margin` is how much was added, and `nodes` how many the solver's tree had by then, if it says.
    """

    value: float
    margin: float = 0.0
    nodes: int | None = None


@dataclass(frozen=True)
class Infeasible:
    """A solver's report that it has proved the model infeasible."""


@dataclass(frozen=True)
class Remark:
    """A message from a solver's adapter, which becomes a note in the user's result."""

    text: str


@dataclass(frozen=True)
class NoAnswer(Remark):
    """The solver failed, or called the model infeasible and is not believed. `text` says why."""


Outcome: TypeAlias = Point | Bound | Infeasible | Remark
