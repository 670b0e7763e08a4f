"""JSON: node-link, as networkx and d3 write it, or each vertex with its neighbours."""

import json
from collections.abc import Hashable
from typing import Any

from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source


def parse_json(source: Source) -> Any:
    """Parse a file as JSON. An error names the line."""
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise source.error("the JSON is nested too deeply, or a number is too long") from None


def hashable(value: Any) -> Hashable:
    """Convert a JSON node id to a hashable vertex label: a list to a tuple, an object to text."""
    if isinstance(value, list):
        return tuple(hashable(item) for item in value)
    label: Hashable = json.dumps(value) if isinstance(value, dict) else value
    return label


def _from_lists(lists: dict[str, list[Any]]) -> Attributed:
    """Convert a JSON object that maps each vertex to its neighbours into nodes and edges.

    Keys are text in JSON, so 1 and "1" are one vertex.
    """
    edges = [(u, str(hashable(v))) for u, near in lists.items() for v in near]
    names = list(dict.fromkeys([*lists, *(v for _, v in edges)]))
    return Attributed({name: {} for name in names}, edges, names=names)


def _links(graph: dict[str, Any], nodes: list[Hashable]) -> list[Any]:
    if "adjacency" in graph:  # networkx's adjacency_data
        lists = zip(nodes, graph["adjacency"], strict=True)
        return [own | {"source": u, "target": own["id"]} for u, near in lists for own in near]
    return list(graph["links"] if "links" in graph else graph["edges"])


def read(source: Source) -> Attributed:
    return from_content(source, parse_json(source))


def from_content(source: Source, content: Any) -> Attributed:
    """Extract a graph's nodes and edges from parsed JSON.

    It may be in node-link form, as networkx and d3 write it, or map each vertex to its neighbours.
    """
    if isinstance(content, dict) and content and not content.keys() & {"nodes", "edges", "links"}:
        lists = content.values()
        if all(isinstance(x, list) and all(isinstance(v, str | int) for v in x) for x in lists):
            return _from_lists(content)
    graphs = content if isinstance(content, list) else [content]
    if not all(isinstance(g, dict) and isinstance(g.get("nodes"), list) for g in graphs):
        raise source.error("expected node-link JSON: an object with 'nodes' and 'links' or 'edges'")
    graph = graphs[source.pick(len(graphs))]
    listed = [node if isinstance(node, dict) else {"id": node} for node in graph["nodes"]]
    nodes = {hashable(node.get("id", node.get("name", i))): node for i, node in enumerate(listed)}
    if len(nodes) < len(listed):
        raise source.error("two nodes have the same id")
    try:
        links = _links(graph, list(nodes))
        pairs = [
            x[:2] if isinstance(x, list | tuple) else (x["source"], x["target"]) for x in links
        ]
        edges = [(hashable(u), hashable(v)) for u, v in pairs]
    except (KeyError, TypeError, ValueError):
        raise source.error("expected 'links' or 'edges', each with 'source' and 'target'") from None
    if not any(isinstance(node, int) for node in nodes):  # d3 links give positions in the node list
        by_position: dict[Hashable, Hashable] = dict(enumerate(nodes))
        edges = [(by_position.get(u, u), by_position.get(v, v)) for u, v in edges]
    data = (x if isinstance(x, dict) else dict(zip(["weight"], x[2:], strict=False)) for x in links)
    return Attributed(nodes, edges, bool(graph.get("directed")), edge_data=data)
