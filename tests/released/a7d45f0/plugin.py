"""The heuristic and the formulation that the stored study ran. An edit would make it run again."""

import pyomo.environ as pyo

import mismodels as mm


def first_fit(graph, seed, time_limit, backwards=False):
    edges, chosen = {frozenset(edge) for edge in graph.edges()}, []
    for v in sorted(graph.labels, reverse=backwards):
        if all(frozenset((u, v)) not in edges for u in chosen):
            chosen.append(v)
    return chosen


def pairwise(graph):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(list(graph.labels), domain=pyo.Binary)
    model.size = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    model.rows = pyo.Constraint(list(graph.edges()), rule=lambda m, u, v: m.x[u] + m.x[v] <= 1)
    return model


mm.register_method("first-fit", first_fit)
mm.register_formulation("pairwise", pairwise, exact=True)
