"""Time limits for the work outside the scheduler: presolve, nested solves and proofs."""

from collections.abc import Callable

from mismodels.runtime.clock import Background, Clock

# Shares of the time that is left.
_PRESOLVE, _EDGE_LP, _PRICING_ROUND = 0.6, 0.2, 1 / 8
_FIRST_LP = 0.3  # an LP that needs more for its first solve leaves no time for cuts
_FULL_PROOF, _COUNTING_PROOF = 0.85, 0.7  # the rest is for a weaker bound, and for the weights
# A proof by Lagrangian relaxation: finding the multipliers, one round of that, and using them.
_MULTIPLIERS, _MULTIPLIER_ROUND, _RELAXED_PROOF = 0.3, 1 / 3, 0.7
_FIXING = 0.3  # for reduced cost fixing in a proof
# The search among near ties gets this many seconds, or this many times the time spent so far.
_LEAST_FOR_NEAR_TIES, _SLOWDOWN_BY_NEAR_TIES = 10.0, 10


class Probation(Clock):
    """A time limit for a MIP solver that ends early unless its first LP is solved in time.

    An LP that takes much of the time that `whole` has left leaves too little for a search tree.
    The caller sets `has_passed` once that LP is solved.
    """

    def __init__(self, slot: Clock, whole: Clock) -> None:
        super().__init__(parent=slot)
        self._trial, self.has_passed = Clock(_FIRST_LP * whole.remaining), False

    @property
    def has_failed(self) -> bool:
        return not self.has_passed and self._trial.expired

    @property
    def cancelled(self) -> bool:
        return super().cancelled or self.has_failed


def for_presolve(clock: Clock) -> Clock:
    return Clock(_PRESOLVE * clock.remaining)


def for_edge_lp(presolve: Clock) -> Clock:
    return Clock(_EDGE_LP * presolve.remaining)


def for_first_lp(slot: Clock) -> Clock:
    return Clock(_FIRST_LP * slot.remaining, slot)


def for_pricing_round(slot: Clock) -> Clock:
    return Clock(_PRICING_ROUND * (slot.elapsed + slot.remaining), slot)


def for_near_ties(clock: Clock) -> Clock:
    return Clock(max(_LEAST_FOR_NEAR_TIES, _SLOWDOWN_BY_NEAR_TIES * clock.elapsed), clock)


def for_full_proof(clock: Clock) -> Clock:
    return Clock(_FULL_PROOF * clock.remaining, clock)


def for_counting_proof(clock: Clock) -> Clock:
    return Clock(_COUNTING_PROOF * clock.remaining, clock)


def for_multipliers(clock: Clock) -> Clock:
    return Clock(_MULTIPLIERS * clock.remaining, clock)


def for_multiplier_round(clock: Clock) -> Clock:
    return Clock(_MULTIPLIER_ROUND * clock.remaining, clock)


def for_relaxed_proof(clock: Clock) -> Clock:
    return Clock(_RELAXED_PROOF * clock.remaining, clock)


def for_fixing(clock: Clock) -> Clock:
    return Clock(_FIXING * clock.remaining, clock)


def within(clock: Clock, work: Callable[[], object]) -> None:
    """Call `work()` under the time limit `clock`, and return normally if that interrupts it."""
    Background(work, clock).wait()
