"""Solvers' solution files that are structured documents: Gurobi's JSON and CPLEX's XML.

Each reader returns the values as text, by the variable's name, or None if there is no point.
"""

from typing import Any

from mismodels.io.formats.nodelink import parse_json
from mismodels.io.source import Source

GUROBI_JSON = r'\A\s*\{[\s\S]*?"SolutionInfo"\s*:\s*\{'
CPLEX_XML = r"\A\s*<(?:[\s\S]*?<)?CPLEXSolutions?[\s>]"
# CPLEX's write levels. Levels 2 and 4 leave out the continuous variables, and 3 and 4 the zeros.
_WITH_ZEROS, _NONZERO_INTEGERS = ("1", "2"), "4"


def gurobi_json(source: Source, columns: list[str]) -> dict[str, str] | None:
    """Read the variable values from a Gurobi JSON solution file.

    Its `Vars` lists by default only the variables that are not zero.
    """
    document = parse_json(source)
    if "Vars" not in document:
        return None
    if any("VTag" in variable for variable in document["Vars"]):
        raise source.error(
            "Gurobi wrote only the variables that have a VTag: remove the tags, or write a .sol"
        )
    return {variable["VarName"]: variable["X"] for variable in document["Vars"]}


def _first_solution(source: Source) -> Any:
    """Pick one solution from a CPLEX XML file.

    It is the incumbent of a solution pool, or else the file's first solution or MIP start.
    """
    from defusedxml import ElementTree

    with source.parsing("XML"):
        solutions = list(ElementTree.fromstring(source.text.lstrip()).iter("CPLEXSolution"))
    for solution in solutions:
        if solution.find("header[@solutionName='incumbent']") is not None:
            return solution
    if len(solutions) > 1:
        source.warn(f"read the first of its {len(solutions)} solutions")
    return solutions[0] if solutions else None


def cplex_xml(source: Source, columns: list[str]) -> dict[str, str] | None:
    """Read a .sol or .mst file of CPLEX or DOcplex, and fill in the zeros that it leaves out."""
    solution = _first_solution(source)
    if solution is None or solution.find("variables") is None:
        return None
    header = {} if solution.find("header") is None else solution.find("header").attrib
    if header.get("primalFeasible") == "0":
        return None
    listed = [variable.attrib for variable in solution.iterfind("variables/variable")]
    values = {variable["name"]: variable["value"] for variable in listed}
    level, known = header.get("writeLevel"), values.keys() & set(columns)
    if level == _NONZERO_INTEGERS:  # the vertices' own variables may be continuous
        known = {name for name in known if name.startswith("x_")}
    if level in _WITH_ZEROS or (values and not known):
        return values
    return dict.fromkeys(columns, "0") | values
