"""The main loop of a worker process. `workers.py` is the parent's side."""

import contextlib
import importlib
import os
import pickle
import queue
import signal
import subprocess
import threading
from typing import Any, BinaryIO


def kill_with_children(pid: int) -> None:
    """Kill a worker, together with any solver's program that it has started."""
    if hasattr(os, "killpg"):
        os.killpg(pid, signal.SIGKILL)
    else:  # Windows
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)


def _listen(pipe: BinaryIO, orders: "queue.Queue[tuple[str, bytes]]") -> None:
    """Queue the parent's orders, and end this process when the pipe closes.

    The pipe closes whenever the parent dies, so no worker outlives it.
    """
    with contextlib.suppress(Exception):
        while True:
            orders.put(pickle.load(pipe))
    with contextlib.suppress(OSError):
        kill_with_children(os.getpid())
    os._exit(0)


def _portable(error: Exception) -> Exception:
    """Return the error, or a plain one with its text if it cannot be pickled for the parent."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def serve() -> None:
    """Carry out the parent's orders: import a module, load a task, or run the task on an item."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)  # solvers print from C, which would corrupt the pipe
    orders: queue.Queue[tuple[str, bytes]] = queue.Queue()
    threading.Thread(target=_listen, args=(incoming, orders), daemon=True).start()

    def send(kind: str, value: Any) -> None:
        outgoing.write(pickle.dumps((kind, value), protocol=pickle.HIGHEST_PROTOCOL))
        outgoing.flush()

    packed, task = b"", None
    while True:
        kind, payload = orders.get()
        if kind == "import":
            with contextlib.suppress(Exception):  # the task that needs it will report the cause
                importlib.import_module(payload.decode())
        elif kind == "task":
            packed, task = payload, None
        else:
            try:
                if task is None:
                    task = pickle.loads(packed)
                send("result", task(pickle.loads(payload), lambda news: send("report", news)))
            except Exception as error:
                send("error", _portable(error))
