"""GraphML. Parsed by defusedxml, which refuses entities and fetches nothing."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

from mismodels.graphs.graph import Graph
from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source


def parse_xml(source: Source) -> Any:
    """Parse a file as XML, and return its root. Entities are refused."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(source.text.lstrip())
    except DefusedXmlException:
        raise source.error("XML entities are not expanded: remove their declarations") from None
    except ElementTree.ParseError as error:
        raise source.error(f"not valid XML: {error}") from None


def _data_reader(root: Any, owner: str) -> Callable[[Any], dict[str, Any]]:
    """Return a function that reads a GraphML element's attributes as a dict, with defaults.

    `owner` is the kind of element: "node" or "edge".
    """
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in (owner, "all")]
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    defaults = {names[k.get("id")]: d.text for k in keys for d in k.findall("{*}default")}

    def data(element: Any) -> dict[str, Any]:
        own = element.findall("{*}data")
        return defaults | {names.get(d.get("key"), d.get("key")): d.text for d in own}

    return data


def read(source: Source) -> Attributed:
    """Read a GraphML file. Hyperedges are refused."""
    root = parse_xml(source)
    if (kind := root.tag.rpartition("}")[2]) != "graphml":
        raise source.error(f"this XML is <{kind}>, and neither GraphML nor GEXF")
    graphs = root.findall("{*}graph")
    graph = graphs[source.pick(len(graphs))]
    if graph.find(".//{*}hyperedge") is not None:
        raise source.error("hyperedges are not supported")
    data = _data_reader(root, "node")
    nodes: dict[Hashable, dict[str, Any]] = {}
    for node in graph.iterfind(".//{*}node"):
        if node.get("id") is None or node.get("id") in nodes:
            raise source.error(f"a node's id is missing or repeated: {node.get('id')!r}")
        nodes[node.get("id")] = data(node)
    edges = graph.findall(".//{*}edge")
    directed = graph.get("edgedefault") == "directed" or any(
        edge.get("directed") == "true" for edge in edges
    )
    ends = [(edge.get("source"), edge.get("target")) for edge in edges]
    return Attributed(
        nodes, ends, directed, list(map(str, nodes)), map(_data_reader(root, "edge"), edges)
    )


def write(graph: Graph) -> Iterator[str]:
    """Yield the lines of a GraphML file, with any weights as the attribute `weight`."""
    import networkx as nx

    copy = nx.Graph()
    for label, weight in zip(graph.labels, graph.weights.tolist(), strict=True):
        copy.add_node(label, **({"weight": weight} if graph.weighted else {}))
    copy.add_edges_from(graph.edges())
    copy.add_edges_from((graph.labels[i],) * 2 for i in graph.looped.tolist())
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield from (line + "\n" for line in nx.generate_graphml(copy))
