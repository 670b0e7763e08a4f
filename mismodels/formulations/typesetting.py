"""Statements of models in LaTeX, and their conversion to MathML.

Browsers typeset MathML themselves, so a report or a page of the manual needs no script, font or
network to show it.
"""

import html
import re
from xml.etree import ElementTree

_DELIMITED = re.compile(r"\s*(?:\$\$(.*)\$\$|\$([^$]*)\$|\\\[(.*)\\\])\s*", re.DOTALL)


class Latex(str):
    """LaTeX source for a displayed formula. It is a string, which a notebook shows typeset."""

    def _repr_latex_(self) -> str:
        return f"$$\n{undelimited(self)}\n$$"


def undelimited(latex: str) -> str:
    """Return a formula without the dollar signs or brackets that may surround it."""
    match = _DELIMITED.fullmatch(latex)
    return match[match.lastindex or 0].strip() if match else str(latex)


def statement(objective: str, *constraints: str, where: str = "") -> str:
    r"""Lay out an optimization problem as a LaTeX array.

    Args:
        objective: the sense and the objective, with `&` between them, as in `\max & w^\top x`.
        constraints: one line each. An `&` may set off the range of the constraint's index.
        where: a last line that defines symbols.
    """
    lines = [objective]
    for number, constraint in enumerate(constraints):
        lines.append(f"& {constraint}" if number else rf"\text{{s.t.}} & {constraint}")
    if where:
        lines.append(rf"\text{{where}} & {where}")
    body = " \\\\\n".join(lines)
    return f"\\begin{{array}}{{rll}}\n{body}\n\\end{{array}}"


def mathml(latex: str, display: bool = True) -> str:
    """Convert a formula to an HTML `<math>` element, or to `<code>` if it cannot be parsed."""
    from latex2mathml.converter import convert_to_element

    source = undelimited(latex).replace("{aligned}", "{align*}")  # the converter knows only this
    try:
        root = convert_to_element(source, display="block" if display else "inline")
    except Exception:  # its errors share no base class
        return f"<code>{html.escape(latex)}</code>"
    for table in root.iter("mtable"):
        table.set("displaystyle", "true" if display else "false")  # limits go below a sum
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        element.attrib.pop("href", None)
        # Chromium ignores the attribute, and centres every column unless a style says otherwise.
        if side := element.get("columnalign"):
            element.set("style", f"text-align: {side}; text-align: -webkit-{side}")
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
