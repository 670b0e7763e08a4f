"""A single warning for each process in which a kernel cannot be compiled or loaded."""

import threading
import warnings

_causes: list[str] = []
_lock = threading.Lock()


def cause() -> str | None:
    """Return why a compiled kernel first fell back to the interpreter, or None if none has."""
    return _causes[0] if _causes else None


def warn(reason: str) -> None:
    with _lock:
        if _causes:
            return
        _causes.append(reason)
    warnings.warn(
        f"the inner loops run interpreted, which is far slower but as exact: {reason}. "
        "Reinstall mismodels with the numba that it asks for, and run `mismodels warm-up`",
        RuntimeWarning,
        stacklevel=1,
    )
