from xml.etree import ElementTree

import pytest

import mismodels as mm
from mismodels.core.method import Formulation
from mismodels.engine import catalogue
from mismodels.errors import UnsupportedError
from mismodels.formulations.typesetting import mathml

STATED = [name for name in catalogue.BUILT_IN if isinstance(catalogue.lookup(name), Formulation)]
STATED += ["lovasz-theta", "schrijver-theta"]


def shown(markup):
    return "".join(ElementTree.fromstring(markup).itertext())


@pytest.mark.parametrize("name", STATED)
def test_every_statement_is_typeset_with_no_command_left_over(name):
    latex = mm.latex(name)
    markup = mathml(latex)
    assert markup.startswith("<math")
    assert markup.count("<mtr>") == latex.count("\\\\") + 1
    assert not set(shown(markup)) & set("\\&^_")


@pytest.mark.parametrize("name", STATED[:-2])
def test_a_statement_has_the_sense_of_its_model(name):
    assert mm.latex(name).split("\n")[1].startswith("\\" + catalogue.lookup(name).equations[:3])


def test_a_notebook_typesets_a_statement():
    formatters = pytest.importorskip("IPython.core.formatters")
    latex = mm.latex("qubo")
    assert formatters.DisplayFormatter().format(latex)[0]["text/latex"] == f"$$\n{latex}\n$$"


@pytest.mark.parametrize("wrapping", ["{}", "${}$", "$${}$$", r"\[ {} \]"])
def test_a_users_statement(wrapping):
    formula = r"\begin{aligned} \max\ & x \\ & x < 1 \end{aligned}"
    mm.register_formulation("mine", lambda graph: None, latex=wrapping.format(formula))
    assert mm.latex("mine") == wrapping.format(formula)
    assert mm.latex("mine")._repr_latex_() == f"$$\n{formula}\n$$"
    assert "x<1" in shown(mathml(mm.latex("mine")))
    assert "&" not in shown(mathml(mm.latex("mine")))


def test_markup_in_a_statement_stays_text_and_broken_latex_is_shown_as_it_is():
    assert shown(mathml(r"\text{<b>}")) == "<b>"
    assert mathml(r"\left( x_1_2 <") == r"<code>\left( x_1_2 &lt;</code>"


def test_what_has_no_statement_is_refused():
    mm.register_formulation("bare", lambda graph: None)
    with pytest.raises(UnsupportedError, match=r"bare has no statement.*latex="):
        mm.latex("bare")
    with pytest.raises(UnsupportedError, match="auto is an algorithm"):
        mm.latex("auto")
    with pytest.raises(mm.InputError, match="did you mean 'qubo'"):
        mm.latex("qbo")
    with pytest.raises(mm.InputError, match="must be a string"):
        mm.register_formulation("bad", lambda graph: None, latex=3)
