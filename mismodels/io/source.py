"""Loads input files, and is the one place that decompresses, decodes and normalises line ends."""

import bz2
import codecs
import collections
import contextlib
import gzip
import io
import logging
import lzma
import os
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from mismodels.errors import GraphWarning, InputError, MisError, MissingFileError
from mismodels.io.hints import Hints
from mismodels.runtime.files import PathLike, atomic
from mismodels.runtime.limits import enforce
from mismodels.spelling import spelled

_COMPRESSED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as .xlsx or CSV",
    rb"\x89HDF": "HDF5: save the matrix as .npy, .npz or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded: save the graph as GraphML or CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard: decompress it first",
    rb"RD[AX][23]\nX\n|X\n\x00\x00\x00": "R data: save it with write.csv",
    rb"LEDA\.GRAPH": "LEDA: save the graph as GraphML",
}
_POINTER = re.compile(
    rb"(?:\xef\xbb\xbf)?(version https?://\S*(?:git-lfs|hawser|git-media)\S*\s)"
    rb"|[./]*(?:git)?/annex/objects/\S+\s*\Z"
)
_ZIP = b"PK\x03\x04"
_SHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)
LARGE = 1 << 20  # bytes; a larger file is recognised by its beginning, and read in bulk
_USUAL_RATIO = 100  # tables and graphs are hardly ever compressed by more
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class ParsingDecision(NamedTuple):
    """One decision about how to parse an input, such as which row is the header.

    Its evidence is a "flag", "name", "signature", "structure" or "guess".
    """

    subject: str
    evidence: str
    note: str = ""
    warns: bool = False


