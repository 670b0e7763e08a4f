"""Any dimod sampler, on a quadratic model with no rows. It searches the corners of the box."""

import importlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mismodels.errors import InputError, SolverError, UnsupportedError, suggestion
from mismodels.runtime.arrays import Array
from mismodels.runtime.workers import Report
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.quadratics import Quadratics, Squares
from mismodels.solvers.multistart import multistart, start_of
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile


def _imported(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise SolverError(f"this solver needs {module}: pip install dwave-samplers") from None


def _check_shape(program: Program, name: str) -> None:
    lower, upper = program.bounds
    lacks = None
    if program.constraints.count:
        lacks = "a model with no constraints"
    elif not all(isinstance(part, Quadratics | Squares) for part in program.objective.parts):
        lacks = "a quadratic objective"
    elif not np.isfinite(upper - lower).all():
        lacks = "two bounds on every variable"
    elif (upper - lower != 1)[program.integer].any() or (lower % 1)[program.integer].any():
        lacks = "its integer variables to be binary"
    if lacks:
        raise UnsupportedError(f"{name} needs {lacks}, as in qubo, harant-p2 and pcqo")


def _binary_model(program: Program) -> Any:
    """Convert a box-constrained quadratic program to a QUBO over the box's corners, for dimod.

    Its binary variables z stand for x = lower + z (upper - lower), and its energy is minimised.
    """
    dimod, (lower, upper) = _imported("dimod"), program.bounds
    sign, width = -1.0 if program.maximise else 1.0, upper - lower
    linear = sign * program.gradient(lower) * width
    i, j, biases = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    for part in program.objective.expanded().parts:
        assert isinstance(part, Quadratics)
        _, i, j, c = part.entries
        biases = sign * c * width[i] * width[j]
    linear += np.bincount(i[i == j], biases[i == j], program.n)  # since z^2 = z
    pairs = (i != j) & (biases != 0)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, (i[pairs], j[pairs], biases[pairs]), sign * program.value(lower), "BINARY"
    )


@dataclass(frozen=True)
class Reads:
    """A task that draws solutions of a QUBO from a dimod sampler.

    Each sample counts as one run of a multistart.
    """

    program: Program
    profile: Profile
    seed: int
    given: tuple[Array, ...]

    @cached_property
    def sampler(self) -> Any:
        sampler = self.profile.settings["sampler"]
        if isinstance(sampler, str):
            sampler = getattr(_imported("dwave.samplers"), sampler)()
        for key in self.profile.options:
            if key in ("num_reads", "seed"):
                raise InputError(f"{self.profile.name}: set starts and seed, in place of {key}")
            if key not in sampler.parameters:
                hint = suggestion(key, sampler.parameters)
                raise InputError(f"{self.profile.name}: the sampler has no option {key!r}{hint}")
        return sampler

    @cached_property
    def _model(self) -> Any:
        return _binary_model(self.program)

    def _arguments(self, first: int, count: int) -> dict[str, Any]:
        program, (lower, upper) = self.program, self.program.bounds
        numbers = range(first, first + count)
        starts = np.array(
            [start_of(program, self.profile, self.seed, k, self.given) for k in numbers]
        )
        wanted = {
            "num_reads": count,
            "seed": int(np.random.default_rng((self.seed, first)).integers(2**31)),
            "initial_states": ((starts > (lower + upper) / 2).astype(np.int8), range(program.n)),
        }
        known = self.sampler.parameters
        return {key: value for key, value in wanted.items() if key in known} | self.profile.options

    def points(self, first: int, count: int) -> list[Point]:
        """Call a dimod sampler once, and return its `count` best samples as the model's points."""
        began, program, (lower, upper) = time.monotonic(), self.program, self.program.bounds
        model, arguments = self._model, self._arguments(first, count)
        try:
            samples = self.sampler.sample(model, **arguments).truncate(count)
            columns = [samples.variables.index(j) for j in range(program.n)]
        except Exception as error:
            raise SolverError(f"the sampler {self.profile.name} failed: {error!r}") from error
        corners = np.where(samples.record.sample[:, columns] > 0, upper, lower)
        seconds = (time.monotonic() - began) / max(len(corners), 1)
        return [Point(x, program.value(x), "sampled", True, None, seconds) for x in corners]

    def __call__(self, index: int, report: Report) -> list[Point]:
        return self.points(index, 1)


def _in_this_process(reads: Reads, inputs: SolverInput) -> Iterator[Point]:
    """Yield the samples of a user's own dimod sampler object, which is called in this process.

    It may hold a connection or keep records, so it is not copied to a worker. A sampler with a seed
    computes locally, and is called once for each sample, so that the time limit loses one at most.
    Any other may be remote or exhaustive, and is asked for all samples at once.
    """
    takes = reads.sampler.parameters
    if inputs.start_points and "initial_states" not in takes:
        raise UnsupportedError(f"{reads.profile.name} takes no initial states, so no start_points")
    count = 1 if "seed" in takes else inputs.starts
    for first in range(0, inputs.starts, count):
        inputs.clock.check()
        for k, point in enumerate(reads.points(first, count)):
            yield replace(point, start=first + k)


def solve(program: Program, profile: Profile, inputs: SolverInput) -> Iterator[Point]:
    _check_shape(program, profile.name)
    reads = Reads(program, profile, inputs.seed, tuple(inputs.start_points))
    if isinstance(profile.settings["sampler"], str):
        return multistart(reads, inputs, maximise=program.maximise)
    return _in_this_process(reads, inputs)
