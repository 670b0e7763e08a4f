"""`register_cuts`: a family of cutting planes of the user's own."""

import inspect
import re

from mismodels.engine.code_hash import code_hash
from mismodels.errors import InputError
from mismodels.keywords import checks_keywords
from mismodels.modeling import cut_families
from mismodels.modeling.cut_families import CheckedSeparator, CutFamily, UserSeparator


def _takes_two_arguments(function: UserSeparator) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except TypeError:
        return False
    except ValueError:  # a compiled function need not have a signature
        pass
    return True


@checks_keywords
def register_cuts(name: str, separate: UserSeparator, *, valid: bool = False) -> None:
    """Add a family of cuts that the option `cuts` can name, or replace one that was added before.

    Args:
        name: the family's name, of letters, digits and hyphens.
        separate: a function `(graph, x)` that yields pairs `(coefficients by label, limit)`, each
            for the row `sum(coefficient * x[label]) <= limit`. It is called once a round. The graph
            is the one whose independent sets the model describes, and `x` maps its labels to the
            LP's optimum. Rows that `x` does not violate are skipped.
        valid: whether every independent set satisfies every cut. Only then is a bound reported.
            `audit` tests this claim on small graphs.

    Raises:
        InputError: if the name is malformed or built in, or if `separate` is no such function.

    Examples:
        >>> import itertools
        >>> import mismodels as mm
        >>> def triangles(graph, x):
        ...     edges = set(map(frozenset, graph.edges()))
        ...     for three in itertools.combinations(graph.labels, 3):
        ...         if edges.issuperset(map(frozenset, itertools.combinations(three, 2))):
        ...             yield dict.fromkeys(three, 1), 1
        >>> mm.register_cuts("triangle", triangles, valid=True)
        >>> mm.solve([(1, 2), (2, 3), (1, 3)], "edge-ilp", relax=True, cuts="triangle").objective
        1.0
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(
            f"a cut family's name has letters, digits and hyphens, and is not {name!r}"
        )
    if name in cut_families.BUILT_IN:
        raise InputError(f"{name} is a built-in cut family: choose another name")
    if not callable(separate) or not _takes_two_arguments(separate):
        raise InputError(
            f"the separator of {name} must be a function of (graph, x), not {separate!r}"
        )
    if not isinstance(valid, bool):
        raise InputError(f"valid must be True or False, not {valid!r}")
    cut_families.registered[name] = CutFamily(
        name, CheckedSeparator(name, separate), valid, code_hash(separate, valid)
    )
