"""Escape arbitrary text, so that LaTeX and Markdown print it literally."""

import itertools
import re
import unicodedata

from mismodels.text import printable

_SYMBOLS = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {mark: f"{{{mark}}}" for mark in "[]*`"}
_SYMBOLS |= {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{NO-BREAK SPACE}": "~",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MINUS SIGN}": "$-$",
    "\N{LATIN SMALL LETTER DOTLESS I}": r"\i{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "±": r"$\pm$",
    "†": r"$\dagger$",
    "°": r"$^\circ$",
    "²": "$^2$",
    "³": "$^3$",
}
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
_LETTERS |= {"æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE"}
_SYMBOLS |= {letter: f"\\{name}{{}}" for letter, name in _LETTERS.items()}
# LaTeX's default font encoding lacks these, and the ogonek, so they are taken from another.
_IN_T1 = {"ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH", "đ": "dj", "Đ": "DJ"}
_SYMBOLS |= {letter: f"\\UseTextSymbol{{T1}}{{\\{name}}}" for letter, name in _IN_T1.items()}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma"
_GREEK += " tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
for _name in _GREEK.split():
    _case = "SMALL" if _name.islower() else "CAPITAL"
    _letter = unicodedata.lookup(f"GREEK {_case} LETTER {_name.upper().replace('MBD', 'MD')}")
    _SYMBOLS[_letter] = f"$\\{_name}$"
_ACCENTS = {
    "\u0300": "\\`", "\u0301": "\\'", "\u0302": r"\^", "\u0303": r"\~", "\u0304": r"\=",
    "\u0306": r"\u", "\u0307": r"\.", "\u0308": r"\"", "\u030a": r"\r", "\u030b": r"\H",
    "\u030c": r"\v", "\u0323": r"\d", "\u0326": r"\textcommabelow", "\u0327": r"\c",
    "\u0328": r"\UseTextAccent{T1}{\k}",
}  # fmt: skip


def _command_for(character: str) -> str | None:
    """Return LaTeX source that prints this character with no package, or None if none does."""
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if not (letter.isascii() and letter.isalpha() and set(accents) <= _ACCENTS.keys()):
        return None
    for accent in accents:
        letter = f"{_ACCENTS[accent]}{{{letter}}}"
    return letter


def latex(text: object) -> str:
    """Escape text so that LaTeX prints it literally, with no package.

    pdflatex stops at a script that its fonts lack, such as Chinese. So the result makes it print
    the code points of such characters, while XeLaTeX and LuaLaTeX print the characters themselves.
    """
    parts = []
    composed = unicodedata.normalize("NFC", printable(text))
    for known, group in itertools.groupby(composed, lambda c: _command_for(c) is not None):
        characters = "".join(group)
        if known:
            parts += [_command_for(character) or "" for character in characters]
        else:
            points = " ".join(f"U+{ord(character):04X}" for character in characters)
            parts.append(rf"{{\ifdefined\Umathchar {characters}\else({points})\fi}}")
    return re.sub(r"-(?=-)", "-{}", "".join(parts))  # two hyphens would become a dash


def markdown(text: object) -> str:
    """Escape text so that Markdown shows it literally, even in a table's cell."""
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
