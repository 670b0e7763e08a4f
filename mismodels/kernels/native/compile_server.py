"""The main loop of a compiler process, which `background.py` starts and talks to."""

import importlib
import os
import pickle
import traceback
from collections.abc import Callable
from typing import Any

from mismodels.kernels.native import store


def _object_code(function: Callable[..., Any]) -> bytes:
    """Compile a Python function to object code, in the compiler subprocess.

    numba is imported only here, so that a failure to import it is reported to the parent process.
    """
    from mismodels.kernels.native import compiler

    if store.CHECKED:
        from mismodels.kernels.native import checks

        checks.install()
    return compiler.object_code(function)


def serve() -> None:
    """Run the compiler subprocess: compile each function that standard input names, until EOF.

    The object code is written to the disk cache before it is sent back, so that it is there for the
    next run even if the parent process ends early.
    """
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    while requests.peek():
        module, name, folder = pickle.load(requests)
        try:
            function = getattr(importlib.import_module(module), name).function
            symbol, code = store.name_of(function), _object_code(function)
            store.write(symbol, code, folder)
            answer: Any = symbol, code
        except Exception as error:
            answer = None, "".join(traceback.format_exception_only(error)).strip()
        pickle.dump(answer, answers)
        answers.flush()
