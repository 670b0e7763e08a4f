"""Random models, their solutions by brute force, and decompositions of every kind."""

import itertools

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, milp

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.search.decomposition.model import BinaryModel, conditioned, packing_model
from mismodels.search.decomposition.program import compiled
from mismodels.search.decomposition.steps import StepBuilder
from mismodels.search.decomposition.tables import Tables
from mismodels.search.set_cover.covering import covering_of

KINDS = ("packing", "covering", "demands")
SHAPES = ("sweep", "tree", "shared")


def model_of(graph, kind, gains, demand=None):
    """Return the model of independent set, or of domination with the negated gains."""
    own = mm.read_graph(graph)
    if kind == "packing":
        return packing_model(own, gains)
    p = covering_of(pose(own, "dominating-set", demand=demand).demands)[0]
    nothing = np.zeros(own.n, bool)
    whole = BinaryModel(p.indptr, p.indices, -gains, p.demand, p.own, False)
    return conditioned(whole, nothing, nothing)[0]


def random_model(kind, n, edges, seed):
    """The seed also picks equal gains, positive ones, or gains of any sign."""
    rng = np.random.default_rng(seed)
    gains = rng.integers(*[(1, 2), (1, 9), (-3, 6)][seed % 3], size=n)
    demand = rng.integers(0, 4, n).tolist() if kind == "demands" else None
    return model_of(nx.gnm_random_graph(n, edges, seed), kind, gains, demand)


def constraints(model):
    """Return A and b such that the solutions are the binary x with A x >= b."""
    lists = np.split(model.indices, model.indptr[1:-1])
    if model.packing:
        edges = [(u, v) for u in range(model.n) for v in lists[u]]
        rows = [-np.eye(model.n)[[u, v]].sum(axis=0) for u, v in edges]
        return np.reshape(rows, (-1, model.n)), -np.ones(len(rows))
    rows = np.zeros((model.nodes, model.n))
    for r in range(model.n, model.nodes):
        rows[r, lists[r]] = np.where(lists[r] == model.own[r], model.demand[r], 1)
    return rows, model.demand


def solutions(model):
    matrix, least = constraints(model)
    every = np.array(list(itertools.product((0, 1), repeat=model.n)))
    return every[(every @ matrix.T >= least).all(axis=1)]


def milp_optimum(model):
    rows = LinearConstraint(*constraints(model))
    found = milp(-model.gains, constraints=rows, integrality=1, bounds=(0, 1))
    return round(-found.fun)


def random_steps(model, shape, seed):
    """Return the steps of a random order, which is wide and so tests much."""
    rng, writer = np.random.default_rng(seed), StepBuilder(model)
    if shape == "sweep":
        return writer.sweep(rng.permutation(model.n))
    order = rng.permutation(model.nodes)
    if shape == "tree":  # eliminating the variables of a covering first shares none of them
        order = order[np.argsort(order >= model.n, kind="stable")]
    return writer.tree(order, shares=shape == "shared")


def tables_for(model, steps, all_arcs=True):
    return Tables(model, compiled(model, steps), all_arcs=all_arcs, memory=1e9, size=1e9)
