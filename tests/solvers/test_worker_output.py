import shutil

import pytest

import mismodels as mm
from mismodels.runtime.clock import Clock
from mismodels.solvers import dispatch
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import load_profile

PROGRAMS = {"cbc": "cbc", "glpk": "glpsol", "ipopt-binary": "ipopt"}


@pytest.mark.parametrize(
    ("method", "solver", "words"),
    [
        ("edge-ilp", "highs", "Solving report"),
        ("edge-ilp", "scip", "SCIP Status"),
        ("edge-ilp", "gurobi", "Optimal solution found"),
        ("edge-ilp", "cbc", "Optimal solution found"),
        ("edge-ilp", "glpk", "INTEGER OPTIMAL SOLUTION FOUND"),
        ("harant-p2", "ipopt", "start 1: EXIT: Optimal Solution Found"),
        ("harant-p2", "ipopt-binary", "start 1: EXIT: Optimal Solution Found"),
    ],
)
def test_a_solvers_log_is_passed_on_and_changes_nothing(method, solver, words, capfd):
    if solver in PROGRAMS and not shutil.which(PROGRAMS[solver]):
        pytest.skip(f"needs the {PROGRAMS[solver]} program")
    model, lines = mm.build("petersen", method), []

    def last_point(log):
        outcomes = dispatch.solve(
            model, load_profile(solver), SolverInput(Clock(), starts=2, log=log)
        )
        return [each.x.tolist() for each in outcomes if isinstance(each, Point)][-1]

    assert last_point(lines.append) == last_point(None)
    assert "\n".join(lines).count(words) == 1
    assert capfd.readouterr().out == ""
