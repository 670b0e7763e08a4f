"""GEXF, as Gephi and networkx write it. The networkx reader would expand XML entities."""

from collections.abc import Callable, Hashable
from typing import Any

from mismodels.io.formats.attributed import Attributed
from mismodels.io.formats.graphml import parse_xml
from mismodels.io.source import Source


def _data_reader(source: Source, graph: Any, owner: str) -> Callable[[Any], dict[str, Any]]:
    """Return a function that reads a GEXF element's attributes as a dict, with defaults.

    `owner` is the kind of element: "node" or "edge".
    """
    declared = graph.findall(f"{{*}}attributes[@class='{owner}']/{{*}}attribute")
    titles = {each.get("id"): each.get("title", each.get("id")) for each in declared}
    defaults = {titles[a.get("id")]: d.text for a in declared for d in a.findall("{*}default")}

    def data(element: Any) -> dict[str, Any]:
        own = {name: element.get(name) for name in ("label", "weight") if name in element.attrib}
        for entry in element.iterfind("{*}attvalues/{*}attvalue"):
            key = entry.get("for", entry.get("id"))
            name, value = titles.get(key, key), entry.get("value")
            if own.setdefault(name, value) != value and name != "label":
                source.warn(f"the attribute {name!r} changes with time; its first value is used")
        return defaults | own

    return data


def read(source: Source) -> Attributed:
    """Read a GEXF file. The times of a dynamic graph are merged."""
    graphs = parse_xml(source).findall("{*}graph")
    graph = graphs[source.pick(len(graphs))]
    data = _data_reader(source, graph, "node")
    nodes: dict[Hashable, dict[str, Any]] = {}
    for node in graph.iterfind(".//{*}node"):
        if node.get("id") is None or node.get("id") in nodes:
            raise source.error(f"a node's id is missing or repeated: {node.get('id')!r}")
        nodes[node.get("id")] = data(node) | {"id": node.get("id")}
    edges = graph.findall(".//{*}edge")
    kinds = {edge.get("type", graph.get("defaultedgetype")) for edge in edges}
    if graph.get("mode") == "dynamic":
        source.choose("all its times are merged")
    names = [str(own.get("label") or node) for node, own in nodes.items()]
    ends = [(edge.get("source"), edge.get("target")) for edge in edges]
    weighed = ({"weight": 1} | own for own in map(_data_reader(source, graph, "edge"), edges))
    return Attributed(nodes, ends, "directed" in kinds, names, weighed)
