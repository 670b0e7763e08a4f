"""GML, parsed by networkx."""

import re

from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source

OPENING = re.compile(r'(?im)^\s*(?:creator\s+"[^"\n]*"\s*|version\s+\S+\s+)*graph\s*\[')
_TOKEN = re.compile(r'#.*|"[^"]*"|(?<![\w.+-])(?:[A-Za-z]\w*|([-+]?\d+)(?=[eE][-+]?\d))')
_KEYWORDS = ("graph", "node", "edge", "id", "label", "source", "target", "directed")


def _normalised(token: re.Match[str]) -> str:
    """Rewrite a token of a GML graph file so that networkx's strict parser reads it correctly.

    Comments are dropped, strings are joined into one line, keywords are put in lower case, and
    2e-05 gets a decimal point.
    """
    if token[0][0] in '#"':  # networkx counts the quotation marks of each line, in comments too
        joined = re.sub(r"\s*\n\s*", " ", token[0]) + "\n" * token[0].count("\n")
        return "" if token[0][0] == "#" else joined
    if token[1]:  # igraph writes 2e-05, where GML wants a point; networkx would read 2
        return f"{token[1]}.0"
    return token[0].lower() if token[0].lower() in _KEYWORDS else token[0]


def read(source: Source) -> Attributed:
    """Read a GML file. Repeated edges are allowed."""
    import networkx as nx

    text = _TOKEN.sub(_normalised, source.text)
    openings = list(OPENING.finditer(text))
    index = source.pick(len(openings))
    stop = openings[index + 1].start() if index + 1 < len(openings) else len(text)
    start = openings[index].end()
    # networkx refuses repeated edges, which real files have, unless told to expect them.
    text = "\n" * text.count("\n", 0, start) + "graph [ multigraph 1 " + text[start:stop]
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise source.error(f"not valid GML: {error}") from None
    except RecursionError:
        raise source.error("not valid GML: it is nested too deeply") from None
    nodes = dict(graph.nodes(data=True))
    names = [str(attributes.get("label", node)) for node, attributes in nodes.items()]
    data = (own for _, _, own in graph.edges(data=True))
    return Attributed(nodes, graph.edges(), graph.is_directed(), names, data)
