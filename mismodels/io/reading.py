"""Reads a graph from a file, a built-in name or a Python object, and writes a graph to a file."""

import difflib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack

from mismodels.core.problem_table import Problem, problem_named
from mismodels.errors import InputError, MissingFileError, UnsupportedError, suggestion, unknown
from mismodels.graphs import builtin
from mismodels.graphs.graph import Graph, altered
from mismodels.graphs.labels import look_alike
from mismodels.graphs.weights import WeightError
from mismodels.io import formats
from mismodels.io.account import account, accounted
from mismodels.io.attributes import (
    Described,
)
from mismodels.io.detection.formats import is_parquet, recognise, recognise_sets
from mismodels.io.detection.layout import detect_file, detect_frame
from mismodels.io.detection.objects import detect_object
from mismodels.io.foreign import as_attributed, as_pandas, is_graph_object, read_parquet
from mismodels.io.formats.attributed import Attributed
from mismodels.io.hints import Hints, as_hints, several
from mismodels.io.joining import finished
from mismodels.io.objects import read_object
from mismodels.io.options import KEYWORDS as KEYWORDS
from mismodels.io.options import Column, GraphSource, Loops, ReadingOptions, TableSource, Weights
from mismodels.io.source import Source, load, path_of, text_output
from mismodels.io.tables.lists import read_lists
from mismodels.io.tables.matrices import read_matrix
from mismodels.io.tables.pairs import read_pairs
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.records import read_intervals, read_points, read_strings
from mismodels.io.tables.sets import read_sets
from mismodels.io.tables.table import Table, is_pandas
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike
from mismodels.spelling import caller, spelled

_Read = Graph | Attributed | Described
_READERS: dict[str, Callable[[Table, Reading], Graph | Described]] = {
    "pairs": read_pairs,
    "matrix": read_matrix,
    "adjlist": read_lists,
    "points": read_points,
    "strings": read_strings,
    "intervals": read_intervals,
    "sets": read_sets,
}
_KINDS = ("edgelist", "matrix", "adjlist", "sets", "bed")  # formats that fix a table's layout


