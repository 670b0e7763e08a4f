"""The graphs of a comparison or a study: their list, their names and their families."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mismodels.graphs import builtin
from mismodels.graphs.graph import Graph


def graph_list(given: Any) -> list[Any]:
    """Turn the user's argument, which is one graph or several, into a list of graph inputs.

    A name pattern such as `cycle{5..7}` is expanded. A list of edges counts as one graph.
    """

    def is_graph(item: Any) -> bool:
        matrix = len(getattr(item, "shape", ())) == 2
        return matrix or isinstance(item, str | os.PathLike | Graph) or hasattr(item, "edges")

    given = list(given) if isinstance(given, Iterator) else given
    several = isinstance(given, list | tuple) and given and all(map(is_graph, given))
    return builtin.expand_names(given if several else [given])


def _own_name(source: Any, graph: Graph) -> str:
    """Return the name under which to report a graph in a comparison of methods.

    It is the name of the networkx graph `source`, if it has one, and otherwise `graph.name`.
    """
    name = getattr(source, "name", None) if hasattr(source, "edges") else None
    return name if isinstance(name, str) and name else graph.name


def distinct_names(sources: Sequence[Any], graphs: Sequence[Graph]) -> list[str]:
    """Return a unique name for each graph of a comparison. A repeat gets a suffix like "(2)"."""
    uses: Counter[str] = Counter()
    names: dict[str, None] = {}
    for source, graph in zip(sources, graphs, strict=True):
        name = own = _own_name(source, graph)
        while name in names:
            uses[own] += 1
            name = f"{own} ({uses[own] + 1})"
        names[name] = None
    return list(names)


def _folder_names(folders: set[Path]) -> dict[Path, str]:
    """Map each folder to the shortest tail of its path that tells it from the other folders."""
    names: dict[Path, str] = {}
    for depth in range(1, max((len(folder.parts) for folder in folders), default=0) + 1):
        tails = {folder: Path(*folder.parts[-depth:]).as_posix() for folder in folders}
        uses = Counter(tails.values())
        names = {folder: tail for folder, tail in tails.items() if uses[tail] == 1} | names
    return names


def default_families(sources: Sequence[Any], graphs: Sequence[Graph]) -> list[str]:
    """Return each graph's family: its file's folder, or else its name without any seed."""
    folders = [
        Path(os.path.abspath(source)).parent
        if isinstance(source, str | os.PathLike) and os.path.isfile(source)
        else None
        for source in sources
    ]
    names = _folder_names(set(filter(None, folders)))
    return [
        names[folder] if folder else builtin.family_of(_own_name(source, graph))
        for source, graph, folder in zip(sources, graphs, folders, strict=True)
    ]
