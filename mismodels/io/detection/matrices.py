"""Whether a table is an adjacency matrix."""

import numpy as np

from mismodels.errors import InputError
from mismodels.io.cells import is_integer
from mismodels.io.detection.dialect import decimal_mark
from mismodels.io.detection.matrix_layouts import (
    corner_cells,
    find_heading,
    named_layout,
    shaped_layouts,
)
from mismodels.io.detection.names import named_ends
from mismodels.io.tables.reading import Header, Layout, Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import UNKNOWN, is_quantity, value
from mismodels.runtime.arrays import Array
from mismodels.spelling import spelled

NARROW = 4  # columns; an edge list this wide may be square by chance
_MARGINS = 30  # rows of titles, totals and remarks that a matrix may have
_LETTERS = ("y", "n", "t", "f")  # marks in a matrix with names, but likelier labels elsewhere


def _corner(table: Table, layout: Layout) -> tuple[Array, int]:
    """Parse the first rows and columns of a table's supposed adjacency matrix, as a sample.

    Return the sample as an array of floats, and the number of its cells that are not numbers.
    """
    cells = corner_cells(table, layout.rows, layout.columns)
    labels = (*_LETTERS, *UNKNOWN, "x") if len(cells) < 3 else _LETTERS
    flat = [cell.lower().replace(",", ".") for row in cells for cell in row]
    values = [None if cell in labels else value(cell) for cell in flat]
    return np.array(values, float).reshape(len(cells), -1), values.count(None)


def _is_mirrored(grid: Array) -> bool:
    filled = np.nan_to_num(grid, posinf=1, neginf=-1)
    one_sided = not (np.triu(filled, 1).any() and np.tril(filled, -1).any())
    return one_sided or bool(np.allclose(filled, filled.T, rtol=1e-3))


def _could_be_pairs(table: Table, layout: Layout) -> bool:
    ends = corner_cells(table, layout.rows, layout.columns[:2])
    return all(is_integer(cell) for row in ends for cell in row)


def _verdict(table: Table, layout: Layout) -> bool | None:
    """Judge whether a square block of an input table is an adjacency matrix.

    The evidence is symmetry, a constant diagonal and 0/1 entries. Return None if it is unclear.
    """
    (grid, texts), n = _corner(table, layout), len(layout.rows)
    bits = bool(np.isin(np.nan_to_num(grid), (0, 1)).all())
    pairs = _could_be_pairs(table, layout)
    slips = n // 2 if n > NARROW or (n == NARROW and not pairs) else int(bits)
    if n < 2 or texts > (slips if n > 2 else 0):
        return False
    dashes = {j for row in table.sample for j, cell in enumerate(row.cells) if cell in ("-", "--")}
    if dashes == {1} and np.isnan(grid).sum() == n:  # as in 1 -- 2
        return False
    diagonal = set(np.nan_to_num(grid.diagonal()).tolist())
    mirrored = _is_mirrored(grid)
    numeric_names = layout.labels is not None and all(is_quantity(str(x)) for x in layout.labels)
    if n == 2:
        scored = table.source.hints.edge_if is not None or not pairs
        symmetric = grid[0, 1] == grid[1, 0] or np.isnan(grid).any()
        if not symmetric or diagonal not in ({0}, {1}) or (diagonal == {1} and not scored):
            return None if layout.numbered and layout.named_rows and layout.named_columns else False
        if layout.labels is None:
            return scored or not np.nan_to_num(grid).any()
        one_sided = layout.named_rows != layout.named_columns and not table.headed
        return None if numeric_names and one_sided and not scored else True
    if bits or (mirrored and (len(diagonal) == 1 or n >= NARROW or not pairs)):
        return True
    if diagonal == {0} or (diagonal == {1} and not (pairs and n <= NARROW)):
        return True if n > NARROW or not pairs or table.headed else None
    if not pairs or n > NARROW or (layout.numbered and layout.named_columns and numeric_names):
        return None
    return False


def _mixed(table: Table, layout: Layout) -> InputError:
    """Build the error for an input table that may or may not be an adjacency matrix.

    It asks the user to choose between a matrix, an edge list, adjacency lists and points.
    """
    n, a = len(layout.rows), 1 if table.headed else layout.columns[0] + 1
    return table.source.error(
        f"this may be a {n} by {n} matrix, pairs, adjacency lists or points: say which with "
        f"{spelled('format', 'matrix')}, {spelled('columns', f'{a},{a + 1}')}, "
        f"{spelled('format', 'adjlist')} or {spelled('radius')}"
    )


