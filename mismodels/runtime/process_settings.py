"""Settings of the whole process that a solve changes for a while, and always puts back.

If each thread saved and restored such a setting for itself, the second to enter would save the
first one's change, and restore that for good if it left last. So the threads share one change:
the first to enter makes it, and the last to leave undoes it.
"""

import contextlib
import functools
import importlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any


class SharedChange:
    """A context manager through which threads share a temporary change to a process-wide setting.

    The first thread to enter makes the change, by entering `change()`. The last to leave undoes it.
    """

    def __init__(self, change: Callable[[], AbstractContextManager[object]]) -> None:
        self._change = change
        self._reset()
        if hasattr(os, "register_at_fork"):  # the threads that were inside do not exist in a child
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._change())
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


@functools.cache
def _blas_libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    importlib.import_module("scipy.linalg")  # SciPy brings a BLAS of its own, beside NumPy's
    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def _limit_from_own_thread() -> Iterator[None]:
    """Limit BLAS to one thread, in a way that any thread can undo.

    threadpoolctl needs a limit to be lifted by the thread that set it, so a thread is started
    to do both.
    """
    libraries, limited, released = _blas_libraries(), threading.Event(), threading.Event()

    def hold() -> None:
        try:
            with libraries.limit(limits=1):
                limited.set()
                released.wait()
        finally:
            limited.set()

    holder = threading.Thread(target=hold, name="mismodels-blas", daemon=True)
    try:
        holder.start()
        limited.wait()
        yield
    finally:
        released.set()
    holder.join()


_process_wide_limit = SharedChange(_limit_from_own_thread)


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run BLAS and LAPACK on one thread within this block. Any number of threads may use it.

    That keeps them off the cores that searches use, and makes their rounding errors the same for
    any `jobs`. Some libraries have one limit for the process, and others one for each thread, so
    both a shared limit and this thread's own are set.
    """
    with _process_wide_limit, _blas_libraries().limit(limits=1):
        yield
