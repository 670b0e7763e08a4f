"""Algebraic models and solvers for independent set, clique, vertex cover and domination."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.4.0"

if TYPE_CHECKING:
    from mismodels.api.best_sets import best_sets
    from mismodels.api.bounds import bounds, expected_sets, matching_number
    from mismodels.api.build import build, qubo_matrix
    from mismodels.api.check import check
    from mismodels.api.counting import count_sets, marginals, sample_sets
    from mismodels.api.cuts import register_cuts
    from mismodels.api.enumeration import maximal_sets, maximum_sets
    from mismodels.api.export import export, export_model
    from mismodels.api.registry import latex, list_methods, register_formulation, register_method
    from mismodels.api.sensitivity import sensitivity
    from mismodels.api.solve import solve
    from mismodels.api.solve_model import solve_model
    from mismodels.api.solver import Solver
    from mismodels.core.observer import Incumbent
    from mismodels.core.result import Result
    from mismodels.engine.certifying import Check
    from mismodels.engine.ranking import Ranking
    from mismodels.errors import (
        CheckError,
        GraphWarning,
        InputError,
        Interrupted,
        LimitError,
        MisError,
        SolverError,
        UnsupportedError,
    )
    from mismodels.graphs.graph import Graph
    from mismodels.harness.answers import verify_all
    from mismodels.harness.audit import Audit, audit
    from mismodels.harness.comparison import compare
    from mismodels.harness.judging import Verdict
    from mismodels.harness.study_runner import load_results, run_study
    from mismodels.harness.summary import summarize
    from mismodels.harness.verdict import verify
    from mismodels.io.inspection import Inspection, inspect
    from mismodels.io.reading import read_graph, write_graph

__all__ = [
    "Audit",
    "Check",
    "CheckError",
    "Graph",
    "GraphWarning",
    "Incumbent",
    "InputError",
    "Inspection",
    "Interrupted",
    "LimitError",
    "MisError",
    "Ranking",
    "Result",
    "Solver",
    "SolverError",
    "UnsupportedError",
    "Verdict",
    "audit",
    "best_sets",
    "bounds",
    "build",
    "check",
    "compare",
    "count_sets",
    "expected_sets",
    "export",
    "export_model",
    "inspect",
    "latex",
    "list_methods",
    "load_results",
    "marginals",
    "matching_number",
    "maximal_sets",
    "maximum_sets",
    "qubo_matrix",
    "read_graph",
    "register_cuts",
    "register_formulation",
    "register_method",
    "run_study",
    "sample_sets",
    "sensitivity",
    "solve",
    "solve_model",
    "summarize",
    "verify",
    "verify_all",
    "write_graph",
]

# Names load on first use, so that `--help` and small jobs do not wait for Pyomo or pandas.
_HOMES = {
    "api.best_sets": "best_sets",
    "api.bounds": "bounds expected_sets matching_number",
    "api.build": "build qubo_matrix",
    "api.check": "check",
    "api.counting": "count_sets marginals sample_sets",
    "api.cuts": "register_cuts",
    "api.enumeration": "maximal_sets maximum_sets",
    "api.export": "export export_model",
    "api.registry": "latex list_methods register_formulation register_method",
    "api.sensitivity": "sensitivity",
    "api.solve": "solve",
    "api.solve_model": "solve_model",
    "api.solver": "Solver",
    "core.observer": "Incumbent",
    "core.result": "Result",
    "engine.certifying": "Check",
    "engine.ranking": "Ranking",
    "errors": (
        "CheckError GraphWarning InputError Interrupted "
        "LimitError MisError SolverError UnsupportedError"
    ),
    "graphs.graph": "Graph",
    "harness.answers": "verify_all",
    "harness.audit": "Audit audit",
    "harness.comparison": "compare",
    "harness.judging": "Verdict",
    "harness.study_runner": "load_results run_study",
    "harness.summary": "summarize",
    "harness.verdict": "verify",
    "io.inspection": "Inspection inspect",
    "io.reading": "read_graph write_graph",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"mismodels.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'mismodels' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
