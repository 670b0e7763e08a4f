"""Algebraic models and solvers for independent set, clique, vertex cover and domination."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.4.0"

if TYPE_CHECKING:
    from mismodels.api.best_sets import best_sets
    from mismodels.api.bounds import bounds, expected_sets, matching_number
    from mismodels.api.build import build, qubo_matrix
    from mismodels.api.check import check
    from mismodels.api.enumeration import maximal_sets, maximum_sets
    from mismodels.api.export import export, export_model
    from mismodels.api.registry import list_methods, register_formulation, register_method
    from mismodels.api.solve import solve
    from mismodels.api.solve_model import solve_model
    from mismodels.api.solver import Solver
    from mismodels.core.result import Result
    from mismodels.errors import GraphWarning, InputError, Interrupted, MisError
    from mismodels.graphs.graph import Graph
    from mismodels.harness.answers import verify_all
    from mismodels.harness.audit import audit
    from mismodels.harness.comparison import compare
    from mismodels.harness.study_runner import load_results, run_study
    from mismodels.harness.verdict import verify
    from mismodels.io.inspection import inspect
    from mismodels.io.reading import read_graph, write_graph

__all__ = [
    "Graph",
    "GraphWarning",
    "InputError",
    "Interrupted",
    "MisError",
    "Result",
    "Solver",
    "audit",
    "best_sets",
    "bounds",
    "build",
    "check",
    "compare",
    "expected_sets",
    "export",
    "export_model",
    "inspect",
    "list_methods",
    "load_results",
    "matching_number",
    "maximal_sets",
    "maximum_sets",
    "qubo_matrix",
    "read_graph",
    "register_formulation",
    "register_method",
    "run_study",
    "solve",
    "solve_model",
    "verify",
    "verify_all",
    "write_graph",
]

# Names load on first use, so that `--help` and small jobs do not wait for Pyomo or pandas.
_HOMES = {
    "api.best_sets": "best_sets",
    "api.bounds": "bounds expected_sets matching_number",
    "api.enumeration": "maximal_sets maximum_sets",
    "api.export": "export export_model",
    "api.build": "build qubo_matrix",
    "api.solve_model": "solve_model",
    "api.check": "check",
    "api.registry": "list_methods register_formulation register_method",
    "core.result": "Result",
    "api.solve": "solve",
    "errors": "GraphWarning InputError Interrupted MisError",
    "graphs.graph": "Graph",
    "io.reading": "read_graph write_graph",
    "api.solver": "Solver",
    "io.inspection": "inspect",
    "harness.answers": "verify_all",
    "harness.audit": "audit",
    "harness.comparison": "compare",
    "harness.study_runner": "load_results run_study",
    "harness.verdict": "verify",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"mismodels.{module}"), name)
    raise AttributeError(f"module 'mismodels' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
