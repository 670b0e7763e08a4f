"""The options that say how to read a graph, and the reading itself."""

import contextlib
import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mismodels.cli.options import Given, flag, group, limit, option, repeatable
from mismodels.cli.output import say
from mismodels.errors import InputError
from mismodels.notes import kind_of

if TYPE_CHECKING:
    from mismodels.graphs.graph import Graph


options = group(
    option("--format", metavar="NAME", text="The graph's format; by default its content decides."),
    option("--weights", metavar="FILE", text="A label,weight table, or a node attribute's name."),
    repeatable("--vertices", "FILE", "A table of the vertices and their attributes"),
    option("--labels", metavar="NAME", text="The vertex attribute to use as the label."),
    repeatable("--edge-if", "RULE", "Which pairs are edges, as in 'abs > 0.7'"),
    option("--radius", metavar="R", text="Rows are points, adjacent within R; as 2.5 or 500m."),
    option("--metric", metavar="NAME", text="euclidean (the default), haversine or hamming."),
    repeatable("--intervals", "START,END", "Rows are intervals, adjacent if they overlap"),
    option("--dates", metavar="dmy|mdy", text="Whether a date's day or its month comes first."),
    repeatable("--within", "COLUMN", "Only rows that agree in this column can be adjacent"),
    flag("--unweighted", text="Ignore vertex weights."),
    option("--loops", metavar="drop|exclude", text="Whether a looped vertex stays eligible."),
    option("--header", type=bool, metavar="yes|no", text="Whether an edge list has a header row."),
    option("--columns", metavar="A,B", text="The columns of an edge's ends, or of points."),
    option("--pick", type=int, metavar="N", text="Which graph or sheet, if there are several."),
    option("--encoding", metavar="NAME", text="The text encoding of the input files."),
    option("--decimal", metavar=".|,", text="The decimal mark of the tables."),
    flag("--strict", text="Refuse a reading that rests on a guess; see `mismodels inspect`."),
    repeatable(
        "--accept", "TOPIC", "Vouch for a guess, such as title; gaps leaves out rows with gaps"
    ),
    limit,
)


class _Reporter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"read {record.getMessage()}")


@contextlib.contextmanager
def reported() -> Iterator[None]:
    """Print the input parsers' log on stderr within this context.

    The log says how each file was interpreted, and what in it was left unused.
    """
    log, reporter = logging.getLogger("mismodels.io"), _Reporter()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(reporter)
    try:
        yield
    finally:
        log.removeHandler(reporter)
        log.setLevel(level)


def keywords(given: Given) -> Given:
    """Pop the input-parsing flags from `given`, and return them as keywords of `read_graph`."""
    from mismodels.io.options import ReadingOptions

    how = {key: given.pop(key) for key in ReadingOptions.__annotations__}
    if how.pop("unweighted"):
        if how["weights"] is not None:
            raise InputError("--weights and --unweighted contradict each other")
        how["weights"] = False
    return how


def graphs(names: tuple[str, ...], given: Given) -> list["Graph"]:
    """Read the named graphs, using the input-parsing flags, which are popped from `given`.

    Print a hint if no problem was named and a file's format suggests one other than independent
    set.
    """
    from mismodels.core.problem_table import MIS
    from mismodels.io.formats.dimacs import FOR_DOMINATION
    from mismodels.io.reading import read_for

    how = keywords(given)
    read = [read_for(given.get("problem") or MIS, name, **how) for name in names]
    kinds = {kind_of(note) for graph in read for note in graph.notes}
    if given.get("problem", "") is None and any(".clq" in name.lower() for name in names):
        say("hint: solving for an independent set; a .clq file usually wants --problem clique")
    if given.get("problem", "") is None and FOR_DOMINATION.kind in kinds:
        say("hint: solving for an independent set; a 'p ds' file wants --problem dominating-set")
    covering = any(graph.format in ("hitting-set", "or-library") for graph in read)
    if given.get("problem", "") is None and covering:
        say("hint: solving for a set packing; this format usually wants --problem set-cover")
    return read


def graph(name: str, given: Given) -> "Graph":
    return graphs((name,), given)[0]
