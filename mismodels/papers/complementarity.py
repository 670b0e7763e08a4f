"""The sequential complementary algorithm of Brás and Júdice.

Lemke's method gives an independent set S. A set of K = |S| + 1 vertices is then sought through the
general linear complementarity problem (GLCP)

    w = (A + I)x - ue,  e'x = K,  u <= 1,  x, w >= 0,  x'w = 0

which is the paper's, multiplied by K. An enumerative tree fixes x_r = 0 or w_r = 0, and each node
takes x'w to a stationary point, by LPs on one warm HiGHS.
"""

import heapq
import itertools
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.core.method import Algorithm, Option
from mismodels.core.run import Run
from mismodels.errors import SolverError
from mismodels.formulations.rounding import shift_mass
from mismodels.graphs.graph import Graph
from mismodels.papers.lemke import COVERING, multistart_lemke
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum, set_costs

NAME = "sequential-complementarity"
_ZERO = 1e-7
_MOST_SHIFTS = 500  # of weight between vertices, before the next LP
_TILT = 0.01  # of a random shift in the gradient, which breaks the LP's many ties
_DIVE = 0.9  # the chance that the next node is the child with x_r = 0, and not the best open one
_GROWTH = 1.05  # of a tree's allowance at each restart, so that some tree is exhausted in the end


class _Glcp:
    """The linear constraints of a general linear complementarity problem, as an LP in HiGHS.

    They are w = (A + I)x - ue >= 0 and e'x = K in z = (x, u), with some x_i and w_i fixed at zero.
    """

    def __init__(self, graph: Graph, size: int, clock: Clock) -> None:
        from scipy.sparse import block_array, eye_array

        n = self.n = graph.n
        self.size, self._clock = size, clock
        self.pivots = 0  # of the latest descent
        self._b = graph.adjacency() + eye_array(n)
        matrix = block_array([[self._b, -np.ones((n, 1))], [np.ones((1, n)), None]], format="csr")
        self.slack = matrix[:n]
        rows = Rows.of(matrix, np.r_[np.zeros(n), size], np.r_[np.full(n, np.inf), size])
        # A solution has x_i <= (A + I)x = u <= 1 wherever x_i > 0, so the cube loses none.
        self._highs = load(LinearProgram.on_cube(np.zeros(n + 1), [rows]), {"presolve": "off"})
        self._every = np.arange(n, dtype=np.int32)

    def _slope(self, x: Array) -> Array:
        return np.append(2 * (self._b @ x), -self.size)

    def _lowest_vertex(self, slope: Array) -> Array | None:
        set_costs(self._highs, -slope)
        vertex = optimum(self._highs, self._clock.remaining)
        self.pivots += self._highs.getInfo().simplex_iteration_count
        if vertex is None and self._highs.getModelStatus().name != "kInfeasible":
            self._clock.check()
            raise SolverError(f"HiGHS failed on a node: {self._highs.getModelStatus().name}")
        return vertex

    def descend(self, fixed: tuple[int, ...], x: Array, tilt: Array) -> Array | None:
        """Locally minimise the complementarity gap x'w = x'(A + I)x - Ku at a node of the search
        tree for a linear complementarity problem.

        Return a stationary point near x, or None if the node is infeasible. `fixed` lists the
        variables that are fixed at zero, as i for x_i and n + i for w_i.
        """
        self.pivots = 0
        free = np.ones(2 * self.n, bool)
        free[list(fixed)] = False
        n, zeros = self.n, np.zeros(self.n)
        self._highs.changeColsBounds(n, self._every, zeros, free[:n].astype(np.float64))
        self._highs.changeRowsBounds(n, self._every, zeros, np.where(free[n:], np.inf, 0.0))
        # The first vertex keeps to the support of x where it has the choice.
        point = self._lowest_vertex(self._slope(x + tilt) - np.append(x / 2, 0))
        return None if point is None else self._settle(point, tilt)

    def _better_vertex(self, point: Array, tilt: Array) -> Array | None:
        """Solve the Frank-Wolfe LP: return the polytope's vertex that minimises the objective's
        linearisation at `point`, or None if `point` is stationary.
        """
        slope = self._slope(point[:-1] + tilt)
        vertex = self._lowest_vertex(slope)
        return None if vertex is None or slope @ (point - vertex) < _ZERO else vertex

    def _settle(self, point: Array, tilt: Array) -> Array:
        """Find a stationary point of a quadratic program by simplicial decomposition.

        It minimises over the convex hull of the polytope's vertices found so far, until no vertex
        improves on that. Steps to one vertex at a time would zigzag for ever if the point lies
        inside a face.
        """
        vertices, mix = point[None], np.ones(1)
        while (better := self._better_vertex(point, tilt)) is not None:
            if np.abs(vertices - better).max(axis=1).min() < _ZERO:
                break  # no new vertex, so the apparent descent is only rounding error
            vertices, mix = np.vstack((vertices, better)), np.append(mix, 0.0)
            x = vertices[:, :-1]
            mix = _least_on_simplex(x @ (self._b @ x.T), vertices @ self._slope(tilt), mix)
            point = mix @ vertices
        return point