@dataclass
class Source:
    """An input's bytes, the user's options for parsing it, and the messages that parsing yields.

    `notes` are the warnings, and `choices` say what the parser chose or left unused.
    """

    name: str
    data: bytes
    hints: Hints = field(default_factory=Hints)
    notes: list[str] = field(default_factory=list)
    quiet: bool = False
    choices: list[str] = field(default_factory=list)
    sheet: str | None = None
    findings: list[ParsingDecision] = field(
        default_factory=list
    )  # for the reading that is being made
    readings: list[Any] = field(default_factory=list)
    warned: set[str] = field(default_factory=set)  # the topics of the warnings so far
    picked: bool = False
    left_out: set[str] = field(default_factory=set)  # the labels of rows with gaps

    @property
    def suffix(self) -> str:
        """The input file's extension in lower case, ignoring a final .gz, .bz2 or .xz."""
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def found(self, subject: str, evidence: str, note: str = "", warns: bool = False) -> None:
        vouched = evidence == "guess" and subject in self.hints.accept
        self.findings.append(ParsingDecision(subject, "flag" if vouched else evidence, note, warns))

    def guess(self, subject: str, note: str) -> None:
        self.found(subject, "guess", note, warns=True)

    def warn(self, note: str, topic: str = "format") -> None:
        """Issue a warning about this input, unless it was issued before.

        If the option `accept` lists its topic, record it as a note without warning.
        """
        if topic in self.hints.accept:
            self.choose(note)
        elif note not in self.notes and not self.quiet:
            self.warned.add(topic)
            self.notes.append(note)
            warnings.warn(f"{self.name}: {note}", GraphWarning, stacklevel=2)

    def choose(self, choice: str) -> None:
        if choice not in self.choices:
            self.choices.append(choice)

    def report(self) -> None:
        """Log what the parser assumed or ignored in an input file, and keep that as one note."""
        if self.choices:
            self.notes.append("; ".join(self.choices))
            logging.getLogger(__name__).info("%s: %s", self.name, self.notes[-1])

    def ignore_direction(self) -> None:
        self.warn("the graph is directed; direction is ignored", "direction")

    def pick(self, count: int, what: str = "graphs") -> int:
        """Return the index, from 0, of the graph to read among a file's `count` graphs.

        Raise an error if there are several and the option `pick` selects none.
        """
        wanted, self.picked = self.hints.pick, True
        if count == 0:
            raise self.error("the file holds no graph")
        if (wanted is None and count > 1) or (wanted is not None and not 1 <= wanted <= count):
            raise self.error(
                f"the file holds {count} {what}: pick one with {spelled('pick', 1)} to {count}"
            )
        return (wanted or 1) - 1

    def _encoding(self) -> str | None:
        """Return the encoding that a byte-order mark, zero bytes or an XML declaration show."""
        for mark, name in _MARKS:
            if self.data.startswith(mark):
                return name
        head = self.data[:400]
        for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if zeros.count(0) > 0.6 * len(zeros) and head.count(0) < 0.6 * len(head):
                return name
        declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", head)
        return declared[1].decode() if declared and b"16" not in declared[1] else None

    @cached_property
    def text(self) -> str:
        """The input file decoded to text, with line ends normalised to LF.

        No-break spaces become ordinary spaces.
        """
        encoding = self.hints.encoding or self._encoding()
        if self.data.startswith(_ZIP):
            raise self.error("this is a zip archive or a workbook; unpack it or save as CSV")
        for magic, what in _FOREIGN.items():
            if re.match(magic, self.data):
                raise self.error(f"this is {what}")
        if encoding is None and b"\0" in self.data:
            raise self._binary(self.data.count(b"\n", 0, self.data.index(b"\0")) + 1)
        try:
            text = self.data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"unknown encoding {encoding!r}") from None
        except UnicodeError:
            text = self.data.decode("cp1252", errors="replace")
            if encoding or "\ufffd" in text:
                raise self.error(
                    f"the file is not {encoding or 'UTF-8 or Windows-1252'} text: name its "
                    f"encoding with {spelled('encoding')}"
                ) from None
            self.warn(
                f"not UTF-8, so read as Windows-1252; {spelled('encoding')} names another",
                "encoding",
            )
        if "\r" in text:
            text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
            text = text.replace("\r", "\n")
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
        if text.lstrip().startswith("```") and text.rstrip().endswith("```"):  # pasted from a page
            text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
        if "\0" in text:
            raise self._binary(text.count("\n", 0, text.index("\0")) + 1)
        return text

    def _binary(self, line: int) -> InputError:
        return self.error("this is binary data in no known format", line)

    @cached_property
    def utf8(self) -> bytes:
        """The input file's text as UTF-8 bytes, without a copy if it is plain UTF-8 already.

        Its lines may still end in CR LF.
        """
        data = self.data
        lone_return = b"\r" in data and re.search(rb"\r(?!\n)", data)
        clean = (self.hints.encoding or self._encoding()) in (None, "utf-8-sig") and not (
            b"\0" in data or data.startswith(b"```") or lone_return
        )
        if clean and (data.isascii() or (b"\xc2\xa0" not in data and _is_utf8(data))):
            return data
        return self.text.encode(errors="replace")

    @property
    def large(self) -> bool:
        return len(self.data) > LARGE

    @cached_property
    def head(self) -> "Source":
        """The first megabyte or so of an input file, in whole lines, for detecting its format."""
        if not self.large:
            return self
        stop = self.utf8.find(b"\n", LARGE) + 1 or None
        return Source(self.name, self.utf8[:stop], replace(self.hints, encoding=None), quiet=True)

    def beside(self, name: str, data: bytes = b"", sheet: str | None = None) -> "Source":
        """Create a `Source` for an accompanying input, such as a table of weights.

        Its warnings and notes are collected together with this input's.
        """
        hints = replace(self.hints, pick=None)
        return replace(self, name=name, data=data, hints=hints, sheet=sheet, findings=[])

    def members(self) -> list[str]:
        """Return the member names if the input file is a zip archive, and else an empty list.

        Raise an error if its unpacked size exceeds the limit on input size.
        """
        if not self.data.startswith(_ZIP):
            return []
        with self.parsing("a zip archive"), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            enforce("bytes", size, f"{self.name} unpacks to {size:,} bytes")
            return archive.namelist()

    @contextlib.contextmanager
    def parsing(self, what: str) -> Iterator[None]:
        """Convert exceptions that a parser raises inside this `with` block to an `InputError`."""
        try:
            yield
        except (MisError, MemoryError):
            raise
        except Exception as error:
            raise self.error(f"cannot be read as {what}: {error or 'it is cut off'}") from None

    def lines(self, comments: str = "") -> Iterator[tuple[int, str, int]]:
        """Yield (line number, stripped text, character offset) for the lines of an input file.

        Blank lines are skipped, as are those that begin with a character in `comments`.
        """
        for number, match in enumerate(re.finditer(r"^.*$", self.text, re.MULTILINE), 1):
            line = match[0].strip()
            if line and line[0] not in comments:
                yield number, line, match.start()

    def whole(self, token: str, line: int) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,18}", token):
            raise self.error(f"expected a whole number, found {token[:30]!r}", line)
        return int(token)


