"""What all components of one solve have in common: its limits, and its table of statistics."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mismodels.core.run import Run
from mismodels.runtime.clock import Clock


@dataclass(frozen=True)
class Context:
    """The clock, settings and statistics that all components of one solve share.

    `without` names the subsolvers that are left out, and `cluster` is a Dask scheduler.
    """

    clock: Clock
    seed: int = 0
    jobs: int = 1
    cluster: str | None = None
    without: frozenset[str] = frozenset()
    details: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def of(run: Run, without: frozenset[str] = frozenset()) -> "Context":
        return Context(run.clock, run.seed, run.jobs, run.cluster, without, run.details, run.notes)

    def statistics(self, name: str) -> dict[str, float]:
        """Return a subsolver's counters of seconds, steps, solutions and bounds in this solve.

        They are kept in `details["subsolvers"]`, and start at zero on first use.
        """
        rows: dict[str, dict[str, float]] = self.details.setdefault("subsolvers", {})
        return rows.setdefault(name, {"seconds": 0.0, "steps": 0, "solutions": 0, "bounds": 0})

    def charge(self, name: str, seconds: float) -> None:
        row = self.statistics(name)
        row["seconds"] += seconds
        row["steps"] += 1

    @contextlib.contextmanager
    def charging(self, name: str) -> Iterator[None]:
        """Record work outside the scheduler, such as presolve, as one step in the statistics."""
        began = time.monotonic()
        try:
            yield
        finally:
            self.charge(name, time.monotonic() - began)
