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
    """Read the parent's commands from a pipe into a queue, in a worker process.

    The worker ends when the pipe closes. That happens whenever the parent dies, so no worker
    outlives it.
    """
    with contextlib.suppress(Exception):
        while True:
            orders.put(pickle.load(pipe))
    with contextlib.suppress(OSError):
        kill_with_children(os.getpid())
    os._exit(0)


def _portable(error: Exception) -> Exception:
    """Return an exception that a worker process can pickle and send to its parent.

    It is `error` itself if possible, and otherwise a `RuntimeError` with the same text.
    """
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def serve() -> None:
    """Run the main loop of a worker process, which reads its parent's commands from standard input.

    A command imports a module, loads a pickled function, or calls that function on a work item.
    Progress reports, results and errors go back on standard output.
    """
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
