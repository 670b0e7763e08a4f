"""The nodal formulation: one constraint for each vertex, in place of one for each edge.

If vertex i is chosen, none of its neighbours is. If it is not, at most r_i of them are, where r_i
is any upper bound on the size of an independent set in N(i). One inequality states both cases. A
smaller r_i gives a tighter LP relaxation, and takes longer to compute.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from mismodels.core.method import CUTS, Formulation, Model, Option
from mismodels.formulations.algebra import dot, fix_size, maximise, near, new_model, rows, summed
from mismodels.formulations.typesetting import statement
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, subgraph, unlabelled
from mismodels.graphs.structure import components
from mismodels.runtime.clock import checkpoint


def _independence_number(graph: Graph) -> int:
    """Return the size of a largest independent set of a small graph, by branch and bound.

    Sets of vertices are bit masks. An improving set cannot lie within `best - size` cliques, so
    the search covers that many greedily, and branches only on the vertices that are left.
    """
    adjacent = [sum(1 << j for j in graph.neighbours(i).tolist()) for i in range(graph.n)]
    best = int(greedy.min_degree(graph, np.ones(graph.n)).sum())
    stack = [((1 << graph.n) - 1, 0)]
    while stack:
        checkpoint()
        candidates, size = stack.pop()
        best, uncovered = max(best, size), candidates
        for _ in range(best - size):
            clique = uncovered
            while clique:
                v = clique.bit_length() - 1
                uncovered ^= 1 << v
                clique &= adjacent[v]
        while uncovered:
            v = uncovered.bit_length() - 1
            uncovered ^= 1 << v
            candidates ^= 1 << v
            stack.append((candidates & ~adjacent[v], size + 1))
    return best


def _coefficients(graph: Graph, kind: str) -> Iterator[int]:
    """Yield for each vertex an upper bound on the independence number of its neighbourhood.

    These are the coefficients of the nodal ILP. Depending on `kind`, the bound is the degree, the
    size of a greedy clique cover of the neighbourhood, or the exact value.
    """
    graph = unlabelled(graph)
    for i, degree in enumerate(graph.degrees.tolist()):
        if kind == "degree" or degree < 2:
            yield degree
            continue
        around = subgraph(graph, graph.neighbours(i).astype(np.int64))
        if not around.m:
            yield degree
        elif kind == "cover":
            yield greedy.cover_bound(around, np.ones(degree, np.int64))
        else:
            yield sum(_independence_number(subgraph(around, part)) for part in components(around))


def nodal_ilp(graph: Graph, coefficient: str = "cover", size: int | None = None) -> Model:
    """max w'x
    s.t. r_i x_i + sum_{j in N(i)} x_j <= r_i for each vertex with a neighbour, x binary
    r_i is an upper bound on the size of an independent set in N(i).
    """
    model, x = new_model(graph, 2 * graph.m + graph.n, domain=pyo.Binary)
    model.objective = maximise(dot(graph.weights, x))
    limits = enumerate(_coefficients(graph, coefficient))
    model.nodal = rows(r * x[i] + summed(near(graph, x, i)) <= r for i, r in limits if r)
    return fix_size(model, size)


NODAL_ILP = Formulation(
    name="nodal-ilp",
    summary="Binary program with a row for each vertex",
    source="Murray and Church; Letchford, Rossi and Smriglio, "
    '"The stable set problem: clique and nodal inequalities revisited"',
    kind="ILP",
    options=(
        Option(
            "coefficient",
            "cover",
            "r_i is the degree, the size of a clique cover of N(i), or its independence number",
            choices=("degree", "cover", "exact"),
        ),
        CUTS,
    ),
    weights="any",
    solver="highs",
    rules="any",
    build=nodal_ilp,
    latex=statement(
        r"\max & w^\top x",
        r"r_i x_i + \sum_{j \in N(i)} x_j \le r_i & i \in V",
        r"x \in \{0, 1\}^n",
        where=r"r_i \ge \alpha(N(i)) \text{, without weights}",
    ),
)
