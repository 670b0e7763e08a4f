"""Converts the constraints that a user added to a built model to side constraints for `auto`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.method import Model
from mismodels.core.rules import Rule
from mismodels.core.sums import Sums
from mismodels.errors import InputError, UnsupportedError
from mismodels.modeling.changes import added_rows, still_asked
from mismodels.modeling.exact_rows import ExactRow, Membership
from mismodels.modeling.feasibility import memberships
from mismodels.modeling.models import Built
from mismodels.modeling.origin import has_own_objective, reading_of
from mismodels.modeling.ranges import Range
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.compile.reformulate import complementarities
from mismodels.solvers.screening import screened


def _refusal(name: str, cause: str) -> UnsupportedError:
    return UnsupportedError(f"{name} takes only rows that are linear in x, and {cause}: use highs")


def _constraints(
    model: Model, own: Mapping[int, Membership], name: str
) -> Iterator[tuple[str, str, ExactRow]]:
    """Yield each constraint that the user added to a Pyomo model, in rational arithmetic.

    Each item is (component name, row name, linear row). A constraint that is not linear in the
    vertex variables is an error.
    """
    unknowns = variables(model)
    column = {id(variable): j for j, variable in enumerate(unknowns)}
    for row in added_rows(model):
        try:
            exact = ExactRow.read(row, column, own)
        except KeyError:
            raise _refusal(name, f"{row.name} uses a variable of another model") from None
        except (ArithmeticError, ValueError, TypeError):
            raise InputError(f"{row.name} has a coefficient that is not a finite number") from None
        if exact is None:
            raise _refusal(name, f"{row.name} is not linear")
        for j in exact.others:
            raise _refusal(name, f"{row.name} uses {unknowns[j].name}")
        yield row.parent_component().name, row.name, exact


def _bounds(
    model: Model, own: Mapping[int, Membership], instance: Instance
) -> Iterator[tuple[str, str, ExactRow]]:
    """Yield a linear constraint for each vertex that its variable's bounds force in or out.

    This captures the bounds that a user changed in a Pyomo model. Vertices that the problem
    instance already forces are skipped.
    """
    unknowns, forced = variables(model), (instance.include | instance.exclude)[instance.free]
    for j, member in own.items():
        left = Range.of(unknowns[j])
        may_leave, may_join = left.holds(member.outside), left.holds(member.inside)
        if not (may_leave and may_join) and not forced[member.vertex]:
            vertex, gain = np.array([member.vertex]), np.array([1], object)
            row = ExactRow(vertex, gain, {}, int(not may_leave), int(may_join))
            yield "the bounds of x", f"the bounds of {unknowns[j].name}", row


def _on_answers(rows: list[ExactRow], instance: Instance) -> Sums:
    """Restate linear constraints on a model's vertex variables in terms of the user's graph.

    If the answer is the complement of the model's set, as in vertex cover, the constraints are
    complemented too.
    """
    sums = Sums.of(
        instance.source.n,
        np.repeat(np.arange(len(rows)), [len(row.vertices) for row in rows]),
        instance.free[np.concatenate([row.vertices for row in rows])],
        np.concatenate([row.gains for row in rows]),
        [row.lower if row.lower == -math.inf else math.ceil(row.lower) for row in rows],
        [row.upper if row.upper == math.inf else math.floor(row.upper) for row in rows],
    )
    return sums.of_complement() if instance.kind.complements_set else sums


def as_rules(model: Model, name: str) -> Instance:
    """Convert the constraints that a user added to a Pyomo model into side constraints.

    Return the model's problem instance with those side constraints added.

    Raises:
        UnsupportedError: if the model holds anything but rows that are linear in x. The
            message says that the solver `name` cannot take it.
    """
    reading = reading_of(model)
    if reading.method.rules == "none":
        raise UnsupportedError(
            f"{name} cannot read rows on the x of {reading.method.name}: build clique-ilp instead"
        )
    if reading.unproved_cuts:
        raise UnsupportedError(
            f"{name} cannot take the cuts of {reading.unproved_cuts[0]}, which were not registered "
            "as valid: use highs"
        )
    if screened(model) is not model or complementarities(model):
        raise _refusal(
            name, "the model has a domain with gaps, or constraints that are not algebraic"
        )
    if not has_own_objective(model):
        raise UnsupportedError(f"{name} needs the objective that build made: use highs")
    instance, own = still_asked(model), memberships(Built(model, reading))
    components: dict[str, dict[str, ExactRow]] = defaultdict(dict)
    for component, row_name, row in (
        *_constraints(model, own, name),
        *_bounds(model, own, instance),
    ):
        components[component][row_name] = row
    rules = list(instance.rules)
    for text, rows in components.items():
        groups = () if list(rows) == [text] else tuple(rows)
        rules.append(Rule(text, _on_answers(list(rows.values()), instance), None, groups))
    return replace(instance, rules=tuple(rules))