def _least_on_simplex(quadratic: Array, linear: Array, mix: Array) -> Array:
    """Return a local minimum of m'Qm + c'm on the simplex, by pairwise moves from `mix`."""
    for _ in range(_MOST_SHIFTS):
        slope = 2 * quadratic @ mix + linear
        to, away = int(slope.argmin()), int(np.where(mix > 0, slope, -np.inf).argmax())
        gain = slope[away] - slope[to]
        if gain < _ZERO / 2:
            break
        bend = quadratic[to, to] + quadratic[away, away] - 2 * quadratic[to, away]
        moved = min(mix[away], gain / (2 * bend)) if bend > 0 else mix[away]
        mix[to] += moved
        mix[away] -= moved
    return mix


@dataclass
class _Effort:
    """A budget of simplex pivots for a whole search: the limit, and the number made so far."""

    most_pivots: float
    pivots: int = 0

    @property
    def spent(self) -> bool:
        return self.pivots >= self.most_pivots


def _enumerate(run: Run, start: Array, patience: float, effort: _Effort) -> Array | None:
    """Search for an independent set larger than `start`, as the solution of a linear
    complementarity problem x'w = 0.

    The tree branches on x_r = 0 or w_r = 0. Return None after `patience` nodes, when the budget of
    pivots is spent, or if the tree proves that there is no such set.
    """
    graph, n, details = run.graph, run.graph.n, run.details
    glcp, last_node = _Glcp(graph, int(start.sum()) + 1, run.clock), details["nodes"] + patience
    rng = np.random.default_rng((run.seed, glcp.size, details["restarts"]))
    # An open node is its priority, a ticket that breaks ties, its fixings, and its parent's x.
    heap: list[tuple[float, int, tuple[int, ...], Array]] = [(0.0, 0, (), start.astype(float))]
    tickets = itertools.count()
    while heap:
        run.clock.check()
        if details["nodes"] >= last_node or effort.spent:
            return None
        _, _, fixed, x = heapq.heappop(heap)
        point = glcp.descend(fixed, x, _TILT * rng.random(n))
        effort.pivots += glcp.pivots
        details["pivots"] += glcp.pivots
        details["nodes"] += 1
        if point is None:
            continue
        x = point[:-1]
        products = x * (glcp.slack @ point)
        products[np.array(fixed, np.int64) % n] = 0
        if products.max() < _ZERO:
            return shift_mass(graph, x)
        # Fixing x_r = 0 moves the point furthest if x_r is large and r has many neighbours.
        promise = x * (graph.degrees + 1) * rng.uniform(0.5, 1, n)
        r = int(np.where(products >= _ZERO, promise, 0).argmax())
        gap = float(products.sum())
        diving = rng.random() < _DIVE
        heapq.heappush(heap, (gap, next(tickets), (*fixed, n + r), x))
        heapq.heappush(heap, (-1.0 if diving else gap, next(tickets), (*fixed, r), x))
    run.prove(Fraction(glcp.size - 1), NAME)
    return None


def _sequential(run: Run, restart: int, covering: Any, budget: int) -> None:
    solutions = itertools.cycle(multistart_lemke(run, run.graph.n, covering))
    current, patience = next(solutions), restart or np.inf
    effort, best = _Effort(budget or np.inf), int(current.sum())
    run.attempts.clear()
    run.solver = "highs"
    run.details.update(lemke=best, nodes=0, restarts=0, pivots_to_best=0)
    while not (run.settled or run.bound is not None or effort.spent):
        if (found := _enumerate(run, current, patience, effort)) is not None:
            current = run.offer(found)
            if current.sum() > best:
                best, run.details["pivots_to_best"] = int(current.sum()), effort.pivots
        elif run.bound is None and not effort.spent:
            current, patience = next(solutions), patience * _GROWTH
            run.details["restarts"] += 1
    if run.size is not None:
        run.prove(Fraction(run.graph.n), NAME)


SEQUENTIAL_COMPLEMENTARITY = Algorithm(
    name=NAME,
    summary="Lemke, then ever tighter GLCPs by an enumerative tree",
    source="Brás and Júdice, section 4",
    options=(
        Option("restart", 0, "leave a tree after so many nodes, for another Lemke set", least=0),
        COVERING,
        Option("budget", 0, "the most pivots in the trees; the paper's is 50000", least=0),
    ),
    weights="none",
    exact=True,
    run=_sequential,
)
