"""The keywords that say how to read a graph, as types. `read_graph` documents each of them."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from mismodels.graphs.graph import Graph

FilePath: TypeAlias = str | os.PathLike[str]


class LibraryObject(Protocol):
    """A graph, table or matrix of another library, such as networkx, pandas or scipy.

    Those libraries are not imported, and their types share no method, so any object fits.
    """


GraphSource: TypeAlias = Graph | FilePath | Mapping[Any, Any] | Iterable[Any] | LibraryObject
TableSource: TypeAlias = FilePath | Mapping[str, Any] | LibraryObject
Weights: TypeAlias = FilePath | Mapping[Any, float] | Iterable[float] | bool
Loops: TypeAlias = Literal["drop", "exclude"]
Column: TypeAlias = Hashable  # a name, or a number from 1


class SourceOptions(TypedDict, total=False):
    """The keyword arguments of `read_graph`, except `weights` and `loops`.

    It types the `**kwargs` of functions that declare those two themselves.
    """

    format: str | None
    header: bool | None
    columns: str | Sequence[Column] | None
    pick: int | None
    encoding: str | None
    decimal: Literal[".", ","] | None
    edge_if: str | Sequence[str] | None
    radius: float | str | None
    vertices: TableSource | Sequence[TableSource] | None
    labels: str | None
    metric: Literal["euclidean", "haversine", "hamming"] | None
    within: str | Sequence[Column] | None
    strict: bool
    accept: str | Sequence[str] | None
    intervals: str | Sequence[Column | Sequence[Column]] | None
    dates: Literal["dmy", "mdy"] | None
    unweighted: bool


class OptionsBesideWeights(SourceOptions, total=False):
    """The keyword arguments of `read_graph`, except `weights`.

    It types the `**kwargs` of functions that declare that one themselves.
    """

    loops: Loops | None


class ReadingOptions(OptionsBesideWeights, total=False):
    """All keywords of `read_graph`."""

    weights: Weights | None


# The reading keywords that a public call finds among the options of a method.
KEYWORDS = tuple(SourceOptions.__annotations__)
