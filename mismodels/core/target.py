"""The user's target value: when a set meets it, and when a bound rules it out."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from mismodels.core.instance import Instance

_ROUNDING = Fraction(1, 2**50)  # relative: what a sum of floats may gain over that of decimals


@dataclass(frozen=True)
class Target:
    """The objective value at which a solve may stop, as the user's `value` and as a `score`.

    The score is the exact internal objective, which methods maximise. Both are needed because of
    rounding. A set with the weights 0.1 and 0.2 meets the target 0.3, which is their sum as
    written. It also meets 0.30000000000000004, which is the value that its result shows.
    """

    value: float
    score: Fraction
    slack: Fraction
    minimises: bool

    @staticmethod
    def of(instance: Instance, value: float) -> "Target":
        value = int(value) if isinstance(value, Integral) else float(value)
        exact = Fraction(repr(value))
        slack = min(abs(exact) * _ROUNDING, Fraction(1, 2))
        return Target(value, instance.score_at(exact), slack, instance.kind.minimises)

    def is_met(self, score: Fraction, value: float) -> bool:
        """Return whether a solution reaches the objective value at which the user asked to stop.

        Either form of its objective may do so: the reported float, `value`, or the exact `score` in
        the internal maximisation form.
        """
        shown_as_good = value <= self.value if self.minimises else value >= self.value
        return shown_as_good or score >= self.score

    @property
    def cutoff(self) -> Fraction:
        """The objective cutoff for a search that need only reach the user's target value.

        It is in the internal maximisation form, and just below the target to allow for rounding.
        Branch and bound may prune any node that cannot exceed it.
        """
        return self.score - 2 * self.slack - abs(self.score) * _ROUNDING

    def is_beyond(self, bound: Fraction) -> bool:
        """Return whether a dual bound proves that no solution reaches the user's target value.

        `bound` is an upper bound on the objective in its internal maximisation form.
        """
        return bound < self.score - self.slack
