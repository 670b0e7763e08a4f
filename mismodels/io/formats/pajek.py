"""Pajek .net and .paj. The networkx reader refuses comments and named relations."""

import html
import re

from mismodels.graphs.graph import check_size
from mismodels.io.cells import is_number
from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source

_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_Lines = list[tuple[int, str]]


def _networks(source: Source) -> list[_Lines]:
    """Split a Pajek file into its networks, each as a list of (line number, text).

    The other objects of a Pajek project file, such as partitions and vectors, are skipped.
    """
    networks: list[_Lines] = []
    inside, previous = False, ""
    for number, line, _ in source.lines("%#"):
        word = line.split()[0].lower()
        if word == "*vertices" and previous not in _OTHER_OBJECTS:
            networks.append([])
            inside = True
        elif word in (*_OTHER_OBJECTS, "*network"):
            inside = False
        if word in _OTHER_OBJECTS:
            source.choose(f"its {word[1:]}s are not used")
        if inside:
            networks[-1].append((number, line))
        previous = word
    return networks


def read(source: Source) -> Attributed:
    """Read a Pajek network, with its edges as pairs, as lists or as a matrix."""
    networks = _networks(source)
    (number, header), *body = networks[source.pick(len(networks))]
    sizes = header.split()[1:3] or [""]
    n = source.whole(sizes[0], number)
    check_size(n, where=source.name)
    # In a two-mode network, the matrix has a row for each of the first mode's vertices.
    first_mode = source.whole(sizes[1], number) if sizes[1:] and sizes[1].isdecimal() else 0
    height, width = first_mode or n, n - first_mode
    names = [str(i) for i in range(1, n + 1)]
    edges: list[tuple[int, int, str]] = []
    section, directed, row = "*vertices", False, 0

    def vertex(token: str, number: int) -> int:
        if not 1 <= source.whole(token, number) <= n:
            raise source.error(f"vertex {token} is outside 1..{n}", number)
        return int(token)

    for number, line in body:
        line = re.sub(r"^\d+\s*:\s*(?=\d)", "", line)  # the number of the edge's relation
        fields = [quoted or word for quoted, word in re.findall(r'"([^"]*)"|(\S+)', line)]
        if line[0] == "*":
            section, row = fields[0].lower(), 0
            if section not in _SECTIONS:
                raise source.error(f"unknown section {fields[0]}", number)
        elif section == "*vertices":
            name = re.sub(r"&#\d{1,6};", lambda m: html.unescape(m[0]), fields[:2][-1])
            names[vertex(fields[0], number) - 1] = name
        elif section == "*matrix":
            row += 1
            if len(fields) != width or row > height or not all(map(is_number, fields)):
                raise source.error(f"expected {height} rows of {width} numbers", number)
            entries = enumerate((x.replace(",", ".") for x in fields), first_mode + 1)
            edges += [(row, j, x) for j, x in entries if float(x)]
        elif section.endswith("list"):
            edges += [(vertex(fields[0], number), vertex(x, number), "1") for x in fields[1:]]
        elif len(fields) < 2:
            raise source.error("one end of the edge is missing", number)
        else:
            edges.append((vertex(fields[0], number), vertex(fields[1], number), [*fields, "1"][2]))
        directed |= section.startswith("*arcs") and line[0] != "*"
    if section == "*matrix" and row < height and width:
        raise source.error(f"expected {height} rows of {width} numbers: the file looks cut off")
    pairs, data = [edge[:2] for edge in edges], ({"weight": edge[2]} for edge in edges)
    return Attributed({i: {} for i in range(1, n + 1)}, pairs, directed, names, data)
