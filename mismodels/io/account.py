"""Report how an input table was interpreted, as notes, warnings or errors."""

import contextlib
from collections.abc import Iterator

from mismodels.io.hints import TOPICS
from mismodels.io.source import Source
from mismodels.io.tables.reading import Reading
from mismodels.io.tables.table import listed
from mismodels.spelling import spelled


def account(source: Source, reading: Reading) -> None:
    """Record how a table was interpreted, and report each decision as a note or a warning.

    `reading` holds the decisions on its layout, header and columns. With `strict`, a guess raises
    an error.
    """
    source.readings.append(reading)
    for subject, evidence, note, warns in reading.evidence:
        if evidence == "guess" and source.hints.strict:
            advice = spelled("accept", subject) if subject in TOPICS else "`inspect`"
            raise source.error(
                f"{spelled('strict', True)} refuses a guess, which {advice} can settle: {note}"
            )
        if warns:
            source.warn(note, subject)
        elif note:
            source.choose(note)


@contextlib.contextmanager
def accounted(source: Source, reading: Reading) -> Iterator[None]:
    """Tell the user how an input table is interpreted, around a `with` block that parses it.

    The detected layout, header and columns are reported before the block. The columns that were
    unused or kept as vertex attributes are reported after it.
    """
    account(source, reading)
    yield
    if unused := reading.columns("unused"):
        header = reading.header
        names = [
            "the row names" if (j, header.given(j)) == (0, "") else header.name(j) for j in unused
        ]
        advice = (
            f" ({spelled('edge_if')} chooses rows by one)"
            if reading.columns("unused scores")
            else ""
        )
        source.choose(f"columns not used: {listed(names)}{advice}")
    if kept := [j for j in reading.attributes if reading.layout != "vertices"]:
        source.choose(f"columns kept as attributes: {listed(map(reading.header.name, kept))}")
