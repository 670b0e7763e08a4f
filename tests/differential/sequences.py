"""Sequences of calls in one process, in which every other call is abandoned.

A call is abandoned at its first slice boundary, the next at its second, and so on until one ends by
itself. After each comes a call on another case, which must find and prove the optimum whatever the
abandoned one left behind. Only the public API is used, so a sequence can also test a release.
"""

import contextlib
import functools
import random
import threading
import time
import traceback
from collections import Counter
from dataclasses import dataclass, field
from unittest import mock

import numpy as np

import mismodels as mm
from tests.differential.cases import draw
from tests.differential.claims import check_bound, check_result, check_set, expect
from tests.differential.large_cases import large_case, weights_of

_LARGE_GRAPHS, _VARIANTS, _SMALL_CASES = 240, 3, 2000  # so many are drawn from, and cached
# The looks at the clock at which calls are abandoned. Only a portfolio gets past the first 40.
_LOOKS = [*range(1, 40), *(int(40 * 1.5**k) for k in range(10))]
_LIMIT = 1000.0  # seconds


class Interrupter:
    """Stands in for `time.monotonic`. A search looks at the clock between any two of its slices.

    At a chosen look, the time limit passes or the user presses Ctrl-C. Python raises that in the
    main thread, so a working thread waits there until the main thread has had its next look.
    """

    def __init__(self):
        self._real, self._caller, self._ahead = time.monotonic, threading.current_thread(), 0.0
        self.arm(None, 0)

    def arm(self, way, looks):
        self._way, self._looks, self.fired = way, looks, False
        self._pressed, self._raised = False, threading.Event()

    def __call__(self):
        is_caller = threading.current_thread() is self._caller
        self._looks -= 1
        if self._way is not None and self._looks <= 0 and not self.fired:
            self.fired, self._pressed = True, self._way == "interrupt"
            if self._way == "clock":
                self._ahead += _LIMIT
            elif not is_caller:
                self._raised.wait(0.2)
        if self._pressed and is_caller:
            self._pressed = False
            self._raised.set()
            raise KeyboardInterrupt
        return self._real() + self._ahead


@dataclass
class Sequence:
    """What a sequence did. `fault` describes the call that ended it, if one was wrong."""

    seed: int
    calls: int = 0
    abandoned: Counter = field(default_factory=Counter)
    fault: str = ""


@functools.cache
def _small_case(number):
    case = draw(random.Random(number), most=24)
    return _small_case(number + _SMALL_CASES) if case.kind == "huge" else case


@functools.cache
def _read(number, variant):
    case = large_case(number, variant)
    return mm.read_graph(case.graph, weights=weights_of(case))


def _large(numbers, **options):
    """Return cases, each with the call that solves it."""
    asked = [(large_case(*number), _read(*number)) for number in numbers]
    return [
        (case, functools.partial(mm.solve, graph, problem=case.problem, **options))
        for case, graph in asked
    ]


def _of_like_size(rng):
    """Graphs of like size share the buffers that one solve leaves to the next."""
    numbers = rng.sample(range(_LARGE_GRAPHS), 40)
    numbers.sort(key=lambda number: len(large_case(number).graph))
    first = rng.randrange(len(numbers) - 3)
    return [(number, rng.randrange(_VARIANTS)) for number in numbers[first : first + 4]]


def plain_solves(rng):
    return _large(_of_like_size(rng))


def portfolios(rng):
    return _large(_of_like_size(rng), without="small-tree", jobs=rng.choice([1, 2]))


def one_solver(rng):
    number = rng.randrange(_LARGE_GRAPHS)
    cases = [large_case(number, variant) for variant in range(_VARIANTS)]
    solver = mm.Solver(cases[0].graph, cases[0].problem)
    weights = (np.array([*weights_of(case).values()]) for case in cases)
    return [(case, functools.partial(solver.solve, next(weights))) for case in cases]


def small_solves(rng):
    """Cases of every problem, with forced vertices and rules, beside one large graph."""
    cases = [_small_case(rng.randrange(_SMALL_CASES)) for _ in range(3)]
    small = [(c, functools.partial(mm.solve, c.graph, jobs=1, **c.arguments)) for c in cases]
    return small + plain_solves(rng)[:1]


KINDS = {plain_solves: 16, one_solver: 12, small_solves: 3, portfolios: 1}  # with their shares


def _abandoned_calls(way, case, solve, clock, rng):
    """Yield the result of each call that is abandoned this way. Ctrl-C may leave None."""
    if way in ("target", "callback"):
        seen = []
        yield (whole := solve(callback=seen.append))
        for found in seen:
            check_set(case, found.vertices, found.value)
            check_bound(case, found.bound)
        if way == "callback":
            for last in range(len(seen)):
                answers = iter([False] * last)
                yield solve(callback=lambda _, answers=answers: next(answers, True))
        elif whole.value is not None:
            near = [whole.value * (1 + percent / 100) for percent in (-6, -3, -1, 1, 3, 6, 10)]
            for target in [found.value for found in seen] + near:
                yield solve(target=target)
        return
    # A search that somebody watches makes shorter slices, and so pauses in other places.
    watching = rng.choice([{}, {"callback": lambda _: False}])
    for looks in _LOOKS:
        result = None
        with contextlib.suppress(KeyboardInterrupt):
            clock.arm(way, looks)
            result = solve(time_limit=_LIMIT, **watching)
        fired = clock.fired
        clock.arm(None, 0)
        expect(result is not None or (fired and way == "interrupt"), "an unasked interrupt")
        yield result
        if not fired:
            return


def sequence(seed):
    """Run the sequence of a seed, up to its first wrong call."""
    rng, done, clock = random.Random(seed), Sequence(seed), Interrupter()
    (kind,) = rng.choices(list(KINDS), list(KINDS.values()))
    asked, step = kind(rng), ""
    try:
        with mock.patch("time.monotonic", clock):
            for way in rng.sample(["target", "callback", "clock", "interrupt"], 4):
                (case, solve), *others = rng.sample(asked, len(asked))
                step = f"abandoned by {way}: {case}"
                for result in _abandoned_calls(way, case, solve, clock, rng):
                    if result is not None:
                        check_result(case, result)
                    done.abandoned[way] += result is None or result.status != "optimal"
                    other, solve_other = rng.choice(others)
                    step = f"after a call abandoned by {way}: {other}"
                    result = check_result(other, solve_other(), proves=True)
                    expect(result.stopped == "finished", f"stopped by {result.stopped}")
                    done.calls, step = done.calls + 2, f"abandoned by {way}: {case}"
    except Exception:
        where = f"seed {seed}, {kind.__name__}, after {done.calls} calls"
        done.fault = f"{where}, {step}\n{traceback.format_exc()}"
    return done