def _find_matrix(table: Table, forced: bool = False) -> Layout | None:
    """Locate an adjacency matrix in a table, and return its rows, columns and labels.

    Return None if the table is of another kind.
    """
    if not len(table) or len(table) > 2 * table.width + _MARGINS:
        return None
    if found := find_heading(table):
        layout = named_layout(table, found)
        small = 1 < len(layout.rows) <= NARROW and all(
            is_quantity(str(x)) for x in layout.labels or ()
        )
        if forced or not (small and (layout.numbered or found.shift)) or _verdict(table, layout):
            return layout
        if layout.numbered and table.source.hints.columns is None and not _names_a_column(table):
            raise _mixed(table, layout)
        return None
    if not forced and (table.source.hints.columns or _names_a_column(table)):
        return None
    verdicts = []
    for layout in shaped_layouts(table):
        verdict = _verdict(table, layout)
        if layout.named_columns and not forced and named_ends(table.rows[layout.rows[0] - 1].cells):
            grid = np.nan_to_num(_corner(table, layout)[0])  # u and v may be names of vertices
            symmetric = len(grid) > 2 and np.allclose(grid, grid.T)
            if not (verdict and (symmetric or len(grid) > NARROW)):
                return None
        if verdict and layout.clash:
            raise table.source.error(
                f"the row {layout.clash[0]!r} is not the column {layout.clash[1]!r}: "
                "a matrix needs the same names for its rows and its columns"
            )
        if verdict:
            return layout
        if not layout.clash:
            verdicts.append((layout, verdict))
    if forced and verdicts:
        return min((layout for layout, _ in verdicts), key=lambda x: _corner(table, x)[1])
    for layout, verdict in verdicts:
        if verdict is None:
            raise _mixed(table, layout)
    _refuse_cut_off(table)
    return None


def _refuse_cut_off(table: Table) -> None:
    """Raise an error if an input table looks like a truncated adjacency matrix.

    It does if it is not square, but its top left square is symmetric with a constant diagonal.
    """
    side = min(len(table), table.width)
    if side >= 3 and len(table) != table.width and not table.headed:
        grid, texts = _corner(table, Layout(range(side), range(side)))
        if not texts and np.allclose(grid, grid.T) and len(set(grid.diagonal())) == 1:
            raise not_square(table, f"; if it lists edges, say {spelled('columns', '1,2')}")


def _names_a_column(table: Table) -> bool:
    return bool(table.source.hints.edge_if and table.source.hints.edge_if.columns)


def not_square(table: Table, advice: str = "") -> InputError:
    """Build the error for an adjacency matrix file that is not square.

    It points to the first row whose length is unusual, or else to the last row.
    """
    widths = [len(row.cells) for row in table.sample]
    usual = max(widths, key=widths.count)
    odd = next((i for i, width in enumerate(widths) if width != usual and i), len(table) - 1)
    return table.error(
        f"{len(table.rows[odd].cells)} entries in a matrix of {len(table)} rows: "
        f"it is not square, or the file is cut off{advice}",
        odd,
    )


def detect_matrix(table: Table, forced: bool = False) -> Reading | None:
    """Detect whether a table is an adjacency matrix, and return how to parse it, or None."""
    source, earlier = table.source, list(table.source.findings)
    if (layout := _find_matrix(table, forced)) is None:
        source.findings = earlier
        return None
    n, both = len(layout.rows), layout.named_rows and layout.named_columns
    numbered = f", numbered from {table.first_number}" if layout.labels is None else ""
    evidence = "flag" if forced else "name" if both else "structure"
    source.found("layout", evidence, f"a {n:,} by {n:,} matrix{numbered}")
    source.findings.insert(0, source.findings.pop())
    if layout.unused:
        source.guess("totals", f"left out {listed(layout.unused)}: no part of the matrix")
    rows, columns = ([i for i in side if i >= 0] for side in (layout.rows, layout.columns))
    decimal = decimal_mark(table, rows, columns, ask=source.hints.edge_if is not None)
    parts = Header(), rows, {"entries": columns}, {"format": "matrix"}, decimal
    return Reading.of(source, "matrix", *parts, matrix=layout)
