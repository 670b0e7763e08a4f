"""Other libraries' tables and graphs: polars, Arrow, Parquet, igraph and rustworkx.

None of them is required. Each is reached through the object that the caller made with it.
"""

import importlib.util
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph
from mismodels.graphs.size import check_size
from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source
from mismodels.runtime.limits import enforce


def library(thing: Any) -> set[str]:
    """Return the packages that an object's class and its base classes come from."""
    return {kind.__module__.partition(".")[0] for kind in type(thing).__mro__}


def frame_of(source: Source, content: Any) -> Any:
    import pandas as pd

    with source.parsing("a table"):
        return pd.DataFrame(content)


def as_pandas(source: Source, thing: Any) -> Any:
    """Convert a table of polars, Arrow or numpy, or a list of records, to a pandas DataFrame.

    Return anything else as it is.
    """
    if "pandas" in (made_by := library(thing)):
        return thing
    if "polars" in made_by and not hasattr(thing, "dtype"):
        table = thing.collect() if hasattr(thing, "collect") else thing
        return frame_of(source, {column.name: _cells(column) for column in table})
    if hasattr(thing, "__arrow_c_stream__") and hasattr(thing, "columns"):
        if importlib.util.find_spec("pyarrow") is None:
            raise UnsupportedError(f"a {type(thing).__name__} needs `pip install pyarrow`")
        return importlib.import_module("pyarrow").table(thing).to_pandas(integer_object_nulls=True)
    if isinstance(thing, np.ndarray) and thing.dtype.names:
        return frame_of(source, thing)
    if isinstance(thing, list | tuple) and thing and all(isinstance(x, Mapping) for x in thing):
        return frame_of(source, [dict(record) for record in thing])
    return thing


def _cells(column: Any) -> Any:
    """Convert a polars column for pandas, without rounding large integers or nanoseconds."""
    if column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
        return column.to_numpy()
    if getattr(column.dtype, "time_unit", None) == "ns":  # Python's times end at microseconds
        import pandas as pd

        times, zone = pd.Series(column.to_numpy()), getattr(column.dtype, "time_zone", None)
        return times.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else times
    return np.fromiter(column.to_list(), object, len(column))


def _check_cells(source: Source, rows: int, columns: int) -> None:
    """Raise an error if a table of this shape exceeds the limits on the size of an input.

    Each cell counts as two bytes, the least that it would take as text.
    """
    size = 2 * rows * columns
    enforce("bytes", size, f"{source.name} has {rows:,} rows, or at least {size:,} bytes")
    if source.hints.by_rows:
        check_size(rows, where=source.name)
    elif not source.hints.edge_if:
        check_size(0, rows, source.name)


def read_parquet(source: Source) -> Any:
    """Read a Parquet or Feather file as a DataFrame, with pyarrow or else with polars."""
    file, parquet = io.BytesIO(source.data), source.data.startswith(b"PAR1")
    with source.parsing("Parquet or Feather"):
        if importlib.util.find_spec("pyarrow"):
            module = importlib.import_module("pyarrow.parquet" if parquet else "pyarrow.feather")
            if parquet:
                about = module.read_metadata(file)
                _check_cells(source, about.num_rows, about.num_columns)
            return as_pandas(source, module.read_table(file))
        if importlib.util.find_spec("polars"):
            polars = importlib.import_module("polars")
            if parquet:
                rows = polars.scan_parquet(io.BytesIO(source.data)).select(polars.len()).collect()
                _check_cells(source, rows.item(), 1)
            return as_pandas(source, (polars.read_parquet if parquet else polars.read_ipc)(file))
    raise UnsupportedError(f"{source.name}: Parquet and Feather need `pip install pyarrow`")


def _named(names: list[Any], numbers: Any, data: list[Any], *edges: Any) -> Attributed:
    """Collect the nodes, attributes and edges of an igraph or rustworkx graph under vertex labels.

    The labels are `names` if those are distinct strings or integers, and else the node indices,
    `numbers`.
    """
    own = all(isinstance(name, str | int) for name in names) and len(set(names)) == len(data)
    label = dict(zip(numbers, names if own else numbers, strict=True))
    pairs, directed, scores = edges
    nodes = dict(zip(label.values(), data, strict=True))
    return Attributed(nodes, [(label[u], label[v]) for u, v in pairs], directed, None, scores)


def is_graph_object(thing: Any) -> bool:
    """Return whether an object is a mismodels, networkx, igraph or rustworkx graph."""
    marks = {"networkx": "is_directed", "igraph": "get_edgelist", "rustworkx": "node_indices"}
    return isinstance(thing, Graph) or any(
        hasattr(thing, marks[package]) for package in library(thing) & marks.keys()
    )


def as_attributed(thing: Any) -> Attributed | None:
    """Extract the nodes, edges and attributes of a networkx, igraph or rustworkx graph.

    Return None for any other object.
    """
    made_by = library(thing)
    if "networkx" in made_by and hasattr(thing, "is_directed"):
        data = (own for _, _, own in thing.edges(data=True))
        return Attributed(
            dict(thing.nodes(data=True)), thing.edges(), thing.is_directed(), None, data
        )
    if "igraph" in made_by and hasattr(thing, "get_edgelist"):
        nodes, data = [v.attributes() for v in thing.vs], (e.attributes() for e in thing.es)
        edges = thing.get_edgelist(), thing.is_directed(), data
        return _named([node.get("name") for node in nodes], range(len(nodes)), nodes, *edges)
    if "rustworkx" in made_by and hasattr(thing, "node_indices"):
        loads = list(thing.nodes())
        nodes = [x if isinstance(x, Mapping) else {"data": x} for x in loads]
        data = (x if isinstance(x, Mapping) else {"weight": x} for x in thing.edges())
        edges = thing.edge_list(), hasattr(thing, "in_degree"), data
        names = [x if isinstance(x, str) else None for x in loads]
        return _named(names, list(thing.node_indices()), nodes, *edges)
    return None
