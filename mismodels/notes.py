"""Remarks to the user that carry a tag, so that code need not depend on their wording."""

from typing import Self


class Note(str):
    """A remark for the user, with a `kind` tag by which code can recognise it.

    A plain string is a note of no kind. The module that writes a note defines its kind as a
    constant, which other modules import.
    """

    kind: str

    def __new__(cls, text: str, kind: str) -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (str(self), self.kind)


def kind_of(note: str) -> str | None:
    """Return the tag that identifies a remark to the user, or None if it is a plain string."""
    return note.kind if isinstance(note, Note) else None
