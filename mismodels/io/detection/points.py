"""Detect how to parse a table with a row for each point, and which columns are coordinates."""

from mismodels.io.cells import TextRow, is_integer, plain
from mismodels.io.detection.headers import column_flag, columns_named, find_column
from mismodels.io.detection.names import (
    DEGREES,
    WEIGHTS,
    axis_columns,
    coordinate_columns,
    degree_columns,
    is_numbering,
)
from mismodels.io.detection.records import (
    find_within,
    label_column,
    names_every_row,
    records_header,
    records_reading,
)
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table, listed
from mismodels.io.tables.values import is_quantity
from mismodels.spelling import spelled


def _numeric_columns(
    table: Table, header: Header, body: list[TextRow], taken: list[int]
) -> list[int]:
    reserved = {*WEIGHTS[:2], *map(plain, table.source.hints.attributes)}
    free = [
        j for j in range(table.width) if j not in taken and plain(header.name(j)) not in reserved
    ]
    return [j for j in free if 2 * sum(is_quantity(row.at(j)) for row in body) > len(body)]


def _axes(
    table: Table, header: Header, flagged: list[int], within: list[int]
) -> tuple[list[int], list[int]]:
    """Find the coordinate columns of a table of points, and its label column if it has one."""
    source, body = table.source, table.sample[header.start :]
    degrees = degree_columns(header.names) if source.hints.metric == "haversine" else []
    named = flagged or degrees or axis_columns(header.names)
    if not flagged and body and not all(any(is_quantity(r.at(j)) for r in body) for j in named):
        named = coordinate_columns(header.names)
    label = [j for j in [label_column(table, header, body, named + within)] if j is not None]
    if (
        label
        and label != [0]
        and not source.hints.labels
        and not names_every_row(table, header, *label)
    ):
        label = []  # its cells were distinct in the first rows by chance
    others = _numeric_columns(table, header, body, named + within + label)
    if not (axes := named or others):
        raise source.error(f"{spelled('radius')} needs a column of numbers, and the table has none")
    for j in set(named) & set(columns_named(header, [source.hints.weights])) - set(flagged):
        note = f"column {header.name(j)} gives the weights, and is taken for a coordinate too"
        source.guess("coordinates", f"{note}; {spelled('columns')} names the coordinates")
    nameless = not header.names or is_numbering([x for x in header.names[table.uncounted :] if x])
    note = (
        f"took the columns {listed(map(header.name, axes))} for coordinates; {spelled('columns')} "
        "names them"
    )
    if flagged or len(named) > 1 or (named and (within or not others)):
        source.found("coordinates", "flag" if flagged else "name")
    elif not named and (len(axes) == 1 or (nameless and len(axes) == 2)):
        source.found("coordinates", "structure")
    else:  # an id or a count may be among them
        cells = [[row.at(j) for row in body] for j in axes]
        whole = [all(map(is_integer, own)) for own in cells]
        like_id = whole[0] and len(set(cells[0])) == len(body) and not label
        source.found("coordinates", "guess", note, not nameless or like_id or len({*whole}) > 1)
    return axes, label


def _on_globe(table: Table, header: Header, axes: list[int]) -> list[int]:
    """Return a table's two coordinate columns in the order latitude, longitude.

    Raise an error if that order is unknown.
    """
    if set(degrees := degree_columns(header.names)) == set(axes):
        return degrees
    if len(axes) != 2 or not (
        table.source.hints.columns or is_numbering(header.names[table.uncounted :])
    ):
        raise table.source.error(
            "distances on the globe need a latitude and a longitude: name their columns in that "
            f"order, as in {spelled('columns', 'lat,lon')}"
        )
    return axes


def detect_points(table: Table) -> Reading:
    """Detect the header, coordinate columns, label column and metric of a table of points."""
    source, metric, header = table.source, table.source.hints.metric, records_header(table)
    flagged = [find_column(table, header, name) for name in source.hints.columns or ()]
    within = find_within(table, header, flagged)
    axes, label = _axes(table, header, flagged, within)
    degrees, exact = degree_columns(header.names), coordinate_columns(header.names)
    if metric is None and not flagged and axes == degrees and not set(exact) <= set(axes):
        metric = "haversine"  # a height beside them shows that the radius is a length
        source.guess(
            "metric",
            f"latitude and longitude are measured in km, as by {spelled('metric', 'haversine')}",
        )
    elif metric is None and (
        set(degrees) & set(axes) or any(DEGREES.fullmatch(plain(header.name(j))) for j in axes)
    ):
        source.guess(
            "metric",
            "latitude and longitude are taken as plane coordinates, so the radius is in degrees, "
            f"as with {spelled('metric', 'euclidean')}; {spelled('metric', 'haversine')} measures "
            "km on the globe",
        )
    axes = _on_globe(table, header, axes) if (globe := metric == "haversine") else axes
    flags = {"columns": column_flag(table, header, axes), "metric": metric or "euclidean"}
    roles = {"coordinates": axes, "label": label, "within": within}
    return records_reading(
        table, "points", header, roles, flags=flags, style="globe" if globe else ""
    )
