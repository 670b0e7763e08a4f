"""Lovász's theta: certified bounds from a first-order method on the semidefinite program.

With W_ij = sqrt(w_i w_j), the program and its dual are

    max <W, X>  over positive semidefinite X with trace 1 and X_ij = 0 on the edges
    min the largest eigenvalue of M  over symmetric M with M_ij = W_ij except on the edges

Every such M bounds the weight of an independent set. Schrijver's strengthening adds X >= 0, which
allows M_ij >= W_ij for distinct non-adjacent vertices. A solver only proposes an M, and
`ThetaProgram.certify` derives the bound from it. So no solver has to converge, or to be trusted.

The method is Douglas-Rachford splitting, as in Povh, Rendl and Wiegele's boundary point method.
Its iterate is one matrix V. X is the projection of V onto the positive semidefinite matrices of
trace 1, and the off-diagonal entries of (V - X) / step estimate M.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, tails
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.runtime.process_settings import one_blas_thread
from mismodels.search.independent_set.bounds.certificate import (
    EPSILON,
    largest_eigenvalue,
)
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.subsolver import Subsolver

NAME = "lovasz-theta"
MOST_VERTICES = 3000  # about 1 GB, and seconds for each iteration

# Tuned on random, coding and colouring graphs, with and without weights.
_FIRST_STEP = 8.0  # divided by the theta of a random graph of the same size and density
_OVERSHOOT = 1.6
_BALANCE = 2.0  # the norm of the dual part of V over that of X, which the step is steered to
_ROUND = 5  # iterations between certificates; two rounds lie between changes of step
_MOST_REMEMBERED = 20_000_000  # matrix entries kept for extrapolation
_DOUBT = 0.25  # the assumed relative error of the multipliers, for the lower estimate
_USEFUL_ITERATIONS = 15  # bring the bound within about a tenth of theta
_CLOSE = 0.003  # a relative gap that is not worth a search's time


class Estimate(NamedTuple):
    """A solver's progress on the Lovász theta SDP, in the units of the weights.

    Attributes:
        upper: a certified bound on theta.
        lower: an uncertified lower estimate of theta. It is used only to decide when to
            stop.
        shares: each vertex's fractional value in the relaxation, from 0 to about 1.
        iterations: the number of iterations so far.
        primal: the solver's primal matrix X, or None before its first round.
    """

    upper: Fraction
    lower: float
    shares: Array
    iterations: int
    primal: Array | None = None


class ThetaProgram:
    """The Lovász theta SDP of a graph with positive integer weights, scaled to sum to 1."""

    def __init__(self, graph: Graph, units: Array, schrijver: bool = False) -> None:
        self.n, self.total, self.schrijver = graph.n, int(units.sum()), schrijver
        roots = np.sqrt(units / self.total)
        self.weights = np.outer(roots, roots)
        self.adjacent = np.zeros((graph.n, graph.n), bool)
        self.adjacent[tails(graph), graph.indices] = True

    def dual(self, proposal: Array) -> Array:
        """Project a matrix onto the dual feasible set of the Lovász theta SDP.

        Only the lower triangle of `proposal` is read.
        """
        proposal = np.tril(proposal, -1)
        proposal = proposal + proposal.T
        apart = np.maximum(self.weights, proposal) if self.schrijver else self.weights
        return np.where(self.adjacent, proposal, apart)

    def excess(self, primal: Array) -> Array:
        """Return the entries of a primal matrix that violate the theta SDP's entrywise constraints.

        These are X_ij = 0 on the edges and, for Schrijver's theta, X_ij >= 0. The other entries of
        the result are zero.
        """
        return np.where(self.adjacent, primal, np.minimum(primal, 0) if self.schrijver else 0)

    def certify(self, proposal: Array, primal: Array, iterations: int) -> Estimate:
        """Derive a certified upper bound on Lovász's theta from a solver's approximate dual matrix.

        The result also has uncertified estimates from the solver's primal matrix.
        """
        dual = self.dual(proposal)
        # The scaled W has norm 1, and each entry is a few roundings from the true one.
        top = min(largest_eigenvalue(dual) + 8 * EPSILON, 1.0)
        # The Lagrangian at X is at most theta if the multipliers are optimal.
        multipliers, excess = dual - self.weights, self.excess(primal)
        doubt = _DOUBT * np.linalg.norm(multipliers) * np.linalg.norm(excess)
        lower = float(np.vdot(self.weights, primal) + np.vdot(multipliers, excess) - doubt)
        shares = primal.diagonal() * top / self.weights.diagonal()
        return Estimate(Fraction(top) * self.total, lower * self.total, shares, iterations, primal)


def _project(state: Array) -> tuple[Array, float]:
    """Project onto the positive semidefinite matrices of trace 1.

    Return the projection, and the norm of the negative part that was removed.
    """
    values, vectors = np.linalg.eigh(state)
    levels = (np.cumsum(values[::-1]) - 1) / np.arange(1, len(values) + 1)
    values -= levels.max()
    kept = values > 0
    factor = vectors[:, kept] * np.sqrt(values[kept])
    return factor @ factor.T, float(np.linalg.norm(values[~kept]))


def _extrapolation(moves: Array) -> Array:
    """Return the step of Anderson acceleration, given the latest moves as rows.

    It leads from the last iterate to the affine combination of iterates with the least residual.
    """
    gram = moves @ moves.T
    if not gram.trace() > 0:
        return np.zeros(moves.shape[1])
    gram = gram / gram.trace() + 1e-10 * np.eye(len(gram))
    mix = np.linalg.solve(gram, np.ones(len(gram)))
    before = np.cumsum(mix) - mix  # each move is undone for the iterates that came before it
    jump: Array = -(before / mix.sum()) @ moves
    return jump


class _Splitting:
    """The iterate, step size and last moves of Douglas-Rachford splitting for the theta SDP."""

    def __init__(self, program: ThetaProgram) -> None:
        n, weights, adjacent = program.n, program.weights, program.adjacent
        density = max(float(adjacent.mean()), 1 / n)
        self.program, self.iterations = program, 0
        self.step = _FIRST_STEP / math.sqrt(n * max(1 - density, 1 / n) / density)
        # Begin at the dual matrix in which the edges cancel the leading eigenvector of W.
        on_edges = max(float(np.vdot(weights, weights * adjacent)), density / n)
        self.state = self.step * np.where(adjacent, weights * (1 - 1 / on_edges), weights)
        self._moves = np.zeros((min(2 * _ROUND - 1, _MOST_REMEMBERED // n**2), n * n))

    def iterate(self) -> tuple[Array, Array]:
        """Take one Douglas-Rachford step on the Lovász theta SDP.

        Return the primal matrix and the approximate dual matrix from before that step.
        """
        program = self.program
        self.iterations += 1
        primal, dual_norm = _project(self.state)
        proposal = (self.state - primal) / self.step
        until_steering = -self.iterations % (2 * _ROUND)
        if until_steering == 0:
            ratio = _BALANCE * float(np.linalg.norm(primal)) / max(dual_norm, EPSILON)
            if not 0.8 < ratio < 1.25:
                self.step *= min(max(ratio, 0.5), 2.0)
                self.state = primal + self.step * proposal
        move = self.step * (program.weights - proposal)
        if program.schrijver:
            diagonal = move.diagonal().copy()
            np.maximum(move, -primal, out=move)
            np.fill_diagonal(move, diagonal)
        np.copyto(move, -primal, where=program.adjacent)
        np.fill_diagonal(move, move.diagonal() - move.diagonal().mean())
        move *= _OVERSHOOT
        self.state += move
        if 1 <= until_steering <= len(self._moves):
            self._moves[-until_steering] = move.ravel()
            if until_steering == 1:
                self.state += _extrapolation(self._moves).reshape(move.shape)
        return primal, proposal


def first_order(program: ThetaProgram) -> Iterator[Estimate]:
    """Solve the Lovász theta SDP by Douglas-Rachford splitting, yielding certified bounds.

    A bound comes every few iterations, without end, and may be worse than the one before.
    """
    splitting = _Splitting(program)
    while True:
        with one_blas_thread():
            for _ in range(_ROUND):
                checkpoint()
                primal, proposal = splitting.iterate()
            estimate = program.certify(proposal, primal, splitting.iterations)
        yield estimate


def theta_seconds(graph: Graph) -> float:
    """Estimate the seconds on one core until `theta_bounds` is within 10% of theta."""
    if graph.n > MOST_VERTICES:
        return math.inf
    return _USEFUL_ITERATIONS * (1e-4 + 1.2e-7 * graph.n**2 + 1.5e-10 * graph.n**3)


def theta_bounds(graph: Graph, units: Array, known: Callable[[], int]) -> Iterator[int]:
    """Yield upper bounds on an independent set's weight from Schrijver's strengthening of theta.

    Each is the best integer bound so far, for positive integer weights. It stops when the bound has
    nearly converged, or seems unable to beat the best other bound, which `known()` returns.
    """
    best = int(units.sum())
    if not graph.m:
        yield best
        return
    for estimate in first_order(ThetaProgram(graph, units, schrijver=True)):
        best = min(best, math.floor(estimate.upper))
        yield best
        if estimate.lower >= min(best, known()) * (1 - _CLOSE):
            return


class ThetaBound(Subsolver[GraphState]):
    """The subsolver that solves the Lovász theta SDP, and reports each better upper bound."""

    name = NAME

    def hold(self, clock: Clock) -> None:
        state = self.state
        for bound in theta_bounds(state.graph, state.units, lambda: state.bound):
            self.prove(bound)
            state.has_theta = True
