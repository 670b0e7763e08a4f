"""A study's folder: one file for each finished run, and an index of the runs that it asks for."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from mismodels.errors import InputError, MissingFileError
from mismodels.graphs import builtin
from mismodels.harness.cells import RunRecord, mean_of
from mismodels.runtime.files import PathLike, write_text

VERSION = 1
_NEW_COLUMNS = (
    *("control", "rules_hash", "published_mean", "published_effort", "effort_unit"),
    *("relaxation", "proved_at", "point", "machine", "jobs"),
)


def _with_new_columns(row: RunRecord) -> RunRecord:
    """Upgrade a benchmark run's stored record with the fields that an older release lacked.

    They are derived from its other fields where possible, and are otherwise None. The family of a
    graph from a file is the file's folder, which was not recorded, so it becomes "files".
    """
    row = dict.fromkeys(_NEW_COLUMNS) | {"trace": [], "nodes": row["details"].get("nodes")} | row
    values, name = [start["value"] for start in row["starts"]], row["graph"]
    if "mean" not in row:
        row["mean"] = mean_of(values)
    if "family" not in row:
        row["family"] = builtin.family_of(name) if builtin.is_built_in(name) else "files"
    figures = row["details"] | {"starts": len(values) or None}
    if row["value"] is not None and row["value"] in values:
        figures["starts_to_best"] = values.index(row["value"]) + 1
    return row | {"effort": figures.get(row["effort_unit"])}


class Store:
    """The results folder of a benchmark study, with a JSON file for each finished run.

    An index file, called the plan, lists the runs in the study's latest definition.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._index = self.folder / "index.json"

    @contextlib.contextmanager
    def locked(self, on_wait: Callable[[], object]) -> Iterator[None]:
        """Lock a study's results folder against other processes, creating it if need be.

        If another process holds the lock, call `on_wait` and wait. The lock is released when the
        `with` block or the process ends.
        """
        lock = FileLock(self.folder / ".lock")
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                on_wait()
                lock.acquire()
        except OSError as error:
            raise InputError(f"cannot write to {self.folder}: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def _read(self, path: Path) -> dict[str, Any] | None:
        """Read a JSON file of the study's folder, or return None if it is missing or damaged.

        Raise an error if it has a newer format version.
        """
        try:
            content: dict[str, Any] = json.loads(path.read_bytes())
            newer = content["format_version"] > VERSION
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if newer:
            raise InputError(f"{path} is from a newer mismodels: upgrade to read it")
        return content

    def get(self, key: str) -> RunRecord | None:
        return self._read(self.folder / "runs" / f"{key}.json")

    def put(self, key: str, row: RunRecord) -> None:
        write_text(self.folder / "runs" / f"{key}.json", json.dumps(row, allow_nan=False) + "\n")

    def plan(self, title: str, entries: list[dict[str, Any]]) -> None:
        """Write the study's index file, which lists the runs that the study asks for.

        Each entry has a run's storage key, and the names and published results to show with it.
        """
        self._read(self._index)
        index = {"format_version": VERSION, "title": title, "runs": entries}
        write_text(self._index, json.dumps(index, indent=1) + "\n")

    def planned(self) -> list[dict[str, Any]]:
        """Return the runs listed in the index file of a study's results folder, if it has one."""
        entries: list[dict[str, Any]] = (self._read(self._index) or {"runs": []})["runs"]
        return entries

    def read_plan(self) -> dict[str, Any]:
        """Read the index file of a study's results folder, which lists its title and runs.

        Raise an error if the folder has no readable index.
        """
        if (plan := self._read(self._index)) is None:
            raise MissingFileError(f"{self.folder} holds no study: it has no readable index.json")
        return plan

    def rows(self, plan: dict[str, Any]) -> Iterator[RunRecord]:
        """Yield the stored result of each finished run that a study's index file lists.

        `plan` is the content of that file, and gives the order.
        """
        for entry in plan["runs"]:
            if row := self.get(entry["key"]):
                yield _with_new_columns(row | entry)
