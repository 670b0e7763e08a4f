"""Reads an external solver's solution of an exported model.

It may be the file of HiGHS, SCIP, CBC, GLPK, Gurobi, CPLEX or AMPL, or what a MaxSAT or
pseudo-Boolean solver prints. The file gives values by variable, and the model's .map.json file
relates the variables to vertices.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mismodels.core.request import Question
from mismodels.core.validity import Fault
from mismodels.errors import InputError
from mismodels.graphs.graph import Graph
from mismodels.io import solver_documents as documents
from mismodels.io.formats.nodelink import parse_json
from mismodels.io.source import Source, load
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import PathLike
from mismodels.spelling import spelled


@dataclass(frozen=True)
class ModelAnswer:
    """An external solver's solution of an exported model, mapped back to the graph.

    Attributes:
        chosen: the vertex set that the variable values stand for, or were decoded to.
        question: the problem that the model states, with any rows that its user added
            as side constraints.
        decoded: why the values are not themselves a vertex set, if they are not.
        fault: why the values are not feasible in the model, if they are not.
        opaque: whether the model has changes that its .map.json file could not record.
    """

    chosen: Array
    question: Question
    decoded: str | None = None
    fault: Fault | None = None
    opaque: bool = False


# Interprets a point, given the graph, the model's map, and the variables' values by name.
ReadBack = Callable[[Graph, Mapping[str, Any], Mapping[str, float]], ModelAnswer]
Values = dict[str, str]  # by the variable's name

_AMPL = r"^Options\s*\n\s*\d"
_VERTEX = re.compile(r"x_?\d+")
# A competition solver's status line; or, below its comments, values that are no list of labels.
_COMPETITION = (
    r"^s (OPTIMUM FOUND|SATISFIABLE|UNSATISFIABLE|UNKNOWN)\s*$"
    r"|\A(\s*[co]( .*)?\n)*\s*v (.*[-x]\d+( 0)? *$|.*-\d|[01]{2,}\s*\Z)"
)
_GUROBI_HEADING = r"\A\s*# (MIP start|Solution for model|Objective value =)"
_NUMBERED = re.compile(r"[xbi](\d+)")  # how SCIP names the columns of a .nl file


def _no_point(source: Source) -> InputError:
    return source.error("the solver reported no point")


def _cut_off(source: Source) -> InputError:
    return source.error("the file looks cut off")


def _match_count(source: Source, count: int, columns: list[str]) -> None:
    if not columns:
        raise source.error("it names no variables, and the map has no columns: export once more")
    if count != len(columns):
        raise source.error(f"it has {count} variables, but the exported model {len(columns)}")


def _ampl(source: Source, columns: list[str]) -> Values:
    """Read an AMPL .sol file, whose values are in column order.

    After the options come four counts: rows, duals given, variables and values given.
    """
    match = re.search(_AMPL, source.text, re.MULTILINE)
    assert match is not None
    words = source.text[match.start() :].split()[1:]
    count = int(words[0])
    tolerance = count > 4  # two more than the true count announces a number after the four
    at = 1 + count - 2 * tolerance
    _, duals, variables, given = map(int, words[at : at + 4])
    _match_count(source, variables, columns)
    if not given:
        raise _no_point(source)
    start = at + 4 + tolerance + duals
    return dict(zip(columns[:given], words[start : start + given], strict=True))


def _pairs(text: str) -> Values:
    """Parse lines that start with a variable's name and its value into a dict."""
    rows = (line.split() for line in text.split("\n"))
    return {row[0]: row[1] for row in rows if row}


def _named(source: Source, columns: list[str]) -> Values:
    """Read Gurobi's .sol or .mst: a line for each variable, with its name and its value."""
    values: Values = {}
    for line, text, _ in source.lines():
        if row := re.match(r"(x_?\d+)\s+(\S+)", text):
            if row[1] in values:
                raise source.error(f"{row[1]} has a second value: keep only one point", line)
            values[row[1]] = row[2]
    return values


def _highs(source: Source, columns: list[str]) -> Values:
    """Read the variable values from a HiGHS solution file in the raw or the sparse style."""
    text = re.split(r"^(?:# Rows|# Dual)", source.text, flags=re.MULTILINE)[0]
    declared = re.search(r"^# Columns -?(\d+).*\n?", text, re.MULTILINE)
    if declared is None or re.search(r"^Infeasible$", text, re.MULTILINE):
        raise _no_point(source)
    if len(text[declared.end() :].split()) < 2 * int(declared[1]):
        raise _cut_off(source)
    return _pairs(text[declared.end() :])


