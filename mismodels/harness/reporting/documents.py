"""A report's paragraphs and tables as a LaTeX file and as a Markdown file."""

import itertools
import textwrap
from collections.abc import Iterator
from dataclasses import replace

from mismodels.harness.reporting.markup import latex, markdown
from mismodels.harness.reporting.table import Column, Entry, ReportTable

# A table is cut into parts that fit a text block of 16 cm by 22 cm, in \footnotesize.
_PAGE_WIDTH = 102  # digits
_PADDING = 2  # digits between two columns
_PAGE_LINES = 48
_HEADING_WIDTH = 12  # characters, after which a heading is wrapped
_MOST_WAITING = 10  # floats; LaTeX stops if too many wait for a page

_OPENING = r"""% Compile this file as it is, or \input it into a paper that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\mismodelsend{}
\else
  \documentclass{article}
  \usepackage{booktabs}
  \usepackage[a4paper,textwidth=16cm,textheight=24cm]{geometry}
  \IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}
  \def\mismodelsend{\end{document}}
  \begin{document}
\fi
"""


def _wrapped(heading: str) -> list[str]:
    return textwrap.wrap(heading, _HEADING_WIDTH, break_long_words=False) or [""]


def _width(table: ReportTable, unit: list[int]) -> int:
    """Estimate the printed width of some columns of a LaTeX table, in widths of a digit.

    An entry in bold counts as one digit wider.
    """
    lines, total = table.lines, 0
    for i in unit:
        entries = (len(line[i].text) + line[i].bold for line in lines)
        total += max(*entries, *map(len, _wrapped(table.columns[i].heading))) + _PADDING
    return max(total, *(len(word) + _PADDING for word in _wrapped(table.columns[unit[0]].group)))


def _split_columns(table: ReportTable) -> Iterator[ReportTable]:
    """Split a table by columns into tables that each fit the width of a LaTeX page.

    Each repeats the leading columns, which identify a row.
    """
    leading = list(range(table.leading))
    room = _PAGE_WIDTH + _PADDING - _width(table, leading[table.names_blocks :])
    parts: list[list[int]] = []
    used = 0
    for unit in table.units():
        width = _width(table, unit)
        if not parts or used + width > room:
            parts.append(list(leading))
            used = 0
        parts[-1] += unit
        used += width
    for part in parts:
        blocks = [[[line[i] for i in part] for line in block] for block in table.blocks]
        yield replace(table, columns=[table.columns[i] for i in part], blocks=blocks)


def _split_lines(table: ReportTable) -> Iterator[ReportTable]:
    """Split a table by rows into tables that each fit the page's height.

    A group of rows stays together unless it is longer than a page.
    """
    page: list[list[list[Entry]]] = []
    for block in table.blocks:
        for start in range(0, len(block), _PAGE_LINES):
            piece = block[start : start + _PAGE_LINES]
            extra = 1.5 if table.names_blocks else 0.5  # lines for a block's rule and its name
            if page and sum(len(own) + extra for own in page) + len(piece) > _PAGE_LINES:
                yield replace(table, blocks=page)
                page = []
            page.append(piece)
    yield replace(table, blocks=page)


def _heading(text: str, side: str) -> str:
    lines = list(map(latex, _wrapped(text)))
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _side(column: Column) -> str:
    return "l" if column.is_text else "r"


def _latex_headings(columns: list[Column]) -> Iterator[str]:
    if any(column.group for column in columns):
        spans, rules, start = [], [], 1
        for group, own in itertools.groupby(column.group for column in columns):
            count = len(list(own))
            spans.append(rf"\multicolumn{{{count}}}{{c}}{{{_heading(group, 'c')}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{start}-{start + count - 1}}}")
            start += count
        yield " & ".join(spans) + r" \\"
        yield " ".join(rules)
    yield " & ".join(_heading(column.heading, _side(column)) for column in columns) + r" \\"


def _latex_entry(entry: Entry, column: Column) -> str:
    text = latex(entry.text)
    if not column.is_text and text.startswith("-"):
        text = rf"\textendash{{}}{text[1:]}"  # as wide as a minus sign, and it can be bold
    if entry.bold:
        text = rf"\textbf{{{text}}}"
    if entry.marks:  # they hang into the margin, so that the digits stay aligned
        text += rf"\rlap{{\textsuperscript{{{latex(entry.marks)}}}}}"
    return text


def _latex_part(table: ReportTable, number: int, count: int) -> str:
    """Return the LaTeX float for part `number` of a table that is split into `count` parts.

    Only the first has the whole caption.
    """
    part = f", part {number} of {count}" if count > 1 else ""
    label = f"tab:{table.name}"
    first = int(table.names_blocks)
    columns = table.columns[first:]
    caption = latex(table.caption) if number == 1 else "Part 1 explains the columns."
    lines = [
        r"\begin{table*}[!htbp]",
        rf"\caption{{{latex(table.title)}{part}. {caption}}}",
        rf"\label{{{label if number == 1 else f'{label}-{number}'}}}",
        r"\medskip\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{{''.join(map(_side, columns))}}}",
        r"\toprule",
        *_latex_headings(columns),
    ]
    for block in table.blocks:
        lines.append(r"\midrule")
        if table.names_blocks:
            name = latex(block[0][0].text)
            lines.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{\textit{{{name}}}}} \\")
        lines += [" & ".join(map(_latex_entry, line[first:], columns)) + r" \\" for line in block]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table*}"])


def latex_document(title: str, paragraphs: list[str], tables: list[ReportTable]) -> str:
    """Return a LaTeX file that compiles alone, and that a paper can also `\\input`."""
    floats = []
    for table in tables:
        parts = [part for narrow in _split_columns(table) for part in _split_lines(narrow)]
        floats += [_latex_part(part, i, len(parts)) for i, part in enumerate(parts, 1)]
    for i in range(_MOST_WAITING, len(floats), _MOST_WAITING):
        floats[i] = "\\clearpage\n" + floats[i]
    text = [
        textwrap.fill(latex(p), 100, break_long_words=False, break_on_hyphens=False)
        for p in paragraphs
    ]
    parts_of_file = [_OPENING, rf"\paragraph{{{latex(title)}}}", *text, *floats, r"\mismodelsend"]
    return "\n\n".join(parts_of_file) + "\n"


def markdown_table(headings: list[str], is_text: list[bool], lines: list[list[Entry]]) -> str:
    def entry(own: Entry) -> str:
        text = f"**{markdown(own.text)}**" if own.bold else markdown(own.text)
        return f"{text} {markdown(own.marks)}" if own.marks else text

    rows = [map(markdown, headings), ["---" if text else "--:" for text in is_text]]
    rows += [map(entry, line) for line in lines]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def markdown_document(title: str, paragraphs: list[str], tables: list[ReportTable]) -> str:
    parts = [f"# {markdown(title)}\n", *(f"{markdown(paragraph)}\n" for paragraph in paragraphs)]
    for table in tables:
        is_text = [column.is_text for column in table.columns]
        parts += [f"## {table.title}\n", f"{markdown(table.caption)}\n"]
        parts.append(markdown_table(table.headings, is_text, table.lines))
    return "\n".join(parts)
