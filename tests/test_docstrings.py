"""Every example in a docstring runs, and every public name is documented in full."""

import doctest
import importlib
import inspect
import re

import pytest

import mismodels as mm
from tests import typed_user
from tests.oracles import ROOT

WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "mismodels").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(
        importlib.import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    assert outcome.attempted and not outcome.failed


def section(docstring, heading):
    found = re.search(rf"^{heading}:\n((?:(?: +.*)?\n)*)", docstring + "\n", re.MULTILINE)
    return found[1] if found else ""


def described(docstring, heading):
    """The names that a section describes. One entry may describe several."""
    entries = re.findall(r"^    ([*\w, ]+):", section(docstring, heading), re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def public_calls():
    for name in mm.__all__:
        item = getattr(mm, name)
        if inspect.isfunction(item):
            yield name, item
    yield "Solver", mm.Solver
    yield "Solver.solve", mm.Solver.solve


CALLS = dict(public_calls())


@pytest.mark.parametrize("name", CALLS)
def test_every_parameter_of_a_public_call_is_documented(name):
    parameters = set(inspect.signature(CALLS[name]).parameters) - {"self"}
    assert described(inspect.getdoc(CALLS[name]), "Args") == parameters


@pytest.mark.parametrize("name", [name for name in CALLS if name != "Solver"])
def test_a_public_function_says_what_it_returns(name):
    docstring = inspect.getdoc(CALLS[name])
    if inspect.signature(CALLS[name]).return_annotation is not None:
        assert section(docstring, "Returns") or section(docstring, "Yields")


@pytest.mark.parametrize("name", mm.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>> " in section(inspect.getdoc(getattr(mm, name)), "Examples")


@pytest.mark.parametrize("name", CALLS)
def test_a_mistyped_keyword_gets_the_same_error_from_every_function(name, tmp_path):
    call = CALLS[name]
    parameters = inspect.signature(call).parameters.values()
    stand_ins = {"graph": "cycle5", "method": "edge-ilp", "path": tmp_path / "model.lp"}
    stand_ins |= {"graphs": "cycle5", "formulation": "edge-ilp", "self": mm.Solver("cycle5")}
    needed = [p for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]
    named = [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    meant = max(named, key=len, default=None)
    hint = f".*did you mean '{meant}'" if meant else ""
    with pytest.raises(mm.InputError, match=f"has no (keyword|option) '{meant}x'{hint}") as caught:
        call(*(stand_ins.get(p.name, [1]) for p in needed), **{f"{meant}x": 1})
    assert isinstance(caught.value, TypeError)


def test_the_typed_program_calls_every_public_function(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = inspect.getsource(typed_user)
    assert not [name for name in CALLS if f"mm.{name}(" not in source and name != "Solver.solve"]
    typed_user.main()
