"""Detect the columns of BED files, and of bedGraph, narrowPeak, broadPeak and gappedPeak files.

See Niu, Denisko and Hoffman, "The Browser Extensible Data (BED) format". Fields are separated by
any mix of spaces and tabs, and nothing is quoted. Only in a file that has single tabs throughout
can a field hold a space or be empty. UCSC's `track` and `browser` lines may stand between rows.
"""

import itertools
import re
from dataclasses import replace

from mismodels.io.cells import SAMPLE, Dialect, is_comment, is_number, plain
from mismodels.io.detection.dialect import open_table
from mismodels.io.detection.headers import find_column
from mismodels.io.detection.intervals import intervals_reading
from mismodels.io.detection.records import own_label
from mismodels.io.source import Source
from mismodels.io.tables.reading import Header, Reading
from mismodels.io.tables.table import Table, listed

_BED3 = ("chrom", "start", "end")
_BED6 = (*_BED3, "name", "score", "strand")
_LISTS = ("itemRgb", "blockSizes", "blockStarts")  # whose commas are no decimal marks
_BED12 = (*_BED6, "thickStart", "thickEnd", "itemRgb", "blockCount", "blockSizes", "blockStarts")
_SIGNAL = ("signalValue", "pValue", "qValue")
_COLUMNS = {
    "bed": _BED12,
    "bedgraph": (*_BED3, "dataValue"),
    "narrowpeak": (*_BED6, *_SIGNAL, "peak"),
    "broadpeak": (*_BED6, *_SIGNAL),
    "gappedpeak": (*_BED12, *_SIGNAL),
}
_SHORT_SUFFIXES = {"bdg": "bedgraph", "bg": "bedgraph"}
_TRACK = re.compile(r"(track|browser)(?!\s+\d+\s+\d+(\s|$))(\s|$)")
_TYPE = re.compile(r"""track\s(?:.*\s)?type=["']?(\w+)""")
_FEATURE = re.compile(r"\s*\S+\s+\d+\s+\d+(\s|$)")
_TABBED_FEATURE = re.compile(r"\S+( +\S+)?\t\d+\t\d+(\t|$)")
_NOT_TABBED = re.compile(rb"\n(?! *[^\s]+ *\t *[^\s]+ *\t *[^\s]+ *(?:[\t\r\n]|\Z))([^\n]*)")
_START = re.compile(r"start|begin|from|left|pos")
_END = re.compile(r"end|stop|to|right|pos")


def _is_no_row(line: str) -> bool:
    return line.startswith("#") or is_comment(line) or bool(_TRACK.match(line))


def _first_rows(source: Source) -> list[str]:
    lines = source.head.text.split("\n")
    return list(itertools.islice((x for x in lines if x.strip() and not _is_no_row(x)), SAMPLE))


def holds_features(source: Source) -> bool:
    """Return whether a file's first or second row begins as in BED: chromosome, start and end."""
    return any(map(_FEATURE.match, _first_rows(source)[:2]))


def has_track_line(source: Source) -> bool:
    """Return whether a file opens with a UCSC `track` or `browser` line and has BED rows."""
    first = next((line for _, line, _ in source.head.lines("#")), "")
    opens = re.match(r"track\s+\w+=|browser\s+(position|hide|dense|pack|full)\s", first)
    return bool(opens) and holds_features(source)


def _is_tabbed(source: Source) -> bool:
    """Return whether a BED file's fields are separated by tabs alone, not by any white space."""
    rows = _first_rows(source)
    if not any("\t" in line for line in rows):
        return False
    uneven = len({line.count("\t") for line in rows}) > 1
    spaced = [name for line in rows if " " in (name := line.partition("\t")[0].strip())]
    if spaced and not uneven and all(map(_TABBED_FEATURE.match, rows)):
        source.warn(f"took {spaced[0]!r} for one chromosome, though BED allows it no space")
        return True
    for match in _NOT_TABBED.finditer(b"\n" + source.utf8.removeprefix(b"\xef\xbb\xbf")):
        if _FEATURE.match(line := match[1].decode()) and not _is_no_row(line):
            return False
    return not (uneven and len({len(line.split()) for line in rows}) == 1)


def bed_table(source: Source) -> Table:
    """Split a BED file of genomic intervals into a table of rows and cells.

    The `track` and `browser` lines of the UCSC Genome Browser count as comments.
    """
    rows = _first_rows(source)
    by_r = bool(rows) and all(re.match(r'"[^"\t]*"\t', row) for row in rows)  # R quotes all text
    mark = "\t" if by_r or _is_tabbed(source) else None
    table = open_table(source, Dialect(mark, quoted=by_r, skips=_is_no_row))
    table.is_bed = True
    return table