def _is_utf8(data: bytes) -> bool:
    pieces = (data[start : start + LARGE] for start in range(0, len(data), LARGE))
    try:
        return all(codecs.iterdecode(pieces, "utf-8"))
    except UnicodeError:
        return False


def _path_and_sheet(name: str) -> tuple[str, str | None]:
    match = None if os.path.exists(name) else _SHEET.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


def path_of(name: str) -> str:
    """Return a file's path without any sheet name: book.xlsx#Talks gives book.xlsx."""
    return _path_and_sheet(name)[0]


def _unzipped(source: Source) -> Source:
    """Unpack a zip archive that holds exactly one file.

    Workbooks and numpy's .npz files are zip archives too, but are returned unchanged.
    """
    names = [name for name in source.members() if not re.search(r"/$|^__MACOSX/", name)]
    if len(names) != 1 or names[0].endswith(".npy"):
        return source
    with source.parsing("a zip archive"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        data = _read(archive.open(names[0]), source.name)
    return replace(source, name=f"{source.name}/{names[0]}", data=data)


@contextlib.contextmanager
def text_output(path: PathLike) -> Iterator[TextIO]:
    """Open a text file for atomic writing, compressed if its name ends in .gz, .bz2 or .xz."""
    openers: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
    opener = openers.get(Path(path).suffix.lower(), open)
    with atomic(path) as draft, opener(draft, "wt", encoding="utf-8", newline="\n") as file:
        yield file


def _chunks(file: Any, name: str) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(1 << 22):
        size += len(chunk)
        enforce("bytes", size, f"{name} holds at least {size:,} bytes")
        yield chunk


def _read(file: Any, name: str) -> bytes:
    buffer = io.BytesIO()
    buffer.writelines(_chunks(file, name))
    return buffer.getvalue()


def _decompressed(opener: Any, packed: bytes, name: str) -> bytes:
    """Decompress a file's bytes, subject to the limit on input size.

    If the output grows unusually large, its size is first measured without storing it.
    """
    buffer, chunks = io.BytesIO(), _chunks(opener(io.BytesIO(packed)), name)
    for chunk in chunks:
        buffer.write(chunk)
        if buffer.tell() > max(16 * LARGE, _USUAL_RATIO * len(packed)):
            collections.deque(chunks, maxlen=0)
            return _read(opener(io.BytesIO(packed)), name)
    return buffer.getvalue()


def load(path: PathLike, hints: Hints | None = None) -> Source:
    """Load the bytes of an input file, or of standard input for "-", and decompress them."""
    name, sheet = _path_and_sheet(os.fspath(path))
    try:
        if name == "-":
            name, data = "stdin", _read(sys.stdin.buffer, "stdin")
        else:
            with Path(name).open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                enforce("bytes", size, f"{name} holds {size:,} bytes")
                data = _read(file, name)
    except FileNotFoundError:
        raise MissingFileError(f"no such file: {name}") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    for magic, opener in _COMPRESSED.items():
        if re.match(magic, data):
            try:
                data = _decompressed(opener, data, name)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{name}: the archive is damaged or cut off ({error})") from None
    if pointer := _POINTER.match(data):
        tool, command = (
            ("Git LFS", "git lfs pull") if pointer[1] else ("git-annex", "git annex get")
        )
        raise InputError(f"{name} is a {tool} pointer, and not the data: fetch it with `{command}`")
    return _unzipped(Source(name, data, hints or Hints(), sheet=sheet))
