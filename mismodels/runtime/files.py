"""Writing files atomically, and finding the data that ships with the package."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from mismodels.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def packaged(name: str) -> Path:
    """Return a data folder, which is inside the package in a wheel and beside it in a clone."""
    package = Path(__file__).parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _draft(path: Path) -> Path:
    """Create an empty temporary file beside `path`, so that it can be renamed to it atomically."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a directory")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    draft = path.resolve().with_name(f".{secrets.token_hex(6)}.part{path.suffix}")
    draft.touch(exist_ok=False)
    return draft


@contextlib.contextmanager
def _reported(path: PathLike) -> Iterator[None]:
    """Turn an `OSError` in the block into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def check_writable(path: PathLike) -> None:
    """Raise `InputError` if `path` cannot be written. The file itself is left as it is."""
    with _reported(path):
        if not _is_device(Path(path)):
            _draft(Path(path)).unlink()


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` only if the block completes."""
    with _reported(path):
        if _is_device(Path(path)):  # /dev/null or a pipe must be written to, not replaced
            yield Path(path)
            return
        draft = _draft(Path(path))
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(Path(path).resolve())
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write a text file atomically, in UTF-8 with Unix line ends."""
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
