"""Small helpers with which the builders write Pyomo models as the papers write them."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from mismodels.core.method import Model
from mismodels.graphs.graph import Graph
from mismodels.runtime.clock import watched
from mismodels.runtime.limits import enforce
from mismodels.spelling import spelled

ABELLO = "Abello, Butenko, Pardalos and Resende"
BRAS = "Brás and Júdice"


def new_model(graph: Graph, terms: int, **domain: Any) -> tuple[Model, list[Any]]:
    """Create a Pyomo model with a variable `x[label]` for each vertex of a graph.

    Return the model, and a list of those variables in vertex order. Raise a `LimitError` if
    `terms`, the estimated number of terms in the finished model, is over the size limit.
    """
    enforce(
        "model",
        terms + graph.n,
        f"the model of {graph.name} would have {terms + graph.n:,} terms",
        f"use {spelled('method', 'auto')}",
    )
    model = pyo.ConcreteModel()
    model.vertices = pyo.Set(initialize=list(graph.labels), dimen=None)
    model.x = pyo.Var(model.vertices, **domain)
    return model, list(model.x.values())


def summed(terms: Iterable[Any]) -> Any:
    """Return the sum of Pyomo terms, watching the time limit while they are made."""
    with PauseGC():  # the collector would scan the growing model again and again
        return pyo.quicksum(watched(terms))


def dot(coefficients: Any, x: Iterable[Any]) -> Any:
    return summed(c * term for c, term in zip(coefficients.tolist(), x, strict=True))


def product(factors: Sequence[Any]) -> Any:
    """Return a product as a balanced tree, since Pyomo recurses on an expression's depth."""
    if len(factors) < 2:
        return factors[0] if factors else 1
    return product(factors[: len(factors) // 2]) * product(factors[len(factors) // 2 :])


def near(graph: Graph, x: Sequence[Any], i: int) -> list[Any]:
    """Return the variables of vertex i's neighbours, from a list x with one for each vertex."""
    return [x[j] for j in graph.neighbours(i).tolist()]


def rows(relations: Iterable[Any]) -> Any:
    """Return a Pyomo `ConstraintList` with one row for each relation, numbered from 1.

    It is built without a Pyomo `rule=`, since `latex_printer` calls that again and cannot take a
    generator.
    """
    constraint = pyo.ConstraintList()
    constraint.construct()
    for relation in watched(relations):
        constraint.add(relation)
    return constraint


def maximise(expression: Any) -> Any:
    return pyo.Objective(expr=expression, sense=pyo.maximize)


def minimise(expression: Any) -> Any:
    return pyo.Objective(expr=expression, sense=pyo.minimize)


def fix_size(model: Model, size: int | None) -> Model:
    """Require a Pyomo model's vertex variables to sum to `size`, if given. Return the model."""
    if size is not None:
        model.size = pyo.Constraint(expr=summed(model.x.values()) == size)
    return model
