"""A linear program as arrays, and a HiGHS instance that holds one."""

import difflib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mismodels.errors import InputError
from mismodels.graphs.graph import offsets, spans
from mismodels.runtime.arrays import Array

_NEARLY_WHOLE = 1e-3


@dataclass(frozen=True)
class Rows:
    """The linear constraints lower <= Ax <= upper, with A in CSR form."""

    indptr: Array
    indices: Array
    values: Array
    lower: Array
    upper: Array

    @staticmethod
    def of(matrix: Any, lower: Array, upper: Array) -> "Rows":
        return Rows(matrix.indptr, matrix.indices, matrix.data, lower, upper)

    @staticmethod
    def packing(groups: Sequence[Sequence[int]], most: Any = 1.0) -> "Rows":
        """Return linear constraints that limit the sum of each group of variables to `most`."""
        indices = np.fromiter(itertools.chain.from_iterable(groups), np.int32)
        indptr = offsets(np.array([len(group) for group in groups], np.int64))
        lower = np.full(len(groups), -np.inf)
        return Rows(indptr, indices, np.ones(len(indices)), lower, np.zeros(len(groups)) + most)

    @staticmethod
    def stacked(parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        parts = [Rows.packing([]), *parts]
        sizes = np.concatenate([np.diff(part.indptr) for part in parts]).astype(np.int64)
        columns = zip(*((p.indices, p.values, p.lower, p.upper) for p in parts), strict=True)
        return Rows(offsets(sizes), *map(np.concatenate, columns))

    @property
    def owners(self) -> Array:
        """The row index of each stored entry of a CSR constraint matrix."""
        return np.repeat(np.arange(len(self.lower)), np.diff(self.indptr))

    def selected(self, positions: Array) -> "Rows":
        """Return the linear constraints that have these row indices, in that order."""
        sizes = np.diff(self.indptr)[positions]
        entries = spans(self.indptr[positions], sizes)
        limits = self.lower[positions], self.upper[positions]
        return Rows(offsets(sizes), self.indices[entries], self.values[entries], *limits)

    def activities(self, x: Array) -> Array:
        """Return Ax, the activity at x of each of the linear constraints lower <= Ax <= upper."""
        return np.bincount(self.owners, self.values * x[self.indices], len(self.lower))

    def add_to(self, highs: Any) -> None:
        starts, indices = self.indptr[:-1].astype(np.int32), self.indices.astype(np.int32)
        added = highs.addRows(
            len(starts), self.lower, self.upper, len(indices), starts, indices, self.values
        )
        if added.name == "kError":
            raise InputError("HiGHS refused the constraints: a coefficient is above 1e15 in size")


@dataclass(frozen=True)
class LinearProgram:
    """A linear or mixed-integer program as arrays: maximise costs'x within `bounds` and `rows`."""

    costs: Array
    bounds: tuple[Array, Array]
    rows: Sequence[Rows]
    integer: Array

    @staticmethod
    def on_cube(costs: Array, rows: Sequence[Rows], integer: bool = False) -> "LinearProgram":
        n = len(costs)
        return LinearProgram(costs, (np.zeros(n), np.ones(n)), rows, np.full(n, integer))

    @property
    def may_be_unbounded(self) -> bool:
        return not np.isfinite(np.array(self.bounds)[:, self.costs != 0]).all()

    def settled(self, x: Array) -> Array:
        """Clip a solver's point to the bounds, and round the nearly whole integer variables."""
        x = np.clip(x, *self.bounds)
        return np.where(self.integer & (np.abs(x - np.round(x)) < _NEARLY_WHOLE), np.round(x), x)


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    """Set HiGHS's options, and name any that it does not know or accept."""
    for key, value in options.items():
        known = [name for name in dir(highs.getOptions()) if not name.startswith("_")]
        status, kind = highs.getOptionType(key)
        if status.name != "kOk":
            near = difflib.get_close_matches(key, known, n=1)
            hint = f"; did you mean '{near[0]}'?" if near else ""
            raise InputError(f"HiGHS has no option {key!r}{hint}")
        number = kind.name == "kDouble" and isinstance(value, int)
        simple = isinstance(value, str | int | float)
        if not simple or highs.setOptionValue(key, float(value) if number else value).name != "kOk":
            raise InputError(f"the HiGHS option {key!r} cannot be {value!r}")


def load(program: LinearProgram, options: Mapping[str, Any] | None = None) -> Any:
    """Return a silent HiGHS instance that holds the program."""
    import highspy

    if options and "threads" in options:  # HiGHS keeps the count of its first solve otherwise
        highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    set_options(highs, options or {})
    highs.addVars(len(program.costs), *program.bounds)
    set_costs(highs, program.costs)
    whole = np.flatnonzero(program.integer).astype(np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    for rows in program.rows:
        rows.add_to(highs)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def set_costs(highs: Any, costs: Array) -> None:
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)


def optimum(highs: Any, seconds: float = np.inf) -> Array | None:
    """Solve the loaded LP and return its optimum, or None if it has none or time runs out."""
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    highs.run()
    if highs.getModelStatus().name == "kUnknown":  # a warm basis can go bad numerically
        highs.clearSolver()
        highs.run()
    if highs.getModelStatus().name != "kOptimal":
        return None
    return np.array(highs.getSolution().col_value)