def _highs_table(source: Source, columns: list[str]) -> Values:
    """Read the variable values from a HiGHS solution file in the pretty style.

    That is a table whose lines end with the variable's name.
    """
    if re.search(r"^Model status: Infeasible", source.text, re.MULTILINE):
        raise _no_point(source)
    lines = re.split(r"^Rows", source.text, flags=re.MULTILINE)[0].split("\n")
    end = next(line for line in lines if "Primal" in line).index("Primal") + len("Primal")
    named = (line for line in lines if re.search(r"\sx_\d+\s*$", line))
    return {line.split()[-1]: line[:end].split()[-1] for line in named}


def _scip(source: Source, columns: list[str]) -> Values:
    """Read SCIP's solution file, which leaves out zeros."""
    objective = re.search(r"^objective value:.*", source.text, re.MULTILINE)
    if objective is None:
        raise _no_point(source)
    values = _pairs(source.text[objective.end() :])
    unnamed = values.keys() - set(columns) if "x1" not in columns else ()  # .opb has these names
    places = {name: int(found[1]) for name in unnamed if (found := _NUMBERED.fullmatch(name))}
    return {columns[places[name]] if name in places else name: v for name, v in values.items()}


def _cbc(source: Source, columns: list[str]) -> Values:
    """Read the variable values from a CBC solution file.

    Each line has an index, a name, a value and a cost. Two stars mark a value out of bounds.
    """
    status, *lines = source.text.strip().split("\n")
    if not status.startswith(("Optimal", "Stopped")) or "no integer solution" in status:
        raise _no_point(source)
    rows = [line.replace("**", "").split() for line in lines if line.strip()]
    return {name: value for _, name, value, _ in rows}


def _glpk(source: Source, columns: list[str]) -> Values:
    """Read the variable values, given by column number, that GLPK's `glpsol --write` writes."""
    rows = [line.split() for line in source.text.split("\n") if line.strip()]
    _, kind, _, count, status, *_ = next(row for row in rows if row[0] == "s")
    if status not in ("o", "f"):
        raise _no_point(source)
    _match_count(source, int(count), columns)
    values = {columns[int(r[1]) - 1]: r[3 if kind == "bas" else 2] for r in rows if r[0] == "j"}
    if len(values) < len(columns):
        raise _cut_off(source)
    return values


def _glpk_report(source: Source, columns: list[str]) -> Values:
    """Read the variable values from the solution report that GLPK's `glpsol --output` writes.

    A variable with a long name has its values on the next line.
    """
    text = source.text
    if not re.search(r"^Status: +(INTEGER )?(NON-)?(OPTIMAL|FEASIBLE)", text, re.MULTILINE):
        raise _no_point(source)
    if "End of output" not in text:
        raise _cut_off(source)
    table = text.partition("Column name")[2]
    entry = r"^ *\d+ (x_\d+)\s+(?:(?:\*|B|N[LUFS])\s+)?(\S+)"
    return dict(re.findall(entry, table, re.MULTILINE))


def _literals(source: Source, columns: list[str]) -> Values:
    """Read the last assignment that a MaxSAT or pseudo-Boolean solver printed.

    It is in competition format: `v` lines of literals, or one `v` line of bits.
    """
    blocks = re.findall(r"(?:^v .*\n?)+", re.sub(r"(?m)^c.*\n", "", source.text), re.MULTILINE)
    if not blocks or re.search(r"^s UNSAT", source.text, re.MULTILINE):
        raise _no_point(source)
    words = [word for word in blocks[-1].split() if word != "v"]
    if all(re.fullmatch(rf"[01]{{{len(columns)}}}", word) for word in words):
        return dict(zip(columns, words[-1], strict=True))
    literals = [literal for word in words if (literal := int(word.replace("x", "", 1)))]
    highest = max(map(abs, literals), default=0)
    is_bits = len(words) == 1 and not words[0].strip("01")
    _match_count(source, len(words[0]) if is_bits else highest, columns)
    return {f"x{abs(literal)}": str(int(literal > 0)) for literal in literals}


@dataclass(frozen=True)
class _Style:
    """One solver's solution file format: how to recognise it and how to parse it.

    Attributes:
        mark: a regular expression that only such a file matches.
        values: its parser, which gets the model's column names. It returns None if the
            file holds no solution.
        sparse: whether it leaves out the variables that are zero.
        suffixes: the endings that its name must have, if `mark` alone is too weak.
        models: the model formats that it can be a solution of, if not all.
    """

    mark: str
    values: Callable[[Source, list[str]], Values | None]
    sparse: bool = False
    suffixes: tuple[str, ...] = ()
    models: tuple[str, ...] = ()