def reading_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the keyword arguments that belong to `read_graph` from `options`, and return them."""
    return {key: options.pop(key) for key in KEYWORDS if key in options}


def _read_table(table: Table, reading: Reading) -> Graph | Described:
    with accounted(table.source, reading):
        return _READERS[reading.layout](table, reading)


def _known(source: Source, layout: str, evidence: str, **flags: Any) -> None:
    """Record the detected layout of an input that is not a table, and the evidence for it."""
    source.found("layout", evidence)
    account(source, Reading.of(source, layout, flags=flags))


def _check_honoured(source: Source, what: str, honours: tuple[str, ...]) -> None:
    """Raise an error if the user asks to derive edges from data that the input does not have.

    The option `edge_if` needs scores, `radius` needs points, and `intervals` needs a table.
    `honours` lists what this kind of input supports.
    """
    if source.hints.edge_if is not None and "edge_if" not in honours:
        raise UnsupportedError(
            f"{source.name}: {spelled('edge_if')} needs scores, and {what} gives none"
        )
    if source.hints.radius is not None and "radius" not in honours:
        raise UnsupportedError(
            f"{source.name}: {spelled('radius')} needs points, and {what} gives none"
        )
    if (
        source.hints.intervals or source.hints.metric in ("haversine", "hamming")
    ) and "rows" not in honours:
        flag = (
            spelled("intervals")
            if source.hints.intervals
            else spelled("metric", source.hints.metric)
        )
        raise UnsupportedError(f"{source.name}: {flag} needs a table, and {what} is none")


def _from_object(source: Source, thing: Any, format: str | None) -> _Read:
    """Make a graph from a Python object: a graph, a table, an array, or plain dicts and lists."""
    kind = format if format in _KINDS and format != "bed" else None
    if kind == "sets":
        _check_honoured(source, "a family of sets", ("edge_if",))
    if own := thing if isinstance(thing, Graph) else as_attributed(thing):
        _check_honoured(source, f"a {type(thing).__name__}", () if own is thing else ("edge_if",))
        if kind == "sets" and not getattr(own, "sets", None):
            raise InputError(f"a {type(thing).__name__} is no family of sets")
        _known(source, "graph", "signature")
        return own
    if not (is_pandas(thing := as_pandas(source, thing)) or is_pandas(thing, "Series")):
        layout, thing = detect_object(source, thing, kind)
        if layout != "table":
            _known(source, layout, "structure")
            return read_object(source, thing, layout)
    if thing.ndim == 2 and not len(thing.columns):
        _known(source, "graph", "structure")
        return Graph.from_edges([], thing.index)
    return _read_table(*detect_frame(source, thing, kind))


def _from_file(source: Source, format: str | None) -> tuple[_Read, str]:
    """Parse a graph file, detecting its format if none is given. Return the graph and format."""
    given, format = format, "parquet" if is_parquet(source) else format or recognise(source)
    format = recognise_sets(source) if format == "sets" else format
    entry = formats.FORMATS[format or "csv"]
    _check_honoured(source, f"the format {format}", entry.honours)
    if format == "parquet":
        return _from_object(source, read_parquet(source), given), format
    if format and entry.read:
        _known(source, "graph", "flag" if given else "signature", format=format)
        return entry.read(source), format
    table, reading = detect_file(source, format if format in _KINDS else None)
    if format in (None, "csv", "tsv") and reading.layout != "pairs":
        format = reading.layout
    by_name = {".csv": "csv", ".tsv": "tsv"}.get(source.suffix, "edgelist")
    return _read_table(table, reading), format or by_name


def _from_name(name: str, format: str | None, hints: Hints, *wanted: Any) -> tuple[Source, Graph]:
    """Read a graph from a path, or generate the built-in graph of that name.

    An existing file takes precedence.
    """
    if not os.path.isfile(name) and (graph := builtin.generate(name)) is not None:
        source = Source(name, b"", hints)
        _check_honoured(source, "a built-in graph", ())
        _known(source, "graph", "name")
        return source, altered(finished(source, graph, *wanted), name=name, format="built-in")
    if name != "-" and not os.path.exists(path_of(name)):
        folder = Path(name).parent
        near = [str(file) for file in folder.glob("*")][:2000] if os.path.isdir(folder) else []
        meant = difflib.get_close_matches(
            name.lower(), [*builtin.catalogue()["graphs"], *near], n=1, cutoff=0.55
        )
        hint = suggestion(name, meant)
        raise MissingFileError(f"no such file or built-in graph: {name}{hint}")
    source = load(name, hints)
    try:
        read, format = _from_file(source, format)
        graph = finished(source, read, *wanted)
    except WeightError as error:
        raise source.error(str(error)) from None
    sheet = f"#{source.sheet}" if source.sheet else ""
    return source, altered(graph, name=Path(source.name).name + sheet, format=format)


def _warn_of_idle_flags(source: Source, format: str | None) -> None:
    """Warn of each option of `read_graph` that the user gave but the input had no use for."""
    hints, reading = source.hints, source.readings[0]
    idle = {
        "format": format and not source.data and not reading.roles and format not in _KINDS,
        "header": hints.header
        and not (reading.header.names or reading.header.start or reading.matrix),
        "columns": hints.columns
        and not reading.columns("ends", "coordinates", "strings", "members"),
        "dates": hints.dates and hints.dates not in reading.style,
        "within": hints.within and not reading.columns("within"),
        "pick": hints.pick not in (None, 1) and not source.picked,
    }
    for flag in filter(idle.__getitem__, idle):
        source.warn(f"{spelled(flag)} does not apply to this input, and is not used", "flags")


def read_source(
    source: Any,
    format: str | None = None,
    weights: Any = None,
    loops: str | None = None,
    vertices: Any = None,
    unweighted: bool = False,
    **how: Any,
) -> tuple[Source, Graph]:
    """Read a graph as `read_graph` does, and return it with the record of how it was read."""
    if loops not in (None, "drop", "exclude"):
        raise unknown("loops setting", loops, ("drop", "exclude"))
    if unweighted:
        if weights is not None and weights is not False:
            raise InputError(
                f"{spelled('weights')} and {spelled('unweighted', True)} contradict each other"
            )
        weights = False
    weights, format = None if weights is True else weights, format and formats.by_name(format)
    named = weights if isinstance(weights, str) and not os.path.isfile(path_of(weights)) else None
    hints, wanted = as_hints(weights=named, **how), (weights, several(vertices))
    if isinstance(source, str | os.PathLike):
        origin, graph = _from_name(os.fspath(source), format, hints, *wanted)
    else:
        origin = Source("the graph", b"", hints)
        graph = finished(origin, _from_object(origin, source, format), *wanted)
    _warn_of_idle_flags(origin, format)
    is_new = not isinstance(source, Graph)
    if (is_new or graph.labels is not source.labels) and (pair := look_alike(graph.labels)):
        note = f"labels such as {pair[0]!r} and {pair[1]!r} look alike, but are two vertices"
        origin.warn(note, "labels")
    origin.report()
    if loops is not None:
        graph = altered(graph, bars_loops=loops == "exclude")
    if is_new and (count := len(graph.looped)):
        note = (
            f"dropped the loops of {count:,} vertices; {spelled('loops', 'exclude')} bars those "
            "vertices"
        )
        if graph.bars_loops:
            origin.notes.append(
                f"{count:,} vertices have loops and are barred from independent sets"
            )
        elif loops:
            origin.notes.append(note)
        else:
            origin.warn(note, "loops")
    return origin, altered(graph, notes=(*origin.notes, *graph.notes)) if origin.notes else graph


@checks_keywords
def read_graph(
    source: GraphSource,
    format: str | None = None,
    *,
    weights: Weights | None = None,
    loops: Loops | None = None,
    header: bool | None = None,
    columns: str | Sequence[Column] | None = None,
    pick: int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    edge_if: str | Sequence[str] | None = None,
    radius: float | str | None = None,
    vertices: TableSource | Sequence[TableSource] | None = None,
    labels: str | None = None,
    metric: Literal["euclidean", "haversine", "hamming"] | None = None,
    intervals: str | Sequence[Column | Sequence[Column]] | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    within: str | Sequence[Column] | None = None,
    strict: bool = False,
    accept: str | Sequence[str] | None = None,
    unweighted: bool = False,
) -> Graph:
    """Read a graph from a file, a built-in name, a table or another library's object.

    Every function that takes a graph takes these keywords too, and passes them on to this one.

    Args:
        source: a path, "-" for standard input, or a built-in name such as "petersen"; a graph of
            networkx, igraph or rustworkx; a DataFrame or a matrix; a list of edges; or a dict of
            each vertex's neighbours.
        format: a name from `mismodels list formats`. By default the content decides.
        weights: the name of a vertex attribute, a mapping by label, a sequence in the order of
            the vertices, the path of a table of labels and weights, or False to ignore weights.
        loops: "drop", the default, ignores a loop. "exclude" bars its vertex from independent sets.
        header: whether a table's first row is a header, where the file does not show it.
        columns: the columns of an edge's ends, of a point's coordinates, of the strings, or of set
            and element. Each goes by its name or by its number from 1.
        pick: which graph, sheet or array to read, from 1, if the file holds several.
        encoding: the encoding of a file that is neither Unicode nor Windows-1252.
        decimal: the decimal mark of a table.
        edge_if: a rule `[abs] [COLUMN] OP NUMBER` that says which rows or matrix entries are edges,
            or with `format="sets"` which elements a set holds. Several rules must all hold.
        radius: take each row for a point, and join the points at this distance or less.
        vertices: a table with a row for each vertex, or a list of such tables. It adds isolated
            vertices, and its columns become attributes.
        labels: the attribute whose values name the vertices.
        metric: how the radius is measured. "haversine" is for latitude and longitude, with a radius
            in km or with a unit, as in "500m". "hamming" is for a column of strings.
        intervals: the columns "START,END". Each row is an interval, and those that overlap are
            joined. A list of such pairs makes boxes.
        dates: whether the day or the month comes first, where the dates do not show it.
        within: columns in which two rows must agree to be joined.
        strict: refuse a reading that rests on a guess. `inspect` gives keywords that avoid one.
        accept: topics, such as "title", whose guesses and warnings the caller vouches for. "gaps"
            also leaves out the rows that have no coordinate, time, string or group.
        unweighted: ignore the input's vertex weights, as `weights=False` does.

    Returns:
        The graph. Its `notes` say what was chosen or left unused, which is also logged at the
        level INFO.

    Raises:
        InputError: if the input cannot be read, or can be read in several ways. The message names
            the line, or the keyword that would decide.
        LimitError: if the graph is above a size limit.

    Examples:
        >>> import mismodels as mm
        >>> mm.read_graph("petersen")
        <Graph petersen: 10 vertices, 15 edges>
        >>> talks = {"talk": ["A", "B", "C"], "start": [9, 10, 11], "end": [11, 12, 13]}
        >>> list(mm.read_graph(talks, intervals="start,end").edges())
        [('A', 'B'), ('B', 'C')]
    """
    return read_source(**locals())[1]


def _asks_nothing(reading: ReadingOptions) -> bool:
    return all(key in ("weights", "loops") and value is None for key, value in reading.items())


def read_for(problem: Problem | str, data: Any, **reading: Unpack[ReadingOptions]) -> Graph:
    """Read the input graph or family of sets for a problem, such as clique or set cover.

    The problem's default input format applies unless the caller names one. An object that is
    already a graph needs no format.
    """
    record = problem if isinstance(problem, Problem) else problem_named(problem)
    if isinstance(data, Graph) and _asks_nothing(reading):
        return data  # the reader would change nothing, and take a tenth of a small solve's time
    if record.default_format and not reading.get("format") and not is_graph_object(data):
        reading["format"] = record.default_format
    return read_graph(data, **reading)


@checks_keywords
def write_graph(graph: GraphSource, path: PathLike, format: str | None = None) -> None:
    """Write a graph as DIMACS, METIS, an edge list or GraphML.

    The file appears only when it is complete.

    Args:
        graph: anything that `read_graph` takes.
        path: the file to write. A name that ends in .gz, .bz2 or .xz is compressed.
        format: "dimacs", "metis", "edgelist", "csv", "tsv" or "graphml". By default the extension
            decides.

    Raises:
        UnsupportedError: if the format is not written, or cannot hold the weights or the labels.
        InputError: if the file cannot be written.

    Examples:
        >>> import mismodels as mm
        >>> mm.write_graph("cycle5", "ring.dimacs")
        >>> mm.read_graph("ring.dimacs")
        <Graph ring.dimacs: 5 vertices, 5 edges>
    """
    graph = read_graph(graph)
    target = Source(os.fspath(path), b"")
    name = formats.by_name(format) if format else formats.by_suffix(target.suffix)
    write = formats.FORMATS[name].write if name else None
    if write is None:
        writable = ", ".join(key for key, entry in formats.FORMATS.items() if entry.write)
        keyword = spelled("to" if caller() == "command line" else "format")
        raise UnsupportedError(
            f"cannot tell how to write {path}: name one of {writable} with {keyword}"
        )
    if name in ("dimacs", "metis") and list(graph.labels) != list(range(1, graph.n + 1)):
        target.warn("vertices are renumbered from 1; an edge list or GraphML keeps their labels")
    if name == "metis" and len(graph.looped):
        target.warn("METIS cannot hold loops, so they are left out")
    with text_output(path) as file:
        file.writelines(write(graph))
