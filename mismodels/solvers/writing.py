"""Writes a Pyomo model as an .lp, .nl or .mps file."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.opt import WriterFactory
from pyomo.repn.plugins.nl_writer import NLWriter

from mismodels.core.method import Model
from mismodels.errors import UnsupportedError, unknown
from mismodels.solvers.compile.compiler import check_expansion
from mismodels.solvers.compile.reformulate import complementarities, without_complementarity
from mismodels.solvers.screening import screened

SUFFIXES = (".lp", ".nl", ".mps")
_FORMS = ("native", "smooth", "big-m")
_CONSTANT = "ONE_VAR_CONSTANT"  # Pyomo's variable that is fixed at 1


class Written(NamedTuple):
    """What is needed to map a solver's answer for a written model file back to the model.

    `columns` names the variables in the order in which a reader of the file meets them.
    `objective_sign` is -1 if the file's objective is negated.
    """

    columns: list[str]
    objective_sign: int


def prepared(model: Model, suffix: str, complementarity: str | None) -> Model:
    """Rewrite a model so that the file format `suffix` can express it.

    If that is impossible, raise an error that names a format which can.
    """
    model = screened(model, sos=True)
    form = complementarity or ("smooth" if suffix == ".nl" else "big-m")
    if form not in _FORMS:
        raise unknown("complementarity form", form, _FORMS)
    if not complementarities(model):
        if complementarity is not None:
            raise UnsupportedError(f"{model.name} has no complementarity conditions to rewrite")
    elif form != "native":
        model = without_complementarity(model, form)
    elif suffix == ".nl":
        model = pyo.TransformationFactory("mpec.nl").create_using(model)
    else:
        raise UnsupportedError(f"{suffix} cannot hold complementarity conditions: write .nl")
    if suffix != ".nl":
        parts = model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
        degrees = {getattr(part, "body", part).polynomial_degree() for part in parts}
        if not degrees <= {0, 1, 2}:
            raise UnsupportedError(
                f"{suffix} holds only linear and quadratic terms, and this model has others: "
                "write .nl"
            )
        if 2 in degrees:
            check_expansion(model)
    return model


def _labeller(given: dict[int, str]) -> Callable[[Any], str]:
    """Return a function that gives Pyomo components names that are safe in a model file.

    `given` holds the names that are already chosen, by `id`. New ones have only letters, digits and
    underscores.
    """
    numbers = itertools.count(1)

    def label(component: Any) -> str:
        if id(component) not in given:
            stem = re.sub(r"\W", "_", component.parent_component().local_name, flags=re.ASCII)
            # Readers of .lp files take a leading e or a digit for part of a number.
            prefix = "v_" if component.ctype is pyo.Var else ""
            constant = stem == _CONSTANT
            given[id(component)] = stem if constant else f"{prefix}{stem}_{next(numbers)}"
        return given[id(component)]

    return label


def _minimise(model: Model) -> int:
    """Make the model a minimisation, and return the sign that its objective was given for that."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    if objective.sense == pyo.minimize:
        return 1
    objective.expr, objective.sense = -objective.expr, pyo.minimize
    return -1


def write(model: Model, path: Path, names: dict[int, str]) -> Written:
    """Write a Pyomo model to an .lp, .nl or .mps file. The model may be changed.

    `names` gives the names of some variables, by their `id`.
    """
    label, suffix, sign = _labeller(dict(names)), path.suffix.lower(), 1
    if suffix == ".nl":
        with path.open("w", newline="") as file:
            info = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
        return Written([label(variable) for variable in info.variables], sign)
    options: dict[str, Any] = {"labeler": label}
    if suffix == ".mps":  # CBC ignores an OBJSENSE section, and GLPK refuses one
        sign, options["skip_objective_sense"] = _minimise(model), True
    WriterFactory(suffix[1:])(model, str(path), lambda capability: True, options)
    text = path.read_text()
    if suffix == ".lp":  # SCIP cannot read "x ^ 2", and every reader takes "x * x"
        text = re.sub(r"(\w+) \^ 2", r"\1 * \1", text)
    else:  # without the last word, CBC takes some lines for the fixed format
        text = re.sub(r"(?m)^NAME.*", r"\g<0> FREE", text, count=1)
    path.write_text(text)
    known = {*map(label, model.component_data_objects(pyo.Var)), _CONSTANT}
    words = dict.fromkeys(re.findall(r"\w+", text))
    return Written([word for word in words if word in known], sign)
