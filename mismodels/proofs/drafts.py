"""A compressed buffer for the text of a proof that is being written."""

import gzip
from typing import NamedTuple

_PIECE = 200_000  # bytes of lines that are compressed together


class Draft:
    """Lines of a proof. They are held as gzip members, which make one gzip file when joined."""

    def __init__(self, *lines: str) -> None:
        self._pieces: list[bytes] = []
        self._loose = bytearray()
        self.size = 0
        for line in lines:
            self.write(line)

    def write(self, line: str) -> None:
        self.add(f"{line}\n".encode())

    def add(self, text: bytes) -> None:
        """Append whole lines, each ending with a newline, to the text of a proof."""
        self._loose += text
        self.size += len(text)
        if len(self._loose) > _PIECE:
            self.pieces()

    def extend(self, other: "Draft") -> None:
        """Append another compressed piece of proof text to this one, without decompressing it."""
        if other._pieces:
            self.pieces().extend(other._pieces)
        self.size += other.size - len(other._loose)
        self.add(bytes(other._loose))

    def pieces(self) -> list[bytes]:
        """Compress any buffered lines of a proof, and return all its text as gzip members."""
        if self._loose:
            self._pieces.append(gzip.compress(self._loose, compresslevel=1, mtime=0))
            self._loose = bytearray()
        return self._pieces


class Argument(NamedTuple):
    """The proof steps for one subproblem, and the upper bound on weight that they prove."""

    steps: Draft
    bound: int
