"""Arrays as numpy, scipy and MATLAB save them: .npy, .npz and .mat. Nothing is unpickled."""

import io
import math
import struct
import zipfile
import zlib
from dataclasses import replace
from typing import IO, Any

import numpy as np

from mismodels.graphs.graph import Graph, check_size
from mismodels.io.cells import as_labels
from mismodels.io.grids import from_matrix
from mismodels.io.numbered import numbered
from mismodels.io.source import LARGE, Source
from mismodels.io.tables.records import from_array
from mismodels.io.tables.table import listed
from mismodels.runtime.limits import enforce, limit
from mismodels.spelling import spelled

NUMPY = b"\x93NUMPY"
MATLAB = b"MATLAB "
_MAT_HEADER = 128  # bytes
_MAT_COMPRESSED = 15  # the type of an element


def _graph(source: Source, array: Any, first: int) -> Graph:
    """Make a graph from an array of points, an adjacency matrix or an array of edges.

    It holds points if the user gave a radius, is a matrix if it is square, and otherwise lists
    edges.
    """
    dense = not hasattr(array, "tocoo")
    if source.hints.radius is not None:
        if not dense:
            raise source.error(f"{spelled('radius')} needs points in a dense array")
        return from_array(source, array, first)
    may_be_pairs = dense and array.ndim == 2 and 2 in array.shape and array.dtype.kind in "iu"
    if may_be_pairs and array.shape != (2, 2) and source.hints.edge_if is None:
        source.choose(f"pairs in an array of shape {array.shape}")
        ends = (array if array.shape[1] == 2 else array.T).astype(np.int64).ravel()
        return numbered(replace(source, data=b""), ends, ends[:0])
    if may_be_pairs and array.size == 4 and array[0, 1] != array[1, 0] and array.diagonal().any():
        raise source.error("this may be a 2 by 2 matrix or two pairs: save it as an edge list")
    return from_matrix(source, array, first)


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Read the header of a .npy file, and return the array's shape and type."""
    from numpy.lib import format as npy

    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return shape, dtype


def _npy(source: Source, data: bytes) -> Any:
    """Load a .npy array. Refuse one whose header declares more data than the file has."""
    with source.parsing("a numpy array"):
        shape, dtype = _npy_header(io.BytesIO(data))
        if dtype.hasobject:
            raise source.error("the array holds pickled objects, which are never loaded")
        if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
            raise source.error(f"an array of shape {shape} is declared: the file looks cut off")
        return np.load(io.BytesIO(data), allow_pickle=False)


def read_npy(source: Source) -> Graph:
    return _graph(source, _npy(source, source.data), 0)


def _from_named(source: Source, arrays: dict[str, Any], first: int) -> Graph:
    """Make a graph from a file's named arrays, using the one array that can represent a graph.

    If exactly one array of strings has an entry for each vertex, it gives the labels.
    """
    tables = {k: a for k, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "biufc"}
    tables = {k: a for k, a in tables.items() if min(a.shape) > 1} or tables
    if source.hints.radius is None:
        tables = {k: a for k, a in tables.items() if a.shape[0] == a.shape[1]} or tables
    name = list(tables)[source.pick(len(tables), f"arrays ({listed(tables)})")]
    graph, used = _graph(source, tables[name], first), [name]
    lists = [k for k, a in arrays.items() if a.dtype.kind == "U" and a.shape == (graph.n,)]
    if len(lists) == 1 and isinstance(graph.labels, range):
        texts = [text.strip() for text in arrays[lists[0]].tolist()]
        if len(set(texts)) == graph.n:
            graph, used = replace(graph, labels=tuple(as_labels(texts))), [name, *lists]
    if len(arrays) > 1:
        source.choose(f"the array {name!r}" + "".join(f", labelled by {k!r}" for k in used[1:]))
    if unused := [key for key in arrays if key not in used]:
        source.choose(f"arrays not used: {listed(unused)}")
    return graph


def _checked(source: Source, matrix: Any) -> Any:
    """Check a sparse matrix's indices. scipy trusts them, and would read outside its memory."""
    check_size(max(matrix.shape), where=source.name)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _check_entries(source: Source, file: IO[bytes]) -> None:
    """Raise an error if a compressed adjacency matrix has more edges than the size limit.

    The entries are counted in chunks as they are unpacked, so the matrix is never held in memory.
    """
    shape, dtype = _npy_header(file)
    if len(shape) != 2 or shape[0] != shape[1] or dtype.kind not in "biuf":
        return
    n, rules, entries = shape[0], source.hints.edge_if, 0
    while n * (n - 1) // 2 > limit("edges") and (chunk := file.read(4 * LARGE)):
        numbers = np.frombuffer(chunk, dtype)
        entries += int(np.count_nonzero(rules.accepts(numbers) if rules else numbers))
        check_size(n, (entries - n) // 2, f"{source.name}, so far,")


def read_npz(source: Source) -> Graph:
    """Read an archive of numpy arrays, or a sparse matrix that scipy saved."""
    names = [name for name in source.members() if name.endswith(".npy")]
    with source.parsing("a numpy archive"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if len(names) == 1 and source.hints.radius is None:
            _check_entries(source, archive.open(names[0]))
        arrays = {name.removesuffix(".npy"): _npy(source, archive.read(name)) for name in names}
    if not {"format", "shape", "data"} <= arrays.keys():
        return _from_named(source, arrays, 0)
    from scipy.sparse import load_npz

    with source.parsing("a sparse matrix"):
        check_size(int(arrays.pop("shape").max()), where=source.name)
        arrays.clear()
        matrix = _checked(source, load_npz(io.BytesIO(source.data)))
    return _graph(source, matrix, 0)


def _check_unpacked_size(source: Source) -> None:
    """Refuse a MATLAB file that unpacks to more than the limit on bytes."""
    data, at, size = source.data, _MAT_HEADER, 0
    order = "<" if data[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        packed, at = data[at + 8 : at + 8 + length], at + 8 + length
        stream = zlib.decompressobj()
        while kind == _MAT_COMPRESSED and (piece := stream.decompress(packed, 16 * LARGE)):
            packed, size = stream.unconsumed_tail, size + len(piece)
            enforce("bytes", size, f"{source.name} unpacks to at least {size:,} bytes")


def _variables(content: dict[str, Any]) -> dict[str, Any]:
    """Return a MATLAB file's arrays by name, with those inside structures such as Problem.A."""
    found: dict[str, Any] = {}
    for name, value in content.items():
        if name.startswith("__") or not hasattr(value, "dtype"):
            continue
        if value.dtype.names and value.size == 1:
            found |= _variables({f"{name}.{key}": value[key].item() for key in value.dtype.names})
        elif value.dtype == object and all(np.shape(cell) == (1,) for cell in value.flat):
            found[name] = np.array([str(cell[0]) for cell in value.flat])
        else:
            found[name] = value
    return found


def read_mat(source: Source) -> Graph:
    """Read a MATLAB file of version 7 or earlier. Its vertices are numbered from 1."""
    from scipy.io import loadmat

    if source.data.startswith(MATLAB + b"7.3"):
        raise source.error("this is a MATLAB 7.3 file, which is HDF5: save it again with -v7")
    with source.parsing("a MATLAB file"):
        if source.data.startswith(MATLAB):
            _check_unpacked_size(source)
        arrays = _variables(loadmat(io.BytesIO(source.data)))
        arrays = {k: _checked(source, a) if hasattr(a, "tocoo") else a for k, a in arrays.items()}
    return _from_named(source, arrays, 1)
