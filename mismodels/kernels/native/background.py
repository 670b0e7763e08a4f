"""Compiling in other processes, so that numba takes neither this one's GIL nor its memory."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from mismodels.errors import SolverError
from mismodels.kernels.native import store

_SERVER = "mismodels.kernels.native.compile_server"
_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {_SERVER} import serve; serve()"
_IDLE_SECONDS = 3.0  # after which a compiler process is let go


class BackgroundCompiler:
    """A pool of subprocesses that compile Python functions to object code with numba.

    Up to `most` are started when there is work, and they share one queue.
    """

    def __init__(self, most: int, folder: Path) -> None:
        self._most, self._folder, self._running = most, folder, 0
        self._jobs: queue.Queue[tuple[Callable[..., Any], Future[bytes]]] = queue.Queue()
        self._lock = threading.Lock()

    def submit(self, function: Callable[..., Any]) -> "Future[bytes]":
        code: Future[bytes] = Future()
        with self._lock:
            self._jobs.put((function, code))
            if self._running < self._most:
                self._running += 1
                threading.Thread(target=self._work, daemon=True).start()
        return code

    def _next_job(self) -> tuple[Callable[..., Any], "Future[bytes]"] | None:
        while True:
            try:
                return self._jobs.get(timeout=_IDLE_SECONDS)
            except queue.Empty:
                with self._lock:
                    if self._jobs.empty():
                        self._running -= 1
                        return None

    def _work(self) -> None:
        process = None
        while job := self._next_job():
            function, code = job
            try:
                if process is None or process.poll() is not None:
                    process = _start()
                code.set_result(self._compile(process, function))
            except Exception as error:
                code.set_exception(SolverError(f"cannot compile {function.__name__}: {error}"))
        if process is not None:
            process.communicate()

    def _compile(self, process: Any, function: Callable[..., Any]) -> bytes:
        pickle.dump((function.__module__, function.__name__, self._folder), process.stdin)
        process.stdin.flush()
        if not process.stdout.peek():
            raise ChildProcessError(f"the compiler ended with code {process.wait()}")
        symbol, code = pickle.load(process.stdout)
        if symbol != store.name_of(function):
            raise ChildProcessError(code if symbol is None else "its source changed meanwhile")
        return bytes(code)


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-c", _BOOT, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", store.CHECKING: str(int(store.CHECKED))},
        start_new_session=True,  # the terminal's Ctrl-C is the parent's to handle
    )
