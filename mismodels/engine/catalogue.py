"""The method table. Listings, reference docs and conformance tests all derive from it."""

import importlib

from mismodels.core.method import Method
from mismodels.core.plugins import load_entry_points
from mismodels.errors import InputError, unknown

# Each entry loads on first use, so that a method costs nothing until it is asked for.
BUILT_IN = {
    "auto": "search.auto",
    "edge-ilp": "formulations.packing",
    "clique-ilp": "formulations.packing",
    "nodal-ilp": "formulations.nodal",
    "heal-li": "formulations.packing",
    "time-sharing": "papers.time_sharing",
    "shor": "formulations.packing",
    "harant-p1": "formulations.polynomial",
    "harant-p2": "formulations.polynomial",
    "qubo": "formulations.polynomial",
    "pcqo": "formulations.clique_informed",
    "burer-monteiro-zhang": "formulations.low_rank",
    "motzkin-straus": "formulations.bomze",
    "bomze-qp1": "formulations.bomze",
    "bomze-qp2": "formulations.bomze",
    "mplcc1": "formulations.bomze",
    "mplcc2": "formulations.bomze",
    "pardalos-sphere": "formulations.decision",
    "karmarkar-qp": "formulations.decision",
    "domination-ilp": "formulations.domination",
    "domination-polynomial": "formulations.domination",
    "set-cover-ilp": "formulations.set_cover",
    "abello-1": "papers.abello",
    "abello-2": "papers.abello",
    "abello-3": "papers.abello",
    "lemke": "papers.lemke",
    "sequential-complementarity": "papers.complementarity",
    "genetic": "papers.genetic",
    "potential-reduction": "papers.potential",
    "random-greedy": "papers.baselines",
    "min-degree": "papers.baselines",
    "lovasz-theta": "search.independent_set.bounds.lovasz",
    "schrijver-theta": "search.independent_set.bounds.lovasz",
    "local-search": "search.local_search",
    "branch-and-bound": "search.branch_and_bound",
}

registered: dict[str, Method] = {}


def names() -> list[str]:
    """Return the names of all methods, the built-in ones first."""
    load_entry_points()
    return [*BUILT_IN, *registered]


def lookup(name: str | Method) -> Method:
    """Find a formulation or algorithm by name, or raise an `InputError` that suggests a name."""
    if isinstance(name, Method):
        return name
    if not isinstance(name, str):
        raise InputError(f"a method is given by its name, not as {name!r}")
    if name in BUILT_IN:
        module = importlib.import_module(f"mismodels.{BUILT_IN[name]}")
        method: Method = getattr(module, name.upper().replace("-", "_"))
        return method
    if name not in names():
        raise unknown("method", name, names())
    return registered[name]
