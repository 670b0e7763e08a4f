"""Parse Graphviz's DOT, by the grammar in "The DOT Language".

pydot is not used, since it parses only some 300 edges a second.
"""

import itertools
import re
from collections import ChainMap
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mismodels.errors import InputError
from mismodels.graphs.graph import check_size
from mismodels.io.formats.attributed import Attributed
from mismodels.io.source import Source

_SKIPPED = r"(?:\s|//[^\n]*|/\*.*?\*/|(?<![^\n])#[^\n]*)*+"
OPENING = re.compile(
    rf'{_SKIPPED}(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.-]+)?{_SKIPPED}\{{',
    re.IGNORECASE | re.DOTALL,
)
_TOKEN = re.compile(
    rf'{_SKIPPED}(?:"(?P<quoted>(?:\\.|[^"\\])*)"|(?P<mark>--|->|[][{{}};,=:+<])'
    r"|(?P<word>-?(?:\d+\.?\d*|\.\d+)(?![\w.])|[\w\x80-\U0010ffff]+)|(?P<end>\Z))",
    re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_Join = tuple[list[str], list[str], dict[str, str], dict[str, str]]  # ends, defaults, attributes
_Defaults = dict[str, ChainMap[str, str]]  # for "node" and for "edge"


class _Token(NamedTuple):
    kind: str  # "id", "end", or the mark or keyword itself
    text: str
    offset: int


def _error(source: Source, message: str, offset: int) -> InputError:
    return source.error(f"not valid DOT: {message}", source.text.count("\n", 0, offset) + 1)


def _html_end(source: Source, start: int) -> int:
    """Return the offset just past the HTML string `<...>` that opens at `start` in a DOT file."""
    depth = 0
    for bracket in re.compile("[<>]").finditer(source.text, start):
        depth += 1 if bracket[0] == "<" else -1
        if not depth:
            return bracket.end()
    raise _error(source, "'<' is not closed", start)


def _tokens(source: Source) -> Iterator[_Token]:
    """Yield the tokens of a Graphviz DOT file, and then end-of-file tokens without limit."""
    text, at = source.text, 0
    while match := _TOKEN.match(text, at):
        at, word = match.end(), match["word"]
        if match["quoted"] is not None:
            yield _Token("id", match["quoted"].replace("\\\n", "").replace('\\"', '"'), at)
        elif word:
            yield _Token(word.lower() if word.lower() in _KEYWORDS else "id", word, at)
        elif match["mark"] == "<":
            start, at = at, _html_end(source, at - 1)
            yield _Token("id", text[start : at - 1], at)
        else:
            yield _Token(match["mark"] or "end", match["mark"] or "the end", at)
    rest = text[at:].lstrip()
    raise _error(source, f"cannot read {rest[:20]!r}", len(text) - len(rest))


@dataclass
class _Parser:
    """A recursive-descent parser for one Graphviz DOT graph, with one token of look-ahead."""

    source: Source
    tokens: Iterator[_Token]
    ahead: _Token
    strict: bool = False
    directed: bool = False
    nodes: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    joins: list[_Join] = field(default_factory=list)  # expanded only once all are counted
    count: int = 0  # of the edges that the joins make
    subgraphs: dict[str, tuple[list[str], _Defaults]] = field(default_factory=dict)

    def accept(self, *kinds: str) -> _Token | None:
        if self.ahead.kind not in kinds:
            return None
        token, self.ahead = self.ahead, next(self.tokens)
        return token

    def expect(self, *kinds: str) -> _Token:
        if token := self.accept(*kinds):
            return token
        wanted = "a name" if kinds == ("id",) else " or ".join(map(repr, kinds))
        raise _error(self.source, f"expected {wanted}, found {self.ahead.text}", self.ahead.offset)

    def name(self) -> str:
        text = self.expect("id").text
        while self.accept("+"):
            text += self.expect("id").text
        return text

    def attributes(self) -> dict[str, str]:
        """Parse any DOT attribute lists that come next, such as `[weight=2]`, into one dict."""
        found = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                found[key] = self.name() if self.accept("=") else "true"
                self.accept(";", ",")
        return found

    def subgraph(self, defaults: _Defaults) -> list[str]:
        """Parse a DOT subgraph up to its closing brace, and return the vertices in it."""
        name = self.name() if self.ahead.kind == "id" else None
        new = list[str](), {kind: outer.new_child() for kind, outer in defaults.items()}
        members, own = new if name is None else self.subgraphs.setdefault(name, new)
        if name is None or self.ahead.kind == "{":
            self.expect("{")
            while not self.accept("}"):
                members += self.statement(own)
                self.accept(";")
        return list(dict.fromkeys(members))

    def operand(self, defaults: _Defaults, first: str | None = None) -> list[str]:
        """Parse one side of a DOT edge, and return its vertices.

        It is a subgraph or a list of nodes.
        """
        if first is None and (self.accept("subgraph") or self.ahead.kind == "{"):
            return self.subgraph(defaults)
        names = [self.name() if first is None else first]
        while token := self.accept(":", ","):
            following = self.name()  # a port, or another vertex
            if token.kind == ",":
                names.append(following)
        for name in names:
            self.nodes.setdefault(name, dict(defaults["node"]))
        return names

    def statement(self, defaults: _Defaults) -> list[str]:
        """Parse one statement of a Graphviz DOT graph, and return the vertices that it mentions."""
        if token := self.accept("node", "edge", "graph"):
            defaults.get(token.kind, ChainMap()).update(self.attributes())
            return []
        first = self.name() if self.ahead.kind == "id" else None
        if first is not None and self.accept("="):
            self.name()
            return []
        chain = [self.operand(defaults, first)]
        while self.accept("--", "->"):
            chain.append(self.operand(defaults))
        own = self.attributes()
        for name in chain[0] if len(chain) == 1 and first is not None else ():
            self.nodes[name].update(own)
        for tails, heads in itertools.pairwise(chain):
            self.count += len(tails) * len(heads)
            if len(tails) * len(heads) > 1:
                check_size(len(self.nodes), self.count, self.source.name)
            self.joins.append((tails, heads, dict(defaults["edge"]), own))
        return [name for names in chain for name in names]

    def edges(self) -> list[tuple[tuple[str, str], dict[str, str]]]:
        """Return the edges of a parsed Graphviz DOT graph, each with its attributes.

        If the graph is declared `strict`, repeated edges are merged.
        """
        edges: dict[Hashable, tuple[tuple[str, str], dict[str, str]]] = {}
        for tails, heads, defaults, own in self.joins:
            for ends in itertools.product(tails, heads):
                same = ends if self.directed else frozenset(ends)
                key = same if self.strict else len(edges)
                edges.setdefault(key, (ends, dict(defaults)))[1].update(own)
        return list(edges.values())


def read(source: Source) -> Attributed:
    """Read a DOT file. Of several graphs, the caller must pick one."""
    tokens, graphs = _tokens(source), []
    ahead = next(tokens)
    while ahead.kind != "end":
        parser = _Parser(source, tokens, ahead)
        parser.strict = bool(parser.accept("strict"))
        parser.directed = parser.expect("graph", "digraph").kind == "digraph"
        if parser.ahead.kind == "id":
            parser.name()
        try:
            parser.subgraph({"node": ChainMap(), "edge": ChainMap()})
        except RecursionError:
            raise source.error("not valid DOT: it is nested too deeply") from None
        parser.accept(";")
        names, ahead = list(map(str, parser.nodes)), parser.ahead
        edges, data = zip(*found, strict=True) if (found := parser.edges()) else ((), ())
        graphs.append(Attributed(parser.nodes, edges, parser.directed, names, data))
    return graphs[source.pick(len(graphs))]
