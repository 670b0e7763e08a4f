"""Matrix Market, parsed by scipy."""

import io
import re

from mismodels.graphs.graph import Graph, check_size
from mismodels.io.grids import from_matrix
from mismodels.io.source import Source

BANNER = re.compile(r"\s*%+\s*matrixmarket(.*)", re.IGNORECASE)
_USUAL = "matrix coordinate real general"
_NUMERIC = b"0123456789+-.eE \t\n"


def read(source: Source) -> Graph:
    """Read a square Matrix Market file as an adjacency matrix."""
    from scipy.io import mmread

    number, sizes, offset = next(source.lines("%"), (1, "", 0))
    declared = BANNER.match(source.text)
    # scipy would cut 0.5 down to 0 in a file that declares integers.
    banner = re.sub(r"\S*integer", "real", declared[1].lower()) if declared else _USUAL
    shape = [source.whole(token, number) for token in sizes.split()]
    if len(shape) < 2 or shape[0] != shape[1]:
        raise source.error("expected the size of a square matrix", number)
    entries = shape[2] if len(shape) > 2 else shape[0] * (shape[0] - 1) // 2
    check_size(shape[0], entries // 2, source.name)
    if entries > source.text.count("\n", offset):
        raise source.error(f"{entries:,} entries are declared: the file looks cut off", number)
    body = source.text[offset:].strip().encode().translate(bytes.maketrans(b"dD", b"ee"))
    if body.translate(None, _NUMERIC):  # scipy would stop at the odd character, and go on
        for line, text, _ in source.lines("%"):
            if re.search(r"[^\d\s+.eEdD-]", re.sub(r"(?i)nan|inf", "", text)):
                raise source.error(f"expected numbers, found {text[:40]!r}", line)
    top = f"%%MatrixMarket {' '.join(banner.split())}" + "\n%" * (number - 2) + "\n"
    with source.parsing("Matrix Market"):
        matrix = mmread(io.BytesIO(top.encode() + body + b"\n"))
    return from_matrix(source, matrix, first=1)
