"""Reading a table of solutions to verify: its rows, and each row's problem and vertex set."""

import ast
import contextlib
import csv
import difflib
import io
import json
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from mismodels.core.problem_table import PROBLEMS
from mismodels.errors import GraphWarning, InputError, unknown
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import find_written
from mismodels.io.hints import Hints
from mismodels.io.source import Source, load
from mismodels.io.tables.workbook import is_workbook
from mismodels.spelling import spelled

NEEDED = ("graph", "vertices")
_PLAIN_NUMBER = r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d+)?"  # 007 is a name, and stays one
# Words and abbreviations by which people know the problems, such as "max-clique" and "mwvc".
_PROBLEM_WORDS = re.compile(
    r"cliq|cover|domin|indep|stable|hitting|^(max|min|m)?-?w?(is|vc|ds|sc|c)p?$"
)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")  # as a list of them is printed


def _cells(line: str) -> list[str]:
    return [cell.strip('" ') for cell in re.split(r"[,;\t]", line)]


def _delimited(source: Source) -> Any:
    """Return delimited text as a DataFrame. Any title above the header is skipped."""
    lines = source.text.split("\n")
    headers = (i for i, line in enumerate(lines) if set(NEEDED) <= set(_cells(line.lower())))
    start = next(headers, 0)
    mark, lines = max(",;\t", key=lines[start].count), lines[start:]
    csv.field_size_limit(max(csv.field_size_limit(), len(source.text)))
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=mark, skipinitialspace=True)
    header, rows = next(reader, []), []
    for row in reader:
        if any(row[len(header) :]):
            fault = f"{len(row)} cells under {len(header)} names: put the set in quotes"
            raise source.error(fault, reader.line_num + start)
        if any(row):
            rows.append(row[: len(header)] + [None] * (len(header) - len(row)))
    frame = pd.DataFrame(rows, columns=[name.strip() for name in header], dtype=object)
    for j, name in enumerate(frame.columns):
        filled = [cell for cell in frame.iloc[:, j] if cell]
        numeric = filled and all(re.fullmatch(_PLAIN_NUMBER, cell) for cell in filled)
        if numeric and name.lower() not in NEEDED:
            frame.isetitem(j, pd.to_numeric(frame.iloc[:, j], errors="coerce"))
    return frame


def _from_file(source: Source) -> Any:
    with source.parsing("a table of answers"):
        if is_workbook(source):
            sheet = source.sheet or 0
            return pd.read_excel(io.BytesIO(source.data), sheet, dtype=object, na_filter=False)
        text = source.text.strip()
        if text.startswith("{"):
            return pd.DataFrame([json.loads(line) for line in text.split("\n") if line.strip()])
        return pd.DataFrame(json.loads(text)) if text.startswith("[") else _delimited(source)


def read_answers(table: Any, encoding: str | None) -> tuple[Any, Path]:
    """Read a table of solutions to verify, which has the columns `graph` and `vertices`.

    Return a copy as a DataFrame, and the folder that relative paths in it start from.
    """
    name, folder = "the table", Path()
    if isinstance(table, str | os.PathLike):
        source = load(table, Hints(encoding=encoding))
        frame, name, folder = _from_file(source), source.name, Path(table).parent
    elif isinstance(table, pd.DataFrame):
        frame = table.copy()
    elif isinstance(table, Mapping):
        frame = pd.DataFrame({key: pd.Series(list(v), dtype=object) for key, v in table.items()})
    elif isinstance(table, Iterable):
        rows = list(table)
        frame = pd.DataFrame(rows, columns=None if rows else NEEDED)
    else:
        raise InputError(f"a table is a path, a DataFrame or a list of mappings, not {table!r}")
    for needed in NEEDED:
        found = [column for column in frame.columns if str(column).strip().lower() == needed]
        if len(found) != 1:
            has = ", ".join(map(str, frame.columns)) or "none"
            raise InputError(f"{name} needs one column '{needed}'; its columns are: {has}")
        frame = frame.rename(columns={found[0]: needed})
    return frame, folder


def _spelt_out(cell: Any) -> str:
    """Normalise a table cell that may name a problem, so that "Vertex Cover" gives "vertex-cover".

    A blank cell gives an empty string.
    """
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    return re.sub(r"[\s_-]+", "-", str(cell).strip().lower())


def _resembles_a_problem(name: str) -> bool:
    return bool(_PROBLEM_WORDS.search(name) or difflib.get_close_matches(name, PROBLEMS, 1, 0.75))


def problems_of(frame: Any, problem: str | None) -> list[str | None]:
    """Return the problem's name for each row of a table of solutions, or None if none is stated.

    It comes from the column `problem`, or else from the argument. That column may hold something
    else, such as the names of instances. It is ignored if it names no problem, and either resembles
    none or the argument is given.
    """
    places = [j for j, name in enumerate(frame.columns) if _spelt_out(name) == "problem"]
    names = [_spelt_out(cell) for j in places for cell in frame.iloc[:, j]]
    distinct = set(names) - {""}
    if not distinct & PROBLEMS.keys() and (problem or not any(map(_resembles_a_problem, distinct))):
        if distinct and problem is None:
            warnings.warn(
                "the column 'problem' holds no problem's name, so it was not used; "
                f"{spelled('problem')} states the problem of all rows",
                GraphWarning,
                stacklevel=2,
            )
        return [problem] * len(frame)
    if len(places) > 1:
        raise InputError("the table has several columns 'problem': keep one")
    stated = [name or problem for name in names]
    for row, name in enumerate(stated, 1):
        if name is None:
            raise InputError(f"row {row}: it names no problem, though other rows do")
        if name not in PROBLEMS:
            raise InputError(
                f"row {row}: {unknown('problem', name, PROBLEMS)} "
                "(if the column 'problem' means something else, rename it)"
            )
    if problem is not None and set(stated) != {problem}:
        raise InputError(f"the column 'problem' contradicts the problem {problem}: leave that out")
    return stated


def beside(name: Any, folder: Path) -> Any:
    """Return `folder / name` if that is a file, and otherwise the name unchanged."""
    is_there = isinstance(name, str | os.PathLike) and os.path.isfile(folder / name)
    return folder / name if is_there else name


def solution_of(cell: Any, graph: Graph, folder: Path) -> Any:
    """Parse a table cell that gives a solution into vertex labels, a vector, or a file's path."""
    if cell is None or cell is pd.NA or (isinstance(cell, float) and cell != cell):
        raise InputError("the row has no set")
    if isinstance(cell, Real):
        return [cell]
    if not isinstance(cell, str):
        return beside(cell, folder)
    text = _NUMPY_SCALAR.sub(r"\1", cell.strip())
    if find_written(graph, text) is not None:
        return [text]
    if re.fullmatch(rf"[01]{{{graph.n}}}", text):
        return list(text)
    if os.path.isfile(folder / text):
        return folder / text
    if text == "set()" or text[:1] + text[-1:] in ("[]", "{}", "()"):
        # Without a comma it may be an array as numpy prints it, whose strings Python would join.
        if "," in text or ":" in text or text == "set()":
            with contextlib.suppress(
                ValueError, SyntaxError, TypeError, RecursionError, MemoryError
            ):
                return ast.literal_eval(text)
        text = text[1:-1]
    words = []
    for part in re.split(r"[,;|]", text):
        whole = part.strip().strip("'\"")
        known = find_written(graph, whole) is not None
        words += [whole] if known else [word.strip("'\"") for word in part.split()]
    return words
