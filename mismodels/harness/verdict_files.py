"""Write the table of `verify_all` to a file, in the format that its extension names."""

import importlib.util
import json
from pathlib import Path
from typing import Any

import pandas as pd

from mismodels.core.result import jsonable
from mismodels.errors import UnsupportedError
from mismodels.harness.tables import csv_text
from mismodels.io.row_writing import write_frame, write_sheet
from mismodels.runtime.files import PathLike, check_writable, write_text

# Names that promise a format which is not written. Any other unknown name gets CSV.
_REFUSED = (
    ".xls", ".xlsm", ".xlsb", ".ods", ".feather", ".arrow", ".html", ".xml",
    ".gz", ".bz2", ".xz", ".zip", ".zst",
)  # fmt: skip


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Convert a DataFrame to a JSON-ready dict for each row, with whole numbers as integers."""
    rows: list[dict[str, Any]] = jsonable(frame.convert_dtypes().to_dict("records"))
    return rows


def as_csv(frame: pd.DataFrame) -> str:
    return csv_text([list(frame.columns), *(row.values() for row in records(frame))])


def _flat(cell: Any) -> Any:
    """Return a list or a mapping as JSON text, so that it fits one cell."""
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else cell


def _with_uniform_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Copy a DataFrame with each column of mixed types converted to text, as Parquet requires."""
    rows = [[_flat(cell) for cell in row.values()] for row in records(frame)]
    flat = pd.DataFrame(rows, columns=frame.columns, dtype=object).convert_dtypes()
    return flat.astype({name: "string" for name in flat.columns if flat[name].dtype == object})


def check_target(path: PathLike) -> None:
    """Raise an error if a table of solution checks could not be written to this path.

    The format must be supported and the path writable. This is tested before any time is spent on
    checking the solutions.
    """
    suffix = Path(path).suffix.lower()
    if suffix in _REFUSED:
        raise UnsupportedError(
            f"cannot write {suffix} files: use .csv, .tsv, .xlsx, .parquet, .json or .jsonl"
        )
    if suffix == ".parquet" and importlib.util.find_spec("pyarrow") is None:
        raise UnsupportedError("Parquet needs `pip install pyarrow`")
    check_writable(path)


def write(frame: pd.DataFrame, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        rows = ([_flat(cell) for cell in row.values()] for row in records(frame))
        lines = [["" if cell is None else cell for cell in row] for row in rows]
        write_sheet([list(frame.columns), *lines], path, "Verdicts")
    elif suffix in (".parquet", ".tsv"):
        write_frame(_with_uniform_columns(frame), path)
    elif suffix == ".json":
        write_text(path, json.dumps(records(frame), indent=1) + "\n")
    elif suffix in (".jsonl", ".ndjson"):
        write_text(path, "".join(f"{json.dumps(row)}\n" for row in records(frame)))
    else:
        write_text(path, as_csv(frame))