def _kind(table: Table) -> str:
    """Return which variant of the genomic BED format a file is in, such as "narrowpeak".

    The `type=` of its `track` lines decides, or else its extension. The default is "bed".
    """
    source = table.source
    tracks = [text for _, text in table.comments if text.startswith("track")]
    suffix = _SHORT_SUFFIXES.get(source.suffix[1:], source.suffix[1:])
    usual = suffix if suffix in _COLUMNS else "bed"
    kinds = {match[1].lower() if (match := _TYPE.match(text)) else usual for text in tracks}
    if len(tracks) > 1:
        source.choose(f"the features of all {len(tracks):,} tracks are read together")
    if len(kinds) > 1:
        note = f"the tracks are of the types {listed(sorted(kinds))}"
        source.warn(f"{note}, so the columns are named as in plain BED")
        return "bed"
    return next(iter(kinds & _COLUMNS.keys()), usual)


def _commented_names(table: Table) -> tuple[list[str], int] | None:
    """Find the column names in a comment such as `#chrom start end` above a BED file's rows.

    Return them with that line's number, or None.
    """
    above = [own for own in table.comments if not len(table) or own[0] < table.rows[0].line]
    for line, text in reversed(above):
        words = text.lstrip("# \t").rstrip()
        tabbed = table.delimiter and words.count("\t") > 1
        names = [name.strip("'\" ") for name in words.split("\t" if tabbed else None)]
        if not text.startswith("#") or len(names) < 3 or any(map(is_number, names[1:3])):
            continue
        named = _START.search(names[1].lower()) and _END.search(names[2].lower())
        fits = not len(table) or len(names) <= max(row.fields for row in table.sample)
        if fits and (named or (tabbed and len(names) == table.width)):
            return names, line
    return None


def _with_flagged_names(source: Source, names: list[str], width: int) -> list[str]:
    """Rename BED columns to the names that the user's options ask for, if a BED variant has them.

    For example, ENCODE publishes narrowPeak files with the extension .bed, and the user may ask for
    `signalValue`.
    """
    variants = [own for own in _COLUMNS.values() if len(own) == width]
    variants += [(*_BED3, "value"), (*_BED3, "score")] if names[3:] == ["dataValue"] else []
    for wanted in map(plain, (*source.hints.attributes, *source.hints.within)):
        for variant in (*variants, _BED12[:width]):
            known = [*map(plain, variant)]
            if wanted in known and wanted not in map(plain, names):
                j = known.index(wanted)
                source.choose(f"{variant[j]} is column {j + 1}")
                names[j] = variant[j]
    return names


def _header(table: Table) -> Header:
    """Return a BED file's column names: its own, and the standard ones where it has none."""
    top = table.rows[0].cells if len(table) else []
    own: list[str] = []
    start, line = 0, 0
    in_row = len(top) > 2 and not any(map(is_number, top[1:3]))
    if in_row:
        own, start = top, 1
    elif commented := _commented_names(table):
        own, line = commented
    width = table.width = max(3, len(own), table.width)
    standard = [*_COLUMNS[_kind(table)], *[""] * width][len(own) : width]
    names = [*own, *("" if name in own else name for name in standard)]
    names = _with_flagged_names(table.source, names, width)
    return Header(names, start, None if in_row else line)


def _check_fields(table: Table, header: Header) -> None:
    """Raise an error if the rows of a BED file of genomic intervals have misaligned fields.

    The first row must have at least three. Unless tabs delimit them, all rows of a track must have
    equally many, which a name with a space would break.
    """
    if len(table) and table.rows[0].fields < 3:
        raise table.error(
            "expected a chromosome, a start and an end, with tabs or spaces between", 0
        )
    if table.delimiter:
        return
    tracks = {line for line, text in table.comments if text.startswith("track")}
    for i, (above, row) in enumerate(itertools.pairwise(table.sample[header.start :])):
        if row.fields != above.fields and tracks.isdisjoint(range(above.line, row.line)):
            raise table.error(
                f"{row.fields} fields, where the row above has {above.fields}: in BED, a field "
                "can hold a space or be empty only if single tabs separate all fields",
                header.start + i + 1,
            )


def detect_bed(source: Source) -> tuple[Table, Reading]:
    """Split a BED file into a table, and return it with the role of each column.

    Each row is an interval: a chromosome, a start, an end, and perhaps a name and attributes.
    """
    table = bed_table(source)
    header = _header(table)
    _check_fields(table, header)
    source.found("intervals", "signature")
    within = [0, *(find_column(table, header, name) for name in source.hints.within)]
    label = own_label(table, header, [j for j in range(table.width) if j != 3])
    lists = [j for j, name in enumerate(_BED12[: table.width]) if name in _LISTS]
    lists = [j for j in lists if not header.name(j).endswith("Value")]
    reading = intervals_reading(
        table, header, [1, 2], list(dict.fromkeys(within)), label, verbatim=lists
    )
    return table, replace(reading, flags={"format": "bed"})
