"""Reading a proof file as a stream of lines, and parsing the words in them."""

import re
from collections.abc import Iterable
from fractions import Fraction


class Invalid(Exception):
    """The proof fails; the message says where and why."""


def require(holds: object, reason: str) -> None:
    """Raise `Invalid` with this reason unless the condition holds."""
    if not holds:
        raise Invalid(reason)


def natural(word: str) -> int:
    """Parse a word of a proof file as a nonnegative integer, or raise `Invalid`."""
    if not (word.isascii() and word.isdigit() and len(word) < 2000):
        raise Invalid(f"{word[:20]!r} is not a whole number, 0 or more")
    return int(word)


def integer(word: str) -> int:
    """Parse a word of a proof file as an integer of either sign, or raise `Invalid`."""
    return -natural(word[1:]) if word.startswith("-") else natural(word)


def fraction(word: str) -> Fraction:
    """Parse a word of a proof file as an integer or a fraction like -3/10, or raise `Invalid`."""
    require(re.fullmatch(r"-?[0-9]{1,999}(/[1-9][0-9]{0,999})?", word), "not a fraction")
    return Fraction(word)


def vertices(words: list[str], n: int) -> set[int]:
    """Parse words of a proof file as distinct vertex numbers from 1 to n, or raise `Invalid`."""
    found = set(map(natural, words))
    require(len(found) == len(words), "a vertex is repeated")
    require(not found or 1 <= min(found) <= max(found) <= n, "the graph has no such vertex")
    return found


class ProofLines:
    """Reads a proof line by line from chunks of text, with one chunk in memory at a time.

    Each chunk ends where a line does. The last line that was read is line `number`, at
    `text[start:at]`.
    """

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self.text = b""
        self.start = self.at = self.number = 0

    def more(self) -> bool:
        """Return whether a proof file has unread text, and load its next chunk if need be."""
        if self.at == len(self.text):
            self.text, self.start, self.at = next(self._chunks, b""), 0, 0
            require(self.text[-1:] in (b"", b"\n"), "the proof is cut off")
        return bool(self.text)

    def read(self, *keywords: str) -> list[str]:
        """Read a proof file's next line, which must begin with one of `keywords`, as words."""
        self.number += 1
        require(self.more(), "the proof is cut off")
        self.start, self.at = self.at, self.text.index(b"\n", self.at) + 1
        words = self.text[self.start : self.at].decode(errors="replace").split()
        if not words or words[0] not in keywords:
            raise Invalid(f"expected {' or '.join(keywords)}")
        return words

    def optional(self, keyword: str) -> list[str] | None:
        """Read a proof file's next line if it begins with `keyword`, and return its other words.

        Otherwise return None, and leave the line unread.
        """
        if self.more() and self.text.startswith(keyword.encode(), self.at):
            return self.read(keyword)[1:]
        return None

    def place(self) -> str:
        """Return the number and beginning of the proof line read last, for an error message."""
        line = self.text[self.start : self.start + 40].partition(b"\n")[0]
        return f"line {self.number} ({line.decode(errors='replace').strip()})"
