"""A model on binaries in whole numbers, and its text in OPB, for pseudo-Boolean solvers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mismodels.core.method import Model
from mismodels.core.sums import as_written, on_one_scale
from mismodels.errors import UnsupportedError
from mismodels.solvers.compile.compiler import check_expansion, variables
from mismodels.solvers.compile.reformulate import complementarities
from mismodels.solvers.screening import screened

# Coefficients by the variables of a term: one, or two that are multiplied. They count from 1.
Terms = dict[tuple[int, ...], int]


@dataclass(frozen=True)
class BinaryProgram:
    """A minimisation over binary variables with integer coefficients, for OPB and WCNF files.

    Each row is a pair (terms, least) that means sum of terms >= least. The original model's
    objective is `offset + unit * costs`.
    """

    count: int
    costs: Terms
    rows: list[tuple[Terms, int]]
    unit: Fraction
    offset: Fraction


class Encoded(NamedTuple):
    """A model encoded as the lines of an OPB or WCNF file.

    `highest` is its highest variable number, and `offset` the model's objective where the file's
    cost is 0.
    """

    lines: list[str]
    highest: int
    offset: Fraction


def _polynomial(
    part: Any, expression: Any, number: dict[int, int], suffix: str
) -> tuple[Terms, Fraction, Fraction]:
    """Convert a linear or quadratic expression to integer coefficients.

    Return them, the unit that they are multiples of, and the expression's constant.
    """
    form = generate_standard_repn(expression)
    if form.nonlinear_expr is not None:
        raise UnsupportedError(f"{suffix} cannot hold {part.name}, of a degree above 2: write .nl")
    terms: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
    factors = [*((variable,) for variable in form.linear_vars), *form.quadratic_vars]
    for own, coefficient in zip(factors, [*form.linear_coefs, *form.quadratic_coefs], strict=True):
        if strangers := [variable.name for variable in own if id(variable) not in number]:
            raise UnsupportedError(f"{part.name} uses {strangers[0]}, of another model")
        terms[tuple(sorted({number[id(variable)] for variable in own}))] += as_written(coefficient)
    kept = {key: coefficient for key, coefficient in terms.items() if coefficient}
    units, unit = on_one_scale(list(kept.values()))
    return dict(zip(kept, units.tolist(), strict=True)), unit, as_written(form.constant)


def _negated(terms: Terms) -> Terms:
    return {key: -coefficient for key, coefficient in terms.items()}


def _bounds(variable: Any, number: int, suffix: str) -> Iterator[tuple[Terms, int]]:
    """Yield the pseudo-Boolean constraints that fix a Pyomo variable at 0 or 1, if its bounds do.

    Raise an error if the variable is not binary.
    """
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    whole = variable.is_integer() or (variable.fixed and lower in (0, 1))
    if not whole or lower is None or upper is None or lower <= -1 or upper >= 2:
        raise UnsupportedError(
            f"{suffix} holds only binary variables, and {variable.name} is not one: write .lp or "
            ".nl, or export an ILP or qubo"
        )
    if lower > 0:
        yield {(number,): 1}, math.ceil(lower)
    if upper < 1:
        yield {(number,): -1}, -math.floor(upper)


def binary_program(model: Model, first: list[Any], suffix: str) -> BinaryProgram:
    """Restate a model in whole numbers on binary variables, numbering those of `first` first.

    `suffix` names the file format in the errors about a model that cannot be restated.
    """
    if screened(model) is not model or complementarities(model):
        raise UnsupportedError(f"{suffix} holds only binary variables and rows: write .lp or .nl")
    ordered = {id(variable): variable for variable in [*first, *variables(model)]}
    number = {key: place for place, key in enumerate(ordered, 1)}
    rows = [row for key, each in ordered.items() for row in _bounds(each, number[key], suffix)]
    check_expansion(model)
    for row in model.component_data_objects(pyo.Constraint, active=True):
        terms, unit, constant = _polynomial(row, row.body, number, suffix)
        if row.lb is not None:
            rows.append((terms, math.ceil((as_written(row.lb) - constant) / unit)))
        if row.ub is not None:
            rows.append((_negated(terms), math.ceil((constant - as_written(row.ub)) / unit)))
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    costs, unit, offset = _polynomial(objective, objective.expr, number, suffix)
    if objective.sense == pyo.maximize:
        costs, unit = _negated(costs), -unit
    if sum(map(abs, costs.values())) >= 2**62:
        raise UnsupportedError(
            f"{suffix} takes whole costs, and these have too many digits for 64 bits: round the "
            "weights, or write .lp"
        )
    return BinaryProgram(len(ordered), costs, rows, unit, offset)


def _integer_size(program: BinaryProgram) -> int:
    """Return the `intsize` of an OPB file's header: the bits that a solver's integers need.

    They must hold the sum of the absolute values in any constraint, or in the objective.
    """
    rows = [(program.costs, 0), *program.rows]
    largest = max(sum(map(abs, terms.values())) + abs(least) for terms, least in rows)
    return max(1, largest.bit_length())


def opb(program: BinaryProgram) -> Encoded:
    """Write the program in the OPB format of the Pseudo-Boolean Competition 2024.

    An equation is written as two inequalities, so the header's count of equations is 0.
    """

    def text(terms: Terms) -> str:
        words = (f"{c:+d} " + " ".join(f"x{j}" for j in key) for key, c in terms.items())
        return " ".join(words) or "+0 x1"

    sums = [program.costs, *(terms for terms, _ in program.rows)]
    products = len({key for terms in sums for key in terms if len(key) > 1})
    nonlinear = f" #product= {products} sizeproduct= {2 * products}" if products else ""
    count = max((key[-1] for terms in sums for key in terms), default=1)
    lines = [
        f"* #variable= {count} #constraint= {len(program.rows)} #equal= 0 "
        f"intsize= {_integer_size(program)}{nonlinear}",
        f"min: {text(program.costs)} ;",
        *(f"{text(terms)} >= {least} ;" for terms, least in program.rows),
    ]
    return Encoded(lines, count, program.offset)
