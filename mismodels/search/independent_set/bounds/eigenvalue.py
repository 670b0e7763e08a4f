"""Hoffman's eigenvalue bound, for weighted and irregular graphs that are too large for theta.

B is the adjacency matrix scaled by the degrees. A "depth" is a number such that no eigenvalue of B
is below -depth, so that Q = I + B / depth is positive semidefinite. For the incidence vector x of
an independent set, let y_i = sqrt(w_i) x_i. Then w'x = 2 sqrt(w)'y - y'Qy. That function is
concave, so its tangent plane at any point bounds w'x. See Luz, "An upper bound on the independence
number of a graph computable in polynomial time".

Lanczos iteration may miss the least eigenvalue, so it only estimates the depth. The estimate is
then certified by a Cholesky factorisation or, if that is slower, by sparse products alone. The
second way takes a Chebyshev polynomial p that is small above the estimate and grows steeply below
it. No eigenvalue of p(B) exceeds the Frobenius norm of p(B), which takes O(nm) time to compute.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.graphs.graph import Graph, tails
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, FloatGrid, Floats, Ids, Ints
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.runtime.process_settings import one_blas_thread
from mismodels.search.independent_set.bounds.certificate import (
    EPSILON,
    largest_eigenvalue,
)
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.subsolver import Subsolver

NAME = "eigenvalue"

_MOST_DENSE = 16_000  # vertices; the factorisation then holds 1 GB
_FEWEST_FOR_LANCZOS = 100  # vertices
_GUESS_ERROR = 1e-3  # relative
_LOSS = 0.05  # the share by which the polynomial may overstate the depth
_USUAL_DEGREE = 22  # of the polynomial
_COLUMNS = 64  # of the polynomial, computed together
_DESCENT_STEPS = 150


def _dense_seconds(graph: Graph) -> float:
    return 1e-8 * graph.n**2 + 1.1e-11 * graph.n**3 if graph.n <= _MOST_DENSE else math.inf


def _sparse_seconds(graph: Graph) -> float:
    return 2.5e-10 * _USUAL_DEGREE * graph.n * (2 * graph.m + 3 * graph.n)


def eigenvalue_seconds(graph: Graph) -> float:
    """Estimate the seconds that `eigenvalue_bound` takes on one core."""
    return 0.01 + 2e-6 * graph.m + min(_dense_seconds(graph), _sparse_seconds(graph))


def _scaled_adjacency(graph: Graph, damping: float) -> Any:
    """Return the adjacency matrix, normalised by the degrees d.

    Edge ij has the entry 1 / sqrt((d_i + damping) (d_j + damping)). The eigenvalues lie between -1
    and 1.
    """
    factors = 1 / np.sqrt(np.maximum(graph.degrees, 1) + damping)
    matrix = graph.adjacency()
    matrix.data = factors[tails(graph)] * factors[graph.indices]
    return matrix


def _guess_depth(matrix: Any) -> float:
    """Estimate minus the least eigenvalue of a sparse symmetric matrix, without a certificate."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    n = matrix.shape[0]
    if n < _FEWEST_FOR_LANCZOS:
        return -float(np.linalg.eigvalsh(matrix.toarray())[0])

    def product(vector: Array) -> Any:
        checkpoint()
        return matrix @ vector

    operator = LinearOperator(matrix.shape, product, dtype=np.float64)
    start = np.random.default_rng(0).standard_normal(n)
    least = eigsh(operator, 1, which="SA", v0=start, tol=_GUESS_ERROR, return_eigenvectors=False)
    return -float(least[0]) * (1 + _GUESS_ERROR)


@Kernel
def _chebyshev_step(
    indptr: Ints,
    indices: Ids,
    entries: Floats,
    diagonal: float,
    current: FloatGrid,
    previous: FloatGrid,
) -> None:
    """Take one step of a Chebyshev matrix recurrence: set `previous` to M @ current - previous.

    M is the CSR matrix with the values `entries`, plus `diagonal` times the identity.
    """
    for i in range(len(current)):
        row = previous[i]
        for column in range(len(row)):
            row[column] = diagonal * current[i, column] - row[column]
        for e in range(indptr[i], indptr[i + 1]):
            entry, other = entries[e], current[indices[e]]
            for column in range(len(row)):
                row[column] += entry * other[column]