_STYLES = (
    _Style(documents.GUROBI_JSON, documents.gurobi_json, sparse=True),
    _Style(documents.CPLEX_XML, documents.cplex_xml),
    _Style(_AMPL, _ampl, models=(".nl",)),
    _Style(_COMPETITION, _literals, sparse=True, models=(".wcnf", ".opb")),
    _Style(r"\A\s*Model status\s*\n", _highs, sparse=True),
    _Style(r"\A\s*(Columns|Rows)\s*\n\s*Index ", _highs_table),
    _Style(r"\A\s*(solution status:|objective value:|no solution available)", _scip, sparse=True),
    _Style(r"\A\s*[A-Z][\w ()-]* - objective value +\S+ *$", _cbc, sparse=True),
    _Style(r"^s (mip|bas|ipt) \d+ \d+ [a-z] ", _glpk),
    _Style(r"\A\s*Problem:.*\nRows: +\d+\s*\nColumns: ", _glpk_report),
    _Style(r"^\s*x_\d+\s+[-+.\d]", _named, suffixes=(".sol", ".mst")),
    _Style(_GUROBI_HEADING + r"[\s\S]*?^\s*x_?\d+\s+[-+.\d]", _named),
)


def _style(source: Source) -> _Style | None:
    fitting = (style for style in _STYLES if not style.suffixes or source.suffix in style.suffixes)
    return next((s for s in fitting if re.search(s.mark, source.text, re.MULTILINE)), None)


def recognised(source: Source) -> bool:
    """Return whether a file is some solver's own solution file."""
    return _style(source) is not None


def _find_map(source: Source, style: _Style) -> Path:
    """Find the .map.json file that relates the variables of a solution file to vertices.

    Take the one whose model has the solution file's name, or else the only one in its folder.
    """
    path = Path(source.name)
    maps = sorted(
        side for end in style.models or [""] for side in path.parent.glob(f"*{end}.map.json")
    )
    models = {side: Path(side.name.removesuffix(".map.json")) for side in maps}
    own = [side for side in maps if models[side].name == path.stem]  # as in model.mps.sol
    own = own or [side for side in maps if models[side].stem == path.stem]
    own = [side for side in own if models[side].suffix not in (".nl", ".wcnf")] or own
    if len(own or maps) != 1:
        raise source.error(
            f"name the .map.json file that export wrote for this model, with {spelled('map_file')}"
        )
    return (own or maps)[0]


class _Map:
    """The .map.json file that `export` wrote beside a model, which relates variables to
    vertices.
    """

    def __init__(self, path: PathLike) -> None:
        self._source = load(path)
        self._record: Any = parse_json(self._source)
        try:
            self.columns: list[str] = [*self._record["columns"]]
            self._names: set[str] = {*self._record["variables"]}
        except (KeyError, TypeError):
            raise self._source.error("this is not a map file that export wrote") from None

    def interpret(
        self,
        source: Source,
        graph: Graph,
        values: dict[str, float],
        sparse: bool,
        read_back: ReadBack,
    ) -> ModelAnswer:
        """Check that a solver's variable values belong to this exported model, and decode them.

        Return the vertex set that they stand for, as a `ModelAnswer`.
        """
        known = self._names.union(self.columns)
        for name in values:
            if _VERTEX.fullmatch(name) and name not in known:
                raise source.error(f"it has a variable {name}, which the exported model has not")
        expected = self._names.intersection(self.columns or self._names)
        if sparse and (not values or values.keys() & known):  # else it is another model's
            values = dict.fromkeys(self.columns or self._names, 0.0) | values
        if not values or not all(map(math.isfinite, values.values())):
            raise _no_point(source)
        try:
            answer = read_back(graph, self._record, values)
        except InputError as error:
            raise self._source.error(str(error)) from None
        except (KeyError, TypeError, IndexError, AttributeError):
            raise self._source.error("the map file is damaged") from None
        if missing := len(expected - values.keys()):
            source.warn(
                f"it has no value for {missing:,} of the {len(expected):,} vertices' variables, "
                "so it may be partial or cut off"
            )
        return answer


def read(
    source: Source, graph: Graph, map_file: PathLike | None, read_back: ReadBack
) -> ModelAnswer:
    """Read an external solver's solution file, and map its variable values to a vertex set.

    The file must be one that `recognised` accepts. The variables' meanings come from `map_file`, or
    else from the .map.json file beside the solution.
    """
    style = _style(source)
    assert style is not None
    side = _Map(map_file or _find_map(source, style))
    try:
        texts = style.values(source, side.columns)
        if texts is None:
            raise _no_point(source)
        values = {name: float(text) for name, text in texts.items()}
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, StopIteration):
        raise source.error("the file is damaged or cut off") from None
    return side.interpret(source, graph, values, style.sparse, read_back)


def read_values(
    source: Source, graph: Graph, values: dict[str, float], map_file: PathLike, read_back: ReadBack
) -> ModelAnswer:
    """Map an exported model's variable values to a vertex set, using its .map.json file.

    The values are in memory already, as those of a dimod sample are.
    """
    return _Map(map_file).interpret(source, graph, values, False, read_back)
