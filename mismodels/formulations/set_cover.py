"""The ILP of set cover: choose sets of least total weight whose union has every element."""

import itertools

import pyomo.environ as pyo

from mismodels.core.instance import SET_COVER
from mismodels.core.method import Formulation, Model, Options
from mismodels.formulations.algebra import dot, fix_size, minimise, new_model, rows, summed
from mismodels.formulations.typesetting import statement
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array


def set_cover_ilp(graph: Graph, size: int | None = None) -> Model:
    """min w'x
    s.t. sum_{j: set j holds e} x_j >= 1 for each element e, x binary
    """
    assert graph.sets is not None
    starts, holders = (array.tolist() for array in graph.sets.cliques())
    model, x = new_model(graph, len(holders), domain=pyo.Binary)
    model.objective = minimise(dot(graph.weights, x))
    model.covered = rows(
        summed(x[j] for j in holders[first:stop]) >= 1 for first, stop in itertools.pairwise(starts)
    )
    return fix_size(model, size)


def _above_half(graph: Graph, x: Array, options: Options) -> Array:
    return x > 0.5


SET_COVER_ILP = Formulation(
    name="set-cover-ilp",
    summary="Binary program with a row for each element",
    source="The textbook model",
    kind="ILP",
    problems=SET_COVER,
    weights="any",
    solver="highs",
    rules="any",
    build=set_cover_ilp,
    decode=_above_half,
    latex=statement(
        r"\min & w^\top x",
        r"\sum_{S_j \ni u} x_j \ge 1 & u \text{ an element}",
        r"x \in \{0, 1\}^n",
    ),
)
