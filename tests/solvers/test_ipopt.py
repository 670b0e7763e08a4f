import re
import shutil
from dataclasses import replace
from importlib import metadata

import networkx as nx
import pyomo.environ as pyo
import pytest

import mismodels as mm
from mismodels.runtime import workers
from mismodels.runtime.clock import Clock
from mismodels.solvers import dispatch, ipopt_library
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.ipopt import Callbacks, IpoptStart
from mismodels.solvers.outcome import SolverInput
from mismodels.solvers.profiles import load_profile
from mismodels.solvers.restated import restated

CONTINUOUS = [each for each in mm.list_methods() if each["solver"] in ("ipopt", "gradient")]
with_program = pytest.mark.skipif(not shutil.which("ipopt"), reason="needs the ipopt program")


def test_an_options_file_in_the_working_directory_is_ignored(tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    monkeypatch.chdir(tmp_path)
    workers.shut_down()  # warm workers stay in the directory where they began
    result = mm.solve("petersen", "harant-p2", solver="ipopt", starts=2, jobs=1)
    workers.shut_down()
    assert [start.status for start in result.starts] == ["solved"] * 2


@pytest.mark.parametrize("copies", [9, 12])
def test_redundant_equations_may_outnumber_the_variables(copies):
    model = mm.build(nx.path_graph(9), "harant-p2")
    model.same = pyo.ConstraintList()
    for k in range(1, copies + 1):
        model.same.add(k * (model.x[0] + model.x[1]) == k)
    result = mm.solve_model(model, "ipopt", starts=4, jobs=1)
    assert result.value == 5
    assert result.details["implied_value"] == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize("method", ["motzkin-straus", "pardalos-sphere"])
def test_a_long_square_is_solved_through_a_variable_of_its_own(method):
    assert mm.solve("myciel4", method, solver="ipopt", starts=6, jobs=1).value == 11


@pytest.mark.parametrize("solver", ["ipopt", pytest.param("ipopt-binary", marks=with_program)])
@pytest.mark.parametrize("entry", CONTINUOUS, ids=lambda entry: entry["name"])
def test_every_continuous_formulation_is_solved_on_petersen(entry, solver):
    problem = entry["problems"][0]
    result = mm.solve("petersen", entry["name"], problem=problem, solver=solver, starts=8, jobs=1)
    assert result.value == (4 if problem == "mis" else 3)
    assert not [note for note in result.notes if "failed" in note]
    assert {"solved", "optimal"} & {start.status for start in result.starts}
    if "last_size" not in result.details:  # so the solver's point did it, and not the decoder
        stationary = 3 if entry["name"] == "mplcc2" else result.value  # where its path leads
        assert stationary - 0.01 < result.details["implied_value"] < result.value + 0.01


def test_an_official_cyipopt_is_preferred():
    official = any(each.name == "cyipopt" for each in metadata.distributions())
    assert (ipopt_library.problem_class() is not ipopt_library.IpoptProblem) == official


def test_an_exception_in_a_callback_ends_the_start_and_is_raised():
    class Failing(Callbacks):
        def gradient(self, x):
            raise ZeroDivisionError

    program = compile_model(mm.build("petersen", "heal-li"))
    with pytest.raises(ZeroDivisionError):
        IpoptStart(program, load_profile("ipopt"), 0, Failing)(0, print)


def test_derivatives_reach_ipopt_in_their_places(tmp_path):
    """Ipopt's own checker compares them with finite differences."""
    program = compile_model(mm.build(nx.cycle_graph(5), "mplcc1"))
    log, profile = tmp_path / "ipopt.log", load_profile("ipopt")
    options = {"derivative_test": "second-order", "output_file": str(log), "file_print_level": 5}
    point = IpoptStart(program, replace(profile, options=profile.options | options), 0)(0, bool)
    assert "No errors detected by derivative checker" in log.read_text()
    assert point.converged
    assert program.is_feasible(point.x, 1e-5)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(ipopt_library, "_FILE_NAMES", ())
    with pytest.raises(mm.MisError, match="Ipopt is not installed"):
        ipopt_library._library.__wrapped__()


def test_the_program_is_not_sent_binaries():
    with pytest.raises(mm.MisError, match="cannot honour integer variables"):
        mm.solve("petersen", "edge-ilp", solver="ipopt-binary")


@with_program
def test_the_program_keeps_a_fractional_power_defined():
    result = mm.solve("petersen", "heal-li", solver="ipopt-binary", power=1.5, starts=4, jobs=1)
    assert {start.status for start in result.starts} == {"optimal"}


@with_program
def test_a_failure_of_the_program_is_an_error(write):
    """Without a relaxation, shor has more equations than variables."""
    profile = write('extends = "ipopt-binary"\nrelaxation = [0]', "own.toml")
    with pytest.raises(mm.MisError, match="failed on every start"):
        mm.solve("petersen", "shor", solver=profile, starts=2, jobs=1)


@pytest.mark.parametrize(("own", "ordering"), [("", 6), ("mumps_pivot_order = 2", 2)])
def test_a_profile_from_scratch_avoids_metis_unless_it_chooses(own, ordering, tmp_path):
    path, lines = tmp_path / "own.toml", []
    path.write_text(f'backend = "ipopt"\n[options]\nprint_user_options = "yes"\n{own}')
    inputs = SolverInput(Clock(), log=lines.append)
    list(dispatch.solve(mm.build("cycle5", "heal-li"), load_profile(path), inputs))
    assert re.search(rf"mumps_pivot_order = {ordering} +yes", "\n".join(lines))


def test_an_equation_of_products_is_relaxed_and_a_definition_is_not():
    model = mm.build(nx.path_graph(4), "shor", binary=False)
    model.y = pyo.Var()
    model.square = pyo.Constraint(expr=model.y == model.x[0] ** 2)
    assert compile_model(model).degenerate.tolist() == [True, True, True, False]
    assert len(restated(model, None).degenerate) == 3
    result = mm.solve_model(model, "ipopt", starts=4, jobs=1)
    assert {start.status for start in result.starts} == {"solved"}
