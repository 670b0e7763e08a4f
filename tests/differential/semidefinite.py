"""The two thetas: certified bounds, however early they stop, and a matrix that fits the graph."""

import numpy as np

import mismodels as mm
from tests.differential.claims import check_result, expect
from tests.differential.entry import Entry


def theta(case, rng, effort):
    method = rng.choice(["lovasz-theta", "schrijver-theta", "schrijver-theta"])
    options = {
        "backend": rng.choice(["first-order", "by-size"]),
        "iterations": rng.choice([1, 20, 300]),
    }
    result = mm.solve(case.graph, method, **options, **case.arguments, **effort)
    if result.matrix is not None and result.matrix.any():
        expect(result.matrix.shape == (result.n, result.n), "the shape of the matrix")
        expect(np.isclose(result.matrix.trace(), 1), "the trace of the matrix")
    yield check_result(case, result)


ENTRIES = {
    "theta": Entry(
        theta, share=2, problems=("mis", "clique", "vertex-cover"), most=25, may_refuse=True
    )
}
