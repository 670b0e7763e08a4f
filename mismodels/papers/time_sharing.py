"""Heal and Li's model (4), in which links share time among the maximal independent sets."""

import itertools

import numpy as np
import pyomo.environ as pyo

from mismodels.core.method import Formulation, Model, Option
from mismodels.formulations.algebra import rows, summed
from mismodels.formulations.packing import heal_li
from mismodels.formulations.typesetting import statement
from mismodels.graphs.cliques import maximal_cliques
from mismodels.graphs.graph import Graph, labels_of
from mismodels.runtime.limits import enforce, limit
from mismodels.spelling import spelled


def _maximal_sets(graph: Graph) -> list[list[int]]:
    sets = list(itertools.islice(maximal_cliques(graph.complement()), limit("cliques") + 1))
    advice = f"use {spelled('method', 'heal-li')}"
    what = f"{graph.name} has at least {len(sets):,} maximal independent sets"
    enforce("cliques", len(sets), what, advice)
    terms = sum(map(len, sets))
    enforce("model", terms, f"the sets of {graph.name} have {terms:,} members", advice)
    return sets


def time_sharing(graph: Graph, power: float = 2, one_frame: bool = False) -> Model:
    """max sum_i w_i x_i^r
    s.t. sum_{i in C} x_i <= 1 for every maximal clique C, 0 <= x <= 1
         x_i = sum of share_j over the maximal independent sets I_j that hold i, 0 <= share <= 1
         and if `one_frame`, sum_j share_j = 1
    """
    sets, model = _maximal_sets(graph), heal_li(graph, power)
    model.share = pyo.Var(range(len(sets)), bounds=(0, 1))
    model.members = [labels_of(graph, np.sort(members)) for members in sets]
    holding: list[list[int]] = [[] for _ in range(graph.n)]
    for j, members in enumerate(sets):
        for i in members:
            holding[i].append(j)
    model.flow = rows(
        x_i == summed(model.share[j] for j in own)
        for x_i, own in zip(model.x.values(), holding, strict=True)
    )
    if one_frame:
        model.frame = pyo.Constraint(expr=summed(model.share.values()) == 1)
    return model


TIME_SHARING = Formulation(
    name="time-sharing",
    summary="Heal-Li with a share of time for each maximal independent set",
    source="Heal and Li, (4)",
    kind="QP or NLP",
    options=(
        Option("power", 2.0, "the exponent r", above=1),
        Option("one_frame", False, "the shares sum to 1, which makes the optimum alpha"),
    ),
    solver="highs-slp",
    build=time_sharing,
    latex=statement(
        r"\max & \sum_{i \in V} w_i x_i^r",
        r"\sum_{i \in C} x_i \le 1 & C \text{ a maximal clique}",
        r"x_i = \sum_{j : i \in I_j} \lambda_j & i \in V",
        r"0 \le x \le 1, \quad 0 \le \lambda \le 1",
        where=r"I_j \text{ are the maximal independent sets}",
    ),
)