def depth_from_products(graph: Graph, entries: Array, guess: float) -> float:
    """Return a certified d such that no eigenvalue of a sparse matrix is below -d, or inf.

    The matrix has `entries` on the graph's edges, and the certificate is the norm of a Chebyshev
    polynomial in it. The result is valid for any `guess` of d, and is within about 5% of it if the
    guess is right.
    """
    n = graph.n
    # M = (centre I - B) / radius sends -guess to 1, and 1 to -1.
    centre, radius = (1 - guess) / 2, (1 + guess) / 2
    growth = math.acosh(1 + _LOSS * guess / radius)
    degree = math.ceil(math.acosh(math.sqrt(n)) / growth)
    doubled = -2 * entries / radius
    step = _chebyshev_step.sized(degree * n * (2 * graph.m + n))
    squares = 0.0
    for first in range(0, n, _COLUMNS):
        checkpoint()
        current, previous = np.eye(n, _COLUMNS, -first), np.zeros((n, _COLUMNS))
        for power in range(degree):
            step(graph.indptr, graph.indices, doubled, 2 * centre / radius, current, previous)
            if power == 0:
                previous /= 2  # T_1 = M, and from there T_(k+1) = 2 M T_k - T_(k-1)
            current, previous = previous, current
        squares += float(np.vdot(current, current))
    # A step's rounding is at most (d + 8) eps of its terms, as a share of the largest eigenvalue
    # it is sqrt(n) times that, and the later steps magnify it by at most their number.
    rounding = 16 * degree**2 * (int(graph.degrees.max()) + 8) * math.sqrt(n) * EPSILON
    rounding += _COLUMNS * n * EPSILON
    if not (math.isfinite(squares) and rounding < 0.5):
        return math.inf
    norm = max(math.sqrt(squares) / (1 - rounding), 1.0)
    return radius * math.cosh(math.acosh(norm) / degree) - centre + 16 * EPSILON


def _proved_depth(graph: Graph, matrix: Any, guess: float) -> float:
    if _dense_seconds(graph) < _sparse_seconds(graph) or graph.n < _FEWEST_FOR_LANCZOS:
        return largest_eigenvalue((-matrix).tocsc(), guess)
    return depth_from_products(graph, matrix.data, guess)


def _tangent_bound(matrix: Any, depth: float, roots: Array) -> float:
    """Bound an independent set's weight by a tangent plane of a concave quadratic relaxation.

    The quadratic is 2 roots'y - y'(I + matrix / depth)y over y >= 0. Here `roots` has the square
    roots of the weights, and `matrix` is a scaled adjacency matrix with no eigenvalue below -depth.
    Return the best bound along an accelerated projected gradient ascent.
    """
    point = ahead = np.zeros(len(roots))
    total, best = float(roots @ roots), math.inf
    for step in range(1, _DESCENT_STEPS + 1):
        checkpoint()
        slope = roots - ahead - matrix @ ahead / depth
        last, point = point, np.maximum(ahead + slope / (1 + 1 / depth), 0)
        ahead = point + (point - last) * min(step / (step + 3), 0.8)
        if step % 25 == 0:
            image = point + matrix @ point / depth
            curved = float(point @ image)
            uncovered = 2 * float(roots @ np.maximum(roots - image, 0))
            # Every term is nonnegative, and is a sum of at most n sums of at most n products.
            margin = 8 * (len(roots) + 8) * EPSILON * (curved + total + float(roots @ image))
            best = min(best, curved + uncovered + margin)
    return best


def eigenvalue_bound(graph: Graph, units: Array, known: int | None = None) -> Fraction | None:
    """Return a certified upper bound on the weight of an independent set.

    The weights `units` are positive integers. The result is None if the bound could not be
    certified, or if a cheap estimate shows that it would not beat the bound `known`.
    """
    total = int(units.sum())
    if not graph.m:
        return Fraction(total)
    roots, guesses = np.sqrt(units / total), []
    with one_blas_thread():
        # Damping keeps a few sparse corners of the graph from setting the depth for all of it.
        for damping in (0.0, float(graph.degrees.mean())):
            matrix = _scaled_adjacency(graph, damping)
            depth = _guess_depth(matrix)
            guesses.append((_tangent_bound(matrix, depth, roots), depth, matrix))
        hope, depth, matrix = min(guesses, key=lambda guess: guess[0])
        if known is not None and hope * total >= known:
            return None
        depth = _proved_depth(graph, matrix, depth)
        if not math.isfinite(depth):
            return None
        return Fraction(min(_tangent_bound(matrix, depth, roots), 1.0)) * total


class EigenvalueBound(Subsolver[GraphState]):
    """The subsolver that bounds the optimum by a weighted form of Hoffman's eigenvalue bound."""

    name = NAME

    def hold(self, clock: Clock) -> None:
        bound = eigenvalue_bound(self.state.graph, self.state.units, self.state.bound)
        if bound is not None:
            self.prove(math.floor(bound))
