"""Finding and reading the graphs that a study names."""

import difflib
import glob
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mismodels.errors import InputError, MissingFileError
from mismodels.graphs import builtin, ranges
from mismodels.graphs.graph import Graph
from mismodels.harness.graph_lists import default_families, distinct_names
from mismodels.harness.study_keys import READING_KEYS, expect
from mismodels.io.reading import read_for


@dataclass(frozen=True)
class Place:
    """Where a study's graph files are.

    Attributes:
        search: whether to look in the subfolders too, and for a name with any extension.
        advice: text for an error message, on how the user can name another folder.
    """

    folder: Path
    search: bool
    advice: str

    def files(self, entry: str) -> list[str]:
        """Find the graph files that match a path or a glob pattern in a study's definition."""
        if os.path.isfile(self.folder / entry):
            return [str(self.folder / entry)]
        for pattern in (entry, f"**/{entry}", f"**/{entry}.*") if self.search else (entry,):
            matches = sorted(glob.glob(pattern, root_dir=self.folder, recursive=True))
            if files := [str(self.folder / m) for m in matches if (self.folder / m).is_file()]:
                return files if glob.escape(entry) != entry else files[:1]
        return []

    def sources(self, entry: str) -> list[str]:
        """Resolve an entry in a study's list of graphs to file paths or built-in graph names."""
        if files := self.files(entry):
            return files
        if ranges.has_braces(entry) and (names := ranges.expand(entry)) != [entry]:
            return [source for name in names for source in self.sources(name)]
        if builtin.is_built_in(entry):
            return [entry]
        near = difflib.get_close_matches(entry.lower(), builtin.catalogue()["graphs"], 1, 0.55)
        hint = f"; did you mean '{near[0]}'?" if near and "." not in entry else f"; {self.advice}"
        raise MissingFileError(f"{entry!r} is no built-in graph and no file in {self.folder}{hint}")


def _entries(given: Any, from_python: bool) -> list[tuple[str | None, Any]]:
    """Flatten a study's `graphs` value into (family, entry) pairs. An unnamed family is None."""
    entries = []
    for family, members in given.items() if isinstance(given, Mapping) else [(None, given)]:
        members = list(members) if isinstance(members, list | tuple) else [members]
        if not members:
            raise InputError(f"the family {family!r} is empty" if family else "the list is empty")
        for member in members:
            if not from_python:
                expect(member, str)
            member = os.fspath(member) if isinstance(member, os.PathLike) else member
            entries.append((None if family is None else str(family), member))
    if not entries:
        raise InputError("the table of families is empty")
    return entries


def _reading(study: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Extract the options for reading graph files from a benchmark study's definition.

    The paths of files with vertex attributes or weights are resolved relative to `folder`.
    """

    def located(table: Any) -> Any:
        return folder / table if isinstance(table, str) else table

    reading = {key: study[key] for key in READING_KEYS if key in study}
    if isinstance(tables := reading.get("vertices"), list):
        reading["vertices"] = list(map(located, tables))
    elif tables is not None:
        reading["vertices"] = located(tables)
    if isinstance(weights := reading.get("weights"), str) and (folder / weights).is_file():
        reading["weights"] = folder / weights
    return reading


def read_graphs(
    study: Mapping[str, Any], place: Place, from_python: bool
) -> list[tuple[str, str, Graph]]:
    """Read a study's graphs, and return the name, the family and the graph of each."""
    entries = _entries(study["graphs"], from_python)
    texts = [entry for _, entry in entries if isinstance(entry, str)]
    ranges.check_count(t for t in texts if ranges.has_braces(t) and not place.files(t))
    found: dict[Any, tuple[str | None, Any]] = {}  # a graph that is listed twice runs once
    for family, entry in entries:
        for source in place.sources(entry) if isinstance(entry, str) else [entry]:
            identity = source if isinstance(source, str) else id(source)
            earlier = found.setdefault(identity, (family, source))[0]
            if earlier != family:
                raise InputError(
                    f"{source!s:.80} is in the families {earlier!r} and {family!r}, and would "
                    "count twice in a summary"
                )
    named, sources = zip(*found.values(), strict=True)
    reading = _reading(study, place.folder)
    graphs = [read_for(study["problem"], source, **reading) for source in sources]
    defaults = default_families(sources, graphs)
    families = [
        default if own is None else own for own, default in zip(named, defaults, strict=True)
    ]
    return list(zip(distinct_names(sources, graphs), families, graphs, strict=True))
