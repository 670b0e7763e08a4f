"""Connecting to a Dask scheduler, and making sure that its cluster runs this version."""

import contextlib
import logging
import pkgutil
from collections.abc import Callable, Iterator
from typing import Any

import mismodels
from mismodels.errors import InputError, SolverError
from mismodels.runtime.process_settings import SharedChange
from mismodels.spelling import spelled

_TIMEOUT = 10  # seconds
_TLS_ADVICE = (
    "TLS needs certificates. Set distributed.comm.tls.ca-file, and cert and key under "
    "distributed.comm.tls.client, in Dask's configuration"
)


class VersionError(SolverError):
    """A process of the cluster lacks mismodels, or has another version of it."""


def _require_same(where: str, theirs: str | None, ours: str) -> None:
    if theirs != ours:
        found = "cannot import mismodels" if theirs is None else f"has mismodels {theirs}"
        raise VersionError(f"{where} {found}: install version {ours} there, as the client has")


def _check_versions(client: Any) -> None:
    """Raise `VersionError` if a Dask process lacks mismodels or has another version of it.

    Such a cluster could give wrong answers, or none. The version is queried by a function of the
    standard library, which any process can run. A process that is too slow to reply is left to the
    check that `submit` adds to each task.
    """
    question, ours = (pkgutil.resolve_name, "mismodels:__version__"), mismodels.__version__
    with contextlib.suppress(TimeoutError):
        answers = client.run(*question, on_error="return", callback_timeout=_TIMEOUT)
        for address, answer in answers.items():
            if isinstance(answer, str | ImportError):
                theirs = answer if isinstance(answer, str) else None
                _require_same(f"the Dask worker at {address}", theirs, ours)
        try:  # the scheduler unpickles each task too
            theirs = client.run_on_scheduler(*question, callback_timeout=_TIMEOUT)
        except ImportError:
            theirs = None
        _require_same("the Dask scheduler", theirs, ours)


def _call_if_version(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    _require_same("a Dask worker", mismodels.__version__, version)
    return function(*arguments)


def submit(client: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """Submit a task that first checks its worker's version, since workers can join at any time."""
    return client.submit(_call_if_version, mismodels.__version__, function, *arguments, pure=False)


@contextlib.contextmanager
def _log_only_errors() -> Iterator[None]:
    """Keep Dask's remarks about connections off the terminal, unless the caller chose a level."""
    logger = logging.getLogger("distributed")
    chosen = logger.level
    import distributed  # noqa: F401  # its first import sets the level to INFO

    before = chosen or logger.level
    logger.setLevel(logging.ERROR if before == logging.INFO else before)
    try:
        yield
    finally:
        logger.setLevel(before)


_quiet_logger = SharedChange(_log_only_errors)


def _client(scheduler: str) -> Any:
    from distributed import Client

    try:
        return Client(scheduler, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        lacks_certificates = isinstance(error, TypeError) and str(scheduler).startswith("tls://")
        cause = _TLS_ADVICE if lacks_certificates else error
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {cause}") from None


@contextlib.contextmanager
def connect(scheduler: str) -> Iterator[Any]:
    """Give a `distributed.Client` of the scheduler at this address, and close it afterwards."""
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_quiet_logger)
        except ImportError:
            advice = 'pip install "dask[distributed]"'
            raise SolverError(f"{spelled('scheduler')} needs Dask: {advice}") from None
        client = stack.enter_context(_client(scheduler))
        try:
            _check_versions(client)
        except OSError as error:
            raise SolverError(f"lost the Dask scheduler at {scheduler}: {error}") from None
        yield client
