"""Size limits, each adjustable through an environment variable."""

import os

from mismodels.errors import InputError, LimitError, unknown
from mismodels.spelling import caller, spelled

DEFAULTS = {
    "vertices": 20_000_000,
    "edges": 200_000_000,
    "bytes": 750_000_000,
    "complement": 30_000_000,
    "model": 5_000_000,
    "cliques": 200_000,
    "proof": 200_000_000,
    "memory": 4_000_000_000,
}


def variable(name: str) -> str:
    """Return the name of the environment variable that sets a size limit, as on edges or memory."""
    if name not in DEFAULTS:
        raise unknown("limit", name, DEFAULTS)
    return f"MISMODELS_MAX_{name.upper()}"


def limit(name: str) -> int:
    """Return the named size limit, from its environment variable or else its default."""
    text = os.environ.get(variable(name))
    if text is None:
        return DEFAULTS[name]
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise InputError(f"the limit on {name} must be a finite number, not {text!r}") from None


def enforce(name: str, amount: int, what: str, advice: str = "") -> None:
    """Raise `LimitError` if `amount` exceeds the size limit `name`, such as that on edges.

    `what` says what was counted, and `advice` suggests a way to stay below the limit.
    """
    most = limit(name)
    if amount > most:
        setting = f"the environment variable {variable(name)}"
        if caller() == "command line":
            setting = f"{spelled('limit', f'{name}=N')} or {variable(name)}"
        remedies = f"{advice}, or raise the limit" if advice else "raise the limit"
        raise LimitError(f"{what}, above the limit of {most:,}: {remedies} with {setting}")
