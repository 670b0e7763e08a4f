"""Hot loops, written once in Python, that run interpreted or as machine code with equal results.

A kernel is a function marked `@Kernel`, and may call functions marked `@inline`. Its parameters
declare exact types (see arrays.py), so `native` can compile it when the package is installed.
It allocates nothing: its caller hands it every array. A long search takes a budget of steps and
returns when that is spent, so that its caller can watch the clock. A kernel that cannot be
compiled or loaded stays interpreted, with a warning.
"""

import functools
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from mismodels.errors import SolverError
from mismodels.kernels import fallback
from mismodels.kernels.native import loader, store
from mismodels.kernels.native.signature import Signature
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint

if TYPE_CHECKING:
    from concurrent.futures import Future

    from mismodels.kernels.native.background import BackgroundCompiler

P = ParamSpec("P")
R = TypeVar("R")

# Sizes of jobs are in inner-loop steps, of which the interpreter does about a million a second.
INTERPRET_BELOW = 10_000  # quicker than loading LLVM
_COMPILE_FROM = 100_000  # a smaller job does not repay a compiler
_WAIT_FROM = 2_000_000  # a larger job is over sooner if it waits for the compiler
_MOST_INTERPRETED = 0.5  # seconds for one kernel, after which even its small jobs get compiled
ONE = np.uint64(1)

INLINED: list[Callable[..., Any]] = []
_missed: deque[float] = deque(maxlen=1)  # when a kernel last had to do without its machine code
_lock = threading.Lock()


def inline(function: Callable[P, R]) -> Callable[P, R]:
    """Register a helper function, so that it is compiled into the kernels that call it."""
    INLINED.append(function)
    return function


@functools.cache
def _compiler() -> "BackgroundCompiler":
    from mismodels.kernels.native.background import BackgroundCompiler

    return BackgroundCompiler(1, store.cache())


class Kernel(Generic[P, R]):
    """Decorator for a hot loop that can run either interpreted or as machine code.

    Python code calls the loop as `loop.sized(steps)(arguments)`.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = function
        self._native: loader.Native | None = None
        self._pending: Future[bytes] | None = None
        self._looked = self._failed = False
        self._seconds = 0.0

    @functools.cached_property
    def _signature(self) -> Signature:
        return Signature(self.function)

    def _code(self, compile_it: bool) -> bytes | None:
        """Return a hot loop's object code, from the disk cache or the background compiler.

        Return None if it is not there yet: this never waits. With `compile_it`, missing code is
        queued for compilation.
        """
        if self._pending is None and (compile_it or not self._looked):
            code, self._looked = store.read(store.name_of(self.function)), True
            if code is not None or not compile_it:
                return code
            self._pending = _compiler().submit(self.function)
        if self._pending is None:
            return None
        if self._pending.done():
            return self._pending.result()
        _missed.append(time.monotonic())
        return None

    def _load(self, compile_it: bool) -> bool:
        """Load a hot loop's compiled code if it is available, and return whether it is loaded.

        With `compile_it`, missing code is compiled in the background.
        """
        signature = self._signature
        with _lock:
            if self._native is None and not self._failed:
                try:
                    if code := self._code(compile_it):
                        self._native = loader.load(store.name_of(self.function), code, signature)
                except Exception as error:  # whatever went wrong, the interpreter can do the job
                    self._failed = True
                    cause = f"cannot load {self.function.__name__}: {error}"
                    fallback.warn(str(error) if isinstance(error, SolverError) else cause)
            return self._native is not None

    def ready(self) -> bool:
        """Return whether the compiled version of a hot loop is loaded and can be called.

        If it is not in the disk cache, start compiling it in the background, without waiting.
        """
        return self._native is not None or self._load(compile_it=True)

    def _interpreted(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        if self._native is not None or (self._seconds > _MOST_INTERPRETED and self.ready()):
            return self.sized()(*arguments, **keywords)
        self._signature.pack(arguments)  # so that small tests find a wrong type too
        began = time.thread_time()
        with np.errstate(all="ignore"):
            result = self.function(*arguments, **keywords)
        self._seconds += time.thread_time() - began
        return result

    def sized(self, steps: float = math.inf) -> Callable[P, R]:
        """Return a hot loop's interpreted or compiled version, whichever ends a job sooner.

        `steps` estimates the job's inner-loop iterations. A small job runs interpreted unless
        machine code is at hand, and a large one waits for the compiler.
        """
        if self._native is None and (steps >= INTERPRET_BELOW or loader.started()):
            self._load(compile_it=steps >= _COMPILE_FROM)
            while steps >= _WAIT_FROM and not self.ready() and not self._failed:
                checkpoint()
                time.sleep(0.01)
        return self._interpreted if self._native is None else cast("Callable[P, R]", self._native)

    def bind(self, *arguments: P.args, **keywords: P.kwargs) -> Callable[[], R]:
        """Bind arguments to a hot loop, and return a callable for cheap repeated calls.

        If the loop's machine code is loaded, the callable runs it, with the arguments packed only
        once. Otherwise it runs the interpreted loop.
        """
        if self._native is None:
            return functools.partial(self._interpreted, *arguments, **keywords)
        return self._native.bind(*arguments)


def compiled_since(moment: float) -> bool:
    """Return whether any hot loop was needed while still being compiled, since a given time.

    `moment` is a value of `time.monotonic`.
    """
    return any(at >= moment for at in list(_missed))


def lowest_bit(word: Any) -> int:
    """Return the position of the lowest set bit of a nonzero uint64."""
    return (int(word) & -int(word)).bit_length() - 1


def highest_bit(word: Any) -> int:
    """Return the position of the highest set bit of a nonzero uint64."""
    return int(word).bit_length() - 1


def bit_count(word: Any) -> int:
    return int(word).bit_count()


def random_state(*seed: int) -> Array:
    """Create the one-word state of the random number generator that compiled loops use.

    It is made from a seed and any further numbers that tell random streams apart.
    """
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def draw(state: Array, count: int) -> int:
    """Return a random integer below `count`, from a 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(((state[0] >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))
