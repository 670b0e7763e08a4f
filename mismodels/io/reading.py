"""From anything that stands for a graph to a Graph, and from a Graph to a file."""

import difflib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Unpack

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
from mismodels.io.options import ReadingOptions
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
_KINDS = ("edgelist", "matrix", "adjlist", "sets", "bed")  # formats that say what a table is


def reading_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """Take out of a call's remaining keywords those that belong to `read_graph`."""
    return {key: options.pop(key) for key in KEYWORDS if key in options}


def _read_table(table: Table, reading: Reading) -> Graph | Described:
    with accounted(table.source, reading):
        return _READERS[reading.layout](table, reading)


def _known(source: Source, layout: str, evidence: str, **flags: Any) -> None:
    """Account for an input that is no table."""
    source.found("layout", evidence)
    account(source, Reading.of(source, layout, flags=flags))


def _check_honoured(source: Source, what: str, honours: tuple[str, ...]) -> None:
    if source.hints.edge_if is not None and "edge_if" not in honours:
        raise UnsupportedError(f"{source.name}: --edge-if needs scores, and {what} gives none")
    if source.hints.radius is not None and "radius" not in honours:
        raise UnsupportedError(f"{source.name}: --radius needs points, and {what} gives none")
    if (
        source.hints.intervals or source.hints.metric in ("haversine", "hamming")
    ) and "rows" not in honours:
        flag = "--intervals" if source.hints.intervals else f"--metric {source.hints.metric}"
        raise UnsupportedError(f"{source.name}: {flag} needs a table, and {what} is none")


def _from_object(source: Source, thing: Any, format: str | None) -> _Read:
    kind = format if format in _KINDS and format != "bed" else None
    if kind == "sets":
        _check_honoured(source, "a family of sets", ("edge_if",))
    if own := thing if isinstance(thing, Graph) else as_attributed(thing):
        _check_honoured(source, f"a {type(thing).__name__}", ("edge_if",) * (own is not thing))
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
    """What the file holds, and the name of its format."""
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
        source.warn(f"--{flag} does not apply to this input, and is not used", "flags")


def read_source(
    source: Any,
    format: str | None = None,
    weights: Any = None,
    loops: str | None = None,
    vertices: Any = None,
    unweighted: bool = False,
    **how: Any,
) -> tuple[Source, Graph]:
    """`read_graph`, with the account of how the graph was read."""
    if loops not in (None, "drop", "exclude"):
        raise unknown("loops setting", loops, ("drop", "exclude"))
    if unweighted:
        if weights is not None and weights is not False:
            raise InputError("--weights and --unweighted contradict each other")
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
        note = f"dropped the loops of {count:,} vertices; --loops exclude bars those vertices"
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
    source: Any,
    format: str | None = None,
    *,
    weights: Any = None,
    loops: str | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    pick: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    edge_if: str | Sequence[str] | None = None,
    radius: float | str | None = None,
    vertices: Any = None,
    labels: str | None = None,
    metric: str | None = None,
    intervals: str | Sequence[Any] | None = None,
    dates: str | None = None,
    within: str | Sequence[str] | None = None,
    strict: bool = False,
    accept: str | Sequence[str] | None = None,
    unweighted: bool = False,
) -> Graph:
    """A Graph from a path, "-", a built-in name, a library's graph, a table, or plain data.

    Args:
        format: a name from `mismodels list formats`; by default the content decides.
        weights: a node attribute's name, a mapping by label, a sequence, the path of a
            label,weight table, or False to ignore weights.
        loops: "drop" (the default) keeps a looped vertex eligible; "exclude" bars it.
        header: whether an edge list's first row is a header, where the file cannot tell.
        columns: the two columns of an edge table, or the coordinates of points, by name or by
            number from 1.
        pick: which graph, sheet or array of a file that holds several, from 1.
        encoding: of a file that is neither Unicode nor Windows-1252.
        decimal: the decimal mark of a table, "." or ",".
        edge_if: which rows or matrix entries are edges, as `[abs] [COLUMN] OP NUMBER`.
            Several rules must all hold.
        radius: rows are points, and those at this distance or less are adjacent.
        vertices: a table with a row for each vertex, as a path or a DataFrame, or a list of such.
            It adds isolated vertices, and its columns become attributes.
        labels: the attribute that names the vertices.
        metric: "euclidean"; "haversine", for latitude and longitude and a radius in km or with
            a unit, as in "500m"; or "hamming", for a column of strings.
        intervals: "START,END": rows are intervals, and those that overlap are adjacent. A list of
            such makes boxes.
        dates: "dmy" or "mdy", for dates whose day and month could be either way round.
        within: only rows that agree in these columns can be adjacent.
        strict: refuse a reading that rests on a guess. `inspect` gives the keywords that pin one.
        accept: topics, such as "title", whose guesses and warnings the caller vouches for.
        unweighted: ignore the input's vertex weights, as `weights=False` does.

    What was chosen or left unused is in the graph's `notes`, and is logged at the level INFO.
    """
    return read_source(**locals())[1]


def read_for(problem: Problem | str, data: Any, **reading: Unpack[ReadingOptions]) -> Graph:
    """Read the input of a problem, in that problem's default format unless one is named.

    An object that is a graph already has no format, and is taken as it is.
    """
    record = problem if isinstance(problem, Problem) else problem_named(problem)
    if record.default_format and not reading.get("format") and not is_graph_object(data):
        reading["format"] = record.default_format
    return read_graph(data, **reading)


@checks_keywords
def write_graph(graph: Any, path: PathLike, format: str | None = None) -> None:
    """Write DIMACS, METIS, an edge list or GraphML, compressed if the name says so."""
    graph = read_graph(graph)
    target = Source(os.fspath(path), b"")
    name = formats.by_name(format) if format else formats.by_suffix(target.suffix)
    write = formats.FORMATS[name].write if name else None
    if write is None:
        writable = ", ".join(key for key, entry in formats.FORMATS.items() if entry.write)
        raise UnsupportedError(f"cannot tell how to write {path}: name one of {writable} with --to")
    if name in ("dimacs", "metis") and list(graph.labels) != list(range(1, graph.n + 1)):
        target.warn("vertices are renumbered from 1; an edge list or GraphML keeps their labels")
    if name == "metis" and len(graph.looped):
        target.warn("METIS cannot hold loops, so they are left out")
    with text_output(path) as file:
        file.writelines(write(graph))
